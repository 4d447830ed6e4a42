"""What the week is made from. The records of which a large plant has very many are tuples, for speed."""

from dataclasses import dataclass
from typing import NamedTuple

from .names import WEAR, routine_stem

# How much of a unit's wear each kind of work takes back. A failure's repair stands for no routine job.
KIND_RANKS = {"failure": 0, "minor": 1, "medium": 2, "major": 3}


class Work(NamedTuple):
    """The days on which one job was done on one asset. `task` is its kind where the log names none."""

    component: str
    kind: str
    task: str
    job_id: str | None
    days: tuple[int, ...]


class Routine(NamedTuple):
    """One task on one unit: a row of the programme.

    falls_due, interval_days: by days or by the meter, whichever comes first.
    jobs_done: the number in the id of its last closed job. `rounds` counts those that the log shows.
    jobs_due, jobs_on_time: over the last year.
    """

    asset: str
    component: str
    asset_class: str
    task: str
    kind: str
    origin: str
    every_days: float | None = None
    every_hours: float | None = None
    last_done: int | None = None
    purpose: str = WEAR
    is_purpose_given: bool = False
    trade: str | None = None
    labour_hours: float | None = None
    downtime_hours: float | None = None
    cost: float | None = None
    changed_by: str | None = None
    is_replaced: bool = False
    falls_due: int = 0
    interval_days: int = 1
    jobs_done: int = 0
    rounds: int = 0
    jobs_due: int = 0
    jobs_on_time: int = 0

    @property
    def stem(self) -> str:
        return routine_stem(self.asset, self.component, self.task)


class Progress(NamedTuple):
    """How far a `Routine` had come by the previous run."""

    last_done: int | None
    jobs_done: int
    rounds: int


@dataclass(frozen=True)
class Order:
    """An open order. `task` is its kind where the log names none."""

    item_id: str
    order_id: str | None
    asset: str
    component: str
    asset_class: str
    kind: str
    task: str
    day: int | None = None
    job_id: str | None = None
    trade: str | None = None
    labour_hours: float | None = None
    downtime_hours: float | None = None
    status: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class Answer:
    """The planner's latest decision on a job or a recommendation."""

    decision: str
    until: int | None = None
    why: str | None = None


class Job(NamedTuple):
    """A piece of work, before it has a day.

    standing: firm; proposed, beside a task of the programme; or draft, from an inferred programme.
    asked_day: the day of its order, or the one that it was deferred to.
    every_days: where set, it falls due so long after the job before it is done.
    is_dropped: it was rejected, or other work does it. It is not listed, but the next job counts from it.
    week_cost: what a week's delay costs, for a job of the plan.
    """

    item_id: str
    origin: str
    asset: str
    component: str
    asset_class: str
    task: str
    kind: str
    falls_due: int
    job_id: str | None = None
    purpose: str | None = None
    trade: str | None = None
    labour_hours: float | None = None
    downtime_hours: float | None = None
    standing: str = "firm"
    asked_day: int | None = None
    every_days: int | None = None
    is_dropped: bool = False
    needs_shutdown: bool = False
    week_cost: float | None = None
    cost: float | None = None
    cost_basis: str | None = None
    reason: str = ""
    routine: Routine | None = None
    rival: Routine | None = None
    order: Order | None = None
    answer: Answer | None = None
