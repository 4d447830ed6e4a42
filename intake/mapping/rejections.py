"""Rejected rows: their commonest causes, and the column that could fill their empty cells."""

import numpy as np
import pandas as pd

from ...settings.notices import counted
from ..parsing import Parsing, Question, flags
from ..refusals import Refusal
from ..text import cause_of, quoted, toml_lines
from .details import names_creation
from .hints import hints_of
from .shapes import Shapes
from .vocabulary import role_of

_MOST_CAUSES = 3
_FILLED_SHARE = 0.8  # of the empty cells, which another column must fill to be offered


def refuse_if_mostly_rejected(parsing: Parsing) -> None:
    rejected = np.flatnonzero(parsing.outcomes == "rejected")
    if len(rejected) <= parsing.is_usable.sum() or parsing.table.is_partial:
        return
    rows = pd.DataFrame({"line": parsing.table.lines[rejected], "reason": parsing.reasons[rejected]})
    causes = rows.groupby(rows["reason"].str.replace('".*"', "", regex=True), sort=False)
    ranked = causes.first().assign(rows=causes.size()).sort_values("rows", ascending=False, kind="stable")
    examples = "; ".join(
        cause_of(count, line, reason)
        for line, reason, count in ranked.head(_MOST_CAUSES).itertuples(index=False)
    )
    remedy = "Correct them, or name the right columns in its [[sources]] mapping."
    if questions := _fillings(parsing):
        remedy += " " + " ".join(map(_with_answer, questions))
    elif ranked["reason"].iloc[0].startswith("no ") and parsing.is_usable.any():
        remedy += " Where an empty cell means the same as above, set fill_down to that column."
    raise Refusal(
        f"{len(rejected):,} of its {counted(len(parsing.table), 'row')} cannot be used ({examples}). {remedy}"
    )


def tell_of_empty_cells(parsing: Parsing) -> None:
    for question in _fillings(parsing):
        parsing.questions.append(question)
        parsing.tell("warning", "empty_cells", _with_answer(question))


def _with_answer(question: Question) -> str:
    [(meaning, keys)] = question.answers.items()
    return f"{question.text} If it {meaning}, set {' and '.join(toml_lines(keys))}."


def _fillings(parsing: Parsing) -> list[Question]:
    """For rows without an asset or a time, a column that names their location or dates their order."""
    table, shapes, questions = parsing.table, Shapes(parsing), []
    is_rejected = parsing.outcomes == "rejected"
    for role in ("asset", "time") if is_rejected.any() and not table.is_partial else ():
        header = (parsing.columns.get(role) or [""])[0]
        if not header or not (is_empty := is_rejected & flags(table[header] == "")).any():
            continue
        others = [
            other
            for other in table.headers
            if _may_stand_in(shapes, role, other) and (table[other][is_empty] != "").mean() >= _FILLED_SHARE
        ]
        if others:
            other = max(others, key=lambda each: names_creation(each, True) or role_of(each)[0] == "asset")
            keys: dict[str, object] = {"fill_from": {header: [other]}}
            if other in parsing.columns[role]:  # several columns are joined, and each is required
                keys["columns"] = {role: header}
            rows = counted(int(is_empty.sum()), "row")
            text = f"{quoted(header)} is empty in {rows}, where {quoted(other)} is not."
            questions.append(Question("", text, {f"can stand in as the {role}": keys}, urgency=1))
    return questions


def _may_stand_in(shapes: Shapes, role: str, header: str) -> bool:
    if role == "time":
        return shapes.shape(header) == "date" and header not in shapes.columns["time"]
    is_other_fact = any(header in shapes.columns.get(fact, ()) for fact in ("asset_class", "criticality"))
    return not is_other_fact and (role_of(header)[0] == "asset" or "line" in hints_of(header))
