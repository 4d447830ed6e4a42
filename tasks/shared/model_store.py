"""Fitted models and network weights between stages and nights, as JSON and plain numbers."""

import io
import json
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.format import read_array_header_1_0, read_magic
from pydantic import TypeAdapter, ValidationError

from ...models.arrays import Floats
from ...models.condition.watching import Monitor
from ...models.forecast.scoring import Backtest
from ...models.repair.assessment import Assessment
from ...models.repair.pooling import PlantPrior, Posterior
from ...warehouse import results
from ...warehouse.database import Connection
from ...warehouse.tables.runs import network_weights, stored_backtests, stored_models
from .group import GroupKey
from .step import Result


@dataclass(frozen=True)
class StoredFit:
    """A group's fit, and the run that made it."""

    run_id: int
    assessment: Assessment


@dataclass(frozen=True)
class StoredBacktest:
    """Of the run `run_id`, whose now was `made_at`. `recipe` covers the settings and the code."""

    run_id: int
    made_at: float
    recipe: str
    failures: int
    backtest: Backtest


@dataclass(frozen=True)
class Models:
    """What the fit and train steps hand on. `remark` is the step's line of progress.

    posteriors: only of the groups that this run has needed so far.
    """

    remark: str
    fits: dict[GroupKey, StoredFit]
    priors: dict[GroupKey, PlantPrior]
    posteriors: dict[GroupKey, Posterior] = field(default_factory=dict)
    backtests: dict[GroupKey, StoredBacktest] = field(default_factory=dict)
    weights: dict[str, Floats] | None = None
    monitors: dict[GroupKey, Monitor] = field(default_factory=dict)


# Eight bytes of magic and version, and two for the length of the header.
_PREAMBLE_BYTES = 10
_FITS, _BACKTESTS = TypeAdapter(StoredFit), TypeAdapter(StoredBacktest)


def read_fits(connection: Connection, run_id: int | None) -> dict[GroupKey, StoredFit]:
    return _parsed(_FITS, results.values_by_group(connection, stored_models.c.fit, run_id))


def write_fits(connection: Connection, run_id: int, fits: dict[GroupKey, StoredFit]) -> None:
    results.write(connection, stored_models, run_id, [_dumped(_FITS, fits, "fit")])


def read_backtests(connection: Connection, run_id: int | None) -> dict[GroupKey, StoredBacktest]:
    return _parsed(_BACKTESTS, results.values_by_group(connection, stored_backtests.c.backtest, run_id))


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


def packed(values: Iterable[Any]) -> bytes:
    """Arrays or plain numbers, one after another in NumPy's format, which runs no code when it is read."""
    stream = io.BytesIO()
    for each in values:
        np.save(stream, each, allow_pickle=False)
    return stream.getvalue()


def read_arrays(connection: Connection, column: results.Column, run_id: int) -> dict[GroupKey, list[Any]]:
    """What was `packed` for each group."""
    stored = results.values_by_group(connection, column, run_id)
    return {key: list(_unpacked(content)) for key, content in stored.items()}


def _unpacked(content: bytes) -> Iterator[Any]:
    """As `np.load` would, which spends most of its time on parsing the same few headers."""
    start = 0
    while start < len(content):
        end = start + _PREAMBLE_BYTES + int.from_bytes(content[start + 8 : start + _PREAMBLE_BYTES], "little")
        shape, is_fortran, dtype = _header(content[start:end])
        values = np.frombuffer(content, dtype, math.prod(shape), end)
        yield values.reshape(shape, order="F" if is_fortran else "C").copy()[()]
        start = end + values.nbytes


@lru_cache(maxsize=1024)
def _header(preamble: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    stream = io.BytesIO(preamble)
    read_magic(stream)
    return read_array_header_1_0(stream)


def _dumped(adapter: TypeAdapter[Result], values: dict[GroupKey, Result], column: str) -> pd.DataFrame:
    rows = [(*key, adapter.dump_json(value, exclude_defaults=True).decode()) for key, value in values.items()]
    return pd.DataFrame(rows, columns=["asset_class", "component", column])


def _parsed(adapter: TypeAdapter[Result], texts: dict[GroupKey, str]) -> dict[GroupKey, Result]:
    """What another release stored in another form is left out, and so is worked out again."""
    found = {}
    for key, text in texts.items():
        with suppress(ValidationError):
            found[key] = adapter.validate_json(text)
    return found
