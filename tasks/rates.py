"""Step: each unit's dynamic failure rate and next failure, and a check of earlier nights' forecasts."""

from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from ..models.arrays import Floats
from ..models.forecast.correction import Correction
from ..models.forecast.drift import ForecastCheck, check_forecasts
from ..models.forecast.features import examples_of
from ..models.forecast.prediction import forecast_units
from ..models.history.runs import Histories
from ..models.repair.fitting import RepairFit
from ..models.repair.model import UnitStates
from ..models.repair.replay import medium_effect, unit_states
from ..report.wording.model_notices import drift_notice
from ..settings.notices import counted
from ..warehouse import results
from ..warehouse.database import transaction
from ..warehouse.tables.fits import forecast_checks
from ..warehouse.tables.plans import failure_forecasts
from .histories import Plant
from .shared.group import Group, GroupKey
from .shared.lifecycle import write_notices
from .shared.model_store import Models
from .shared.step import Run
from .train import uses_network

QUANTILE_COLUMNS = ["p10_hours", "p50_hours", "p90_hours"]


@dataclass(frozen=True)
class Rates:
    """Where each group's units in service stand now, the network's correction included."""

    states: dict[GroupKey, UnitStates]

    @property
    def remark(self) -> str:
        return counted(sum(len(each.age_hours) for each in self.states.values()), "unit")


def forecast_failures(run: Run, plant: Plant, models: Models) -> Rates:
    with transaction(run.workspace) as connection:
        earlier = results.rows_of_runs(connection, failure_forecasts, run.earlier_plans)
    earlier_by_group = dict(iter(earlier.sort_values("run_id").groupby(["asset_class", "component"])))
    states, forecasts, checks, notices = {}, [], [], []
    for group in plant.groups:
        repair, test = models.repair_of(group.key), models.backtests.get(group.key)
        if repair is None or not run.covers(group.asset_class):
            continue
        weights = models.weights if test and uses_network(run, test.backtest) else None
        rows, states[group.key] = _forecast(group, repair, weights)
        forecasts.append(rows)
        if group.key in earlier_by_group and (check := _check(group, earlier_by_group[group.key])):
            checks.append(group.rows([asdict(check)]))
            if check.is_drifting:
                notices += group.own([drift_notice(check.expected_failures, check.failures)])
    with transaction(run.workspace) as connection:
        results.write(connection, failure_forecasts, run.run_id, forecasts)
        results.write(connection, forecast_checks, run.run_id, checks)
        write_notices(connection, run.run_id, notices)
    return Rates(states)


def _forecast(
    group: Group, repair: RepairFit, weights: dict[str, Floats] | None
) -> tuple[pd.DataFrame, UnitStates]:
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
    everyone = vars(replace(states, multiplier=multiplier))
    return rows[group.is_active], UnitStates(
        **{name: each[group.is_active] for name, each in everyone.items()}
    )


def _correction(repair: RepairFit, histories: Histories, weights: dict[str, Floats]) -> Correction:
    from ..models.forecast.training import correct  # imports torch, which a quiet night can do without

    return correct(weights, examples_of(repair.model, histories), histories.last_runs)


def _check(group: Group, earlier: pd.DataFrame) -> ForecastCheck | None:
    units = pd.Index(group.units["asset"]).get_indexer(pd.Index(earlier["asset"])).astype(np.int64)
    known = earlier[units >= 0]
    quantiles = known[QUANTILE_COLUMNS].to_numpy().T
    return check_forecasts(group.histories, units[units >= 0], known["age_hours"].to_numpy(), quantiles)
