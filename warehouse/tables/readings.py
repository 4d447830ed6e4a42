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
    binary("content", "The networks, their calibration and test, and their laws for held-out lives."),
    is_published=False,
)

condition_checks = table(
    "condition_checks",
    "For each group with readings: whether they are used, and the test on held-out lives that decided it.",
    *group_key(),
    flag("is_used", "Whether units with fresh readings are forecast from them."),
    text(
        "verdict", "used, too_few_failures, no_sign (no signal moves before failures), no_gain or untrained."
    ),
    integer("signals", "Signals read."),
    integer("failures", "Failures with readings before them, when the networks were trained."),
    number("gain", "The log score gained over the age model, for each held-out reading."),
    number("gain_low", "The lower end of its 95% interval; it must be above 0."),
    number("gain_high", "The upper end."),
    number("coverage_80", "The share of held-out lives that ended between p10 and p90; 0.8 is right."),
    integer("fresh_units", "Units in service that are forecast from their readings."),
    text("reason", "The verdict, in words."),
)

signal_changes = table(
    "signal_changes",
    "How far each used signal of a unit with fresh readings has moved in its present life.",
    *unit_key(),
    text("signal", "The signal's name."),
    integer("rank", "Its place among the unit's signals, by weight, from 1."),
    number("baseline", "Its mean early in the unit's present life, or since it was first read."),
    number("latest", "Its mean over the last few readings."),
    number("deviations", "The change, in standard deviations of this signal over the group."),
    number("weight", "Its share of what the signals' moves have taken from the remaining life."),
)

signal_traces = table(
    "signal_traces",
    "The course of each such unit's three weightiest signals over its present life, in at most 40 means.",
    *unit_key(),
    text("signal", "The signal's name."),
    number("hours_from_now", "Operating hours from the run's as_of; never positive."),
    number("value", "The signal's mean around then."),
)
