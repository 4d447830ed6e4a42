"""What was loaded, and the events that it comes to."""

from .base import binary, flag, integer, moment, number, table, text

loads = table(
    "loads",
    "One row for each file that was loaded or refused. Its rows are used, merged, ignored, rejected "
    "or replaced.",
    integer("load_id", "The load's number, which `wearplan withdraw` takes."),
    text("file", "The file's name, or the query's."),
    text("status", "loaded, repeated (a copy of an earlier load), refused or withdrawn."),
    moment("loaded_at", "When the file was first read."),
    integer("row_count", "The rows under its header, empty ones aside."),
    integer("used_rows", "Rows that are the first of an event."),
    integer("merged_rows", "Rows that repeat or belong to the event of another row."),
    integer("ignored_rows", "Rows put aside by a rule, and totals."),
    integer("rejected_rows", "Rows that could not be used; see the table rejected_rows."),
    integer("replaced_rows", "Rows of which a newer version is loaded."),
    text("refusal", "Why it was refused, or why its present mapping cannot be applied to it."),
    moment("read_at", "When its rows were last read: at first, or after a change of its mapping."),
    text("how_read", "Which of its columns are the asset, the time, the kind and the status."),
    integer("failure_rows", "Rows that are failures, and have no newer version."),
    integer("failures", "The failures that those give, apart from any that an earlier load holds."),
    integer("open_rows", "Rows whose order is open."),
    integer("cancelled_rows", "Rows whose order was cancelled or not performed."),
)

load_files = table(
    "load_files",
    "How each load's file is known again.",
    integer("load_id", "The load."),
    text("path", "Where the file was, relative if inside the workspace; or a query's name."),
    text("stamp", "Its cursor, which spares reading it again: for a file, its size and times of change."),
    text("digest", "The SHA-256 of its content."),
    text("mapping", "The mappings and the time zone that it was last read with."),
    text("source", "The series of loads that it belongs to."),
    text("layout", "The headers that say which event a row is; NULL until this release has read it."),
    flag("is_partial", "Whether it holds only the rows that changed."),
    is_published=False,
)

file_contents = table(
    "file_contents",
    "Each loaded file, so that a changed mapping applies though the file is gone.",
    text("digest", "The SHA-256 of the content."),
    integer("size_bytes", "The content's size before compression."),
    binary("content", "The content, compressed with Zstandard."),
    is_published=False,
)

raw_rows = table(
    "raw_rows",
    "Every row of every load, as written and as read. Times are hours: on the meter, or since 1970 UTC.",
    integer("load_id", "The load that held the row."),
    text("file", "The file's name."),
    text("sheet", "The sheet; empty in a text file."),
    integer("line", "The row's line; in Parquet and in a JSON list, the record's number."),
    text("cells", "The row as written, with | between its cells."),
    text("outcome", "ignored or rejected; NULL for a row that can be used."),
    text("reason", "Why it was ignored or rejected."),
    integer("replaced_by", "The load that holds a newer version of it."),
    text("record_id", "The id of its order, in lower case."),
    text("asset", "The asset, after aliases."),
    text("component", "The component, or empty."),
    text("asset_class", "The class of asset, or empty."),
    text("kind", "A kind of event; restored for the end of a stop; register for an entry of a register."),
    flag("is_meter", "Whether its times are meter readings; NULL where it has no time."),
    number("time_hours", "When it happened, or when the asset entered service."),
    number("end_hours", "When the stop ended, or when the asset was retired."),
    number("changed_hours", "When the order was last edited."),
    number("watched_from_hours", "The mapping's `starts`."),
    number("watched_until_hours", "The mapping's `ends`."),
    number("downtime_hours", "Clock hours for which the unit stood still."),
    number("cost", "What it cost."),
    text("note", "The log's own remark."),
    integer("quantity", "How many like units it stands for, where the log says."),
    text("mode", "How it failed."),
    text("task", "Which routine job it was."),
    number("meter", "The meter's reading, beside a date."),
    number("read_hours", "The date, beside a meter's reading."),
    number("entry_hours", "From when its unit was watched."),
    number("period_hours", "The operating hours since the unit's row before, in place of a meter."),
    text("order_id", "The id of its order, as written."),
    text("status", "done, open or cancelled; NULL where it does not say."),
    text("status_text", "The status of an open order, as written."),
    number("created_hours", "When its order was made."),
    number("planned_hours", "The planned date of an open order."),
    number("recorded_hours", "A date by which the source is known to have been kept; never a planned one."),
    text("trade", "Who did the work."),
    number("labour_hours", "The hours of work."),
    text("job_id", "The planned job that its order was made for."),
    is_published=False,
)

raw_attributes = table(
    "raw_attributes",
    "What each load says of its assets.",
    integer("load_id", "The load."),
    text("asset", "The asset, after aliases."),
    text("attribute", "The column's name in the mapping."),
    text("value", "The cell; NULL where it is empty."),
    number("number", "The cell as a number, where its column holds numbers."),
    is_published=False,
)

rejected_rows = table(
    "rejected_rows",
    "Rows of a file that could not be used.",
    integer("load_id", "The load that held the row."),
    text("file", "The file's name."),
    text("sheet", "The sheet; empty in a text file."),
    integer("line", "The row's line in the file."),
    text("reason", "Why it was rejected."),
    text("cells", "The row as written, with | between its cells."),
)

intake_notices = table(
    "intake_notices",
    "Notices on the quality of the stored data.",
    integer("load_id", "The load that it was found in; NULL where it concerns the events as a whole."),
    text("level", "warning, assumption or info."),
    text("code", "What sort of notice it is."),
    text("message", "The notice, for people."),
    text("asset_class", "The class that it concerns, if one."),
    text("asset", "The asset that it concerns, if one."),
    is_published=False,
)

events = table(
    "events",
    "The incidents and repairs that the loaded rows come to, each one once.",
    text("asset", "The asset's name in the log."),
    text("component", "The component; empty where the event concerns the whole asset."),
    text("asset_class", "The class of asset; 'all' where the log names none."),
    text("kind", "failure, minor, medium, major, start, entry, reading or retired."),
    moment("occurred_at", "When it happened; NULL in a meter log."),
    number("meter_hours", "The operating-hours reading; NULL in a calendar log."),
    number("downtime_hours", "Clock hours for which the unit stood still, where the log says."),
    number("cost", "What it cost, where the log says."),
    text("note", "The log's own remark."),
    integer("load_id", "The load that holds its first row."),
    integer("line", "That row's line in the file."),
    integer("quantity", "How many like units it stands for; 1 unless the log says."),
    text("mode", "How it failed, where the log says; NULL unless it is a failure."),
    text("task", "Which routine job it was, where the log says; NULL unless it is preventive work."),
    number("meter", "In a calendar log, the operating hours that the meter showed, where the log says."),
    moment("read_at", "In a meter log, the date of the reading, where the log says."),
    text("source", "The source of its first row: a file's name with any date left open, or a query's name."),
    text("order_id", "The number of its first order, as written."),
    flag("is_open", "Whether it is a failure whose order is still open."),
    moment("created_at", "When that order was made, where the log says."),
    moment(
        "recorded_at", "How far it shows the records to reach: its own date, unless that is a planned one."
    ),
    text("trade", "Who did the work, where the log says."),
    number("labour_hours", "The hours of work, where the log says."),
    text("job_id", "The job of maintenance_schedule that its order was made for."),
    text("part", "The part that its note is about, in the log's language."),
    text("problem", "What its note says was wrong, such as leak."),
    text("action", "What its note says was done: replace, repair, inspect, service or modify."),
)

note_reading = table(
    "note_reading",
    "One row: what the events' notes were last read with. When either changes, they are read again.",
    text("settings", "The table [text] of the settings, as JSON."),
    text("reader", "A digest of the code and the word lists."),
    is_published=False,
)

asset_attributes = table(
    "asset_attributes",
    "Facts of each asset, from the columns that a mapping lists under attributes. The newest load counts.",
    text("asset", "The asset's name in the log."),
    text("attribute", "The column's name in the mapping."),
    text("value", "The cell as written."),
    number("number", "The cell as a number; NULL where the attribute is text."),
)

source_periods = table(
    "source_periods",
    "The stretch of the calendar that each source has records of, for each class.",
    text("source", "A file's name with any date left open, or a query's name."),
    text("asset_class", "The class of asset; 'all' where the log names none."),
    moment("first_at", "Its first failure or repair."),
    moment("last_at", "Its last failure or repair."),
    integer("failures", "Its rows that are failures."),
    integer("repairs", "Its rows that are preventive work."),
    flag(
        "is_backlog", "Whether nearly all of the source's orders are open, so that it is no log of failures."
    ),
)
