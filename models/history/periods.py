"""The observation window of each class: the period in which its failures were being recorded.

Time outside it is not counted as running without a failure. A silence is a stretch without any record.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Integers
from ..units import DAY_HOURS
from .kinds import ENTRY, FAILURE, MAJOR, READING, REPAIRS, RETIRED, START
from .timeline import in_order

# Thirty days, unlike the month of `units`. A shorter silence may be the wait for the next export.
MONTH_HOURS = 30 * DAY_HOURS
DEAD_SOURCE_HOURS = 365 * DAY_HOURS  # after a source is silent this long, any unusual silence ends its log
# Thresholds on -log of the probability of a silence. The lower applies where the whole source is silent too.
# The higher applies otherwise, since a plant has hundreds of classes and their failures come in bursts.
SOME_EVIDENCE, STRONG_EVIDENCE = 5.0, 11.0
OVERWHELMING_EVIDENCE = 20.0  # to treat a late failure as a stray date, not as proof that the log went on
RECENT_DAYS = 30  # the last days with a record, which give the rate that a silence is tested against
LONGEST_GAP_FACTOR = 1.5  # a silence like an earlier gap may be usual: a season, or a yearly round
MOST_STRAGGLERS = 3  # isolated days with a record, long after the rest, that may be ignored


@dataclass(frozen=True)
class Period:
    """In hours since 1970. An infinite bound means that the records show no limit on that side."""

    begins: float = -math.inf
    ends: float = math.inf


@dataclass(frozen=True)
class _Records:
    """One class's rows in order of time."""

    clock: Floats
    kind: Integers
    asset: Integers
    source: Integers


def periods_of(events: pd.DataFrame, now_clock: float) -> dict[str, Period]:
    """For each class with failures in a calendar log."""
    rows = events.loc[~events["is_meter"], ["asset_class", "asset", "source", "clock", "kind"]]
    rows = in_order(rows, ["asset_class", "clock", "kind"])
    columns = [rows["clock"], rows["kind"], rows["asset"].cat.codes, rows["source"].cat.codes]
    clock, kind, asset, source = (column.to_numpy() for column in columns)
    sources = pd.DataFrame({"clock": clock, "failed_at": np.where(kind == FAILURE, clock, np.nan)}).groupby(
        source
    )
    spans = sources.agg(first=("clock", "min"), last=("clock", "max"), first_failure=("failed_at", "min"))
    first, last, first_failure = spans.reindex(range(source.max(initial=0) + 1)).to_numpy().T
    # A register's dates do not show what period the logs cover.
    newest = events["date"][
        ~events["kind"].isin([START, ENTRY, RETIRED]) & (events["date"] <= now_clock)
    ].max()
    periods = {}
    for asset_class, own in rows.groupby("asset_class", observed=True).indices.items():
        records = _Records(clock[own], kind[own], asset[own], source[own])
        if not (records.kind == FAILURE).any():
            continue
        has_failures = ~np.isnan(first_failure[records.source])
        used = records.source[has_failures]
        # A source without failures that takes up where those end is the same log, on its quiet days.
        is_log = has_failures | (first[records.source] >= records.clock[has_failures][-1])
        ends = _end(records, is_log, last[records.source[is_log]].max(), newest)
        begins = _beginning(records, first[used].min(), first_failure[used].min(), min(ends, newest))
        periods[str(asset_class)] = Period(begins, ends)
    return periods


def end_of_records(clock: Floats, is_failure: Flags, is_reading: Flags) -> float:
    """The last of these sorted moments, ignoring a few stray ones long after the rest.

    A reading shows that the asset ran, so it is never a stray.
    """
    days = _last_of_each_day(clock)
    last_failure, last_reading = (clock[flags].max(initial=-np.inf) for flags in (is_failure, is_reading))
    for kept in range(max(len(days) - MOST_STRAGGLERS, 1), len(days)):
        end = float(days[kept - 1])
        needed = OVERWHELMING_EVIDENCE if last_failure > end else STRONG_EVIDENCE
        if last_reading <= end and _surprise(days[:kept], days[kept] - end) > needed:
            return end
    return float(clock[-1])


def _end(records: _Records, is_log: Flags, source_ends: float, newest: float) -> float:
    is_record = (is_log & (records.kind != RETIRED) & (records.kind != START)) | (records.kind == READING)
    clock = records.clock[is_record]
    end = end_of_records(clock, records.kind[is_record] == FAILURE, records.kind[is_record] == READING)
    if newest - end <= MONTH_HOURS:
        return math.inf
    days = _last_of_each_day(clock[clock <= end])
    # Retired assets added to the earlier rate of records, so the silence is scaled to those that remain.
    left_at = _retirements(records)
    share = int((left_at == np.inf).sum()) / max(int((left_at >= days[-RECENT_DAYS:][0]).sum()), 1)
    surprise = _surprise(days, (newest - end) * share)
    if newest - source_ends > MONTH_HOURS:
        is_silent = surprise > SOME_EVIDENCE or (surprise > 0 and newest - source_ends > DEAD_SOURCE_HOURS)
    else:
        is_silent = surprise > STRONG_EVIDENCE
    return end if is_silent else math.inf


def _surprise(days: Floats, silence: float) -> float:
    """-log of the probability of so long a silence, in a Poisson process with the rate of these days."""
    if len(days) < 2 or silence <= max(MONTH_HOURS, LONGEST_GAP_FACTOR * np.diff(days).max()):
        return 0.0
    recent = days[-RECENT_DAYS:]
    return (len(recent) - 1) * math.log1p(silence / (recent[-1] - recent[0]))


def _beginning(records: _Records, source_begins: float, source_fails: float, ends: float) -> float:
    failed_at, begins = records.clock[records.kind == FAILURE], -math.inf
    first_repair = records.clock[np.isin(records.kind, REPAIRS)].min(initial=np.inf)
    earlier = source_begins - first_repair
    if earlier > MONTH_HOURS and len(failed_at) * earlier > ends - source_begins:
        begins = (
            source_begins  # services reach further back than any source of failures, by a failure or more
        )
    for moment in (source_fails, failed_at[0]):
        is_late = moment - max(begins, records.clock[0]) > MONTH_HOURS
        if is_late and _missed_failures(records, begins, moment, ends) > STRONG_EVIDENCE:
            begins = float(moment)
    return begins


def _missed_failures(records: _Records, since: float, until: float, ends: float) -> float:
    """The evidence that failures went unrecorded before `until`: roughly, how many are missing.

    Each later failure could as well have come in the silence, in proportion to the assets then at risk at its
    age. A new plant's first years without failures thus add no evidence. Assets of unknown age count as
    alike.
    """
    order = np.argsort(records.asset, kind="stable")
    clock, kind, asset = records.clock[order], records.kind[order], records.asset[order]
    renews = np.isin(kind, [START, MAJOR])
    opens = renews | (np.diff(asset, prepend=-1) != 0)
    born, is_aged, owner = clock[opens], renews[opens], asset[opens]
    gone = np.minimum(_retirements(records)[np.searchsorted(np.unique(asset), owner)], ends)
    died = np.where(np.diff(owner, append=-1) == 0, np.roll(born, -1), gone)
    # An entry row gives the start of its asset's observation, so that asset is left out of the test.
    hidden_until = np.where(np.isin(owner, asset[kind == ENTRY]), -np.inf, until)
    silent = np.maximum(born, since) - born, np.minimum(died, hidden_until) - born
    watched = np.maximum(born, until) - born, died - born
    # At most one failure per asset and month, since the failures of a burst are not independent evidence.
    is_later = (kind == FAILURE) & (clock > until)
    months = np.stack([asset[is_later], clock[is_later] // MONTH_HOURS])
    failures = np.flatnonzero(is_later)[np.unique(months, axis=1, return_index=True)[1]]
    life = (np.cumsum(opens) - 1)[failures]
    ages = (clock[failures] - born[life])[is_aged[life]]
    by_age = np.log1p(_at_risk(*silent, is_aged, ages) / np.maximum(_at_risk(*watched, is_aged, ages), 1))
    hidden, seen = (np.maximum(end - start, 0)[~is_aged].sum() for start, end in (silent, watched))
    return float(by_age.sum() + np.count_nonzero(~is_aged[life]) * math.log1p(hidden / max(seen, 1)))


def _at_risk(starts: Floats, ends: Floats, counts: Flags, ages: Floats) -> Integers:
    counts = counts & (ends > starts)
    return np.searchsorted(np.sort(starts[counts]), ages) - np.searchsorted(np.sort(ends[counts]), ages)


def _retirements(records: _Records) -> Floats:
    """For each asset in order of its code, when its last row retired it; else infinity."""
    last = len(records.asset) - 1 - np.unique(records.asset[::-1], return_index=True)[1]
    return np.where(records.kind[last] == RETIRED, records.clock[last], np.inf)


def _last_of_each_day(clock: Floats) -> Floats:
    return np.asarray(clock[np.diff(clock // DAY_HOURS, append=np.inf) > 0])
