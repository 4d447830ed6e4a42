"""The operating history of a group's units, as flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ..arrays import Flags, Floats, Integers

# What ends a run. Minor repairs do not change wear, so they do not end one.
CENSORED, FAILURE, MEDIUM, MAJOR = 0, 1, 2, 3
ENDINGS = {"failure": FAILURE, "medium": MEDIUM, "major": MAJOR}


@dataclass(frozen=True)
class Histories:
    """Each unit's life, cut into runs of operating time by failures and by medium and major repairs.

    Unit k owns the runs `offsets[k]:offsets[k + 1]`, in order. Its last run, and no other, is CENSORED: it
    ends at the unit's "now". A failure that ends a run of no length acts on the unit's age but is not
    fitted; that is how a failure opens the clock of a unit whose start is not known.

    hours: each run's operating hours.
    endings: what ended each run.
    starts_at, ends_at: each run's place on the clock that orders the group's events: hours since 1970 in a
        calendar log, the meter reading in a meter log.
    entry_hours: for each unit, the operating hours before its first run: 0 if it was new, NaN if unknown.
    is_meter: whether each unit has a clock of its own, rather than the shared calendar.
    relative_rates: a known factor on each unit's rate, from its attributes. None: all are 1.
    has_unseen_past: whether repairs that the log lacks may lie within the entry hours.
    use_curves: for each unit whose use is uneven, two rows: dates, and its meter's hours by then. Any other
        unit's runs are spread evenly over their time on the clock.
    """

    hours: Floats
    endings: Integers
    starts_at: Floats
    ends_at: Floats
    offsets: Integers
    entry_hours: Floats
    is_meter: bool = True
    relative_rates: Floats | None = None
    has_unseen_past: bool = False
    use_curves: tuple[Floats | None, ...] = ()

    @classmethod
    def from_events(cls, units: Sequence[Sequence[tuple[float, str]]]) -> "Histories":
        """Units that were new at 0, each a list of (operating hours, kind) and observed to its last entry.

        Kinds other than failure, medium and major only show that the unit was running.
        """
        ends: list[float] = []
        endings: list[int] = []
        offsets = [0]
        for events in units:
            cuts = sorted((float(hours), ENDINGS[kind]) for hours, kind in events if kind in ENDINGS)
            cuts.append((max((float(hours) for hours, _ in events), default=0.0), CENSORED))
            ends += [hours for hours, _ in cuts]
            endings += [ending for _, ending in cuts]
            offsets.append(len(ends))
        ends_at = np.array(ends)
        if not (np.isfinite(ends_at) & (ends_at >= 0)).all():
            raise ValueError("Operating hours must be finite and not negative.")
        starts_at = np.roll(ends_at, 1)
        starts_at[offsets[:-1]] = 0
        return cls(
            ends_at - starts_at,
            np.array(endings),
            starts_at,
            ends_at,
            np.array(offsets),
            np.zeros(len(units)),
        )

    @property
    def units(self) -> int:
        return len(self.offsets) - 1

    @property
    def unit_of_run(self) -> Integers:
        return np.repeat(np.arange(self.units), np.diff(self.offsets))

    @property
    def last_runs(self) -> Integers:
        return self.offsets[1:] - 1

    @property
    def is_failure(self) -> Flags:
        """The runs that end in a fitted failure."""
        return np.asarray((self.endings == FAILURE) & (self.hours > 0))

    @property
    def failures(self) -> int:
        return int(self.is_failure.sum())

    @property
    def observed_hours(self) -> Floats:
        return self.sum_by_unit(self.hours)

    @property
    def unit_factors(self) -> Floats:
        return np.ones(self.units) if self.relative_rates is None else self.relative_rates

    @property
    def shows_repairs_at_failure(self) -> bool:
        """Whether any unit ran on after a failure. Life data, in which each ends at its first, does not."""
        return bool(((self.endings[:-1] == FAILURE) & (self.hours[1:] > 0)).any())

    def count(self, ending: int) -> int:
        return int(np.count_nonzero(self.endings == ending))

    def sum_by_unit(self, values: Floats | Flags) -> Floats:
        return np.add.reduceat(values.astype(np.float64), self.offsets[:-1])

    def sum_before(self, values: Floats) -> Floats:
        """For each run, the sum over the same unit's earlier runs."""
        before = np.cumsum(values) - values
        return np.maximum(before - np.repeat(before[self.offsets[:-1]], np.diff(self.offsets)), 0)

    def until(self, clock: float) -> "Histories":
        """What was known at `clock`. Units not yet seen are left out."""
        # A run is kept once the event that opens it has happened, even if the unit is still standing.
        opened_at = np.roll(self.ends_at, 1)
        opened_at[self.offsets[:-1]] = self.starts_at[self.offsets[:-1]]
        is_known = opened_at <= clock
        kept = self.sum_by_unit(is_known).astype(np.int64)
        is_cut = self.ends_at > clock
        return replace(
            self,
            hours=self.hours_until(clock)[is_known],
            endings=np.where(is_cut, CENSORED, self.endings)[is_known],
            starts_at=np.minimum(self.starts_at, clock)[is_known],
            ends_at=np.minimum(self.ends_at, clock)[is_known],
            offsets=np.concatenate([[0], np.cumsum(kept[kept > 0])]),
            entry_hours=self.entry_hours[kept > 0],
            relative_rates=None if self.relative_rates is None else self.relative_rates[kept > 0],
            use_curves=tuple(compress(self.use_curves, kept > 0)),
        )

    def of_units(self, is_kept: Flags) -> "Histories":
        runs = is_kept[self.unit_of_run]
        return replace(
            self,
            **{name: getattr(self, name)[runs] for name in ("hours", "endings", "starts_at", "ends_at")},
            offsets=np.append(0, np.cumsum(np.diff(self.offsets)[is_kept])),
            entry_hours=self.entry_hours[is_kept],
            relative_rates=None if self.relative_rates is None else self.relative_rates[is_kept],
            use_curves=tuple(compress(self.use_curves, is_kept)),
        )

    def with_failures(self, is_kept: Flags) -> "Histories":
        """The histories with only these failures. `is_kept` has a flag for each run that ends in one."""
        is_cut = self.endings != FAILURE
        is_cut[~is_cut] = is_kept
        cuts = np.flatnonzero(is_cut)
        firsts = np.append(0, cuts[:-1] + 1)
        return replace(
            self,
            hours=np.add.reduceat(self.hours, firsts),
            endings=self.endings[cuts],
            starts_at=self.starts_at[firsts],
            ends_at=self.ends_at[cuts],
            offsets=np.searchsorted(cuts, self.offsets),
        )

    def hours_until(self, clock: float) -> Floats:
        """The part of each run's operating hours that lies before `clock`."""
        return np.asarray(self.hours * self.shares_until(np.arange(len(self.hours)), clock))

    def shares_until(self, runs: Integers, clock: Floats | float) -> Floats:
        """The share of each of these runs, given in order, that had been run by its moment in `clock`."""
        starts, ends = self.starts_at[runs], self.ends_at[runs]
        moments, span = np.clip(clock, starts, ends), ends - starts
        shares = np.divide(moments - starts, span, out=np.zeros_like(span), where=span > 0)
        firsts = np.searchsorted(runs, self.offsets) if self.use_curves else self.offsets
        for unit, curve in enumerate(self.use_curves):
            if curve is not None:
                own = slice(firsts[unit], firsts[unit + 1])
                first, then, last = np.interp([starts[own], moments[own], ends[own]], curve[0], curve[1])
                np.divide(then - first, last - first, out=shares[own], where=last > first)
        return np.asarray(shares)

    def gaps(self) -> tuple[Floats, Flags]:
        """Operating hours between failures, and which of them ended in one rather than in a major or now."""
        is_end = self.endings != MEDIUM
        gap_of_run = np.cumsum(is_end) - is_end
        hours = np.bincount(gap_of_run, self.hours).astype(np.float64)
        # A gap that was under way when the unit was first seen has an unknown length.
        hours[gap_of_run[self.offsets[:-1][self.entry_hours != 0]]] = 0
        return hours[hours > 0], (self.endings[is_end] == FAILURE)[hours > 0]
