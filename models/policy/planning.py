"""Planning a class of assets: a rule for each unit at its own prices, and then the jobs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats
from ..forecast.paths import Services
from .break_even import break_even_by_age, with_readings
from .by_condition import ByCondition
from .by_limit import within_limits
from .case import BreakEven, GroupCase, JobCosts
from .choosing import Option, UnitCosts, choose
from .comparison import Comparison, CostCurve
from .expectations import RateCurves
from .jobs import Jobs, UnitRule, list_jobs
from .rule import Rule
from .strategies import Choice
from .uncertainty import Saving


@dataclass(frozen=True)
class GroupPlan:
    """Where units have their own prices, what is not given by unit holds for the band that has `prices`.

    services: the plan's repairs for a year or more.
    best_gain: what the best rule would save, as a share of running to failure, whether it is planned or not.
    is_withheld: the units that would have had repairs, were they known to be in service.
    """

    choice: Choice
    costs: UnitCosts
    jobs: Jobs
    services: Services
    rates: RateCurves
    prices: JobCosts
    comparisons: tuple[Comparison, ...]
    by_condition: ByCondition | None
    best_gain: Saving
    break_even: BreakEven
    cost_curve: CostCurve | None
    compared_hours: float | None
    is_withheld: Flags

    @property
    def has_repairs(self) -> bool:
        return any(plan.has_repairs for plan in self.choice.plans)

    @property
    def follows_readings(self) -> bool:
        return any(plan.by_condition for plan in self.choice.plans)

    @property
    def by_limit(self) -> ByCondition | None:
        return next((plan.by_limit for plan in self.choice.plans if plan.by_limit), None)


def plan_class(cases: Sequence[GroupCase]) -> list[GroupPlan]:
    options: list[dict[int, Option]] = [{} for _ in cases]
    for band in np.unique(np.concatenate([case.bands for case in cases])).tolist():
        members = [place for place, case in enumerate(cases) if band in case.bands]
        for place, option in zip(
            members, choose([cases[place].in_band(band) for place in members]), strict=True
        ):
            options[place][band] = within_limits(option)
    return [_plan_group(case, own) for case, own in zip(cases, options, strict=True)]


def _plan_group(case: GroupCase, options: dict[int, Option]) -> GroupPlan:
    """Each unit takes its rule from the option of its band."""
    own, is_known = [options[band] for band in case.bands.tolist()], case.known_units
    wanted = [option.plans[unit] for unit, option in enumerate(own)]
    plans = [plan if is_kept else UnitRule(Rule()) for plan, is_kept in zip(wanted, is_known, strict=True)]
    costs = _own_costs(case, options)
    choice = Choice(
        plans,
        costs.planned,
        costs.run_to_failure,
        own[0].by_age.limit_hours,
        tuple(option.by_age.lives[unit] for unit, option in enumerate(own) if option.by_age.lives),
    )
    jobs, rates, services = list_jobs(case, plans, costs.planned)

    shown = options[_leading_band(case, plans)]
    by_age = break_even_by_age(shown.case, shown.search, shown.best_rules)
    followers = np.flatnonzero([plan.by_condition is not None for plan in plans])
    return GroupPlan(
        choice=choice,
        costs=costs,
        jobs=jobs,
        services=services,
        rates=rates,
        prices=shown.case.costs,
        comparisons=shown.comparisons,
        by_condition=shown.by_condition and replace(shown.by_condition, units=followers),
        best_gain=shown.best_gain,
        break_even=with_readings(shown.case, by_age, shown.costs.run_to_failure),
        cost_curve=shown.cost_curve,
        compared_hours=shown.compared_hours,
        is_withheld=~is_known & [plan.has_repairs for plan in wanted],
    )


def _leading_band(case: GroupCase, plans: Sequence[UnitRule]) -> int:
    """The band with the most units repaired by condition; ties go to most planned by age, then most units."""
    weights = (
        np.ones(len(plans)),
        [plan.has_repairs for plan in plans],
        [plan.by_condition is not None for plan in plans],
    )
    return int(np.lexsort([np.bincount(case.bands, each) for each in weights])[-1])


def _own_costs(case: GroupCase, options: dict[int, Option]) -> UnitCosts:
    """A unit that is not known to be in service costs its predicted failures under every policy."""
    table, failure = np.zeros((len(UnitCosts._fields), len(case.assets))), case.unit_prices("failure")
    for band, option in options.items():
        # Within a band the prices are nearly in proportion.
        dearness: Floats | float = failure / option.case.costs.failure if option.case.costs.failure else 1.0
        table = np.where(case.bands == band, np.array(option.costs) * dearness, table)
    left_alone = UnitCosts(*table).run_to_failure
    if case.yearly:
        left_alone = case.yearly.unserviced * failure + case.other_modes * case.unit_prices("steady_failure")
    unplanned = UnitCosts(left_alone, left_alone, left_alone, *np.zeros((4, len(failure))))
    return UnitCosts(*np.where(case.is_in_service, table, unplanned))
