"""One candidate model fitted to a group's history: the posterior mode, and the curvature there."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from ..arrays import Floats, Integers
from ..history.resolution import tick_hours
from ..history.runs import MEDIUM, Histories
from .ascent import Aim, ascend
from .level_term import LevelTerm
from .likelihood import LOG_LIKELIHOOD, SCORE, Evaluation, Prior, Runs, evaluate_each
from .model import DEFAULT_AGE_FACTOR, DEFAULT_RATE_FACTOR, RepairKind, RepairModel
from .parameters import COUNT, HIGHEST, LARGEST_SHAPE, LOWEST, PLACE, WIDEST_SPREAD, Parameters, rates_of
from .rate import Rate

# The location and scale of a logistic prior. On a logit, (0, 1) is the uniform distribution.
LogisticPrior = tuple[float, float]

# Stopping rules: enough for four digits in every estimate of a short log, or only for comparing models.
EXACT, ROUGH = Aim(1e-8), Aim(1e-2)
# With more failures the posterior is narrow and close to normal, and each evaluation is costly.
FAILURES_OF_A_LONG_LOG = 400

# Relapse times are in units of the mean time between failures, capped at about a month: a failure years later
# is not a relapse.
LONGEST_RELAPSE_UNIT_HOURS = 730.0
# The likelihood can be bimodal in the repair factor q, so a fit starts from the best of these values.
_REPAIR_FACTORS = {"kijima1": (0.003, 0.02, 0.08, 0.25, 0.7), "kijima2": (0.08, 0.3, 0.6, 0.85, 0.97)}
# The index of each numeric field of `RepairModel`, which is every field after `kind`.
_MODEL_NUMBERS = {each.name: place for place, each in enumerate(fields(RepairModel)[1:])}
_GIVEN_FACTORS = [_MODEL_NUMBERS[name] for name in ("repair_factor", "rate_factor", "age_factor")]


class RatePrior(NamedTuple):
    """A gamma prior on the failure rate; see `Prior`."""

    pseudo_failures: float
    pseudo_exposure: float


NO_RATE_PRIOR = RatePrior(0.0, 0.0)


@dataclass(frozen=True)
class RepairSpec:
    """What is known beforehand. None: estimate it from the log."""

    kind: RepairKind | None = None
    repair_factor: float | None = None
    rate_factor: float | None = None
    age_factor: float | None = None


@dataclass(frozen=True)
class LevelInFit:
    """A history's runs, split at the ends of the calendar periods, and the level's term in their likelihood.

    log_weight: what integrating over the level's path and dynamics adds to the log evidence.
    """

    hours: Floats
    endings: Integers
    offsets: Integers
    term: LevelTerm
    log_weight: float


@dataclass(frozen=True)
class Objective:
    """A log posterior to maximise: the data, the free parameters, their starting values and their priors.

    level_log_weight: see `LevelInFit.log_weight`.
    """

    kind: RepairKind
    runs: Runs
    failures: int
    unknown_entry_hours: float
    start: Parameters
    free: frozenset[str]
    priors: Mapping[str, LogisticPrior] = field(default_factory=dict)
    highest: Mapping[str, float] = field(default_factory=dict)
    rate_prior: RatePrior = NO_RATE_PRIOR
    level_log_weight: float = 0.0

    def fixing(self, **values: float) -> "Objective":
        return replace(self, start=self.start._replace(**values), free=self.free - values.keys())

    def freeing(self, **starts: float) -> "Objective":
        return replace(self, start=self.start._replace(**starts), free=self.free.union(starts))

    def with_priors(self, **priors: LogisticPrior) -> "Objective":
        """A prior on a parameter that is not free has no effect."""
        return replace(self, priors={**self.priors, **priors})

    def under(self, level: LevelInFit) -> "Objective":
        """The same form with this level of the calendar."""
        runs = self.runs._replace(
            lengths=level.hours / self.runs.unit_hours, endings=level.endings, offsets=level.offsets
        )
        return replace(self, runs=runs._replace(level=level.term), level_log_weight=level.log_weight)

    def starting_near(self, estimate: "PosteriorMode") -> "Objective":
        """Start from a similar fit's mode, but away from the flat tails, where the gradient vanishes."""
        shared = self.free & estimate.objective.free
        values = {name: getattr(estimate.values, name) for name in shared}
        for name in shared & {"logit_repair_factor", "logit_age_factor", "log_log_rate_factor"}:
            values[name] = min(max(values[name], -6.0), 4.0)
        return replace(self, start=self.start._replace(**values))

    def starting_at_best(self, starts: Sequence[Mapping[str, float]]) -> tuple["Objective", float]:
        """Start from the best of `starts`. Also returns the log-likelihood there."""
        candidates = [self.start._replace(**values) for values in starts]
        found = np.nan_to_num(self.evaluate(np.array(candidates)), nan=-np.inf)
        best = int(found[:, SCORE].argmax())
        return replace(self, start=candidates[best]), float(found[best, LOG_LIKELIHOOD])

    @cached_property
    def places(self) -> Integers:
        return np.array(sorted(PLACE[name] for name in self.free))

    @cached_property
    def bounds(self) -> Floats:
        bounds = np.array([LOWEST, HIGHEST])
        for name, value in self.highest.items():
            bounds[1, PLACE[name]] = value
        return bounds

    @cached_property
    def prior(self) -> Prior:
        centre, spread = np.zeros(COUNT), np.full(COUNT, np.inf)
        for name in self.free & self.priors.keys():
            centre[PLACE[name]], spread[PLACE[name]] = self.priors[name]
        return Prior(centre, spread, *self.rate_prior)

    def evaluate(self, thetas: Floats) -> Floats:
        return evaluate_each(thetas, self.runs, self.prior)

    def models_at(self, thetas: Floats, found: Floats) -> list[RepairModel]:
        """One model for each row of `thetas` (`Parameters`) and of `found` (`Evaluation`)."""
        runs = self.runs
        rates = rates_of(thetas, runs.lowest_shape, runs.is_kijima1, runs.relapse_unit * runs.unit_hours)
        rate, values, implied = Rate(*rates.T), Parameters(*thetas.T), Evaluation(*found.T)
        columns = np.zeros((len(_MODEL_NUMBERS), len(thetas)))
        for name, column in {
            "shape": rate.shape,
            "scale_hours": np.exp(np.minimum(np.maximum(implied.log_scale, -200), 200)),
            "repair_factor": rate.repair_factor,
            "rate_factor": rate.rate_factor,
            "age_factor": rate.age_factor,
            "frailty_variance": np.exp(values.log_frailty),
            "entry_share": np.exp(values.log_entry_share),
            "unknown_entry_hours": self.unknown_entry_hours,
            "background_per_hour": implied.background,
            "quick_relapse": rate.quick_relapse,
            "quick_relapse_hours": rate.quick_time,
            "slow_relapse": rate.slow_relapse,
            "slow_relapse_hours": rate.slow_time,
            "relapse_share": implied.relapse_share,
            "oldest_hours": implied.oldest_age,
        }.items():
            columns[_MODEL_NUMBERS[name]] = column
        # Rounded, so that a value from the settings comes back as it was given.
        columns[_GIVEN_FACTORS] = columns[_GIVEN_FACTORS].round(12)
        return [RepairModel(self.kind, *row) for row in columns.T.tolist()]


@dataclass(frozen=True)
class PosteriorMode:
    """The maximum a posteriori (MAP) estimate of an objective, with the information matrix there."""

    objective: Objective
    values: Parameters
    found: Evaluation
    information: Floats

    @property
    def score(self) -> float:
        return self.found.score

    @cached_property
    def model(self) -> RepairModel:
        return self.objective.models_at(np.array([self.values]), np.array([self.found]))[0]

    @property
    def has_frailty(self) -> bool:
        return "log_frailty" in self.objective.free

    @property
    def is_degenerate(self) -> bool:
        """The likelihood is still rising at the largest shape, as it does when gaps are all equal."""
        return self.model.shape > 0.999 * LARGEST_SHAPE or not math.isfinite(self.score)

    @cached_property
    def covariance(self) -> Floats:
        """The inverse information of the free parameters, capped at `WIDEST_SPREAD` in every direction."""
        spreads = WIDEST_SPREAD[self.objective.places]
        widths = np.outer(spreads, spreads)
        sizes, directions = np.linalg.eigh(np.nan_to_num(self.information * widths, posinf=0, neginf=0))
        return np.asarray((directions / np.maximum(sizes, 1)) @ directions.T * widths)

    @cached_property
    def log_evidence(self) -> float:
        """The log marginal likelihood, by Laplace's approximation."""
        log_width = float(np.linalg.slogdet(2 * math.pi * self.covariance)[1]) / 2
        return self.score + log_width + self.objective.level_log_weight

    def error(self, name: str) -> float:
        """The standard error of a free parameter."""
        column = self.objective.places.tolist().index(PLACE[name])
        return math.sqrt(self.covariance[column, column])

    def onward(self) -> Objective:
        """The same objective, starting from this mode."""
        return replace(self.objective, start=self.values)


def constant_rate(histories: Histories) -> Objective:
    """The simplest objective, from which the others are made."""
    observed, is_unknown = histories.observed_hours, np.isnan(histories.entry_hours)
    unknown_entry_hours = float(observed[is_unknown].mean()) if is_unknown.any() else 0.0
    entry_hours = np.nan_to_num(histories.entry_hours, nan=unknown_entry_hours)
    unit_hours, failures = float((observed + entry_hours).max()), histories.failures
    runs = Runs(
        histories.hours / unit_hours,
        np.array(histories.endings, dtype=np.int64),
        np.array(histories.offsets, dtype=np.int64),
        entry_hours / unit_hours,
        np.array(histories.unit_factors, dtype=np.float64),
        unit_hours,
        relapse_unit=min(float(observed.sum()) / max(failures, 1), LONGEST_RELAPSE_UNIT_HOURS) / unit_hours,
        tick=tick_hours(histories) / unit_hours,
        is_kijima1=0.0,
        lowest_shape=0.0,
    )
    start = Parameters(log_expected=math.log(max(failures, 0.5)))
    return Objective("minimal", runs, failures, unknown_entry_hours, start, frozenset({"log_expected"}))


def with_ageing(base: Objective, histories: Histories, kind: RepairKind, spec: RepairSpec) -> Objective:
    """`base` with a free shape, and with repairs that act on the virtual age."""
    runs = base.runs._replace(is_kijima1=float(kind == "kijima1"))
    objective = replace(base, kind=kind, runs=runs).freeing(log_shape=0.0)
    repair_factor = {"minimal": 1.0, "renewal": 0.0}.get(kind, spec.repair_factor)
    if repair_factor is None:
        objective = objective.freeing(logit_repair_factor=0.0)
    else:
        objective = objective.fixing(logit_repair_factor=float(logit(repair_factor)))
    has_mediums = histories.count(MEDIUM) > 0
    if spec.rate_factor is None and has_mediums:
        objective = objective.freeing(log_log_rate_factor=math.log(0.02))
    else:
        growth = math.log(spec.rate_factor or DEFAULT_RATE_FACTOR)
        objective = objective.fixing(log_log_rate_factor=math.log(growth) if growth else -math.inf)
    if spec.age_factor is None and has_mediums:
        objective = objective.freeing(logit_age_factor=0.0)
    else:
        age_factor = DEFAULT_AGE_FACTOR if spec.age_factor is None else spec.age_factor
        objective = objective.fixing(logit_age_factor=float(logit(age_factor)))
    return _with_entry_ages(objective, histories)


def _with_entry_ages(objective: Objective, histories: Histories) -> Objective:
    """A known age on entry is the virtual age, unless repairs that the log lacks may have lowered it."""
    runs, is_unknown = objective.runs, bool(np.isnan(histories.entry_hours).any())
    is_kept = objective.kind == "minimal" or not histories.shows_repairs_at_failure
    if not runs.entry_ages.any() or (is_kept and not is_unknown and not histories.has_unseen_past):
        return objective
    # Where repairs at failure reduce the virtual age, it is seldom more than a few times between failures.
    gaps = float(runs.entry_ages[runs.entry_ages > 0].mean() / runs.lengths.sum()) * objective.failures
    centre = 0.0 if is_kept else -math.log(max(gaps, 1)) * (0.5 if objective.kind == "kijima1" else 1)
    objective = objective.freeing(log_entry_share=centre).with_priors(log_entry_share=(centre, 1.0))
    # Nor is it more than the log's own length: from a vast age, a rate would only count the repairs since.
    return objective if is_unknown and is_kept else replace(objective, highest={"log_entry_share": 0.0})


def maximise(objective: Objective, aim: Aim = EXACT) -> PosteriorMode:
    theta, places = np.array(objective.start), objective.places
    theta[places] = np.clip(theta[places], *objective.bounds[:, places])
    found, information = ascend(
        theta, places, objective.bounds, objective.failures, objective.runs, objective.prior, aim
    )
    if math.isnan(found.score):
        found = found._replace(score=-math.inf)
    return PosteriorMode(objective, Parameters(*theta.tolist()), found, information)


def maximise_between(objective: Objective, ends: Sequence[PosteriorMode], aim: Aim = EXACT) -> PosteriorMode:
    """Fit a Kijima kind, starting from the fits of its two limits: minimal repair and renewal."""
    objective = objective.starting_near(max(ends, key=lambda estimate: estimate.score))
    if "logit_repair_factor" in objective.free:
        shapes = [estimate.values.log_shape for estimate in ends]
        # Between the ends the shape is often further from 1 than at either.
        shapes = [float(np.mean(shapes)), 1.2 * max(shapes, key=abs)]
        starts = [
            {"logit_repair_factor": math.log(factor / (1 - factor)), "log_shape": shape}
            for factor in _REPAIR_FACTORS[objective.kind]
            for shape in shapes
        ]
        objective = objective.starting_at_best(starts)[0]
    return maximise(objective, aim)
