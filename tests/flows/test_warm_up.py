"""Compiling ahead of a first run."""

import atexit
import subprocess
from types import SimpleNamespace
from unittest import mock

import pytest

from wearplan.flows import warm_up
from wearplan.models.policy import projection
from wearplan.models.repair import ascent


@pytest.mark.parametrize(("has_cache", "cores", "helpers"), [(True, 2, 1), (False, 2, 0), (True, 1, 0)])
def test_only_a_first_run_with_a_cache_and_a_spare_core_gets_a_helper(
    tmp_path, monkeypatch, has_cache, cores, helpers
):
    stats = SimpleNamespace(cache_path=str(tmp_path) if has_cache else None)
    monkeypatch.setattr(warm_up, "solve", SimpleNamespace(stats=stats))
    monkeypatch.setattr(warm_up, "usable_cores", lambda: cores)
    monkeypatch.setattr(atexit, "register", lambda stop: stop())
    with mock.patch.object(subprocess, "Popen") as popen:
        assert [warm_up.start_helper(), warm_up.start_helper()] == [bool(helpers), False]
    assert popen.call_count == popen.return_value.kill.call_count == helpers


def test_the_samples_reach_the_compiled_loops():
    warm_up.compile_fits()
    warm_up.compile_plans()
    assert ascent.ascend.signatures and projection.project.signatures


def test_loading_ahead_stops_once_the_server_is_ready(monkeypatch):
    loaded = []
    for name in ("_load_numba", "load_templates", "compile_fits"):
        monkeypatch.setattr(warm_up, name, lambda name=name: loaded.append(name))
    warm_up.load_while(lambda: len(loaded) < 2)
    assert loaded == ["_load_numba", "load_templates"]
