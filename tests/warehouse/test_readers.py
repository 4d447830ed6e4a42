"""The published copy in the hands of notebooks and BI tools."""

import re
from pathlib import Path

import duckdb
import pytest

from tests.support import reports
from tests.support.processes import WEARPLAN, environment, holding_open, outcome_of, started, tiny_workspace
from tests.support.workspaces import after, command, query, run

LAST_RUN = "SELECT max(run_id) FROM runs"


@pytest.fixture
def workspace(tmp_path):
    return reports.copy_of(reports.handbook_plant(), tmp_path / "o'plant")


@pytest.mark.slow
@pytest.mark.parametrize("read_only", [True, False])
def test_a_notebook_that_holds_it_open_can_run_the_plan(workspace, read_only):
    workspace.published_file.chmod(0o644)
    with duckdb.connect(workspace.published_file, read_only=read_only) as notebook:
        assert "Due next" in run(workspace, flow="plan", as_of=after(100))
        assert notebook.execute(LAST_RUN).fetchone() == (1,)
        assert query(workspace, LAST_RUN).squeeze() == 2


def test_a_notebook_that_holds_the_warehouse_is_named(workspace):
    with duckdb.connect(workspace.warehouse_file):
        outcome = command("ingest", "--dir", workspace.root)
    assert (outcome.code, "this Python process" in outcome.err) == (1, True)


def test_a_reader_that_opened_it_for_writing_breaks_no_command(workspace):
    workspace.published_file.chmod(0o644)
    with holding_open(workspace.published_file):
        assert "P1" in command("schedule", "--dir", workspace.root).out
        assert "run 1 published it" in command("status", "--dir", workspace.root).out


def test_a_damaged_copy_is_called_so(workspace):
    workspace.published_file.unlink()
    workspace.published_file.write_text("no database")
    outcome = command("schedule", "--dir", workspace.root)
    assert (outcome.code, "is damaged" in outcome.err) == (1, True)


def test_the_documented_readers_see_each_new_run(workspace, monkeypatch):
    page = (Path(__file__).resolve().parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    section = page.split("## Reading the published tables")[1].split("\n## ")[0]
    monkeypatch.chdir(workspace.root.parent)
    workspace = type(workspace)(workspace.root.rename("plant").resolve())
    names = {}
    for code in re.findall(r"```python\n(.*?)```", section, re.DOTALL):
        exec(code, names)
    assert len(names["jobs"]) > 0
    with names["engine"].connect() as busy:  # a dashboard's other query is still under way
        assert busy.exec_driver_sql(LAST_RUN).scalar() == 1
        run(workspace, flow="plan", as_of=after(100))
        with names["engine"].connect() as connection:
            assert connection.exec_driver_sql(LAST_RUN).scalar() == 2


def test_redirected_csv_is_utf_8_and_reading_imports_nothing_heavy(tmp_path):
    run(tiny_workspace(tmp_path, log="asset,time\n泵 Ü,100\n"))
    variables = environment(PYTHONIOENCODING="cp1252", PYTHONPROFILEIMPORTTIME=1)
    for arguments in (["schedule", "--days", 90, "--asset", "泵 Ü"], ["query", "FROM events"]):
        line = [*WEARPLAN, *arguments, "--format", "csv", "--dir", tmp_path]
        with started(line, env=variables, encoding="utf-8") as process:
            outcome = outcome_of(process)
        assert "泵 Ü" in outcome.out
        imported = {line.split("|")[-1].strip() for line in outcome.err.splitlines()}
        assert "duckdb" in imported
        assert not imported & {"pandas", "sqlalchemy", "pyarrow", "numba"}
