"""From logged events to each unit's timeline in operating hours."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

# Pairs of a class and a component that the log does not name.
Declared = Sequence[tuple[str, str]]

# The order of things that happen at one moment. `now` closes every unit's timeline.
KINDS = ["start", "failure", "medium", "major", "minor", "reading", "retired", "now"]
START, FAILURE, MEDIUM, MAJOR, MINOR, READING, RETIRED, NOW = range(len(KINDS))


def with_running_hours(events: pd.DataFrame, now_clock: float, declared: Declared = ()) -> pd.DataFrame:
    """The events in order, a closing row for each asset, and the clock hours that the asset had run by each.

    An asset stands still, all of it, during any downtime and from its retirement to its next event.
    """
    events = events.assign(
        kind=pd.Categorical(events["kind"], KINDS).codes,
        **{name: events[name].astype("category") for name in ("asset", "component", "asset_class")},
    )
    components = {"", *(name for _, name in declared), *events["component"].cat.categories}
    events["component"] = events["component"].cat.set_categories(sorted(components))
    last = events.sort_values("clock").drop_duplicates("asset", keep="last")
    closing = last.assign(
        kind=NOW, clock=last["clock"].where(last["is_meter"], now_clock), downtime_hours=np.nan, cost=np.nan
    )
    closing.loc[:, "component"] = ""
    rows = pd.concat([events, closing]).sort_values(
        ["asset", "clock", "kind", "component"], ignore_index=True
    )
    asset, clock = rows["asset"].cat.codes, rows["clock"]
    up_again = (clock + rows["downtime_hours"].fillna(0).clip(lower=0)).groupby(asset).cummax()
    ran = (clock - up_again.groupby(asset).shift()).clip(lower=0).fillna(0)
    was_retired = (
        ((rows["kind"] == RETIRED) & (rows["component"] == "")).groupby(asset).shift(fill_value=False)
    )
    return rows.assign(
        running=clock.where(rows["is_meter"], ran.mask(was_retired, 0).groupby(asset).cumsum())
    )


def by_unit(rows: pd.DataFrame, declared: Declared = ()) -> pd.DataFrame:
    """One row for each unit and each event that concerns it, numbered by `unit` and in order.

    An event without a component, other than a failure or a minor repair, concerns every unit of its asset.
    """
    is_shared = (rows["component"] == "") & ~rows["kind"].isin([FAILURE, MINOR])
    units = _units(rows, is_shared, declared)
    own = rows[~is_shared].merge(units[["asset", "component", "unit"]], on=["asset", "component"])
    shared = (
        rows[is_shared].drop(columns="component").merge(units[["asset", "component", "unit"]], on="asset")
    )
    return pd.concat([own, shared]).sort_values(["unit", "clock", "kind"], ignore_index=True)


def _units(rows: pd.DataFrame, is_shared: pd.Series, declared: Declared) -> pd.DataFrame:
    key = ["asset_class", "component", "asset"]
    is_own = ~is_shared & ((rows["component"] != "") | (rows["kind"] == FAILURE))
    seen = rows.loc[is_own, key].drop_duplicates().astype(str)
    parts = seen.loc[seen["component"] != "", key[:2]].drop_duplicates()
    parts = pd.concat([parts, pd.DataFrame(list(declared), columns=key[:2], dtype=str)])
    # An asset known to have entered service whole has all of its class's components, failed yet or not.
    started = (
        rows.loc[is_shared & (rows["kind"] == START), ["asset_class", "asset"]].drop_duplicates().astype(str)
    )
    units = pd.concat([seen, started.merge(parts, on="asset_class")])
    bare = rows.loc[rows["kind"] == NOW, key].astype(str)
    units = pd.concat([units, bare[~bare["asset"].isin(units["asset"])]]).drop_duplicates().sort_values(key)
    return units.astype({name: rows[name].dtype for name in key}).assign(unit=np.arange(len(units)))
