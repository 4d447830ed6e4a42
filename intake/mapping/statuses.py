"""The state of each row's order: done, open or cancelled. Only done work is history.

A failure has happened though its order is open, so only a cancelled one is left out.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...settings.notices import counted
from ..formats.table import is_same
from ..parsing import Flags, Parsing, Question, by_value, flags
from ..text import listed, quoted, with_counts
from .kinds import is_listed
from .shapes import Shapes
from .status_words import CANCELLED, DONE, OPEN, state_of
from .vocabulary import PREVENTIVE_KINDS, role_of, squash, word_set, words_of

_UNKNOWN = "unknown"
_STATUS_WORDS = word_set("status, stat, state, stage, estado, estatus, situacao, statut, etat, zustand")
# With any other word it is the status of something else: the asset, an invoice or a permit.
_OF_THE_ORDER = word_set(
    """work, order, wo, job, task, ticket, request, notification, pm, maintenance, completion, current, final,
    system, sys, user, approval, name, code, description, text, of, the, de, del, da, do, du, la, l, d, orden,
    ot, ordem, os, ordre, auftrag, aviso, sistema, systeme, usuario, utilisateur"""
)
_SYSTEM_WORDS = word_set("system, sys, sistema, systeme, systemstatus")
_SECONDARY_WORDS = word_set("user, usuario, utilisateur, anwenderstatus, approval, completion")
# Columns of yes and no, with what each answer says.
_FLAGS = {
    word_set(
        """done, is done, complete, completed, is complete, is completed, work is complete, work complete,
        closed, is closed, realizado, concluido, erledigt"""
    ): (DONE, OPEN),
    word_set("cancelled, canceled, is cancelled, is canceled, cancelado, storniert"): (CANCELLED, ""),
}
_YES, _NO = (
    word_set("true, t, yes, y, x, 1, si, sim, oui, ja"),
    word_set("false, f, no, n, 0, nao, non, nein"),
)
_NEARLY_ALL = 0.9


class States(NamedTuple):
    state: pd.Series  # missing where a row does not say
    text: pd.Series  # as written


def status_columns(shapes: Shapes) -> list[str]:
    """The free columns that give an order's state, the one that decides between done and open first."""
    free = shapes.free
    named = [header for header in free if names_status(header) and shapes.shape(header) != "date"]
    named.sort(key=_precedence)
    worded = [
        header
        for header in named
        if any(_state(shapes.parsing, header, cell) for cell in {*shapes.sample(header)})
    ]
    ticks = [
        header
        for header in free
        if _flag_of(header) and (cells := {*map(squash, {*shapes.sample(header)})}) and cells <= _YES | _NO
    ]
    return (worded or named[:1] or [header for header in free if _holds_states(shapes, header)][:1]) + ticks


def names_status(header: str) -> bool:
    said = {*words_of(header)}
    is_composed = bool(said & _STATUS_WORDS) and said <= _STATUS_WORDS | _OF_THE_ORDER
    return is_composed or role_of(header)[0] == "status"


def _precedence(header: str) -> tuple[bool, bool]:
    said = {*words_of(header)}
    return not said & _SYSTEM_WORDS, bool(said & _SECONDARY_WORDS)


def _flag_of(header: str) -> tuple[str, str] | None:
    return next((answers for names, answers in _FLAGS.items() if squash(header) in names), None)


def _holds_states(shapes: Shapes, header: str) -> bool:
    """Under a header that says nothing, a few short values that are all states, some of them done."""
    if shapes.shape(header) != "text" or {*words_of(header)} & _STATUS_WORDS:
        return False
    counts = pd.Series(shapes.sample(header)).value_counts()
    if len(counts) > 20 or counts.iloc[0] < 3:
        return False
    states = pd.Series([state_of(cell) if len(cell.split()) <= 3 else None for cell in counts.index])
    is_known = flags(states.notna())
    return bool(
        counts[is_known].sum() >= _NEARLY_ALL * counts.sum() and DONE in {*states} and states.nunique() > 1
    )


def _state(parsing: Parsing, header: str, cell: str) -> str | None:
    """By the mapping's values in full, then by its patterns, then by the usual words."""
    usual = state_of(cell)
    if (answers := _flag_of(header)) and squash(cell) in _YES | _NO:
        usual = answers[squash(cell) in _NO]
    mapped = [(value, state) for value, state in parsing.source.statuses.listed if is_listed(cell, [value])]
    if exact := [state for value, state in mapped if "*" not in value]:
        return exact[0]
    # "CLSD*" is not meant to cover "CLSD NCMP", which was closed without being done.
    patterns = [state for value, state in sorted(mapped, key=lambda entry: -len(entry[0]))]
    return CANCELLED if CANCELLED in (usual, *patterns) else next(iter(patterns), usual)


def read_states(parsing: Parsing, kinds: pd.Series) -> States:
    """Any column can cancel an order; the first that knows says whether it is done or open.

    Cancelled rows are put aside, and so is preventive work whose status is not known.
    """
    state, text = np.full(len(kinds), "", dtype=object), parsing.constant("")
    for header in parsing.columns.get("status", ()):
        cells, own = parsing.table[header], _states_of(parsing, header)
        decides = (own == CANCELLED) | (state == "") | ((state == _UNKNOWN) & (own != _UNKNOWN))
        decides &= (own != "") & (state != CANCELLED)
        state, text = np.where(decides, own, state), text.mask(decides, cells)
    state[~parsing.is_usable] = ""
    is_preventive = flags(kinds.isin(PREVENTIVE_KINDS))
    _ask_about_unknown(parsing, state, text, is_preventive)
    is_cancelled = state == CANCELLED
    if (is_undone := is_cancelled | ((state == OPEN) & is_preventive)).any():
        values = with_counts(text[is_undone].value_counts())
        rows = counted(int(is_undone.sum()), "row")
        message = f"Not history, since the work was not done: {rows}, with {values}."
        parsing.tell("info", "work_not_done", f"{message} `statuses` changes that.")
    parsing.ignore(is_cancelled, "the status {} says that the work was not done", text)
    return States(pd.Series(state, dtype="str").mask(np.isin(state, ["", _UNKNOWN])), text)


def _states_of(parsing: Parsing, header: str) -> np.ndarray:
    """A keep rule on the column says which rows count. Whoever wrote an ignore rule saw its odd values."""
    if any(is_same(header, name) for name in parsing.source.keep):
        return np.full(len(parsing.table), "", dtype=object)
    otherwise = "" if parsing.is_ruled(header) else _UNKNOWN

    def state(cell: str) -> str:
        found = _state(parsing, header, cell)
        return found if found is not None else otherwise if cell else ""

    return by_value(parsing.table[header], state)


def _ask_about_unknown(parsing: Parsing, state: np.ndarray, text: pd.Series, is_preventive: Flags) -> None:
    if not (is_unknown := state == _UNKNOWN).any():
        return
    source, headers = parsing.source, listed(map(quoted, parsing.columns["status"]))
    counts = text[is_unknown].value_counts()
    # Where no value at all is known, the column may be no order's status, and its rows stay as they are.
    is_status = (
        np.isin(state, [DONE, OPEN, CANCELLED]).any() or source.columns.status or source.statuses.listed
    )
    is_held = is_unknown & is_preventive & bool(is_status or parsing.table.is_partial)
    effect = "Their rows count as done."
    if is_held.any():
        effect = (
            f"Only done work is history, so that leaves out {counted(int(is_held.sum()), 'preventive row')}."
        )
    question = (
        f"{headers} holds statuses whose meaning is not known: {with_counts(counts, limit=20)}. {effect}"
    )
    remedy = "In its [[sources]] mapping, sort them into statuses = { done = [], open = [], cancelled = [] }"
    remedy += "." if is_status else '; or set columns.status = "".'
    parsing.tell("warning", "unknown_statuses", f"{question} {remedy}")
    keys = {"statuses": {"done": [*counts.index[:40]], "open": [], "cancelled": []}}
    answers = {"is done work (move the rest to open or cancelled)": keys}
    parsing.questions.append(Question("", question, answers, urgency=1))
    parsing.ignore(is_held, "the status {} is not known", text)
