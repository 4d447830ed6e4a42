"""Meter logs: gaps that add up to readings, and readings that do not fit the others."""

import numpy as np
import pandas as pd

from ...settings.sources import COUNTED_UNITS
from ..mapping import vocabulary as words
from ..parsing import Flags, Floats, Parsing, flags
from ..refusals import Refusal, Undecided
from ..text import quoted

_NAMED_ASSETS = 10
_UNIT = ["asset", "component"]
_FEWEST_FALLS, _FALLING_SHARE = 5, 0.3  # more than replaced meters and typing errors explain
_SLIP_FACTOR = 2  # a doubled or misplaced digit makes a reading several times too high


def settle_unit(parsing: Parsing, header: str, key: str) -> str | float:
    """A meter's unit, by the mapping's `key` or its header. One that is no time is noted in `parsing`."""
    given, said = getattr(parsing.source, key), {*words.words_of(header)}
    is_scaled = bool(said & words.OTHER_METERS)
    named = next((unit for word, unit in words.COUNTED_UNITS.items() if word in said), None)
    if not given and is_scaled:
        raise Refusal(
            f"{quoted(header)} does not count hours. In its [[sources]] mapping, set {key} to the "
            "operating hours that one unit stands for, such as 8766 for years."
        )
    if not given and not named and said & words.DISTANCE_WORDS:
        raise Undecided(f"{quoted(header)} does not name its unit.", {key: "miles"}, {key: "km"})
    unit: str | float = given or named or words.unit_in(header) or "hours"
    if unit in COUNTED_UNITS:
        parsing.meter_unit = str(unit), 1.0
        message = f"Its meter counts {unit}, and so do operating hours in the tables and in the settings."
        if key == "time_unit" and not parsing.columns.get("read_at"):
            message += f" Without dates, a day is taken as hours_per_day {unit}; columns.read_at measures it."
        parsing.tell("assumption", "meter_unit", f"{message} Set horizon_hours in {unit}.")
    elif named and not is_scaled and not isinstance(unit, str):
        parsing.meter_unit = named, float(unit)
    return unit


def are_periods(
    parsing: Parsing, meter: Floats, dates: Floats, assets: pd.Series, components: pd.Series
) -> bool:
    """Whether a meter column gives the hours of each period, which fall as often as they rise."""
    if parsing.source.meter_values:
        return parsing.source.meter_values == "periods"
    rows = _readings(parsing, meter, assets, components)
    rows = rows.assign(date=dates[rows.index]).sort_values([*_UNIT, "date", "meter"])
    steps = rows.groupby(_UNIT)["meter"].diff().dropna()
    falls_often = (steps < 0).sum() >= max(_FEWEST_FALLS, _FALLING_SHARE * (steps != 0).sum())
    waits = rows.groupby(_UNIT)["date"].diff().dropna() + 24  # dates may be whole days
    # A period has no more operating hours than hours; miles have no such bound.
    if falls_often and (parsing.meter_unit or (rows["meter"][waits.index] <= waits).mean() > 0.8):
        raise Undecided(
            f"{quoted(parsing.columns['meter'][0])} falls in {(steps < 0).sum():,} of its {len(steps):,} "
            "steps, so it may give the hours of each period, and not a meter's total.",
            {"meter_values": "periods"},
            {"meter_values": "totals"},
        )
    return False


def add_up_gaps(
    parsing: Parsing, meter: Floats, hours: Floats, assets: pd.Series, components: pd.Series
) -> Floats:
    """`hours` as they are, unless the values are gaps between a unit's events, in the file's order."""
    header = parsing.columns["time"][0]
    units = [assets.str.lower(), components.str.lower()]
    if parsing.source.times is None and words.names_gaps(header):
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


def check_order(parsing: Parsing, meter: Floats, assets: pd.Series, components: pd.Series) -> None:
    """Without dates, a reading that falls against the order of the rows only may be wrong."""
    remedy = "Readings are used in rising order. Correct a typing error; for a replaced meter, add a date "
    remedy += 'to each row; for gaps set times = "gaps".'
    backward = _against_order(_readings(parsing, meter, assets, components))
    _tell(parsing, assets, backward, "backward_meter", "runs backwards", remedy)


def find_slips(
    parsing: Parsing, meter: Floats, dates: Floats, assets: pd.Series, components: pd.Series, outcome: str
) -> Flags:
    """Single readings that the dates show to be mistyped. A fall that lasts is a new meter, and stays."""
    rows = _readings(parsing, meter, assets, components)
    rows = rows.assign(date=dates[rows.index]).dropna().sort_values([*_UNIT, "date", "meter"])
    slips = rows.index[_is_slip(rows)]
    remedy = f"{outcome} Correct the typing error."
    _tell(parsing, assets, slips, "backward_meter", "does not fit its dates", remedy)
    kept = rows.drop(slips)
    falls = kept.index[kept.groupby(_UNIT)["meter"].diff() < 0]
    _tell(parsing, assets, falls, "replaced_meter", "starts lower", "It is taken as replaced there.")
    return np.isin(np.arange(len(meter)), slips)


def _readings(parsing: Parsing, meter: Floats, assets: pd.Series, components: pd.Series) -> pd.DataFrame:
    codes = [pd.factorize(names.str.lower())[0] for names in (assets, components)]
    rows = pd.DataFrame({"asset": codes[0], "component": codes[1], "meter": meter})
    return rows[parsing.is_usable & ~np.isnan(meter)]


def _tell(parsing: Parsing, assets: pd.Series, rows: pd.Index, code: str, what: str, remedy: str) -> None:
    for asset, places in list(assets.iloc[rows].groupby(assets).groups.items())[:_NAMED_ASSETS]:
        lines = parsing.lines_of(np.sort(places.to_numpy()))
        parsing.tell("warning", code, f"The meter of {quoted(asset)} {what} at {lines}. {remedy}", str(asset))


def _is_slip(rows: pd.DataFrame) -> Flags:
    units, meter = rows.groupby(_UNIT), rows["meter"]
    before, after = units["meter"].shift(1), units["meter"].shift(-1)
    # Dates may be whole days, so a day is added to every wait.
    since, until = units["date"].diff() + 24, 24 - units["date"].diff(-1)
    pace_in, pace_out, pace_past = (
        (meter - before) / since,
        (after - meter) / until,
        (after - before) / (since + until),
    )
    usual = pace_in[pace_in > 0].median()

    def oddness(pace: pd.Series) -> pd.Series:
        return pd.Series(np.log((pace / usual).where(pace > 0))).abs().fillna(np.inf)

    # The neighbours agree without it, and better than if a new meter began at the fall.
    is_high = (meter > after) & (before <= after) & (oddness(pace_past) <= oddness(pace_in))
    is_low = (meter < before) & (before <= after) & (oddness(pace_past) <= oddness(pace_out))
    is_low &= ~is_high.shift(1, fill_value=False)
    # No meter gains hours twice as fast as the clock, unless it counts something else.
    is_too_fast = (pace_in > 2 * max(usual, 1)) & (meter > _SLIP_FACTOR * before) & ~(after >= meter)
    is_first_high = (
        before.isna() & (meter > _SLIP_FACTOR * units["meter"].shift(-2)) & (pace_out.shift(-1) >= 0)
    )
    is_first_high &= after > 2 * max(usual, 1) * until  # more than a new meter could have gained
    return flags(is_high | is_low | is_too_fast | is_first_high)


def _against_order(rows: pd.DataFrame) -> pd.Index:
    steps = rows.groupby(_UNIT)["meter"].diff()
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    is_against = steps < 0 if rises >= falls else steps > 0  # newest first is an order too
    is_shuffled = min(rises, falls) > max(1, (rises + falls) / 4)
    # Rows in no order tell nothing, unless they are gaps: those crowd near zero, where readings spread out.
    highest = rows.groupby("asset")["meter"].transform("max")
    if is_shuffled and (rows["meter"] / highest.where(highest > 0)).median() > 0.3:
        return rows.index[:0]
    return rows.index[is_against]
