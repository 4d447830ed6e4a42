"""A log's names stay text in all that a command prints. The page and the exports have their own tests."""

import csv
import io
import json

import pytest

from tests.support.reports import (
    AWKWARD_CLASS,
    AWKWARD_COMPONENT,
    AWKWARD_NAMES,
    SHOWN_NAMES,
    awkward_plant,
    copy_of,
)
from tests.support.workspaces import after, command

pytestmark = pytest.mark.slow

LISTINGS = [["schedule"], ["query", "SELECT asset FROM thresholds"]]


def printed(*arguments, workspace=None):
    outcome = command(*arguments, "--dir", (workspace or awkward_plant()).root)
    assert outcome.code == 0
    assert not set(outcome.out + outcome.err) & set("\x1b\x07\u202e")
    return outcome.out


@pytest.mark.parametrize("listing", LISTINGS)
def test_in_a_table(listing):
    text = printed(*listing)
    assert [name for name in SHOWN_NAMES if name not in text] == []


@pytest.mark.parametrize("listing", LISTINGS)
def test_in_csv_no_name_is_a_formula(listing):
    rows = csv.DictReader(io.StringIO(printed(*listing, "--format", "csv")))
    assert {row["asset"] for row in rows} == {*SHOWN_NAMES, "'=1+1"} - {"=1+1"}


@pytest.mark.parametrize("listing", LISTINGS)
def test_json_has_them_exactly(listing):
    assert {row["asset"] for row in json.loads(printed(*listing, "--format", "json"))} == set(AWKWARD_NAMES)


@pytest.mark.parametrize(("name", "shown"), list(zip(AWKWARD_NAMES, SHOWN_NAMES, strict=True)), ids=ascii)
def test_in_an_explanation(name, shown):
    heading, _, component, *_ = printed("explain", name).splitlines()
    assert heading.startswith(f"{shown} (class {AWKWARD_CLASS})")
    assert component == AWKWARD_COMPONENT


def test_in_the_what_if():
    arguments = ["--dry-run", "--as-of", after(100), "--set", "costs.major.materials=0.5"]
    text = printed("run", *arguments)
    assert [name for name in SHOWN_NAMES if f"{name} / {AWKWARD_COMPONENT}" not in text] == []


def test_in_the_runs_summary(tmp_path):
    workspace = copy_of(awkward_plant(), tmp_path / "copy")
    text = printed("run", "--no-prefect", "--as-of", after(100), workspace=workspace)
    assert f"{AWKWARD_CLASS} / {AWKWARD_COMPONENT}" in text and "<b>log.csv" in text
    assert [name for name in AWKWARD_NAMES[:5] if f"{name} / {AWKWARD_COMPONENT}" not in text] == []
