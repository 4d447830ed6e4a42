"""From frames to frames in one call, for notebooks: no workspace to keep, and no Prefect."""

import re
import tempfile
import warnings
from collections.abc import Mapping
from datetime import date, datetime, time
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd

from ..intake.text import toml_value
from ..settings.errors import InputError, SettingsError
from ..settings.plant import Settings, merge
from ..settings.validation import validate
from ..settings.workspace import Workspace
from ..warehouse.publish import published_tables
from ..warehouse.published import open_published
from ..warehouse.sandbox import Sandbox
from ..warehouse.views import VIEWS
from .pipeline import Request, run_in_sandbox
from .runtime.runners import Runner

_JOBS = ("minor", "medium", "major", "breakdown")


def plan_frame(
    log: pd.DataFrame | Mapping[str, pd.DataFrame],
    costs: Mapping[str, Any] | None = None,
    *,
    as_of: str | datetime | float | None = None,
    settings: Mapping[str, Any] | None = None,
) -> dict[str, pd.DataFrame]:
    """Plan from a failure log, and return every published table and view by its name.

    log: a frame with the columns of a log file, or several frames by name, such as a log and a register.
    costs: the keys of `[costs]`. A job's price may be a plain number: {"major": 3000, "breakdown": 9000}.
    as_of: the plan's "now", as a time or a meter reading.
    settings: any other keys of wearplan.toml. A source's `files` matches a frame's name, "log" by default.
    """
    values = _settings(settings or {}, costs or {})
    with tempfile.TemporaryDirectory(prefix="wearplan-") as folder:
        workspace = Workspace.at(folder)
        workspace.inbox.mkdir()
        lines = (f"{toml_value(key)} = {_toml(value)}\n" for key, value in values.items())
        workspace.settings_file.write_text("".join(lines), encoding="utf-8")
        frames = log if isinstance(log, Mapping) else {"log": log}
        # Named, so that a frame which cannot be read stops the call, and the later one counts as the newer.
        files = [_write(name, frame, workspace.inbox) for name, frame in frames.items()]
        sandbox = Sandbox(workspace.root, workspace)
        run_in_sandbox(Request(workspace, files=files, as_of=as_of), sandbox, runner := Runner())
        if runner.setbacks:
            warnings.warn(
                " ".join(["The plan is not whole.", *runner.setbacks]), RuntimeWarning, stacklevel=2
            )
        with open_published(sandbox) as published:
            names = [*(table.name for table in published_tables()), *(view.name for view in VIEWS)]
            return {name: published.table(name) for name in names}


def _settings(settings: Mapping[str, Any], costs: Mapping[str, Any]) -> dict[str, Any]:
    prices = {
        key: {"materials": value} if key in _JOBS and isinstance(value, Real) else value
        for key, value in costs.items()
    }
    values = merge(settings, {"costs": prices} if prices else {})
    if isinstance(sources := values.get("sources"), list):
        values["sources"] = [
            source if "database" in source else {"files": "log", **source} for source in map(dict, sources)
        ]
    validate(Settings, values, "The call")
    return {key: value for key, value in values.items() if value is not None}


def _write(name: str, frame: pd.DataFrame, folder: Path) -> Path:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}. Give a pandas DataFrame.")
    if not re.fullmatch(r"\w[\w .-]*", str(name)):
        raise InputError(f"{name!r} cannot name a frame. Use letters, digits, spaces and hyphens.")
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    table = (frame.reset_index(levels) if levels else frame).rename(columns=str)
    if twice := list(table.columns[table.columns.duplicated()]):
        raise InputError(f"{name} has more than one column named {twice[0]}. Rename or drop one.")
    # Parquet takes one type a column, and a column of objects may mix dates, numbers and text.
    mixed = [column for column, kind in table.dtypes.items() if kind in ("object", "category")]
    table.astype(dict.fromkeys(mixed, "string")).to_parquet(path := folder / str(name), index=False)
    return path


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{toml_value(str(key))} = {_toml(each)}" for key, each in value.items() if each is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple | set):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, str | bool):
        return toml_value(value)
    if isinstance(value, Real):
        return str(int(value) if isinstance(value, Integral) else float(value))
    raise SettingsError(f"{value!r} cannot be a setting. Use numbers, texts, dates, lists and dicts.")
