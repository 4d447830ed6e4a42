"""Where the groups' mathematics runs: on a few threads here, or on Dask."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from importlib.util import find_spec

from ...settings.errors import SettingsError
from ...settings.plant import Settings
from ...tasks.shared.step import FanOut, Result, Work
from .cores import usable_cores
from .ticker import tallied

MOST_THREADS = 4  # more only queue for the interpreter's lock


def on_threads(function: Callable[[Work], Result], work: Sequence[Work]) -> list[Result]:
    """The compiled loops release the interpreter's lock, so a few threads help."""
    with ThreadPoolExecutor(min(usable_cores(), MOST_THREADS)) as pool:
        return list(tallied(pool.map(function, work), len(work)))


@contextmanager
def open_fan_out(settings: Settings) -> Iterator[FanOut]:
    if settings.nightly.dask is None:
        yield on_threads
        return
    if find_spec("prefect_dask") is None:
        raise SettingsError(
            "nightly.dask is set, but Dask is not installed. Install wearplan with its dask extra "
            "(pip install 'wearplan[dask]'), or remove the setting."
        )
    from .dask_fan_out import OnDask

    with closing(OnDask(settings.nightly.dask)) as on_dask:
        yield on_dask
