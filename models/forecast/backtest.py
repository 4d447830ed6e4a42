"""A rolling-origin backtest of a pooled Weibull, the physical model and the BP-LSTM.

At each origin every model is fitted anew to what was known then, and scored on the gaps up to the next.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Integers
from ..history.runs import Histories
from ..repair.late_entry import without_early_silence
from ..repair.replay import replay
from .features import examples_of, join
from .folds import Fold, Subject
from .law import RunLaw
from .recipe import Recipe, Weights
from .scoring import Backtest, Outcomes, score_runs, summarise


def backtest(
    subjects: Sequence[Subject], folds: Sequence[Sequence[Fold | None]], recipe: Recipe | None
) -> list[Backtest]:
    """`folds` has a row for each subject. Without a recipe the network is left out."""
    scores: list[dict[str, list[Floats]]] = [defaultdict(list) for _ in subjects]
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
            for name, values in score_fold(histories, fold, weights).items():
                scores[place][name].append(values)
    rivals = {"pooled_weibull": "pooled_weibull", "physical": "pooled_weibull", "bp_lstm": "physical"}
    return [Backtest({name: summarise(own[name], own[rivals[name]]) for name in own}) for own in scores]


def score_fold(histories: Histories, fold: Fold, weights: Weights | None) -> dict[str, Floats]:
    """Each model's scores on the gaps after the origin; one under way then counts from there on."""
    seen = histories.until(fold.until) if fold.until < np.inf else histories
    elapsed = seen.hours_until(fold.origin)
    runs: Integers = np.flatnonzero((seen.ends_at > fold.origin) & (seen.hours > elapsed))
    if not len(runs):
        return {}
    is_failure = seen.is_failure[runs]
    to_the_end = (seen.observed_hours[seen.unit_of_run] - seen.sum_before(seen.hours))[runs]
    follow_up = (
        np.where(is_failure, np.maximum(to_the_end, seen.hours[runs]), seen.hours[runs]) - elapsed[runs]
    )
    outcomes = Outcomes(elapsed[runs], seen.hours[runs], is_failure, follow_up)
    laws = {
        name: RunLaw.of(model, replay(model, seen), runs)
        for name, model in (("pooled_weibull", fold.pooled), ("physical", fold.physical))
    }
    if weights is not None:
        from .training import correct

        correction = correct(weights, examples_of(fold.physical, seen, seen.until(fold.origin)), runs)
        laws["bp_lstm"] = laws["physical"].corrected(correction)
    return {name: score_runs(law, outcomes) for name, law in laws.items()}


def _observed(subject: Subject, fold: Fold) -> Histories:
    return without_early_silence(subject.histories) if fold.is_log_late else subject.histories
