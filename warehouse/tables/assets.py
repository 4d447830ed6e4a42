"""The plant's assets, and the orders that are open on them."""

from .base import flag, integer, moment, number, table, text

assets = table(
    "assets",
    "One row for each asset. A register's facts come before a log's, and newer ones before older.",
    text("asset", "The asset's code or name in the log, by which the other tables know it."),
    text("name", "What people call it, where a source says."),
    text("asset_class", "The class of asset; 'all' where the log names none."),
    text("location", "Its functional location, a path such as PL1-AREA2-L4."),
    text("criticality", "The plant's own grade, as written."),
    text("standby_group", "Assets with the same text stand in for each other."),
    number("downtime_per_hour", "What an hour of its downtime costs, in place of the setting."),
    flag("is_in_service", "Whether it is not retired, as of the run."),
    moment("retired_at", "When it leaves or left service, where a date is known."),
    text("meter_unit", "What its meter counts, such as miles; NULL for hours."),
    number("hours_per_meter_unit", "The operating hours that one such unit stands for in the other tables."),
)

asset_locations = table(
    "asset_locations",
    "One row for each asset and each level of its location, by which to add up any table of assets.",
    text("asset", "The asset."),
    integer("level", "1 for the top of the path."),
    text("location", "The path down to that level, such as PL1-AREA2."),
)

open_orders = table(
    "open_orders",
    "Orders that are neither done nor cancelled. Only the failures among them are also events.",
    text("order_id", "The order's number as written, where its source has one."),
    text("asset", "The asset."),
    text("component", "The component; empty where the order concerns the whole asset."),
    text("asset_class", "The class of asset; 'all' where the log names none."),
    text("kind", "failure, minor, medium or major."),
    text("task", "Which routine job it is, where the log says."),
    text("trade", "Who does it, where the log says."),
    number("labour_hours", "The hours of work, where the log says."),
    number("cost", "Its cost, where the log says."),
    moment("planned_at", "Its planned date; NULL where it has none."),
    moment("created_at", "When it was made, where the log says."),
    text("status", "Its status as written."),
    text("job_id", "The job of maintenance_schedule that it was made for."),
    text("note", "The log's own remark."),
    text("source", "A file's name with any date left open, or a query's name."),
    integer("load_id", "The load that holds its row."),
    integer("line", "That row's line in the file."),
)

raw_assets = table(
    "raw_assets",
    "What each load says of its assets, for the table assets.",
    integer("load_id", "The load."),
    text("asset", "The asset, after aliases."),
    flag("is_register", "Whether a register says so, and not a log."),
    text("name", "As in assets."),
    text("location", "As in assets."),
    text("criticality", "As in assets."),
    text("standby_group", "As in assets."),
    number("downtime_per_hour", "As in assets."),
    text("meter_unit", "As in assets."),
    number("hours_per_meter_unit", "As in assets."),
    is_published=False,
)
