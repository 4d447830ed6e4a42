"""What a group's model assumes, and where it is weak."""

from collections.abc import Iterator

import numpy as np

from ...models.history.runs import MEDIUM, Histories
from ...models.repair.assessment import Assessment
from ...models.repair.fitting import ASSUMED_REPAIR_FACTOR, RepairFit
from ...models.repair.model import DEFAULT_AGE_FACTOR, DEFAULT_RATE_FACTOR
from ...settings.groups import GroupSettings, RepairSettings
from ...settings.notices import Notice, counted
from .plans import hours

DEFAULTS = {"rate_factor": DEFAULT_RATE_FACTOR, "age_factor": DEFAULT_AGE_FACTOR}
# A poor fit must be beyond chance and large: a long log shows any small misfit beyond chance.
POOR_FIT_P_VALUE, POOR_FIT_DISTANCE = 0.01, 0.05
# The log says little of a repair at failure if the factor's interval covers most of 0 to 1, or if the two
# ends differ by less than the usual bar in log-likelihood.
WIDE_INTERVAL, CLEAR_GAIN = 0.7, 2


def model_notices(
    settings: GroupSettings, histories: Histories, assessment: Assessment, has_medium_price: bool
) -> Iterator[Notice]:
    repair = assessment.repair
    if repair is None:
        message = (
            f"No model, forecast or schedule: {assessment.shortfall}. "
            "Add start or reading rows, or a handbook shape and scale_hours under [model]."
        )
        yield Notice("warning", "no_model", message)
        return
    if repair.basis in ("fleet", "constant"):
        instead = (
            "It borrows its model from the rest of the fleet"
            if repair.basis == "fleet"
            else "It falls back on a constant failure rate"
        )
        message = (
            f"No Weibull estimate of its own: {assessment.shortfall}. {instead}, so its forecasts are rough."
        )
        yield Notice("warning", "too_few_failures", message)
    residuals = assessment.residuals
    if residuals and residuals.p_value < POOR_FIT_P_VALUE and residuals.statistic > POOR_FIT_DISTANCE:
        message = (
            "The model fits the log poorly; see model_checks. Mixed failure modes, bursts or gaps in the "
            "log can cause that."
        )
        yield Notice("warning", "poor_fit", message)
    yield from _ages(histories, repair)
    yield from _repair_at_failure(settings.repair, repair)
    if repair.wear.is_rising or settings.policy.min_reliability:
        yield from _medium_repairs(settings.repair, histories, repair, has_medium_price)


def drift_notice(expected_failures: float, failures: int) -> Notice:
    message = (
        f"The forecasts have drifted: earlier runs expected {expected_failures:.0f} failures by now, "
        f"and the log has {failures}. Check whether the use of these assets, or the logging, has changed."
    )
    return Notice("warning", "forecast_drift", message)


def _ages(histories: Histories, repair: RepairFit) -> Iterator[Notice]:
    if unknown := int(np.isnan(histories.entry_hours).sum()):
        bases = {"log": "estimated from the log", "handbook": "unknown and taken as zero"}
        message = (
            f"{counted(unknown, 'unit')} without a start row: the first event opens the clock and is not "
            f"a fitted failure, and their age then is {bases.get(repair.basis, 'unknown')}. "
            "Add start rows or an asset register if you know the dates."
        )
        yield Notice("assumption", "unknown_age", message)
    if repair.is_log_late:
        message = (
            "The log seems to begin long after these units entered service. The time before it counts as "
            "age, not as survival."
        )
        yield Notice("assumption", "late_log", message)
    if repair.model.frailty_variance:
        spread = repair.model.frailty_variance**0.5
        yield Notice(
            "info",
            "units_differ",
            f"Units differ in failure rate by about {spread:.0%}, so each has its own multiplier.",
        )


def _repair_at_failure(settings: RepairSettings, repair: RepairFit) -> Iterator[Notice]:
    model = repair.model
    if repair.basis == "handbook":
        message = (
            f"A handbook Weibull (shape {model.shape:g}, scale {hours(model.scale_hours)}) replaces the fit "
            "and the network."
        )
        if settings.on_failure == "auto":
            message += " A repair at failure is assumed to be minimal; set repair.on_failure otherwise."
        elif model.kind.startswith("kijima") and settings.repair_factor is None:
            message += f" repair.repair_factor is assumed to be {ASSUMED_REPAIR_FACTOR}."
        yield Notice("assumption", "handbook_model", message)
    elif repair.basis == "log" and settings.on_failure == "auto" and repair.wear.is_rising:
        plain = {
            fit.model.kind: fit.log_likelihood or 0.0
            for fit in repair.fits
            if fit.has_frailty == repair.selected.has_frailty
        }
        interval = repair.selected.intervals.repair_factor
        are_ends_alike = not interval and abs(plain["minimal"] - plain["renewal"]) < CLEAR_GAIN
        if are_ends_alike or (interval and interval[1] - interval[0] > WIDE_INTERVAL):
            message = (
                "The log says little about what a repair at failure does. "
                f"The plan leans on the kind {model.kind} (repair_factor {model.repair_factor:.2f}); "
                "set repair.on_failure if you know better."
            )
            yield Notice("assumption", "weak_repair_factor", message)


def _medium_repairs(
    settings: RepairSettings, histories: Histories, repair: RepairFit, has_price: bool
) -> Iterator[Notice]:
    if not has_price:
        yield Notice(
            "info",
            "no_medium_price",
            "Medium repairs have no price, so none are planned. Set costs.medium to consider them.",
        )
        return
    unset = [name for name in DEFAULTS if getattr(settings, name) is None]
    if unset and (repair.basis == "handbook" or not histories.count(MEDIUM)):
        values = " and ".join(f"{name} {DEFAULTS[name]}" for name in unset)
        why = "With a handbook model" if repair.basis == "handbook" else "As the log has none"
        yield Notice(
            "assumption",
            "medium_effect_assumed",
            f"{why}, the effect of a medium repair is assumed: {values}.",
        )
    for name in repair.weak_factors:
        message = (
            f"The log determines {name} only weakly, so its estimate of {getattr(repair.model, name):.2f} "
            f"leans on the default of {DEFAULTS[name]}."
        )
        yield Notice("assumption", "weak_medium_effect", message)
