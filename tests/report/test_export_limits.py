"""Exports at the limits of a cell and of the disk, and a log's text in a header."""

import csv
import errno
import io
import os

import openpyxl
import pyarrow as pa
import pytest

from wearplan.cli.tables import Format, print_rows
from wearplan.report.exports import CUT_MARK, write_tables
from wearplan.settings.errors import InputError, WearplanError


def test_a_text_too_long_for_a_cell_says_that_it_was_cut(tmp_path):
    texts = ["a" * 32_767, "a" * 32_768, "🔧" * 20_000]
    write_tables("xlsx", {"Notes": pa.table({"note": texts})}, tmp_path / "notes.xlsx")
    _, *cells = (row[0] for row in openpyxl.load_workbook(tmp_path / "notes.xlsx")["Notes"].values)
    assert [cell.endswith(CUT_MARK) for cell in cells] == [False, True, True]
    for cell, text in zip(cells, texts, strict=True):
        assert text.startswith(cell.removesuffix(CUT_MARK))
        assert 32_766 <= len(cell.encode("utf-16-le")) // 2 <= 32_767


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet"])
def test_a_full_disk_is_not_blamed_on_an_open_file(tmp_path, monkeypatch, form):
    def no_room(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", no_room)
    with pytest.raises(WearplanError, match=r"Out of disk space.*Free some space") as failure:
        write_tables(form, {"Notes": pa.table({"note": ["a"]})}, tmp_path / f"notes.{form}")
    assert not isinstance(failure.value, InputError)
    assert list(tmp_path.iterdir()) == []


def test_a_csv_header_is_kept_from_being_a_formula(capsys):
    print_rows(["=1+1", "plain", "a\x1b[2J"], [["=2+2", -3, ""]], Format.csv)
    header, row = csv.reader(io.StringIO(capsys.readouterr().out))
    assert (header, row) == (["'=1+1", "plain", "a\ufffd[2J"], ["'=2+2", "-3", ""])
