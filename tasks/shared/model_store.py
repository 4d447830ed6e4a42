"""Fitted models and network weights between stages and nights, as JSON and plain numbers."""

import json
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from ...models.arrays import Floats
from ...models.condition.watching import Monitor
from ...models.forecast.scoring import Backtest
from ...models.repair.assessment import Assessment
from ...models.repair.pooling import Posterior
from ...warehouse import results
from ...warehouse.database import Connection
from ...warehouse.tables.runs import network_weights, stored_backtests, stored_models
from .group import GroupKey
from .step import Result


@dataclass(frozen=True)
class StoredFit:
    """A fit and what it came from: the settings and release, the events, and how much those held.

    sizes: operating hours, failures, medium repairs and major repairs.
    """

    recipe: str
    fingerprint: str
    sizes: tuple[float, ...]
    peer_failures_per_hour: float
    assessment: Assessment


@dataclass(frozen=True)
class StoredBacktest:
    """`recipe` covers the settings that the scores came from; `fit` is the latest fit they were kept for."""

    recipe: str
    fit: str
    failures: int
    backtest: Backtest


@dataclass(frozen=True)
class Models:
    """What the fit and train steps hand on. `remark` is the step's line of progress."""

    remark: str
    fits: dict[GroupKey, StoredFit]
    posteriors: dict[GroupKey, Posterior]
    backtests: dict[GroupKey, StoredBacktest] = field(default_factory=dict)
    weights: dict[str, Floats] | None = None
    monitors: dict[GroupKey, Monitor] = field(default_factory=dict)


_FITS, _BACKTESTS = TypeAdapter(StoredFit), TypeAdapter(StoredBacktest)


def read_fits(connection: Connection, run_id: int | None) -> dict[GroupKey, StoredFit]:
    rows = results.rows_of(connection, stored_models, run_id)
    return _parsed(_FITS, rows, "fit")


def write_fits(connection: Connection, run_id: int, fits: dict[GroupKey, StoredFit]) -> None:
    results.write(connection, stored_models, run_id, [_dumped(_FITS, fits, "fit")])


def read_backtests(connection: Connection, run_id: int | None) -> dict[GroupKey, StoredBacktest]:
    rows = results.rows_of(connection, stored_backtests, run_id)
    return _parsed(_BACKTESTS, rows, "backtest")


def write_backtests(connection: Connection, run_id: int, tests: dict[GroupKey, StoredBacktest]) -> None:
    results.write(connection, stored_backtests, run_id, [_dumped(_BACKTESTS, tests, "backtest")])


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


def _dumped(adapter: TypeAdapter[Result], values: dict[GroupKey, Result], column: str) -> pd.DataFrame:
    rows = [(*key, adapter.dump_json(value).decode()) for key, value in values.items()]
    return pd.DataFrame(rows, columns=["asset_class", "component", column])


def _parsed(adapter: TypeAdapter[Result], rows: pd.DataFrame, column: str) -> dict[GroupKey, Result]:
    """What another release stored in another form is left out, and so is worked out again."""
    found = {}
    for asset_class, component, text in zip(
        rows["asset_class"], rows["component"], rows[column], strict=True
    ):
        with suppress(ValidationError):
            found[asset_class, component] = adapter.validate_json(text)
    return found
