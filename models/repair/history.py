"""The operating history of a group's units, as flat arrays."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers

# What ends a run. Minor repairs do not change wear, so they do not end one.
CENSORED, FAILURE, MEDIUM, MAJOR = 0, 1, 2, 3


@dataclass(frozen=True)
class Histories:
    """Each unit's life, cut into runs of operating time by failures and by medium and major repairs.

    Unit k owns the runs `offsets[k]:offsets[k + 1]`, in order. Its last run, and no other, is CENSORED: it
    ends at the unit's "now". A run that ends in a FAILURE is longer than zero; any other may be of no length.

    hours: each run's operating hours.
    endings: what ended each run.
    starts_at, ends_at: each run's place on the clock that orders the group's events: hours since 1970 in a
        calendar log, the meter reading in a meter log. Not operating time.
    is_age_known: for each unit, whether it was new when its first run began.
    """

    hours: Floats
    endings: Integers
    starts_at: Floats
    ends_at: Floats
    offsets: Integers
    is_age_known: Flags

    @property
    def units(self) -> int:
        return len(self.offsets) - 1

    @property
    def unit_of_run(self) -> Integers:
        return np.repeat(np.arange(self.units), np.diff(self.offsets))

    def count(self, ending: int) -> int:
        return int(np.count_nonzero(self.endings == ending))
