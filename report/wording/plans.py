"""The plan in words that a planner understands."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ...models.history.runs import FAILURE
from ...models.policy import rule as causes
from ...models.policy.by_condition import ByCondition
from ...models.policy.case import GroupCase
from ...models.policy.comparison import Comparison
from ...models.policy.jobs import Jobs
from ...models.policy.planning import GroupPlan
from ...models.policy.rule import Rule, cycle_ages, wear_of
from ...settings.notices import counted
from . import condition
from .phrases import figure


@dataclass(frozen=True)
class Verdict:
    """`reason` is `finding` with its grounds."""

    code: str
    finding: str
    reason: str


def hours(value: float) -> str:
    return f"{value:,.0f} h" if value >= 100 else f"{value:.3g} h"


def describe(case: GroupCase, comparison: Comparison) -> str:
    rule, scale = comparison.rule, case.model.scale_hours
    if comparison.policy == "finite_horizon":
        return "medium repairs spaced to suit each unit's remaining life"
    if rule.is_never:
        return "no medium or major repairs"
    if rule.interval < math.inf:
        every = f"every {case.age_unit(rule.interval * scale)}"
        if not rule.max_mediums:
            return f"a major repair {every}"
        return f"a medium repair {every}" + (
            f", and a major one in place of one in {rule.max_mediums + 1}" if case.practice.majors else ""
        )
    ages = cycle_ages(wear_of(case.model), rule)
    if len(ages) == 1:
        return f"a major repair at an age of {case.age_unit(ages[0] * scale)}"
    return (
        f"{counted(len(ages) - 1, 'medium repair')}, the first at an age of "
        f"{case.age_unit(ages[0] * scale)}, then a major one"
    )


def describe_policy(case: GroupCase, plan: GroupPlan, comparison: Comparison) -> str:
    if comparison.policy == "condition" and plan.by_condition:
        return _rule_words(plan.by_condition)
    return (
        condition.FORESIGHT_WORDS if comparison.policy == "perfect_foresight" else describe(case, comparison)
    )


def _rule_words(found: ByCondition) -> str:
    when = f"the readings put the rate at a failure every {figure(1 / found.rule.threshold_rate)} h"
    if found.keeps_limits:
        when = "a unit's own trend brings a limit near"
    elif found.alarm:
        when = condition.alarm_words(found.alarm.signal, found.alarm.value, found.alarm.is_high)
    return f"a major repair once {when}, reviewed every {figure(found.rule.review_hours)} h"


def condition_verdict(found: ByCondition, units: int) -> Verdict:
    finding = (
        "Its readings must stay within their limits"
        if found.keeps_limits
        else "Its readings warn of failures"
    )
    reason, by_age = f"{finding}. The plan is {_rule_words(found)}.", units - len(found.units)
    if found.gain is not None:
        reason += (
            f" On held-out lives that costs {found.gain:.0%} less than planning by age, "
            f"and {found.rule.by_condition.failures:.1%} of them still end in a failure."
        )
    if by_age > 0:
        reason += f" Age alone decides for {counted(by_age, 'unit')} without fresh readings."
    return Verdict("required" if found.keeps_limits else "pays", finding, reason)


def by_age_reason(case: GroupCase, plan: GroupPlan) -> str:
    """For a unit without fresh readings, in a group that follows them."""
    by_age = next(each for each in plan.comparisons if each.policy == case.options.strategy)
    return f"{condition.BY_AGE} Its plan is {describe(case, by_age)}."


def withheld_verdict() -> Verdict:
    finding = "No work is ordered for what is not known to be in service"
    return Verdict("cannot_tell", finding, f"{finding}. Log a reading for an asset that runs, or retire it.")


def own_prices_words(case: GroupCase, plan: GroupPlan) -> str:
    if len({each.rule for each in plan.choice.plans}) == 1 or len(set(case.bands.tolist())) == 1:
        return ""
    return (
        f"That is for an asset whose failure costs {figure(plan.prices.failure)}; each has the threshold for "
        "its own cost of downtime."
    )


def job_reasons(
    case: GroupCase, plan: GroupPlan, verdict: Verdict, proviso: str, signs_of: Callable[[int, bool], str]
) -> list[str]:
    """`proviso` leads each work order's reason. `signs_of` says what a unit's readings or limits show."""
    jobs, plans = plan.jobs, plan.choice.plans
    advice = "have parts and crew ready. No saving is claimed for it."
    if not plan.has_repairs:
        advice += f" {verdict.finding}."
    reasons, follows_readings, begun = [], plan.follows_readings, set()
    for job, (unit, action, count) in enumerate(
        zip(jobs.unit.tolist(), jobs.action.tolist(), jobs.failures.tolist(), strict=True)
    ):
        if action == FAILURE:
            expected = "A failure is" if count == 1 else f"{count:,.1f} failures are"
            reason = f"{expected} expected about then: {advice}"
        elif jobs.cause[job] != causes.AT_READINGS:
            reason = f"{proviso} {_service_reason(case, jobs, job, plans[unit].rule)}"
        elif unit in begun:
            reason = f"{proviso} {condition.LATER_REPAIR_REASON}"
        else:
            begun.add(unit)
            found, is_due = plans[unit].by_readings(unit), bool(jobs.hours[job] == 0)
            if found and found.keeps_limits:
                first = f"{signs_of(unit, True)} {condition.limit_repair_reason(is_due)}"
            elif found and (alarm := found.alarm):
                level = condition.alarm_words(alarm.signal, alarm.value, alarm.is_high)
                first = f"{condition.alarm_repair_reason(is_due, level)} {signs_of(unit, False)}"
            else:
                first = condition.first_repair_reason(is_due, jobs.failure_rate[job], signs_of(unit, False))
            reason = f"{proviso} {first}"
        is_by_age = follows_readings and not plans[unit].by_condition
        reasons.append(f"{reason} {condition.BY_AGE if is_by_age else ''}".strip())
    return reasons


def _service_reason(case: GroupCase, jobs: Jobs, job: int, rule: Rule) -> str:
    cause, is_overdue = jobs.cause[job], jobs.overrun_hours[job] > 0 and jobs.hours[job] == 0
    if cause == causes.AT_PLANNED_TIME:
        return "This spacing of repairs costs least over the life that the unit has left."
    if cause == causes.AT_INTERVAL:
        return (
            f"The machine's common stop is {'already due' if is_overdue else 'due'}; all of its components "
            "are renewed in it."
        )
    if cause == causes.AT_RELIABILITY_LIMIT:
        verb = "is already below" if is_overdue else "falls to"
        why = (
            f"The chance of no failure since the last repair {verb} its limit of "
            f"{math.exp(-rule.max_cumulative_hazard):.1%}."
        )
    else:
        verb = (
            "Wear has already taken the failure rate past" if is_overdue else "Wear takes the failure rate to"
        )
        why = (
            f"{verb} the repair threshold, with a failure every "
            f"{case.age_unit(1 / max(jobs.failure_rate[job], 1e-12))} at that rate."
        )
    used = f"Major, because it has had its {counted(rule.max_mediums, 'medium repair')}."
    unused = "A major repair makes it as new" + (
        "; medium ones do not pay."
        if case.costs.medium is not None and case.options.strategy != "age"
        else "."
    )
    return (
        f"{why} "
        + {
            causes.NOT_MAJOR: "A medium repair is enough.",
            causes.MEDIUMS_USED_UP: used if rule.max_mediums else unused,
            causes.RATE_TOO_HIGH: (
                "Major, because by its next failure the rate would pass the major threshold."
            ),
            causes.MEDIUM_TOO_WEAK: "Major, because a medium repair would buy too little time.",
        }[int(jobs.why_major[job])]
    )
