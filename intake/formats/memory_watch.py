"""A memory cap for a child process that holds on Windows and macOS too, where no resource limit does."""

import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

LOOK_SECONDS = 0.05  # in which a process fills a few hundred megabytes at most


@contextmanager
def memory_capped(process: subprocess.Popen[bytes], most_bytes: int) -> Iterator[threading.Event]:
    """Kills the process when it holds more, and then sets the event."""
    is_done, is_exceeded = threading.Event(), threading.Event()

    def watch() -> None:
        with suppress(psutil.Error):
            while not is_done.wait(LOOK_SECONDS):
                # In a Windows virtual environment, python.exe only launches the interpreter.
                launched = psutil.Process(process.pid)
                for each in (*launched.children(), launched):
                    if each.memory_info().rss > most_bytes:
                        is_exceeded.set()
                        each.kill()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield is_exceeded
    finally:
        is_done.set()
        watcher.join()
