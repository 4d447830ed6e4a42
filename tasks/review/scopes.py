"""The routine tasks in the log, each with the failures by which it is judged.

A task of a component is judged by that component's failures. A task of a whole asset is judged by all of the
asset's failures, so that it is never stretched for one component while it protects another.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Integers
from ...models.history.kinds import KINDS, MAJOR, MEDIUM, MINOR
from ...models.review.cycles import Times, Watch
from ...models.units import DAY_HOURS
from ..shared.group import GroupKey
from .ledger import Ledger, unit_of


@dataclass(frozen=True)
class Task:
    """`costs` and `downtime_hours` are those logged for its jobs."""

    name: str
    kind: str
    jobs: Times
    costs: Floats
    downtime_hours: Floats

    @property
    def is_named(self) -> bool:
        return self.name not in KINDS

    @property
    def booked_share(self) -> float:
        """Of its rows, those that have a cost or a downtime. Its price is the mean of those."""
        return float(np.mean((self.costs > 0) | (self.downtime_hours > 0)))


@dataclass(frozen=True)
class Scope:
    """Some tasks and the ledger's `units` on which they are done. The failures are those of `groups`.

    `failures` has the ledger's place of each of the watch's failures.
    """

    key: GroupKey
    units: Integers
    groups: list[int]
    failures: Integers
    watch: Watch
    tasks: list[Task]


def find_scopes(ledger: Ledger, kept: Collection[str] = ()) -> Iterator[Scope]:
    """Of all classes but those that are `kept`."""
    record, keepers = ledger.record, _timekeepers(ledger)
    jobs = _jobs(ledger, keepers)
    if not len(jobs["unit"]):
        return
    first_unit, first_failure = record.first_units, record.first_failures[record.first_units]
    own_hours = ledger.hours_at(record.unit, record.failed_at)
    asset_hours = ledger.hours_at(keepers[record.unit], record.failed_at)
    of_class: dict[str, list[int]] = {}
    for place, group in enumerate(ledger.groups):
        of_class.setdefault(group.asset_class, []).append(place)

    for of_scope in _stretches(jobs["scope"], slice(0, len(jobs["scope"]))):
        group, is_whole = (
            ledger.groups[record.group[jobs["unit"][of_scope.start]]],
            jobs["scope"][of_scope.start] < 0,
        )
        if group.asset_class in kept:
            continue
        groups = of_class[group.asset_class] if is_whole else [int(jobs["scope"][of_scope.start])]
        units = np.arange(first_unit[groups[0]], first_unit[groups[-1] + 1])
        failed = slice(first_failure[groups[0]], first_failure[groups[-1] + 1])
        if is_whole:
            units, failed_unit, hours = (
                np.unique(keepers[units]),
                keepers[record.unit[failed]],
                asset_hours[failed],
            )
        else:
            failed_unit, hours = record.unit[failed], own_hours[failed]
        order = np.lexsort((hours, failed_unit))
        is_meter = group.histories.is_meter
        watch = Watch(
            hours=record.hours[units],
            failures=Times(np.searchsorted(units, failed_unit[order]), hours[order]),
            clock_from=None if is_meter else record.watched_from[units],
            clock_until=None if is_meter else record.watched_until[units],
            day_hours=group.settings.hours_per_day,
            # Two times of day at most, since summer time moves midnight.
            is_whole_days=not is_meter and len(np.unique(record.failed_at[failed].round(3) % DAY_HOURS)) <= 2,
        )
        tasks = [
            Task(
                name=str(jobs["name"][rows.start]),
                kind=KINDS[np.bincount(jobs["kind"][rows]).argmax()],
                jobs=Times(np.searchsorted(units, jobs["unit"][rows]), jobs["hours"][rows]),
                costs=jobs["cost"][rows],
                downtime_hours=jobs["downtime_hours"][rows],
            )
            for rows in _stretches(jobs["task"], of_scope)
        ]
        key = group.asset_class, "" if is_whole else group.component
        yield Scope(key, units, groups, failed.start + order, watch, tasks)


def _timekeepers(ledger: Ledger) -> Integers:
    """For each unit, the unit whose hours stand for its asset: the longest observed of those in service."""
    asset = pd.factorize(ledger.units["asset"])[0]
    order = np.lexsort((-ledger.record.span, ~ledger.record.is_active, asset))
    return np.asarray(order[np.flatnonzero(np.diff(asset[order], prepend=-1))][asset], dtype=np.int64)


def _jobs(ledger: Ledger, keepers: Integers) -> dict[str, np.ndarray]:
    """The columns of the jobs, in order. `scope` is a group, or below 0 for the whole assets of a class."""
    record, rows = ledger.record, ledger.events[ledger.events["kind"].isin([MINOR, MEDIUM, MAJOR])]
    assets = rows["asset"].cat
    keeper_of_asset = np.full(len(assets.categories), -1)
    keeper_of_asset[assets.categories.get_indexer(pd.Index(ledger.units["lot"]))[::-1]] = keepers[::-1]
    is_whole = (rows["component"] == "").to_numpy()
    unit = np.where(is_whole, keeper_of_asset[assets.codes], unit_of(ledger.units, rows))
    clock, kind = rows["clock"].to_numpy(), rows["kind"].to_numpy(np.int64)
    is_watched = (unit >= 0) & (clock >= record.watched_from[unit]) & (clock <= record.watched_until[unit])

    group = record.group[unit]
    scope = np.where(is_whole, -1 - pd.factorize(ledger.keys["asset_class"])[0][group], group)
    named, names = pd.factorize(rows["task"])
    task, labels = pd.factorize(np.array([*KINDS, *names], dtype=object), sort=True)
    task = task[np.where(named < 0, kind, named + len(KINDS))]
    columns = {"scope": scope, "task": task, "name": labels[task], "kind": kind, "unit": unit, "clock": clock}
    columns |= {name: rows[name].to_numpy(np.float64) for name in ("cost", "downtime_hours")}
    order = np.lexsort((clock, unit, task, scope))
    jobs = {name: values[order[is_watched[order]]] for name, values in columns.items()}
    return jobs | {"hours": ledger.hours_at(jobs["unit"], jobs["clock"])}


def _stretches(values: Integers, within: slice) -> Iterator[slice]:
    """The runs of equal values."""
    starts = (
        within.start + np.flatnonzero(np.diff(values[within], prepend=values[within.start] - 1))
    ).tolist()
    return map(slice, starts, [*starts[1:], within.stop])
