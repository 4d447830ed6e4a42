"""The programme of tonight: given or inferred, changed by accepted advice, and brought up to date."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ...models.week.inference import infer_programme
from ...models.week.names import WEAR, key_of, purpose_by_name, routine_stem
from ...models.week.progress import DoneWork, Meter, bring_up_to_date
from ...models.week.records import Progress, Routine, Work
from ...report.wording import week as words
from ...warehouse.week_results import Columns, Record
from .night import Night, as_columns, as_date, as_day, as_records

_UNREAD = np.empty(0)


def stated_programme(night: Night) -> list[Routine]:
    """As its source has it, or else as the log suggests; with the log's trades, hours and costs."""
    given = night.inputs.given_programme()
    if not given.empty:
        routines = _on_units(night, as_records(given))
    else:
        in_service = [asset for asset, facts in night.assets.items() if facts["is_in_service"]]
        work = night.work[(night.work["kind"] != "failure") & night.work["asset"].isin(in_service)]
        metered = work.loc[
            work["meter_hours"].notna(), ["asset", "component", "asset_class"]
        ].drop_duplicates()
        paces = {(asset, part): night.hours_per_day(name) for asset, part, name in metered.to_numpy()}
        routines = list(infer_programme(work, night.today, paces))
        night.notices += [words.draft_notice(len(routines))] if routines else []
    return [_filled_in(night, routine) for routine in routines]


def _on_units(night: Night, rows: Sequence[Record]) -> list[Routine]:
    """An asset's own row comes before its class's, and a later row before an earlier one."""
    by_name = {key_of(asset): facts for asset, facts in night.assets.items()}
    by_class = defaultdict(list)
    for facts in night.assets.values():
        by_class[key_of(facts["asset_class"])].append(facts)
    components = {key_of(component): component for _, component in night.plans}
    kinds, routines, unknown = _logged_kinds(night), {}, []
    for row in sorted(rows, key=lambda row: bool(row["asset"])):
        stranger = {"asset": row["asset"], "asset_class": row["asset_class"] or "all", "is_in_service": True}
        found = (
            [by_name.get(key_of(row["asset"]), stranger)]
            if row["asset"]
            else by_class[key_of(row["asset_class"])]
        )
        if not found or found[0] is stranger:
            unknown.append(row["asset"] or row["asset_class"])
        stated: Record = {name: row[name] for name in Routine._fields if name in row} | {
            "component": components.get(key_of(row["component"]), row["component"]),
            "last_done": as_day(row["last_done"]),
            "purpose": row["purpose"] or purpose_by_name(row["task"]),
            "is_purpose_given": bool(row["purpose"]),
            "origin": "given",
        }
        for facts in found:
            if facts["is_in_service"]:
                kind = row["kind"] or kinds.get((facts["asset_class"], key_of(row["task"])), "minor")
                routine = Routine(**stated)._replace(
                    asset=facts["asset"], asset_class=facts["asset_class"], kind=kind
                )
                routines[routine.stem] = routine
    night.notices += [words.unknown_in_programme(list(dict.fromkeys(unknown)))] if unknown else []
    return list(routines.values())


def _logged_kinds(night: Night) -> dict[tuple[str, str], str]:
    """By class and task, the kind that the log last gave it."""
    logged = night.work[night.work["kind"] != "failure"].drop_duplicates(["asset_class", "task"], keep="last")
    rows = logged[["asset_class", "task", "kind"]].to_numpy()
    return {(asset_class, key_of(task)): kind for asset_class, task, kind in rows}


def _filled_in(night: Night, routine: Routine) -> Routine:
    usual = night.usual(routine.asset_class, routine.task)
    added = {
        name: value for name, value in usual.items() if getattr(routine, name) is None and value is not None
    }
    return routine._replace(**added) if added else routine


def concerns(advice: Record, routine: Routine) -> bool:
    """Whether advice on a task is about this row."""
    is_same_group = routine.asset_class == advice["asset_class"] and routine.component in (
        "",
        advice["component"],
    )
    return is_same_group and key_of(routine.task) == key_of(advice["subject"] or "")


def intervals_of(routines: Iterable[Routine]) -> str:
    given = {(each.every_days or 0, each.every_hours or 0) for each in routines if each.origin == "given"}
    return json.dumps(sorted(given))


def with_accepted_intervals(
    night: Night, routines: list[Routine], accepted: Sequence[Record]
) -> list[Routine]:
    """An interval that the planner has changed in the programme since then stands."""
    changed = list(routines)
    for advice in accepted:
        if not (hours := advice["proposed_interval_hours"]):
            continue
        as_it_was = json.loads(advice["programme_intervals"])
        days = max(round(hours / night.hours_per_day(advice["asset_class"], advice["component"])), 1)
        for place, each in enumerate(routines):
            is_untouched = (
                each.origin == "inferred" or [each.every_days or 0, each.every_hours or 0] in as_it_was
            )
            if not (each.purpose == WEAR and is_untouched and concerns(advice, each)):
                continue
            new = each._replace(every_days=days, changed_by=advice["recommendation_id"])
            if each.every_hours:
                in_step = each.every_days and round(each.every_days * hours / each.every_hours)
                new = new._replace(every_days=in_step, every_hours=round(hours))
            changed[place] = new
    return changed


def up_to_date(night: Night, routines: Sequence[Routine]) -> Iterator[Routine]:
    of_asset = defaultdict(list)
    for routine in routines:
        of_asset[routine.asset].append(routine)
    logs = _done_work(night.work[night.work["asset"].isin(list(of_asset))])
    before = {
        routine_stem(asset, component, task): Progress(as_day(last_done), jobs_done, rounds)
        for asset, component, task, last_done, jobs_done, rounds in night.inputs.progress(
            night.run.previous_plan
        )
    }
    rejected = {item for item, answer in night.answers.items() if answer.decision == "reject"}
    meters = _Meters(night, sorted({each.asset for each in routines if each.every_hours}))
    for asset, own in of_asset.items():
        done = DoneWork(logs[asset], own)
        for each in own:
            closing, meter = done.closing(each), meters.of(each)
            yield bring_up_to_date(each, closing, meter, night.today, before.get(each.stem), rejected)


def _done_work(rows: pd.DataFrame) -> dict[str, list[Work]]:
    """By asset."""
    names = ["asset", "component", "kind", "task", "job_id"]
    alike = rows.groupby(names, dropna=False, sort=False).ngroup().to_numpy()
    order = np.argsort(alike, kind="stable")
    edges = np.flatnonzero(np.diff(alike[order], prepend=-1, append=-1))
    days, firsts = rows["day"].to_numpy()[order].tolist(), rows[names].iloc[order[edges[:-1]]]
    logs = defaultdict(list)
    for row, (start, end) in zip(as_records(firsts), pairwise(edges.tolist()), strict=True):
        logs[row.pop("asset")].append(Work(**row, days=tuple(days[start:end])))
    return logs


class _Meters:
    def __init__(self, night: Night, assets: Sequence[str]) -> None:
        self.night = night
        self.readings = dict(iter(night.inputs.readings(assets).groupby("asset"))) if assets else {}

    def of(self, routine: Routine) -> Meter:
        """The unit's own meter, or else that of its asset which is read most often."""
        pace = self.night.hours_per_day(routine.asset_class)
        if (rows := self.readings.get(routine.asset)) is None or not routine.every_hours:
            return Meter(_UNREAD, _UNREAD, pace)
        counts = rows["component"].value_counts()
        own = rows[
            rows["component"] == (routine.component if routine.component in counts else counts.idxmax())
        ]
        return Meter.of(own["day"].to_numpy(float), own["reading"].to_numpy(float), pace)


def programme_columns(routines: Sequence[Routine]) -> Columns:
    return as_columns(routines, Routine._fields) | {
        "last_done": [as_date(each.last_done) for each in routines],
        "next_due": [as_date(each.falls_due) for each in routines],
    }
