"""What a group's plan assumes, and where it falls short of its settings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo

from ...models.forecast.prediction import MOST_EXTRAPOLATION
from ...models.history.in_service import Unconfirmed
from ...models.policy.case import GroupCase
from ...models.policy.planning import GroupPlan
from ...models.policy.projection import MOST_REPAIRS
from ...models.policy.rule import Rule, cycle_ages, wear_of
from ...settings.notices import Notice, counted
from .histories import date_of, named
from .plans import Verdict

STRATEGY_OF = {
    "medium_rate": "dynamic",
    "major_rate": "dynamic",
    "min_machine_reliability": "common_interval",
}


def plan_notices(case: GroupCase, plan: GroupPlan, verdict: Verdict) -> Iterator[Notice]:
    if not (plan.has_repairs or plan.is_withheld.any()):
        yield Notice("info", "repairs_do_not_pay", verdict.reason)
    elif plan.has_repairs and plan.compared_hours and case.is_wearing:
        message = (
            "Left alone, its failure rate would rise without end, so running to failure is costed "
            f"over its first {case.age_unit(plan.compared_hours)}: three of the plan's cycles."
        )
        yield Notice("assumption", "run_to_failure_span", message)
    rule = next((each.rule for each in plan.choice.plans if not each.rule.is_never), Rule())
    if (oldest := case.model.oldest_hours) and rule.medium_rate < math.inf:
        due = float(cycle_ages(wear_of(case.model), rule)[0]) * case.model.scale_hours
        if due > MOST_EXTRAPOLATION * oldest:
            message = (
                f"The first repair falls at an age of {case.age_unit(due)}, and the log has seen none above "
                f"{case.age_unit(oldest)}. The plan and its saving are extrapolated."
            )
            yield Notice("warning", "extrapolated", message)
    if case.options.has_fixed_rates and case.model.shape <= 1:
        message = "The fixed thresholds are not applied: no repair lowers a rate that does not rise."
        yield Notice("warning", "thresholds_unused", message)
    for key, strategy in STRATEGY_OF.items():
        if getattr(case.options, key) and case.options.strategy != strategy:
            message = f"policy.{key} is not used: it belongs to the {strategy} strategy."
            yield Notice("warning", "unused_settings", message)
    if plan.jobs.is_cut_short:
        message = (
            f"Some units' schedules stop at {MOST_REPAIRS:,} repairs, short of the horizon. "
            "Lower horizon_hours, or check the costs and the unit of time."
        )
        yield Notice("warning", "schedule_cut_short", message)
    if not all(life.is_floor_kept for life in plan.choice.lives):
        message = "Medium repairs alone cannot keep min_reliability to the end of every unit's life."
        yield Notice("warning", "floor_not_kept", message)


def unconfirmed_notices(
    assets: Sequence[str], unconfirmed: Unconfirmed, is_work_withheld: bool, zone: tzinfo
) -> Iterator[Notice]:
    """One notice for all of a group's assets that are not known to be in service."""
    undated = [asset for asset in dict.fromkeys(assets) if asset in unconfirmed.undated]
    silent = [
        f"{asset} (last on {date_of(unconfirmed.silent[asset], zone)})"
        for asset in dict.fromkeys(assets)
        if asset in unconfirmed.silent
    ]
    if not (undated or silent):
        return
    count = counted(len(undated) + len(silent), "asset")
    sentences = [f"Not known to be in service, so given no work order and no saving: {count}."]
    if undated:
        sentences.append(f"Only an undated register row names {named(undated)}: add the date in service.")
    if silent:
        sentences.append(
            f"Silent for far longer than is usual: {named(silent)}. Add a reading row with today's date "
            "for one that runs, or a retired row for one that is gone."
        )
    yield Notice("warning" if is_work_withheld else "info", "not_known_in_service", " ".join(sentences))


def usual_downtime_notice(units: int, rate: float) -> Notice:
    message = (
        f"For {counted(units, 'asset')} without a downtime_per_hour, the others' median is used: "
        f"{rate:,.6g}. Fill it in, or set costs.downtime_per_hour."
    )
    return Notice("assumption", "usual_downtime_cost", message)


def logged_costs_notice(costs: Mapping[str, float], currency: str, is_in_hours: bool) -> Notice:
    unit = "hours of downtime, since the log has no costs" if is_in_hours else currency
    message = (
        "Costs are the log's means, without credits and plain slips: "
        f"{_listed(costs)} (in {unit}). Set [costs] in wearplan.toml to use your own."
    )
    return Notice("assumption", "costs_from_log", message)


def zeros_notice(column: str, zeros: int, values: int) -> Notice:
    message = (
        f"{zeros:,} of {values:,} failures have a {column} of 0, and are counted so. Does 0 mean unknown? "
        "Then leave those cells empty, or set [costs]."
    )
    return Notice("warning", "zeros_in_prices", message)


def assumed_costs_notice(costs: Mapping[str, float], is_any_known: bool) -> Notice:
    how = "in proportion to the known ones" if is_any_known else "as relative costs"
    remedy = "Set [costs] in wearplan.toml for a plan in real money."
    return Notice("assumption", "costs_assumed", f"Costs are assumed, {how}: {_listed(costs)}. {remedy}")


def _listed(costs: Mapping[str, float]) -> str:
    return ", ".join(
        f"{job} {cost:,.0f}" if cost >= 100 else f"{job} {cost:.3g}" for job, cost in costs.items()
    )
