"""What each word and phrase of a log means: the trade words of its languages, and the user's own terms."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Literal, NamedTuple

from ...settings.text import ACTIONS, TextSettings
from .languages import ENGLISH, languages
from .spelling import Speller
from .words import BREAK, NUMBER, SEMICOLON, SPACE, Phrase, is_unspaced, phrase_of

Role = Literal[
    "action", "problem", "part", "assembly", "fluid", "preposition", "negation", "break", "filler", "unknown"
]
NOUNS: tuple[Role, ...] = ("part", "assembly", "fluid")

_SHARE_OF_WORDS = 0.01  # a language is in use if so many of a log's words are its own
_SHARE_WELL_KNOWN = 0.25  # with so many, the unlisted words are taken to be of that language too
_SHORTEST_STEM, _SHORTEST_IN_COMPOUND, _SHORTEST_ABSTRACT = 3, 4, 6
_MOST_SLIPS = 2  # a spelling in more texts than this may be meant


class Term(NamedTuple):
    role: Role
    name: str
    is_head_first: bool = False
    is_also_noun: bool = False


class _Entries(NamedTuple):
    phrases: dict[Phrase, Term]
    stems: dict[str, Term]
    spellings: list[list[str]]  # of parts that have several, the first of which names them in `phrases`


class Lexicon:
    """`counts` has the number of the log's distinct texts in which each word occurs."""

    def __init__(self, counts: Mapping[str, int], settings: TextSettings) -> None:
        self.counts = counts
        shares = _shares_of_languages(counts)
        self.languages = sorted(shares, key=lambda name: -shares[name])
        well_known = (languages()[name] for name, share in shares.items() if share >= _SHARE_WELL_KNOWN)
        self.abstract_endings = tuple(
            each for language in well_known for each in language.abstract_endings.split()
        )
        self.phrases: dict[Phrase, Term] = {}
        self.stems: dict[str, Term] = {}
        self.renamed: dict[str, str | None] = {}
        for name in reversed(self.languages):  # where two share a word, the log's leading language has it
            entries = _entries(name)
            self.phrases |= entries.phrases
            self.stems |= entries.stems
            for spellings in entries.spellings:
                self.renamed[spellings[0]] = max(spellings, key=self._uses)
        self.endings = [each for name in self.languages for each in languages()[name].endings.split()]
        self.joins_nouns = any(languages()[name].joins_nouns for name in self.languages)
        self.are_heads_first = [languages()[name].is_head_first for name in self.languages]
        self._apply(settings)
        self.phrases |= {(mark,): Term("break", mark) for mark in (BREAK, SEMICOLON)}
        self.phrases |= {(word,): Term("filler", word) for word in (NUMBER, SPACE)}
        self.words = {word for phrase in self.phrases for word in phrase}
        self.longest: dict[str, int] = {}
        for phrase in self.phrases:
            self.longest[phrase[0]] = max(len(phrase), self.longest.get(phrase[0], 1))
        is_correctable = ("action", "problem", *NOUNS)
        self.speller = Speller(
            phrase[0]
            for phrase, term in self.phrases.items()
            if len(phrase) == 1 and term.role in is_correctable
        )
        self.corrected = {word: self._corrected(word) for word in counts}

    def terms_in(self, written: Sequence[str]) -> list[Term]:
        """Where phrases overlap, the first and longest one counts."""
        words = tuple(known for word in written for known in self.corrected.get(word) or (word,))
        terms, place = [], 0
        while place < len(words):
            length = min(self.longest.get(words[place], 1), len(words) - place)
            while (term := self.phrases.get(words[place : place + length])) is None and length > 1:
                length -= 1
            terms.append(term or Term("unknown", words[place]))
            place += length
        return terms

    def from_head(self, nouns: list[Term]) -> list[Term]:
        """A phrase's nouns from its head outwards."""
        if self.are_heads_first[0] or any(noun.is_head_first for noun in nouns):
            return nouns
        if any(
            self.are_heads_first
        ):  # English words in either order, so the commonest part is the best guess
            return sorted(nouns, key=lambda noun: (noun.role != "unknown", self._uses(noun.name)))[::-1]
        return nouns[::-1]

    def name_of(self, found: str) -> str | None:
        """A part or a problem as the tables show it; None if the settings strike it."""
        return self.renamed.get(found, found)

    def singular_of(self, word: str) -> str:
        """That of an unlisted word, if the log has it too."""
        return next((each for each in self._singulars(word) if each in self.counts), word)

    def _uses(self, spelling: str) -> int:
        return self.counts.get(spelling, 0) + self.counts.get(f"{spelling}s", 0)

    def _apply(self, settings: TextSettings) -> None:
        for name in settings.components:
            self._define(name, [], "part")
        for name, others in settings.merge.items():
            known = [self._known(each) for each in (name, *others)]
            is_problem = name in languages()[ENGLISH].problems or any(
                term and term.role == "problem" for term in known
            )
            self._define(name, others, "action" if name in ACTIONS else "problem" if is_problem else "part")
        for struck in settings.strike:
            self._rename(struck, None)
            self.phrases[phrase_of(struck)] = Term("filler", struck)
        self.phrases.pop((), None)  # a term that is all code

    def _define(self, name: str, others: Sequence[str], role: Role) -> None:
        for text in (name, *others):
            known = self._known(text)
            if role != "action":
                self._rename(text, name)
            is_head_first = known.is_head_first if known else self.are_heads_first[0]
            self.phrases[phrase_of(text)] = Term(role, name, is_head_first)

    def _rename(self, text: str, name: str | None) -> None:
        """A term's own name stands for all its forms, and so does any form of a part."""
        known = self._known(text)
        self.renamed[known.name if known and known.role in NOUNS else text.lower()] = name

    def _known(self, text: str) -> Term | None:
        phrase = phrase_of(text) or ("",)
        singular = (self.phrases.get((*phrase[:-1], each)) for each in self._singulars(phrase[-1]))
        known = self.phrases.get(phrase) or next(filter(None, singular), None)
        return known or (self._by_stem(phrase[0]) if len(phrase) == 1 else None)

    def _corrected(self, word: str) -> Phrase:
        """The known words that it stands for: itself, its singular, its right spelling or its two halves."""
        if word in self.words or is_unspaced(word):
            return (word,)
        if known := self._listed_form(word):
            return (known,)
        for form in (word, *self._singulars(word)):
            right = self.speller.nearest(form, self.counts)
            # What the log says more often than the trade word is a word of its own.
            if right and self.counts[word] <= max(_MOST_SLIPS, self._uses(right)):
                return (right,)
        if halves := self._halves(word):
            return halves
        if word.endswith(self.abstract_endings) and len(word) >= _SHORTEST_ABSTRACT:
            self.phrases[(word,)] = Term("filler", word)
        return (word,)

    def _listed_form(self, word: str) -> str | None:
        if (word,) in self.phrases:
            return word
        for singular in self._singulars(word):
            if (term := self.phrases.get((singular,))) and term.role in NOUNS:
                return singular
            if singular in self.words and term is None:  # the end of a phrase, as in "cutting edges"
                return singular
        if term := self._by_stem(word):
            self.phrases[(word,)] = term
            return word
        return None

    def _singulars(self, word: str) -> Iterator[str]:
        if word.endswith("ies"):
            yield word[:-3] + "y"
        for ending in self.endings:
            if word.endswith(ending) and len(word) - len(ending) >= _SHORTEST_STEM:
                yield word[: -len(ending)]

    def _by_stem(self, word: str) -> Term | None:
        beginnings = (word[:length] for length in range(len(word), _SHORTEST_STEM - 1, -1))
        return next(filter(None, map(self.stems.get, beginnings)), None) if self.stems else None

    def _halves(self, word: str) -> Phrase | None:
        """Two words without their space. In a language that joins nouns, the first need not be known."""
        for cut in range(2, len(word) - _SHORTEST_IN_COMPOUND + 1):
            last = self._listed_form(word[cut:])
            if last and (term := self.phrases.get((last,))) and term.role in ("action", "problem", *NOUNS):
                first = self._listed_form(word[:cut])
                if self.joins_nouns and (first or cut >= _SHORTEST_IN_COMPOUND):
                    return (first or word[:cut], last)
                # Two nouns make a third, as in "crankcase"; a verb and a noun do not.
                if (
                    first
                    and cut > 2
                    and self.counts[word] <= _MOST_SLIPS
                    and {term.role, self.phrases.get((first,), term).role} & {"action", "problem"}
                ):
                    return (first, last)
        return None


def _shares_of_languages(counts: Mapping[str, int]) -> dict[str, float]:
    """Those that the log is written in, each with its share of the words. English is always one."""
    english, (whole, beginnings) = _entries(ENGLISH).phrases, _telling_words()
    uses = {ENGLISH: sum(count for word, count in counts.items() if (word,) in english)}
    signs = {
        word: whole.get(word)
        or whole.get(word.removesuffix("s"))
        or {name for end in range(4, len(word) + 1) for name in beginnings.get(word[:end], ())}
        for word in counts
        if (word,) not in english
    }
    least = max(_SHARE_OF_WORDS * sum(counts.values()), 1)
    while True:
        votes: Counter[str] = Counter()
        for word, names in signs.items():
            # A word of a language that is already taken is no sign of its neighbour.
            if names.isdisjoint(uses):
                votes.update(dict.fromkeys(names, counts[word]))
        name = max(sorted(votes), key=votes.__getitem__, default=None)
        if name is None or votes[name] < least:
            return {each: words / max(sum(counts.values()), 1) for each, words in uses.items()}
        uses[name] = votes[name]


@cache
def _telling_words() -> tuple[dict[str, set[str]], dict[str, set[str]]]:
    """The languages that each word, and each stem, is a sign of. Two letters could be any abbreviation."""
    whole: dict[str, set[str]] = {}
    beginnings: dict[str, set[str]] = {}
    for name in languages().keys() - {ENGLISH}:
        entries = _entries(name)
        for first, *rest in entries.phrases:
            if is_unspaced(first) or (len(first) > 2 and not rest):
                whole.setdefault(first, set()).add(name)
        for stem in entries.stems:
            beginnings.setdefault(stem, set()).add(name)
    return whole, beginnings


@cache
def _entries(name: str) -> _Entries:
    language = languages()[name]
    entries = _Entries({}, {}, [])

    def add(form: str, role: Role, term_name: str) -> None:
        term = Term(role, term_name, language.is_head_first)
        if form.endswith("*"):
            entries.stems[phrase_of(form)[0]] = term
        else:
            entries.phrases.update((phrase_of(each), term) for each in _inflected(form))

    grammar: dict[Role, str] = {"filler": language.fillers, "break": language.conjunctions}
    grammar |= {"preposition": language.prepositions, "negation": language.negations}
    for role, listed in grammar.items():
        for form in listed.split():
            add(form, role, form)
    for role, listed in zip(NOUNS, (language.parts, language.assemblies, language.fluids), strict=True):
        for entry in listed.split():
            spellings = [_shown(each) for each in entry.split("/")[0].split("=")]
            if len(spellings) > 1:
                entries.spellings.append(spellings)
            for form in re.split("[/=]", entry):
                add(form, role, spellings[0])
    verbs: dict[Role, Mapping[str, str]] = {"action": language.actions, "problem": language.problems}
    for role, groups in verbs.items():
        for term_name, listed in groups.items():
            for form in listed.split():
                add(form, role, term_name)
    for phrase in map(phrase_of, language.also_nouns.split()):
        entries.phrases[phrase] = entries.phrases[phrase]._replace(is_also_noun=True)
    return entries


def _shown(entry: str) -> str:
    """o_ring is "o-ring", and cutting_edge "cutting edge"."""
    return re.sub(r"^([a-z])_", r"\1-", entry).replace("_", " ").rstrip("*")


def _inflected(form: str) -> list[str]:
    if "+" not in form:
        return [form]
    word, rest = form.split("+")
    root = word.removesuffix("e")
    plural = f"{word}es" if word.endswith(("sh", "ch", "x", "s")) else f"{word}s"
    return [each + rest for each in (word, plural, f"{root}ed", f"{root}ing")]
