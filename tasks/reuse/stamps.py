"""What a class's models and its plan were made from, as stored beside them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, TypeVar

from pydantic import TypeAdapter, ValidationError

from ...models.history.runs import MAJOR, MEDIUM
from ...warehouse import results
from ...warehouse.blocks import Block
from ...warehouse.database import Connection
from ...warehouse.tables.reuse import fit_stamps, plan_stamps
from ..shared.group import Group
from .inputs import EventDigest

Stamp = TypeVar("Stamp")


@dataclass(frozen=True)
class GroupSize:
    fingerprint: str
    hours: float
    failures: int
    mediums: int
    majors: int
    peer_failures_per_hour: float

    @classmethod
    def of(cls, group: Group, peer_failures_per_hour: float) -> "GroupSize":
        histories = group.histories
        return cls(
            group.fingerprint,
            float(histories.hours.sum()),
            int(histories.failures),
            int(histories.count(MEDIUM)),
            int(histories.count(MAJOR)),
            peer_failures_per_hour,
        )


@dataclass(frozen=True)
class FitStamp:
    """Times are in hours since 1970. `sizes` are in the order of the class's groups."""

    made_at: float
    inputs: str
    events: EventDigest
    sizes: list[GroupSize]


@dataclass(frozen=True)
class PlanStamp:
    """`models` is a digest of the fits and the network. `prior_chances` has each group's prior, in order.

    review_expires_at: the same as `expires_at`, for the task reviews, the spares and the outlook.
    days_to_turn: for how long its fits keep. It is less than a week where a verdict is a close call.
    """

    expires_at: float
    review_expires_at: float
    inputs: str
    events: int
    models: str
    prior_chances: list[float]
    days_to_turn: int


@dataclass(frozen=True)
class StampTable(Generic[Stamp]):
    table: results.Table
    adapter: TypeAdapter[Stamp]

    def read(self, connection: Connection, run_id: int | None) -> dict[str, Stamp]:
        """By class. One that another release stored in another form is left out, so its class is due."""
        rows, found = results.rows_of(connection, self.table, run_id), {}
        for name, text in zip(rows["asset_class"].tolist(), rows["stamp"].tolist(), strict=True):
            with suppress(ValidationError):
                found[name] = self.adapter.validate_json(text)
        return found

    def write(self, connection: Connection, run_id: int, stamps: Mapping[str, Stamp]) -> None:
        texts = [self.adapter.dump_json(stamp).decode() for stamp in stamps.values()]
        results.write(connection, self.table, run_id, [Block.of({"asset_class": [*stamps], "stamp": texts})])


FIT_STAMPS = StampTable(fit_stamps, TypeAdapter(FitStamp))
PLAN_STAMPS = StampTable(plan_stamps, TypeAdapter(PlanStamp))
