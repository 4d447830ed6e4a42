"""A rolling-origin backtest of a pooled Weibull, the physical model and the BP-LSTM.

At each origin every model is fitted anew to what was known then, and scored on the gaps up to the next.
The 30-day chances are made as the published ones are, and scored at each origin and near the log's end.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeVar

import numpy as np

from ..arrays import Floats, Integers
from ..history.runs import Histories
from ..repair.pooling import Posterior, learn_priors, posterior_of
from ..repair.replay import replay
from ..units import DAY_HOURS
from .correction import Correction
from .distribution import RunDistribution
from .features import Examples, examples_of, join
from .folds import Fold, Subject
from .month_ahead import WINDOW_DAYS, Cut
from .network_distribution import in_front_of
from .predicting import KnownGroup, predict_class
from .prediction import Prediction
from .recipe import Recipe, Weights
from .scoring import Backtest, Outcomes, score_runs, summarise

_RIVALS = {"pooled_weibull": "pooled_weibull", "physical": "pooled_weibull", "bp_lstm": "physical"}
# The scored gaps are followed for different times. The tested horizon is this quantile of those times.
TESTED_SHARE = 0.9


@dataclass(frozen=True)
class Trial:
    """One group at one origin. `place` is that of its subject.

    correction: for its open runs, by the network that was trained at the origin.
    """

    place: int
    subject: Subject
    fold: Fold
    posterior: Posterior
    correction: Correction | None = None


@dataclass(frozen=True)
class _NetworkInputs:
    """A trial's examples up to its origin, and up to the next one with the places of its open runs."""

    known: Examples
    seen: Examples
    open_runs: Integers


# The trials of one class, a list for each origin.
ClassTrials = list[list[Trial]]
Piece = TypeVar("Piece")
Answer = TypeVar("Answer")


class Mapper(Protocol):
    def __call__(self, function: Callable[[Piece], Answer], work: Sequence[Piece], /) -> Iterable[Answer]: ...


@dataclass
class _Tally:
    """One group's scores so far, by model."""

    of_gaps: dict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))
    of_months: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    followed_hours: list[float] = field(default_factory=list)

    @property
    def tested_hours(self) -> float:
        return float(np.quantile(self.followed_hours or [0.0], TESTED_SHARE))

    def summary(self) -> Backtest:
        briers = {name: float(np.mean(errors)) for name, errors in self.of_months.items() if errors}
        scores = {
            name: replace(
                summarise(own, self.of_gaps[_RIVALS[name]]),
                brier_30d=briers.get(name),
                recent_rate_brier_30d=briers.get("recent_rate"),
            )
            for name, own in self.of_gaps.items()
        }
        return Backtest(scores, self.tested_hours)


@dataclass(frozen=True)
class _Followed:
    """A trial, with its history up to the next origin and the network's distribution for those runs."""

    trial: Trial
    tally: _Tally
    seen: Histories
    corrected: RunDistribution | None


def backtest(
    subjects: Sequence[Subject],
    folds: Sequence[Sequence[Fold | None]],
    recipe: Recipe | None,
    mapper: Mapper = map,
) -> list[Backtest]:
    """`folds` has a row for each subject. Without a recipe the network is left out."""
    classes: dict[str, ClassTrials] = {subject.asset_class: [] for subject in subjects}
    weights: Weights | None = None
    for column in zip(*folds, strict=True):
        trials = _pooled(subjects, column)
        if recipe and trials:
            trials, weights = _corrected(trials, list(mapper(_network_inputs, trials)), recipe, weights)
        for origins in classes.values():
            origins.append([])
        for trial in trials:
            classes[trial.subject.asset_class][-1].append(trial)
    scored = mapper(_score_class, list(classes.values()))
    found = {place: test for of_class in scored for place, test in of_class.items()}
    return [found.get(place, Backtest({})) for place in range(len(subjects))]


def _pooled(subjects: Sequence[Subject], folds: Sequence[Fold | None]) -> list[Trial]:
    """The groups' priors are pooled at each origin, as they are in a nightly run."""
    tested = [(place, subjects[place], fold) for place, fold in enumerate(folds) if fold]
    priors = learn_priors(
        [fold.rate for _, _, fold in tested], [subject.component for _, subject, _ in tested]
    )
    return [
        Trial(place, subject, fold, posterior_of(fold.rate, prior, fold.parts(subject, fold.origin)[0]))
        for (place, subject, fold), prior in zip(tested, priors, strict=True)
    ]


def _network_inputs(trial: Trial) -> _NetworkInputs:
    model, origin = trial.posterior.model, trial.fold.origin
    seen = _known(trial, trial.fold.until)
    return _NetworkInputs(
        examples_of(model, _known(trial, origin)),
        examples_of(model, seen, seen.until(origin)),
        _open_runs(seen, origin),
    )


def _corrected(
    trials: list[Trial], inputs: list[_NetworkInputs], recipe: Recipe, earlier: Weights | None
) -> tuple[list[Trial], Weights]:
    """Train the network at this origin, and apply it to all groups at once. No worker then needs PyTorch."""
    from .training import correct, train  # imports torch, which is slow

    # The earlier origin's weights were trained on earlier data, so a warm start from them leaks nothing.
    weights = train(join([each.known for each in inputs]), recipe, earlier).weights
    firsts = np.cumsum([0, *(len(each.seen.hours) for each in inputs[:-1])])
    runs = [first + each.open_runs for first, each in zip(firsts, inputs, strict=True)]
    found = correct(weights, join([each.seen for each in inputs]), np.concatenate(runs))
    ends = np.cumsum([len(each) for each in runs[:-1]], dtype=np.int64)
    parts = zip(*(np.split(values, ends) for values in vars(found).values()), strict=True)
    return [
        replace(each, correction=Correction(*own)) for each, own in zip(trials, parts, strict=True)
    ], weights


def _open_runs(seen: Histories, origin: float) -> Integers:
    """Those after the origin, and those that were under way then, even if they had not begun to run."""
    is_open = seen.ends_at > origin
    is_open[seen.last_runs] = True
    return np.flatnonzero(is_open)


def _known(trial: Trial, clock: float) -> Histories:
    return trial.fold.parts(trial.subject, clock)[0]


def _score_class(origins: ClassTrials) -> dict[int, Backtest]:
    tallies: dict[int, _Tally] = defaultdict(_Tally)
    for trials in origins:
        at_clock: dict[float, list[_Followed]] = defaultdict(list)
        end = max((each.subject.histories.ends_at.max() for each in trials if _is_dated(each)), default=0.0)
        for trial in trials:
            seen = _known(trial, trial.fold.until)
            distributions = _run_distributions(trial, seen)
            _score_gaps(tallies[trial.place], seen, trial.fold, distributions)
            for clock in _cuts(trial, float(end)):
                at_clock[clock].append(
                    _Followed(trial, tallies[trial.place], seen, distributions.get("bp_lstm"))
                )
        for clock, followed in at_clock.items():
            _score_months(followed, clock)
    return {place: tally.summary() for place, tally in tallies.items()}


def _is_dated(trial: Trial) -> bool:
    return not trial.subject.histories.is_meter


def _cuts(trial: Trial, end_of_class: float) -> list[float]:
    fold, subject = trial.fold, trial.subject
    window = WINDOW_DAYS * (DAY_HOURS if _is_dated(trial) else subject.hours_per_day)
    last = (end_of_class if _is_dated(trial) else float(subject.histories.ends_at.max())) - window
    return [fold.origin, last] if fold.until == np.inf and last > fold.origin + window else [fold.origin]


def _run_distributions(trial: Trial, seen: Histories) -> dict[str, RunDistribution]:
    fold, model = trial.fold, trial.posterior.model
    runs = _open_runs(seen, fold.origin)
    distributions = {
        "pooled_weibull": RunDistribution(replay(fold.pooled, replace(seen, relative_rates=None)), runs),
        "physical": RunDistribution(replay(model, seen), runs),
    }
    if trial.correction:
        distributions["bp_lstm"] = distributions["physical"].corrected(trial.correction)
    return distributions


def _score_gaps(
    tally: _Tally, seen: Histories, fold: Fold, distributions: dict[str, RunDistribution]
) -> None:
    """On the gaps after the origin; one under way then counts from there on."""
    elapsed = seen.hours_until(fold.origin)
    runs = np.flatnonzero((seen.ends_at > fold.origin) & (seen.hours > elapsed))
    if not len(runs):
        return
    is_failure = seen.is_failure[runs]
    to_the_end = (seen.observed_hours[seen.unit_of_run] - seen.sum_before(seen.hours))[runs]
    follow_up = (
        np.where(is_failure, np.maximum(to_the_end, seen.hours[runs]), seen.hours[runs]) - elapsed[runs]
    )
    outcomes = Outcomes(elapsed[runs], seen.hours[runs], is_failure, follow_up)
    for name, distribution in distributions.items():
        tally.of_gaps[name].append(score_runs(distribution.of(runs), outcomes))
    tally.followed_hours += (seen.hours[runs] - elapsed[runs]).tolist()


def _score_months(followed: list[_Followed], clock: float) -> None:
    cuts, groups = [], []
    for each in followed:
        subject, fold = each.trial.subject, each.trial.fold
        cuts.append(Cut.at(fold.whole(subject), clock, subject.hours_per_day))
        known, others = fold.parts(subject, clock)
        use = np.full(known.units, subject.hours_per_day)
        is_active = np.ones(known.units, dtype=bool)
        groups.append(KnownGroup(each.trial.posterior, known, is_active, subject.hours_per_day, use, others))
    for each, cut, group, predicted in zip(followed, cuts, groups, predict_class(groups), strict=True):
        if not cut.is_followed.any():
            continue
        known, seen, tally = group.histories, each.seen, each.tally
        pooled = Prediction.of([each.trial.fold.pooled], replace(known, relative_rates=None))
        predictions = {
            "pooled_weibull": replace(pooled, other_modes=predicted.prediction.other_modes),
            "physical": predicted.prediction,
        }
        if each.corrected and tally.followed_hours:
            firsts = seen.offsets[:-1][seen.starts_at[seen.offsets[:-1]] <= clock]
            runs = firsts + np.diff(known.offsets) - 1
            elapsed = known.hours[known.last_runs]
            distribution = each.corrected.of(runs)
            predictions["bp_lstm"] = in_front_of(
                predicted.prediction, distribution, elapsed, tally.tested_hours
            )
        window_hours = WINDOW_DAYS * group.hours_per_day
        chances = {
            name: own.chance_within(window_hours)[cut.is_followed] for name, own in predictions.items()
        }
        for name, values in (chances | {"recent_rate": cut.recent_rate_chances}).items():
            tally.of_months[name] += cut.squared_errors(values).tolist()
