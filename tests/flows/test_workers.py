"""Worker processes give what the run itself would, and their death costs nothing but time."""

import os
import time
from contextlib import closing

import psutil
import pytest

from wearplan.flows.runtime.workers import Workers

pytestmark = pytest.mark.slow


@pytest.fixture
def workers(monkeypatch, request):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath), prepend=os.pathsep)
    with closing(Workers(1)) as workers:
        yield workers


def square(piece):
    """The run's own first piece lasts until a worker has done one."""
    number, run, flag, is_fatal = piece
    if os.getpid() != run:
        flag.touch()
        if is_fatal:
            os._exit(1)
    deadline = time.monotonic() + 120
    while not flag.exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    return number**2, os.getpid()


@pytest.mark.parametrize("is_fatal", [False, True])
def test_the_results_keep_their_order_whoever_gave_them(workers, tmp_path, is_fatal):
    work = [(number, os.getpid(), tmp_path / "flag", is_fatal) for number in range(50)]
    squares, processes = zip(*workers(square, work), strict=True)
    assert (tmp_path / "flag").exists()
    assert list(squares) == [number**2 for number in range(50)]
    assert len(set(processes)) == (1 if is_fatal else 2)
    workers.close()
    assert not any(map(psutil.pid_exists, set(processes) - {os.getpid()}))


def test_an_error_reaches_the_run_as_itself(workers):
    with pytest.raises(ValueError, match="'x'"):
        workers(int, [*"12345678", "x"])
