"""Finding the trade word that a misspelt one stands for: one slip away, by the symmetric-delete method."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

_VOWELS = frozenset("aeiouy")
_KEYBOARD = "qwertyuiop asdfghjkl zxcvbnm"
_SHORTEST, _LONGEST = 4, 30


class Speller:
    def __init__(self, words: Iterable[str]) -> None:
        self.index: defaultdict[str, list[str]] = defaultdict(list)
        for word in words:
            if len(word) >= _SHORTEST:
                for key in _keys(word):
                    self.index[key].append(word)

    def nearest(self, written: str, counts: Mapping[str, int]) -> str | None:
        """Of several, the one that the log uses most."""
        if not _SHORTEST <= len(written) <= _LONGEST:
            return None
        near = {word for key in _keys(written) for word in self.index.get(key, ())}
        likely = sorted(word for word in near if _is_slip(written, word))
        return max(likely, key=lambda word: counts.get(word, 0), default=None)


def _keys(word: str) -> set[str]:
    """The word, and the word without each letter but its first, which is seldom mistyped."""
    return {word, *(word[:place] + word[place + 1 :] for place in range(1, len(word)))}


def _is_slip(written: str, word: str) -> bool:
    """Short words have real neighbours, as "hose" has "house", so fewer kinds of slip count for them."""
    if written == word:
        return True
    place = next((i for i, (a, b) in enumerate(zip(written, word, strict=False)) if a != b), None)
    place = min(len(written), len(word)) if place is None else place
    if len(written) > len(word):
        is_doubled = written[place] == written[place - 1]
        return is_doubled or (len(word) >= 6 and place < len(word))
    if len(written) < len(word):
        if place == len(written):  # "couple" is no "coupler"
            return len(word) >= 8 or word[-1] in (word[-2], "e")
        return len(word) >= 7 or word[place] == word[place - 1] or (len(word) >= 5 and word[place] in _VOWELS)
    if written[place + 1 :] == word[place + 1 :]:
        pair = written[place] + word[place]
        is_next_key = pair in _KEYBOARD or pair[::-1] in _KEYBOARD
        return len(word) >= 9 or (len(word) >= 6 and (is_next_key or set(pair) <= _VOWELS))
    return (
        written[place : place + 2] == word[place : place + 2][::-1]
        and written[place + 2 :] == word[place + 2 :]
    )
