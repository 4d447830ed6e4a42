"""Numbers and models in a planner's words, shared by the report and `wearplan explain`."""

import math
from collections.abc import Iterator
from datetime import date

from ...settings.notices import counted
from ...warehouse.report_queries import Record
from ..summary import ASSUMED_UNIT, amount
from .assets import age_unit_of
from .chances import chance as chance

ASSUMED_NOTE = "Costs are assumed: they rank the choices, but they are not money."
# From this probability on, wear is stated as a fact.
SURE = 0.95
POLICIES = {
    "dynamic": "Repair by failure rate",
    "reliability": "Repair by reliability",
    "age": "Renew by age",
    "fixed_interval": "Fixed interval",
    "common_interval": "Common stop for the machine",
    "finite_horizon": "Fitted to the remaining life",
    "importance": "Repair by importance",
    "condition": "Repair by condition",
    "perfect_foresight": "Perfect foresight",
    "run_to_failure": "Run to failure",
    "present_practice": "Present practice",
}
MODELS = {
    "pooled_weibull": "Plain Weibull",
    "physical": "Repair model",
    "bp_lstm": "Neural network",
    "handbook": "Handbook",
    "trend": "Trend to a limit",
    "alarm": "Alarm limit",
}
_AFTER_FAILURE = {
    "minimal": "A repair after a failure leaves it as old as it was.",
    "renewal": "A repair after a failure leaves it as new.",
    "kijima1": "A repair after a failure takes back part of the wear since the last one.",
    "kijima2": "A repair after a failure takes back part of all its wear.",
}
_PRICED = {"failure": "a failure", "medium": "a medium repair", "major": "a major repair"}


def figure(value: float) -> str:
    """A price or a number of hours, which unlike an expected cost is known to the last digit."""
    return f"{value:,.0f}" if abs(value) >= 100 else amount(value)


def unit_of(cost_basis: str | None, currency: str) -> str:
    return ASSUMED_UNIT if cost_basis == "assumed" else currency


def day(value: date) -> str:
    return f"{value:%a} {value.day} {value:%b %Y}"


def span(days: float) -> str:
    if not math.isfinite(days) or days > 100 * 365.25:
        return "over 100 years"
    if days < 1:
        return counted(max(round(days * 24), 1), "hour")
    if days < 90:
        return counted(round(days), "day")
    return counted(round(days / 30.44), "month") if days < 730 else counted(round(days / 365.25), "year")


def model_words(group: Record) -> str:
    """Where the group's model comes from, and what it says."""
    if group["basis"] is None:
        return f"There is no model yet: the group has {counted(group['failures'], 'usable failure')}."
    source = {
        "handbook": "From the handbook values in the settings, not from the log.",
        "fleet": "Too few failures for a model of its own, so it borrows from the rest of the plant.",
        "constant": "Too few failures for a model of its own, so it borrows from what is usual.",
    }.get(
        group["basis"],
        f"Fitted to {counted(group['failures'], 'failure')} of {counted(group['units_seen'], 'unit')}.",
    )
    return " ".join([source, _wear_words(group), *_other_causes(group)])


def _wear_words(group: Record) -> str:
    if group["shape"] == 1:
        return "It fails about as often at any age."
    numbers = f"Weibull shape {group['shape']:.2f}"
    if group["shape_low"] is not None and group["shape_high"] is not None:
        numbers += f", likely {group['shape_low']:.2f} to {group['shape_high']:.2f}"
    numbers += f"; scale {amount(group['scale_hours'] / age_unit_of(group).hours)} {age_unit_of(group).name}"
    if group["shape"] < 1:
        return f"Failures become less frequent with age ({numbers})."
    is_sure = (group.get("probability_of_wear") or group["is_wearing"]) >= SURE
    trend = "become" if is_sure else "may become"
    return f"Failures {trend} more frequent with age ({numbers}). {_AFTER_FAILURE[group['kind']]}"


def _other_causes(group: Record) -> Iterator[str]:
    if rate := group.get("background_per_hour", 0) + group.get("other_modes_per_hour", 0):
        unit = age_unit_of(group)
        yield f"Other causes strike once in {amount(1 / rate / unit.hours)} {unit.plural}, whatever the age."
    if (share := group.get("relapse_share", 0)) >= 0.01:
        yield f"About {share:.0%} of the failures follow from an earlier one."


def price_words(group: Record, currency: str) -> str:
    prices, bases = group["prices"] or {}, group["price_bases"] or {}
    priced = [job for job in _PRICED if prices.get(job) is not None]
    if not priced:
        return ""
    if all(bases[job] == "assumed" for job in priced):
        listed = ", ".join(f"{_PRICED[job]} {figure(prices[job])}" for job in priced)
        return f"Assumed costs, not money: {listed}."
    remarks = {"assumed": " (assumed)", "log": " (from the log)", "settings": ""}
    listed = ", ".join(f"{_PRICED[job]} {figure(prices[job])}{remarks[bases[job]]}" for job in priced)
    return f"Prices in {currency}: {listed}."


def change_words(change: Record) -> str:
    action, before, now = change["action"], change["previous_due_at"], change["due_at"]
    match change["change"]:
        case "added":
            return f"New {action} repair on {day(now)}."
        case "moved":
            return f"The {action} repair moved from {day(before)} to {day(now)}."
        case "changed":
            return f"The repair of {day(before)} is now a {action} one, on {day(now)}."
        case "removed":
            return f"The {action} repair of {day(before)} is dropped."
    return f"The {action} repair of {day(before or now)} is {change['change']}."
