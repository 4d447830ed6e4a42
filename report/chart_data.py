"""The tables from which the page draws any group or asset on demand."""

import json
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from ..warehouse import report_queries as queries
from ..warehouse.asset_queries import asset_names, locations
from ..warehouse.published import Published
from ..warehouse.report_queries import Record
from ..warehouse.signal_queries import drawn_signals
from .packing import pack
from .review_data import review_charts
from .summary import group_name
from .wording.assets import age_unit_of
from .wording.condition import signal_move
from .wording.phrases import POLICIES, model_words, price_words, unit_of

UNIT, GROUP = ["asset", "component"], ["asset_class", "component"]
_GROUP_CURVES = {
    "probability_plots": ["gap_hours", "failed_share"],
    "cumulative_failures": ["age_hours", "observed_failures", "modelled_failures"],
    "cost_curves": ["first_repair_hours", "cost_per_hour", "is_chosen"],
    "policy_comparison": [
        "cost_per_hour",
        "policy",
        "is_chosen",
        "failures_per_year",
        "availability",
        "description",
    ],
}


@dataclass(frozen=True)
class Detail:
    """Rows that belong to a unit or a group, whose place is in `owner`. Low ranks, of 0 to 1, matter most."""

    rows: pd.DataFrame
    ranks: pd.Series
    is_coarse: bool = False

    def packed(self, share: float) -> dict[str, object]:
        is_kept = self.ranks.to_numpy()[self.rows["owner"].to_numpy()] < share
        return pack(self.rows if share >= 1 else self.rows[is_kept], self.is_coarse)


def chart_data(published: Published, groups: list[Record], run: Record, most_bytes: int) -> str:
    """JSON. To stay within `most_bytes`, the least risky units and the last groups lose their detail."""
    today = run["as_of"].date()
    group_rows = _group_rows(groups, run["currency"])
    units = _unit_rows(queries.all_units(published), group_rows, today)
    for name, facts in {"asset_name": asset_names(published), "location": locations(published)}.items():
        units[name] = pd.Series([facts.get(asset, "") for asset in units["asset"]], units.index, dtype="str")
    jobs = _dated(queries.all_jobs(published), today)
    rates = published.table("failure_rates")
    details = {
        "jobs": Detail(_owned(jobs, units, UNIT, list(jobs.columns.drop(UNIT))), units["rank"]),
        "rates": Detail(
            _owned(rates, units, UNIT, ["hours_from_now", "planned_rate", "unplanned_rate"]),
            units["rank"],
            True,
        ),
    }
    changes, traces = drawn_signals(published)
    changes["move"] = [signal_move(change) for change in changes.to_dict("records")]
    details["signals"] = Detail(
        _owned(changes, units, UNIT, ["signal", "baseline", "limit_value", "move"]), units["rank"]
    )
    details["traces"] = Detail(
        _owned(traces, units, UNIT, ["signal", "hours_from_now", "value"]), units["rank"]
    )
    for name, columns in _GROUP_CURVES.items():
        rows = published.table(name).replace({"policy": POLICIES}).sort_values(columns[:2], kind="stable")
        details[name] = Detail(_owned(rows, group_rows, GROUP, columns), group_rows["rank"])
    of_plant, of_groups = review_charts(published)
    for name, rows in of_groups.items():
        rows = _dated(rows, today)
        details[name] = Detail(
            _owned(rows, group_rows, GROUP, list(rows.columns.drop(GROUP))), group_rows["rank"]
        )
    whole = {name: pack(_dated(rows, today)) for name, rows in of_plant.items()} | {
        "groups": pack(group_rows),
        "units": pack(units),
        "weeks": pack(_dated(queries.crew_weeks(published).rename(columns={"week": "week_date"}), today)),
    }
    fixed_bytes, share = len(json.dumps(whole)), 1.0
    while True:
        packed = {name: detail.packed(share) for name, detail in details.items()}
        text = json.dumps({"share": share, "tables": whole | packed})
        if len(text) <= most_bytes or share < 0.01:
            return text
        # Aimed a little low, so that the next try mostly fits; never at zero.
        share *= max(0.95 * (most_bytes - fixed_bytes) / (len(text) - fixed_bytes), 0.005)


def _group_rows(groups: list[Record], currency: str) -> pd.DataFrame:
    kept = [*GROUP, "reason", "hours_per_day", "plot_shape", "plot_scale_hours"]
    rows = pd.DataFrame(groups, columns=kept).astype(dict.fromkeys(kept[3:], float))
    return rows.assign(
        name=[group_name(group["asset_class"], group["component"]) for group in groups],
        model=[model_words(group) for group in groups],
        age_unit=[age_unit_of(group).name for group in groups],
        age_unit_hours=[age_unit_of(group).hours for group in groups],
        prices=[price_words(group, currency) for group in groups],
        cost_unit=[unit_of(group["cost_basis"], currency) if group["cost_basis"] else "" for group in groups],
        # Groups take little room, so they keep their charts until nine units in ten have lost theirs.
        rank=np.linspace(0, 0.1, len(groups)),
    )


def _unit_rows(units: pd.DataFrame, groups: pd.DataFrame, today: date) -> pd.DataFrame:
    # An asset's components stay together, at the rank of its riskiest one.
    cumulative_hazard = units["probability_30d"].fillna(-1).groupby(units["asset"]).transform("max")
    rows = _dated(units, today).assign(
        group=_places(units, groups, GROUP),
        rank=(cumulative_hazard.rank(method="first", ascending=False) - 1) / len(units),
    )
    return rows.drop(columns=["was_retired", "model", "virtual_age_hours"])


def _dated(rows: pd.DataFrame, today: date) -> pd.DataFrame:
    """Each column named *_date as days from today, named *_day."""
    for name in [name for name in rows if str(name).endswith("_date")]:
        days = pa.array(rows[name], pa.date32()).cast(pa.int32()).to_numpy(zero_copy_only=False)
        day_name = str(name).removesuffix("_date") + "_day"
        rows = rows.drop(columns=name).assign(**{day_name: days - (today - date(1970, 1, 1)).days})
    return rows


def _places(rows: pd.DataFrame, owners: pd.DataFrame, key: list[str]) -> np.typing.NDArray[np.intp]:
    return pd.MultiIndex.from_frame(owners[key]).get_indexer(pd.MultiIndex.from_frame(rows[key]))


def _owned(rows: pd.DataFrame, owners: pd.DataFrame, key: list[str], columns: list[str]) -> pd.DataFrame:
    owned = rows[columns].assign(owner=_places(rows, owners, key))
    return owned[owned["owner"] >= 0].sort_values("owner", kind="stable")
