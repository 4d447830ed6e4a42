"""Whether preventive repair pays for a group: yes, no, or not known yet, and why."""

import math

from ...models.forecast.plausibility import Checked
from ...models.policy.case import GroupCase
from ...models.policy.planning import GroupPlan
from ...models.policy.uncertainty import LEAST_UNCERTAIN_GAIN_TO_BEGIN, Saving
from ...models.units import WEEK_DAYS
from ...settings.notices import counted
from .phrases import SURE, chance
from .plans import Verdict, describe

NO_PAY = "Medium and major repairs do not pay here"
UNTOLD = "The log cannot tell yet whether medium and major repairs pay"
_CALENDAR = (
    "its failures rise at times when all units are older, so wear cannot be told from a log that got busier. "
    "Dates in service would help, and overhauling a few units ahead of the rest would settle it"
)
# Below this probability, wear or a saving counts as ruled out.
UNLIKELY = 0.2
# About the most that a week without a failure moves a small group's share saved, and its chance of a gain.
WEEKLY_SHARE, WEEKLY_CHANCE = 0.01, 0.04
# With fewer failures, a low probability of wear comes from the pooled prior and not from this group's log.
FEWEST_FAILURES_TO_DENY = 5


def verdict(case: GroupCase, plan: GroupPlan, checked: Checked, failures: int) -> Verdict:
    if plan.has_repairs:
        return _with_repairs(case, plan, checked.posterior.probability_of_wear)
    wear, gain, shape = checked.posterior.probability_of_wear, plan.best_gain, case.model.shape
    is_given = case.yearly is None
    if checked.is_withheld:
        return _untold("it is too short" if checked.finding == "too_short" else "it contradicts its model")
    if checked.posterior.unshown == "calendar":
        return _untold(_CALENDAR)
    if checked.posterior.unshown == "few_failures" and failures:
        return _untold(f"{counted(failures, 'failure')} cannot show wear, whatever other groups do")
    if shape <= 1 if is_given else wear < UNLIKELY and failures >= FEWEST_FAILURES_TO_DENY:
        evidence = f"shape {shape:.2f}" if is_given else f"the chance of wear is {chance(wear)}"
        return _no_pay(f"the failure rate does not rise with age ({evidence}), so they would not lower it")
    if not case.is_wearing:
        seen = counted(failures, "failure") if failures else "no failure"
        return _untold(f"after {seen}, the chance of wear is {chance(wear)}")
    wears = f"it wears (shape {shape:.2f})" if wear >= SURE else f"it may wear (a chance of {chance(wear)})"
    if _is_ruled_out(gain):
        return _no_pay(f"{wears}, but they would cost as much as the failures that they prevent, or more")
    return _untold(f"{wears}, and the best plan may save {gain.high:.0%} or lose {max(-gain.low, 0):.0%}")


def days_to_turn(gain: Saving, wear: float) -> int:
    """The fewest days without a failure that could turn the verdict; a week if none of its days could."""
    return next((days for days in range(1, WEEK_DAYS) if _could_turn(gain, wear, days)), WEEK_DAYS)


def _could_turn(gain: Saving, wear: float, days: int) -> bool:
    reach = math.sqrt(days / WEEK_DAYS)  # as in a random walk
    if gain == Saving():  # no plan was searched for
        return abs(wear - UNLIKELY) < reach * WEEKLY_CHANCE / 2
    worse, better = (gain.moved(side * WEEKLY_SHARE, side * WEEKLY_CHANCE) for side in (-reach, reach))
    return _is_ruled_out(worse) != _is_ruled_out(better) or worse.is_sure_enough() != better.is_sure_enough()


def _is_ruled_out(gain: Saving) -> bool:
    return gain.chance < UNLIKELY or gain.high < LEAST_UNCERTAIN_GAIN_TO_BEGIN


def _with_repairs(case: GroupCase, plan: GroupPlan, wear: float) -> Verdict:
    options, choice = case.options, plan.choice
    unserviced = choice.run_to_failure_cost_per_hour.sum()
    saving = 1 - choice.cost_per_hour.sum() / unserviced if unserviced else 0.0
    effect = f"{abs(saving):.0%} {'less' if saving >= 0 else 'more'} than running to failure"
    floor = options.min_reliability or options.min_machine_reliability
    if floor and (saving < 0 or not case.is_wearing):
        finding = f"Repairs are planned because a reliability of {floor:g} is required"
        return Verdict("required", finding, f"{finding}. They cost {effect}.")
    if options.has_fixed_rates:
        finding = "The thresholds are fixed in the settings"
        return Verdict("required", finding, f"{finding}. They cost {effect}.")
    shape, by_policy = f"shape {case.model.shape:.2f}", {each.policy: each for each in plan.comparisons}
    finding = (
        f"It wears ({shape})" if wear >= SURE else f"It probably wears (a chance of {chance(wear)}; {shape})"
    )
    chosen, practice = by_policy[options.strategy], by_policy["present_practice"]
    # Few plants really run to failure, so the saving is stated against present practice where that is known.
    if case.yearly and practice.outcome.cost_per_hour:
        share = 1 - chosen.outcome.cost_per_hour / practice.outcome.cost_per_hour
        effect = f"{abs(share):.0%} {'less' if share >= 0 else 'more'} than present practice"
    return Verdict("pays", finding, f"{finding}. The plan is {describe(case, chosen)}, which costs {effect}.")


def _no_pay(grounds: str) -> Verdict:
    return Verdict("does_not_pay", NO_PAY, f"{NO_PAY}: {grounds}.")


def _untold(grounds: str) -> Verdict:
    return Verdict("cannot_tell", UNTOLD, f"{UNTOLD}: {grounds}. None are planned until it can.")
