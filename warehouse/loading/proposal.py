"""A first `[[sources]]` mapping for a file, and a preview of what it would load."""

import re
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...intake.formats.cells import read_bytes
from ...intake.inbox import printable
from ...intake.mapping.kinds import UnknownKinds
from ...intake.problems import Refusal, Undecided, toml_lines, toml_value
from ...intake.reading import Reading
from ...intake.rows import open_readings, parse_table
from ...settings.errors import InputError
from ...settings.plant import Settings, merge
from ...settings.sources import Source, sources_for
from ...settings.workspace import Workspace
from .loads import IntakeReport, load, rehearsal
from .sql import run

PREVIEW_HEADERS = ("asset", "component", "class", "kind", "time", "downtime_hours", "cost")
_PREVIEW = """
    SELECT asset, component, asset_class, kind,
        coalesce(strftime(timezone($zone, occurred_at), '%Y-%m-%d %H:%M'), printf('%.10g h', meter_hours)),
        printf('%.4g', downtime_hours), printf('%.2f', cost)
    FROM events ORDER BY line, kind LIMIT 8
"""
_OPTIONAL_KEYS = """\
# Remove the "#" from any of these that you need:
#asset_class = "pump"                   # where the file has no column for it
#ignore.Status = ["Cancelled"]          # rows that are not history, by any column
#aliases = { "Pump 1" = "P-001" }       # other spellings of an asset
"""


@dataclass(frozen=True)
class Proposal:
    mapping: str  # TOML; empty where the settings have one for the file
    choices: tuple[str, ...]  # what the file does not settle
    report: IntakeReport
    preview: list[tuple[Any, ...]]


@dataclass
class _Draft:
    """A mapping in the making. A choice is tried with its first option, to reach the choices behind it."""

    trial: dict[str, Any]
    guesses: dict[str, Any] = field(default_factory=dict)
    choices: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)

    def add(self, message: str, question: str, guess: dict[str, Any], lines: list[str]) -> None:
        self.choices.append(message)
        self.comments += ["", *_comment(f"TO DECIDE: {question}"), *(f"#{line}" for line in lines)]
        self.guesses = merge(self.guesses, guess)
        self.trial = merge(self.trial, guess)


def propose(workspace: Workspace, settings: Settings, path: Path) -> Proposal:
    """Nothing is written. A file that no mapping can make readable is an InputError."""
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}. Check the path.")
    file, mapping, choices = printable(path.name), "", []
    if all(source.has_only_aliases for source in sources_for(settings.sources, file)):
        draft = _Draft({"files": _pattern(file)})
        try:
            reading = _work_out(draft, read_bytes(path), file, settings)
        except Refusal as refusal:
            raise InputError(f"{file} is refused. {refusal}") from None
        mapping, choices = _as_toml(draft, reading), draft.choices
        settings = settings.model_copy(update={"sources": [*settings.sources, Source(**draft.trial)]})
    with rehearsal(None) as connection:
        report = load(connection, workspace, settings, [path], is_named=True)
        preview = run(connection, _PREVIEW, zone=settings.timezone)
    return Proposal(mapping, tuple(choices), report, preview)


def _work_out(draft: _Draft, content: bytes, file: str, settings: Settings) -> Reading | None:
    reading = None
    while len(draft.choices) < 10:
        try:
            reading = open_readings(content, file, Source(**draft.trial), settings.zone)[0]
            parse_table(reading)
        except Undecided as choice:
            lines = [line for option in choice.options for line in (" or", *toml_lines(option))][1:]
            draft.add(
                str(choice),
                f'{choice.question} Remove the "#" from one option:',
                {**choice.options[0]},
                lines,
            )
        except UnknownKinds as unknown:
            lines = [
                f"kinds.{kind} = []" for kind in ("failure", "minor", "medium", "major", "reading", "ignore")
            ]
            question = (
                f"{unknown.question} Put each in its list, as in "
                f'{toml_value(unknown.values[:1])}, and remove the "#":'
            )
            draft.add(str(unknown), question, {"kinds": {"failure": ["*"]}}, lines)
        except Refusal as refusal:
            if reading is None:
                raise
            draft.add(str(refusal), str(refusal), {}, [])
            break
        else:
            break
    return reading


def _pattern(file: str) -> str:
    """The file's name, with a date in it left open so that the next export matches too."""
    stem, dot, suffix = file.replace("\\", "?").partition(".")
    general = re.sub(r"(?<![0-9])(?:[0-9]{2}[-_]){0,2}20[0-9]{2}[-_0-9T]*(?<![-_T])", "*", stem)
    return (general if len(re.findall(r"[^\W\d_]", general)) >= 3 else stem) + dot + suffix


def _as_toml(draft: _Draft, reading: Reading | None) -> str:
    keys: dict[str, Any] = {"files": draft.trial["files"]}
    # What was found under an undecided sheet may not hold for the one that is chosen.
    if reading and "sheet" not in draft.guesses:
        undecided = {*draft.guesses.get("columns", ())}
        if "time" in undecided or "register" in draft.guesses:
            undecided |= {"time", "finished_at", "read_at", "retired_at"}
        if undecided:  # a column that is free now may be the one that is chosen
            undecided |= {"id"}
        columns = {role: names for role, names in reading.columns.items() if names and role not in undecided}
        keys["columns"] = {role: names if len(names) > 1 else names[0] for role, names in columns.items()}
        if "time" not in undecided:
            keys |= {key: value for key, value in reading.settled.items() if key not in draft.guesses}
    lines = ["[[sources]]", *toml_lines(keys)]
    if reading:
        read = {header for headers in reading.columns.values() for header in headers}
        if unread := [header for header in reading.table.headers if header not in read][:40]:
            lines += _comment(f"Other columns: {', '.join(map(toml_value, unread))}")
    return "\n".join(["", *lines, *draft.comments, "", _OPTIONAL_KEYS])


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(re.sub(r"[\x00-\x1f\x7f]", " ", text), 108)]
