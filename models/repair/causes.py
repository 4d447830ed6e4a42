"""Which causes a log needs: relapse, units that differ, a background, and wear under each kind of repair.

Each form of the rate is climbed and weighed by its evidence. Relapse and frailty are in or out, since they
only have to be kept from passing for wear. The kinds of repair and the background all stay in the running.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..history.runs import MAJOR, MEDIUM, Histories
from ..level.dynamics import STILL, Dynamics
from ..level.inference import LevelFit
from .ascent import Aim
from .calendar import Calendar
from .estimation import (
    ROUGH,
    LevelInFit,
    LogisticPrior,
    Objective,
    PosteriorMode,
    RepairSpec,
    maximise,
    maximise_between,
    with_ageing,
)
from .model import KINDS

# Of the shape above 1. Nine in ten wearing groups are taken to lie between 1.6 and 5.1, and most near 2.5.
USUAL_SHAPE_PRIOR: LogisticPrior = (math.log(1.55), 0.33)
_PRIORS: dict[str, LogisticPrior] = {
    "logit_repair_factor": (0.0, 0.8),
    "log_log_rate_factor": (math.log(0.04), 0.7),
    "logit_age_factor": (0.0, 1.0),
    "log_frailty": (math.log(0.2), 0.7),
    "logit_background": (-0.8, 0.5),
    "log_quick_relapse": (math.log(0.25), 0.55),
    "log_quick_time": (math.log(0.02), 1.3),
    "log_slow_relapse": (math.log(0.4), 0.55),
    "log_slow_time": (math.log(0.5), 0.7),
}
# The chance that a wearing group has a background too, and that one without wear is still running in.
BACKGROUND_CHANCE, RUNNING_IN_CHANCE = 0.1, 0.1
# The log evidence that relapse or frailty must add.
LEAST_GAIN = 1.0
# A form this far behind the best is out of reach of one term more or less.
OUT_OF_REACH, REACH_PER_FAILURE = 12.0, 0.01
LEVEL_ROUNDS = 2

# For each optional term, the points from which it is tried.
_TERMS: dict[str, list[dict[str, float]]] = {
    "log_quick_relapse": [
        {"log_quick_relapse": math.log(strength), "log_quick_time": math.log(time)}
        for strength, time in ((0.02, 1e-5), (0.05, 3e-4), (0.02, 5e-3), (0.2, 5e-3), (0.03, 0.1), (0.3, 0.1))
    ],
    "log_frailty": [{"log_frailty": math.log(variance)} for variance in (0.02, 0.15, 1.0)],
    "log_slow_relapse": [{"log_slow_relapse": math.log(0.2), "log_slow_time": math.log(0.7)}],
}


@dataclass(frozen=True)
class Form:
    """`log_prior` is its chance among the forms without wear, or among those of its kind."""

    peak: PosteriorMode
    log_prior: float

    @property
    def log_weight(self) -> float:
        return self.peak.log_evidence + self.log_prior


@dataclass(frozen=True)
class Forms:
    """`is_confounded`: the log's failures rise, and the units' ages rise with the calendar.

    has_level_moved: under the likeliest form; None without a calendar.
    still_gains: for the forms without wear and those with it, the log evidence that they gain if the calendar
        is known to stand still. None unless units that are known from new have a rise that it was granted.
    """

    steady: list[Form]
    wearing: list[Form]
    is_confounded: bool = False
    has_level_moved: bool | None = None
    still_gains: tuple[float, float] | None = None


def fit_forms(
    base: Objective, histories: Histories, spec: RepairSpec, log_shape_prior: LogisticPrior
) -> Forms:
    """`base` is the constant rate."""
    calendar, steady = Calendar.of(histories), _without_level(base, histories)
    if calendar is None:
        return Forms(
            _steady_forms(steady, histories), _wearing_forms(steady, histories, spec, log_shape_prior)
        )
    # Against the constant rate, since relapse and frailty can each take up part of a rise.
    counts = calendar.counts_under(maximise(base).model)
    granted = calendar.granted(counts)
    is_confounded = calendar.is_confounded(granted, counts)
    calendar = calendar if granted.season else calendar.coarsened()
    without_level = steady
    steady, level = _with_own_level(steady, calendar, granted)
    wearing = _wearing_forms(steady, histories, spec, log_shape_prior)
    best, has_moved = max(wearing, key=lambda form: form.log_weight).peak, level.best.dynamics.moves
    if best.log_evidence > steady.log_evidence - OUT_OF_REACH:
        # Part of what moved the level may have been wear, so the forms with wear choose their own.
        own = calendar.fit(best.model, granted)
        is_same, in_fit = own.best.dynamics == level.best.dynamics, calendar.level_in_fit(own)
        wearing = [replace(form, peak=_under(form.peak, in_fit, is_same)) for form in wearing]
        if max(form.log_weight for form in wearing) > steady.log_evidence:
            has_moved = own.best.dynamics != granted
    gains = None
    if granted.trend and not calendar.has_unknown_ages and calendar.are_ages_alike:
        gains = (without_level.log_evidence - steady.log_evidence, _gain_if_still(wearing, calendar))
    return Forms(_steady_forms(steady, histories), wearing, is_confounded, has_moved, gains)


def _gain_if_still(wearing: list[Form], calendar: Calendar) -> float:
    """Only a rise from nothing counts. Over a background, any drift would pass for wear."""
    plain = [form for form in wearing if "logit_background" not in form.peak.objective.free]
    still = [replace(form, peak=_under(form.peak, calendar.level_of_one, False)) for form in plain]
    return float(
        np.logaddexp.reduce([form.log_weight for form in still])
        - np.logaddexp.reduce([form.log_weight for form in wearing])
    )


def fit_steady(base: Objective, histories: Histories) -> PosteriorMode:
    """The likeliest form without wear. `base` is the constant rate."""
    calendar, steady = Calendar.of(histories), _without_level(base, histories)
    return _with_own_level(steady, calendar.coarsened(), STILL)[0] if calendar else steady


def _without_level(base: Objective, histories: Histories) -> PosteriorMode:
    return _with_needed_terms(maximise(base.with_priors(**_PRIORS)), histories)


def _with_own_level(
    peak: PosteriorMode, calendar: Calendar, granted: Dynamics
) -> tuple[PosteriorMode, LevelFit]:
    """The level and the other terms each take up some of the other's work, so they are chosen in turn."""
    dynamics = STILL
    for _ in range(LEVEL_ROUNDS):
        level = calendar.fit(peak.model, granted)
        is_same, dynamics = level.best.dynamics == dynamics, level.best.dynamics
        peak = _under(peak, calendar.level_in_fit(level), is_same)
        if is_same:
            break
        peak = _with_needed_terms(peak, calendar.histories)
    return peak, level


def _under(peak: PosteriorMode, level: LevelInFit, has_same_dynamics: bool) -> PosteriorMode:
    if has_same_dynamics:
        return replace(peak, objective=replace(peak.objective, level_log_weight=level.log_weight))
    return maximise(peak.onward().under(level), ROUGH)


def _steady_forms(steady: PosteriorMode, histories: Histories) -> list[Form]:
    forms = [Form(steady, 0.0)]
    # Where the plant repairs, a falling rate would make its repairs look harmful.
    is_left_alone = not histories.count(MEDIUM) + histories.count(MAJOR)
    if is_left_alone and histories.failures and not np.isnan(histories.entry_hours).any():
        falling = steady.onward().freeing(log_shape=-0.3).with_priors(log_shape=(math.log(0.5), 0.8))
        peak = maximise(replace(falling, highest={"log_shape": 0.0}), ROUGH)
        if peak.log_evidence > steady.log_evidence - OUT_OF_REACH:
            forms.append(Form(_with_needed_terms(peak, histories), math.log(RUNNING_IN_CHANCE)))
    return forms


def _wearing_forms(
    steady: PosteriorMode, histories: Histories, spec: RepairSpec, log_shape_prior: LogisticPrior
) -> list[Form]:
    rising = replace(steady.onward(), runs=steady.objective.runs._replace(lowest_shape=1.0))
    rising = rising.with_priors(log_shape=log_shape_prior)
    kinds = KINDS if spec.kind is None else (spec.kind,)
    objectives = [with_ageing(rising, histories, kind, spec) for kind in kinds]
    ends: list[PosteriorMode] = []
    for objective in objectives[:2]:
        ends.append(maximise(objective, _behind(ends)))
    # Wear can pass for relapse or frailty, and can hide them, so the terms are chosen again beside it.
    first = max(ends, key=lambda peak: peak.log_evidence)
    best = _with_needed_terms(first, histories)
    peaks = [best if peak is first else peak for peak in ends]
    for objective in objectives[2:]:
        peaks.append(maximise_between(_with_terms_of(objective, best), peaks[:2], _behind(peaks)))
    if (first := max(peaks, key=lambda peak: peak.log_evidence)) is not best:
        best = _with_needed_terms(first, histories)
    reach = first.log_evidence - OUT_OF_REACH - REACH_PER_FAILURE * histories.failures
    peaks = [best if peak is first else _alike(peak, best) for peak in peaks if peak.log_evidence > reach]
    forms = [Form(peak, math.log1p(-BACKGROUND_CHANCE)) for peak in peaks]
    for peak in peaks:
        steeper = max(peak.values.log_shape + 0.4, 0.0)
        blurred = maximise(peak.onward().freeing(logit_background=-0.8, log_shape=steeper), _behind([best]))
        if blurred.log_evidence > best.log_evidence + LEAST_GAIN:
            blurred = _with_needed_terms(blurred, histories)
        # A spike on a few equal gaps is a habit of the logging, and no wear.
        if not blurred.is_degenerate:
            forms.append(Form(blurred, math.log(BACKGROUND_CHANCE)))
    return forms


def _with_needed_terms(peak: PosteriorMode, histories: Histories) -> PosteriorMode:
    for term, starts in _TERMS.items():
        objective = peak.onward()
        if term in objective.free:
            # A term known to within a third is plainly needed, and a climb without it would be wasted.
            if peak.error(term) > 0.3:
                without = maximise(objective.fixing(**{**starts[0], term: -math.inf}), ROUGH)
                peak = without if without.log_evidence > peak.log_evidence - LEAST_GAIN else peak
            continue
        if term == "log_frailty" and (histories.units == 1 or not histories.shows_repairs_at_failure):
            continue
        if term == "log_slow_relapse" and "log_quick_relapse" not in objective.free:
            continue
        trial, log_likelihood = objective.freeing(**starts[0]).starting_at_best(starts)
        if log_likelihood > peak.found.log_likelihood or term == "log_slow_relapse":
            richer = maximise(trial, ROUGH)
            peak = richer if richer.log_evidence > peak.log_evidence + LEAST_GAIN else peak
    return peak


def _behind(rivals: list[PosteriorMode]) -> Aim:
    """A form that cannot catch up with the best so far is given up."""
    lead = max((peak.score for peak in rivals), default=-math.inf)
    return ROUGH._replace(rival_score=lead - OUT_OF_REACH / 2, slack=0.1)


def _alike(peak: PosteriorMode, other: PosteriorMode) -> PosteriorMode:
    objective = _with_terms_of(peak.onward(), other)
    return peak if objective.free == peak.objective.free else maximise(objective, _behind([other]))


def _with_terms_of(objective: Objective, other: PosteriorMode) -> Objective:
    for term, starts in _TERMS.items():
        values = {name: getattr(other.values, name) for name in starts[0]}
        if term not in other.objective.free:
            objective = objective.fixing(**values)
        elif term not in objective.free:
            objective = objective.freeing(**values)
    return objective
