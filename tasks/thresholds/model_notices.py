"""What a group's model assumes, and where it is weak."""

from collections.abc import Iterator

import numpy as np

from ...models.history.runs import MEDIUM
from ...models.repair.assessment import Assessment
from ...models.repair.fitting import ASSUMED_REPAIR_FACTOR, RepairFit
from ...models.repair.model import DEFAULT_AGE_FACTOR, DEFAULT_RATE_FACTOR
from ...report.wording.plans import hours
from ...settings.notices import Notice, counted
from ..shared.fleet import Group

DEFAULTS = {"rate_factor": DEFAULT_RATE_FACTOR, "age_factor": DEFAULT_AGE_FACTOR}


def model_notices(group: Group, assessment: Assessment, has_medium_price: bool) -> Iterator[Notice]:
    repair = assessment.repair
    if repair is None:
        message = (
            f"No model, forecast or schedule: {assessment.shortfall}. Add start or reading rows, or a "
            "handbook "
            "shape and scale_hours under [model]."
        )
        yield group.notice("warning", "no_model", message)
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
        yield group.notice("warning", "too_few_failures", message)
    if assessment.residuals and assessment.residuals.p_value < 0.01 and assessment.residuals.statistic > 0.05:
        message = (
            "The model fits the log poorly; see model_checks. Mixed failure modes, bursts or gaps in the "
            "log can cause that."
        )
        yield group.notice("warning", "poor_fit", message)
    yield from _ages(group, repair)
    yield from _repair_at_failure(group, repair)
    if repair.wear.is_rising or group.settings.policy.min_reliability:
        yield from _medium_repairs(group, repair, has_medium_price)


def _ages(group: Group, repair: RepairFit) -> Iterator[Notice]:
    if unknown := int(np.isnan(group.histories.entry_hours).sum()):
        treatment = (
            "their age then is estimated from the log"
            if repair.basis == "log"
            else "their age then is unknown"
        )
        if repair.basis == "handbook":
            treatment = "their age then is unknown and taken as zero"
        message = (
            f"{counted(unknown, 'unit')} without a start row: the first event opens the clock and is not a "
            "fitted "
            f"failure, and {treatment}. Add start rows or an asset register if you know the dates."
        )
        yield group.notice("assumption", "unknown_age", message)
    if repair.is_log_late:
        message = (
            "The log seems to begin long after these units entered service. The time before it counts as "
            "age, not as survival."
        )
        yield group.notice("assumption", "late_log", message)
    if repair.model.frailty_variance:
        spread = repair.model.frailty_variance**0.5
        yield group.notice(
            "info",
            "units_differ",
            f"Units differ in failure rate by about {spread:.0%}, so each has its own multiplier.",
        )


def _repair_at_failure(group: Group, repair: RepairFit) -> Iterator[Notice]:
    settings, model = group.settings.repair, repair.model
    if repair.basis == "handbook":
        message = (
            f"A handbook Weibull (shape {model.shape:g}, scale {hours(model.scale_hours)}) replaces the fit "
            "and the network."
        )
        if settings.on_failure == "auto":
            message += " A repair at failure is assumed to be minimal; set repair.on_failure otherwise."
        elif model.kind.startswith("kijima") and settings.repair_factor is None:
            message += f" repair.repair_factor is assumed to be {ASSUMED_REPAIR_FACTOR}."
        yield group.notice("assumption", "handbook_model", message)
    elif repair.basis == "log" and settings.on_failure == "auto" and repair.wear.is_rising:
        plain = {
            fit.model.kind: fit.log_likelihood or 0.0
            for fit in repair.fits
            if fit.has_frailty == repair.selected.has_frailty
        }
        interval = repair.selected.intervals.repair_factor
        is_wide = (
            interval[1] - interval[0] > 0.7 if interval else abs(plain["minimal"] - plain["renewal"]) < 2
        )
        if is_wide:
            message = (
                "The log says little about what a repair at failure does. The plan leans on the kind "
                f"{model.kind} "
                f"(repair_factor {model.repair_factor:.2f}); set repair.on_failure if you know better."
            )
            yield group.notice("assumption", "weak_repair_factor", message)


def _medium_repairs(group: Group, repair: RepairFit, has_price: bool) -> Iterator[Notice]:
    if not has_price:
        yield group.notice(
            "info",
            "no_medium_price",
            "Medium repairs have no price, so none are planned. Set costs.medium to consider them.",
        )
        return
    unset = [name for name in DEFAULTS if getattr(group.settings.repair, name) is None]
    if unset and (repair.basis == "handbook" or not group.histories.count(MEDIUM)):
        values = " and ".join(f"{name} {DEFAULTS[name]}" for name in unset)
        why = "With a handbook model" if repair.basis == "handbook" else "As the log has none"
        yield group.notice(
            "assumption",
            "medium_effect_assumed",
            f"{why}, the effect of a medium repair is assumed: {values}.",
        )
    for name in repair.weak_factors:
        message = (
            f"The log determines {name} only weakly, so its estimate of {getattr(repair.model, name):.2f} "
            "leans "
            f"on the default of {DEFAULTS[name]}."
        )
        yield group.notice("assumption", "weak_medium_effect", message)
