"""The break-even price of a major repair: below it, preventive repair passes the tests of the verdict.

It is the price at which a new plan would start, whatever the last run decided.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from ..arrays import Floats
from .by_condition import by_condition
from .case import BreakEven, GroupCase
from .evaluator import CYCLE_HOURS
from .rule import Rule
from .thresholds import RuleSearch
from .uncertainty import is_worth_planning

# The range of prices that is tried, as multiples of the cost of a failure.
CHEAPEST, DEAREST = 1e-3, 30.0
# The price is bracketed to within this factor, and the lower end is given.
PRECISION = 1.03


def break_even_by_age(case: GroupCase, search: RuleSearch, rules: Mapping[str, Rule]) -> BreakEven:
    """`search` and the `rules` that it found are those at the case's own prices."""
    if not (search.is_wearing and _is_decided_by_price(case)):
        return BreakEven()
    # A plant that enters its overhaul's price gets no medium repairs at an assumed one.
    costs = case.costs if case.costs.assumed_medium is None else replace(case.costs, medium=None)
    has_mediums = costs.medium is not None and search.most_mediums > 0 and case.options.strategy != "age"

    def pays(price: float) -> bool:
        trial = RuleSearch(search.evaluator.at_prices(replace(costs, major=price)), case.options, True)
        return not trial.if_it_pays(trial.dynamic() if has_mediums else trial.age()).is_never

    # A search with medium repairs takes seconds, so it is repeated only where the major's price is assumed.
    if (costs.is_major_assumed or not has_mediums) and (found := _highest_price(pays, case)) != math.inf:
        return BreakEven(found)
    if (rule := rules.get(case.options.strategy, rules["dynamic"])).is_never:
        return BreakEven()
    planned, unserviced = search.costs_with_and_without(rule)
    cycle_hours = search.evaluator.outcomes(rule)[:, CYCLE_HOURS]

    def pays_as_planned(price: float) -> bool:
        return is_worth_planning(planned + (price - costs.major) / cycle_hours, unserviced, False)

    return BreakEven(_highest_price(pays_as_planned, case, dearest=math.inf), is_at_planned_intervals=True)


def with_readings(case: GroupCase, by_age: BreakEven, unserviced: Floats) -> BreakEven:
    """The higher of `by_age` and the price below which condition-based repair beats running to failure."""
    if case.readings is None or not len(case.readings.units) or not _is_decided_by_price(case):
        return by_age

    def pays(price: float) -> bool:
        found = by_condition(replace(case, costs=replace(case.costs, major=price)), float(unserviced.mean()))
        return found is not None and len(found.units) > 0

    # In the replay a failure renews the unit, so a repair that costs more than one prevents nothing.
    found = _highest_price(pays, case, dearest=1.0)
    if found is None or (found := min(found, case.costs.failure)) <= (by_age.cost or 0.0):
        return by_age
    return BreakEven(found)


def _is_decided_by_price(case: GroupCase) -> bool:
    """False where the settings require repairs, all repairs are medium, or a machine shares one stop."""
    options = case.options
    is_required = options.min_reliability or options.has_fixed_rates
    return case.costs.failure > 0 and not (
        is_required or options.strategy in ("finite_horizon", "common_interval")
    )


def _highest_price(pays: Callable[[float], bool], case: GroupCase, dearest: float = DEAREST) -> float | None:
    """By bisection from the present price. None if not even the cheapest pays; inf if the dearest does."""
    failure = case.costs.failure
    low, high = CHEAPEST * failure, dearest * failure
    if not pays(present := max(case.costs.major, low)):
        if not pays(low):
            return None
        high = present
    elif high < math.inf and (present >= high or pays(high)):
        return math.inf
    else:
        low = present
    while high > PRECISION * low:
        # Most answers lie within a few times the present price.
        price = min(max(math.sqrt(low * high), min(high, present) / 4), max(low, present) * 4)
        low, high = (price, high) if pays(price) else (low, price)
    return low
