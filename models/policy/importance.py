"""Importance thresholds: repair the component that has come to dominate its machine's failures.

A component's importance is its share of the machine's failure rate, with the other components at their
average rates. One pair of thresholds serves all components of a class.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..search import OPTIMIZERS, Problem
from .rule import Rule
from .thresholds import RuleSearch


def importance_rules(
    searches: Sequence[RuleSearch], dynamic: Sequence[Rule], failures_per_hour: Sequence[float]
) -> list[Rule]:
    """One rule a component. Those for which repairs do not pay keep their `dynamic` rule."""
    rules = list(dynamic)
    paying = [index for index, rule in enumerate(dynamic) if rule.medium_rate < math.inf]
    if len(paying) < 2:
        return rules  # a lone component's share rises with its rate, so the thresholds are the same
    # At the odds share / (1 - share), a component's rate is those odds times the others' rate.
    others = {
        index: (sum(failures_per_hour) - failures_per_hour[index])
        * searches[index].evaluator.model.scale_hours
        + 1e-12
        for index in paying
    }

    def rules_at(positions: Floats, index: int) -> Floats:
        search = searches[index]
        rows = np.full((len(positions), 5), math.inf)
        rows[:, :2] = np.exp(positions[:, :2]) * others[index]
        rows[:, 2] = np.minimum(np.round(np.expm1(positions[:, 2])), search.most_mediums)
        rows[:, 3] = search.max_cumulative_hazard
        return rows

    def objective(positions: Floats) -> Floats:
        evaluators = [(index, searches[index].evaluator) for index in paying]
        costs = [
            each.costs_of(rules_at(positions, index)) / each.model.scale_hours for index, each in evaluators
        ]
        return np.asarray(np.sum(costs, axis=0))

    log_odds = [math.log(dynamic[index].medium_rate / others[index]) for index in paying]
    highest = max(math.log(dynamic[index].major_rate / others[index]) for index in paying)
    most_mediums = max(searches[index].most_mediums for index in paying)
    problem = Problem(
        objective,
        np.array([min(log_odds) - 1, min(log_odds) - 1, 0.0]),
        np.array([max(log_odds) + 1, highest + 3, math.log1p(most_mediums + 0.49)]),
    )
    options = searches[paying[0]].options
    best = OPTIMIZERS[options.optimizer or "gpso"](problem, np.random.default_rng(options.seed)).position
    for index in paying:
        medium_rate, major_rate, mediums, max_cumulative_hazard, _ = rules_at(best[None], index)[0].tolist()
        rules[index] = Rule(medium_rate, max(major_rate, medium_rate), int(mediums), max_cumulative_hazard)
    return rules
