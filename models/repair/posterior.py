"""The posterior of a group's rate from its own log, by Bayesian model averaging. `pooling` adds the rest."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ..arrays import Floats
from ..history.runs import CENSORED, Histories
from ..lifetime.fit import NoEstimateError
from .causes import USUAL_SHAPE_PRIOR, Form, Forms, StillGains, fit_forms, fit_steady
from .estimation import FAILURES_OF_A_LONG_LOG, LogisticPrior, RatePrior, RepairSpec, constant_rate
from .model import RepairKind, RepairModel
from .sampling import sample
from .selection import assuming_renewal_if_unseen

# The general priors of wear and of the repair kinds. Minimal repair and renewal are the commoner kinds.
WEAR_CHANCE = 0.45
KIND_CHANCES: dict[RepairKind, float] = {"minimal": 0.35, "renewal": 0.35, "kijima1": 0.15, "kijima2": 0.15}
# Draws kept of the wearing forms, and of the others. A long log needs a quarter of them.
WEARING_DRAWS, STEADY_DRAWS = 56, 28
# A form with less than this share of the weight is left out.
LEAST_SHARE = 0.004
# A posterior has converged if its effective sample size is this share of one round's draws.
LEAST_EFFICIENCY = 0.12
# Where many failures are relapses, apparent wear may only be a misfit of the relapse term. This much, times
# the share of relapses, is taken off the log odds of wear.
LOG_ODDS_AGAINST_BURSTS = 3.0
# Gaps that are all but equal are more often routine work, logged as failures, than wear.
LOG_ODDS_OF_CLOCKWORK = -1.0
# A log shows wear by itself from a Bayes factor of 20, which Kass and Raftery (1995) call strong.
STRONG_LOG_ODDS = 3.0
# A slight misfit of the calendar's curve gains this much from each failure, so a long log needs more.
MISFIT_PER_FAILURE, MOST_MISFIT = 0.012, 20.0


@dataclass(frozen=True)
class ShapePrior:
    """A user's prior on the Weibull shape: the likeliest value, and a 90% interval."""

    shape: float
    low: float
    high: float

    @property
    def wear_chance(self) -> float:
        """Never certain, so that a log can overrule it."""
        spread = math.log(self.high / self.low) / (2 * math.log(19))
        return float(np.clip(expit(math.log(self.shape / 1.1) / spread), 0.03, 0.97))

    @property
    def log_shape_prior(self) -> LogisticPrior:
        """The prior of log(shape - 1), given that the group wears."""
        centre, low, high = (math.log(max(value - 1, 0.1)) for value in (self.shape, self.low, self.high))
        return centre, max((high - low) / (2 * math.log(19)), 0.02)


@dataclass(frozen=True)
class RateFit:
    """Weighted posterior draws. `weights` add up to 1 among those with wear, and among those without.

    log_odds: the log Bayes factor of wear against no wear.
    wearing, steady: the best single model with wear, and the best without.
    shape_prior: the user's own, which the other groups then do not change.
    is_confounded: the log has a rise or a season that age and the calendar could both explain.
    has_level_moved, still_gains: see `Forms`.
    """

    draws: tuple[RepairModel, ...]
    weights: tuple[float, ...]
    log_odds: float
    wearing: RepairModel
    steady: RepairModel
    failures: int
    has_converged: bool
    is_kind_given: bool
    shape_prior: ShapePrior | None = None
    is_confounded: bool = False
    has_level_moved: bool | None = None
    still_gains: StillGains | None = None

    def given_calendar(self, still_chance: float) -> "RateFit":
        """Average `log_odds` over having no calendar effect, with prior `still_chance`, and having one."""
        if self.still_gains is None:
            return self
        steady, wearing = np.logaddexp(
            math.log(still_chance) + np.array(self.still_gains), math.log1p(-still_chance)
        )
        return replace(self, log_odds=self.log_odds + float(wearing - steady), still_gains=None)

    @property
    def wear_chance(self) -> float:
        """The prior probability of wear, before pooling with other groups."""
        return self.shape_prior.wear_chance if self.shape_prior else WEAR_CHANCE

    @property
    def probability_of_wear(self) -> float:
        """The posterior probability of wear from this log alone."""
        return float(expit(self.log_odds + math.log(self.wear_chance / (1 - self.wear_chance))))

    @property
    def shows_wear(self) -> bool:
        return self.log_odds >= STRONG_LOG_ODDS and not self.is_hidden_by_calendar

    @property
    def denies_wear(self) -> bool:
        return self.log_odds <= -STRONG_LOG_ODDS and not self.is_confounded

    @property
    def is_hidden_by_calendar(self) -> bool:
        """Whether wear is confounded with calendar time, and its evidence is not strong enough to count."""
        misfit = min(MISFIT_PER_FAILURE * self.failures, MOST_MISFIT)
        return self.is_confounded and self.log_odds < max(STRONG_LOG_ODDS, misfit)

    @property
    def model(self) -> RepairModel:
        return (
            self.wearing if self.probability_of_wear > 0.5 and not self.is_hidden_by_calendar else self.steady
        )


def fit_rate(
    histories: Histories,
    spec: RepairSpec | None = None,
    seed: int = 0,
    shape_prior: ShapePrior | None = None,
    peer_failures_per_hour: float = 0.0,
    effort: float = 1.0,
) -> RateFit:
    """Fit a log with any number of failures. Raises NoEstimateError if neither the group nor a peer has run.

    `effort` scales the number of draws for a short log.
    """
    histories = _with_some_running(histories, peer_failures_per_hour)
    spec = assuming_renewal_if_unseen(histories, spec or RepairSpec())
    found = _forms(histories, spec, shape_prior, peer_failures_per_hour)
    sides = (found.steady, found.wearing)
    best = [max(forms, key=lambda form: form.log_weight).estimate for forms in sides]
    # A side (with or without wear) whose evidence is negligible is represented by its mode alone.
    least = max(estimate.log_evidence for estimate in best) + 3 * math.log(LEAST_SHARE)
    share = 1 / 4 if histories.failures > FAILURES_OF_A_LONG_LOG else effort
    steady, wearing = (
        _drawn(forms, round(wanted * share), seed, effort)
        if estimate.log_evidence > least
        else _Side([estimate.model], [1.0], float(np.logaddexp.reduce([form.log_weight for form in forms])))
        for forms, estimate, wanted in zip(sides, best, (STEADY_DRAWS, WEARING_DRAWS), strict=True)
    )
    log_odds = min(wearing.log_evidence - steady.log_evidence, found.most_log_odds)
    best_steady, best_wearing = best
    log_odds -= LOG_ODDS_AGAINST_BURSTS * best_wearing.model.relapse_share
    if best_wearing.is_degenerate:
        log_odds = min(log_odds, LOG_ODDS_OF_CLOCKWORK)
    return RateFit(
        (*steady.draws, *wearing.draws),
        (*steady.weights, *wearing.weights),
        float(np.clip(log_odds, -50, 50)),
        best_wearing.model,
        best_steady.model,
        histories.failures,
        (wearing if log_odds > 0 else steady).has_converged,
        spec.kind is not None,
        shape_prior,
        found.is_confounded,
        found.has_level_moved,
        found.still_gains,
    )


@dataclass(frozen=True)
class _Side:
    """The forms with wear, or those without."""

    draws: list[RepairModel]
    weights: list[float]
    log_evidence: float
    has_converged: bool = True


def _drawn(forms: list[Form], wanted: int, seed: int, effort: float) -> _Side:
    highest = max(form.log_weight for form in forms)
    forms = [form for form in forms if form.log_weight >= highest + math.log(LEAST_SHARE)]
    # A form's sampling error counts in proportion to its weight.
    efforts = [effort * math.exp((form.log_weight - highest) / 2) for form in forms]
    samples = [sample(form.estimate, seed, own) for form, own in zip(forms, efforts, strict=True)]
    logs = np.array([each.log_evidence + form.log_prior for each, form in zip(samples, forms, strict=True)])
    shares: Floats = np.exp(logs - np.logaddexp.reduce(logs))
    # Powers of two, so that a form's design seldom changes as its share moves.
    pairs = np.exp2(np.round(np.log2(np.maximum(wanted * shares / 2, 1)))).astype(np.int64)
    draws = [
        model for each, count in zip(samples, pairs.tolist(), strict=True) for model in each.models(count)
    ]
    efficiency = 1 / float(shares**2 @ [1 / each.efficiency for each in samples])
    weights = np.repeat(shares / (2 * pairs), 2 * pairs).tolist()
    return _Side(draws, weights, float(np.logaddexp.reduce(logs)), efficiency >= LEAST_EFFICIENCY)


def steady_model(histories: Histories) -> RepairModel:
    return fit_steady(constant_rate(histories), histories).model


def _forms(
    histories: Histories, spec: RepairSpec, shape_prior: ShapePrior | None, peer_failures_per_hour: float
) -> Forms:
    base = replace(constant_rate(histories), rate_prior=_rate_prior(histories, peer_failures_per_hour))
    forms = fit_forms(
        base, histories, spec, shape_prior.log_shape_prior if shape_prior else USUAL_SHAPE_PRIOR
    )
    if spec.kind:
        return forms
    wearing = [
        Form(form.estimate, form.log_prior + math.log(KIND_CHANCES[form.estimate.objective.kind]))
        for form in forms.wearing
    ]
    return replace(forms, wearing=wearing)


def _rate_prior(histories: Histories, peer_failures_per_hour: float) -> RatePrior:
    """A prior at the peers' rate. It is worth one failure at first, and fades as the group's own come in."""
    if not peer_failures_per_hour:
        return RatePrior(0.0 if histories.failures else 0.5, 0.0)  # Jeffreys prior: half a failure
    failures = 1 / (1 + histories.failures)
    exposure = failures / (peer_failures_per_hour * float(histories.hours.sum()))
    # The cap keeps peers that seldom fail from outweighing the failures that were seen.
    most_exposure = 2 * failures / histories.failures if histories.failures else math.inf
    return RatePrior(failures, min(exposure, most_exposure))


def _with_some_running(histories: Histories, peer_failures_per_hour: float) -> Histories:
    if histories.hours.sum() > 0:
        return histories
    if not peer_failures_per_hour:
        raise NoEstimateError("no operating time is on record")
    # New units have no exposure. A negligible one lets the fit run and leaves the peers' rate as it is.
    moment = 0.01 / peer_failures_per_hour / histories.units
    return replace(histories, hours=np.where(histories.endings == CENSORED, moment, 0.0))
