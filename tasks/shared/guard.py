"""Keeping one group's failure from stopping the others."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from .step import Result, Work


@dataclass(frozen=True)
class Fault:
    cause: str


@dataclass(frozen=True)
class Guarded(Generic[Work, Result]):
    """A function whose numerical errors come back as a value. It can be sent to a worker."""

    function: Callable[[Work], Result]

    def __call__(self, work: Work) -> Result | Fault:
        try:
            return self.function(work)
        except (ArithmeticError, ValueError) as error:
            return Fault(f"{type(error).__name__}: {error}")
