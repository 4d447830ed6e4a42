"""Meter logs: gaps that add up to readings, and meters that run backwards."""

import numpy as np
import pandas as pd

from ..mapping.vocabulary import names_gaps
from ..parsing import Floats, Parsing, flags
from ..refusals import Undecided
from ..text import quoted

_NAMED_ASSETS = 10


def add_up_gaps(
    parsing: Parsing, meter: Floats, hours: Floats, assets: pd.Series, components: pd.Series
) -> Floats:
    """`hours` as they are, unless the values are gaps between a unit's events, in the file's order."""
    header = parsing.columns["time"][0]
    units = [assets.str.lower(), components.str.lower()]
    if parsing.source.times is None and names_gaps(header):
        if not (pd.Series(meter).groupby(units).diff() < 0).any():
            raise Undecided(
                f"{quoted(header)} is named like the gaps between failures, but its values only rise, as "
                "cumulative readings do.",
                {"times": "readings"},
                {"times": "gaps"},
            )
        parsing.settled["times"] = "gaps"
        message = (
            f'{quoted(header)} is read as gaps between events, oldest first. If not, set times = "readings".'
        )
        parsing.tell("assumption", "times_are_gaps", message)
    elif parsing.source.times != "gaps":
        return hours
    is_lost = (parsing.outcomes == "rejected") & ~(meter >= 0)
    follows_lost = flags(pd.Series(is_lost).groupby(units).cummax())
    parsing.reject(follows_lost, "an earlier gap of this asset is unreadable, so its reading is unknown")
    return np.round(pd.Series(meter).fillna(0).groupby(units).cumsum().to_numpy(), 9)


def check_direction(
    parsing: Parsing, meter: Floats, assets: pd.Series, components: pd.Series, read_at: Floats
) -> None:
    """Against dates a backward reading is surely wrong. Against the order of the rows it only may be."""
    rows = pd.DataFrame({"asset": pd.factorize(assets.str.lower())[0], "meter": meter, "read_at": read_at})
    rows = rows[parsing.is_open & ~np.isnan(meter)]
    if rows["read_at"].notna().any():
        backward = _against_dates(rows.dropna().sort_values(["asset", "read_at", "meter"]))
        remedy = "Those rows are rejected. If the meter was replaced, add its last reading to the later ones."
    else:
        backward = _against_order(rows.assign(component=pd.factorize(components)[0][rows.index]))
        remedy = "Readings are used in rising order. Correct a typing error or a replaced meter; "
        remedy += 'for gaps set times = "gaps".'
    for places in list(rows.loc[backward].groupby("asset").groups.values())[:_NAMED_ASSETS]:
        asset, lines = str(assets.iloc[places[0]]), parsing.lines_of(np.sort(places.to_numpy()))
        message = f"The meter of {quoted(asset)} runs backwards at {lines}. {remedy}"
        parsing.tell("warning", "backward_meter", message, asset)
    if rows["read_at"].notna().any():
        parsing.reject(
            np.isin(np.arange(len(meter)), backward), "the meter of {} runs backwards here", assets
        )


def _against_dates(rows: pd.DataFrame) -> pd.Index:
    meter = rows.groupby("asset")["meter"]
    before, after = meter.shift(1).fillna(0), meter.shift(-1)
    # One reading typed too high would otherwise condemn all that follow it.
    is_spike = (rows["meter"] > after) & (rows["meter"] > meter.shift(-2)) & (before <= after)
    is_spike &= meter.shift(1).notna() | (rows["meter"] > meter.transform("last"))
    highest = rows["meter"].mask(is_spike, 0).groupby(rows["asset"]).cummax()
    return rows.index[is_spike | (rows["meter"] < highest)]


def _against_order(rows: pd.DataFrame) -> pd.Index:
    steps = rows.groupby(["asset", "component"])["meter"].diff()
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    is_against = steps < 0 if rises >= falls else steps > 0  # newest first is an order too
    is_shuffled = min(rises, falls) > max(1, (rises + falls) / 4)
    # Rows in no order tell nothing, unless they are gaps: those crowd near zero, where readings spread out.
    highest = rows.groupby("asset")["meter"].transform("max")
    if is_shuffled and (rows["meter"] / highest.where(highest > 0)).median() > 0.3:
        return rows.index[:0]
    return rows.index[is_against]
