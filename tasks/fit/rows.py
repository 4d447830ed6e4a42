"""A group's fits as table rows."""

from dataclasses import asdict

import numpy as np

from ...models.lifetime.fit import PARAMETERS
from ...models.repair.assessment import Assessment
from ...models.repair.fitting import KindFit
from ...models.repair.intervals import Intervals
from ...models.repair.pooling import Posterior
from ...report.wording.model_notices import coarse_times_remark
from ...warehouse.blocks import Block
from ...warehouse.results import Table
from ...warehouse.tables.fits import (
    cumulative_failures,
    lifetime_fits,
    model_checks,
    probability_plots,
    repair_models,
)
from ..shared.group import Group

FIT_TABLES = (lifetime_fits, repair_models, model_checks, probability_plots, cumulative_failures)

Rows = list[dict[str, object]]


def fit_rows(group: Group, assessment: Assessment, posterior: Posterior | None) -> dict[Table, Block]:
    rows: dict[Table, Rows] = {
        lifetime_fits: _lifetime_rows(assessment),
        repair_models: _repair_rows(assessment, posterior) if posterior else [],
        model_checks: [_checks(group, assessment)],
        probability_plots: [
            {"gap_hours": hours, "failed_share": share} for hours, share in assessment.probability_plot
        ],
        cumulative_failures: [
            {"age_hours": hours, "observed_failures": observed, "modelled_failures": modelled}
            for hours, observed, modelled in assessment.cumulative_failures
        ],
    }
    return {table: group.block(values) for table, values in rows.items()}


def _lifetime_rows(assessment: Assessment) -> Rows:
    lifetimes = assessment.lifetimes
    rows: Rows = []
    for family in PARAMETERS:
        fit = lifetimes.fits.get(family)
        estimates = (
            {**asdict(fit), "aic": fit.aic}
            if fit
            else {"family": family, "remark": lifetimes.missing[family]}
        )
        if fit and family != "exponential" and assessment.coarse_tick_hours:
            withheld = ("shape_low", "shape_high", "scale_low_hours", "scale_high_hours")
            estimates |= dict.fromkeys(withheld, np.nan) | {
                "remark": coarse_times_remark(assessment.coarse_tick_hours)
            }
        is_selected = fit is not None and fit is lifetimes.selected
        rows.append(
            {
                **estimates,
                "failures": lifetimes.failures,
                "censored": lifetimes.censored,
                "is_selected": is_selected,
            }
        )
    return rows


def _repair_rows(assessment: Assessment, posterior: Posterior) -> Rows:
    """A group without plain fits gets one row, for the model that it is planned by."""
    rows: Rows = []
    for fit in assessment.repair.fits if assessment.repair else [_as_plain_fit(posterior)]:
        is_constant = fit.intervals.shape is None and fit.model.shape == 1
        row: dict[str, object] = {
            name: value for name, value in asdict(fit.model).items() if name in repair_models.c
        }
        for name, interval in asdict(fit.intervals).items():
            stem, unit = ("scale", "_hours") if name == "scale_hours" else (name, "")
            if interval:
                row[f"{stem}_low{unit}"], row[f"{stem}_high{unit}"] = interval
        if fit.log_likelihood is not None:
            row["log_likelihood"] = fit.log_likelihood
        row |= {"family": "exponential" if is_constant else "weibull", "basis": assessment.basis}
        rows.append(row | {"has_frailty": fit.has_frailty, "is_selected": fit.is_selected})
    return rows


def _as_plain_fit(posterior: Posterior) -> KindFit:
    model, intervals = posterior.model, Intervals()
    if len(posterior.draws) > 1:
        ends = np.quantile(
            [(draw.shape, draw.scale_hours) for draw in posterior.draws], [0.025, 0.975], axis=0
        )
        own = (model.shape, model.scale_hours)
        shapes, scales = zip(
            np.minimum(ends[0], own).tolist(), np.maximum(ends[1], own).tolist(), strict=True
        )
        intervals = Intervals(shapes if model.shape != 1 else None, scales)
    return KindFit(model, model.frailty_variance > 0, None, intervals, True)


def _checks(group: Group, assessment: Assessment) -> dict[str, object]:
    repair, trend, residuals = assessment.repair, assessment.trend, assessment.residuals
    histories, handbook = assessment.observed_part(group.histories), assessment.handbook
    row: dict[str, object] = {
        "units": histories.units,
        "failures": histories.failures,
        "operating_hours": float(histories.hours.sum()),
        "is_wearing": repair.wear.is_rising if repair else bool(handbook and handbook.shape > 1),
    }
    if repair:
        row["wear_ratio"] = repair.wear.ratio
    if trend:
        row |= {"laplace_statistic": trend.statistic, "laplace_p_value": trend.p_value}
    if residuals:
        row |= {"residual_distance": residuals.statistic, "residual_p_value": residuals.p_value}
    return row
