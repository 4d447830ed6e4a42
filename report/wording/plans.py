"""The plan in words that a planner understands."""

import math

from ...models.history.runs import FAILURE
from ...models.policy import rule as causes
from ...models.policy.case import GroupCase
from ...models.policy.comparison import Comparison
from ...models.policy.jobs import Jobs
from ...models.policy.planning import GroupPlan
from ...models.policy.rule import Rule, cycle_ages
from ...models.repair.fitting import RepairFit
from ...models.repair.rate import wear_of
from ...settings.notices import counted

NO_PAY = "Medium and major repairs do not pay here"


def hours(value: float) -> str:
    return f"{value:,.0f} h" if value >= 100 else f"{value:.3g} h"


def has_repairs(plan: GroupPlan) -> bool:
    return any(not each.rule.is_never or len(each.planned_hours) for each in plan.choice.plans)


def verdict(case: GroupCase, plan: GroupPlan, repair: RepairFit) -> str:
    """Whether preventive repair pays for the group, and why."""
    options, choice = case.options, plan.choice
    if not has_repairs(plan):
        return _why_not(case, repair)
    unserviced = choice.run_to_failure_cost_per_hour.sum()
    saving = 1 - choice.cost_per_hour.sum() / unserviced if unserviced else 0.0
    effect = f"{abs(saving):.0%} {'less' if saving >= 0 else 'more'} than running to failure"
    floor = options.min_reliability or options.min_machine_reliability
    if floor and (saving < 0 or not case.is_wearing):
        return f"Repairs are planned because a reliability of {floor:g} is required. They cost {effect}."
    if options.has_fixed_rates:
        return f"The thresholds are fixed in the settings. They cost {effect}."
    chosen = next(each for each in plan.comparisons if each.policy == options.strategy)
    return (
        f"It wears (shape {case.model.shape:.2f}). The plan is {describe(case, chosen)}, which costs "
        f"{effect}."
    )


def describe(case: GroupCase, comparison: Comparison) -> str:
    rule, scale = comparison.rule, case.model.scale_hours
    if comparison.policy == "finite_horizon":
        return "medium repairs spaced to suit each unit's remaining life"
    if rule.is_never:
        return "no medium or major repairs"
    if rule.interval < math.inf:
        every = f"every {hours(rule.interval * scale)}"
        if not rule.max_mediums:
            return f"a major repair {every}"
        return f"a medium repair {every}" + (
            f", and a major one in place of one in {rule.max_mediums + 1}" if case.practice.majors else ""
        )
    ages = cycle_ages(wear_of(case.model), rule)
    if len(ages) == 1:
        return f"a major repair at an age of {hours(ages[0] * scale)}"
    return (
        f"{counted(len(ages) - 1, 'medium repair')}, the first at an age of {hours(ages[0] * scale)}, then a "
        "major one"
    )


def job_reasons(case: GroupCase, plan: GroupPlan, repair: RepairFit) -> list[str]:
    jobs = plan.jobs
    minor = "A failure is expected about then: have parts and crew ready. No saving is claimed for it."
    if not has_repairs(plan):
        minor += f" {_why_not(case, repair).split(':')[0]}."
    rules = [each.rule for each in plan.choice.plans]
    return [
        minor if action == FAILURE else _service_reason(case, jobs, job, rules[unit])
        for job, (unit, action) in enumerate(zip(jobs.unit.tolist(), jobs.action.tolist(), strict=True))
    ]


def _why_not(case: GroupCase, repair: RepairFit) -> str:
    shape, more = case.model.shape, repair.wear.more_failures
    if repair.basis in ("fleet", "constant"):
        wanted = f"With {counted(more, 'more failure')}" if more else "With less regular failures"
        return (
            f"No medium or major repairs are planned: the log cannot show wear yet. {wanted} it gets a model "
            "of its own."
        )
    if shape <= 1:
        return (
            f"{NO_PAY}: the failure rate does not rise with age (shape {shape:.2f}), so they would not lower "
            "it."
        )
    if not case.is_wearing:
        settle = (
            f"About {counted(more, 'more failure')} would settle it"
            if more
            else "More data may show otherwise"
        )
        return (
            f"{NO_PAY} on the evidence so far: the rise in the rate (shape {shape:.2f}) may be noise. "
            f"{settle}."
        )
    return (
        f"{NO_PAY}: it wears (shape {shape:.2f}), but they would cost more than the failures that they "
        "prevent."
    )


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
            f"{math.exp(-rule.max_risk):.1%}."
        )
    else:
        verb = (
            "Wear has already taken the failure rate past" if is_overdue else "Wear takes the failure rate to"
        )
        why = (
            f"{verb} the repair threshold, with a failure every "
            f"{hours(1 / max(jobs.failure_rate[job], 1e-12))} at that rate."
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
