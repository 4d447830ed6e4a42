"""Filling each event's part, problem and action from its note, after `reconcile` has rebuilt the events."""

import hashlib
from functools import cache
from pathlib import Path

import pyarrow as pa

from ...intake.text import reading
from ...intake.text.reading import Note, Reading, read_notes
from ...settings.notices import Notice
from ...settings.text import TextSettings
from ..database import Connection, native
from .sql import run, scalar, store_notices

_WORK = "kind IN ('failure', 'minor', 'medium', 'major')"
_NOTES = f"SELECT note, asset, count(*) FROM events WHERE note IS NOT NULL AND {_WORK} GROUP BY ALL"
_FILL = f"""
    UPDATE events SET part = found.part, problem = found.problem, action = found.action FROM found
    WHERE events.note = found.note AND events.asset = found.asset AND {_WORK}
"""
# Of preventive work only a replacement or a repair is the part's alone: a service may mention it in passing.
_AS_COMPONENT = """
    UPDATE events
    SET component = coalesce((SELECT min(component) FROM events WHERE lower(component) = lower($part)), $part)
    WHERE component = '' AND lower(part) = lower($part)
        AND (kind = 'failure' OR action IN ('replace', 'repair'))
"""
_LEAST_SHARE_READ, _FEWEST_NOTES = 0.5, 10
_SOURCES = (".py", ".toml")


def stored_text_settings(connection: Connection) -> TextSettings:
    """Those that the notes were last read with."""
    return TextSettings.model_validate_json(scalar(connection, "SELECT settings FROM note_reading") or "{}")


def are_notes_stale(connection: Connection, settings: TextSettings) -> bool:
    """Whether there are notes that other settings, or another release, read last."""
    stored = run(connection, "SELECT settings, reader FROM note_reading")
    if stored == [(settings.model_dump_json(), _reader_digest())]:
        return False
    return bool(scalar(connection, "SELECT count(note) FROM events"))


def fill_from_notes(connection: Connection, settings: TextSettings) -> None:
    run(connection, "DELETE FROM note_reading")
    stamp = {"settings": settings.model_dump_json(), "reader": _reader_digest()}
    run(connection, "INSERT INTO note_reading VALUES ($settings, $reader)", **stamp)
    found = native(connection).execute(_NOTES).to_arrow_table()
    if not len(found):
        return
    known = "SELECT asset, coalesce(name, ''), asset_class FROM assets"
    names = {asset: (name, asset_class) for asset, name, asset_class in run(connection, known)}
    rows = zip(*(column.to_numpy().tolist() for column in found.columns), strict=True)
    readings = read_notes([Note(text, asset, names.get(asset, ()), n) for text, asset, n in rows], settings)
    for place, field in enumerate(Reading._fields):
        found = found.append_column(field, pa.array([each[place] for each in readings], pa.string()))
    native(connection).register("found", found)
    try:
        run(connection, _FILL)
    finally:
        native(connection).unregister("found")
    for part in settings.components:
        run(connection, _AS_COMPONENT, part=part)
    store_notices(connection, None, [*_unread_notices(connection), *_unused_notices(connection, settings)])


def _unread_notices(connection: Connection) -> list[Notice]:
    query = "SELECT count(note), count(part), count(problem) FROM events WHERE kind = 'failure'"
    [(notes, parts, problems)] = run(connection, query)
    if notes < _FEWEST_NOTES or (parts >= _LEAST_SHARE_READ * notes and problems):
        return []
    message = (
        f"Little of the failures' text could be read: of {notes:,} notes, {parts:,} name a part and "
        f"{problems:,} a problem, so the causes shown are not the whole story. Check that columns.note is "
        "the column that describes the failure, and add the plant's own words under [text] merge."
    )
    return [Notice("info", "unread_text", message)]


def _unused_notices(connection: Connection, settings: TextSettings) -> list[Notice]:
    query = "SELECT count(*) FROM events WHERE lower(part) = lower($part)"
    return [
        Notice(
            "warning",
            "unused_part",
            f'text.components lists "{part}", but no order has that part. Spell it as failure_causes does.',
        )
        for part in settings.components
        if not scalar(connection, query, part=part)
    ]


@cache
def _reader_digest() -> str:
    sources = sorted(path for path in Path(reading.__file__).parent.rglob("*") if path.suffix in _SOURCES)
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
