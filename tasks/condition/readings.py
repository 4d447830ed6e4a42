"""Each group's readings: checked, fetched in cells and sorted into its lives."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from ...intake.formats.table import is_same
from ...models.arrays import Floats
from ...models.condition.alignment import align, cell_hours, with_quiet_cells
from ...models.condition.lives import Lives
from ...models.history.kinds import FAILURE, MAJOR, MEDIUM
from ...models.units import DAY_HOURS
from ...report.wording.condition import unmatched_notices
from ...settings.notices import Notice
from ...settings.sources import Source, sources_for
from ...warehouse import reading_log
from ...warehouse.database import transaction
from ..histories import Plant
from ..shared.group import Group
from ..shared.step import Run
from .checking import check_readings

# Alarms come in bursts, so a silence is taken for a missing export only after this many mean gaps.
QUIET_GAPS = 20


@dataclass(frozen=True)
class GroupReadings:
    """`operating` names those of `lives.signals` that say how a unit was run, and not how worn it is.

    `notices` tell of the readings that were left out as doubtful.
    `rest_hours` has, for each unit, the hours since its last believed reading in which it was seen at rest.
    """

    lives: Lives
    cell_hours: float
    operating: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    rest_hours: Floats | None = None


def group_readings(run: Run, plant: Plant, series: pd.DataFrame, group: Group) -> GroupReadings | None:
    """A signal that names no component concerns every unit of its asset."""
    assets = pd.Index(group.units["asset"])
    is_own = series["component"].str.lower().isin(["", group.component.lower()]) & series["is_on_clock"]
    own = series[is_own & series["asset"].isin(assets)]
    if own.empty:
        return None
    are_counts = own.groupby("signal")["is_count"].all()
    own = own.assign(
        unit=assets.get_indexer(pd.Index(own["asset"])),
        place=are_counts.index.get_indexer(pd.Index(own["signal"])),
    )
    moments, signals = _moments(plant, group, assets), tuple(are_counts.index)
    width = cell_hours(group.histories, own, group.settings.review_hours)
    with transaction(run.workspace) as connection:
        operating = _operating_signals(run.settings.sources, own, reading_log.files_of_loads(connection))
        checked = check_readings(connection, run, group, own, signals, operating, moments)
        cells = reading_log.cells(connection, own, are_counts.tolist(), width, checked.left_out)
    if are_counts.any():
        counts = [str(place) for place in np.flatnonzero(are_counts)]
        cells = with_quiet_cells(cells, counts, _alarm_spans(series, moments, group), width)
    lives = Lives.of(group.histories, align(cells, signals, moments))
    pace = 1 if group.histories.is_meter else group.units["hours_per_day"].to_numpy() / DAY_HOURS
    return GroupReadings(lives, width, operating, checked.notices, pace * checked.rest_hours)


def unmatched(plant: Plant, series: pd.DataFrame) -> Iterator[Notice]:
    known = {(group.asset_class, group.component.lower()) for group in plant.groups}
    named = series.loc[series["component"] != "", ["asset_class", "component"]].drop_duplicates()
    strays = {part for name, part in named.to_numpy() if (name, part.lower()) not in known}
    return unmatched_notices(sorted(set(series.loc[~series["is_on_clock"], "asset"])), sorted(strays))


def _operating_signals(sources: list[Source], series: pd.DataFrame, files: dict[int, str]) -> tuple[str, ...]:
    """The signals that the mapping of any of their files calls operating ones."""
    if not any(source.operating for source in sources):
        return ()
    found = set()
    for load_id, signals in series.groupby("load_id")["signal"].unique().items():
        # A renamed copy of a file matches no mapping, though it was read with one.
        own = [
            each for each in sources_for(sources, files[cast(int, load_id)]) if each.is_readings
        ] or sources
        names = [name for source in own for name in source.operating]
        found |= {signal for signal in signals if any(is_same(signal, name) for name in names)}
    return tuple(sorted(found))


def _moments(plant: Plant, group: Group, assets: pd.Index) -> pd.DataFrame:
    """The points that map the log's clock to operating hours. A stop of any component stops its asset."""
    ages = plant.event_ages
    ages = ages[(ages["component"] == group.component) & ages["asset"].isin(assets)]
    events = plant.events[plant.events["asset"].isin(assets)]
    is_repair = events["kind"].isin([FAILURE, MEDIUM, MAJOR]) & events["component"].isin(
        ["", group.component]
    )
    stops = events.assign(is_repair=is_repair).groupby(["asset", "clock"], observed=True)
    rows = ages.join(stops[["downtime_hours", "is_repair"]].max(), on=["asset", "clock"])
    unit, histories = assets.get_indexer(pd.Index(rows["asset"].astype(str))), group.histories
    rows = rows.assign(unit=unit, is_repair=rows["is_repair"].eq(True))
    if histories.is_meter:
        rows["downtime_hours"] = 0.0
    # The histories may begin before or after a unit's first row, and end before now.
    opens_at, closes_at = histories.starts_at[histories.offsets[:-1]], histories.ends_at[histories.last_runs]
    ends = [
        pd.DataFrame({"unit": np.arange(len(assets)), "clock": clock, "age_hours": hours, "is_repair": False})
        for clock, hours in ((opens_at, 0.0), (closes_at, histories.observed_hours))
    ]
    return pd.concat([rows[rows["clock"].between(opens_at[unit], closes_at[unit])], *ends], ignore_index=True)


def _alarm_spans(series: pd.DataFrame, moments: pd.DataFrame, group: Group) -> pd.DataFrame:
    """When each unit's alarms were recorded: from the first to a while after the last; on a meter, always."""
    spans = moments.groupby("unit").agg(first_hours=("clock", "min"), last_hours=("clock", "max"))
    if group.histories.is_meter:
        return spans
    alarms = series[series["is_count"] & ~series["is_meter"]]
    first, last = alarms["first_hours"].min(), alarms["last_hours"].max()
    silence = QUIET_GAPS * (last - first) / alarms["readings"].sum()
    return spans.clip(first, last + silence)
