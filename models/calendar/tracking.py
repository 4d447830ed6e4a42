"""What each unit's log has gained since the previous plan: the jobs that it closes, and new readings."""

import numpy as np
import pandas as pd

from .dating import UNIT

# Work may be logged this long after it was done, and still be the open job: a monthly export's delay.
LOGGING_DELAY_HOURS = 30 * 24.0


def track_units(
    units: pd.DataFrame, services: pd.DataFrame, earlier: pd.DataFrame, now_clock: float
) -> pd.DataFrame:
    """`services` has the place in `units`, and the clock, of each medium and major repair.

    jobs_done: the number of the unit's last closed job. A repair from long ago closes none.
    seen_at: when its state was current, in hours since 1970; `lag` is the clock hours since.
    """
    hashes = dict.fromkeys(["fingerprint", "recent_fingerprint"], "Int64")  # floats would round them
    before = units[UNIT].merge(earlier.astype(hashes), on=UNIT, how="left")
    is_new, new_services = before["fingerprint"].isna(), units["services"] - before["services"]
    place, clock = services["unit"].to_numpy(), services["clock"].to_numpy()
    recent = np.bincount(place, ~(clock <= before["closes_after"].to_numpy()[place]), len(units))
    closed = np.clip(new_services, 0, recent)
    last_service = np.full(len(units), -np.inf)
    np.maximum.at(last_service, place, clock)

    # A record from before the unit was last made new does not free its frozen jobs.
    is_same = {name: (before[name] == units[name]).fillna(False).astype(bool) for name in hashes}
    stands_still = (units["is_meter"] | units["is_silent"]) & (units["seen_until"] == before["seen_until"])
    read_at = units["read_at"].where(units["is_meter"])
    seen_at = read_at.fillna(before["seen_at"].where(stands_still)).fillna(now_clock).clip(upper=now_clock)
    return units.assign(
        is_new=is_new,
        has_changed=~is_same["fingerprint"],
        is_unsettled=~is_same["fingerprint"] & ~is_same["recent_fingerprint"],
        stands_still=stands_still,
        new_failures=units["failures"] - before["failures"],
        new_services=new_services,
        jobs_done=(before["jobs_done"] + closed).fillna(units["services"]).astype(np.int64),
        last_service=last_service,
        seen_at=seen_at,
        lag=now_clock - seen_at,
    )


def closes_after(units: pd.DataFrame, schedule: pd.DataFrame) -> pd.Series:
    """On each unit's own clock, the moment after which a newly logged repair closes its first open job."""
    first = schedule[schedule["action"] != "minor"].groupby(UNIT, as_index=False)["hours_from_now"].min()
    hours = units[UNIT].merge(first, on=UNIT, how="left")["hours_from_now"].astype(float)
    pace = units["hours_per_day"] / 24
    reach = LOGGING_DELAY_HOURS - hours.fillna(0).clip(upper=0) / pace
    return (units["seen_until"] - reach * pace.where(units["is_meter"], 1)).clip(lower=units["last_service"])


def after_lag(jobs: pd.DataFrame) -> pd.DataFrame:
    """Jobs count from when their unit was last seen, so their dates hold while no reading comes."""
    if not jobs["lag"].any():
        return jobs
    best, units = jobs["best"] - jobs["lag"], [jobs[name] for name in UNIT]
    # Once a second repair has gone by as well, only the first is overdue, and the others follow from now.
    first, second = (
        best.where(jobs["ordinal"] == number).groupby(units).transform("max") for number in (1, 2)
    )
    best = best.mask((jobs["ordinal"] > 1) & (second < 0), best - first)
    return jobs.assign(best=best)[(jobs["action"] != "minor") | (best >= 0)].reset_index(drop=True)
