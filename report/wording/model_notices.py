"""What a group's model assumes, and where it is weak."""

from collections.abc import Iterator

import numpy as np

from ...models.forecast.plausibility import FEWEST_DAYS, Checked
from ...models.history.resolution import count_repeats
from ...models.history.runs import MEDIUM, Histories
from ...models.repair.assessment import ASSUMED_REPAIR_FACTOR, Assessment
from ...models.repair.model import DEFAULT_AGE_FACTOR, DEFAULT_RATE_FACTOR, RepairModel
from ...models.repair.modes import steady_modes
from ...models.repair.pooling import Posterior
from ...models.units import YEAR_DAYS
from ...settings.groups import GroupSettings, RepairSettings
from ...settings.notices import Level, Notice, counted
from .plans import hours
from .savings import amount

DEFAULTS = {"rate_factor": DEFAULT_RATE_FACTOR, "age_factor": DEFAULT_AGE_FACTOR}
# A misfit must be both significant and large, since in a long log any small one is significant.
POOR_FIT_P_VALUE, POOR_FIT_DISTANCE = 0.01, 0.05
# The log says little of a repair at failure if the factor's interval covers most of 0 to 1.
WIDE_INTERVAL = 0.7
NOTABLE_RELAPSE_SHARE = 0.1
_FINDINGS: dict[str, tuple[Level, str, str]] = {
    "ages": ("warning", "ages_differ", "The units' ages explain the difference."),
    "calendar": (
        "info",
        "level_differs",
        "The log's level moves with the calendar, and is not expected to stay where it has lately been.",
    ),
    "disagrees": (
        "warning",
        "model_disagrees",
        "Nothing in the model explains that. "
        "Check whether the use of these assets, or the logging, has changed.",
    ),
    "contradicted": (
        "warning",
        "model_contradicted",
        "It is so far out that the yearly figures, the minor rows, the outlook and the plan are withheld. "
        "Check whether the use of these assets, or the logging, has changed.",
    ),
}


def model_notices(
    settings: GroupSettings,
    histories: Histories,
    assessment: Assessment,
    posterior: Posterior | None,
    has_medium_price: bool,
) -> Iterator[Notice]:
    if posterior is None:
        message = (
            f"No model, forecast or schedule: {assessment.shortfall}. "
            "Add start or reading rows, or a handbook shape and scale_hours under [model]."
        )
        yield Notice("warning", "no_model", message)
        return
    if assessment.basis in ("fleet", "constant"):
        source = "the plant's other groups" if assessment.has_peers else "what is usual among machines"
        message = (
            f"No Weibull estimate of its own: {assessment.shortfall}. "
            f"It borrows from {source}, so its forecasts are rough."
        )
        yield Notice("warning", "too_few_failures", message)
    if assessment.rate and not assessment.rate.has_converged:
        message = "The sampling of its posterior did not converge, so its intervals may be too narrow."
        yield Notice("warning", "not_converged", message)
    if assessment.coarse_tick_hours:
        yield Notice("assumption", "coarse_times", coarse_times_remark(assessment.coarse_tick_hours))
    residuals = None if assessment.coarse_tick_hours else assessment.residuals
    if residuals and residuals.p_value < POOR_FIT_P_VALUE and residuals.statistic > POOR_FIT_DISTANCE:
        message = (
            "The model fits the log poorly; see model_checks. Mixed failure modes, bursts or gaps in the "
            "log can cause that."
        )
        yield Notice("warning", "poor_fit", message)
    yield from _ages(histories, assessment)
    yield from _causes(posterior.model)
    if names := steady_modes(assessment.mode_wear):
        message = (
            f"The plan acts on the modes that wear. These do not, and go on as they are: {', '.join(names)}."
        )
        yield Notice("info", "modes_set_aside", message)
    yield from _repair_at_failure(settings.repair, histories, assessment, posterior)
    if posterior.model.shape > 1 or settings.policy.min_reliability:
        yield from _medium_repairs(settings.repair, histories, assessment, posterior.model, has_medium_price)


def coarse_times_remark(tick_hours: float) -> str:
    return (
        f"Failures are on record only once in {hours(tick_hours)}, as where they are found at inspections or "
        "logged by the day. The plan allows for that. A fit to the gaps cannot, so it has no interval."
    )


def check_notices(checked: Checked, hours_per_day: float, is_given: bool) -> Iterator[Notice]:
    if checked.finding == "agrees":
        return
    if checked.finding == "too_short":
        message = (
            f"Too little history: the log covers under {FEWEST_DAYS:.0f} days. "
            "It gets no yearly figure, no minor rows and no plan."
        )
        yield Notice("warning", "too_little_history", message)
        return
    unit_hours = len(checked.yearly.practised) * hours_per_day * YEAR_DAYS
    counts = (
        f"gives {amount(checked.modelled_per_hour * unit_hours)} failures a year, and the log has lately had "
        f"{amount(checked.observed_per_hour * unit_hours)}"
    )
    if is_given:
        yield Notice(
            "warning", "handbook_contradicted", f"The handbook model {counts}. Check [model], or remove it."
        )
    else:
        level, code, explanation = _FINDINGS[checked.finding]
        yield Notice(level, code, f"The model {counts}. {explanation}")


def drift_notice(expected_failures: float, failures: int) -> Notice:
    message = (
        f"The forecasts have drifted: earlier runs expected {expected_failures:.0f} failures by now, "
        f"and the log has {failures}. Check whether the use of these assets, or the logging, has changed."
    )
    return Notice("warning", "forecast_drift", message)


def _ages(histories: Histories, assessment: Assessment) -> Iterator[Notice]:
    if unknown := int(np.isnan(histories.entry_hours).sum()):
        bases = {"log": "estimated from the log", "handbook": "unknown and taken as zero"}
        message = (
            f"{counted(unknown, 'unit')} without a start row: the first event opens the clock and is not "
            f"a fitted failure, and their age then is {bases.get(assessment.basis, 'unknown')}. "
            "Add start rows or an asset register if you know the dates."
        )
        yield Notice("assumption", "unknown_age", message)
    if repeats := count_repeats(histories):
        message = (
            f"{counted(repeats, 'failure')} came within ten minutes of the same unit's last. "
            "Each is taken as that fault reported again, and is not counted."
        )
        yield Notice("assumption", "repeated_reports", message)
    if assessment.repair and assessment.repair.is_log_late:
        message = (
            "The log seems to begin long after these units entered service. The time before it counts as "
            "age, not as survival."
        )
        yield Notice("assumption", "late_log", message)


def _causes(model: RepairModel) -> Iterator[Notice]:
    if model.frailty_variance:
        spread = model.frailty_variance**0.5
        message = f"Units differ in failure rate by about {spread:.0%}, so each has its own multiplier."
        yield Notice("info", "units_differ", message)
    if model.relapse_share >= NOTABLE_RELAPSE_SHARE:
        message = (
            f"Failures come in bursts: about {model.relapse_share:.0%} follow from an earlier one. "
            "Look for repairs that do not hold, and for faults that are reported twice."
        )
        yield Notice("info", "failures_cluster", message)


def _repair_at_failure(
    settings: RepairSettings, histories: Histories, assessment: Assessment, posterior: Posterior
) -> Iterator[Notice]:
    model = posterior.model
    if assessment.handbook:
        message = (
            f"A handbook Weibull (shape {model.shape:g}, scale {hours(model.scale_hours)}) replaces the fit "
            "and the network."
        )
        if settings.on_failure == "auto":
            message += " A repair at failure is assumed to be minimal; set repair.on_failure otherwise."
        elif model.kind.startswith("kijima") and settings.repair_factor is None:
            message += f" repair.repair_factor is assumed to be {ASSUMED_REPAIR_FACTOR}."
        yield Notice("assumption", "handbook_model", message)
    elif settings.on_failure == "auto" and model.shape > 1:
        low, high = np.quantile(
            [draw.repair_factor for draw in posterior.draws if draw.shape > 1], [0.05, 0.95]
        )
        if model.kind == "renewal" and not histories.shows_repairs_at_failure:
            message = (
                "No unit ran on after a failure, so the log cannot show what a repair does. "
                "A failed unit is taken to be renewed, which claims the least saving. "
                "Set repair.on_failure if you know better."
            )
            yield Notice("assumption", "weak_repair_factor", message)
        elif high - low > WIDE_INTERVAL:
            message = (
                "The log says little about what a repair at failure does, so the plan allows for each kind. "
                "Set repair.on_failure if you know better."
            )
            yield Notice("assumption", "weak_repair_factor", message)


def _medium_repairs(
    settings: RepairSettings,
    histories: Histories,
    assessment: Assessment,
    model: RepairModel,
    has_price: bool,
) -> Iterator[Notice]:
    if not has_price:
        yield Notice(
            "info",
            "no_medium_price",
            "Medium repairs have no price, so none are planned. Set costs.medium to consider them.",
        )
        return
    unset = [name for name in DEFAULTS if getattr(settings, name) is None]
    if unset and (assessment.handbook or not histories.count(MEDIUM)):
        values = " and ".join(f"{name} {DEFAULTS[name]}" for name in unset)
        why = "With a handbook model" if assessment.handbook else "As the log has none"
        yield Notice(
            "assumption",
            "medium_effect_assumed",
            f"{why}, the effect of a medium repair is assumed: {values}.",
        )
    for name in assessment.repair.weak_factors if assessment.repair else ():
        message = (
            f"The log determines {name} only weakly, at {getattr(model, name):.2f}. The plan allows for that."
        )
        yield Notice("assumption", "weak_medium_effect", message)
