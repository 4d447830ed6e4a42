"""Uncertainty of a plain Weibull fit: 95% intervals of its parameters, and posterior draws of the model."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, softmax

from ..arrays import Floats
from ..lifetime.fit import Z_95
from .estimation import FAILURES_OF_A_LONG_LOG, ROUGH, LogisticPrior, PosteriorMode, maximise
from .likelihood import LOG_SCALE
from .model import RepairModel
from .parameters import PLACE, Parameters
from .sampling import evenly, normal_draws, sample

DRAWS = 64
# A kind whose log posterior is below the best by more than this has too little weight to sample.
LARGEST_SHORTFALL = 6.0

# Weakly informative priors. They are proper, so that the kinds' marginal likelihoods can be compared.
_VAGUE: dict[str, LogisticPrior] = {
    "log_shape": (0.3, 0.6),
    "logit_repair_factor": (0.0, 1.0),
    "log_log_rate_factor": (math.log(0.08), 1.0),
    "logit_age_factor": (0.0, 1.0),
    "log_frailty": (math.log(0.2), 0.9),
}

Interval = tuple[float, float]


@dataclass(frozen=True)
class Intervals:
    """95% intervals. None: the parameter was not estimated."""

    shape: Interval | None = None
    scale_hours: Interval | None = None
    repair_factor: Interval | None = None
    rate_factor: Interval | None = None
    age_factor: Interval | None = None


def curvature_intervals(estimate: PosteriorMode) -> Intervals:
    """Wald intervals on the transformed parameters. That of the scale is by the delta method."""
    objective, step = estimate.objective, 1e-4
    centre, errors = np.array(estimate.values), np.zeros(len(PLACE))
    errors[objective.places] = np.sqrt(estimate.covariance.diagonal())
    low, high = centre - Z_95 * errors, centre + Z_95 * errors
    for name in ("logit_repair_factor", "logit_age_factor"):
        if (
            errors[PLACE[name]] > 1.5
        ):  # on a flat stretch, at either end of its range, the curvature says nothing
            low[PLACE[name]], high[PLACE[name]] = -np.inf, np.inf
    moved = centre + step * np.eye(len(PLACE))[objective.places]
    slopes = (objective.evaluate(moved)[:, LOG_SCALE] - estimate.found.log_scale) / step
    reach = Z_95 * math.sqrt(slopes @ estimate.covariance @ slopes)
    return _intervals(
        estimate,
        np.append(low, estimate.found.log_scale - reach),
        np.append(high, estimate.found.log_scale + reach),
    )


def sampled_intervals(
    best: PosteriorMode, rivals: list[PosteriorMode], seed: int, with_draws: bool
) -> tuple[list[RepairModel], Intervals]:
    """Posterior draws, and credible intervals for `best` that include the uncertainty about its kind."""
    if best.objective.failures > FAILURES_OF_A_LONG_LOG:
        return normal_draws(best, DRAWS // 8, seed) if with_draws else [], curvature_intervals(best)
    estimates = [
        best,
        *(
            estimate
            for estimate in rivals
            if estimate is not best and estimate.score > best.score - LARGEST_SHORTFALL
        ),
    ]
    objectives = [
        estimate.objective.with_priors(**{**_VAGUE, **estimate.objective.priors}) for estimate in estimates
    ]
    modes = [
        maximise(each.starting_near(estimate), ROUGH)
        for each, estimate in zip(objectives, estimates, strict=True)
    ]
    # A kind's sampling error counts in proportion to its weight. That of `best` also gives q's interval.
    efforts = np.exp(np.minimum([mode.log_evidence - modes[0].log_evidence for mode in modes], 0) / 2)
    samples = [sample(mode, seed, effort) for mode, effort in zip(modes, efforts.tolist(), strict=True)]
    shares = softmax([each.log_evidence for each in samples])
    pairs = np.bincount(evenly(shares, DRAWS // 2), minlength=len(samples)).tolist()
    drawn = zip(samples, pairs, strict=True) if with_draws else ()
    models = [model for each, count in drawn if count for model in each.models(count)]

    rows = np.vstack([np.column_stack([each.thetas, each.found[:, LOG_SCALE]]) for each in samples])
    ends = _ends(
        rows, np.concatenate([share * each.weights for share, each in zip(shares, samples, strict=True)])
    )
    # q means something else under each kind, so its interval is that of the selected kind alone.
    own = PLACE["logit_repair_factor"]
    ends[:, own] = _ends(samples[0].thetas, samples[0].weights)[:, own]
    centre = np.append(best.values, best.found.log_scale)
    return models, _intervals(best, np.minimum(ends[0], centre), np.maximum(ends[1], centre))


def _ends(rows: Floats, weights: Floats) -> Floats:
    """The weighted 2.5% and 97.5% quantiles of each column."""
    order = np.argsort(rows, axis=0)
    passed = np.cumsum(weights[order], axis=0)
    places = np.array([(passed < level).sum(axis=0) for level in (0.025, 0.975)])
    return np.take_along_axis(rows, np.take_along_axis(order, places, axis=0), axis=0)


def _intervals(estimate: PosteriorMode, low: Floats, high: Floats) -> Intervals:
    """`low` and `high` hold the fields of `Parameters`, and then the log of the scale."""
    ends = np.clip([low, high], -200, 200)
    values = dict(zip(Parameters._fields, ends.T, strict=False))

    def pair(name: str, natural: Floats) -> Interval | None:
        return (float(natural[0]), float(natural[1])) if name in estimate.objective.free else None

    return Intervals(
        shape=pair("log_shape", np.exp(values["log_shape"])),
        scale_hours=pair("log_expected", np.exp(ends[:, -1])),
        repair_factor=pair("logit_repair_factor", expit(values["logit_repair_factor"])),
        rate_factor=pair("log_log_rate_factor", np.exp(np.exp(np.minimum(values["log_log_rate_factor"], 1)))),
        age_factor=pair("logit_age_factor", expit(values["logit_age_factor"])),
    )
