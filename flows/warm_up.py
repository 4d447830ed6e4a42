"""Compiling and loading what a run will need, on cores that would otherwise wait for Prefect's server.

Numba compiles one function at a time in a process, but processes share its cache on disk. So on an
install's first run a helper process compiles what planning needs, while the run itself compiles the fits.
"""

import atexit
import gc
import hashlib
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import pandas as pd

from ..models.history.runs import Histories
from ..models.lifetime.weibull import solve
from ..models.policy.rule import cumulative
from ..models.repair.assessment import FitRequest, assess
from ..models.repair.estimation import RepairSpec
from ..models.repair.rate import Rate
from ..models.source_code import MODELS, digest_of_packages
from ..report.page import load_templates
from .frames import plan_frame
from .runtime.cores import usable_cores

# Any small history will do that has enough failures for every kind of fit.
_FAILURE_HOURS = (410, 690, 905, 1100, 1230, 1320, 1440, 1500, 1590, 1610, 1700, 1730)


def start_helper() -> bool:
    """Start the helper process on the first run of this code only. Returns whether it was started."""
    if usable_cores() < 2 or not _claim_first_run():
        return False
    scratch = tempfile.TemporaryDirectory(prefix="wearplan-", ignore_cleanup_errors=True)
    quiet = subprocess.DEVNULL
    helper = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, scratch.name], stdin=quiet, stdout=quiet, stderr=quiet
    )

    @atexit.register
    def stop() -> None:
        helper.kill()
        helper.wait()
        scratch.cleanup()

    return True


def load_while(is_waiting: Callable[[], bool]) -> None:
    """Load what is slow to load, for as long as there is nothing else to do."""
    for load in (_load_numba, load_templates, compile_fits):
        if is_waiting():
            load()


def _load_numba() -> None:
    """Its first call takes half a second, whatever the function."""
    cumulative(Rate(shape=2.0, scale=1.0), 1.0)


def compile_fits() -> None:
    units = [[(hours * stretch, "failure") for hours in _FAILURE_HOURS] for stretch in (1.0, 1.1)]
    assess(FitRequest(Histories.from_events(units), RepairSpec()))


def compile_plans() -> None:
    """Compile the planning code. A handbook model is used so that no fit is compiled."""
    log = pd.DataFrame({"asset": ["A"], "time": _FAILURE_HOURS[:1]})
    plan_frame(log, settings={"model": {"shape": 2.5, "scale_hours": 1000}})


def _claim_first_run() -> bool:
    """Whether no run has claimed this code yet. The claim is a marker file beside the compiled code."""
    loop: Any = solve
    if loop.stats.cache_path is None:
        return False
    origin = f"{digest_of_packages(MODELS)} {numba.__version__} {sys.version}"
    stamp = hashlib.sha256(origin.encode()).hexdigest()[:16]
    try:
        Path(loop.stats.cache_path, f"wearplan-{stamp}.started").touch(exist_ok=False)
    except OSError:
        return False
    return True


if __name__ == "__main__":
    gc.disable()  # it is short-lived, and the compiler makes a great many objects
    tempfile.tempdir = sys.argv[1]
    compile_plans()
