"""A group's readings, sorted into lives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Integers
from ..history.runs import FAILURE, MEDIUM, Histories

Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Readings:
    """A row for each unit and moment at which something was read, in that order.

    unit: its place in the group's histories.
    hours: the unit's operating hours since its first run began.
    values: a column for each of `signals`; NaN where it was not read.
    """

    signals: tuple[str, ...]
    unit: Integers
    hours: Floats
    values: Singles


@dataclass(frozen=True)
class Lives:
    """A life runs from a unit's start, failure or major repair to the next one, or to now.

    Life k owns the rows `offsets[k]:offsets[k + 1]`, in order. A life without readings is left out.

    For each life: its `unit`, `length_hours`, whether it `has_failed`, whether it `is_current`, and
    `ends_at` on the histories' clock. `entry_hours` is the known age of a unit that was already in use
    when its history began, and otherwise 0. The life's other hours are counted from then.
    For each row: `values`, `age_hours` since the life began, its `run` in the histories, and the
    `run_hours` that this run had lasted by then.
    remaining_hours, is_failure: how and when the row's run ended. A medium repair censors it too.
    missed_hours: the lengths of lives that began and failed between two readings of their unit.
    """

    signals: tuple[str, ...]
    offsets: Integers
    unit: Integers
    length_hours: Floats
    has_failed: Flags
    is_current: Flags
    ends_at: Floats
    entry_hours: Floats
    values: Singles
    age_hours: Floats
    run: Integers
    run_hours: Floats
    remaining_hours: Floats
    is_failure: Flags
    missed_hours: Floats

    @classmethod
    def of(cls, histories: Histories, readings: Readings) -> "Lives":
        run, run_hours = _place_in_runs(histories, readings)
        remaining = histories.hours[run] - run_hours
        is_last_run = np.isin(run, histories.last_runs)
        # A reading at the very moment of an event may show the failure itself, or the unit after its repair.
        moment = 1e-9 * (readings.hours + 1)
        is_kept = (run_hours >= 0) & np.where(is_last_run, remaining >= -moment, remaining > moment)
        is_kept &= (run_hours > moment) | (run == histories.offsets[readings.unit])
        run, run_hours = run[is_kept], run_hours[is_kept]

        is_end = histories.endings != MEDIUM
        life_of_run = np.cumsum(is_end) - is_end
        starts = np.cumsum(histories.hours) - histories.hours
        run_age = starts - starts[np.searchsorted(life_of_run, life_of_run)]
        lives, first_rows = np.unique(life_of_run[run], return_index=True)
        ending_runs = np.flatnonzero(is_end)
        last_runs, lengths = ending_runs[lives], (run_age + histories.hours)[ending_runs]
        unit = histories.unit_of_run[last_runs]
        skipped = [
            life
            for before, after in zip(
                lives[:-1][np.diff(unit) == 0], lives[1:][np.diff(unit) == 0], strict=True
            )
            for life in range(before + 1, after)
            if histories.endings[ending_runs[life]] == FAILURE and lengths[life] > 0
        ]
        return cls(
            signals=readings.signals,
            offsets=np.append(first_rows, len(run)),
            unit=unit,
            length_hours=lengths[lives],
            has_failed=histories.endings[last_runs] == FAILURE,
            is_current=np.isin(last_runs, histories.last_runs),
            ends_at=histories.ends_at[last_runs],
            entry_hours=np.where(
                lives == life_of_run[histories.offsets[unit]], np.nan_to_num(histories.entry_hours[unit]), 0
            ),
            values=readings.values[is_kept],
            age_hours=run_age[run] + run_hours,
            run=run,
            run_hours=run_hours,
            remaining_hours=np.maximum(remaining[is_kept], 0),
            is_failure=histories.endings[run] == FAILURE,
            missed_hours=lengths[skipped],
        )

    def __len__(self) -> int:
        return len(self.unit)

    @cached_property
    def life_of_row(self) -> Integers:
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @property
    def last_rows(self) -> Integers:
        return self.offsets[1:] - 1

    @property
    def failures(self) -> int:
        """Failures that had a reading since the last repair of any kind."""
        return int(self.is_failure[self.last_rows].sum())

    @property
    def typical_hours(self) -> float:
        """The mean length of the lives that failed; of all lives, if none has."""
        return float(self.length_hours[self.has_failed if self.has_failed.any() else slice(None)].mean())

    @cached_property
    def position(self) -> Floats:
        """The rows' ages with the lives laid end to end, so that one search serves all of them."""
        return np.asarray(self.age_hours + self._origins[self.life_of_row])

    def rows_until(self, life: Integers, age_hours: Floats) -> Integers:
        """For each life and age, the row after the last one read by then; its first row if there is none."""
        found = np.searchsorted(self.position, age_hours + self._origins[life], side="right")
        return np.asarray(np.clip(found, self.offsets[life], self.offsets[life + 1]))

    @cached_property
    def _origins(self) -> Floats:
        return np.asarray(np.cumsum(self.length_hours + 1) - self.length_hours - 1)


def _place_in_runs(histories: Histories, readings: Readings) -> tuple[Integers, Floats]:
    ends = np.cumsum(histories.hours)
    starts = ends - histories.hours
    position = starts[histories.offsets[readings.unit]] + readings.hours
    run = np.clip(
        np.searchsorted(ends, position, side="right"),
        histories.offsets[readings.unit],
        histories.last_runs[readings.unit],
    )
    return run, readings.hours - histories.sum_before(histories.hours)[run]
