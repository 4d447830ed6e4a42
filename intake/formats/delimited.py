"""Text files: their encoding and their delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import charset_normalizer
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..refusals import MAX_CELL_CHARACTERS, MAX_CELLS, MAX_COLUMNS, Refusal, check_limit
from .grid import CELLS, Grid, NumberedRow, check_batches, gather

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp850"]
_CODE_PAGES += ["mac_roman", "cp932", "gb18030", "cp949", "cp950", "cp874"]
# Western text has no long runs of accents, and no signs inside its words.
_NOT_WESTERN = re.compile(
    r"[\x80-\xff]{4}|[A-Za-z][\x81-\x84\x86-\x90\x98\x9d\x9f\xa1-\xa5\xb3\xb9\xbe\xbf][a-z]"
)
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode(content: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:2000]
    if not marked and not encoding and head.strip(b"\0") and head.rstrip(b"\0").count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    stated = marked or (None if content.startswith(codecs.BOM_UTF8) else encoding)
    try:
        text, guess = content.decode(stated or "utf-8"), None
    except UnicodeError:
        if stated:
            raise Refusal(f"It is not valid {stated} text. Export it again, or correct `encoding`.") from None
        text, guess = _decode_code_page(content)
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:2000].rstrip("\0"))) > max(2, len(text[:2000]) / 50):
        raise Refusal("It is neither text nor a spreadsheet. Export the log as CSV, xlsx, JSON or Parquet.")
    return text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a"), guess


def _decode_code_page(content: bytes) -> tuple[str, str]:
    sample = b"\n".join(islice((line for line in io.BytesIO(content) if not line.isascii()), 500))[:200_000]
    mostly = sample.decode("utf-8", "replace")
    broken = mostly.count("\ufffd")
    if sum(not character.isascii() for character in mostly) - broken >= broken:
        # UTF-8 with some lines added by a Windows program.
        return content.decode("utf-8", "surrogateescape").translate(_AS_WESTERN), "cp1252"
    name = "cp1252"
    if _NOT_WESTERN.search(sample.decode("latin-1")):
        best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        name = best.encoding if best else name
    return content.decode(name, "replace"), name


def read_delimited(text: str, delimiter: str | None, is_header: Callable[[str], bool]) -> Grid:
    csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_CELL_CHARACTERS))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").values
    first = 0
    if declared := re.fullmatch(r'"?sep=(.)"?[;,\s]*', lines[0].as_py(), re.IGNORECASE):
        delimiter, first = delimiter or declared[1], 1
    top = [line[:20_000] for line in lines[:200].to_pylist()]
    delimiter = delimiter or _find_delimiter(top, is_header)
    check_limit(text.count(delimiter), MAX_CELLS, "cells")
    numbers, cells = _split(lines[first:], delimiter)
    return Grid("", numbers + first + 1, cells, delimiter, is_cut_off=not text.endswith("\n"))


def _split(lines: pa.Array, delimiter: str) -> tuple[NDArray[np.int64], pa.LargeListArray]:
    """Each record and the place of its first line. Only lines with a quote need the CSV grammar."""
    needs_grammar = pc.match_substring(lines, " " if delimiter == " " else '"').to_numpy(zero_copy_only=False)
    is_simple = ~needs_grammar
    starts = np.flatnonzero(needs_grammar).tolist()
    places, quoted = gather(_records(lines.to_pylist() if starts else [], delimiter, starts, is_simple))
    simple = pc.split_pattern(lines.filter(is_simple), delimiter).cast(CELLS)
    check_batches([simple])
    places = np.concatenate([places, np.flatnonzero(is_simple)])
    order = np.argsort(places, kind="stable")
    return places[order], pa.concat_arrays([quoted, simple]).take(order) if starts else simple


def _records(
    lines: Sequence[str], delimiter: str, starts: Iterable[int], is_free: NDArray[np.bool_]
) -> Iterator[NumberedRow]:
    """The records that begin at `starts`; the further lines that one takes are no longer free.

    A stray quote spoils its own line and no other.
    """
    end = 0

    def feed() -> Iterator[str]:
        nonlocal end
        while end < len(lines):
            end += 1
            yield lines[end - 1] + "\n"

    unquoted = [line.count(delimiter) + 1 for line in lines[:200] if line and '"' not in line]
    reader, widest = None, max(unquoted, default=MAX_COLUMNS)
    for start in starts:
        if start < end:
            continue
        end = start
        reader = reader or csv.reader(feed(), delimiter=delimiter, strict=True, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error:
            cells, reader = [], None
        if reader is None or (
            end - start > 1 and _are_records(lines[start:end], delimiter, min(len(cells), widest))
        ):
            cells, end = _split_loosely(lines[start], delimiter), start + 1
        elif end - start > 1:
            is_free[start:end] = False
        yield start, cells


def _find_delimiter(lines: Sequence[str], is_header: Callable[[str], bool]) -> str:
    def fit(delimiter: str) -> tuple[int, int]:
        records = _records(lines, delimiter, range(len(lines)), np.ones(len(lines), bool))
        rows = [cells for _, cells in records if any(cells)]
        known = [sum(is_header(cell.strip()) for cell in cells) for cells in rows[:40]]
        widths = Counter(map(len, rows))
        if any(known):
            return max(known), widths[len(rows[known.index(max(known))])]
        return 0, max((count for width, count in widths.items() if width > 1), default=0)

    fits = {delimiter: fit(delimiter) for delimiter in "\t;|," if any(delimiter in line for line in lines)}
    if not fits:
        return " " if fit(" ")[0] > 1 and not fit(",")[0] else ","
    # A single column of numbers with decimal commas fits a delimiter that it does not hold.
    return max([*fits, ";"], key=lambda delimiter: fits.get(delimiter) or fit(delimiter))


def _are_records(lines: Sequence[str], delimiter: str, width: int) -> bool:
    """Whether what reads as one cell of several lines is really several rows between two stray quotes.

    Each line is then a whole row of `width` cells, with a date or a number of its own.
    """
    least = max(lines[0].count(delimiter), width - 1, 1)
    dated = rf"(^|{re.escape(delimiter)})\s*\d[\d\s./:TZ+-]*({re.escape(delimiter)}|$)"
    return all(line.count(delimiter) >= least and re.search(dated, line) for line in lines if line.strip())


def _split_loosely(line: str, delimiter: str) -> list[str]:
    check_limit(max(map(len, line.split(delimiter))), MAX_CELL_CHARACTERS, "characters in a cell")
    mark = re.escape(delimiter)
    cells = re.findall(
        rf'(?:^|{mark}) *(?:"((?:[^"]|""|"(?! *(?:{mark}|$)))*+)" *(?={mark}|$)|([^{mark}]*))', line
    )
    return [inside.replace('""', '"') or bare for inside, bare in cells]
