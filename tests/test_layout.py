"""The rules of the repository's shape."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ["cli", "examples", "flows", "tasks", "report", "warehouse", "intake", "models", "settings"]
ONLY_IN = {
    "prefect": {"flows"},
    "sqlalchemy": {"warehouse"},
    "duckdb": {"warehouse"},
    "psycopg": {"warehouse"},
    "torch": {"models"},
}


def imports_of(path):
    """The other layers and the outside packages that a file imports."""
    depth = len(path.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level in (0, depth):
            yield from [node.module.split(".")[0]] if node.module else (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_down_the_layers(layer):
    barred = {
        "wearplan",
        *LAYERS[: LAYERS.index(layer)],
        *(name for name, homes in ONLY_IN.items() if layer not in homes),
    }
    if layer == "models":
        barred |= {"settings", "pathlib"}
    found = {(path.name, name) for path in (ROOT / layer).rglob("*.py") for name in imports_of(path)}
    assert found
    assert {(file, name) for file, name in found if name in barred} == set()


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent.relative_to(ROOT) for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}
    assert set(listed) == {".".join(["wearplan", *folder.parts]) for folder in folders}


def test_help_imports_nothing_heavy(tmp_path):
    code = "from wearplan.cli import main; main()"
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-c", code, "--help"],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        check=True,
    )
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"prefect", "torch", "numba", "pandas", "numpy", "duckdb", "pydantic"}
