"""A first `[[sources]]` mapping for a source, with what it leaves to decide."""

import re
import textwrap
from dataclasses import dataclass, field
from typing import Any

from ...settings.plant import Settings, merge
from ...settings.sources import Source
from ..feeds import series_of
from ..parsing import Parsing
from ..refusals import Refusal, Undecided
from ..rows import open_tables, parse_table
from ..text import toml_lines, toml_value
from .kinds import UnknownKinds

_OPTIONAL_KEYS = """\
# Remove the "#" from any of these that you need:
#asset_class = "pump"                   # where the file has no column for it
#ignore.Status = ["Cancelled"]          # rows that are not history, by any column
#aliases = { "Pump 1" = "P-001" }       # other spellings of an asset
"""
_MOST_CHOICES = 10  # more, and the file is not understood


@dataclass
class Draft:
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


def draft_mapping(content: bytes, file: str, settings: Settings) -> tuple[str, Draft]:
    """The mapping as TOML, and the draft behind it."""
    draft = Draft({"files": series_of(file)})
    parsing = _work_out(draft, content, file, settings)
    return _as_toml(draft, parsing), draft


def _work_out(draft: Draft, content: bytes, file: str, settings: Settings) -> Parsing | None:
    parsing = None
    while len(draft.choices) < _MOST_CHOICES:
        try:
            parsing = open_tables(content, file, Source(**draft.trial), settings.zone)[0]
            parse_table(parsing)
        except Undecided as choice:
            lines = [line for option in choice.options for line in (" or", *toml_lines(option))][1:]
            question = f'{choice.question} Remove the "#" from one option:'
            draft.add(str(choice), question, {**choice.options[0]}, lines)
        except UnknownKinds as unknown:
            kinds = ("failure", "minor", "medium", "major", "reading", "ignore")
            remedy = f'Put each in its list, as in {toml_value(unknown.values[:1])}, and remove the "#":'
            lines = [f"kinds.{kind} = []" for kind in kinds]
            draft.add(str(unknown), f"{unknown.question} {remedy}", {"kinds": {"failure": ["*"]}}, lines)
        except Refusal as refusal:
            if parsing is None:
                raise
            draft.add(str(refusal), str(refusal), {}, [])
            break
        else:
            break
    return parsing


def _as_toml(draft: Draft, parsing: Parsing | None) -> str:
    keys: dict[str, Any] = {"files": draft.trial["files"]}
    # What was found under an undecided sheet may not hold for the one that is chosen.
    if parsing and "sheet" not in draft.guesses:
        undecided = {*draft.guesses.get("columns", ())}
        if "time" in undecided or "register" in draft.guesses:
            undecided |= {"time", "finished_at", "read_at", "retired_at"}
        if undecided:  # a column that is free now may be the one that is chosen
            undecided |= {"id"}
        columns = {role: names for role, names in parsing.columns.items() if names and role not in undecided}
        keys["columns"] = {role: names if len(names) > 1 else names[0] for role, names in columns.items()}
        if "time" not in undecided:
            keys |= {key: value for key, value in parsing.settled.items() if key not in draft.guesses}
    lines = ["[[sources]]", *toml_lines(keys)]
    if parsing:
        read = {header for headers in parsing.columns.values() for header in headers}
        if unread := [header for header in parsing.table.headers if header not in read][:40]:
            lines += _comment(f"Other columns: {', '.join(map(toml_value, unread))}")
    return "\n".join(["", *lines, *draft.comments, "", _OPTIONAL_KEYS])


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(re.sub(r"[\x00-\x1f\x7f]", " ", text), 108)]
