"""A sign of life from a long step, with how far its fan-out has got."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

TICK_SECONDS = 10.0  # a small plant's steps end sooner and stay one line each

Item = TypeVar("Item")


@dataclass
class _Tally:
    done: int = 0
    total: int = 0


_tally: ContextVar[_Tally] = ContextVar("tally")


@contextmanager
def ticking(title: str, tell: Callable[[str], None]) -> Iterator[None]:
    tally, has_ended, started = _Tally(), threading.Event(), time.perf_counter()

    def tick() -> None:
        while not has_ended.wait(TICK_SECONDS):
            state = f"{tally.done:,} of {tally.total:,} done" if tally.done < tally.total else "still working"
            tell(f"{title}: {state} ({time.perf_counter() - started:.0f} s)")

    token = _tally.set(tally)
    threading.Thread(target=tick, daemon=True).start()
    try:
        yield
    finally:
        has_ended.set()
        _tally.reset(token)


def tallied(results: Iterable[Item], total: int) -> Iterator[Item]:
    """Counts them, as they come, for the step that is under way."""
    tally = _tally.get(_Tally())
    tally.done, tally.total = 0, total
    for result in results:
        tally.done += 1
        yield result
