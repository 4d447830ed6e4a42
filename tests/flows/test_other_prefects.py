"""A later Prefect, which has moved the internals that wearplan's own server leans on."""

import os

import pytest

from tests.support.processes import tiny_workspace, wearplan

pytestmark = pytest.mark.slow

# Loaded by every process under test: wearplan's imports of these modules fail, and Prefect's own do not.
MOVER = """
import builtins, pkgutil

original = builtins.__import__

def find(name, names=None, *arguments, **options):
    if name.startswith({moved!r}) and "wearplan" in str((names or {{}}).get("__package__")):
        raise ModuleNotFoundError(f"No module named {{name}}")
    return original(name, names, *arguments, **options)

builtins.__import__ = find
pkgutil.resolve_name = lambda name, own=pkgutil.resolve_name: own(name.replace("prefect.", "prefect.moved."))
"""


def run_without(folder, *moved):
    (folder / "sitecustomize.py").write_text(MOVER.format(moved=moved))
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    workspace = tiny_workspace(folder / "plant")
    return wearplan("run", "--dir", workspace.root, PREFECT_HOME=folder / "prefect", PYTHONPATH=path)


def test_a_run_needs_none_of_the_conveniences(tmp_path):
    outcome = run_without(tmp_path, "prefect.server.database", "prefect.events", "prefect.utilities")
    assert outcome.code == 0, outcome.err


def test_a_server_that_cannot_be_started_has_a_remedy(tmp_path):
    outcome = run_without(tmp_path, "prefect.server.api")
    assert (outcome.code, "prefect server start" in outcome.err) == (1, True), outcome.err
