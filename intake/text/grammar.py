"""From the terms of one text to its action, its problem and the parts that it may be about."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...settings.text import ACTIONS
from .lexicon import NOUNS, Term
from .words import NUMBER, SPACE, is_unspaced

# These say only that something is wrong, and give way to any word that says what. The last says least.
_VAGUE_PROBLEMS = ("not working", "fault")
_NAMES_A_THING = ("er", "or")  # the endings of "neutraliser" and "agitator"


class Candidate(NamedTuple):
    """The lowest rank is the likeliest part."""

    rank: int
    name: str
    is_listed: bool


@dataclass(frozen=True)
class Sense:
    action: str | None
    problem: str | None
    parts: list[Candidate]
    unknown: list[tuple[str, ...]]  # each stretch of words that the lexicon lacks


@dataclass
class _NounPhrase:
    is_place: bool  # it follows a preposition, as in "on the boom"
    is_beside_verb: bool  # it is next to an action or a problem
    nouns: list[Term] = field(default_factory=list)


def sense_of(terms: Sequence[Term]) -> Sense:
    terms = list(_with_negations_applied(terms))
    actions = [term.name for term in terms if term.role == "action"]
    problems = [term.name for term in terms if term.role == "problem"]
    if not actions and any(term.role == "filler" and term.name == "new" for term in terms):
        actions = ["replace"]
    parts = [each for phrase in _noun_phrases(terms) for each in _candidates(phrase, "leak" in problems)]
    return Sense(
        # "Check and repair" is a repair: the greatest work counts.
        action=min(actions, key=ACTIONS.index, default=None),
        problem=min(problems, key=_vagueness, default=None),
        parts=sorted(parts, key=lambda candidate: candidate.rank),
        unknown=_unknown_stretches(terms),
    )


def _vagueness(problem: str) -> int:
    return _VAGUE_PROBLEMS.index(problem) + 1 if problem in _VAGUE_PROBLEMS else 0


def _with_negations_applied(terms: Sequence[Term]) -> Iterator[Term]:
    """In "not turning" and "light out" there is a problem, in "no leaks" none, and "no 7" is a number."""
    is_negated = False
    for place, term in enumerate(terms):
        following = terms[place + 1] if place + 1 < len(terms) else Term("break", "")
        if term.role == "negation":
            is_negated = following.role != "break" and following.name != NUMBER
            if not is_negated and place and term.name != "no":  # German puts it last
                yield Term("problem", "not working")
        elif is_negated:
            is_negated = False
            if term.role in NOUNS:
                yield from (Term("problem", "not working"), term)
            elif term.role != "problem" or term.name in ("not working", "trip"):
                yield Term("problem", "not working")
        elif term.name == "out" and place and terms[place - 1].role == "part" and following.role != "part":
            yield Term("problem", "not working")
        else:
            yield term


def _noun_phrases(terms: Sequence[Term]) -> Iterator[_NounPhrase]:
    phrase = _NounPhrase(is_place=False, is_beside_verb=False)
    for term in terms:
        if term.role in NOUNS or (term.role == "unknown" and len(term.name) > 2):
            phrase.nouns.append(term)
        elif term.role not in ("filler", "unknown"):
            is_verb = term.role in ("action", "problem")
            phrase.is_beside_verb |= is_verb
            # In "leak on pump" the pump is the subject, and in "hose on pump" a place.
            is_carried = term.role == "preposition" and not phrase.nouns
            is_place = term.role == "preposition" and (bool(phrase.nouns) or phrase.is_place)
            yield phrase
            phrase = _NounPhrase(is_place, is_verb or (is_carried and phrase.is_beside_verb))
            phrase.is_place |= is_carried and not phrase.is_beside_verb
    yield phrase


def _candidates(phrase: _NounPhrase, is_leak: bool) -> Iterator[Candidate]:
    """The phrase's nouns from its head outwards: a part, then an assembly or a new word, then a fluid."""
    nouns = phrase.nouns
    if not any(noun.is_head_first for noun in nouns):
        nouns = nouns[::-1]
    behind = 2 if phrase.is_place else 0
    has_part = any(noun.role == "part" for noun in nouns)
    for place, noun in enumerate(nouns):
        if noun.role == "part":
            yield Candidate(behind, noun.name, True)
        elif noun.role == "assembly":
            yield Candidate(behind + 1, noun.name, True)
        elif noun.role == "fluid" and place == 0 and len(nouns) > 1 and nouns[1].role in ("part", "assembly"):
            # "Engine oil" is not the engine, unless the text goes on to say where it leaks.
            words = (noun.name, nouns[1].name) if noun.is_head_first else (nouns[1].name, noun.name)
            yield Candidate(behind + is_leak, ("" if is_unspaced(noun.name) else " ").join(words), True)
            return
        elif noun.role == "fluid":
            yield Candidate(4, noun.name, True)
        elif place == 0 and phrase.is_beside_verb and not noun.name.endswith(("ly", "ed")):
            is_sure = noun.name.removesuffix("s").endswith(_NAMES_A_THING)
            yield Candidate(behind + (0 if is_sure and has_part else 1), noun.name, False)


def _unknown_stretches(terms: Sequence[Term]) -> list[tuple[str, ...]]:
    stretches: list[list[str]] = [[]]
    for term in terms:
        if term.role == "unknown" and term.name != SPACE:
            stretches[-1].append(term.name)
        elif stretches[-1]:
            stretches.append([])
    return [tuple(stretch) for stretch in stretches if stretch]
