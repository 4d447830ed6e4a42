"""A first `[[sources]]` mapping for a source, with what it leaves to decide."""

import re
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...settings.plant import Settings, merge
from ...settings.sources import ORIGIN_KEYS, Source
from ..parsing import Parsing, Question
from ..refusals import Refusal, Undecided
from ..rows import open_tables, parse_table
from ..text import toml_lines, toml_value
from .kinds import UnknownKinds
from .tags import describe, families_of
from .vocabulary import unit_in

_OPTIONAL_KEYS = """\
# Remove the "#" from any of these that you need:
#asset_class = "pump"                   # where the file has no column for it
#ignore.Reason = ["Lunch"]              # rows that are not history, by any column
#aliases = { "Pump 1" = "P-001" }       # other spellings of an asset
"""
_KINDS = {
    "failure": "it failed, and was repaired",
    "minor": "preventive work with no effect on wear, such as an inspection",
    "medium": "preventive work that removes part of the wear",
    "major": "as new",
    "reading": "it was running at this time",
    "restored": "the end of the stop that a failure began",
    "ignore": "no event of the asset",
}
_KEY_WIDTH = 39  # so that remarks line up with those above
_MOST_CHOICES = 10  # more, and the file is not understood


@dataclass
class Draft:
    """A mapping in the making. A choice is tried with its first option, to reach the choices behind it."""

    trial: dict[str, Any]
    guesses: dict[str, Any] = field(default_factory=dict)
    choices: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)  # the file loads without their answers
    proposed: dict[str, Any] = field(default_factory=dict)  # columns that only a mapping brings in

    def ask(self, questions: list[Question]) -> None:
        for question in questions:
            if question.is_sure and not _columns_set(question).keys() & self.proposed.keys():
                self.proposed |= _columns_set(question)
            else:
                self.questions.append(question)
        self.trial = merge(self.trial, {"columns": self.proposed})

    def add(self, message: str, question: str, guess: dict[str, Any], lines: list[str]) -> None:
        self.choices.append(message)
        self.comments += ["", *_comment(f"TO DECIDE: {question}"), *(f"#{line}" for line in lines)]
        self.guesses = merge(self.guesses, guess)
        self.trial = merge(self.trial, guess)


def draft_mapping(content: bytes, file: str, origin: dict[str, str], settings: Settings) -> tuple[str, Draft]:
    """The mapping as TOML, and the draft behind it. `origin` says where the cells are from."""
    draft = Draft({**origin})
    parsing = _work_out(draft, content, file, settings)
    return _as_toml(draft, parsing), draft


def open_questions(
    content: bytes, file: str, sources: Sequence[Source], settings: Settings
) -> list[Question]:
    """What a file leaves to ask under the mappings that it already has."""
    questions = []
    with suppress(Refusal):  # the trial load reports it
        for source in (source for source in sources if not (source.is_readings or source.is_programme)):
            for parsing in open_tables(content, file, source, settings.zone):
                questions += [] if parsing.holds else _questions(parsing, parse_table(parsing))
    return questions


def lines_of(question: Question) -> list[str]:
    """A question and its answers, as comments. Removing a "#" that no space follows gives an answer."""
    lines = _comment(f"{'TO DECIDE' if question.urgency else 'Optional'}: {question.text}")
    for meaning, keys in question.answers.items():
        lines += [*_comment(f"If it {meaning}:"), *(f"#{line}" for line in toml_lines(keys))]
    return lines


def _questions(parsing: Parsing, rows: pa.Table) -> list[Question]:
    has_class = any(
        "asset_class" in _columns_set(question) for question in parsing.questions if question.is_sure
    )
    unclassed = rows.filter(pc.and_(pc.is_null(rows["outcome"]), pc.equal(rows["asset_class"], "")))
    if has_class or not (families := families_of(pc.unique(unclassed["asset"]).to_pylist())):
        return parsing.questions
    answers = {"is the tag that tells an asset's class": {"classes": families}}
    return [*parsing.questions, Question("", describe(families), answers, urgency=1)]


def _columns_set(question: Question) -> dict[str, Any]:
    return dict(next(iter(question.answers.values())).get("columns", {}))


def _work_out(draft: Draft, content: bytes, file: str, settings: Settings) -> Parsing | None:
    parsing = None
    while len(draft.choices) < _MOST_CHOICES:
        try:
            parsing = open_tables(content, file, Source(**draft.trial), settings.zone)[0]
            draft.ask([] if parsing.holds else _questions(parsing, parse_table(parsing)))
        except Undecided as choice:
            lines = [line for option in choice.options for line in (" or", *toml_lines(option))][1:]
            question = f'{choice.question} Remove the "#" from one option:'
            draft.add(str(choice), question, {**choice.options[0]}, lines)
        except UnknownKinds as unknown:
            remedy = f'Put each in its list, as in {toml_value(unknown.values[:1])}, and remove the "#":'
            lines = [
                f"kinds.{kind} = []".ljust(_KEY_WIDTH) + f"# {meaning}" for kind, meaning in _KINDS.items()
            ]
            if len(unknown.values) > len(_KINDS):  # so fine a list also names the modes and the tasks
                lines += toml_lines({"columns": dict.fromkeys(("mode", "task"), unknown.header)})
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
    keys: dict[str, Any] = {key: value for key, value in draft.trial.items() if key in ORIGIN_KEYS}
    # What was found under an undecided sheet may not hold for the one that is chosen.
    if parsing and "sheet" not in draft.guesses:
        undecided = {*draft.guesses.get("columns", ())}
        if "time" in undecided or "register" in draft.guesses:
            undecided |= {"time", "finished_at", "read_at", "retired_at"}
        if undecided:  # a column that is free now may be the one that is chosen
            undecided |= {"id", "status", "created_at", "name", "location"}
        # A status that is named counts as confirmed, and its unknown values then as not done.
        if any(notice.code == "unknown_statuses" for notice in parsing.notices):
            undecided |= {"status"}
        for question in draft.questions:  # TOML takes no key twice
            undecided |= {role for answer in question.answers.values() for role in answer.get("columns", ())}
        columns = {role: names for role, names in parsing.columns.items() if names and role not in undecided}
        keys["columns"] = {role: names if len(names) > 1 else names[0] for role, names in columns.items()}
        keys["columns"] |= draft.proposed
        if "time" not in undecided:
            keys |= {key: value for key, value in parsing.settled.items() if key not in draft.guesses}
    lines = ["[[sources]]", *toml_lines(keys)]
    if parsing and keys.get("time_unit") == "hours" and not unit_in(parsing.columns["time"][0]):
        lines[lines.index('time_unit = "hours"')] += '  # assumed; or "days", or the hours in one unit'
    if parsing:
        if parsing.columns.get("asset") and "asset" not in {
            *keys.get("columns", ()),
            *draft.guesses.get("columns", ()),
        }:
            lines += _comment(f"The asset is read from {toml_value(parsing.columns['asset'][0])}.")
        read = {header for headers in parsing.columns.values() for header in headers}
        read |= {*draft.proposed.values(), *(question.header for question in draft.questions)}
        if unread := [header for header in parsing.table.headers if header not in read][:40]:
            lines += _comment(f"Other columns: {', '.join(map(toml_value, unread))}")
    lines += draft.comments
    for question in draft.questions:
        lines += ["", *lines_of(question)]
    if asked := [question.header for question in draft.questions if question.header]:
        lines += ["", "# Columns that are not needed, so that no notice asks again:"]
        lines.append(f"#unread = {toml_value(asked)}")
    return "\n".join(["", *lines, "", _OPTIONAL_KEYS])


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(re.sub(r"[\x00-\x1f\x7f]", " ", text), 108)]
