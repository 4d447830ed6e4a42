"""What each unit's log has gained since the previous plan: the jobs that it closes, and new readings."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..history.kinds import MAJOR
from ..units import DAY_HOURS
from ..week.names import plan_stem, split_job_id
from .dating import UNIT

# Work may be logged this long after it was done, and still be the open job: a monthly export's delay.
LOGGING_DELAY_HOURS = 30 * DAY_HOURS


def track_units(
    units: pd.DataFrame, services: pd.DataFrame, earlier: pd.DataFrame, now_clock: float
) -> pd.DataFrame:
    """`services` has the place in `units`, the clock and the kind of each medium and major repair.

    jobs_done: the number of the unit's last closed job, before tonight's closing_repairs and closing_majors.
        A repair from long ago is neither.
    seen_at: when its state was current, in hours since 1970; `lag` is the clock hours since.
    """
    hashes = dict.fromkeys(["fingerprint", "recent_fingerprint"], "Int64")  # floats would round them
    before = units[UNIT].merge(earlier.astype(hashes), on=UNIT, how="left")
    is_new, new_services = before["fingerprint"].isna(), units["services"] - before["services"]
    place, clock = services["unit"].to_numpy(), services["clock"].to_numpy()
    is_recent = ~(clock <= before["closes_after"].to_numpy()[place])
    repairs, majors = (
        np.clip(new_services.fillna(0), 0, np.bincount(place, is_recent & is_of_kind, len(units)))
        for is_of_kind in (True, services["kind"].to_numpy() == MAJOR)
    )
    last_service = np.full(len(units), -np.inf)
    np.maximum.at(last_service, place, clock)

    # A record from before the unit's last renewal does not unfreeze its jobs.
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
        jobs_done=before["jobs_done"].fillna(units["services"]).astype(np.int64),
        closing_repairs=repairs,
        closing_majors=majors,
        last_service=last_service,
        seen_at=seen_at,
        lag=now_clock - seen_at,
    )


def close_jobs(units: pd.DataFrame, before: pd.DataFrame, done_ids: Iterable[str]) -> pd.DataFrame:
    """A job is closed by an order that carries its id, or by a repair of its own kind or a greater one.

    `before` is the previous schedule. A lesser repair does not unfreeze the job's date either.
    """
    first = before[before["action"] != "minor"].sort_values("sequence").drop_duplicates(UNIT)
    awaits_major = units[UNIT].merge(first, on=UNIT, how="left")["action"].eq("major").to_numpy()
    closed = units["closing_repairs"].mask(awaits_major, units["closing_majors"])
    jobs_done = (units["jobs_done"] + closed).astype(np.int64)
    if highest := dict(sorted(map(split_job_id, done_ids))):
        by_id = [
            highest.get(plan_stem(*unit), 0) for unit in zip(units["asset"], units["component"], strict=True)
        ]
        jobs_done = jobs_done.clip(lower=pd.Series(by_id, index=units.index))
    is_only_lesser = (
        (units["closing_repairs"] > 0) & (jobs_done == units["jobs_done"]) & (units["new_failures"] == 0)
    )
    return units.assign(jobs_done=jobs_done, is_unsettled=units["is_unsettled"] & ~is_only_lesser)


def closes_after(units: pd.DataFrame, schedule: pd.DataFrame) -> pd.Series:
    """On each unit's own clock, the moment after which a newly logged repair closes its first open job."""
    first = schedule[schedule["action"] != "minor"].groupby(UNIT, as_index=False)["hours_from_now"].min()
    hours = units[UNIT].merge(first, on=UNIT, how="left")["hours_from_now"].astype(float)
    pace = units["hours_per_day"] / DAY_HOURS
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
