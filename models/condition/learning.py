"""Training a group's model of remaining useful life, and testing it by grouped cross-validation.

The lives are split into folds, and one network is trained without each fold. Every life then has an
out-of-fold prediction. The calibration, the test and the threshold search use those; units in service get the
ensemble mean of all the networks.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from .lives import Lives
from .model import ConditionModel, Evidence, Gain, HeldOutLives, Member
from .remaining_life import Outcomes, RemainingLife, calibrate
from .screening import FEWEST_FAILURES, telling_signals, unusable_signals
from .windows import Scales, Tracks, Windows

FOLDS = 5
# One training life in this many is held back for early stopping.
CHECKED_ONE_IN = 6
MOST_EXAMPLES = 24_000
MOST_SHUFFLED_EXAMPLES = 6000
# Examples are censored at a random horizon, whose median is about this share of a typical life, in training
# and in the test. Repairs depend on the near future, which the noise of the far future would otherwise swamp.
HORIZON_SHARE = 1 / 4
ROWS_AT_ONCE = 32_768

# The age model's cumulative hazard from the start of each run, to each of a row of hours into it.
AgeRisk = Callable[[Integers, Floats], Floats]


@dataclass(frozen=True)
class _Examples:
    """A sample of the rows. Those of one `cluster` share a unit or a life, and so are not independent."""

    rows: Integers
    windows: Windows
    outcomes: Outcomes
    horizon_hours: Floats
    fold: Integers
    cluster: Integers

    def take(self, chosen: Integers) -> "_Examples":
        windows, outcomes = self.windows.take(chosen), self.outcomes.take(chosen)
        return _Examples(
            self.rows[chosen],
            windows,
            outcomes,
            self.horizon_hours[chosen],
            self.fold[chosen],
            self.cluster[chosen],
        )

    def within_horizons(self) -> "_Examples":
        return replace(self, outcomes=self.outcomes.cut_at(self.horizon_hours))


@dataclass(frozen=True)
class _Lesson:
    """What one fold's network is trained on."""

    windows: Windows
    columns: Integers
    outcomes: Outcomes
    is_checked: Flags
    failures: int
    seed: int


Mapper = Callable[[Callable[[_Lesson], Member], Sequence[_Lesson]], Iterable[Member]]


def learn(
    lives: Lives, age_risk: AgeRisk, hours_per_day: float, seed: int = 0, mapper: Mapper = map
) -> Evidence:
    """`mapper` may train the folds' networks side by side."""
    if lives.failures < FEWEST_FAILURES:
        return Evidence("too_few_failures", lives.failures)
    # A warning counts only if it comes a day ahead, or a twentieth of a life where lives are shorter.
    notice_hours = min(hours_per_day, float(lives.length_hours[lives.has_failed].mean()) / 20)
    unusable = unusable_signals(lives, notice_hours)
    if len(unusable) == len(lives.signals):
        return Evidence("no_sign", lives.failures, unusable)
    scales = Scales.of(lives, tuple(name for name in lives.signals if name not in unusable))
    tracks, rng = Tracks(lives, scales), np.random.default_rng(seed)
    fold_of_life, cluster_of_life = _deal(lives, rng)
    rows, outcomes = _sample(lives, scales, rng)
    life = lives.life_of_row[rows]
    horizons = 2 * notice_hours + HORIZON_SHARE * scales.life_hours * rng.pareto(1, len(rows))
    examples = _Examples(
        rows, tracks.windows(rows), outcomes, horizons, fold_of_life[life], cluster_of_life[life]
    )

    last_rows = lives.last_rows[lives.is_failure[lives.last_rows]]
    before_failures, fold_of_failure = tracks.windows(last_rows), fold_of_life[lives.life_of_row[last_rows]]
    usual = examples.take(
        rng.choice(len(rows), MOST_SHUFFLED_EXAMPLES, p=outcomes.weight / outcomes.weight.sum())
    )
    columns = [
        telling_signals(
            before_failures.take(np.flatnonzero(fold_of_failure != fold)),
            usual.windows.take(np.flatnonzero(usual.fold != fold)),
        )
        for fold in range(FOLDS)
    ]
    if sum(len(each) > 0 for each in columns) <= FOLDS // 2:
        return Evidence("no_sign", lives.failures, unusable)

    lessons = [
        _lesson(
            lives,
            scales,
            examples.take(np.flatnonzero(examples.fold != fold)).within_horizons(),
            columns[fold],
            rng,
        )
        for fold in range(FOLDS)
    ]
    members = tuple(mapper(_train, lessons))
    tested = examples.take(np.flatnonzero(outcomes.remaining_hours > notice_hours))
    if not tested.outcomes.is_failure.any():
        return Evidence("no_gain", lives.failures, unusable)
    scorer = _Scorer(members, scales, tested, notice_hours, lives.failures)
    coverage, tested = scorer.coverage(tested), tested.within_horizons()
    run_hours = lives.run_hours[tested.rows, None] + scorer.hours_of(tested)
    over_age = scorer.gain_over(
        tested.outcomes.log_scores(age_risk(lives.run[tested.rows], run_hours)), tested
    )
    # The network may beat the age model through age alone, so it must also beat itself on shuffled signals.
    shuffled = tested.take(np.sort(rng.permutation(len(tested.rows))[:MOST_SHUFFLED_EXAMPLES]))
    donors = _donors(shuffled, rng)
    used = np.unique(np.concatenate(columns))
    over_shuffled = scorer.gain_over_shuffled(shuffled, donors, used)
    if not (over_age.low > 0 and over_shuffled.low > 0):
        return Evidence("no_gain", lives.failures, unusable, over_age)

    signal_gains = {
        scales.signals[column]: scorer.gain_over_shuffled(shuffled, donors, np.array([column]))
        for column in used.tolist()
    }
    every_law = scorer.calibration.of(_laws_of_all_rows(tracks, members, fold_of_life))
    model = ConditionModel(
        scales, members, scorer.calibration, signal_gains, HeldOutLives.of(lives, every_law)
    )
    return Evidence("used", lives.failures, unusable, over_age, model, coverage)


class _Scorer:
    """Scores each example by the calibrated network that never saw it."""

    def __init__(
        self, members: tuple[Member, ...], scales: Scales, tested: _Examples, notice: float, failures: int
    ) -> None:
        self.members, self.scales, self.notice_hours = members, scales, notice
        held_out = _held_out_laws(members, scales, tested.windows, tested.fold)
        self.calibration = calibrate(
            held_out, tested.outcomes, self.hours_of(tested), scales.life_hours, failures
        )

    def hours_of(self, examples: _Examples) -> Floats:
        # A failure is scored by the chance of its last few hours, which any model can give.
        return examples.outcomes.scored_hours(self.notice_hours, self.notice_hours / 10)

    def risks(self, examples: _Examples, windows: Windows) -> Floats:
        laws = _held_out_laws(self.members, self.scales, windows, examples.fold)
        return self.calibration.of(laws).cumulative_hazard(self.hours_of(examples))

    def gain_over(self, rival_scores: Floats, examples: _Examples) -> Gain:
        """The mean gain in log score over a rival, with a cluster-robust 95% interval."""
        outcomes = examples.outcomes
        gains = outcomes.log_scores(self.risks(examples, examples.windows)) - rival_scores
        cluster = np.unique(examples.cluster, return_inverse=True)[1]
        totals, weights = np.bincount(cluster, gains * outcomes.weight), np.bincount(cluster, outcomes.weight)
        mean, count = float(totals.sum() / weights.sum()), len(totals)
        if count < 2:
            return Gain(mean, -math.inf, math.inf)
        error = math.sqrt(np.sum((totals - mean * weights) ** 2) * count / (count - 1)) / float(weights.sum())
        margin = float(special.stdtrit(count - 1, 0.975)) * error
        return Gain(mean, mean - margin, mean + margin)

    def gain_over_shuffled(self, examples: _Examples, donors: Windows, columns: Integers) -> Gain:
        risks = self.risks(examples, examples.windows.with_signals_of(donors, columns))
        return self.gain_over(examples.outcomes.log_scores(risks), examples)

    def coverage(self, examples: _Examples) -> float:
        """The share of lives that ended between p10 and p90. A censored one counts by its probability."""
        at_notice, survived, _ = self.risks(examples, examples.windows).T
        survival = np.maximum(np.exp(at_notice - survived), 1e-300)
        is_inside = (survival > 0.1) & (survival <= 0.9)
        chance = np.clip(np.minimum(survival, 0.9) - 0.1, 0, None) / survival
        inside = np.where(examples.outcomes.is_failure, is_inside, chance)
        return float(np.average(inside, weights=examples.outcomes.weight))


def _deal(lives: Lives, rng: np.random.Generator) -> tuple[Integers, Integers]:
    """Each life's fold and cluster. Whole units are held out, or spans of time if few units have failed."""
    failures = np.bincount(lives.unit, lives.has_failed)
    if np.count_nonzero(failures) >= 2 * FOLDS:
        # In order of their histories, not of their names, so that renaming assets changes nothing.
        order = np.lexsort((np.bincount(lives.unit, lives.length_hours), -failures))
        rounds = [rng.permutation(FOLDS) for _ in range(len(order) // FOLDS + 1)]
        fold_of_unit = np.empty(len(order), dtype=np.int64)
        fold_of_unit[order] = np.concatenate(rounds)[: len(order)]
        return fold_of_unit[lives.unit], lives.unit
    order = np.argsort(lives.ends_at, kind="stable")
    failed_before: Integers = np.cumsum(lives.has_failed[order]) - lives.has_failed[order]
    fold_of_life = np.empty(len(lives), dtype=np.int64)
    fold_of_life[order] = np.minimum(failed_before * FOLDS // lives.has_failed.sum(), FOLDS - 1)
    return fold_of_life, np.arange(len(lives))


def _sample(lives: Lives, scales: Scales, rng: np.random.Generator) -> tuple[Integers, Outcomes]:
    """Importance sampling: rows near a failure are rare and informative, so they are oversampled."""
    remaining = lives.remaining_hours
    nearness = lives.is_failure / (remaining + scales.interval_hours)
    chance = (remaining > 0) / np.count_nonzero(remaining) + 0.5 * nearness / nearness.sum()
    life = lives.life_of_row
    order = np.lexsort((lives.age_hours, lives.ends_at[life], lives.length_hours[life]))
    count = min(MOST_EXAMPLES, 2 * len(order))
    passed = np.cumsum(chance[order])
    rows = order[np.searchsorted(passed, (np.arange(count) + rng.random()) / count * passed[-1])]
    weight = 1 / chance[rows]
    return rows, Outcomes(remaining[rows], lives.is_failure[rows], weight / weight.mean())


def _lesson(
    lives: Lives, scales: Scales, seen: _Examples, columns: Integers, rng: np.random.Generator
) -> _Lesson:
    life = lives.life_of_row[seen.rows]
    own = np.unique(life)
    own = own[np.lexsort((lives.ends_at[own], lives.length_hours[own], ~lives.has_failed[own]))]
    checked = own[rng.integers(min(CHECKED_ONE_IN, int(lives.has_failed[own].sum()))) :: CHECKED_ONE_IN]
    # A floor on the remaining time, since the log of a tiny one would dominate the loss.
    remaining = np.maximum(
        seen.outcomes.remaining_hours, min(scales.interval_hours, scales.life_hours / 50) / 2
    )
    outcomes = Outcomes(remaining / scales.life_hours, seen.outcomes.is_failure, seen.outcomes.weight)
    failures, seed = int(lives.has_failed[own].sum()), int(rng.integers(2**31))
    return _Lesson(seen.windows, columns, outcomes, np.isin(life, checked), failures, seed)


def _train(lesson: _Lesson) -> Member:
    from .network import train  # imports torch, which signals of pure noise can do without

    inputs = lesson.windows.inputs(lesson.columns)
    return Member(
        lesson.columns, train(inputs, lesson.outcomes, lesson.is_checked, lesson.failures, lesson.seed)
    )


def _held_out_laws(
    members: tuple[Member, ...], scales: Scales, windows: Windows, fold: Integers
) -> RemainingLife:
    rows = [np.flatnonzero(fold == index) for index in range(FOLDS)]
    logs = [member.logs(windows.take(own), scales) for member, own in zip(members, rows, strict=True)]
    return RemainingLife(np.concatenate(logs)[np.argsort(np.concatenate(rows))])


def _laws_of_all_rows(tracks: Tracks, members: tuple[Member, ...], fold_of_life: Integers) -> RemainingLife:
    fold = fold_of_life[tracks.lives.life_of_row]
    pieces = np.array_split(np.arange(len(fold)), len(fold) // ROWS_AT_ONCE + 1)
    laws = [_held_out_laws(members, tracks.scales, tracks.windows(rows), fold[rows]) for rows in pieces]
    return RemainingLife(np.concatenate([law.logs for law in laws]))


def _donors(examples: _Examples, rng: np.random.Generator) -> Windows:
    """Donors for a permutation test: for each example, the signals of another of about the same age."""
    order = np.argsort(examples.windows.ages[:, -1], kind="stable")
    donors = np.empty(len(order), dtype=np.int64)
    for alike in np.array_split(order, min(20, len(order))):
        weight = examples.outcomes.weight[alike]
        donors[alike] = rng.choice(alike, len(alike), p=weight / weight.sum())
    return examples.windows.take(donors)
