"""How far a long piece of work has got, for whoever reports on it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


@dataclass
class Tally:
    done: int = 0
    total: int = 0


_tally: ContextVar[Tally] = ContextVar("tally")


@contextmanager
def keeping_tally() -> Iterator[Tally]:
    """Of the work in this thread. The pieces that it hands to other threads are counted whole."""
    token = _tally.set(tally := Tally())
    try:
        yield tally
    finally:
        _tally.reset(token)


def tallied(items: Iterable[Item], total: int) -> Iterator[Item]:
    """Counts them as they come. Work that stops early is done all the same."""
    tally = _tally.get(Tally())
    tally.done, tally.total = 0, total
    try:
        for item in items:
            tally.done += 1
            yield item
    finally:
        tally.done = tally.total
