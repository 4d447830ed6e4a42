"""Running the command of this checkout, or of the release, which is taken from git's history."""

import compileall
import contextlib
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

CHECKOUT = Path(__file__).resolve().parents[1]
RELEASE = "7cd1746"  # 0.2
FOLDERS = ("cli", "examples", "flows", "intake", "models", "report", "settings", "tasks", "warehouse")


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_seconds: float
    gigabytes: float


class Install:
    """One version's code, with a Numba cache and a Prefect home of its own, both empty at first."""

    def __init__(self, folder: Path, commit: str | None = None) -> None:
        self.folder = folder
        code = folder / "code" / "wearplan"
        code.mkdir(parents=True)
        if commit:
            archive = subprocess.run(
                ["git", "archive", commit], cwd=CHECKOUT, check=True, capture_output=True
            )
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
                tar.extractall(code, filter="data")
        else:
            for name in FOLDERS:
                shutil.copytree(CHECKOUT / name, code / name, ignore=shutil.ignore_patterns("__pycache__"))
        compileall.compile_dir(code, quiet=2)  # as pip does
        own = ("PREFECT_", "WEARPLAN_", "NUMBA_")
        self._variables = {name: value for name, value in os.environ.items() if not name.startswith(own)} | {
            "PYTHONPATH": str(code.parent),
            "NUMBA_CACHE_DIR": str(folder / "numba"),
            "PREFECT_HOME": str(folder / "prefect"),
        }

    def wearplan(self, *arguments: object) -> Measured:
        return self.python("from wearplan.cli import main; main()", *arguments)

    def python(self, code: str, *arguments: object) -> Measured:
        """From start to exit. The memory is the peak of the process and its children together."""
        line = [sys.executable, "-P", "-c", code, *map(str, arguments)]
        sizes, has_ended = [0], threading.Event()
        with tempfile.TemporaryFile("w+") as said:
            started = time.perf_counter()
            process = subprocess.Popen(line, env=self._variables, stdout=subprocess.DEVNULL, stderr=said)
            threading.Thread(target=_note_sizes, args=(process.pid, sizes, has_ended), daemon=True).start()
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            has_ended.set()
            process.returncode = os.waitstatus_to_exitcode(status)
            said.seek(0)
            if process.returncode:
                raise RuntimeError(f"{arguments} exited with {process.returncode}:\n{said.read()}")
            if arguments[:1] == ("run",):
                print(f"{self.folder.name}: {said.read()}", file=sys.stderr)
        own_peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Measured(seconds, usage.ru_utime + usage.ru_stime, max(*sizes, own_peak) / 1e9)


def _note_sizes(pid: int, sizes: list[int], has_ended: threading.Event) -> None:
    while not has_ended.wait(0.25):
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(pid)
            sizes.append(sum(each.memory_info().rss for each in (parent, *parent.children(recursive=True))))
