"""Where the groups' mathematics runs: on this machine's cores, or on Dask."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from importlib.util import find_spec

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
FEWEST_PIECES, MOST_EVENTS_PER_GROUP = 128, 1000


def on_threads(function: Callable[[Work], Result], work: Sequence[Work]) -> list[Result]:
    """The compiled loops release the interpreter's lock, so a few threads help."""
    with ThreadPoolExecutor(min(usable_cores(), MOST_THREADS)) as pool:
        return list(tallied(pool.map(function, work), len(work)))


@contextmanager
def open_fan_out(settings: Settings, events_per_group: float = 0.0) -> Iterator[FanOut]:
    if settings.nightly.dask is None:
        with one_blas_thread(), closing(Workers(min(usable_cores(), MOST_PROCESSES) - 1)) as workers:

            def on_this_machine(function: Callable[[Work], Result], work: Sequence[Work], /) -> list[Result]:
                is_for_workers = len(work) >= FEWEST_PIECES and events_per_group <= MOST_EVENTS_PER_GROUP
                return workers(function, work) if is_for_workers else on_threads(function, work)

            yield on_this_machine
        return
    if find_spec("prefect_dask") is None:
        raise SettingsError(
            "nightly.dask is set, but Dask is not installed. Install wearplan with its dask extra "
            "(pip install 'wearplan[dask]'), or remove the setting."
        )
    from .dask_fan_out import OnDask

    with closing(OnDask(settings.nightly.dask)) as on_dask:
        yield on_dask
