"""Fault isolation: an error in one class neither stops the others nor leaves a partial plan.

A step reports a fault here, and goes on without that class. `tasks/keep.py` then puts its previous rows back.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, TypeVar

from ...settings.errors import WearplanError

if TYPE_CHECKING:
    from .step import FanOut

Work = TypeVar("Work")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Fault:
    cause: str

    @classmethod
    def of(cls, error: Exception) -> "Fault":
        logging.getLogger("wearplan").debug("A class's work failed.", exc_info=error)
        return cls(f"{type(error).__name__}: {error}")


@dataclass(frozen=True)
class Guarded(Generic[Work, Result]):
    """A function whose errors come back as a value. It can be sent to a worker."""

    function: Callable[[Work], Result]

    def __call__(self, work: Work) -> Result | Fault:
        try:
            return self.function(work)
        except Exception as error:
            return Fault.of(error)


@dataclass
class Faults:
    """The first cause for each class that has failed in this run."""

    causes: dict[str, str] = field(default_factory=dict)

    @contextmanager
    def guard(self, asset_class: str) -> Iterator[None]:
        """For a class's calculations. Keep the warehouse out of it: a failure there is the whole run's."""
        try:
            yield
        except WearplanError:
            raise  # bad settings and the like have their own remedy and exit code
        except Exception as error:
            self.causes.setdefault(asset_class, Fault.of(error).cause)

    def map(
        self,
        fan_out: "FanOut",
        function: Callable[[Work], Result],
        work: Sequence[Work],
        classes: Sequence[str],
    ) -> list[Result | None]:
        """`classes` names each piece's class. All pieces of a class that has failed give None."""
        outcomes = list(zip(classes, fan_out(Guarded(function), work), strict=True))
        for asset_class, outcome in outcomes:
            if isinstance(outcome, Fault):
                self.causes.setdefault(asset_class, outcome.cause)
        return [None if name in self.causes or isinstance(each, Fault) else each for name, each in outcomes]

    def together(
        self, function: Callable[[list[Work]], Result], work: Sequence[Work], classes: Sequence[str]
    ) -> Result:
        """Run work that spans classes. If it fails, it is run again without the classes that fail alone."""
        pieces = [(name, each) for name, each in zip(classes, work, strict=True) if name not in self.causes]
        try:
            return function([each for _, each in pieces])
        except WearplanError:
            raise
        except Exception:
            for asset_class in dict(pieces):
                with self.guard(asset_class):
                    function([each for name, each in pieces if name == asset_class])
            if not any(name in self.causes for name, _ in pieces):
                raise
        return function([each for name, each in pieces if name not in self.causes])
