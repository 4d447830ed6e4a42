"""Starting and stopping a Prefect server of wearplan's own, on loopback.

This imports nothing of Prefect's, so the server can be starting while the caller still loads its libraries.
"""

import atexit
import os
import selectors
import subprocess
import sys
import threading
import urllib.request
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from ...settings.errors import InputError, WearplanError

START_SECONDS, STOP_SECONDS = 300, 20  # ten times what a first start and a stop take on a slow machine
MOST_LOG_BYTES = 5_000_000  # months of warnings, and still easy to open


class OwnServer:
    """With a `log_file` it is the full server, with the scheduler and the UI. Port 0 is any free one."""

    def __init__(self, port: int = 0, log_file: Path | None = None) -> None:
        self._port, self._url = port, ""
        self._lock = threading.Lock()
        mode = "full" if log_file else "embedded"
        with ExitStack() as stack:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.server_process", mode, str(port)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=stack.enter_context(_open_log(log_file)) if log_file else subprocess.DEVNULL,
                env=os.environ | {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING"},
                # Ctrl-C must reach the run first, which needs the server to record its end.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same on Windows
            )

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    @property
    def is_starting(self) -> bool:
        """False where that cannot be told without waiting."""
        if sys.platform == "win32" or self._url or not self._process.stdout or self._process.stdout.closed:
            return False
        with selectors.DefaultSelector() as selector:
            selector.register(self._process.stdout, selectors.EVENT_READ)
            return not selector.select(timeout=0)

    def api_url(self) -> str:
        """Waits until the server is ready."""
        with self._lock:
            self._url = self._url or self._await_url()
        return self._url

    def close(self) -> None:
        if self._process.stdout and not self._process.stdout.closed:
            try:
                self._process.communicate(b"\n", timeout=STOP_SECONDS)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.communicate()

    def _await_url(self) -> str:
        assert self._process.stdout is not None
        deadline = threading.Timer(START_SECONDS, self._process.kill)
        deadline.daemon = True
        deadline.start()
        try:
            outcome, _, detail = self._process.stdout.readline().decode().strip().partition(" ")
        finally:
            deadline.cancel()
        if outcome == "ready":
            bypass_proxy()
            return detail
        self.close()
        if outcome == "port":
            raise InputError(
                f"Cannot start a Prefect server on port {self._port}: {detail}. Choose another with "
                "--port, or set PREFECT_API_URL to use a server that is running."
            )
        if outcome == "moved":
            raise WearplanError(
                f"wearplan cannot start the server of this release of Prefect ({detail}). Upgrade wearplan, "
                "or run `prefect server start` and set PREFECT_API_URL, or run with --no-prefect."
            )
        raise WearplanError(
            f"Prefect's server did not start ({detail or 'it ended without a word'}). Check the free "
            "space, the permissions and prefect.db in Prefect's folder (PREFECT_HOME, by default "
            "~/.prefect), or run with --no-prefect."
        )


@cache
def embedded_server() -> OwnServer:
    """The one server for this process's flows. The first call starts it, and it ends with the process."""
    server = OwnServer()
    atexit.register(server.close)
    return server


def forget_embedded_server() -> None:
    if embedded_server.cache_info().currsize:
        with suppress(OSError):
            embedded_server().close()
        embedded_server.cache_clear()


def _open_log(path: Path) -> BinaryIO:
    """Appended to: after a crash a service starts again at once, before anyone has read why."""
    if path.exists() and path.stat().st_size > MOST_LOG_BYTES:
        path.replace(path.with_suffix(".old.log"))
    return path.open("ab")


def bypass_proxy() -> None:
    """Prefect's client would send even loopback requests to a company's proxy."""
    proxies = {scheme: url for scheme, url in urllib.request.getproxies().items() if scheme != "no"}
    if not proxies:
        return
    # With any proxy variable set, Python no longer asks Windows or macOS. So their answer is kept.
    for scheme, url in proxies.items():
        os.environ.setdefault(f"{scheme}_proxy", url)
    for name in [name for name in ("no_proxy", "NO_PROXY") if os.environ.get(name)] or ["NO_PROXY"]:
        hosts = [host for host in os.environ.get(name, "").split(",") if host]
        if not {"*", "127.0.0.1"} & set(hosts):
            os.environ[name] = ",".join([*hosts, "127.0.0.1"])
