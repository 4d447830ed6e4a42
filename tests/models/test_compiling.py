"""Numba's cache: after an upgrade, after damage, and where the user may write nowhere."""

import importlib.util
import logging
import os
import shutil
from pathlib import Path

import numba
import pytest

from tests.support.processes import environment, outcome_of, python
from wearplan.models import arrays, source_code

LOOP = """
from .arrays import compiled
from .parts.scaling import scaled

@compiled
def loop(x):
    return scaled(x)
"""
SCALING = """
from ..arrays import helper
from . import constants

@helper
def scaled(x):
    return constants.FACTOR * x
"""
CALL = "from package.loop import loop; print(loop(21), sum(loop.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    """A package with wearplan's decorators, whose loop uses a constant two files away."""
    folder = tmp_path / "package"
    (folder / "parts").mkdir(parents=True)
    for name in ("__init__.py", "arrays.py", "compile_cache.py", "source_code.py"):
        shutil.copy(Path(arrays.__file__).with_name(name), folder)
    texts = {"loop": LOOP, "parts/__init__": "", "parts/scaling": SCALING, "parts/constants": "FACTOR = 2"}
    for name, text in texts.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def call(package):
    """The loop's result in a new process, and whether its code came from the cache."""
    variables = {"PYTHONDONTWRITEBYTECODE": 1, "NUMBA_CACHE_DIR": package.parent / "cache"}
    path = os.pathsep.join(filter(None, [str(package.parent), os.environ.get("PYTHONPATH")]))
    with python(CALL, env=environment(PYTHONPATH=path, **variables)) as process:
        outcome = outcome_of(process)
    assert outcome.code == 0, outcome.err
    result, hits = map(int, outcome.out.split())
    return result, bool(hits)


@pytest.mark.slow
def test_a_change_in_an_imported_file_compiles_anew_and_one_elsewhere_does_not(package):
    assert call(package) == (42, False)
    (package / "parts" / "unrelated.py").write_text("FACTOR = 7")
    assert call(package) == (42, True)
    (code,) = package.parent.rglob("*.nbc")
    old_code = code.read_bytes()
    (package / "parts" / "constants.py").write_text("FACTOR = 3")
    assert call(package) == (63, False)
    code.write_bytes(old_code)  # as after a kill between the writing of the index and of the code
    assert call(package) == (63, False)


@pytest.mark.slow
def test_a_damaged_cache_heals(package):
    call(package)
    damages = [
        ("*.nbi", lambda content: b""),
        ("*.nbi", lambda content: content[:-20]),
        ("*.nbc", lambda content: b""),
        ("*.nbc", lambda content: content[:2000] + b"\xff" * 200 + content[2200:]),
    ]
    for pattern, damage in damages:
        (path,) = package.parent.rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        assert call(package) == (42, False)
    assert call(package) == (42, True)


def test_without_a_folder_for_the_cache_it_compiles_anyway_and_says_so(tmp_path, monkeypatch, caplog):
    # Files stand where the folders would go, since permissions do not stop root.
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(logging.getLogger("wearplan"), "propagate", True)
    (tmp_path / "loop.py").write_text("def double(x):\n    return 2 * x\n")
    spec = importlib.util.spec_from_file_location("loop", tmp_path / "loop.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    assert arrays.compiled(module.double)(21) == 42
    assert "NUMBA_CACHE_DIR" in caplog.text


def test_the_digest_that_stored_fits_carry_follows_every_file(package, monkeypatch):
    monkeypatch.syspath_prepend(package.parent)

    def digest():
        source_code._sources.cache_clear()
        return source_code.digest_of_packages("package")

    before = digest()
    (package / "loop.py").write_bytes(LOOP.replace("\n", "\r\n").encode())  # as Git checks it out on Windows
    assert digest() == before
    (package / "parts" / "constants.py").write_text("FACTOR = 3")
    assert digest() != before
