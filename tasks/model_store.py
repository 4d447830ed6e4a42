"""Fitted models and network weights between stages and nights, as JSON and plain numbers."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from ..models.arrays import Floats
from ..models.forecast.scoring import Backtest
from ..models.repair.assessment import Assessment
from ..warehouse import results
from ..warehouse.database import Connection
from ..warehouse.tables.runs import network_weights, stored_backtests, stored_models
from .fleet import GroupKey


@dataclass(frozen=True)
class StoredFit:
    """`fingerprint` covers the events, the settings and the release that the fit came from."""

    fingerprint: str
    operating_hours: float
    assessment: Assessment


@dataclass(frozen=True)
class StoredBacktest:
    """`recipe` covers the settings that the scores came from; `fit` is the latest fit they were kept for."""

    recipe: str
    fit: str
    failures: int
    backtest: Backtest


def read_fits(connection: Connection, run_id: int | None) -> dict[GroupKey, StoredFit]:
    adapter, rows = TypeAdapter(StoredFit), results.rows_of(connection, stored_models, run_id)
    return {key: adapter.validate_json(text) for key, text in _by_group(rows, "fit")}


def write_fits(connection: Connection, run_id: int, fits: dict[GroupKey, StoredFit]) -> None:
    adapter = TypeAdapter(StoredFit)
    rows = [(*key, adapter.dump_json(fit).decode()) for key, fit in fits.items()]
    results.write(
        connection, stored_models, run_id, [pd.DataFrame(rows, columns=["asset_class", "component", "fit"])]
    )


def read_backtests(connection: Connection, run_id: int | None) -> dict[GroupKey, StoredBacktest]:
    adapter, rows = TypeAdapter(StoredBacktest), results.rows_of(connection, stored_backtests, run_id)
    return {key: adapter.validate_json(text) for key, text in _by_group(rows, "backtest")}


def write_backtests(connection: Connection, run_id: int, tests: dict[GroupKey, StoredBacktest]) -> None:
    adapter = TypeAdapter(StoredBacktest)
    rows = [(*key, adapter.dump_json(test).decode()) for key, test in tests.items()]
    frame = pd.DataFrame(rows, columns=["asset_class", "component", "backtest"])
    results.write(connection, stored_backtests, run_id, [frame])


def read_weights(connection: Connection, run_id: int | None) -> dict[str, Floats] | None:
    rows = results.rows_of(connection, network_weights, run_id)
    return {
        name: np.frombuffer(values, "<f8").reshape(json.loads(shape))
        for name, shape, values in zip(rows["name"], rows["shape"], rows["values"], strict=True)
    } or None


def write_weights(connection: Connection, run_id: int, weights: dict[str, Floats]) -> None:
    rows = [
        (name, json.dumps(values.shape), values.astype("<f8").tobytes()) for name, values in weights.items()
    ]
    results.write(
        connection, network_weights, run_id, [pd.DataFrame(rows, columns=["name", "shape", "values"])]
    )


def _by_group(rows: pd.DataFrame, column: str) -> list[tuple[GroupKey, str]]:
    return list(zip(zip(rows["asset_class"], rows["component"], strict=True), rows[column], strict=True))
