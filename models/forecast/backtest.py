"""A rolling-origin backtest of a pooled Weibull, the physical model and the BP-LSTM.

At each origin every model is fitted anew to what was known then, and scored on the gaps up to the next.
The 30-day chances are scored at each origin, and once more near the log's end.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..history.runs import Histories
from ..repair.late_entry import without_early_silence
from ..repair.replay import replay
from .features import examples_of, join
from .folds import Fold, Subject
from .law import RunLaw
from .level import recent_level
from .month_ahead import WINDOW_DAYS, Cut
from .network_law import in_front_of
from .prediction import Prediction
from .recipe import Recipe, Weights
from .scoring import Backtest, Outcomes, score_runs, summarise

if TYPE_CHECKING:
    from .bp_lstm import BpLstm

_RIVALS = {"pooled_weibull": "pooled_weibull", "physical": "pooled_weibull", "bp_lstm": "physical"}
# The gaps that were scored are followed for different times. This share of them ended sooner than the reach.
TESTED_SHARE = 0.9

# A group, and its models at each origin beside the network that was trained there.
Trial = tuple[Subject, list[tuple[Fold, "BpLstm | None"]]]
Mapper = Callable[[Callable[[Trial], Backtest], Sequence[Trial]], Iterable[Backtest]]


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


def backtest(
    subjects: Sequence[Subject],
    folds: Sequence[Sequence[Fold | None]],
    recipe: Recipe | None,
    mapper: Mapper = map,
) -> list[Backtest]:
    """`folds` has a row for each subject. Without a recipe the network is left out."""
    trials: list[Trial] = [(subject, []) for subject in subjects]
    weights: Weights | None = None
    for column in zip(*folds, strict=True):
        tested, network = [(trial, fold) for trial, fold in zip(trials, column, strict=True) if fold], None
        if recipe and tested:
            from .training import network_of, train  # imports torch, which is slow

            known = [(fold.physical, _observed(trial[0], fold).until(fold.origin)) for trial, fold in tested]
            # The earlier origin's weights saw less than this one may, so they are a fair start.
            weights = train(join([examples_of(*each) for each in known]), recipe, weights).weights
            network = network_of(weights)
        for trial, fold in tested:
            trial[1].append((fold, network))
    if weights is None:
        return list(mapper(_score, trials))
    from .optimizing import deterministic

    with deterministic(0):
        return list(mapper(_score, trials))


def _score(trial: Trial) -> Backtest:
    subject, tally = trial[0], _Tally()
    for fold, network in trial[1]:
        histories = _observed(subject, fold)
        seen = histories.until(fold.until) if fold.until < np.inf else histories
        # With the runs that were under way at the origin, even if they had not begun to run.
        is_open = seen.ends_at > fold.origin
        is_open[seen.last_runs] = True
        runs = np.flatnonzero(is_open)
        laws = {
            "pooled_weibull": RunLaw(replay(fold.pooled, replace(seen, relative_rates=None)), runs),
            "physical": RunLaw(replay(fold.physical, seen), runs),
        }
        if network is not None:
            from .training import corrections

            examples = examples_of(fold.physical, seen, seen.until(fold.origin))
            laws["bp_lstm"] = laws["physical"].corrected(corrections(network, examples, runs))
        _score_gaps(tally, seen, fold, laws)
        _score_months(tally, histories, seen, fold, laws.get("bp_lstm"), subject.hours_per_day)
    return tally.summary()


def _score_gaps(tally: _Tally, seen: Histories, fold: Fold, laws: dict[str, RunLaw]) -> None:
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
    for name, law in laws.items():
        tally.of_gaps[name].append(score_runs(law.of(runs), outcomes))
    tally.followed_hours += (seen.hours[runs] - elapsed[runs]).tolist()


def _score_months(
    tally: _Tally,
    histories: Histories,
    seen: Histories,
    fold: Fold,
    corrected: RunLaw | None,
    hours_per_day: float,
) -> None:
    """`corrected` is the network's law for the runs of `seen`."""
    window_hours = WINDOW_DAYS * hours_per_day
    window = window_hours if histories.is_meter else WINDOW_DAYS * 24
    last = float(histories.ends_at.max()) - window
    clocks = [fold.origin, last] if fold.until == np.inf and last > fold.origin + window else [fold.origin]
    for clock in clocks:
        cut = Cut.at(histories, clock, hours_per_day)
        if not cut.is_followed.any():
            continue
        known, units = cut.known, cut.is_followed
        level = recent_level(fold.physical, known, hours_per_day)
        predictions = {
            "pooled_weibull": Prediction.of([fold.pooled], replace(known, relative_rates=None), units),
            "physical": level.applied(Prediction.of([fold.physical], known, units), units),
        }
        if corrected and tally.followed_hours:
            firsts = seen.offsets[:-1][seen.starts_at[seen.offsets[:-1]] <= clock]
            law = corrected.of((firsts + np.diff(known.offsets) - 1)[units])
            elapsed = known.hours[known.last_runs][units]
            predictions["bp_lstm"] = in_front_of(predictions["physical"], law, elapsed, tally.tested_hours)
        chances = {name: each.chance_within(window_hours) for name, each in predictions.items()}
        for name, values in (chances | {"recent_rate": cut.recent_rate_chances}).items():
            tally.of_months[name] += cut.squared_errors(values).tolist()


def _observed(subject: Subject, fold: Fold) -> Histories:
    return without_early_silence(subject.histories) if fold.is_log_late else subject.histories
