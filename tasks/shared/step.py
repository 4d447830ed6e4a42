"""What every step is given. A step is a plain function; `flows/runtime` makes it a Prefect task."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol, TypeVar

from ...settings.plant import Settings, same_name
from ...settings.workspace import Workspace
from .batches import code_identity
from .faults import Faults

# Stored results are reused only by the very code that made them.
RELEASE = code_identity()

Work = TypeVar("Work")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Run:
    """`now` is the plan's present. `meter_hours` is the same for meter logs, where one was asked for.

    previous_models, earlier_plans: the good runs that saw nothing beyond this now, latest first.
    kept: the classes whose previous plans are reused, since they are not due.
    kept_reviews: those, and the others whose task reviews, spares and outlook are reused.
    """

    workspace: Workspace
    settings: Settings
    run_id: int
    now: datetime
    meter_hours: float | None = None
    classes: tuple[str, ...] = ()
    previous_models: int | None = None
    earlier_plans: tuple[int, ...] = ()
    faults: Faults = field(default_factory=Faults)
    kept: frozenset[str] = frozenset()
    kept_reviews: frozenset[str] = frozenset()

    @property
    def now_clock(self) -> float:
        """In hours since 1970, worked out as the events' are."""
        return self.now.timestamp() * 1e6 / 3_600_000_000

    @property
    def previous_plan(self) -> int | None:
        return next(iter(self.earlier_plans), None)

    def covers(self, asset_class: str) -> bool:
        """Whether the class was asked for, and has not failed."""
        is_asked = not self.classes or any(same_name(name, asset_class) for name in self.classes)
        return is_asked and asset_class not in self.faults.causes

    def is_due(self, asset_class: str) -> bool:
        """Whether the class is to be planned anew."""
        return asset_class not in self.kept and self.covers(asset_class)


class FanOut(Protocol):
    """Applies a pure function to each piece of work, here or on other machines, and keeps their order."""

    def __call__(self, function: Callable[[Work], Result], work: Sequence[Work], /) -> list[Result]: ...
