"""A file's cells. Its format is told by its content, never by its name."""

import gzip
import io
import json
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from itertools import takewhile
from pathlib import Path
from typing import IO

import pyarrow as pa

from ...settings.errors import WearplanError
from ...settings.sources import Source
from ..refusals import MAX_BYTES, MAX_CELL_CHARACTERS, MAX_CELLS, MAX_ROWS, Refusal, check_limit
from .columnar import read_parquet
from .delimited import decode, read_delimited
from .grid import Grid, gather
from .markup import read_markup
from .memory_watch import memory_capped
from .records import read_json
from .workbook import MEMORY_BYTES

_GZIP, _ZIP, _XLS, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_JSON = r'((?:\s*+(?://|```).*+)*+)\s*(\{\s*["}]|\[\s*([\[{]|\]\s*$))'
_SPACED_NUMBERS = r" *[-+.0-9eE]+(?: +[-+.0-9eE]+)+ *[\r\n]"
_DAMAGED = "It is damaged or only partly written ({}). Export or copy it again."


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked. It is measured first, so that a file past a limit never fills memory."""
    try:
        check_limit(path.stat().st_size, MAX_BYTES, "bytes")
        with _open(path) as stream:
            _measure(stream)
        with _open(path) as stream:
            return stream.read(MAX_BYTES)
    except WearplanError:
        raise
    except Exception as error:  # each kind of archive has errors of its own
        if isinstance(error, OSError) and error.strerror:
            raise Refusal(f"It cannot be opened: {error.strerror}. Check its permissions.") from None
        raise Refusal(_DAMAGED.format(error)) from None


def _open(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as stream:
        head = stream.read(4)
    if head.startswith(_GZIP):
        return gzip.open(path)
    if head == _ZIP:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX", name)]
            if len(names) == 1:
                return archive.open(names[0])
    return path.open("rb")


def _measure(stream: IO[bytes] | gzip.GzipFile) -> None:
    size = lines = unbroken = 0
    block = stream.read(2**20)
    is_text = not block.startswith((_ZIP, _XLS, _PARQUET))
    is_nested = re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*[\[{<]", block)  # its lines are not rows
    while block:
        size += len(block)
        check_limit(size, MAX_BYTES, "bytes unpacked")
        if is_text and not is_nested:
            ends = block.count(b"\n") or block.count(b"\r")
            lines, unbroken = lines + ends, 0 if ends else unbroken + len(block)
            check_limit(lines - 1, MAX_ROWS, "rows")
            check_limit(unbroken // 8, MAX_CELL_CHARACTERS, "characters in a cell")  # a line has several
        block = stream.read(2**20)


def read_grids(
    content: bytes, source: Source, is_header: Callable[[str], bool]
) -> tuple[list[Grid], str | None]:
    """The file's sheets, and its code page if that had to be guessed."""
    if content.startswith((_ZIP, _XLS)):
        return _read_workbook(content), None
    if content.startswith(_PARQUET):
        try:
            return [read_parquet(content)], None
        except (pa.ArrowException, OSError, ValueError) as error:
            raise Refusal(_DAMAGED.format(error)) from None
    if content.startswith(b"%PDF"):
        raise Refusal("It is a PDF document. Export the log as CSV, xlsx, JSON or Parquet.")
    text, code_page = decode(content, source.encoding)
    if found := re.match(_JSON, text):
        try:
            return read_json("\n" * found[1].count("\n") + text[found.end(1) :].rstrip("`\r\n ")), code_page
        except (RecursionError, UnicodeError) as error:
            raise Refusal(_DAMAGED.format(error)) from None
    if re.match(r"\s*<(\?xml|!doctype|!--|html|head|meta|body|table|style|div)", text, re.IGNORECASE):
        return read_markup(text), code_page
    delimiter = source.delimiter
    if not delimiter and source.header_line == 0 and re.match(_SPACED_NUMBERS, text):
        delimiter = " "
    return [read_delimited(text, delimiter, is_header)], code_page


def _read_workbook(content: bytes) -> list[Grid]:
    if content.startswith(_ZIP):
        try:
            members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        except (zipfile.BadZipFile, ValueError, RuntimeError) as error:
            raise Refusal(_DAMAGED.format(error)) from None
        check_limit(sum(member.file_size for member in members), MAX_BYTES, "bytes unpacked")
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook.py"))]
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as errors:
        given.write(content)
        given.seek(0)
        with (
            subprocess.Popen(command, stdin=given, stdout=subprocess.PIPE, stderr=errors) as reader,
            memory_capped(reader, MEMORY_BYTES) as is_exceeded,
        ):
            try:
                grids = list(_sheets(line for line in reader.stdout or () if line.endswith(b"\n")))
            except BaseException:
                reader.kill()
                raise
        errors.seek(0)
        cause = errors.read().decode(errors="replace").strip()
    is_too_large = is_exceeded.is_set() or re.search("cell limit|memory ?(allocation|error)", cause, re.I)
    if reader.returncode and is_too_large:
        raise Refusal(
            f"A sheet is past the limit of about {MAX_CELLS:,} cells between its first and its last. "
            "Delete stray cells far from the table, or save the sheet as CSV."
        )
    if reader.returncode:
        raise Refusal(
            f"It cannot be read as a spreadsheet ({cause.rpartition('Error: ')[2][:100]}). If it has a "
            "password, save it without; if it is an archive, unpack it; else export it again."
        )
    return grids


def _sheets(output: Iterator[bytes]) -> Iterator[Grid]:
    for heading in map(json.loads, output):
        lines, cells = gather(map(json.loads, takewhile(bytes.strip, output)))
        yield Grid(heading["sheet"], lines, cells, is_hidden=heading["is_hidden"])
