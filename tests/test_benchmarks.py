"""Every benchmark still runs: each is imported, and those that can be made tiny are run."""

import importlib
import re
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

from benchmarks.__main__ import NAMES
from benchmarks.release import Measured
from tests.support.workspaces import command

ROOT = Path(__file__).parents[1]
FILES = sorted(path for path in (ROOT / "benchmarks").glob("*.py") if path.stem != "__main__")
PEERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]["bench"]


def two_turns(*arguments):
    return range(*arguments)[:2]


# For each: the names that make it tiny, and its command line.
TINY = [
    ("accuracy", {"range": two_turns}, []),
    ("psocs", {"SEEDS": 1, "CASES": slice(1)}, []),
    ("review", {"GROUPS": 2, "TASK_PLANTS": slice(1)}, ["tasks"]),
    pytest.param(
        "limits", {"MACHINES": 2, "WEEKS": 1, "SHAPES": slice(1)}, ["paths"], marks=pytest.mark.slow
    ),
    pytest.param("optimizers", {"range": two_turns}, [], marks=pytest.mark.slow),
    pytest.param("closed_loop", {"ROUNDS": 2, "range": two_turns}, ["alone"], marks=pytest.mark.slow),
    pytest.param("wear_or_calendar", {"GROUPS": 1}, ["simulated"], marks=pytest.mark.slow),
    pytest.param("reuse", {}, ["--nights", "2", "--classes", "2"], marks=pytest.mark.slow),
]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_it_can_be_imported_and_the_whole_run_includes_it(path):
    assert (path.stem in NAMES) == ('__name__ == "__main__"' in path.read_text())
    try:
        importlib.import_module(f"benchmarks.{path.stem}")
    except ModuleNotFoundError as error:
        if error.name not in PEERS:
            raise
        pytest.skip(f"{error.name} comes with the bench extra")


@pytest.mark.parametrize(("name", "changes", "arguments"), TINY)
def test_a_tiny_run_prints_its_table(name, changes, arguments, monkeypatch, capsys):
    module = importlib.import_module(f"benchmarks.{name}")
    for key, value in changes.items():
        if isinstance(value, slice):
            whole = getattr(module, key)
            value = dict(list(whole.items())[value]) if isinstance(whole, dict) else whole[value]
        monkeypatch.setattr(module, key, value, raising=key != "range")
    monkeypatch.setattr("sys.argv", [name, *arguments])
    module.main()
    assert re.search(r"^\|---.*\n\| .*\d", capsys.readouterr().out, re.MULTILINE)


@pytest.mark.slow
def test_the_timed_commands_are_ones_that_wearplan_takes(tmp_path):
    from benchmarks import scale

    outcomes = []

    def wearplan(*arguments):
        outcomes.append(command(*arguments, "--no-prefect"))
        return Measured(1.0, 1.0, 1.0)

    both = [SimpleNamespace(folder=tmp_path / name, wearplan=wearplan) for name in ("one", "other")]
    assert len(list(scale.nights(both, scale.Plant(12, 2, 170, 1, 1, what_if=1)))) == 3
    assert [each.code for each in outcomes] == [0] * 6
    assert "simulated 1: " in outcomes[2].out
