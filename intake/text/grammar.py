"""From the terms of one text to its action, its problem and the parts that it may be about."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...settings.text import ACTIONS
from .lexicon import NOUNS, Term
from .words import NUMBER, SEMICOLON, is_unspaced

# These say only that something is wrong, and give way to any word that says what. The last says least.
_VAGUE_PROBLEMS = ("not working", "fault")
_NOT_WORKING = Term("problem", "not working")
DEVICE_ENDINGS = ("er", "or", "ers", "ors")  # as in "transmission neutraliser"
_VERBS = ("action", "problem")
# The ranks of what may be the part, likeliest first. A noun after a preposition is a place, and ranks lower.
_PART, _ASSEMBLY, _PLACE, _FLUID = 0, 1, 2, 4

FromHead = Callable[[list[Term]], list[Term]]


class Work(NamedTuple):
    problem: str | None
    action: str | None


class Candidate(NamedTuple):
    """A noun that may be the part, with what is said of it."""

    rank: int
    name: str
    is_listed: bool
    work: Work


class Sense(NamedTuple):
    parts: list[Candidate]  # likeliest first
    work: Work  # of the whole text
    unknown: list[tuple[str, ...]]  # each stretch of words that the lexicon lacks


@dataclass
class _NounPhrase:
    is_place: bool = False  # as "boom" in "hose on boom", but not in "crack on boom"
    is_beside_verb: bool = False  # next to an action or a problem
    nouns: list[Term] = field(default_factory=list)


def sense_of(terms: Sequence[Term], from_head: FromHead) -> Sense:
    """`from_head` orders a phrase's nouns from its head outwards, which depends on the language."""
    sentences = [_in_context(sentence) for sentence in _sentences(terms)]
    # The orders of one incident are joined by semicolons. One part does not get another's problem.
    partless = [term for each in sentences if all(term.role != "part" for term in each) for term in each]
    parts: list[Candidate] = []
    for sentence in sentences:
        work = _work(sentence + partless)
        for phrase in _noun_phrases(sentence):
            parts += _candidates(phrase, from_head(phrase.nouns), work)
    parts.sort(key=lambda candidate: candidate.rank)
    whole = work if len(sentences) == 1 else _work([term for each in sentences for term in each])
    return Sense(parts, whole, [stretch for each in sentences for stretch in _unknown_stretches(each)])


def _sentences(terms: Sequence[Term]) -> list[list[Term]]:
    sentences: list[list[Term]] = [[]]
    for term in terms:
        if term.name == SEMICOLON:
            sentences.append([])
        else:
            sentences[-1].append(term)
    return sentences


def _work(terms: Sequence[Term]) -> Work:
    actions = [term.name for term in terms if term.role == "action"]
    problems = [term.name for term in terms if term.role == "problem"]
    if not actions and any(term.name == "new" for term in terms):
        actions = ["replace"]
    # "Check and repair" is a repair: the greatest work counts.
    return Work(min(problems, key=_vagueness, default=None), min(actions, key=ACTIONS.index, default=None))


def _vagueness(problem: str) -> int:
    return _VAGUE_PROBLEMS.index(problem) + 1 if problem in _VAGUE_PROBLEMS else 0


def _in_context(terms: list[Term]) -> list[Term]:
    """The terms, where their neighbours change what they mean."""
    read, is_negated = [], False
    verbs = sum(term.role in _VERBS or term.role == "negation" for term in terms)
    for place, term in enumerate(terms):
        following = terms[place + 1] if place + 1 < len(terms) else Term("break", "")
        if term.role == "negation":
            is_negated = following.role != "break" and following.name != NUMBER  # "tyre no 7"
            if not is_negated and place and term.name != "no":  # "läuft nicht"
                read.append(_NOT_WORKING)
        elif is_negated:
            is_negated = False
            if term.role != "problem" or term.name in ("not working", "trip"):  # "no leaks" is no problem
                read.append(_NOT_WORKING)
            if term.role in NOUNS:
                read.append(term)
        elif term.is_also_noun and following.role in NOUNS and verbs > 1:  # "reset button broken"
            verbs -= 1
        elif term.name == "out" and place and terms[place - 1].role == "part" and following.role != "part":
            read.append(_NOT_WORKING)  # "light out"
        else:
            read.append(term)
    return read


def _noun_phrases(terms: Sequence[Term]) -> Iterator[_NounPhrase]:
    phrase = _NounPhrase()
    for term in terms:
        if term.role in NOUNS or (term.role == "unknown" and len(term.name) > 2):
            phrase.nouns.append(term)
        elif term.role == "preposition" and not phrase.nouns:
            phrase.is_place |= not phrase.is_beside_verb
        elif term.role not in ("filler", "unknown"):
            phrase.is_beside_verb |= term.role in _VERBS
            if phrase.nouns:
                yield phrase
            phrase = _NounPhrase(is_place=term.role == "preposition", is_beside_verb=term.role in _VERBS)
    if phrase.nouns:
        yield phrase


def _candidates(phrase: _NounPhrase, nouns: list[Term], work: Work) -> Iterator[Candidate]:
    behind = _PLACE if phrase.is_place else 0
    head, *others = nouns
    if head.role == "unknown" and phrase.is_beside_verb:
        is_device = head.name.endswith(DEVICE_ENDINGS)
        yield Candidate(behind + (_PART if is_device and others else _ASSEMBLY), head.name, False, work)
    elif head.role == "fluid" and not head.is_head_first and others and others[0].role in NOUNS:
        # "Engine oil" is neither the engine nor any oil. Where it leaks, a part named elsewhere is better.
        name = ("" if is_unspaced(head.name) else " ").join((others[0].name, head.name))
        yield Candidate(behind + (_ASSEMBLY if work.problem == "leak" else _PART), name, True, work)
        return
    ranks = {"part": behind + _PART, "assembly": behind + _ASSEMBLY, "fluid": _FLUID}
    yield from (Candidate(ranks[noun.role], noun.name, True, work) for noun in nouns if noun.role in ranks)


def _unknown_stretches(terms: Sequence[Term]) -> list[tuple[str, ...]]:
    stretches: list[list[str]] = [[]]
    for term in terms:
        if term.role == "unknown":
            stretches[-1].append(term.name)
        elif stretches[-1]:
            stretches.append([])
    return [tuple(stretch) for stretch in stretches if stretch]
