"""Worker processes on this machine, for a plant of many groups.

Small groups spend most of their time in Python, where threads would only queue for the interpreter's lock. So
the run works through the batches itself, and a process for each further core takes some of them. A worker
that cannot start, or that dies, costs only time: the run does its batch, and meets any error there itself.
"""

import gc
import importlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any

from ...models.descent import one_blas_thread
from ...models.progress import tallied
from ...tasks.shared.batches import code_identity, run_batch
from ...tasks.shared.step import Result, Work

PIECES_IN_A_BATCH = 4
# While a worker has one batch, a second thread sends its next, so that it never waits for the run.
THREADS_FOR_A_WORKER = 2
_LENGTH_BYTES = 8
# Each pipeful costs a wait for the interpreter's lock. This is the most that Linux allows by default.
_PIPE_BYTES = 2**20
# Imported while a worker waits for its first batch.
_FIRST_WORK = "wearplan.tasks.thresholds.planning"


class Workers:
    """A fan-out. The workers start with the first work or before, and end when closed or with the run."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._workers: list[_Worker] = []

    @property
    def have_started(self) -> bool:
        return bool(self._workers)

    def start(self) -> None:
        self._workers = self._workers or [_Worker() for _ in range(self._count)]

    def __call__(self, function: Callable[[Work], Result], work: Sequence[Work], /) -> list[Result]:
        self.start()
        return list(tallied(self._results(function, work), len(work)))

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def _results(self, function: Callable[[Work], Result], work: Sequence[Work]) -> Iterator[Result]:
        batches = [
            work[first : first + PIECES_IN_A_BATCH] for first in range(0, len(work), PIECES_IN_A_BATCH)
        ]
        answers: list[Future[list[Result] | None]] = [Future() for _ in batches]
        waiting: SimpleQueue[int] = SimpleQueue()
        for place in range(len(batches)):
            waiting.put(place)

        def feed(worker: _Worker) -> None:
            with suppress(Empty):
                while worker.is_ready():
                    place = waiting.get_nowait()
                    answers[place].set_result(worker.run(function, batches[place]))

        for worker in self._workers * THREADS_FOR_A_WORKER:
            threading.Thread(target=feed, args=(worker,), daemon=True).start()
        try:
            for batch, answer in zip(batches, answers, strict=True):
                with suppress(Empty):
                    while not answer.done():
                        place = waiting.get_nowait()
                        answers[place].set_result([function(piece) for piece in batches[place]])
                yield from answer.result() or map(function, batch)
        finally:
            with suppress(Empty):  # after an error, so that the workers stop
                while True:
                    waiting.get_nowait()


class _Worker:
    def __init__(self) -> None:
        self._sending, self._receiving = threading.Lock(), threading.Lock()
        self._is_ready: bool | None = None
        self._process: Any = None
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            _widen(self._process.stdin, self._process.stdout)

    def is_ready(self) -> bool:
        """Wait for the worker to start. One with other code than the run's is never ready."""
        if self._is_ready is None:
            with self._receiving, suppress(OSError, ValueError):
                if self._is_ready is None and self._process:
                    self._is_ready = _receive(self._process.stdout) == code_identity().encode()
        return bool(self._is_ready)

    def run(self, function: Callable[[Work], Result], batch: Sequence[Work]) -> list[Result] | None:
        """The batch's results, or None if the worker fails."""
        try:
            request = pickle.dumps((function, batch), pickle.HIGHEST_PROTOCOL)
            # The second lock is taken before the first is let go, so the answers are read in their order.
            with self._sending:
                _send(self._process.stdin, request)
                self._receiving.acquire()
            try:
                answer = _receive(self._process.stdout)
            finally:
                self._receiving.release()
            return list(pickle.loads(answer))
        except Exception:
            self._is_ready = False
            return None

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
            for pipe in (self._process.stdin, self._process.stdout):
                with suppress(OSError):
                    pipe.close()


def _widen(*pipes: IO[bytes]) -> None:
    if sys.platform == "linux":
        import fcntl

        for pipe in pipes:
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES))
    pipe.write(message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    """Empty once the other end has closed."""
    return pipe.read(int.from_bytes(pipe.read(_LENGTH_BYTES)))


def _serve() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # so that printed text cannot corrupt the answers
    gc.set_threshold(100_000)  # the libraries load a million objects, which need no collecting
    importlib.import_module(_FIRST_WORK)
    _send(answers, code_identity().encode())
    with one_blas_thread():
        while batch := _receive(sys.stdin.buffer):
            _send(answers, pickle.dumps(run_batch(batch), pickle.HIGHEST_PROTOCOL))


if __name__ == "__main__":
    _serve()
