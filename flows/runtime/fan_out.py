"""Where the groups' mathematics runs: on this machine's cores, or on Dask."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from importlib.util import find_spec
from typing import Protocol

from ...models.descent import one_blas_thread
from ...models.progress import tallied
from ...settings.errors import SettingsError
from ...settings.plant import Settings
from ...tasks.shared.step import FanOut, Result, Work
from .cores import usable_cores
from .workers import Workers

MOST_THREADS = 4  # more only wait for the global interpreter lock (GIL)
MOST_PROCESSES = 8  # each holds its own copy of the libraries
# Worker processes take seconds to start. Larger groups spend their time in compiled loops, where threads do
# as well in less memory.
FEWEST_PIECES, FEWEST_PIECES_ONCE_STARTED, MOST_EVENTS_PER_GROUP = 128, 32, 1000


class OpenFanOut(FanOut, Protocol):
    def close(self) -> None: ...


def on_threads(function: Callable[[Work], Result], work: Sequence[Work]) -> list[Result]:
    """The compiled loops release the interpreter's lock, so a few threads help."""
    with ThreadPoolExecutor(min(usable_cores(), MOST_THREADS)) as pool:
        return list(tallied(pool.map(function, work), len(work)))


class OnThisMachine:
    def __init__(self, events_per_group: float, expected_pieces: int) -> None:
        self._stack = ExitStack()
        self._stack.enter_context(one_blas_thread())
        self._workers = self._stack.enter_context(closing(Workers(min(usable_cores(), MOST_PROCESSES) - 1)))
        self._are_groups_small = events_per_group <= MOST_EVENTS_PER_GROUP
        if self._are_groups_small and expected_pieces >= FEWEST_PIECES:
            self._workers.start()

    def __call__(self, function: Callable[[Work], Result], work: Sequence[Work], /) -> list[Result]:
        fewest = FEWEST_PIECES_ONCE_STARTED if self._workers.have_started else FEWEST_PIECES
        is_for_workers = self._are_groups_small and len(work) >= fewest
        return self._workers(function, work) if is_for_workers else on_threads(function, work)

    def close(self) -> None:
        self._stack.close()


def open_fan_out(settings: Settings, events_per_group: float = 0.0, expected_pieces: int = 0) -> OpenFanOut:
    """The caller closes it. With many `expected_pieces`, the workers start at once, to be ready for them."""
    if settings.nightly.dask is None:
        return OnThisMachine(events_per_group, expected_pieces)
    if find_spec("prefect_dask") is None:
        raise SettingsError(
            "nightly.dask is set, but Dask is not installed. Install wearplan with its dask extra "
            "(pip install 'wearplan[dask]'), or remove the setting."
        )
    from .dask_fan_out import OnDask

    return OnDask(settings.nightly.dask)
