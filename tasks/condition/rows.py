"""What a group's readings showed, as table rows."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ...models.condition.assessment import Assessed
from ...models.condition.limits import LimitWatch
from ...models.condition.model import ConditionModel, Evidence
from ...models.condition.screening import FEWEST_FAILURES
from ...models.condition.signals import SignalChange
from ...warehouse.blocks import Block
from ...warehouse.results import Table
from ...warehouse.tables.drivers import rate_drivers
from ...warehouse.tables.readings import condition_checks, limit_forecasts, signal_changes, signal_traces
from ..shared.group import Group

CONDITION_TABLES = (condition_checks, limit_forecasts, rate_drivers, signal_changes, signal_traces)
QUANTILES = {"p10_hours": 0.1, "p50_hours": 0.5, "p90_hours": 0.9}


def condition_rows(
    group: Group, signals: int, evidence: Evidence | None, assessed: Assessed, reason: str
) -> dict[Table, Block]:
    """`evidence` is the network's; None if it is switched off."""
    check = _check_row(evidence, assessed) | {"signals": signals, "reason": reason}
    rows, assets = {condition_checks: group.block([check])}, group.units["asset"].to_numpy()
    if evidence and evidence.model:
        rows[rate_drivers] = group.block(_driver_rows(evidence.model))
    if assessed.monitor and assessed.monitor.limits:
        rows[limit_forecasts] = group.block(
            [
                {name: np.nan if value == np.inf else value for name, value in record.items()}
                | {"asset": assets[unit]}
                for unit, record in limit_records(assessed.monitor.limits)
            ]
        )
    return rows | (_change_rows(group, assessed.changes) if assessed.changes else {})


def limit_records(limits: LimitWatch) -> list[tuple[int, dict[str, Any]]]:
    """Units with their rows of `limit_forecasts`, the nearest limit first. Never is infinite here."""
    found: list[tuple[int, dict[str, Any]]] = []
    for each in limits.forecasts:
        columns = {name: each.quantile_hours(level) for name, level in QUANTILES.items()}
        # The readings are stored in single precision, whose shortest decimal is the one that was read.
        values = np.array([float(str(value)) for value in each.value.astype(np.float32)])
        columns |= {"value": values, "read_hours_ago": each.since_hours}
        shared = {"signal": each.limit.signal, "limit_value": each.limit.value, "is_high": each.limit.is_high}
        for place, unit in enumerate(each.unit.tolist()):
            own: dict[str, Any] = {name: float(column[place]) for name, column in columns.items()}
            own |= {"is_past": bool(each.is_past[place]), "coverage_80": each.coverage}
            found.append((unit, own | shared))
    found.sort(key=lambda item: (item[1]["p10_hours"], abs(item[1]["value"] - item[1]["limit_value"])))
    nearest: dict[tuple[int, str], dict[str, Any]] = {}
    for unit, record in found:
        nearest.setdefault((unit, record["signal"]), record)
    return [(unit, record) for (unit, _), record in nearest.items()]


def _check_row(evidence: Evidence | None, assessed: Assessed) -> dict[str, object]:
    monitor, alarm = assessed.monitor, assessed.alarm_level
    verdict = "no_sign" if assessed.failures >= FEWEST_FAILURES else "too_few_failures"
    if not monitor and evidence and evidence.verdict == "untrained":
        verdict = "untrained"
    elif monitor or alarm:
        verdict = "used" if monitor else "no_gain"
    elif evidence and assessed.failures >= FEWEST_FAILURES:
        verdict = evidence.verdict
    row: dict[str, object] = {
        "is_used": monitor is not None,
        "verdict": verdict,
        "rival": assessed.winner,
        "failures": assessed.failures,
        "fresh_units": len(monitor.fresh) if monitor else 0,
        **{f"{name}_cost_per_hour": cost for name, cost in assessed.contest.costs.items()},
    }
    if alarm:
        row |= {"alarm_signal": alarm.signal, "alarm_level": alarm.value}
    if evidence and (gain := evidence.gain):
        row |= {
            "gain": gain.mean,
            "gain_low": gain.low,
            "gain_high": gain.high,
            "coverage_80": evidence.coverage,
        }
    if monitor and monitor.limits and monitor.watched is None:
        row["coverage_80"] = monitor.limits.leading.coverage
    return row


def _driver_rows(model: ConditionModel) -> list[dict[str, object]]:
    total, rows = sum(max(gain.mean, 1e-12) for gain in model.signal_gains.values()), []
    for name, gain in model.signal_gains.items():
        effect, low, high = np.clip(np.array(list(asdict(gain).values())) / total, 0, 1)
        shares = {"gain_share": effect, "effect": effect, "effect_low": low, "effect_high": high}
        rows.append({"driver": name, "kind": "signal", **shares})
    return rows


def _change_rows(group: Group, changes: list[SignalChange]) -> dict[Table, Block]:
    """`changes` come unit by unit."""
    units, points = np.array([each.unit for each in changes]), [len(each.trace_hours) for each in changes]
    columns = {
        name: np.array([getattr(each, name) for each in changes])
        for name in ("signal", "baseline", "latest", "deviations", "weight")
    }
    columns |= {
        "asset": group.units["asset"].to_numpy()[units],
        "rank": np.arange(len(units)) - np.searchsorted(units, units) + 1,
    }
    traces = {name: np.repeat(columns[name], points) for name in ("asset", "signal")} | {
        "hours_from_now": np.concatenate([each.trace_hours for each in changes]),
        "value": np.concatenate([each.trace_values for each in changes]),
    }
    return {signal_changes: group.block(columns), signal_traces: group.block(traces)}
