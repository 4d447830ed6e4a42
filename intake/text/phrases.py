"""A log's own frequent phrases, which stand for the part where no known word names one."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .words import Phrase, is_unspaced

_FEWEST_ORDERS = 3
_MOST_WORDS, _MOST_CHARACTERS = 3, 10
_ALWAYS_TOGETHER = 0.8  # a phrase grows by a neighbour that it has in this share of its orders
_EVERYDAY_SHARE = 0.15  # a word in this share of all assets' orders is likely a verb


class Unread(NamedTuple):
    """The unknown words of some orders of one asset, without those of the asset's own name."""

    stretches: Sequence[Phrase]
    asset: str
    orders: int


class FrequentPhrases:
    """A word that some assets use far more than their peers comes first, since verbs are common to all."""

    def __init__(self, texts: Iterable[Unread], orders_of_asset: Counter[str]) -> None:
        self.counts: Counter[Phrase] = Counter()
        self.of_asset = orders_of_asset
        self.by_asset: defaultdict[Phrase, Counter[str]] = defaultdict(Counter)
        alike: Counter[tuple[Phrase, ...]] = Counter()
        for stretches, asset, orders in texts:
            alike[tuple(stretches)] += orders
            for seed in {stretch[start:end] for stretch in stretches for start, end in _seeds(stretch)}:
                self.by_asset[seed][asset] += orders
        for stretches, orders in alike.items():
            for phrase in {each for stretch in stretches for each in _phrases(stretch)}:
                self.counts[phrase] += orders
        self.total = self.of_asset.total()
        self.scores = {
            seed: (self._concentration(seed), self.counts[seed])
            for seed in self.by_asset
            if self.counts[seed] >= _FEWEST_ORDERS
        }

    def best_in(self, stretches: Sequence[Phrase]) -> Phrase | None:
        found = [
            (score, stretch, start, end)
            for stretch in stretches
            for start, end in _seeds(stretch)
            if (score := self.scores.get(stretch[start:end]))
        ]
        if not found:
            return None
        (concentration, orders), stretch, start, end = max(found, key=lambda each: each[0])
        is_everyday = not concentration and orders > _EVERYDAY_SHARE * self.total
        # Such a word tells little alone, so it keeps any frequent neighbour.
        least = 0.0 if is_everyday and not is_unspaced(stretch[start]) else _ALWAYS_TOGETHER
        while True:
            wider = [(a, b) for a, b in ((start - 1, end), (start, end + 1)) if a >= 0 and b <= len(stretch)]
            count, a, b = max(((self.counts[stretch[a:b]], a, b) for a, b in wider), default=(0, 0, 0))
            if count < max(_FEWEST_ORDERS, least * self.counts[stretch[start:end]]):
                return stretch[start:end]
            start, end, least = a, b, _ALWAYS_TOGETHER

    def _concentration(self, seed: Phrase) -> float:
        """The G statistic of its orders by asset, less what chance could give (three standard deviations)."""
        share = self.counts[seed] / self.total
        uses = self.by_asset[seed].items()
        statistic = 2 * sum(n * math.log(n / (share * self.of_asset[asset])) for asset, n in uses)
        freedom = len(self.of_asset) - 1
        return max(round(statistic - freedom - 3 * math.sqrt(2 * freedom), 6), 0.0)


def _seeds(stretch: Phrase) -> Iterator[tuple[int, int]]:
    """Where the shortest phrases lie: a word of three letters, or two characters of an unspaced script."""
    for start, word in enumerate(stretch):
        if len(word) > 2:
            yield start, start + 1
        elif is_unspaced(word) and start + 1 < len(stretch) and is_unspaced(stretch[start + 1]):
            yield start, start + 2


def _phrases(stretch: Phrase) -> Iterator[Phrase]:
    for start, word in enumerate(stretch):
        longest = _MOST_CHARACTERS if is_unspaced(word) else _MOST_WORDS
        for end in range(start + 1, min(start + longest, len(stretch)) + 1):
            yield stretch[start:end]
