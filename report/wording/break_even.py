"""The price below which overhauls pay. Where their price is only assumed, every output leads with it."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ...settings.notices import counted

if TYPE_CHECKING:  # the commands that only read results must not load the models
    from ...models.policy.case import BreakEven, JobCosts


def _rounded_down(value: float) -> str:
    """To two significant digits, so that a price below the figure given does pay."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    value = math.floor(value / step + 1e-9) * step
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}"


def break_even_words(found: "BreakEven", costs: "JobCosts", currency: str | None) -> tuple[str, str]:
    """The limit, and the price that is assumed. `currency` is None where a failure's price is not money."""
    if found.cost is None:
        return "", ""
    limit = f"{_rounded_down(found.cost / costs.failure)} times a failure's cost"
    assumed = f"{costs.major / costs.failure:.2g} times"
    if currency:
        limit, assumed = f"{_rounded_down(found.cost)} {currency} ({limit})", f"{costs.major:,.0f}"
    overhauls = "Overhauls this often" if found.is_at_planned_intervals else "Overhauls"
    return f"{overhauls} pay only if one costs less than {limit}.", f"Its price is assumed, at {assumed}."


def assumed_limit(plan: Mapping[Any, Any]) -> float | None:
    """From a row of `group_plans`, in failures' costs. An earlier release published none."""
    ratio = plan.get("break_even_cost_ratio")
    return ratio if ratio is not None and ratio > 0 and plan["is_major_cost_assumed"] else None


def proviso(plans: Sequence[Mapping[Any, Any]]) -> str:
    """For the groups with work orders, as the first words of their total."""
    limits = [limit for plan in plans if plan["has_preventive_repairs"] and (limit := assumed_limit(plan))]
    if not limits:
        return ""
    low, high = _rounded_down(min(limits)), _rounded_down(max(limits))
    span = low if low == high else f"{low} to {high}"
    scope = f", in {counted(len(limits), 'group')}" if len(plans) > 1 else ""
    return (
        f"The planned overhauls pay only if one costs less than {span} times a failure's cost{scope}. "
        "Their price is assumed: set costs.major."
    )


def on_condition(advice: str, plan: Mapping[Any, Any]) -> str:
    if (limit := assumed_limit(plan)) is None:
        return advice
    condition = f"If an overhaul costs less than {_rounded_down(limit)} times a failure's cost"
    return f"{condition}, {advice[0].lower()}{advice[1:]}"
