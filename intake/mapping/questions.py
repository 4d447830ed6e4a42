"""Unread columns that may say what a row is, or name its class, component, line or downtime.

The cells decide, so that the language does not matter: a few values that are steady for each asset may be
its class, and ones that change from row to row may be anything that a row can say.
"""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..parsing import Parsing, Question, flags
from ..text import listed, quoted, toml_lines, toml_value, with_counts
from . import vocabulary as words
from .details import names_a_plan
from .doubts import about_asset_types, check_import_stamps
from .hints import hints_of, names_a_number, names_modes
from .kind_candidates import DATA_ROLES, is_bookkeeping, kind_candidates, tell_of_candidates
from .shapes import MOST_VALUES, Shapes, share

QUESTION_CODES = (
    "unread_column",
    "unread_class",
    "unread_columns",
    "unlike_assets",
    "asset_types",
    "unknown_statuses",
    "empty_cells",
)
_MOST_PRESSING = 4  # nobody answers more at once
_SHOWN_VALUES = 12
_MANY_GAPS = 50  # between an asset's rows: failures are not so often so evenly apart
_NEARLY_ALL = 0.9  # real columns hold some slips
# How urgent a question is: from one that only adds detail, to one whose header gives the answer.
_OPTIONAL, _POSSIBLE, _LIKELY, _SHOWN, _NAMED = range(5)
_MEANINGS = {
    "kind": "says what a row is (move what is no failure to ignore, minor, medium or major)",
    "asset_class": "is the asset's class",
    "component": "names the component",
    "line": "names a line or site, and two of them may have assets of one name",
    "mode": "says how it failed",
    "task": "names the routine job",
    "downtime_hours": "is the length of the stop",
    "finished_at": "is the end of the stop",
    "cost": "is what it cost",
    "meter": "is the asset's meter, in hours",
    "quantity": "is the number of like units that a row stands for",
    "entry": "is the unit's age when watching began",
}


def ask_about_unread(parsing: Parsing, fields: dict[str, Any]) -> None:
    """Add the questions to `parsing`, and tell of them. The rows are read as if no column were there."""
    if not parsing.is_usable.any() or parsing.table.is_partial:
        return
    asker = _Asker(parsing, fields)
    about_types = None if asker.is_of_assets else about_asset_types(asker, fields["asset"])
    if about_types:
        asker.kind_candidates.pop(about_types.header, None)
    found = [about_types] if about_types else []
    unread = [header for header in asker.unread if not about_types or header != about_types.header]
    found += [question for header in unread if (question := asker.about(header))]
    if any(question.urgency and question.header in asker.free for question in found):
        # A remark is the last resort.
        found = [q for q in found if q.header in asker.free or q.is_sure or q.header in asker.kind_candidates]
    found += asker.about_attributes({question.header for question in found if question.urgency})
    if about_readings := asker.about_readings():
        found, asker.kind_candidates = about_readings, {}
    if asker.kind_candidates:
        tell_of_candidates(parsing, asker.kind_candidates)
    if not asker.is_of_assets:
        check_import_stamps(parsing, fields)
    # The columns that may be the kind are all shown in one table, and take no place from other questions.
    order = {header: place for place, header in enumerate(asker.kind_candidates)}
    of_kind = sorted(
        (q for q in found if q.header in order and is_about_kind(q)), key=lambda q: order[q.header]
    )
    found = sorted((q for q in found if q not in of_kind), key=lambda question: -question.urgency)
    pressing = [question for question in found if question.urgency][:_MOST_PRESSING]
    parsing.questions += [
        q if q in (*of_kind[:1], *pressing) else q._replace(urgency=_OPTIONAL) for q in (*of_kind, *found)
    ]
    for question in pressing:
        meaning, keys = next(iter(question.answers.items()))
        code = "unread_class" if meaning == _MEANINGS["asset_class"] else "unread_column"
        parsing.tell(
            "warning",
            "asset_types" if question is about_types else code,
            f"{question.text} If it {meaning}, set {' and '.join(toml_lines(keys))} in its [[sources]] "
            f"mapping; if it is not needed, unread = {toml_value([question.header])}. "
            "`wearplan init --from FILE` drafts these and other answers.",
        )
    if others := [
        quoted(question.header) for question in found if question.header and question not in pressing
    ]:
        message = f"Not read: {listed(others, limit=_SHOWN_VALUES)}. `wearplan init --from FILE` shows what"
        parsing.tell("info", "unread_columns", f'{message} each may add; unread = ["*"] ends this note.')


def is_about_kind(question: Question) -> bool:
    return next(iter(question.answers)) == _MEANINGS["kind"]


class _Asker(Shapes):
    def __init__(self, parsing: Parsing, fields: dict[str, Any]) -> None:
        super().__init__(parsing)
        self.source, self.fields = parsing.source, fields
        self.is_register = "register" in parsing.settled
        self.is_of_assets = self.is_register or "{line}" in (self.source.asset or "")  # each row is another
        self.kind_candidates = kind_candidates(self) if self.is_unset("kind") else {}

    def is_unset(self, role: str) -> bool:
        """Whether neither a column nor the mapping speaks for a field."""
        is_mapped = getattr(self.source.columns, role) is not None or getattr(self.source, role, None)
        if role == "asset_class" and self.source.classes:
            return False
        return not (self.columns.get(role) or is_mapped or (self.is_register and role != "asset_class"))

    @cached_property
    def assets(self) -> np.ndarray:
        return np.asarray(pd.factorize(self.fields["asset"][self.parsing.is_usable])[0])

    def cells(self, header: str) -> pd.Series:
        return self.table[header][self.parsing.is_usable]

    def about(self, header: str) -> Question | None:
        shape, role = self.shape(header), words.role_of(header)[0]
        if shape == "empty" or is_bookkeeping(self, header):
            return None
        roles: dict[str, int] = {}  # each with how urgent it is
        if role in DATA_ROLES and self.is_category(header):
            roles |= self._of_category(header)
        if header in self.kind_candidates:
            roles["kind"] = max(roles.get("kind", _OPTIONAL), _LIKELY)
        is_aged = self.is_of_assets and shape == "number" and bool(self.fields["is_meter"].any())
        if is_aged and "entry" in hints_of(header) and self.is_unset("entry"):
            roles = {"entry": _NAMED}
        elif header in self.free and role in ("", "time") and shape != "text":
            roles |= self._of_amount(header)
        if not roles:
            return None
        ranked = sorted(roles, key=lambda role: -roles[role])
        if roles[ranked[0]] == _NAMED:
            ranked = ranked[:1]
        counts = self.table[header][self.parsing.outcomes != "ignored"].value_counts()
        unread = "is not read" if header in self.free else "is read only as a remark"
        text = f"{quoted(header)} {unread}. It holds {with_counts(counts, _SHOWN_VALUES)}."
        answers = {_MEANINGS[role]: self._keys(role, header, counts) for role in ranked}
        is_sure = self._is_sure(ranked[0], header)
        return Question(header, text, answers, roles[ranked[0]], is_sure)

    def about_readings(self) -> list[Question]:
        """Rows without a kind that come like clockwork, with measured numbers, are seldom failures."""
        numbers = [header for header in self.unread if header in self.free and self.shape(header) == "number"]
        if self.is_of_assets or self.columns.get("kind") or self.source.kind or not numbers:
            return []
        times = pd.Series(np.asarray(self.fields["time_hours"])[self.parsing.is_usable])
        gaps = times.groupby(self.assets).diff().abs().round(3)
        gaps = gaps[gaps > 0]
        if len(gaps) < _MANY_GAPS or gaps.value_counts(normalize=True).iloc[0] < _NEARLY_ALL:
            return []
        text = f"Its rows count as failures, but come at even times, with {listed(map(quoted, numbers))}."
        return [Question(numbers[0], text, {"holds sensors' readings": {"readings": True}}, _SHOWN)]

    def about_attributes(self, asked: set[str]) -> list[Question]:
        """One question for them all, since one key lists them."""
        headers = [header for header in self.unread if header in self.free and header not in asked]
        facts = [header for header in headers if self.shape(header) == "number" or self.is_category(header)]
        if not self.is_of_assets or self.source.attributes or not facts:
            return []
        text = f"{listed(map(quoted, facts), limit=_SHOWN_VALUES)} may bear on how often an asset fails."
        return [Question("", text, {"is known for each asset": {"attributes": facts}}, _OPTIONAL)]

    def _of_category(self, header: str) -> dict[str, int]:
        hints, cells = hints_of(header), self.cells(header)
        values, names = pd.factorize(cells)
        if len(names) < 2:
            return {}
        values_of_asset = np.bincount(pd.unique(self.assets * len(names) + values) // len(names))
        has_repeats = np.bincount(self.assets) > 1
        is_steady = not has_repeats.any() or (values_of_asset[has_repeats] == 1).mean() >= _NEARLY_ALL
        if not is_steady or header not in self.free:
            return self._of_changing(header, hints, values)
        roles = {}
        is_shared = len(names) < len(values_of_asset)  # else it is another name of the asset
        if self.is_unset("asset_class") and (is_shared or "sort" in hints):
            is_shown = "sort" in hints or has_repeats.sum() > 1
            roles["asset_class"] = _OPTIONAL if "line" in hints else _SHOWN if is_shown else _POSSIBLE
        is_proven = len(cells) > 3 * len(values_of_asset)  # enough rows to have shown a change
        if is_proven or self.is_register or "asset" in hints:
            return roles
        return roles | self._of_changing(header, hints, values)

    def _of_changing(self, header: str, hints: set[str], values: np.ndarray) -> dict[str, int]:
        is_mode = self._names_modes(hints)
        repeats = values.max() + 1 < len(values)  # else, in a short file, it may be free text
        splits = header in self.free and repeats and self._splits_failures(values)
        roles: dict[str, int] = {}
        # Such a flag is a better witness than a column that was only guessed to hold the listed kinds.
        is_guessed = self.source.columns.kind is None and bool(self.source.kinds.listed)
        is_guessed = is_guessed and not self._knows_most_kinds()
        if "planned" in hints and values.max() == 1 and (self.is_unset("kind") or is_guessed):
            return {"kind": _NAMED}
        if header in self.free and self.is_unset("component"):
            roles |= self._of_component(header, hints, repeats, splits)
        may_be_line = splits or "line" in hints or not (hints or words.role_of(header)[0])
        may_be_line = may_be_line and (self.cells(header) != "").mean() >= _NEARLY_ALL
        is_one_name = len(self.columns["asset"]) == 1 and not self.columns.get("location")
        if header in self.free and is_one_name and may_be_line and self._shares_names(values):
            roles["line"] = _NAMED if "line" in hints else _OPTIONAL
        for role, is_named in (("mode", is_mode), ("task", "task" in hints)):
            if self.is_unset(role) and (role == "mode" or self.columns["kind"] or self.source.kind):
                roles = {role: _OPTIONAL} | roles if is_named else roles | {role: _OPTIONAL}
        is_remark = header not in (*self.free, *self.kind_candidates) and not is_mode and "task" not in hints
        return {} if is_remark else roles

    def _of_component(self, header: str, hints: set[str], repeats: bool, splits: bool) -> dict[str, int]:
        if "component" in hints:
            return {"component": _NAMED}
        if hints & {"sort", "cause", "task", "planned"} or not self._may_be_parts(header):
            return {}
        if splits:
            return {"component": _SHOWN}
        if hints & {"line", "code"} or words.role_of(header)[0] == "kind" or self.shape(header) != "text":
            return {}
        return {"component": _POSSIBLE if repeats else _OPTIONAL}

    def _knows_most_kinds(self) -> bool:
        header = self.columns["kind"][0]
        return bool(np.mean([words.squash(cell) in words.KIND_WORDS for cell in self.sample(header)]) > 0.5)

    def _may_be_parts(self, header: str) -> bool:
        """Short names in most rows, under a short header: no remark, and no answer of yes or no."""
        cells = self.cells(header)
        names = [*cells[cells != ""].unique()]
        is_short = len(words.words_of(header)) <= 2 and np.median([len(name.split()) for name in names]) <= 3
        is_flag = {*map(words.squash, names)} <= words.FLAG_VALUES - {"x", "y"}
        return bool(is_short and not is_flag and (cells != "").mean() >= 0.5)

    def _names_modes(self, hints: set[str]) -> bool:
        return names_modes(hints, has_kinds=not self.is_unset("kind"))

    def _shares_names(self, values: np.ndarray) -> bool:
        return bool((pd.Series(values).groupby(self.assets).nunique() > 1).any())

    def _splits_failures(self, values: np.ndarray) -> bool:
        """Whether it tells apart most of the failures that would merge for sharing a unit and a moment."""
        moments = self._shared_moments
        if moments.empty:
            return False
        differs = pd.Series(values[moments.index]).groupby(moments.to_numpy()).nunique() > 1
        return bool(differs.mean() > 0.5)

    @cached_property
    def _shared_moments(self) -> pd.Series:
        """For each failure that shares its unit and time with another, a number that they have in common."""
        is_usable = self.parsing.is_usable
        keys = {"asset": self.assets, "time": self.fields["time_hours"][is_usable]}
        rows = pd.DataFrame(keys | {"component": pd.factorize(self.fields["component"][is_usable])[0]})
        rows = rows[flags(self.fields["kind"] == "failure")[is_usable]]
        rows = rows[rows.duplicated(keep=False)]
        return rows.groupby(list(rows.columns)).ngroup()

    def _of_amount(self, header: str) -> dict[str, int]:
        hints, shape = hints_of(header), self.shape(header)
        lacks_length = self.is_unset("downtime_hours") and self.is_unset("finished_at")
        lacks_length &= not (self.source.kinds.restored or self.is_of_assets)
        if self.is_register:
            return {}
        is_dated = not self.fields["is_meter"].any()
        if shape == "date":
            is_unknown = not words.role_of(header)[0] and (self.cells(header) != "").mean() > 0.5
            return {"finished_at": _OPTIONAL} if lacks_length and is_dated and is_unknown else {}
        if shape == "clock":
            return (
                {"downtime_hours": _LIKELY if "duration" in hints else _POSSIBLE, "finished_at": _OPTIONAL}
                if lacks_length
                else {}
            )
        numbers = pd.to_numeric(self.cells(header).str.replace(",", "."), errors="coerce").to_numpy(float)
        is_estimate = names_a_plan(header) or "estim" in header.lower()
        if "cost" in hints:  # that of lost production is priced by the settings
            is_other = is_estimate or bool(words.FAULT_WORDS & {*words.words_of(header)})
            return {"cost": _OPTIONAL if is_other else _NAMED} if self.is_unset("cost") else {}
        is_code = hints & {"code", "sort", "line"} or names_a_number(header)
        if is_estimate or is_code or share(self.sample(header), "0[0-9]+") > 0:
            return {}  # a code is no amount, and a plan no record
        if "quantity" in hints and self.is_unset("quantity"):
            return {"quantity": _OPTIONAL if is_dated else _LIKELY}
        in_time = np.argsort(self.fields["time_hours"][self.parsing.is_usable], kind="stable")
        steps = pd.Series(numbers[in_time]).groupby(self.assets[in_time]).diff().dropna()
        if words.role_of(header)[0] == "time" and len(steps) and (steps > 0).mean() >= _NEARLY_ALL:
            return {"meter": _OPTIONAL} if is_dated and self.is_unset("meter") else {}
        if not lacks_length or "duration" in hints:
            return {"downtime_hours": _LIKELY} if lacks_length else {}
        is_counter = pd.Series(numbers).is_monotonic_increasing or (steps > 0).mean() >= _NEARLY_ALL
        if is_counter or (len(steps) > 0 and not steps.any()) or (numbers < 0).any():
            return {}
        amounts = [other for other in self.free if self.shape(other) == "number"]
        return {"downtime_hours": _POSSIBLE if len(amounts) <= 2 else _OPTIONAL}  # among many, unlikely

    def _is_sure(self, role: str, header: str) -> bool:
        """Whether its name and its cells agree, so that a draft may take it without asking."""
        hints = hints_of(header)
        if role == "asset_class":
            return {"asset", "sort"} <= hints
        if role == "entry":
            return header.lower() == role
        if role == "task":
            return "task" in hints and self.shape(header) == "text"
        return role == "mode" and self._names_modes(hints)

    def _keys(self, role: str, header: str, counts: pd.Series) -> dict[str, Any]:
        if role == "line":
            return {"columns": {"asset": [header, *self.columns["asset"]]}}
        keys: dict[str, Any] = {"columns": {role: header}}
        if role == "kind":
            failures = [*counts.index[:MOST_VALUES], *(["*"] if len(counts) > MOST_VALUES else [])]
            keys["kinds"] = {"failure": failures, "ignore": []}
        if role == "downtime_hours" and self.shape(header) == "number" and not words.unit_in(header):
            is_minutes = any(word.startswith(("min", "мин")) for word in words.words_of(header))
            keys["downtime_unit"] = "minutes" if is_minutes else "hours"
        return keys
