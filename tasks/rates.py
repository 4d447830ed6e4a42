"""Step: each group's prediction, checked against its log, and earlier nights' forecasts against events."""

from collections import defaultdict
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from ..models.arrays import Floats
from ..models.condition.watching import Monitor
from ..models.forecast.drift import ForecastCheck, check_forecasts
from ..models.forecast.month_ahead import WINDOW_DAYS
from ..models.forecast.network_distribution import Network, corrected_by_network
from ..models.forecast.plausibility import Checked, check
from ..models.forecast.predicting import KnownGroup, Predicted, predict_class
from ..models.forecast.prediction import Forecast
from ..models.forecast.surviving import HazardTable
from ..models.repair.assessment import Assessment
from ..models.review.expectation import GroupExpectation
from ..models.units import DAY_HOURS
from ..report.wording.model_notices import check_notices, drift_notice
from ..settings.notices import Notice, counted
from ..warehouse import results
from ..warehouse.blocks import Block
from ..warehouse.database import transaction
from ..warehouse.tables.fits import forecast_checks, rate_models
from ..warehouse.tables.plans import failure_forecasts
from ..warehouse.tables.reuse import stored_forecasts
from .histories import Plant
from .shared.group import Group, GroupKey, classes_of
from .shared.lifecycle import write_plan_notices
from .shared.model_store import Models, packed
from .shared.step import FanOut, Run
from .train import uses_network

QUANTILE_COLUMNS = ["p10_hours", "p50_hours", "p90_hours"]


@dataclass(frozen=True)
class GroupRates:
    """`checked.prediction` is the distribution of the group's future failures. `source` names its model."""

    checked: Checked
    forecast: Forecast
    hazards: HazardTable
    rates_now: Floats
    source: str
    expectation: GroupExpectation
    monitor: Monitor | None = None


@dataclass(frozen=True)
class Rates:
    groups: dict[GroupKey, GroupRates]

    @property
    def remark(self) -> str:
        return counted(sum(len(each.rates_now) for each in self.groups.values()), "unit")


@dataclass(frozen=True)
class RateRequest:
    """A group, with the network and the readings where its forecasts use them.

    window_hours: the operating hours that each unit in service is expected to run in the next 30 days.
    """

    group: KnownGroup
    window_hours: Floats
    network: Network | None
    monitor: Monitor | None


def forecast_failures(run: Run, plant: Plant, models: Models, fan_out: FanOut) -> Rates:
    classes: dict[str, list[Group]] = defaultdict(list)
    for group in plant.groups:
        if group.key in models.posteriors and run.is_due(group.asset_class) and group.is_active.any():
            classes[group.asset_class].append(group)
    requests = [[_request(run, group, models) for group in groups] for groups in classes.values()]
    found, notices = {}, []
    outcomes = run.faults.map(fan_out, forecast_class, requests, list(classes))
    for groups, of_class in zip(classes.values(), outcomes, strict=True):
        for group, rates in zip(groups, of_class, strict=True) if of_class else ():
            with run.faults.guard(group.asset_class):
                is_given = models.fits[group.key].assessment.handbook is not None
                notices += group.own(check_notices(rates.checked, group.settings.hours_per_day, is_given))
                found[group.key] = rates
    _write(run, [group for group in plant.groups if group.key in found], found, models, notices)
    return Rates(found)


def forecast_class(requests: list[RateRequest]) -> list[GroupRates]:
    """The groups of a class are forecast together, since they share the calendar's level."""
    predicted = predict_class([request.group for request in requests])
    return [_forecast(*each) for each in zip(requests, predicted, strict=True)]


def _forecast(request: RateRequest, predicted: Predicted) -> GroupRates:
    group, prediction = request.group, predicted.prediction
    source = "handbook" if group.is_given else "physical"
    if request.network:
        prediction, source = corrected_by_network(prediction, request.network, group), "bp_lstm"
    if request.monitor:
        prediction = request.monitor.in_front_of(prediction)
    # The log need not hold passed limits, so the model is checked against it without them.
    checked = check(group, replace(predicted, prediction=prediction))
    if request.monitor:
        prediction = request.monitor.with_limits(prediction)
    forecast = prediction.next_failure(request.window_hours)
    ages = group.histories.observed_hours[group.is_active]
    return GroupRates(
        replace(checked, prediction=prediction),
        forecast,
        HazardTable.of(prediction, forecast, ages, group.own_hours_per_day),
        prediction.rates_now(group.own_hours_per_day),
        source,
        GroupExpectation.of(predicted, group.histories.unit_factors),
        request.monitor,
    )


def _request(run: Run, group: Group, models: Models) -> RateRequest:
    assessment, hours_per_day = models.fits[group.key].assessment, group.settings.hours_per_day
    histories, others = assessment.parts(group.histories, group.failure_modes)
    known = KnownGroup(
        models.posteriors[group.key],
        histories,
        group.is_active,
        hours_per_day,
        DAY_HOURS * group.paces,
        others,
        is_given=assessment.handbook is not None,
    )
    test, network = models.backtests.get(group.key), None
    if models.weights and test and uses_network(run, test.backtest):
        # A network that the settings force, without a backtest, applies over the forecast's 30-day window.
        network = Network(models.weights, test.backtest.tested_hours or WINDOW_DAYS * hours_per_day)
    return RateRequest(
        known, WINDOW_DAYS * group.use.hours_per_day(WINDOW_DAYS), network, models.monitors.get(group.key)
    )


def _write(
    run: Run, groups: list[Group], found: dict[GroupKey, GroupRates], models: Models, notices: list[Notice]
) -> None:
    with transaction(run.workspace) as connection:
        earlier = results.rows_of_runs(connection, failure_forecasts, run.earlier_plans, classes_of(groups))
    earlier_by_group = dict(iter(earlier.sort_values("run_id").groupby(["asset_class", "component"])))
    forecasts, model_rows, checks, stored = [], [], [], []
    for group in groups:
        with run.faults.guard(group.asset_class):
            forecasts.append(_forecast_rows(group, found[group.key]))
            stored.append(_stored_row(group, found[group.key]))
            model_rows.append(_model_row(group, found[group.key].checked, models.fits[group.key].assessment))
            if group.key in earlier_by_group and (held := _check(group, earlier_by_group[group.key])):
                checks.append(group.block([asdict(held)]))
                if held.is_drifting:
                    notices += group.own([drift_notice(held.expected_failures, held.failures)])
    with transaction(run.workspace) as connection:
        results.write(connection, failure_forecasts, run.run_id, forecasts)
        results.write(connection, rate_models, run.run_id, [pd.DataFrame(model_rows)])
        results.write(connection, forecast_checks, run.run_id, checks)
        results.write(connection, stored_forecasts, run.run_id, stored)
        write_plan_notices(connection, run.run_id, notices)


def _forecast_rows(group: Group, rates: GroupRates) -> Block:
    states = rates.checked.states
    return group.block(
        {
            "asset": group.active_assets,
            **dict(zip(QUANTILE_COLUMNS, rates.forecast.quantile_hours, strict=True)),
            "probability_30d": rates.forecast.probability,
            **_sources(rates),
            "rate_multiplier": states.multiplier,
            "failure_rate": rates.rates_now,
            "age_hours": group.active_ages,
            "virtual_age_hours": states.age_hours,
            "mediums_since_major": states.mediums,
        }
    )


def _stored_row(group: Group, rates: GroupRates) -> Block:
    hazards = rates.hazards._replace(age_hours=group.active_ages)
    return group.block([{"next_failure": packed(hazards), "expectation": packed(rates.expectation)}])


def _sources(rates: GroupRates) -> dict[str, object]:
    if (monitor := rates.monitor) is None:
        return {"model": rates.source}
    is_fresh = np.isin(monitor.in_service, monitor.fresh)
    return {"model": monitor.models(rates.source), "readings": np.where(is_fresh, "fresh", "stale")}


def _model_row(group: Group, checked: Checked, assessment: Assessment) -> dict[str, object]:
    posterior, model = checked.posterior, checked.posterior.model
    row = {name: value for name, value in asdict(model).items() if name in rate_models.c}
    for term in ("quick", "slow"):
        if not row[f"{term}_relapse"]:
            row[f"{term}_relapse_hours"] = np.nan
    shapes = [draw.shape for draw in posterior.draws if draw.shape > 1]
    low, high = (
        np.quantile(shapes, [0.05, 0.95]) if model.shape > 1 and len(set(shapes)) > 1 else (np.nan, np.nan)
    )
    return row | {
        "asset_class": group.asset_class,
        "component": group.component,
        "probability_of_wear": posterior.probability_of_wear,
        "shape_low": min(low, model.shape),
        "shape_high": max(high, model.shape),
        "other_modes_per_hour": float(np.mean(checked.prediction.other_modes)),
        "has_converged": assessment.rate.has_converged if assessment.rate else True,
    }


def _check(group: Group, earlier: pd.DataFrame) -> ForecastCheck | None:
    units = pd.Index(group.units["asset"]).get_indexer(pd.Index(earlier["asset"])).astype(np.int64)
    known = earlier[units >= 0]
    quantiles = known[QUANTILE_COLUMNS].to_numpy().T
    return check_forecasts(group.histories, units[units >= 0], known["age_hours"].to_numpy(), quantiles)
