"""Numba's cache on a machine that lets the user write nowhere."""

import importlib.util
import logging

import numba

from wearplan.models import arrays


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
