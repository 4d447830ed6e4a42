"""The headline: what the plan saves against what the plant does now."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...settings.notices import counted

ASSUMED_UNIT = "in assumed costs"


@dataclass(frozen=True)
class Total:
    """Yearly figures over groups whose prices are all money, or all rest on an assumption.

    routine: the part of the saving that is routine work in groups for which the plan has none.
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

    @property
    def has_saving(self) -> bool:
        return self.has_repairs or self.routine > 0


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
    costs = (
        sum(plan[f"{name}cost_per_year"] for plan in plans)
        for name in ("", "present_practice_", "run_to_failure_")
    )
    # A plan that an earlier release published has no interval for this saving.
    savings = [plan["present_practice_cost_per_year"] - plan["cost_per_year"] for plan in plans]
    # The groups' errors are independent, so they add in squares.
    below, above = (
        math.hypot(
            *(
                plan[name] - saving
                for plan, saving in zip(plans, savings, strict=True)
                if _is_known(plan.get(name))
            )
        )
        for name in ("saving_over_practice_low_per_year", "saving_over_practice_high_per_year")
    )
    routine = sum(
        saving for plan, saving in zip(plans, savings, strict=True) if not plan["has_preventive_repairs"]
    )
    has_repairs, saving = any(plan["has_preventive_repairs"] for plan in plans), sum(savings)
    cost, practice, unserviced = costs
    is_assumed = plans[0]["cost_basis"] == "assumed"
    routine = routine if routine > 1e-9 * cost else 0.0
    return Total(
        is_assumed,
        len(plans),
        has_repairs,
        cost,
        practice,
        unserviced,
        saving,
        saving - below,
        saving + above,
        routine,
    )


def saving_words(total: Total, currency: str) -> tuple[str, str, str]:
    """The saving, its unit and its interval. Where a price is assumed it is a share, and not money."""

    def figure(value: float) -> str:
        return f"{value / total.practice:.0%}" if total.is_assumed and total.practice else amount(value)

    interval = f"90% interval {figure(total.low)} to {figure(total.high)}" if total.high > total.low else ""
    return figure(total.saving), ASSUMED_UNIT if total.is_assumed else f"{currency} a year", interval


def cost_words(total: Total, currency: str) -> Iterator[str]:
    unit = ASSUMED_UNIT if total.is_assumed else currency
    if not total.has_saving:
        yield f"Failures cost about {amount(total.cost)} {unit} a year."
        return
    yield f"The plan costs {amount(total.cost)} {unit} a year, and present practice {amount(total.practice)}."
    if total.routine:
        yield (
            f"{amount(total.routine)} of the difference is routine work that the log shows no need for. "
            "A log cannot show a duty in law or to safety, so review that work before you drop it."
        )


def headline(plans: Sequence[Mapping[Any, Any]], currency: str) -> Iterator[str]:
    found = totals(plans)
    for total in found:
        figure, unit, interval = saving_words(total, currency)
        scope = f" ({counted(total.groups, 'group')})" if len(found) > 1 else ""
        saving = f"{figure} {unit} ({interval})" if interval else f"{figure} {unit}"
        lead = f"Saving against present practice{scope}: {saving if total.has_saving else 'none'}."
        yield " ".join([lead, *cost_words(total, currency)])
    if short := len(plans) - sum(total.groups for total in found):
        yield f"No yearly figure for {counted(short, 'group')}: the log is too short."
