"""Small logs for the intake's tests: read without a warehouse, or loaded into one."""

import io
import math
import shutil
import tomllib
from datetime import UTC, datetime
from pathlib import Path
from unittest import mock
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from wearplan.cli import main
from wearplan.intake.refusals import Refusal
from wearplan.intake.rows import parse_file
from wearplan.settings.loading import load_settings
from wearplan.settings.sources import Source
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.database import native, transaction
from wearplan.warehouse.loading import ingest, stored_notices

CASES = Path(__file__).parents[1] / "cases"


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


class Read:
    """A file's parsed rows. `mapping` is the TOML of its source, without the heading and `files`."""

    def __init__(self, content, mapping="", zone="UTC", name="log.csv"):
        source = Source(files="*", **tomllib.loads(mapping))
        parsed = parse_file(as_bytes(content), name, [source], ZoneInfo(zone))
        self.rows = [row for table in parsed.rows for row in table.to_pylist()]
        self.notices = {notice.code: notice.message for notice in parsed.notices}
        self.rejected = {row["line"]: row["reason"] for row in self.rows if row["outcome"] == "rejected"}
        self.ignored = [row["line"] for row in self.rows if row["outcome"] == "ignored"]

    def __getitem__(self, field):
        """A field of the usable rows. `time` is a reading, or a UTC moment as text."""
        usable = [row for row in self.rows if row["outcome"] is None]
        return [_time_of(row) if field == "time" else row[field] for row in usable]

    @property
    def events(self):
        return list(zip(self["asset"], self["time"], self["kind"], strict=True))


def _time_of(row):
    hours = row["time_hours"]
    if row["is_meter"] or hours is None or math.isnan(hours):
        return hours
    moment = datetime.fromtimestamp(round(hours * 3600), UTC).replace(tzinfo=None)
    return str(moment).removesuffix(":00").removesuffix(" 00:00")


def refusal(content, mapping=""):
    with pytest.raises(Refusal) as raised:
        Read(content, mapping)
    return str(raised.value)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


class Plant:
    """A workspace that a test fills with files."""

    _empty_warehouse = None

    def __init__(self, folder):
        self.workspace = Workspace.at(folder)
        self.workspace.inbox.mkdir(parents=True)
        if Plant._empty_warehouse is None:  # migrating once is enough
            with transaction(self.workspace):
                pass
            Plant._empty_warehouse = self.workspace.warehouse_file.read_bytes()
        self.workspace.warehouse_file.write_bytes(Plant._empty_warehouse)

    def set(self, settings):
        self.workspace.settings_file.write_text(settings, encoding="utf-8")

    def put(self, name, content):
        path = self.workspace.inbox / name
        path.write_bytes(as_bytes(content))
        return path

    def ingest(self, *files, dry_run=False):
        return ingest(self.workspace, load_settings(self.workspace), files, dry_run=dry_run)

    def load(self, content, name="log.csv"):
        self.put(name, content)
        return self.ingest()

    def empty_inbox(self):
        shutil.rmtree(self.workspace.inbox)

    def query(self, sql):
        with transaction(self.workspace) as connection:
            return native(connection).execute(sql).fetchall()

    def events(self, columns="asset, time, kind"):
        time = "coalesce(meter_hours::TEXT, replace(strftime(occurred_at, '%Y-%m-%d %H:%M'), ' 00:00', ''))"
        return self.query(
            f"SELECT {columns} FROM (SELECT *, {time} AS time FROM events) "
            "ORDER BY asset, occurred_at, meter_hours, component, kind"
        )

    def notices(self):
        with transaction(self.workspace) as connection:
            return {notice.code: notice.message for notice in stored_notices(connection)}


def command(capsys, *arguments):
    """Run the command line in this process: its exit code, its output and its errors."""
    with mock.patch("sys.argv", ["wearplan", *map(str, arguments)]), pytest.raises(SystemExit) as ended:
        main()
    return ended.value.code, *capsys.readouterr()
