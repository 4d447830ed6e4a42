"""Proper scoring rules (log score, pinball loss) for forecasts of right-censored times between failures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ..arrays import Flags, Floats
from ..review.chance import beyond_chance
from .distribution import RunDistribution
from .prediction import LEVELS

FEWEST_GAPS_TO_DECIDE = 30
# Three cuts leave about this much noise in the ratio of two Brier scores.
MOST_BRIER_RATIO = 1.01
# A smaller gain in log score changes a chance by under a percent.
LEAST_PROMISING_GAIN = 0.01


@dataclass(frozen=True)
class Outcomes:
    """What happened to each run: forecast after `elapsed_hours`, followed to `hours`.

    follow_up_hours: how long it could have been followed from the forecast, had it not failed.
    """

    elapsed_hours: Floats
    hours: Floats
    is_failure: Flags
    follow_up_hours: Floats


@dataclass(frozen=True)
class Score:
    """`gaps` counts those that ended in a failure. `gain` is in log score over a rival.

    The log score is the whole held-out log-likelihood, censored runs included, over `gaps`. Leaving those out
    would reward forecasts that are too early, and counting them as gaps would tie the score to the folds.
    """

    log_score: float
    pinball_loss: float
    coverage_80: float
    gaps: int
    gain: float
    gain_error: float
    brier_30d: float | None = None
    recent_rate_brier_30d: float | None = None


@dataclass(frozen=True)
class Backtest:
    """The gain of `physical` is over the pooled Weibull, and that of `bp_lstm` over the physical model.

    tested_hours: how far ahead the forecasts were followed.
    may_be_chance: the network's gain is not significant among the plant's tests; see `among_many`.
    """

    scores: dict[str, Score]
    tested_hours: float = 0.0
    may_be_chance: bool = False

    @property
    def network_errors(self) -> float | None:
        """The network's gain in standard errors; None where too few gaps were scored to decide."""
        score = self.scores.get("bp_lstm")
        if score is None or score.gaps < FEWEST_GAPS_TO_DECIDE:
            return None
        return score.gain / max(score.gain_error, 1e-300)

    @property
    def has_promise(self) -> bool:
        """Whether the network might win on the full data, having been tested on a sample."""
        score = self.scores.get("bp_lstm")
        return score is not None and score.gain > min(
            max(score.gain_error / 2, LEAST_PROMISING_GAIN), 2 * score.gain_error
        )

    @property
    def favours_network(self) -> bool:
        """It must win on the gaps by more than noise, and not spoil the 30-day chances."""
        if self.may_be_chance or (self.network_errors or 0.0) <= 2:
            return False
        own, physical = (self.scores[name].brier_30d or 0.0 for name in ("bp_lstm", "physical"))
        return own <= MOST_BRIER_RATIO * physical


def among_many(tests: Sequence[Backtest]) -> list[Backtest]:
    """Mark the gains that could be chance, since among hundreds of groups a few win by two errors."""
    errors = np.array([each.network_errors for each in tests], dtype=np.float64)
    is_real = beyond_chance(ndtr(-errors), ~np.isnan(errors))
    return [replace(each, may_be_chance=not own) for each, own in zip(tests, is_real, strict=True)]


def score_runs(distribution: RunDistribution, outcomes: Outcomes) -> Floats:
    """Rows of log score, pinball loss in hours, the chance of lying inside the 80% interval, and failures."""
    survived = distribution.cumulative_hazard(outcomes.elapsed_hours)
    cumulative_hazard = np.maximum(distribution.cumulative_hazard(outcomes.hours) - survived, 0)
    log_scores = np.where(outcomes.is_failure, distribution.log_rate(outcomes.hours), 0) - cumulative_hazard
    quantiles = distribution.hours_at(survived - np.log1p(-LEVELS)[:, None]) - outcomes.elapsed_hours
    # Capping both sides at the follow-up keeps the loss proper under censoring.
    errors = outcomes.hours - outcomes.elapsed_hours - np.minimum(quantiles, outcomes.follow_up_hours)
    pinball = np.maximum(LEVELS[:, None] * errors, (LEVELS[:, None] - 1) * errors).mean(axis=0)
    return np.array(
        [log_scores, pinball, inside_interval(cumulative_hazard, outcomes.is_failure), outcomes.is_failure]
    )


def inside_interval(cumulative_hazard: Floats, is_failure: Flags) -> Floats:
    """Whether each failure lay in the central 80% interval; for a censored run, the probability of that."""
    left = np.exp(-np.minimum(cumulative_hazard, 700))
    return np.where(is_failure, (left >= 0.1) & (left <= 0.9), np.clip(left - 0.1, 0, 0.8) / left)


def summarise(scores: Sequence[Floats], rival: Sequence[Floats]) -> Score:
    own, other = np.hstack(scores), np.hstack(rival)
    gains, gaps = own[0] - other[0], int(own[3].sum())
    per_gap = 1 / max(gaps, 1)
    log_score, pinball, coverage = float(own[0].sum()) * per_gap, float(own[1].mean()), float(own[2].mean())
    error = float(gains.std()) * math.sqrt(len(gains)) * per_gap
    return Score(log_score, pinball, coverage, gaps, float(gains.sum()) * per_gap, error)
