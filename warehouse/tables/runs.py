"""Runs, what they had to say, and what one run keeps for the next."""

from .base import binary, flag, group_key, integer, moment, number, run_id, table, text, unit_key

runs = table(
    "runs",
    "One row for each run. The other tables of the published copy are those of the last that succeeded.",
    integer("run_id", "The run's number."),
    text("flow", "nightly, train or plan."),
    text("status", "running, succeeded, failed or interrupted."),
    moment("started_at", "When it started."),
    moment("finished_at", "When it ended."),
    moment("as_of", "The plan's 'now': later events were not used, and hours_from_now counts from here."),
    number("as_of_meter_hours", "The reading after which meter logs were not used; NULL if all were."),
    text("classes", "The classes that it was limited to, as a JSON list; empty for all."),
    text("timezone", "The plant's time zone."),
    text("currency", "The unit of every cost whose cost_basis is not 'assumed'."),
    integer("groups_fitted", "Groups whose models were fitted in this run."),
    integer("groups_reused", "Groups that kept their models, being unchanged or all but unchanged."),
    text("network_start", "fresh or stored: the weights that training began with. kept: no training."),
    text("stage_seconds", "The time that each stage took, as a JSON object."),
    text("error", "What went wrong. A run that succeeded has one if a later copy or the report failed."),
    text("settings", "The settings in force, as JSON."),
    text("version", "The wearplan release."),
    text("plant_id", "Drawn at the first run, to tell plants apart; NULL if release 0.1 made that run."),
)

notices = table(
    "notices",
    "The run's assumptions and warnings.",
    run_id(),
    text("level", "warning, assumption or info."),
    text("code", "A short name for the kind of notice, which scripts may rely on."),
    text("message", "The notice in words."),
    text("asset_class", "The class that it concerns, if one."),
    text("component", "The component that it concerns, if one."),
    text("asset", "The asset that it concerns, if one."),
)

stored_models = table(
    "stored_models",
    "Each group's fitted models, for the stages and nights that follow.",
    *group_key(),
    text("fit", "The fits and their posterior draws, as JSON."),
    is_published=False,
)

stored_backtests = table(
    "stored_backtests",
    "Each group's backtest, which stands until the logs have grown enough to repeat it.",
    *group_key(),
    text("backtest", "The scores and what they came from, as JSON."),
    is_published=False,
)

stored_rules = table(
    "stored_rules",
    "The threshold searches that releases 0.1 and 0.2 stored. Their rows are pruned with their runs.",
    *group_key(),
    text("inputs", "What the searches were given."),
    text("rules", "Each strategy's rule, as JSON."),
    is_published=False,
)

network_weights = table(
    "network_weights",
    "The BP-LSTM's weights.",
    run_id(),
    text("name", "The tensor's name."),
    text("shape", "Its dimensions, as a JSON list."),
    binary("values", "Its values as little-endian 64-bit floats."),
    is_published=False,
)

unit_marks = table(
    "unit_marks",
    "How far each unit's log had got, so that the next run can tell what is new.",
    *unit_key(),
    integer("fingerprint", "A hash of the unit's events."),
    integer("services", "Its medium and major repairs so far."),
    integer("failures", "Its failures so far."),
    integer("recent_fingerprint", "A hash of its events since it was last made new."),
    integer("jobs_done", "The number in the id of its last closed job."),
    number("closes_after", "On its own clock, the moment after which a repair closes its first open job."),
    number("seen_until", "Where its log ended, on its own clock."),
    number("seen_at", "When that was current, in hours since 1970."),
    is_published=False,
)

job_causes = table(
    "job_causes",
    "Each medium and major job's reason without the remark on its status, for the nights that keep the job.",
    *group_key(),
    text("job_id", "The job."),
    text("reason", "Why it is due."),
    is_published=False,
)

believed_readings = table(
    "believed_readings",
    "What was believed of each unit's readings, so that the next run can tell when that was wrong.",
    *unit_key(),
    number("read_until_hours", "The time of its last reading, on the log's clock."),
    integer("digest", "A hash of its believed readings."),
    flag("is_corrected", "Whether readings that the previous plan believed are changed, gone or doubted."),
    is_published=False,
)
