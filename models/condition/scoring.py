"""The test of the networks: each example is scored by the calibrated network that never saw it."""

import math

import numpy as np
from scipy import special

from ..arrays import Floats, Integers
from .examples import Examples
from .model import Gain, Member
from .remaining_life import Calibration, RemainingLife
from .windows import Scales, Windows


def out_of_fold(
    members: tuple[Member, ...], scales: Scales, windows: Windows, fold: Integers
) -> RemainingLife:
    """Member k was trained without fold k."""
    rows = [np.flatnonzero(fold == index) for index in range(len(members))]
    logs = [member.logs(windows.take(own), scales) for member, own in zip(members, rows, strict=True)]
    return RemainingLife(np.concatenate(logs)[np.argsort(np.concatenate(rows))], windows.own)


def gain_of(gains: Floats, examples: Examples) -> Gain:
    """The weighted mean of each example's gain in log score, with a cluster-robust 95% interval."""
    weight, cluster = examples.outcomes.weight, np.unique(examples.cluster, return_inverse=True)[1]
    totals, weights = np.bincount(cluster, gains * weight), np.bincount(cluster, weight)
    mean, count = float(totals.sum() / weights.sum()), len(totals)
    if count < 2:
        return Gain(mean, -math.inf, math.inf)
    error = math.sqrt(np.sum((totals - mean * weights) ** 2) * count / (count - 1)) / float(weights.sum())
    margin = float(special.stdtrit(count - 1, 0.975)) * error
    return Gain(mean, mean - margin, mean + margin)


def coverage_of(distributions: RemainingLife, examples: Examples, notice_hours: float) -> float:
    """The share of lives that ended between p10 and p90. A censored one counts by its probability."""
    outcomes = examples.outcomes
    at_notice, survived, _ = distributions.cumulative_hazard(outcomes.scored_hours(notice_hours)).T
    survival = np.maximum(np.exp(at_notice - survived), 1e-300)
    is_inside = (survival > 0.1) & (survival <= 0.9)
    chance = np.clip(np.minimum(survival, 0.9) - 0.1, 0, None) / survival
    return float(np.average(np.where(outcomes.is_failure, is_inside, chance), weights=outcomes.weight))


class PermutationTest:
    """How much of the log score is lost when an example gets the signals of another of about the same age."""

    def __init__(
        self,
        members: tuple[Member, ...],
        scales: Scales,
        calibration: Calibration,
        examples: Examples,
        notice_hours: float,
        rng: np.random.Generator,
    ) -> None:
        self.members, self.scales, self.calibration, self.examples = members, scales, calibration, examples
        self.hours = examples.outcomes.scored_hours(notice_hours)
        self.true_scores, self.donors = self._scores(examples.windows), _donors(examples, rng)

    def gain_from(self, columns: Integers) -> Gain:
        shuffled = self.examples.windows.with_signals_of(self.donors, columns)
        return gain_of(self.true_scores - self._scores(shuffled), self.examples)

    def _scores(self, windows: Windows) -> Floats:
        held_out = self.calibration.of(out_of_fold(self.members, self.scales, windows, self.examples.fold))
        return self.examples.outcomes.log_scores(held_out.cumulative_hazard(self.hours))


def _donors(examples: Examples, rng: np.random.Generator) -> Windows:
    order = np.argsort(examples.windows.ages[:, -1], kind="stable")
    donors = np.empty(len(order), dtype=np.int64)
    for alike in np.array_split(order, min(20, len(order))):
        weight = examples.outcomes.weight[alike]
        donors[alike] = rng.choice(alike, len(alike), p=weight / weight.sum())
    return examples.windows.take(donors)
