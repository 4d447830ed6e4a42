"""Reviews of logs cut at a date, held against what the logs show afterwards."""

import shutil
from dataclasses import dataclass, replace

import duckdb
import numpy as np
import pandas as pd

from .data import shared_file
from .public_mappings import MAPPINGS
from .routines import as_csv, moment, simulate
from .workspaces import NO_NETWORK, make_workspace, query, run

CUTS = {
    "excavators.csv": ["2006-01-01", "2007-01-01", "2008-01-01", "2009-01-01", "2010-01-01"],
    "chillers/work_orders.csv": ["2014-01-01", "2016-01-01", "2018-01-01", "2020-01-01", "2022-01-01"],
    "lanl_failures.csv": ["2002-09-01", "2003-09-01", "2004-09-01"],
}


@dataclass(frozen=True)
class Hindsight:
    """`months` has the outlook with what was `seen`. `units` has each one's `later` failures."""

    months: pd.DataFrame
    units: pd.DataFrame

    @property
    def is_held(self):
        return self.months["seen"].between(self.months["failures_low"], self.months["failures_high"])

    @property
    def bad_actors(self):
        """With `peers`: the mean later failures of the other units of their class."""
        of_class = self.units.groupby("asset_class")["later"]
        peers = (of_class.transform("sum") - self.units["later"]) / (of_class.transform("size") - 1)
        return self.units.assign(peers=peers)[self.units["is_bad_actor"]]


def public_workspace(folder, name):
    workspace = make_workspace(folder, settings=NO_NETWORK + MAPPINGS[name])
    shutil.copy(shared_file(name), workspace.inbox)
    return workspace


def look_back(workspace, cut):
    """Only units in service at the cut count, and only the months that their class's log covers."""
    run(workspace, as_of=cut)
    units = query(
        workspace, "SELECT asset, asset_class, is_bad_actor FROM asset_performance WHERE is_in_service"
    )
    months = query(workspace, "FROM failure_outlook")
    with duckdb.connect(workspace.warehouse_file, read_only=True) as stored:
        month = "strftime(occurred_at AT TIME ZONE 'UTC', '%Y-%m')"
        events = stored.sql(f"SELECT asset, asset_class, kind, {month} AS month FROM events").df()
    last_month = events[events["kind"] == "failure"].groupby("asset_class")["month"].max()
    months["month"] = months["month"].astype(str).str[:7]
    months = months[months["month"] < months["asset_class"].map(last_month)]
    failures = events[(events["kind"] == "failure") & events["asset"].isin(units["asset"])]
    later = failures.merge(months[["asset_class", "month"]].drop_duplicates())
    seen = later.groupby(["asset_class", "month"]).size().rename("seen")
    units = units[units["asset_class"].isin(months["asset_class"])]
    return Hindsight(
        months.join(seen, on=["asset_class", "month"]).fillna({"seen": 0}),
        units.assign(later=units["asset"].map(later["asset"].value_counts()).fillna(0)),
    )


def service_levels(folder, plant, groups, level, lead_days=30, seed=3):
    """The share of later lead times that the reorder points cover, and the share that they promise."""
    log = simulate(replace(plant, days=2 * plant.days, failures=2 * plant.failures), groups, seed)
    settings = f"{NO_NETWORK}[spares]\nlead_days = {lead_days}\nservice_level = {level}\n"
    workspace = make_workspace(folder, as_csv(log), settings)
    run(workspace, as_of=moment(plant.days))
    stock = query(workspace, "FROM spare_stock ORDER BY split_part(asset_class, '-', 2)::INTEGER")
    edges = np.arange(groups + 1) * plant.units, np.arange(plant.days, 2 * plant.days + 1, lead_days)
    demand = np.histogram2d(*log.failures.T, edges)[0]
    return (demand <= stock["reorder_point"].to_numpy()[:, None]).mean(), stock[
        "expected_service_level"
    ].mean()
