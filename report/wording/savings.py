"""The headline: what the plan saves against what the plant does now."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...settings.notices import counted
from .break_even import proviso

ASSUMED_UNIT = "in assumed costs"


@dataclass(frozen=True)
class Total:
    """Yearly figures over groups whose prices are all money, or all rest on an assumption.

    The saving is that of the groups with work orders. The others count, in `cost` too, as they are run now.
    routine: what those spend on repairs for which the log shows no need.
    proviso: the price below which its overhauls pay, in words, where theirs is assumed.
    """

    is_assumed: bool
    groups: int
    has_repairs: bool
    cost: float
    practice: float
    unserviced: float
    saving: float
    low: float
    high: float
    routine: float
    proviso: str


def amount(value: float) -> str:
    """Three significant digits, which is all that an expected cost has."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def totals(plans: Sequence[Mapping[Any, Any]]) -> list[Total]:
    """From rows of `group_plans`; money first. Assumed costs are not money, so they are never added to it."""
    yearly = [plan for plan in plans if _is_known(plan["cost_per_year"])]
    parts = (
        [plan for plan in yearly if (plan["cost_basis"] == "assumed") == is_assumed]
        for is_assumed in (False, True)
    )
    return [_total(part) for part in parts if part]


def _is_known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _total(plans: list[Mapping[Any, Any]]) -> Total:
    def gain(plan: Mapping[Any, Any]) -> float:
        return float(plan["present_practice_cost_per_year"] - plan["cost_per_year"])

    ordered = [plan for plan in plans if plan["has_preventive_repairs"]]
    # The groups' errors are independent, so they add in squares, which never passes the sum of their ends.
    # An earlier release published no interval.
    below, above = (
        math.hypot(*(plan[name] - gain(plan) for plan in ordered if _is_known(plan.get(name))))
        for name in ("saving_over_practice_low_per_year", "saving_over_practice_high_per_year")
    )
    saving, practice = sum(map(gain, ordered)), sum(plan["present_practice_cost_per_year"] for plan in plans)
    routine = sum(max(gain(plan), 0.0) for plan in plans if not plan["has_preventive_repairs"])
    return Total(
        is_assumed=plans[0]["cost_basis"] == "assumed",
        groups=len(plans),
        has_repairs=bool(ordered),
        cost=practice - saving,
        practice=practice,
        unserviced=sum(plan["run_to_failure_cost_per_year"] for plan in plans),
        saving=saving,
        low=saving - below,
        high=saving + above,
        routine=routine if routine > 1e-9 * practice else 0.0,
        proviso=proviso(plans),
    )


def saving_words(total: Total, currency: str) -> tuple[str, str, str]:
    """The saving, its unit and its interval. Where a price is assumed it is a share, and not money."""

    def figure(value: float) -> str:
        return f"{value / total.practice:.0%}" if total.is_assumed and total.practice else amount(value)

    low, high = figure(total.low), figure(total.high)
    interval = f"90% interval {low} to {high}" if low != high else ""
    return figure(total.saving), ASSUMED_UNIT if total.is_assumed else f"{currency} a year", interval


def cost_words(total: Total, currency: str) -> Iterator[str]:
    unit = ASSUMED_UNIT if total.is_assumed else currency
    cost, practice = amount(total.cost), amount(total.practice)
    if total.has_repairs:
        yield f"The plan costs {cost} {unit} a year, and present practice {practice}."
    else:
        spent_on = "Failures and routine repairs" if total.routine else "Failures"
        yield f"{spent_on} cost about {cost} {unit} a year."
    if total.routine:
        yield (
            f"{amount(total.routine)} of that is routine work for which the log shows no need. That is "
            "not counted as a saving, since a log cannot show what happens without it. Stretch it in steps."
        )


def headline(plans: Sequence[Mapping[Any, Any]], currency: str) -> Iterator[str]:
    found = totals(plans)
    yield from filter(None, [proviso(plans)])
    for total in found:
        figure, unit, interval = saving_words(total, currency)
        scope = f" ({counted(total.groups, 'group')})" if len(found) > 1 else ""
        saving = f"{figure} {unit} ({interval})" if interval else f"{figure} {unit}"
        lead = f"Saving against present practice{scope}: {saving if total.has_repairs else 'none'}."
        yield " ".join([lead, *cost_words(total, currency)])
    if short := len(plans) - sum(total.groups for total in found):
        yield f"No yearly figure for {counted(short, 'group')}: the log is too short."
