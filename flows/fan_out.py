"""Where the groups' mathematics runs."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from ..settings.plant import Settings
from ..tasks.step import FanOut, Result, Work


def on_threads(function: Callable[[Work], Result], work: Sequence[Work]) -> list[Result]:
    """The compiled loops release the interpreter's lock, so a few threads help."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return list(pool.map(function, work))


@contextmanager
def open_fan_out(settings: Settings) -> Iterator[FanOut]:
    yield on_threads
