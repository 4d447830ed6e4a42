"""Step: each unit's dynamic failure rate and next failure, and a check of earlier nights' forecasts."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from ..models.arrays import Floats
from ..models.forecast.correction import Correction
from ..models.forecast.drift import check_forecasts
from ..models.forecast.features import examples_of
from ..models.forecast.prediction import forecast_units
from ..models.history.runs import Histories
from ..models.repair.fitting import RepairFit
from ..models.repair.replay import medium_effect, unit_states
from ..settings.notices import Notice
from ..warehouse import results
from ..warehouse.database import transaction
from ..warehouse.run_log import earlier_runs
from ..warehouse.tables.fits import forecast_checks
from ..warehouse.tables.plans import failure_forecasts
from .shared.fleet import Group, fleet_of
from .shared.lifecycle import write_notices
from .shared.model_store import read_backtests, read_fits, read_weights
from .shared.step import Run
from .train import uses_network

QUANTILE_COLUMNS = ["p10_hours", "p50_hours", "p90_hours"]


def forecast_failures(run: Run) -> str:
    groups = [group for group in fleet_of(run).groups if run.covers(group.asset_class)]
    with transaction(run.workspace) as connection:
        fits, tests = read_fits(connection, run.run_id), read_backtests(connection, run.run_id)
        weights = read_weights(connection, run.run_id)
        earlier_ids = earlier_runs(connection, run.now, run.meter_hours, planned_only=True)
        earlier = results.rows_of_runs(connection, failure_forecasts, earlier_ids).sort_values("run_id")
    earlier_by_group = dict(iter(earlier.groupby(["asset_class", "component"])))
    forecasts, checks, notices = [], [], []
    for group in groups:
        repair = fits[group.key].assessment.repair if group.key in fits else None
        if repair is None:
            continue
        has_network = group.key in tests and uses_network(run, tests[group.key].backtest)
        forecasts.append(_forecast(group, repair, weights if has_network else None))
        if group.key in earlier_by_group:
            rows, drift = _check(group, earlier_by_group[group.key])
            checks.append(rows)
            notices += drift
    with transaction(run.workspace) as connection:
        results.write(connection, failure_forecasts, run.run_id, forecasts)
        results.write(connection, forecast_checks, run.run_id, checks)
        write_notices(connection, run.run_id, notices)
    return f"{sum(map(len, forecasts)):,} units"


def _forecast(group: Group, repair: RepairFit, weights: dict[str, Floats] | None) -> pd.DataFrame:
    model, histories = repair.model, repair.observed_part(group.histories)
    correction = _correction(repair, histories, weights) if weights else None
    forecast = forecast_units(repair.draws, histories, 30 * group.settings.hours_per_day, correction)
    states = unit_states(model, histories)
    multiplier = states.multiplier * (correction.multiplier if correction else 1)
    rows = group.rows(
        {
            "asset": group.units["asset"],
            **dict(zip(QUANTILE_COLUMNS, forecast.quantile_hours, strict=True)),
            "probability_30d": forecast.probability,
            "model": "bp_lstm" if correction else "handbook" if repair.basis == "handbook" else "physical",
            "rate_multiplier": multiplier,
            "failure_rate": multiplier
            * medium_effect(model, states.mediums)
            * model.hazard(states.age_hours),
            "age_hours": group.histories.observed_hours,
            "virtual_age_hours": states.age_hours,
            "mediums_since_major": states.mediums,
        }
    )
    return rows[group.is_active]


def _correction(repair: RepairFit, histories: Histories, weights: dict[str, Floats]) -> Correction:
    from ..models.forecast.training import correct  # imports torch, which a quiet night can do without

    return correct(weights, examples_of(repair.model, histories), histories.last_runs)


def _check(group: Group, earlier: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    units = pd.Index(group.units["asset"]).get_indexer(pd.Index(earlier["asset"])).astype(np.int64)
    known = earlier[units >= 0]
    check = check_forecasts(
        group.histories,
        units[units >= 0],
        known["age_hours"].to_numpy(),
        known[QUANTILE_COLUMNS].to_numpy().T,
    )
    if check is None:
        return pd.DataFrame(), []
    message = (
        f"The forecasts have drifted: earlier runs expected {check.expected_failures:.0f} failures by now, "
        "and "
        f"the log has {check.failures}. Check whether the use of these assets, or the logging, has changed."
    )
    return group.rows([asdict(check)]), [
        group.notice("warning", "forecast_drift", message)
    ] * check.is_drifting
