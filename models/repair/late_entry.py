"""Left truncation (delayed entry): logs that begin long after their assets entered service.

The time before the log began counts toward a unit's age, but not as running without a failure.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..history.runs import CENSORED, MAJOR, Histories
from .estimation import RepairSpec
from .model import RepairModel
from .selection import fit_candidates

# The log-likelihood that the later history must gain when the time before the first event is left out. Chance
# alone gives 1 or 2.
DECISIVE_GAIN = 8.0
# If this share of the units of unknown age were overhauled, a unit in service would have left a record.
OVERHAULED_SHARE = 2 / 3


def from_first_records(histories: Histories) -> Histories:
    """In a fleet that is overhauled, a unit of unknown age is observed only from its first record.

    A register without dates may list units that joined later. The time before they joined would look like a
    long life without a failure, and the overhauls give all the ages that the fit needs.
    """
    is_unknown, first_runs = np.isnan(histories.entry_hours), histories.offsets[:-1]
    # A major repair that follows a failure at once is that failure's repair.
    is_overhauled = histories.sum_by_unit((histories.endings == MAJOR) & (histories.hours > 0)) > 0
    if histories.is_meter or not is_unknown.any() or is_overhauled[is_unknown].mean() < OVERHAULED_SHARE:
        return histories
    return _without_first(histories, histories.hours[first_runs] * is_unknown)


def without_early_silence(histories: Histories) -> Histories:
    """The histories from where the log begins, with the hours before as each unit's entry age.

    A calendar log begins at its first event. A meter log begins for each unit at that unit's first event.
    """
    first = histories.offsets[:-1]
    is_event = histories.endings[first] != CENSORED
    if histories.is_meter:
        hidden = histories.hours[first] * is_event
    else:
        begins_at = histories.ends_at[first][is_event].min(initial=np.inf)
        hidden = np.where(
            histories.ends_at[first] <= begins_at,
            histories.hours[first],
            histories.hours_until(begins_at)[first],
        )
    return replace(_without_first(histories, hidden * (histories.entry_hours == 0)), has_unseen_past=True)


def _without_first(histories: Histories, hidden: Floats) -> Histories:
    """`hidden` hours of each unit's first run count as its age, and not as survival."""
    first, hours, starts_at = histories.offsets[:-1], histories.hours.copy(), histories.starts_at.copy()
    share = np.divide(hidden, hours[first], out=np.zeros_like(hidden), where=hidden > 0)
    starts_at[first] += share * (histories.ends_at[first] - starts_at[first])
    hours[first] -= hidden
    entry_hours = histories.entry_hours + hidden
    return replace(histories, hours=hours, starts_at=starts_at, entry_hours=entry_hours)


def is_log_late(histories: Histories, spec: RepairSpec) -> bool:
    """Whether the time before the first event is too long for any candidate model to explain."""
    shortened = without_early_silence(histories)
    if not _is_suspect(shortened):
        return False
    whole, refitted = (fit_candidates(each, spec).best for each in (histories, shortened))
    later_part = whole.found.log_likelihood - _log_likelihood_of_silence(whole.model, histories, shortened)
    return refitted.found.log_likelihood - later_part > DECISIVE_GAIN


def _log_likelihood_of_silence(model: RepairModel, histories: Histories, shortened: Histories) -> float:
    hidden = np.nan_to_num(shortened.entry_hours - histories.entry_hours)
    first = histories.offsets[:-1]
    ends_in_failure = histories.is_failure[first] & ~shortened.is_failure[first]
    expected, variance = model.cumulative_hazard(hidden), model.frailty_variance
    cumulative_hazard = (
        (1 / variance + ends_in_failure) * np.log1p(variance * expected) if variance else expected
    )
    return float(np.log(model.hazard(hidden[ends_in_failure]) + 1e-300).sum() - cumulative_hazard.sum())


def _is_suspect(shortened: Histories) -> bool:
    hidden = np.nan_to_num(shortened.entry_hours)
    # A silence that is a small part of the whole could not bias the fit.
    if shortened.failures < 5 or hidden.sum() <= 0.05 * shortened.hours.sum():
        return False
    if not shortened.is_meter:
        return bool(hidden.sum() * shortened.failures / shortened.hours.sum() > 10)
    # Where failures come in bursts a first gap is often long; it must be so for most of the units.
    failures = shortened.sum_by_unit(shortened.is_failure)
    missed = hidden * failures / np.maximum(shortened.observed_hours, 1e-9)
    return bool(np.median(missed * (failures >= 2)) > 5)
