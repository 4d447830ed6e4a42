"""Real processes for tests, and waiting for them on a machine of any speed."""

import contextlib
import os
import socket
import subprocess
import sys
import time

import psutil

from tests.support.workspaces import HANDBOOK, Outcome, make_workspace

PATIENCE_SECONDS = 400
WEARPLAN = [sys.executable, "-P", "-c", "from wearplan.cli import main; main()"]
METER_LOG = "asset,time\nA,100\nA,900\nB,500\n"

# Every Python process under test loads this, which notes where it connects and lets only loopback through.
WATCHER = """
import os, sys

def watch(event, arguments):
    if event == "socket.getaddrinfo":
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    host = host.decode() if isinstance(host, bytes) else host
    with open(os.environ["HOSTS_FILE"], "a") as file:
        print(host, file=file)
    if host != "127.0.0.1":
        raise OSError("not loopback")

sys.addaudithook(watch)
"""


def tiny_workspace(folder, settings="", log=METER_LOG):
    """The cheapest run there is: three events and a handbook model."""
    return make_workspace(folder, log, HANDBOOK + settings)


def environment(**values):
    """This process's, without the settings that would reach a developer's own servers."""
    own = ("PREFECT_", "WEARPLAN_", "DO_NOT_TRACK")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    return kept | {name: str(value) for name, value in values.items()}


def watching_hosts(folder):
    """Variables that make a process and its children list the hosts that they turn to in `folder/hosts`."""
    (folder / "sitecustomize.py").write_text(WATCHER)
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    return {"PYTHONPATH": path, "HOSTS_FILE": folder / "hosts"}


def prefect_home(tmp_path_factory):
    """One for all of a test process's tests, since Prefect's first start in a folder is slow."""
    return tmp_path_factory.getbasetemp() / "prefect-home"


@contextlib.contextmanager
def started(arguments, **options):
    """A process that, with its descendants, does not outlive the block."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    defaults = {"text": True, "env": environment(), **pipes}
    with subprocess.Popen(list(map(str, arguments)), **(defaults | options)) as process:
        try:
            yield process
        finally:
            for child in descendants(process):
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
            process.kill()


def python(code, *arguments, **options):
    return started([sys.executable, "-P", "-c", code, *arguments], **options)


def outcome_of(process):
    out, err = process.communicate(timeout=PATIENCE_SECONDS)
    return Outcome(process.returncode, out, err)


def wearplan(*arguments, **variables):
    """The command, to its end."""
    with started([*WEARPLAN, *arguments], env=environment(**variables)) as process:
        return outcome_of(process)


def descendants(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        if process.poll() is None:
            return psutil.Process(process.pid).children(recursive=True)
    return []


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def eventually(look, what, pause_seconds=0.3):
    """The first true value that `look` returns."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := look()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(pause_seconds)
    return found


@contextlib.contextmanager
def dead_port():
    """A loopback port that refuses connections, and that nobody else can take meanwhile."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@contextlib.contextmanager
def holding_open(path, read_only=False):
    """Another process with a DuckDB file open, as a person's client would have it."""
    code = f"import duckdb, sys; c = duckdb.connect(sys.argv[1], {read_only}); print(flush=True); input()"
    with python(code, path) as holder:
        assert holder.stdout.readline(), holder.stderr.read()
        yield holder
