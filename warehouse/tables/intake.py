"""What was loaded, and the events that it comes to."""

from .base import integer, moment, number, table, text

loads = table(
    "loads",
    "One row for each file that was loaded or refused.",
    integer("load_id", "The load's number."),
    text("file", "The file's name."),
)

rejected_rows = table(
    "rejected_rows",
    "Rows of a file that could not be used.",
    integer("load_id", "The load that held the row."),
    text("file", "The file's name."),
    integer("line", "The row's line in the file."),
    text("reason", "Why it was rejected."),
)

events = table(
    "events",
    "The incidents and repairs that the loaded rows come to, each one once.",
    text("asset", "The asset's name in the log."),
    text("component", "The component; empty where the event concerns the whole asset."),
    text("asset_class", "The class of asset; 'all' where the log names none."),
    text("kind", "failure, minor, medium, major, start, reading or retired."),
    moment("occurred_at", "When it happened; NULL in a meter log."),
    number("meter_hours", "The operating-hours reading; NULL in a calendar log."),
    number("downtime_hours", "Clock hours for which the unit stood still, where the log says."),
    number("cost", "What it cost, where the log says."),
    text("note", "The log's own remark."),
    integer("load_id", "The load that holds its first row."),
    integer("line", "That row's line in the file."),
)
