"""Splitting a text into words, in any script."""

import re
import unicodedata

Phrase = tuple[str, ...]
BREAK, SEMICOLON, NUMBER, SPACE = ".", ";", "0", " "
_LONGEST_TEXT = 300  # characters; a long text names its subject first

# Thai, Lao, Japanese, Chinese and Korean join their words, or a word and its particles. Each character
# stands alone here, and the lexicon and the frequent phrases put them together again.
_UNSPACED = "\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_LETTER = rf"(?:(?![{_UNSPACED}])[^\W_]|[\u0300-\u036f\u0900-\u0dff])"  # with the vowel signs of India
_MARKUP = r"<[^<>]*>|\x1b\[[0-9;]*m"  # tags, and a terminal's colours
_PIECE = re.compile(rf"{_MARKUP}|[{_UNSPACED}]|{_LETTER}+(?:-{_LETTER}+)*|[^\w\s]")
_IS_UNSPACED = re.compile(f"[{_UNSPACED}]")
_INITIAL = re.compile(r"(?<![^\W_])([a-z])[/.&](?=[a-z])")  # c/o, r.h
_ELIDED = re.compile(r"\b(?:[dlnsj]|qu|dell|all|nell|sull)['’`]")  # noqa: RUF001
_APOSTROPHE = re.compile("['’`´]")  # noqa: RUF001
_ACCENT = re.compile("[\u0300-\u036f]")


class Splitter:
    """Splits texts into words without accents, and remembers how the log writes each."""

    def __init__(self) -> None:
        self.known: dict[str, Phrase] = {}
        self.accented: dict[str, str] = {}

    def words(self, text: str) -> Phrase:
        words: list[str] = []
        for chunk in text[:_LONGEST_TEXT].split():
            if (known := self.known.get(chunk)) is None:
                known = self.known[chunk] = tuple(map(self._plain, _words_in(chunk)))
            words += known
        return tuple(words)

    def as_written(self, phrase: Phrase) -> str:
        return ("" if is_unspaced(phrase[0]) else " ").join(self.accented.get(word, word) for word in phrase)

    def _plain(self, word: str) -> str:
        if (plain := _folded(word)) != word:
            self.accented[plain] = min(word, self.accented.get(plain, word))
        return plain


def _words_in(chunk: str) -> list[str]:
    """The words of a stretch without spaces, in lower case. Punctuation is BREAK, and a code is NUMBER."""
    chunk = unicodedata.normalize("NFKC", chunk).lower()
    if chunk.isascii() and chunk.isalpha():
        return [chunk]
    chunk = _INITIAL.sub(r"\1-", _APOSTROPHE.sub("", _ELIDED.sub(" ", chunk)))
    words = []
    for piece in _PIECE.findall(chunk):
        if piece[0] in "<#\x1b":
            words.append(NUMBER)
        elif len(piece) == 1 and not piece.isalnum() and not is_unspaced(piece):
            words.append(SEMICOLON if piece == SEMICOLON else BREAK)
        elif any(map(str.isdigit, piece)):
            # A few letters beside digits are part of a code, as in DIG-1. More are a word, as in pump2.
            words += [word if len(word) > 3 else NUMBER for word in re.split(r"[\d-]+", piece)]
        else:
            words += piece.split("-")
    return [*words, SPACE] if words and is_unspaced(words[-1]) else words


def is_unspaced(word: str) -> bool:
    return _IS_UNSPACED.match(word) is not None


def _folded(word: str) -> str:
    """Without accents, which logs often leave out."""
    if word.isascii() or is_unspaced(word):
        return word
    return _ACCENT.sub("", unicodedata.normalize("NFD", word.casefold())).replace("ł", "l").replace("ı", "i")  # noqa: RUF001


def phrase_of(text: str) -> Phrase:
    """The words by which a term of a lexicon or of the settings is looked up."""
    words = (_folded(word) for chunk in text.replace("_", " ").split() for word in _words_in(chunk))
    return tuple(word for word in words if word not in (BREAK, SEMICOLON, NUMBER, SPACE))
