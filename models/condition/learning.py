"""Training a group's model of remaining useful life, and testing it by grouped cross-validation.

The lives are split into folds, and one network is trained without each fold. Every life then has an
out-of-fold prediction. The calibration, the test and the threshold search use those; units in service get the
ensemble mean of all the networks.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Integers
from .examples import FOLDS, Examples, Folds
from .lives import Lives
from .model import ConditionModel, Evidence, HeldOutLives, Member
from .operating import OperatingCorrection
from .own_hazard import AgeHazard, OwnHazard
from .remaining_life import Outcomes, RemainingLife, calibrate
from .scoring import PermutationTest, coverage_of, gain_of, out_of_fold
from .screening import FEWEST_FAILURES, last_timely_rows, telling_signals, unusable_signals
from .windows import Scales, Tracks, Windows

# One training life in this many is held back for early stopping.
CHECKED_ONE_IN = 6
# How many examples each job needs: the screening and the permutation test, and each signal's importance.
COMPARED_EXAMPLES, IMPORTANCE_EXAMPLES = 6000, 2500
ROWS_AT_ONCE = 32_768


@dataclass(frozen=True)
class _TrainingSet:
    """What one fold's network is trained on."""

    windows: Windows
    scales: Scales
    columns: Integers
    outcomes: Outcomes
    is_checked: Flags
    failures: int
    seed: int


Mapper = Callable[[Callable[[_TrainingSet], Member], Sequence[_TrainingSet]], Iterable[Member]]


def learn(
    lives: Lives,
    age_hazard: AgeHazard,
    review_hours: float,
    seed: int = 0,
    mapper: Mapper = map,
    operating: Sequence[str] = (),
) -> Evidence:
    """`operating` names the signals that say how a unit was run. `mapper` may train the folds in parallel."""
    if lives.failures < FEWEST_FAILURES:
        return Evidence("too_few_failures", lives.failures)
    # A warning counts if the next review is likelier than not to come before the failure. Where reviews
    # are far apart for such lives, a twentieth of a life is enough, as the forecasts still gain from it.
    notice_hours = min(review_hours / 2, lives.typical_hours / 20)
    correction = OperatingCorrection.fit(lives, operating)
    lives = correction.apply(lives)
    unusable = unusable_signals(lives, 2 * notice_hours)
    if len(unusable) == len(lives.signals):
        return Evidence("no_sign", lives.failures, unusable)
    scales = Scales.of(lives, tuple(name for name in lives.signals if name not in unusable))
    tracks, rng = Tracks(lives, scales, age_hazard), np.random.default_rng(seed)
    folds = Folds.deal(lives, rng)
    examples = Examples.draw(tracks, folds, review_hours, notice_hours, rng)
    columns = _screen(tracks, folds, examples, notice_hours, rng)
    if sum(len(each) > 0 for each in columns) <= FOLDS // 2:
        return Evidence("no_sign", lives.failures, unusable)

    seen = [examples.take(np.flatnonzero(examples.fold != fold)).within_horizons() for fold in range(FOLDS)]
    sets = [_training_set(tracks, own, chosen, rng) for own, chosen in zip(seen, columns, strict=True)]
    members = tuple(mapper(_train, sets))

    uncut = examples.take(np.flatnonzero(examples.outcomes.remaining_hours > notice_hours))
    tested = uncut.within_horizons()
    hours = tested.outcomes.scored_hours(notice_hours)
    held_out = out_of_fold(members, scales, tested.windows, tested.fold)
    calibration = calibrate(held_out, tested.outcomes, hours, lives.failures)
    held_out = calibration.of(held_out)
    by_age = age_hazard(lives.run[tested.rows], lives.run_hours[tested.rows, None] + hours)
    scores = tested.outcomes.log_scores
    over_age = gain_of(scores(held_out.cumulative_hazard(hours)) - scores(by_age), tested)

    def permutation_test(count: int) -> PermutationTest:
        return PermutationTest(members, scales, calibration, tested.at_most(count, rng), notice_hours, rng)

    # The network may beat the age model through age alone, so it must also beat itself on shuffled signals.
    used = np.unique(np.concatenate(columns))
    if not (over_age.low > 0 and permutation_test(COMPARED_EXAMPLES).gain_from(used).low > 0):
        return Evidence("no_gain", lives.failures, unusable, over_age)

    test = permutation_test(IMPORTANCE_EXAMPLES)
    signal_gains = {scales.signals[column]: test.gain_from(np.array([column])) for column in used.tolist()}
    every_row = HeldOutLives.of(lives, calibration.of(_at_every_row(tracks, members, folds)))
    model = ConditionModel(correction, scales, members, calibration, signal_gains, every_row)
    return Evidence(
        "used", lives.failures, unusable, over_age, model, coverage_of(held_out, uncut, notice_hours)
    )


def _screen(
    tracks: Tracks, folds: Folds, examples: Examples, notice_hours: float, rng: np.random.Generator
) -> list[Integers]:
    """For each fold, the signals that differ before the failures of the other folds."""
    rows, weight = last_timely_rows(tracks.lives, notice_hours), examples.outcomes.weight
    before_failures, fold_of_failure = tracks.windows(rows), folds.fold[tracks.lives.life_of_row[rows]]
    usual = examples.take(rng.choice(len(examples), COMPARED_EXAMPLES, p=weight / weight.sum()))
    return [
        telling_signals(
            before_failures.take(np.flatnonzero(fold_of_failure != fold)),
            usual.windows.take(np.flatnonzero(usual.fold != fold)),
        )
        for fold in range(FOLDS)
    ]


def _training_set(
    tracks: Tracks, seen: Examples, columns: Integers, rng: np.random.Generator
) -> _TrainingSet:
    lives, scales = tracks.lives, tracks.scales
    life = lives.life_of_row[seen.rows]
    own = np.unique(life)
    own = own[np.lexsort((lives.ends_at[own], lives.length_hours[own], ~lives.has_failed[own]))]
    failures = int(lives.has_failed[own].sum())
    checked = own[rng.integers(min(CHECKED_ONE_IN, failures)) :: CHECKED_ONE_IN]
    # A floor on the remaining time, since the log of a tiny one would dominate the loss.
    least_hours = min(scales.interval_hours, scales.life_hours / 50) / 20
    outcomes = replace(seen.outcomes, remaining_hours=np.maximum(seen.outcomes.remaining_hours, least_hours))
    seed = int(rng.integers(2**31))
    return _TrainingSet(seen.windows, scales, columns, outcomes, np.isin(life, checked), failures, seed)


def _train(given: _TrainingSet) -> Member:
    from .network import train  # imports torch, which signals of pure noise can do without

    inputs, own = given.windows.inputs(given.columns, given.scales), given.windows.own
    weights = train(
        inputs, len(given.columns), own, given.outcomes, given.is_checked, given.failures, given.seed
    )
    return Member(given.columns, weights)


def _at_every_row(tracks: Tracks, members: tuple[Member, ...], folds: Folds) -> RemainingLife:
    fold = folds.fold[tracks.lives.life_of_row]
    pieces = [
        out_of_fold(members, tracks.scales, tracks.windows(rows), fold[rows])
        for rows in np.array_split(np.arange(len(fold)), len(fold) // ROWS_AT_ONCE + 1)
    ]
    own = OwnHazard(tracks.scales.life_hours, np.concatenate([piece.own.logs for piece in pieces]))
    return RemainingLife(np.concatenate([piece.logs for piece in pieces]), own)
