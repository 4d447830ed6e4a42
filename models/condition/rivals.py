"""The rivals for a group's plan: age, a trend, a plain alarm and the BP-LSTM, replayed on the same lives."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ..arrays import Integers
from ..lifetime.fit import NoEstimateError
from ..lifetime.weibull import fit_weibull
from .model import HeldOutLives
from .replay import ConditionRule, Outlooks, Replay, Reviews, Spans, search_threshold

Rival = Literal["age", "trend", "alarm", "bp_lstm"]
# A smaller gain over the plan by age is not worth the work of acting on readings.
LEAST_GAIN = 0.02
# Costs this near are a tie. It goes to the BP-LSTM, whose forecasts have passed a test of their own.
TIE = 0.05


@dataclass(frozen=True)
class Contest:
    """Each rival's replay, its best rule and that rule's cost per hour. It is empty with too few failures."""

    replays: dict[Rival, Replay] = field(default_factory=dict)
    rules: dict[Rival, ConditionRule] = field(default_factory=dict)
    costs: dict[Rival, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        reviews: Reviews,
        outlooks: dict[Rival, Outlooks],
        failure_cost: float,
        repair_cost: float,
        seed: int,
    ) -> "Contest":
        entrants: dict[Rival, Outlooks] = {"age": _by_age(reviews), **outlooks}
        replays = {name: Replay(reviews, each) for name, each in entrants.items()}
        rules = {
            name: search_threshold(each, failure_cost, repair_cost, seed) for name, each in replays.items()
        }
        costs = {name: rule.by_condition.per_hour(failure_cost, repair_cost) for name, rule in rules.items()}
        return cls(replays, rules, costs)

    @property
    def cheapest(self) -> Rival | None:
        if not self.costs:
            return None
        best = min(self.costs, key=lambda name: self.costs[name])
        if self.costs.get("bp_lstm", np.inf) < min(
            (1 + TIE) * self.costs[best], (1 - LEAST_GAIN) * self.costs["age"]
        ):
            return "bp_lstm"
        return best if self.costs[best] < (1 - LEAST_GAIN) * self.costs["age"] else "age"


def _by_age(reviews: Reviews) -> Outlooks:
    """Age replacement: a Weibull distribution fitted to the replayed lives, with a rate that never falls."""
    spans = reviews.spans
    is_known, ages = (
        spans.length_hours > reviews.watched_from,
        reviews.age_hours + spans.entry_hours[reviews.life],
    )
    hours, entries = (
        (spans.entry_hours + each)[is_known] for each in (spans.length_hours, reviews.watched_from)
    )
    shape, scale = 1.0, float((hours - entries).sum()) / max(int(spans.has_failed.sum()), 1)
    try:
        fit = fit_weibull(hours, spans.has_failed[is_known], entries)
        shape, scale = (min(fit.shape, 50.0), fit.scale_hours) if fit.shape > 1 else (shape, scale)
    except NoEstimateError:
        pass
    now, to_next, lived = (
        ((ages + more) / scale) ** shape for more in (0, reviews.step_hours, reviews.lived_hours)
    )
    return Outlooks(to_next - now, lived - now, scale * (now + np.log(2)) ** (1 / shape) - ages)


def as_trained(spans: Spans, held_out: HeldOutLives) -> tuple[Spans, Integers]:
    """Tonight's lives as far as the stored networks have held-out forecasts, and each row's place in those.

    Since the training, lives have only been added or grown longer, so the stored ones come in the same order.
    """
    length, has_failed = np.zeros(len(spans.length_hours)), np.zeros(len(spans.length_hours), dtype=bool)
    places, following = np.zeros(len(spans.age_hours), np.int64), 0
    for stored, hours in enumerate(held_out.length_hours.tolist()):
        rows = np.arange(held_out.offsets[stored], held_out.offsets[stored + 1])
        ages, is_failure, slack = held_out.age_hours[rows], held_out.has_failed[stored], 1e-6 * (hours + 1)
        for life in range(following, len(length)):
            own, grown = (
                np.arange(spans.offsets[life], spans.offsets[life + 1]),
                spans.length_hours[life] - hours,
            )
            if len(own) < len(rows) or grown < -slack or (is_failure and grown > slack):
                continue
            # The last row may have taken in later readings.
            if (np.abs(spans.age_hours[own[: len(rows) - 1]] - ages[:-1]) <= slack).all():
                length[life], has_failed[life], following = hours, is_failure, life + 1
                places[own] = rows[np.minimum(own - own[0], len(rows) - 1)]
                break
    return replace(spans, length_hours=length, has_failed=has_failed), places
