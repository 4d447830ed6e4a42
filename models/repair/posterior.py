"""What a group's own log says of its rate: weighted models, before the plant's other groups are heard."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logsumexp

from ..arrays import Floats
from ..history.runs import CENSORED, Histories
from ..lifetime.fit import NoEstimateError
from .causes import SHAPE_BELIEF, Form, dispersion, fit_forms, fit_steady
from .estimation import FAILURES_OF_A_LONG_LOG, ROUGH, Belief, Peak, RepairSpec, climb, constant_rate
from .model import RepairKind, RepairModel
from .sampling import sample
from .selection import assuming_renewal_if_unseen

# What is believed of a group that stands alone. The two plain kinds are the commoner ones.
WEAR_CHANCE = 0.45
KIND_CHANCES: dict[RepairKind, float] = {"minimal": 0.35, "renewal": 0.35, "kijima1": 0.15, "kijima2": 0.15}
# Draws kept of the wearing forms, and of the others. A long log needs a quarter of them.
WEARING_DRAWS, STEADY_DRAWS = 96, 48
# A form with less than this share of the weight is left out.
LEAST_SHARE = 0.004
# A posterior has converged if its effective number of draws is this share of one round's.
LEAST_EFFICIENCY = 0.12
# The more failures are relapses, the more wear may be only a flaw in the form of their fading. This many
# log odds are taken off if all are.
DOUBT_OF_BURSTS = 3.0
# Gaps that are all but equal are more often routine work, logged as failures, than wear.
LOG_ODDS_OF_CLOCKWORK = -1.0


@dataclass(frozen=True)
class ShapePrior:
    """A user's belief: the likeliest shape, and the range that holds it nine times in ten."""

    shape: float
    low: float
    high: float

    @property
    def wear_chance(self) -> float:
        """Never certain, so that a log can overrule it."""
        spread = math.log(self.high / self.low) / (2 * math.log(19))
        return float(np.clip(expit(math.log(self.shape / 1.1) / spread), 0.03, 0.97))

    @property
    def belief(self) -> Belief:
        """Of the shape above 1, if it wears."""
        centre, low, high = (math.log(max(value - 1, 0.1)) for value in (self.shape, self.low, self.high))
        return centre, max((high - low) / (2 * math.log(19)), 0.02)


@dataclass(frozen=True)
class RateFit:
    """`weights` add up to 1 among the draws that wear, and among those that do not.

    log_odds: what the log adds to the odds of wear.
    wearing, steady: the best single model with wear, and the best without.
    shape_prior: the user's own, which the other groups then do not change.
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

    @property
    def wear_chance(self) -> float:
        """Before the log, and without the other groups."""
        return self.shape_prior.wear_chance if self.shape_prior else WEAR_CHANCE

    @property
    def probability_of_wear(self) -> float:
        """By this log alone."""
        return float(expit(self.log_odds + math.log(self.wear_chance / (1 - self.wear_chance))))

    @property
    def model(self) -> RepairModel:
        return self.wearing if self.probability_of_wear > 0.5 else self.steady


def fit_rate(
    histories: Histories,
    spec: RepairSpec | None = None,
    seed: int = 0,
    shape_prior: ShapePrior | None = None,
    peer_failures_per_hour: float = 0.0,
) -> RateFit:
    """Any number of failures will do. Raises NoEstimateError if neither it nor its peers have run."""
    histories = _with_some_running(histories, peer_failures_per_hour)
    spec = assuming_renewal_if_unseen(histories, spec or RepairSpec())
    sides = _sides(histories, spec, shape_prior, peer_failures_per_hour)
    best = [max(forms, key=lambda form: form.log_weight).peak for forms in sides]
    # A side that has lost outright needs no more than its peak.
    least = max(peak.log_evidence for peak in best) + 3 * math.log(LEAST_SHARE)
    divisor = 4 if histories.failures > FAILURES_OF_A_LONG_LOG else 1
    steady, wearing = (
        _drawn(forms, wanted // divisor, seed)
        if peak.log_evidence > least
        else _Side([peak.model], [1.0], float(logsumexp([form.log_weight for form in forms])))
        for forms, peak, wanted in zip(sides, best, (STEADY_DRAWS, WEARING_DRAWS), strict=True)
    )
    log_odds = wearing.log_evidence - steady.log_evidence
    # Only the gain in fit is discounted. What the extra parameters cost stays.
    if (gain := best[1].found.log_likelihood - best[0].found.log_likelihood) > 0:
        log_odds -= gain * (1 - 1 / dispersion(best[1], histories))
    log_odds -= DOUBT_OF_BURSTS * best[1].model.relapse_share
    if best[1].is_degenerate:
        log_odds = min(log_odds, LOG_ODDS_OF_CLOCKWORK)
    return RateFit(
        (*steady.draws, *wearing.draws),
        (*steady.weights, *wearing.weights),
        float(np.clip(log_odds, -50, 50)),
        best[1].model,
        best[0].model,
        histories.failures,
        (wearing if log_odds > 0 else steady).has_converged,
        spec.kind is not None,
        shape_prior,
    )


@dataclass(frozen=True)
class _Side:
    """The forms with wear, or those without."""

    draws: list[RepairModel]
    weights: list[float]
    log_evidence: float
    has_converged: bool = True


def _drawn(forms: list[Form], wanted: int, seed: int) -> _Side:
    highest = max(form.log_weight for form in forms)
    forms = [form for form in forms if form.log_weight >= highest + math.log(LEAST_SHARE)]
    samples = [sample(form.peak, seed) for form in forms]
    logs = np.array([each.log_evidence + form.log_prior for each, form in zip(samples, forms, strict=True)])
    shares: Floats = np.exp(logs - logsumexp(logs))
    counts = np.ceil(wanted * shares).astype(np.int64)
    draws = [model for each, count in zip(samples, counts, strict=True) for model in each.models(count)]
    efficiency = 1 / float(shares**2 @ [1 / each.efficiency for each in samples])
    weights = np.repeat(shares / np.maximum(counts, 1), counts).tolist()
    return _Side(draws, weights, float(logsumexp(logs)), efficiency >= LEAST_EFFICIENCY)


def best_peak(histories: Histories, spec: RepairSpec, earlier: Peak | None = None) -> Peak:
    """The likeliest single model. A long log keeps the form of its earlier part."""
    if earlier and earlier.objective.failures > FAILURES_OF_A_LONG_LOG:
        return climb(earlier.onward().on(histories), ROUGH)
    sides = _sides(histories, assuming_renewal_if_unseen(histories, spec), None, 0.0)
    forms = [form for forms in sides for form in forms if not form.peak.is_degenerate] or sides[0]
    return max(forms, key=lambda form: form.log_weight).peak


def steady_model(histories: Histories) -> RepairModel:
    return fit_steady(constant_rate(histories), histories).model


def _sides(
    histories: Histories, spec: RepairSpec, shape_prior: ShapePrior | None, peer_failures_per_hour: float
) -> tuple[list[Form], list[Form]]:
    """The forms without wear, and those with it."""
    level_prior = _level_prior(histories, peer_failures_per_hour)
    base = replace(constant_rate(histories), level_prior=level_prior)
    forms = fit_forms(base, histories, spec, shape_prior.belief if shape_prior else SHAPE_BELIEF)
    wearing = [
        form if spec.kind else Form(form.peak, form.log_prior + math.log(KIND_CHANCES[form.kind]))
        for form in forms
        if form.kind
    ]
    return [form for form in forms if not form.kind], wearing


def _level_prior(histories: Histories, peer_failures_per_hour: float) -> tuple[float, float]:
    """One failure's worth of the peers' rate, which fades as the group's own failures come in."""
    if not peer_failures_per_hour:
        return (0.0 if histories.failures else 0.5), 0.0  # Jeffreys' half a failure
    made_up = 1 / (1 + histories.failures)
    weight = made_up / (peer_failures_per_hour * float(histories.hours.sum()))
    # However rarely the peers fail, they take little away from failures that were seen.
    return made_up, min(weight, 2 * made_up / histories.failures) if histories.failures else weight


def _with_some_running(histories: Histories, peer_failures_per_hour: float) -> Histories:
    if histories.hours.sum() > 0:
        return histories
    if not peer_failures_per_hour:
        raise NoEstimateError("no operating time is on record")
    # New units tell nothing yet, and a moment's running leaves the peers' rate as it is.
    moment = 0.01 / peer_failures_per_hour / histories.units
    return replace(histories, hours=np.where(histories.endings == CENSORED, moment, 0.0))
