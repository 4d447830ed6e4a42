"""What the modes that do not wear add to a plan. No rule changes them, so the search leaves them out."""

from dataclasses import replace

import numpy as np

from ..history.runs import FAILURE
from .case import GroupCase
from .evaluator import Outcome
from .planning import GroupPlan


def with_cost_of_other_modes(case: GroupCase, plan: GroupPlan, price: float) -> GroupPlan:
    if not np.any(case.prediction.other_modes):
        return plan
    choice, jobs = plan.choice, plan.jobs
    rates = np.broadcast_to(case.prediction.other_modes, len(choice.plans))
    unserviced = next(each.outcome for each in plan.comparisons if each.policy == "run_to_failure")
    # As many typical units as the group comes to.
    size = (
        choice.run_to_failure_cost_per_hour.sum() / unserviced.cost_per_hour
        if unserviced.cost_per_hour
        else len(rates)
    )
    typical = float(rates.sum() / size)

    def raised(outcome: Outcome) -> Outcome:
        return Outcome(
            outcome.cost_per_hour + typical * price,
            outcome.failures_per_hour + typical,
            outcome.downtime_per_hour + typical * case.costs.failure_hours,
            outcome.cycle_hours,
        )

    curve = plan.cost_curve
    return replace(
        plan,
        choice=replace(
            choice,
            cost_per_hour=choice.cost_per_hour + rates * price,
            run_to_failure_cost_per_hour=choice.run_to_failure_cost_per_hour + rates * price,
        ),
        jobs=replace(
            jobs, failure_rate=jobs.failure_rate + np.where(jobs.action == FAILURE, 0, rates[jobs.unit])
        ),
        comparisons=tuple(replace(each, outcome=raised(each.outcome)) for each in plan.comparisons),
        cost_curve=replace(curve, cost_per_hour=curve.cost_per_hour + typical * price) if curve else None,
    )
