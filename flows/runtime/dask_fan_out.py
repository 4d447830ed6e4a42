"""Batches of groups on a Dask cluster.

A batch is a plain Dask task and not a Prefect one, so that a worker needs wearplan and nothing else:
neither the workspace nor Prefect's API.
"""

import logging
import pickle
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from importlib.metadata import version
from typing import Any

from . import prefect_setup  # noqa: F401  # isort: skip

import dask
import distributed
from distributed.client import FutureCancelledError
from prefect_dask.task_runners import DaskTaskRunner

from ...settings.errors import TransientError, WearplanError
from ...tasks.shared.batches import code_identity, run_batch
from ...tasks.shared.step import Result, Work
from .cores import usable_cores

CONNECT_SECONDS, WORKER_WAIT_SECONDS = 10, 120  # a cluster that scales up needs a minute or two
# Groups differ in size, so each thread gets several batches to even them out.
BATCHES_PER_THREAD = 4
MOST_LOCAL_WORKERS = 8  # each holds its own copy of the libraries


class OnDask:
    """Connects when there is first work to do, so a quiet stage starts no cluster."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._stack = ExitStack()
        self._client: Any = None

    def __call__(self, function: Callable[[Work], Result], work: Sequence[Work], /) -> list[Result]:
        if not work:
            return []
        try:
            self._client = self._client or self._connect()
            return self._map(function, work)
        except distributed.KilledWorker:
            raise WearplanError("Dask's workers died on a batch of groups. Give them more memory.") from None
        except (OSError, FutureCancelledError) as error:
            self.close()  # the next try connects anew
            # The address stays out of the message, which readers of `runs` will see.
            raise TransientError(
                f"The Dask cluster of nightly.dask does not answer, or has no workers "
                f"({type(error).__name__}). Start it, or remove the setting to compute on this machine."
            ) from None

    def close(self) -> None:
        self._client = None
        # The results are in, or the run has its error already.
        with suppress(OSError):
            self._stack.close()

    def _connect(self) -> Any:
        # Arrays travel inside the tasks by design.
        self._stack.enter_context(
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "10GB"})
        )
        runner = _local_runner() if self._address == "local" else _remote_runner(self._address)
        for log in (runner.logger, logging.getLogger("distributed")):
            log.setLevel(logging.WARNING)
        client = self._stack.enter_context(runner).client
        client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        _check_releases(client)
        return client

    def _map(self, function: Callable[[Work], Result], work: Sequence[Work]) -> list[Result]:
        count = min(len(work), BATCHES_PER_THREAD * max(sum(self._client.nthreads().values()), 1))
        # Pickled here, so that Dask does not walk or hash the arrays.
        batches = [pickle.dumps((function, work[first::count])) for first in range(count)]
        futures = self._client.map(run_batch, batches, pure=False)
        while not _are_done(futures):
            # Dask would wait for ever on a cluster that has lost its last worker.
            self._client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        results = self._client.gather(futures)
        return [results[place % count][place // count] for place in range(len(work))]


def _local_runner() -> DaskTaskRunner:
    return DaskTaskRunner(
        cluster_kwargs={
            "n_workers": min(usable_cores(), MOST_LOCAL_WORKERS),
            "threads_per_worker": 1,
            "host": "127.0.0.1",
            "dashboard_address": "127.0.0.1:0",
            "scheduler_kwargs": {"dashboard": False},
            "silence_logs": logging.CRITICAL,
        }
    )


def _remote_runner(address: str) -> DaskTaskRunner:
    return DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_SECONDS})


def _check_releases(client: Any) -> None:
    """Refuse workers with other code, whose results could differ unnoticed.

    The version is checked first, since a worker of any release can report it.
    """
    for identity in (partial(version, "wearplan"), code_identity):
        answers = client.run(identity, on_error="return").values()
        found = {answer if isinstance(answer, str) else "none" for answer in answers}
        if others := found - {identity()}:
            raise WearplanError(
                f"Dask's workers need wearplan {identity()}, but some have {', '.join(sorted(others))}. "
                "Install the same release there and on the scheduler."
            )


def _are_done(futures: list[Any]) -> bool:
    try:
        for future in futures:
            future.exception(timeout=5)
    except TimeoutError:
        return False
    return True
