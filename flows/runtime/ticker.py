"""A periodic progress line during a long step, with the count of its fan-out or its training."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...models.progress import Tally, keeping_tally

TICK_SECONDS = 10.0  # a small plant's steps end sooner and stay one line each


@contextmanager
def ticking(title: str, tell: Callable[[str], None]) -> Iterator[None]:
    has_ended, started = threading.Event(), time.perf_counter()

    def tick(tally: Tally) -> None:
        while not has_ended.wait(TICK_SECONDS):
            state = f"{tally.done:,} of {tally.total:,} done" if tally.done < tally.total else "still working"
            tell(f"{title}: {state} ({time.perf_counter() - started:.0f} s)")

    with keeping_tally() as tally:
        threading.Thread(target=tick, args=(tally,), daemon=True).start()
        try:
            yield
        finally:
            has_ended.set()
