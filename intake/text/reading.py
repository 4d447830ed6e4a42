"""The part, problem and action of each of a log's texts."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence, Set
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ...settings.text import TextSettings
from .grammar import DEVICE_ENDINGS, Sense, Work, sense_of
from .lexicon import Lexicon
from .phrases import FrequentPhrases, Unread
from .words import Phrase, Splitter, is_unspaced

# An unlisted word that stands beside a listed part this often is a site, a maker or a quality, and no part.
_QUALIFIER_SHARE, _FEWEST_QUALIFIED = 0.3, 5
_DIGITS = re.compile(r"\d+")  # without them, most assets of a class have one name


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

    pieces: frozenset[Phrase]
    heads: frozenset[str]


def read_notes(notes: Sequence[Note], settings: TextSettings) -> list[Reading]:
    """Give it a whole log at once: its languages, spellings and frequent phrases are found in it."""
    splitter = Splitter()
    words_of = {text: splitter.words(text) for text in dict.fromkeys(note.text for note in notes)}
    distinct = dict.fromkeys(words_of.values())
    lexicon = Lexicon(Counter(word for words in distinct for word in set(words)), settings)
    senses = {words: sense_of(lexicon.terms_in(words), lexicon.from_head) for words in distinct}
    qualifiers = _qualifiers(senses.values(), lexicon)

    @cache
    def own_name(names: str) -> _OwnName:
        phrases = [splitter.words(name) for name in names.split("\n")]
        parts = (sense_of(lexicon.terms_in(phrase), lexicon.from_head).parts for phrase in phrases)
        return _OwnName(_pieces(phrases), frozenset(each[0].name for each in parts if each))

    def reading(part: str | None, work: Work) -> Reading:
        return Reading(part, work.problem and lexicon.name_of(work.problem), work.action)

    def by_grammar(sense: Sense, own: _OwnName) -> Reading:
        for _, name, is_listed, work in sense.parts:
            is_qualifier = (name,) in qualifiers and not name.endswith(DEVICE_ENDINGS)
            if not (name in own.heads if is_listed else (name,) in own.pieces or is_qualifier):
                shown = name if is_listed else splitter.as_written((lexicon.singular_of(name),))
                if part := lexicon.name_of(shown):
                    return reading(part, work)
        return reading(None, sense.work)

    @cache
    def read_once(text: str, names: str) -> tuple[Reading, list[Phrase]]:
        """With the unknown words that may stand for the part, where the reading has none."""
        sense, own = senses[words_of[text]], own_name(names)
        found = by_grammar(sense, own)
        return found, [] if found.part else _without(_without(sense.unknown, own.pieces), qualifiers)

    readings, unread = [], {}
    orders_of_asset: Counter[str] = Counter()
    names_of = cache(lambda asset, names: _DIGITS.sub(" ", "\n".join((asset, *names))))
    for place, (text, asset, names, orders) in enumerate(notes):
        orders_of_asset[asset] += orders
        found, stretches = read_once(text, names_of(asset, names))
        readings.append(found)
        if stretches:
            unread[place] = Unread(stretches, asset, orders)
    frequent = FrequentPhrases(unread.values(), orders_of_asset)
    for place, each in unread.items():
        if phrase := frequent.best_in(each.stretches):
            shown = splitter.as_written((*phrase[:-1], lexicon.singular_of(phrase[-1])))
            readings[place] = readings[place]._replace(part=lexicon.name_of(shown))
    return readings


def _qualifiers(senses: Collection[Sense], lexicon: Lexicon) -> set[Phrase]:
    named = (sense for sense in senses if sense.parts and sense.parts[0].is_listed)
    beside = Counter(word for sense in named for word in {word for each in sense.unknown for word in each})
    return {
        (word,)
        for word, texts in beside.items()
        if texts >= max(_FEWEST_QUALIFIED, _QUALIFIER_SHARE * lexicon.counts.get(word, 0))
        and not is_unspaced(word)
    }


def _pieces(names: Iterable[Phrase]) -> frozenset[Phrase]:
    """Their words; in an unspaced script, each pair of characters."""
    pieces: set[Phrase] = set()
    for name in names:
        pieces.update((word,) for word in name if not is_unspaced(word))
        pieces.update(pair for pair in pairwise(name) if is_unspaced(pair[0]))
    return frozenset(pieces)


def _without(stretches: Sequence[Phrase], pieces: Set[Phrase]) -> list[Phrase]:
    kept: list[Phrase] = []
    for stretch in stretches:
        cuts = {place for place, word in enumerate(stretch) if (word,) in pieces}
        for place, pair in enumerate(pairwise(stretch)):
            if pair in pieces:
                cuts |= {place, place + 1}
        edges = pairwise([-1, *sorted(cuts), len(stretch)])
        kept += [stretch[before + 1 : after] for before, after in edges if after > before + 1]
    return kept
