"""The part, problem and action of each of a log's texts."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ...settings.text import TextSettings
from .grammar import Sense, sense_of
from .lexicon import Lexicon, Phrase
from .phrases import FrequentPhrases, Unread
from .words import NUMBER, folded, is_unspaced, words_in

_LONGEST_TEXT = 300  # characters; a long text names its subject first


class Note(NamedTuple):
    """A text, as so many orders of one asset have it. `names` are the asset's name and its class."""

    text: str
    asset: str = ""
    names: tuple[str, ...] = ()
    orders: int = 1


class Reading(NamedTuple):
    part: str | None
    problem: str | None
    action: str | None


class _OwnName(NamedTuple):
    """What a text calls the asset itself, which is no part of it. A "filter pump" still has a filter."""

    words: frozenset[str]
    heads: frozenset[str]


def read_notes(notes: Sequence[Note], settings: TextSettings) -> list[Reading]:
    """Give it a whole log at once: its languages, spellings and frequent phrases are found in it."""
    splitter = _Splitter()
    words_of = {text: splitter.words(text) for text in dict.fromkeys(note.text for note in notes)}
    distinct = dict.fromkeys(words_of.values())
    lexicon = Lexicon(Counter(word for words in distinct for word in set(words)), settings)
    senses = {words: sense_of(lexicon.terms_in(words)) for words in distinct}

    @cache
    def own_name(*names: str) -> _OwnName:
        return _own_name([splitter.words(name) for name in names], lexicon)

    found = [(senses[words_of[note.text]], own_name(note.asset, *note.names)) for note in notes]
    parts = [_named_part(sense, own, lexicon, splitter) for sense, own in found]
    unread = {
        place: Unread(_without(sense.unknown, own.words), notes[place].asset, notes[place].orders)
        for place, (sense, own) in enumerate(found)
        if parts[place] is None
    }
    frequent = FrequentPhrases(unread.values())
    for place, each in unread.items():
        if phrase := frequent.best_in(each.stretches):
            parts[place] = lexicon.name_of(splitter.as_written(phrase))
    return [
        Reading(part, sense.problem and lexicon.name_of(sense.problem), sense.action)
        for part, (sense, _) in zip(parts, found, strict=True)
    ]


class _Splitter:
    """Splits texts into words without accents, and remembers how the log writes each."""

    def __init__(self) -> None:
        self.known: dict[str, Phrase] = {}
        self.accented: dict[str, str] = {}

    def words(self, text: str) -> Phrase:
        words: list[str] = []
        for chunk in text[:_LONGEST_TEXT].split():
            if (known := self.known.get(chunk)) is None:
                known = self.known[chunk] = tuple(map(self._folded, words_in(chunk)))
            if known != (NUMBER,) or words[-1:] != [NUMBER]:
                words += known
        return tuple(words)

    def as_written(self, phrase: Phrase) -> str:
        return ("" if is_unspaced(phrase[0]) else " ").join(self.accented.get(word, word) for word in phrase)

    def _folded(self, word: str) -> str:
        if (plain := folded(word)) != word:
            self.accented[plain] = min(word, self.accented.get(plain, word))
        return plain


def _own_name(names: Sequence[Phrase], lexicon: Lexicon) -> _OwnName:
    senses = [sense_of(lexicon.terms_in(name)) for name in names]
    return _OwnName(
        frozenset(word for name in names for word in name),
        frozenset(sense.parts[0].name for sense in senses if sense.parts),
    )


def _named_part(sense: Sense, own: _OwnName, lexicon: Lexicon, splitter: _Splitter) -> str | None:
    for _, name, is_listed in sense.parts:
        if name not in (own.heads if is_listed else own.words):
            shown = name if is_listed else splitter.as_written((lexicon.singular_of(name),))
            if part := lexicon.name_of(shown):
                return part
    return None


def _without(stretches: Sequence[Phrase], words: frozenset[str]) -> list[Phrase]:
    kept: list[Phrase] = []
    for stretch in stretches:
        cuts = [-1, *(place for place, word in enumerate(stretch) if word in words), len(stretch)]
        kept += [stretch[a + 1 : b] for a, b in pairwise(cuts) if b > a + 1]
    return kept
