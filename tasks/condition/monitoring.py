"""Step: learn each group's remaining useful life from its readings, and assess its units' condition."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from ...models.condition.lives import Lives
from ...models.condition.model import Evidence
from ...models.condition.screening import FEWEST_FAILURES
from ...models.condition.watching import Monitor
from ...report.wording.condition import MOST_NAMED, check_words, group_notices
from ...settings.notices import counted
from ...warehouse import results
from ...warehouse.blocks import Block
from ...warehouse.database import transaction
from ...warehouse.results import Table
from ...warehouse.tables.drivers import rate_drivers
from ...warehouse.tables.readings import condition_checks, signal_changes, signal_traces
from ..histories import Plant
from ..shared.group import Group
from ..shared.lifecycle import write_notices, write_plan_notices
from ..shared.model_store import Models
from ..shared.step import FanOut, Run
from .readings import group_readings, unmatched
from .store import network_evidence, own_hazard


def read_condition(run: Run, plant: Plant, models: Models, may_train: bool, fan_out: FanOut) -> Models:
    """Groups are done one at a time, as their readings may be large. A group's networks train in parallel."""
    series = plant.reading_series
    if series is None or run.settings.forecast.network == "never":
        return replace(models, remark="switched off")
    monitors, tables, notices = {}, [], []
    for group in plant.groups:
        is_learnt = group.key in models.posteriors and group.settings.model.shape is None
        if not (is_learnt and run.is_due(group.asset_class)):
            continue
        with run.faults.guard(group.asset_class):
            if (readings := group_readings(run, plant, series, group)) is None:
                continue
            lives, evidence = (
                readings.lives,
                network_evidence(run, group, models, readings, may_train, fan_out),
            )
            shares, stale, monitor = {}, [], None
            if evidence.model:
                monitor = Monitor.of(
                    evidence.model,
                    lives,
                    group.is_active,
                    group.settings.hours_per_day,
                    own_hazard(group, models),
                )
                monitors[group.key], shares = monitor, evidence.model.signal_shares
                stale = _stale_assets(group, lives, monitor)
            reason = check_words(evidence.verdict, evidence.failures, FEWEST_FAILURES, shares)
            notices += group.own(group_notices(reason, evidence.unusable, stale, monitor is not None))
            tables.append({condition_checks: _check_row(group, lives, evidence, monitor, reason)})
            if monitor:
                tables.append(_monitor_rows(group, monitor))
    with transaction(run.workspace) as connection:
        for table in (condition_checks, rate_drivers, signal_changes, signal_traces):
            results.write(connection, table, run.run_id, (each[table] for each in tables if table in each))
        write_notices(connection, run.run_id, unmatched(plant, series))
        write_plan_notices(connection, run.run_id, notices)
    return replace(models, monitors=monitors, remark=f"readings used for {counted(len(monitors), 'group')}")


def _stale_assets(group: Group, lives: Lives, monitor: Monitor) -> list[str]:
    """Assets that had readings but have no fresh ones, except those repaired too recently to have any."""
    histories, was_read = group.histories, np.unique(lives.unit)
    is_overdue = histories.hours[histories.last_runs] > monitor.model.scales.usual_gap_hours.max()
    stale = np.setdiff1d(was_read[(group.is_active & is_overdue)[was_read]], monitor.watched.unit)
    return list(group.units["asset"].iloc[stale])


def _check_row(group: Group, lives: Lives, evidence: Evidence, monitor: Monitor | None, reason: str) -> Block:
    row: dict[str, object] = {
        "is_used": monitor is not None,
        "verdict": evidence.verdict,
        "signals": len(lives.signals),
        "failures": evidence.failures,
        "coverage_80": np.nan if evidence.coverage is None else evidence.coverage,
        "fresh_units": len(monitor.watched.unit) if monitor else 0,
        "reason": reason,
    }
    if gain := evidence.gain:
        row |= {"gain": gain.mean, "gain_low": gain.low, "gain_high": gain.high}
    return group.block([row])


def _monitor_rows(group: Group, monitor: Monitor) -> dict[Table, Block]:
    model, assets = monitor.model, group.units["asset"].to_numpy()
    total = sum(max(gain.mean, 1e-12) for gain in model.signal_gains.values())
    drivers = []
    for name, gain in model.signal_gains.items():
        effect, low, high = np.clip(np.array(list(asdict(gain).values())) / total, 0, 1)
        drivers.append(
            {
                "driver": name,
                "kind": "signal",
                "gain_share": effect,
                "effect": effect,
                "effect_low": low,
                "effect_high": high,
            }
        )
    rows = {rate_drivers: group.block(drivers)}
    if not monitor.changes:
        return rows
    changes = pd.DataFrame([vars(change) for change in monitor.changes])
    changes = changes.assign(asset=assets[changes["unit"]], rank=changes.groupby("unit").cumcount() + 1)
    traces = changes[changes["rank"] <= MOST_NAMED].explode(["trace_hours", "trace_values"])
    return rows | {
        signal_changes: group.block(
            {name: changes[name] for name in changes.columns if name in signal_changes.c}
        ),
        signal_traces: group.block(
            {
                "asset": traces["asset"],
                "signal": traces["signal"],
                "hours_from_now": traces["trace_hours"].astype(float),
                "value": traces["trace_values"].astype(float),
            }
        ),
    }
