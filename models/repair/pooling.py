"""Partial pooling across groups (empirical Bayes): the priors of wear, of the repair kind and of the shape.

Each group's prior is learned from the other groups, in a hierarchy: the same component in other classes, then
the plant, then the general prior. Its draws are then reweighted, so no log is fitted twice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Literal

import numpy as np
from scipy.special import expit

from ..arrays import Floats, Integers
from ..history.runs import Histories
from .causes import BACKGROUND_CHANCE, USUAL_SHAPE_PRIOR
from .estimation import FAILURES_OF_A_LONG_LOG
from .model import KINDS, RepairKind, RepairModel
from .posterior import KIND_CHANCES, WEAR_CHANCE, RateFit
from .replay import replay
from .sampling import evenly

# A draw is repeated in proportion to its weight, so many entries keep the weights nearly exact.
DRAWS, DRAWS_OF_A_LONG_LOG = 256, 16
# The weight of the next wider prior, as a number of groups: for wear, for the kinds and for the shapes.
PLANT_STRENGTHS, COMPONENT_STRENGTHS = (3.0, 4.0, 6.0), (2.0, 2.0, 3.0)
ROUNDS = 60
# The prior of the shape is a mixture of overlapping triangular densities over the general prior's quantiles.
TRIANGLES = 6
_TRIANGLE_CHANCES = np.array([0.5, *[1.0] * (TRIANGLES - 2), 0.5]) / (TRIANGLES - 1)
# Each kind without a background, and then each with one.
_KIND_CHANCES = np.outer(
    [1 - BACKGROUND_CHANCE, BACKGROUND_CHANCE], [KIND_CHANCES[kind] for kind in KINDS]
).ravel()
# From this probability on, a group is described by a model that wears, and a plan is searched for it.
LEAST_PROBABILITY_TO_SEARCH = 0.35
# A kind with this share of the posterior is used alone to compute the units' virtual ages.
DOMINANT_SHARE = 0.9
# With fewer failures, only the same component in other classes, or the user, can say that a group wears.
FEWEST_FAILURES_TO_SHOW_WEAR = 3

# The prior probability that a group has no calendar effect: without other groups, and at most.
STILL_CHANCE_ALONE, MOST_STILL_CHANCE = 0.25, 0.9
# A log with fewer failures would not show that its level had moved.
FEWEST_FAILURES_TO_SHOW_A_LEVEL = 10

# Why wear is not accepted, however likely: age is confounded with calendar time, or failures are too few.
Unshown = Literal["calendar", "few_failures"]


@dataclass(frozen=True)
class PlantPrior:
    """One group's prior, learned from the other groups.

    kind_ratios, shape_ratios: the probabilities of the kinds and of the triangles, over the general prior's.

    do_siblings_wear: whether most of the other classes' logs of the same component show wear.
    still_chance: the probability of no calendar effect, from the share of other groups that have none.
    """

    wear_chance: float
    kind_ratios: Floats
    shape_ratios: Floats
    do_siblings_wear: bool = False
    still_chance: float = STILL_CHANCE_ALONE

    @property
    def chances(self) -> Floats:
        """Every probability that it states."""
        kinds, shapes = self.kind_ratios * _KIND_CHANCES, self.shape_ratios * _TRIANGLE_CHANCES
        return np.hstack([self.wear_chance, self.still_chance, kinds / kinds.sum(), shapes / shapes.sum()])


@dataclass(frozen=True)
class Posterior:
    """`draws` are equally likely, and may repeat. `model` is the point estimate, for ages and thresholds."""

    model: RepairModel
    draws: tuple[RepairModel, ...]
    probability_of_wear: float
    unshown: Unshown | None = None

    @property
    def is_wearing(self) -> bool:
        """Whether wear is likely enough, and shown well enough, to search for a plan."""
        return self.model.shape > 1 and not self.unshown

    @classmethod
    def certain(cls, model: RepairModel) -> "Posterior":
        return cls(model, (model,), float(model.shape > 1))


def learn_priors(fits: Sequence[RateFit], components: Sequence[str]) -> list[PlantPrior]:
    """Each group's prior from all the others, by leave-one-out expectation-maximisation (EM)."""
    if not fits:
        return []
    still_chances = _still_chances(fits)
    fits = [fit.given_calendar(chance) for fit, chance in zip(fits, still_chances, strict=True)]
    likelihoods = np.array([_likelihoods(fit) for fit in fits])
    odds = np.exp([fit.log_odds for fit in fits])
    # A whole asset is no component, so it has no siblings.
    names = [name.casefold() or f"\0{place}" for place, name in enumerate(components)]
    families = np.unique(names, return_inverse=True)[1].astype(np.int64)
    general = (np.array([1 - WEAR_CHANCE, WEAR_CHANCE]), _KIND_CHANCES, _TRIANGLE_CHANCES)
    # What a user gave, or what was assumed, is neither learned nor used to inform other groups.
    is_open = np.array(
        [[fit.shape_prior is None, not fit.is_kind_given, fit.shape_prior is None] for fit in fits]
    )
    teaches = is_open & ~np.array([[fit.is_hidden_by_calendar] for fit in fits])
    priors = [np.tile(chances, (len(fits), 1)) for chances in general]
    priors[0][:] = [[1 - fit.wear_chance, fit.wear_chance] for fit in fits]
    for _ in range(ROUNDS if len(fits) > 1 else 0):
        wear, kinds, shapes = priors
        cells = (wear[:, 1] * odds)[:, None, None] * kinds[:, :, None] * shapes[:, None, :] * likelihoods
        cells /= (cells.sum(axis=(1, 2)) + wear[:, 0])[:, None, None]
        wearing = cells.sum(axis=(1, 2))
        counts = (np.column_stack([1 - wearing, wearing]), cells.sum(axis=2), cells.sum(axis=1))
        for part, own in enumerate(counts):
            learned = _from_the_others(own * teaches[:, [part]], families, general[part], part)
            priors[part][is_open[:, part]] = learned[is_open[:, part]]
    # Rounded, so that most nights leave a group's draws, and so its plan, as they were.
    wear, kinds, shapes = (
        np.exp(np.round(np.log(each / chances), 1)) for each, chances in zip(priors, general, strict=True)
    )
    votes = np.array([fit.shows_wear for fit in fits], dtype=np.float64) - [fit.denies_wear for fit in fits]
    of_siblings = np.bincount(families, votes)[families] - votes
    return [
        PlantPrior(
            float(own[1] / own.sum()),
            kinds[place],
            shapes[place],
            bool(of_siblings[place] > 0),
            still_chances[place],
        )
        for place, own in enumerate(wear * general[0])
    ]


def posterior_of(fit: RateFit, prior: PlantPrior, histories: Histories) -> Posterior:
    fit = fit.given_calendar(prior.still_chance)
    is_wearing = np.array([draw.shape > 1 for draw in fit.draws])
    wearing = np.array(fit.weights) * is_wearing * prior.kind_ratios[_kinds(fit)]
    wearing *= _triangles(fit) @ (prior.shape_ratios * _TRIANGLE_CHANCES)
    odds = math.exp(fit.log_odds) * float(wearing.sum()) * prior.wear_chance / (1 - prior.wear_chance)
    probability = odds / (1 + odds)
    unshown = _unshown(fit, prior)
    # Without a failure nothing says at which age it would wear, so it is forecast at a steady rate.
    share = probability if fit.failures and unshown != "calendar" else 0.0
    weights = share * wearing / wearing.sum() + (1 - share) * np.array(fit.weights) * ~is_wearing
    is_long = fit.failures > FAILURES_OF_A_LONG_LOG
    draws = tuple(fit.draws[row] for row in evenly(weights, DRAWS_OF_A_LONG_LOG if is_long else DRAWS))
    if share < LEAST_PROBABILITY_TO_SEARCH:
        return Posterior(fit.steady, draws, probability, unshown)
    if is_long:
        return Posterior(fit.wearing, draws, probability, unshown)
    return Posterior(_middle(fit, wearing, histories), draws, probability, unshown)


def _still_chances(fits: Sequence[RateFit]) -> list[float]:
    """Each group's prior probability of no calendar effect, from the share of other groups without one."""
    tells = np.array(
        [fit.has_level_moved is not None and fit.failures >= FEWEST_FAILURES_TO_SHOW_A_LEVEL for fit in fits]
    )
    is_still = tells & [not (fit.has_level_moved or fit.is_hidden_by_calendar) for fit in fits]
    weight = PLANT_STRENGTHS[0]
    chances = (is_still.sum() - is_still + weight * STILL_CHANCE_ALONE) / (tells.sum() - tells + weight)
    return [min(max(round(chance, 1), 0.01), MOST_STILL_CHANCE) for chance in chances.tolist()]


def _unshown(fit: RateFit, prior: PlantPrior) -> Unshown | None:
    """Why wear is not accepted, if it is not. Such a group gets no medium or major repairs."""
    if fit.shape_prior:
        return None
    if fit.failures < FEWEST_FAILURES_TO_SHOW_WEAR and not prior.do_siblings_wear:
        return "few_failures"
    return "calendar" if fit.is_hidden_by_calendar else None


def _from_the_others(counts: Floats, families: Integers, general: Floats, part: int) -> Floats:
    in_family = np.zeros((families.max() + 1, counts.shape[1]))
    np.add.at(in_family, families, counts)
    plant = PLANT_STRENGTHS[part] * general + np.maximum(counts.sum(axis=0) - in_family[families], 0)
    plant /= plant.sum(axis=1, keepdims=True)
    own = COMPONENT_STRENGTHS[part] * plant + np.maximum(in_family[families] - counts, 0)
    return np.asarray(own / own.sum(axis=1, keepdims=True))


def _kinds(fit: RateFit) -> Integers:
    return np.array(
        [KINDS.index(draw.kind) + (len(KINDS) if draw.background_per_hour else 0) for draw in fit.draws]
    )


def _triangles(fit: RateFit) -> Floats:
    """Each triangle's density at each draw's shape, relative to the general prior's."""
    excess = np.log(np.maximum([draw.shape - 1 for draw in fit.draws], 1e-9))
    places = expit((excess - USUAL_SHAPE_PRIOR[0]) / USUAL_SHAPE_PRIOR[1]) * (TRIANGLES - 1)
    return np.asarray(np.maximum(1 - np.abs(places[:, None] - np.arange(TRIANGLES)), 0) / _TRIANGLE_CHANCES)


def _likelihoods(fit: RateFit) -> Floats:
    """The log's likelihood under each kind and triangle, relative to that under wear in general."""
    weights = np.array(fit.weights) * [draw.shape > 1 for draw in fit.draws]
    cells = np.zeros((len(_KIND_CHANCES), TRIANGLES))
    np.add.at(cells, _kinds(fit), weights[:, None] * _triangles(fit))
    return np.asarray(cells / _KIND_CHANCES[:, None])


def _middle(fit: RateFit, weights: Floats, histories: Histories) -> RepairModel:
    """A point estimate from the draws with wear, which have `weights`: the mean of each parameter.

    Where no kind dominates, it is Kijima I with the mean repair factor. A unit's virtual age then always
    grows, so its preventive repair falls due in the end; under renewal each failure could put it off again.
    """
    kinds = np.array([KINDS.index(draw.kind) for draw in fit.draws])
    shares = np.bincount(kinds, weights) / weights.sum()
    is_dominant = shares.max() >= DOMINANT_SHARE
    if is_dominant:
        weights = weights * (kinds == shares.argmax())
    is_used = weights > 0
    draws, weights = list(compress(fit.draws, is_used)), weights[is_used] / weights.sum()

    def mean(name: str, floor: float | None = None) -> float:
        """With a floor, the geometric mean of the excess over it. A value that all draws share is kept."""
        values = np.array([getattr(draw, name) for draw in draws])
        if not np.ptp(values):
            return float(values[0])
        if floor is None:
            return float(weights @ values)
        return floor + math.exp(weights @ np.log(np.maximum(values - floor, 1e-300)))

    kind, repair_factor = KINDS[shares.argmax()], mean("repair_factor")
    if not is_dominant:
        kind, repair_factor = _between(repair_factor)
    has_background = weights @ [draw.background_per_hour > 0 for draw in draws] > 0.5
    model = replace(
        fit.wearing,
        kind=kind,
        repair_factor=repair_factor,
        shape=mean("shape", 1.0),
        scale_hours=mean("scale_hours", 0.0),
        rate_factor=mean("rate_factor", 1.0),
        age_factor=mean("age_factor"),
        entry_share=mean("entry_share", 0.0),
        background_per_hour=mean("background_per_hour") if has_background else 0.0,
    )
    # The scale is set so that the model accounts for the failures that were seen.
    factors = histories.unit_factors[histories.unit_of_run]
    past = replay(replace(model.without_relapse(), background_per_hour=0.0), histories)
    primary = histories.failures * (1 - model.relapse_share)
    wanted = max(primary - model.background_per_hour * float(factors @ histories.hours), 0.1 * primary)
    scale_hours = model.scale_hours * (float(factors @ past.expected) / wanted) ** (1 / model.shape)
    return replace(
        model, scale_hours=scale_hours, oldest_hours=float((past.age_hours + histories.hours).max())
    )


def _between(repair_factor: float) -> tuple[RepairKind, float]:
    """Kijima I, or the limit that it is close to, which is easier to explain and plans as well."""
    if repair_factor < 0.03:
        return "renewal", 0.0
    return ("minimal", 1.0) if repair_factor > 0.8 else ("kijima1", repair_factor)
