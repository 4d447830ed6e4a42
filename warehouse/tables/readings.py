"""The readings, and what the plan made of them."""

import sqlalchemy as sa

from .base import binary, flag, group_key, integer, number, table, text, unit_key

reading_series = table(
    "reading_series",
    "Each signal of each unit in each load of readings. Times are hours: on the meter, or since 1970 UTC.",
    integer("load_id", "The load."),
    integer("series", "The series' number within its load."),
    text("asset", "The asset, after aliases."),
    text("component", "The component; empty where the signal concerns the whole asset."),
    text("asset_class", "The class of asset, or empty."),
    flag("is_meter", "Whether its times are meter readings."),
    text("signal", "The signal's name."),
    flag("is_count", "Whether each reading is one alarm, so that no reading means none."),
    number("first_hours", "The time of its first reading."),
    number("last_hours", "The time of its last."),
    integer("readings", "How many it held when it was loaded."),
    is_published=False,
)

reading_values = table(
    "reading_values",
    "Every reading of which no newer version is loaded.",
    integer("load_id", "The load."),
    sa.Column("series", sa.Integer, comment="Its series; see reading_series."),
    number("time_hours", "When it was read."),
    number("value", "What was read."),
    is_published=False,
)

replaced_readings = table(
    "replaced_readings",
    "Which loads of readings overlap, so that withdrawing the later one brings back the earlier one's.",
    integer("load_id", "The earlier load."),
    integer("replaced_by", "The later load."),
    is_published=False,
)

condition_models = table(
    "condition_models",
    "What was last learnt from each group's readings. It is reused until there is enough that is new.",
    *group_key()[1:],
    text("recipe", "The settings, signals and release that it was learnt with."),
    integer("readings", "The rows of readings that it saw."),
    number("hours", "The operating hours of the lives that it saw."),
    binary("lives", "A digest of each life that had ended."),
    binary(
        "content", "The networks, their calibration and test, and their distributions for held-out lives."
    ),
    is_published=False,
)

condition_checks = table(
    "condition_checks",
    "For each group with readings: which rival plans it, and the tests on held-out lives that decided it.",
    *group_key(),
    flag("is_used", "Whether units with fresh readings are forecast from them."),
    text("verdict", "used, or why not: too_few_failures, no_sign (no signal moves), no_gain or untrained."),
    integer("signals", "Signals read."),
    integer("failures", "Failures with readings before them. Passing a limit counts as one."),
    number("gain", "The log score that the BP-LSTM gained over the age model, for each held-out reading."),
    number("gain_low", "The lower end of its 95% interval; it must be above 0."),
    number("gain_high", "The upper end."),
    number("coverage_80", "The share of held-out lives that ended between p10 and p90; 0.8 is right."),
    integer("fresh_units", "Units in service that are forecast from their readings."),
    text("reason", "The verdict in words, with why each other rival lost."),
    text("rival", "The cheapest: age, trend, alarm or bp_lstm."),
    number(
        "age_cost_per_hour", "A unit's cost by age replacement, on the replayed lives. NULL: not replayed."
    ),
    number("trend_cost_per_hour", "The same by each unit's trend to a limit, given or learnt."),
    number("alarm_cost_per_hour", "The same by the best plain alarm."),
    number("bp_lstm_cost_per_hour", "The same by the BP-LSTM."),
    text("alarm_signal", "That alarm's signal."),
    number("alarm_level", "Its level."),
)

limit_forecasts = table(
    "limit_forecasts",
    "For each unit and signal with a limit: when its trend reaches it. Of two limits, the nearer.",
    *unit_key(),
    text("signal", "The signal's name."),
    number("value", "Its last reading."),
    number("limit_value", "The limit."),
    flag("is_high", "Whether it is an upper limit."),
    flag("is_past", "Whether the last reading has reached it."),
    number("read_hours_ago", "Operating hours since that reading."),
    number(
        "p10_hours", "Operating hours from now within which it gets there with a chance of 10%. NULL: never."
    ),
    number("p50_hours", "The same for 50%."),
    number("p90_hours", "The same for 90%."),
    number(
        "coverage_80", "The share of such intervals that held on the group's past readings; 0.8 is right."
    ),
)

signal_changes = table(
    "signal_changes",
    "How far each signal of a unit in service has moved in its present life.",
    *unit_key(),
    text("signal", "The signal's name."),
    integer("rank", "Its place among the unit's signals, from 1: limits first, then by weight and move."),
    number("baseline", "Its mean early in the unit's present life, or since it was first read."),
    number("latest", "Its mean over the last few readings."),
    number("deviations", "The change, in standard deviations of this signal over the group."),
    number(
        "weight", "Its share of what the signals' moves have taken from the remaining life, if it is used."
    ),
)

signal_traces = table(
    "signal_traces",
    "The course of each unit's first three signals over its present life, in at most 40 means.",
    *unit_key(),
    text("signal", "The signal's name."),
    number("hours_from_now", "Operating hours from the run's as_of; never positive."),
    number("value", "The signal's mean around then."),
)
