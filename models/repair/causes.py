"""Bayesian model selection: which terms a group's failure rate needs.

The terms are relapse (a raised rate soon after a failure), frailty (units that differ), a constant background
rate, and wear under each kind of repair. Each combination, called a form, is fitted and weighted by its
marginal likelihood (evidence). Relapse and frailty are nuisance terms, chosen stepwise so that they are not
mistaken for wear. The kinds of repair and the background are kept for model averaging.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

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

# The prior of log(shape - 1). Nine in ten wearing groups have a shape from 1.6 to 5.1, and most near 2.5.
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
# Prior probabilities: that a wearing group also has a background rate, and that a group without wear has a
# falling rate (infant mortality).
BACKGROUND_CHANCE, RUNNING_IN_CHANCE = 0.1, 0.1
# The log evidence that relapse or frailty must add.
LEAST_GAIN = 1.0
# A form this far behind the best in log evidence cannot catch up by adding or dropping one term.
OUT_OF_REACH, REACH_PER_FAILURE = 12.0, 0.01
LEVEL_ROUNDS = 2

# The starting values that are tried for each optional term.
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
    """One candidate model at its posterior mode.

    log_prior: its log prior probability among the forms without wear, or among those of its repair kind.
    """

    estimate: PosteriorMode
    log_prior: float

    @property
    def log_weight(self) -> float:
        return self.estimate.log_evidence + self.log_prior


class StillGains(NamedTuple):
    """The log evidence that each side's forms gain if there is known to be no calendar effect."""

    steady: float
    wearing: float


@dataclass(frozen=True)
class Forms:
    """The candidate models without wear (`steady`) and with it (`wearing`).

    is_confounded: failures rise over the log, and age cannot be separated from calendar time.
    has_level_moved: whether the likeliest form has a calendar effect; None without a calendar.
    still_gains: None unless the units' ages are known and a calendar trend was allowed for.
    most_log_odds: a limit on those of wear, from the evidence that the level cannot have made.
    """

    steady: list[Form]
    wearing: list[Form]
    is_confounded: bool = False
    has_level_moved: bool | None = None
    still_gains: StillGains | None = None
    most_log_odds: float = math.inf


def fit_forms(
    base: Objective, histories: Histories, spec: RepairSpec, log_shape_prior: LogisticPrior
) -> Forms:
    """Fit the candidate models. `base` is the objective of a constant rate."""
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
    best, has_moved = max(wearing, key=lambda form: form.log_weight).estimate, level.best.dynamics.moves
    most_log_odds = math.inf
    if best.log_evidence > steady.log_evidence - OUT_OF_REACH:
        # The calendar level may have absorbed some wear, so it is fitted again for the forms with wear.
        own = calendar.fit(best.model, granted)
        is_same, in_fit = own.best.dynamics == level.best.dynamics, calendar.level_in_fit(own)
        wearing = [replace(form, estimate=_under(form.estimate, in_fit, is_same)) for form in wearing]
        if max(form.log_weight for form in wearing) > steady.log_evidence:
            has_moved = own.best.dynamics != granted
        if own.best.dynamics.noise or (own.best.dynamics.moves and calendar.has_unknown_ages):
            most_log_odds = _log_odds_without_level(wearing, without_level, calendar)
        if calendar.shows_only_gaps:
            # The units that fail most are seen first, so the time since then would pass for their age.
            renewing = [form.log_weight for form in wearing if form.estimate.objective.kind == "renewal"]
            lead = max(form.log_weight for form in wearing) - steady.log_evidence
            by_gaps = max([steady.log_evidence, *renewing]) - steady.log_evidence
            is_confounded |= min(lead, most_log_odds) > 0 and (own.best.dynamics.moves or by_gaps == 0)
            most_log_odds = min(most_log_odds, by_gaps)
    gains = None
    if granted.trend and not calendar.has_unknown_ages and calendar.are_ages_alike:
        gains = StillGains(
            without_level.log_evidence - steady.log_evidence, _gain_if_still(wearing, calendar)
        )
    return Forms(_steady_forms(steady, histories), wearing, is_confounded, has_moved, gains, most_log_odds)


def _log_odds_without_level(wearing: list[Form], steady: PosteriorMode, calendar: Calendar) -> float:
    """A storm of one day raises its whole month's level, and the calm after it then looks like a renewal.

    A falling level can likewise offset a rise with unknown ages. Wear that shows only beside such a level is
    an artefact.
    """
    best = max(wearing, key=lambda form: form.log_weight)
    objective = _with_terms_of(best.estimate.onward().under(calendar.level_of_one), steady)
    return maximise(objective, ROUGH).log_evidence + best.log_prior - steady.log_evidence


def _gain_if_still(wearing: list[Form], calendar: Calendar) -> float:
    """The log evidence that the wearing forms gain without a calendar effect.

    Forms with a background rate are left out, since with one any drift could be fitted as wear.
    """
    plain = [form for form in wearing if "logit_background" not in form.estimate.objective.free]
    still = [replace(form, estimate=_under(form.estimate, calendar.level_of_one, False)) for form in plain]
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
    estimate: PosteriorMode, calendar: Calendar, granted: Dynamics
) -> tuple[PosteriorMode, LevelFit]:
    """Choose the calendar level and the other terms in turn, since each can absorb part of the other."""
    dynamics = STILL
    for _ in range(LEVEL_ROUNDS):
        level = calendar.fit(estimate.model, granted)
        is_same, dynamics = level.best.dynamics == dynamics, level.best.dynamics
        estimate = _under(estimate, calendar.level_in_fit(level), is_same)
        if is_same:
            break
        estimate = _with_needed_terms(estimate, calendar.histories)
    return estimate, level


def _under(estimate: PosteriorMode, level: LevelInFit, has_same_dynamics: bool) -> PosteriorMode:
    if has_same_dynamics:
        return replace(estimate, objective=replace(estimate.objective, level_log_weight=level.log_weight))
    return maximise(estimate.onward().under(level), ROUGH)


def _steady_forms(steady: PosteriorMode, histories: Histories) -> list[Form]:
    forms = [Form(steady, 0.0)]
    # Where the plant repairs, a falling rate would make its repairs look harmful.
    is_left_alone = not histories.count(MEDIUM) + histories.count(MAJOR)
    if is_left_alone and histories.failures and not np.isnan(histories.entry_hours).any():
        falling = steady.onward().freeing(log_shape=-0.3).with_priors(log_shape=(math.log(0.5), 0.8))
        estimate = maximise(replace(falling, highest={"log_shape": 0.0}), ROUGH)
        if estimate.log_evidence > steady.log_evidence - OUT_OF_REACH:
            forms.append(Form(_with_needed_terms(estimate, histories), math.log(RUNNING_IN_CHANCE)))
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
    # Wear can mimic or mask relapse and frailty, so those terms are selected again with wear in the model.
    first = max(ends, key=lambda estimate: estimate.log_evidence)
    best = _with_needed_terms(first, histories)
    estimates = [best if estimate is first else estimate for estimate in ends]
    for objective in objectives[2:]:
        estimates.append(maximise_between(_with_terms_of(objective, best), estimates[:2], _behind(estimates)))
    if (first := max(estimates, key=lambda estimate: estimate.log_evidence)) is not best:
        best = _with_needed_terms(first, histories)
    reach = first.log_evidence - OUT_OF_REACH - REACH_PER_FAILURE * histories.failures
    estimates = [
        best if estimate is first else _alike(estimate, best)
        for estimate in estimates
        if estimate.log_evidence > reach
    ]
    forms = [Form(estimate, math.log1p(-BACKGROUND_CHANCE)) for estimate in estimates]
    for estimate in estimates:
        steeper = max(estimate.values.log_shape + 0.4, 0.0)
        blurred = maximise(
            estimate.onward().freeing(logit_background=-0.8, log_shape=steeper), _behind([best])
        )
        if blurred.log_evidence > best.log_evidence + LEAST_GAIN:
            blurred = _with_needed_terms(blurred, histories)
        # A degenerate fit to a few equal gaps reflects how work is logged, not wear.
        if not blurred.is_degenerate:
            forms.append(Form(blurred, math.log(BACKGROUND_CHANCE)))
    return forms


def _with_needed_terms(estimate: PosteriorMode, histories: Histories) -> PosteriorMode:
    """Stepwise selection: keep each optional term only if it adds `LEAST_GAIN` to the log evidence."""
    for term, starts in _TERMS.items():
        objective = estimate.onward()
        if term in objective.free:
            # A term with a relative error under 30% is plainly needed, so the fit without it is skipped.
            if estimate.error(term) > 0.3:
                without = maximise(objective.fixing(**{**starts[0], term: -math.inf}), ROUGH)
                estimate = without if without.log_evidence > estimate.log_evidence - LEAST_GAIN else estimate
            continue
        if term == "log_frailty" and (histories.units == 1 or not histories.shows_repairs_at_failure):
            continue
        if term == "log_slow_relapse" and "log_quick_relapse" not in objective.free:
            continue
        trial, log_likelihood = objective.freeing(**starts[0]).starting_at_best(starts)
        if log_likelihood > estimate.found.log_likelihood or term == "log_slow_relapse":
            richer = maximise(trial, ROUGH)
            estimate = richer if richer.log_evidence > estimate.log_evidence + LEAST_GAIN else estimate
    return estimate


def _behind(rivals: list[PosteriorMode]) -> Aim:
    """A stopping rule that ends early for a form that cannot catch up with the best so far."""
    lead = max((estimate.score for estimate in rivals), default=-math.inf)
    return ROUGH._replace(rival_score=lead - OUT_OF_REACH / 2, slack=0.1)


def _alike(estimate: PosteriorMode, other: PosteriorMode) -> PosteriorMode:
    objective = _with_terms_of(estimate.onward(), other)
    return estimate if objective.free == estimate.objective.free else maximise(objective, _behind([other]))


def _with_terms_of(objective: Objective, other: PosteriorMode) -> Objective:
    for term, starts in _TERMS.items():
        values = {name: getattr(other.values, name) for name in starts[0]}
        if term not in other.objective.free:
            objective = objective.fixing(**values)
        elif term not in objective.free:
            objective = objective.freeing(**values)
    return objective
