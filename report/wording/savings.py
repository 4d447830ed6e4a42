"""The headline: what the plan saves against what the plant does now."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...settings.notices import counted
from .advice import yearly
from .break_even import proviso

ASSUMED_UNIT = "in assumed costs"
SAVING = "Saving against present practice"
NOTHING_TO_JUDGE = "The log has no history of failures, so no cost or saving can be judged."
# Below this share of a saving, the routine repairs that a plan leaves out get no sentence.
LEAST_ROUTINE_SHARE = 0.1


@dataclass(frozen=True)
class Total:
    """Yearly figures over groups whose prices are all money, or all rest on an assumption.

    The saving is that of the groups with work orders. The others count, in `cost` too, as they are run now.
    routine: the part of the saving that ending all present repairs would bring too, without any plan.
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


class Headline(NamedTuple):
    """A figure with its title, and the sentences under it. `is_gain`: its whole interval is above 0."""

    title: str
    figure: str
    unit: str
    sentences: list[str]
    interval: str = ""
    proviso: str = ""
    is_gain: bool = False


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
    routine = sum(
        max(plan["present_practice_cost_per_year"] - plan["run_to_failure_cost_per_year"], 0.0)
        for plan in ordered
    )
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
        routine=min(routine, saving),
        proviso=proviso(plans),
    )


def headlines(
    plans: Sequence[Mapping[Any, Any]], advised: Sequence[Mapping[str, Any]], currency: str
) -> list[Headline]:
    """The plans' savings, then the sum of the other advice. `advised` are the rows of `advice_totals`."""
    found = totals(plans)
    scopes = [f" ({counted(total.groups, 'group')})" if len(found) > 1 else "" for total in found]
    pairs = list(zip(found, scopes, strict=True))
    of_plans = [_of_plan(total, scope, currency) for total, scope in pairs if total.has_repairs]
    # An assumed cost says nothing beside a figure from the log.
    unplanned = [each for each in pairs if not (each[0].has_repairs or (each[0].is_assumed and advised))]
    costs = [_present_cost(total, scope, currency) for total, scope in unplanned]
    savings, stakes = ([row for row in advised if row["is_saving"] == wanted] for wanted in (True, False))
    if savings:
        at_stake = [f"The problems that were found put {_sum(stakes, currency)} at stake."] if stakes else []
        tasks = counted(sum(row["pieces"] for row in savings), "task")
        return [
            *of_plans,
            _of_advice(f"Saving from new intervals for {tasks}", savings, [*at_stake, *costs], currency),
        ]
    if stakes:
        problems = counted(sum(row["pieces"] for row in stakes), "problem")
        no_plan = [] if of_plans else ["No overhaul and no new interval is advised."]
        return [*of_plans, _of_advice(f"At stake in {problems}", stakes, [*no_plan, *costs], currency)]
    if of_plans:
        return [*of_plans[:-1], of_plans[-1]._replace(sentences=[*of_plans[-1].sentences, *costs])]
    return [Headline(SAVING, "none", "", costs)] if costs else []


def _of_plan(total: Total, scope: str, currency: str) -> Headline:
    """Where a price is assumed, the saving is a share and not money."""

    def figure(value: float) -> str:
        return f"{value / total.practice:.0%}" if total.is_assumed and total.practice else amount(value)

    low, high, unit = figure(total.low), figure(total.high), ASSUMED_UNIT if total.is_assumed else currency
    cost, practice = amount(total.cost), amount(total.practice)
    sentences = [f"The plan costs {cost} {unit} a year, and present practice {practice}."]
    if total.routine > LEAST_ROUTINE_SHARE * total.saving > 0:
        sentences.append(
            f"{total.routine / total.saving:.0%} of the saving is the cost of present routine repairs that "
            "the plan leaves out. That part is not saved while they go on."
        )
    return Headline(
        SAVING + scope,
        figure(total.saving),
        unit if total.is_assumed else f"{unit} a year",
        sentences,
        f"90% interval {low} to {high}" if low != high else "",
        total.proviso,
        total.low > 0,
    )


def _present_cost(total: Total, scope: str, currency: str) -> str:
    has_routine = abs(total.practice - total.unserviced) > 1e-9 * total.practice
    spent_on = "Failures and routine repairs" if has_routine else "Failures"
    unit = ASSUMED_UNIT if total.is_assumed else currency
    return f"{spent_on}{scope} cost about {amount(total.cost)} {unit} a year."


def _of_advice(
    title: str, rows: Sequence[Mapping[str, Any]], sentences: list[str], currency: str
) -> Headline:
    more = [f"On top of that come {_sum(rows[1:], currency)}."] if rows[1:] else []
    return Headline(title, *yearly(rows[0], currency), [*more, *sentences])


def _sum(rows: Sequence[Mapping[str, Any]], currency: str) -> str:
    return " and ".join(" ".join(yearly(row, currency)) for row in rows)


def headline(
    plans: Sequence[Mapping[Any, Any]], currency: str, advised: Sequence[Mapping[str, Any]] = ()
) -> Iterator[str]:
    """The `headlines` as lines of text."""
    yield from filter(None, [proviso(plans)])
    for each in headlines(plans, advised, currency):
        figure = " ".join(filter(None, [each.figure, each.unit, each.interval and f"({each.interval})"]))
        yield " ".join([f"{each.title}: {figure}.", *each.sentences])
    if short := sum(not _is_known(plan["cost_per_year"]) for plan in plans):
        yield f"No yearly figure for {counted(short, 'group')}: the log is too short."
