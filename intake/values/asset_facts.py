"""What a source says of each asset: its name, location, criticality, standby group and cost of downtime."""

import numpy as np
import pandas as pd
import pyarrow as pa

from ..parsing import Parsing, flags
from .names import label
from .quantities import parse_numbers

_TEXTS = {"name": " ", "location": "/", "criticality": "-", "standby_group": "-"}  # with what joins columns


def read_asset_facts(parsing: Parsing, assets: pd.Series, is_counted: np.ndarray) -> pa.Table | None:
    """With the columns of raw_assets: for each asset and fact, the last cell that has a value."""
    facts: dict[str, object] = {
        role: label(parsing, role, separator).replace("", None)
        for role, separator in _TEXTS.items()
        if parsing.columns.get(role)
    }
    if parsing.columns.get("downtime_per_hour"):
        cells = parsing.text("downtime_per_hour")
        amounts = parse_numbers(parsing, parsing.columns["downtime_per_hour"][0], cells)
        parsing.leave_out(flags(cells != "") & ~(amounts >= 0), "downtime_per_hour", "not an amount from 0")
        facts["downtime_per_hour"] = np.where(amounts >= 0, amounts, np.nan)
    if parsing.meter_unit:
        facts["meter_unit"], facts["hours_per_meter_unit"] = parsing.meter_unit
    if not facts or not is_counted.any():
        return None
    rows = pd.DataFrame({"asset": assets, **facts})[is_counted].groupby("asset", as_index=False).last()
    return pa.Table.from_pandas(rows.assign(is_register="register" in parsing.settled), preserve_index=False)
