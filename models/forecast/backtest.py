"""A rolling-origin backtest of a pooled Weibull, the physical model and the BP-LSTM.

At each origin every model is fitted anew to what was known then, and scored on the gaps up to the next.
The 30-day chances are scored at each origin, and once more near the log's end.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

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
from .network_law import corrected_by_network
from .prediction import Prediction
from .recipe import Recipe, Weights
from .scoring import Backtest, Outcomes, score_runs, summarise

_RIVALS = {"pooled_weibull": "pooled_weibull", "physical": "pooled_weibull", "bp_lstm": "physical"}
# The gaps that were scored are followed for different times. This share of them ended sooner than the reach.
TESTED_SHARE = 0.9


@dataclass
class _Tally:
    """One group's scores so far, by model."""

    of_gaps: dict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))
    of_months: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    followed_hours: list[float] = field(default_factory=list)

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
        return Backtest(scores, float(np.quantile(self.followed_hours or [0.0], TESTED_SHARE)))


def backtest(
    subjects: Sequence[Subject], folds: Sequence[Sequence[Fold | None]], recipe: Recipe | None
) -> list[Backtest]:
    """`folds` has a row for each subject. Without a recipe the network is left out."""
    tallies = [_Tally() for _ in subjects]
    weights: Weights | None = None
    for column in zip(*folds, strict=True):
        tested = [
            (place, fold, _observed(subjects[place], fold)) for place, fold in enumerate(column) if fold
        ]
        if recipe and tested:
            from .training import train  # imports torch, which is slow

            known = [(fold.physical, histories.until(fold.origin)) for _, fold, histories in tested]
            # The earlier origin's weights saw less than this one may, so they are a fair start.
            weights = train(
                join([examples_of(model, each) for model, each in known]), recipe, weights
            ).weights
        for place, fold, histories in tested:
            _score_gaps(tallies[place], histories, fold, weights)
            _score_months(tallies[place], histories, fold, weights, subjects[place].hours_per_day)
    return [each.summary() for each in tallies]


def _score_gaps(tally: _Tally, histories: Histories, fold: Fold, weights: Weights | None) -> None:
    """On the gaps after the origin; one under way then counts from there on."""
    seen = histories.until(fold.until) if fold.until < np.inf else histories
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
    laws = {
        "pooled_weibull": RunLaw(replay(fold.pooled, replace(seen, relative_rates=None)), runs),
        "physical": RunLaw(replay(fold.physical, seen), runs),
    }
    if weights is not None:
        from .training import correct

        correction = correct(weights, examples_of(fold.physical, seen, seen.until(fold.origin)), runs)
        laws["bp_lstm"] = laws["physical"].corrected(correction)
    for name, law in laws.items():
        tally.of_gaps[name].append(score_runs(law, outcomes))
    tally.followed_hours += (seen.hours[runs] - elapsed[runs]).tolist()


def _score_months(
    tally: _Tally, histories: Histories, fold: Fold, weights: Weights | None, hours_per_day: float
) -> None:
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
        if weights is not None and tally.followed_hours:
            reach = float(np.quantile(tally.followed_hours, TESTED_SHARE))
            predictions["bp_lstm"] = corrected_by_network(
                predictions["physical"], weights, fold.physical, known, units, reach
            )
        chances = {name: each.chance_within(window_hours) for name, each in predictions.items()}
        for name, values in (chances | {"recent_rate": cut.recent_rate_chances}).items():
            tally.of_months[name] += cut.squared_errors(values).tolist()


def _observed(subject: Subject, fold: Fold) -> Histories:
    return without_early_silence(subject.histories) if fold.is_log_late else subject.histories
