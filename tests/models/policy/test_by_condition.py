from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from pytest import approx

from tests.support.cases import case, model
from wearplan.models.condition.replay import ConditionRule, Cycle
from wearplan.models.condition.watching import LearntRule
from wearplan.models.history.runs import MAJOR
from wearplan.models.policy import by_condition
from wearplan.models.policy.case import JobCosts, Readings
from wearplan.models.policy.planning import plan_class


def test_a_group_with_modes_and_readings_counts_each_failure_once(monkeypatch):
    # Lives of 800 hours, of which a tenth end in a trip that costs 2, and a fiftieth in a failure by wear.
    rule = ConditionRule(1e-3, 24, 100, Cycle(800, 0.12), Cycle(850, 0), 50)
    by_age = replace(rule, by_condition=Cycle(300, 0.1))
    monkeypatch.setattr(by_condition, "search_threshold", lambda replay, *_: replay)
    watched = SimpleNamespace(
        cumulative_hazard=lambda hours: 1e-4 * hours[None], due_hours=lambda _: np.array([300.0])
    )
    given = case(model("renewal", 2.5), JobCosts(20, 1, other_failure=2), age_hours=[0, 0])
    given = replace(
        given,
        prediction=replace(given.prediction, other_modes=0.1 / 800),
        readings=Readings(LearntRule("bp_lstm", rule, by_age), watched, np.array([1]), 24),
    )
    found = plan_class([given])[0]
    by_age = plan_class([case(model("renewal", 2.5), JobCosts(20, 1))])[0].costs.planned[0]

    assert found.costs.planned == approx([by_age + 2 * 0.1 / 800, (0.88 + 0.1 * 2 + 0.02 * 20) / 800])
    assert found.jobs.hours[(found.jobs.unit == 1) & (found.jobs.action == MAJOR)][:2] == approx([300, 1100])
    saving = found.costs.run_to_failure - found.costs.planned
    assert found.costs.saving_low[1] < saving[1] < found.costs.saving_high[1] < found.costs.run_to_failure[1]
