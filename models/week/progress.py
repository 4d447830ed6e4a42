"""Which done work closes a routine job, and when the next one falls due."""

import math
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..history.use import UsePattern
from ..history.use_patterns import pattern_of
from ..units import DAY_HOURS
from .names import STATUTORY, WEAR, key_of, split_job_id
from .records import Progress, Routine, Work
from .rounds import round_days

COMPLIANCE_DAYS = 365
GRACE_SHARE = 0.1  # the usual "10% rule" of preventive maintenance compliance
_PACE_DAYS, _FEWEST_PACE_DAYS = 90, 14
_FAR_DAYS = 36_500  # stands for never, on a machine that does not run


@dataclass(frozen=True)
class Meter:
    """Operating hours by day. Before and after the readings it runs at `hours_per_day`."""

    days: Floats
    hours: Floats
    hours_per_day: float
    pattern: UsePattern | None = None  # where its use follows the seasons or alternates

    @classmethod
    def of(cls, days: Floats, readings: Floats, usual_hours_per_day: float) -> "Meter":
        """A reading that is lower than the one before is that of a new meter."""
        hours = np.cumsum(np.maximum(np.diff(readings, prepend=readings[:1]), 0))
        if pattern := pattern_of(DAY_HOURS * days, hours):
            return cls(days, hours, DAY_HOURS * pattern.pace, pattern)
        recent = max(int(np.searchsorted(days, days[-1] - _PACE_DAYS, "right")) - 1, 0) if len(days) else 0
        if not len(days) or (span := days[-1] - days[recent]) < _FEWEST_PACE_DAYS:
            return cls(days, hours, usual_hours_per_day)
        return cls(days, hours, float((hours[-1] - hours[recent]) / span))

    def days_for(self, hours: float) -> float:
        return min(hours / max(self.hours_per_day, 1e-9), _FAR_DAYS)

    def day_after(self, start: int, hours: float) -> float:
        """When it has run so many hours since a day."""
        if not len(self.days) or start >= self.days[-1]:
            return self._expected_day(start, hours)
        unread = max(self.days[0] - start, 0) * self.hours_per_day
        target = float(np.interp(start, self.days, self.hours)) - unread + hours
        if target > self.hours[-1]:
            return self._expected_day(self.days[-1], target - self.hours[-1])
        if target <= 0:
            return start + self.days_for(hours)
        return float(np.interp(target, self.hours, self.days))

    def _expected_day(self, start: float, hours: float) -> float:
        if self.pattern is None:
            return float(start + self.days_for(hours))
        due = self.pattern.moments_at(self.pattern.hours_at(np.array([DAY_HOURS * start])) + hours)
        return min(float(due[0]) / DAY_HOURS, start + _FAR_DAYS)


class DoneWork:
    """One asset's log, with its tasks."""

    def __init__(self, log: Sequence[Work], routines: Sequence[Routine]) -> None:
        self.routines, stems = routines, {each.stem for each in routines}
        self.by_stem: dict[str, list[Work]] = defaultdict(list)
        self.by_task: dict[str, list[Work]] = defaultdict(list)
        self.majors = [work for work in log if work.kind == "major"]
        for work in log:
            # An order that carries a task's job id is that task, under whatever name.
            if (stem := split_job_id(work.job_id)[0]) in stems:
                self.by_stem[stem].append(work)
            else:
                self.by_task[key_of(work.task)].append(work)

    def closing(self, routine: Routine) -> list[Work]:
        """The work that counts as this task: with its id or its name.

        For a task against wear, a major repair or unnamed work of its kind may count too.
        """
        found = list(self.by_task[key_of(routine.task)])
        if routine.purpose == WEAR and routine.origin == "given":
            found += self.by_task[routine.kind] if is_alone_of_its_kind(routine, self.routines) else []
        if routine.purpose == WEAR and (routine.origin == "given" or routine.kind == "major"):
            found += self.majors
        own = {"", key_of(routine.component)}
        is_named_part = not routine.component and routine.origin == "given"  # the log may be more exact
        found = [
            work
            for work in found
            if key_of(work.component) in own or (is_named_part and key_of(work.task) == key_of(routine.task))
        ]
        return list({*found, *self.by_stem[routine.stem]})


def is_alone_of_its_kind(routine: Routine, of_asset: Sequence[Routine]) -> bool:
    """Whether it is its component's only task of its kind, so that unnamed work can be matched to it."""
    return sum((each.component, each.kind) == (routine.component, routine.kind) for each in of_asset) == 1


def bring_up_to_date(
    routine: Routine,
    closing: Sequence[Work],
    meter: Meter,
    today: int,
    before: Progress | None,
    rejected: Container[str],
) -> Routine:
    """With when it was last done and next falls due."""
    by_hours = meter.days_for(routine.every_hours) if routine.every_hours else math.inf
    interval = max(int(min(routine.every_days or math.inf, by_hours, _FAR_DAYS)), 1)
    given = [routine.last_done] if routine.last_done is not None and routine.last_done <= today else []
    rounds = _rounds(sorted(set(given).union(*(work.days for work in closing))), round_days(interval))
    last_done = rounds[-1][-1] if rounds else None

    def due_after(days: list[int]) -> int:
        # Statutory and given tasks count from a round's last day. Inferred ones count from its first.
        start = days[-1] if routine.purpose == STATUTORY or routine.origin == "given" else days[0]
        on_meter = meter.day_after(start, routine.every_hours) if routine.every_hours else math.inf
        return max(int(min(start + min(routine.every_days or math.inf, _FAR_DAYS), on_meter)), days[-1] + 1)

    grace = 0.0 if routine.purpose == STATUTORY else GRACE_SHARE * interval
    # Before the task's own first record, the log may simply not have held it.
    own = (min(work.days) for work in closing if work.kind == routine.kind or work.kind != "major")
    first = min((*given, *own), default=today)
    recent = [
        (earlier, later)
        for earlier, later in pairwise(rounds)
        if earlier[-1] >= first and later[0] > today - COMPLIANCE_DAYS
    ]
    falls_due = due_after(rounds[-1]) if rounds else today
    return routine._replace(
        last_done=last_done,
        falls_due=falls_due,
        interval_days=interval,
        rounds=len(rounds),
        jobs_done=_jobs_done(routine.stem, rounds, closing, before, rejected),
        jobs_due=len(recent) + (today > falls_due + grace),
        jobs_on_time=sum(later[0] <= due_after(earlier) + grace for earlier, later in recent),
    )


def _rounds(days: Sequence[int], within: float) -> list[list[int]]:
    rounds: list[list[int]] = []
    for day in days:
        if rounds and day - rounds[-1][-1] <= within:
            rounds[-1].append(day)
        else:
            rounds.append([day])
    return rounds


def _jobs_done(
    stem: str,
    rounds: list[list[int]],
    closing: Sequence[Work],
    before: Progress | None,
    rejected: Container[str],
) -> int:
    """Counted on from the previous run, so that old records which arrive late change no id."""
    numbered = [
        (found[1], max(work.days)) for work in closing if (found := split_job_id(work.job_id))[0] == stem
    ]
    highest = max((number for number, _ in numbered), default=0)
    last_numbered = max((day for _, day in numbered), default=0)
    since = max(last_numbered, before.last_done or 0 if before else 0)
    new = sum(days[0] > since for days in rounds)
    if before is None:
        return highest + new
    done = max(before.jobs_done, highest)
    for _ in range(min(new, len(rounds) - before.rounds)):
        done += 1
        while f"{stem}-{done}" in rejected:
            done += 1
    return done
