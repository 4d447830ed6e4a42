"""From logged events to the timeline of each unit, which is one component of one asset."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..arrays import Floats
from .kinds import ENTRY, FAILURE, KINDS, MINOR, NOW, READING, RETIRED, START

# Pairs of a class and a component that the log does not name.
Declared = Sequence[tuple[str, str]]

UNIT = ["asset_class", "component", "asset"]
# Where a part fails this often on the assets that have it, an asset without one failure does not have it.
TELLING_FAILURES = 5
# Free text in the component column would give every asset thousands of parts.
MOST_UNITS, MOST_UNITS_PER_ROW = 200_000, 20


def coded(events: pd.DataFrame, declared: Declared = ()) -> pd.DataFrame:
    """The events with their kinds as numbers, and their names as sorted categories."""
    components = sorted({"", *(name for _, name in declared), *events["component"].unique()})
    return events.assign(
        kind=events["kind"].astype("category").cat.set_categories(KINDS).cat.codes,
        component=events["component"].astype("category").cat.set_categories(components),
        **{
            name: events[name].astype("category")
            for name in ("asset", "asset_class", "mode", "task", "source")
        },
    )


def with_running_hours(events: pd.DataFrame, now_clock: float) -> pd.DataFrame:
    """The events in order, a closing row for each asset, and the clock hours that the asset had run by each.

    The whole asset is stopped during any downtime, and from its retirement to its next event.
    """
    last = events.loc[events.groupby("asset", observed=True)["clock"].idxmax()]
    closing = _markers(last, NOW, np.where(last["is_meter"], last["clock"], now_clock))
    rows = in_order(pd.concat([events, closing]), ["asset", "clock", "kind", "component"])
    rows["kind"] = rows["kind"].mask(_is_replaced_at_once(rows), READING)
    asset, clock = rows["asset"].cat.codes, rows["clock"]
    up_again = (clock + rows["downtime_hours"].fillna(0).clip(lower=0)).groupby(asset).cummax()
    ran = (clock - up_again.groupby(asset).shift()).clip(lower=0).fillna(0)
    retires = (rows["kind"] == RETIRED) & (rows["component"] == "")
    running = ran.mask(retires.groupby(asset).shift(fill_value=False), 0).groupby(asset).cumsum()
    return rows.assign(running=clock.where(rows["is_meter"], running), row=rows.index)


def by_unit(rows: pd.DataFrame, declared: Declared = ()) -> pd.DataFrame:
    """One row for each unit and each event that concerns it, numbered by `unit` and in order.

    An event without a component, other than a failure or a minor repair, `is_shared` by its asset's units.
    """
    is_shared = (rows["component"] == "") & ~rows["kind"].isin([FAILURE, MINOR])
    rows = rows.drop(columns=["source", "task"]).assign(is_shared=is_shared)
    units = _units(rows, declared)[["asset", "component", "unit"]]
    own = rows[~rows["is_shared"]].merge(units, on=["asset", "component"])
    shared = rows[rows["is_shared"]].drop(columns="component").merge(units, on="asset")
    timelines = in_order(pd.concat([own, shared]))
    return _keep_retired(_open_with_asset(timelines, rows))


def in_order(rows: pd.DataFrame, by: Sequence[str] = ("unit", "clock", "kind")) -> pd.DataFrame:
    """As `sort_values`, by an owner, a clock, and any more columns of small whole numbers."""
    owner, clock, *others = (
        (rows[name].cat.codes if rows[name].dtype == "category" else rows[name]).to_numpy() for name in by
    )
    order = np.lexsort(others[::-1])
    # Complex numbers sort by both parts in one pass, which gains from rows that are mostly in order already.
    order = order[np.argsort((owner + 1j * clock)[order], kind="stable")]
    return rows.take(order).reset_index(drop=True)


def _markers(rows: pd.DataFrame, kind: int, clock: Floats) -> pd.DataFrame:
    """Synthetic rows of this `kind` for these rows' assets, marked as not logged."""
    blank = dict.fromkeys(["downtime_hours", "cost", "reading"], np.nan)
    markers = rows.assign(kind=kind, is_logged=False, quantity=1, clock=clock, logged_clock=clock, **blank)
    markers.loc[:, "component"] = ""
    return markers


def _is_replaced_at_once(rows: pd.DataFrame) -> pd.Series:
    """Retirements at the same moment as a later start: they retire the old unit, not its replacement."""
    ends = rows[rows["kind"].isin([START, RETIRED])]
    has_start = ends.groupby(["asset", "component", "clock"], observed=True)["kind"].transform("min") == START
    is_later = rows["clock"] > rows.groupby("asset", observed=True)["clock"].transform("first")
    return has_start.reindex(rows.index, fill_value=False) & is_later & (rows["kind"] == RETIRED)


def _units(rows: pd.DataFrame, declared: Declared) -> pd.DataFrame:
    own = rows[~rows["is_shared"] & ((rows["component"] != "") | (rows["kind"] == FAILURE))]
    seen = (own["kind"] == FAILURE).groupby([own[name] for name in UNIT], observed=True).sum()
    named = pd.DataFrame(list(declared), columns=UNIT[:2]).astype(
        {name: rows[name].dtype for name in UNIT[:2]}
    )
    parts = seen.groupby(UNIT[:2], observed=True).mean().rename("failures").reset_index()
    parts = pd.concat([parts, named.assign(failures=0.0)])
    units = pd.concat([seen.reset_index()[UNIT], _unfailed_parts(rows, parts)])
    bare = rows.loc[rows["kind"] == NOW, UNIT]
    units = pd.concat([units, bare[~bare["asset"].isin(units["asset"])]]).drop_duplicates().sort_values(UNIT)
    return units.assign(unit=np.arange(len(units)))


def _unfailed_parts(rows: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """An asset has the components of its class, failed yet or not, unless the log lists its own."""
    kind, is_whole = rows["kind"], (rows["component"] == "") & (rows["kind"] != NOW)
    is_first = rows["clock"] == rows.groupby("asset", observed=True)["clock"].transform("first")
    signs = pd.DataFrame(
        {
            "is_started": is_whole & kind.isin([START, ENTRY]),
            "is_seen_whole": is_whole,
            "starts_parts": ~is_whole & is_first & kind.isin([START, ENTRY]),
            "reads_parts": ~is_whole & (kind == READING),
        }
    )
    assets = signs.groupby([rows["asset_class"], rows["asset"]], observed=True).any().reset_index()
    is_listed = assets["starts_parts"] | (assets["reads_parts"] & ~assets["is_seen_whole"])
    asset_counts, part_counts, row_counts = (
        frame["asset_class"].value_counts(sort=False) for frame in (assets, parts, rows)
    )
    is_too_many = asset_counts * part_counts > np.maximum(MOST_UNITS, MOST_UNITS_PER_ROW * row_counts)
    is_listed |= is_too_many.to_numpy()[assets["asset_class"].cat.codes]
    pairs = assets[assets["is_started"] | ~is_listed].merge(parts, on="asset_class")
    return pairs.loc[pairs["is_seen_whole"] | (pairs["failures"] < TELLING_FAILURES), UNIT]


def _open_with_asset(timelines: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """In a calendar log, a component has been watched since its asset's first record of any kind."""
    first = timelines.drop_duplicates("unit")
    opens_at = rows.groupby("asset", observed=False)["clock"].first().to_numpy()[first["asset"].cat.codes]
    is_late = ~first["is_meter"] & ~first["kind"].isin([START, ENTRY]) & (first["clock"] > opens_at)
    if not is_late.any():
        return timelines
    opening = _markers(first, READING, opens_at).assign(
        component=first["component"], running=0.0, is_shared=True
    )
    return in_order(pd.concat([opening[is_late], timelines]))


def _keep_retired(timelines: pd.DataFrame) -> pd.DataFrame:
    """A retired component `is_out` until its own next event, or a new asset, whatever is done to the rest."""
    kind, is_shared = timelines["kind"], timelines["is_shared"]
    retires = (kind == RETIRED) & ~is_shared
    if not retires.any():
        return timelines.assign(is_out=False)
    decides = (~is_shared & (kind != READING)) | (kind == START)
    is_out = retires.astype(float).where(decides).groupby(timelines["unit"]).ffill() == 1
    return timelines.assign(is_out=is_out)[~(is_out & is_shared & (kind != NOW))].reset_index(drop=True)
