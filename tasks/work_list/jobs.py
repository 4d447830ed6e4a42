"""The plan's jobs and the open orders, in the terms of the work list."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ...models.week.names import order_item_id, recommendation_id, split_job_id
from ...models.week.records import Job, Order, Routine
from ...models.week.series import Series, rivals_of_plan
from ...report.wording import week as words
from ...warehouse.week_results import Record
from ..shared.group import GroupKey
from .night import Night, as_records

Unit = tuple[str, str]


def plan_beside(
    night: Night, routines: Sequence[Routine], states: dict[str, str]
) -> tuple[list[Series], list[Routine]]:
    """The plan's jobs, and the programme with the tasks marked whose place they have taken.

    `states` has the state of each recommendation that has been answered.
    """
    rows = as_records(night.inputs.planned_repairs(night.run.run_id))
    of_unit: dict[Unit, list[Record]] = defaultdict(list)
    for row in rows:
        of_unit[row["asset"], row["component"]].append(row)
    tasks: dict[Unit, list[Routine]] = defaultdict(list)
    for routine in routines:
        tasks[routine.asset, routine.component].append(routine)
    with_mediums = {_group(row) for row in rows if row["action"] == "medium"}

    if blocked := [unit[0] for unit, jobs in of_unit.items() if _is_passed_over(night, jobs[0])]:
        night.notices.append(words.rejected_repairs(blocked))

    all_series: list[Series] = []
    replaced: dict[str, str | None] = {}
    for unit in dict.fromkeys([*of_unit, *tasks]):
        jobs, own = of_unit.get(unit, []), tasks.get(unit, [])
        group = _group(jobs[0]) if jobs else (own[0].asset_class, unit[1])
        advice = recommendation_id("work_orders", *group, None, None)
        has_plan = bool(jobs) or night.plans.get(group, {}).get("has_preventive_repairs")
        rivals = rivals_of_plan(own, group in with_mediums) if has_plan else []
        is_taken = [states.get(advice) == "accepted" or _is_accepted(night, row) for row in jobs]
        if states.get(advice) == "accepted" or any(is_taken):
            replaced |= {each.stem: advice if states.get(advice) == "accepted" else None for each in rivals}
        is_declined = states.get(advice) in ("rejected", "deferred")
        series = [
            _planned(night, row, rivals, is_firm, is_declined)
            for row, is_firm in zip(jobs, is_taken, strict=True)
        ]
        all_series += [series] if series else []
    return all_series, [
        each._replace(is_replaced=True, changed_by=replaced[each.stem]) if each.stem in replaced else each
        for each in routines
    ]


def _group(row: Record) -> GroupKey:
    return row["asset_class"], row["component"]


def _is_accepted(night: Night, row: Record) -> bool:
    answer = night.answers.get(row["job_id"])
    return answer is not None and answer.decision == "accept"


def _is_passed_over(night: Night, row: Record) -> bool:
    answer = night.answers.get(row["job_id"])
    return answer is not None and answer.decision == "reject" and row["due_date"].toordinal() < night.today


def _planned(
    night: Night, row: Record, rivals: Sequence[Routine], is_accepted: bool, is_declined: bool
) -> Job:
    """It takes the name, the trade and the hours of the programme's task of its kind."""
    kind = row["action"]
    alike = next((each for each in rivals if each.kind == kind), None)
    usual = night.usual(row["asset_class"], kind)
    trade, hours = (alike.trade, alike.labour_hours) if alike else (usual["trade"], usual["labour_hours"])
    return Job(
        item_id=row["job_id"],
        job_id=row["job_id"],
        origin="plan",
        asset=row["asset"],
        component=row["component"],
        asset_class=row["asset_class"],
        task=alike.task if alike else kind,
        kind=kind,
        purpose="wear",
        falls_due=row["due_date"].toordinal(),
        trade=trade or next((each.trade for each in rivals), None),
        labour_hours=hours or row["duration_hours"],
        downtime_hours=row["duration_hours"] or None,
        standing="proposed" if rivals and not is_accepted else "firm",
        is_dropped=is_declined and not is_accepted,
        needs_shutdown=night.settings_of(*_group(row)).policy.needs_shutdown,
        week_cost=row["week_delay_cost"],
        cost_basis=row["cost_basis"],
        reason=row["reason"],
        rival=alike or next(iter(rivals), None),
    )


def open_orders(night: Night) -> Iterator[Order]:
    """An order without a number is known by its unit, task and date."""
    seen: Counter[tuple[object, ...]] = Counter()
    for row in as_records(night.inputs.orders()):
        number = row["order_id"] or row["job_id"]
        identity = (
            (row["asset"], number) if number else (row["asset"], row["component"], row["task"], row["day"])
        )
        seen[identity] += 1
        usual = night.usual(row["asset_class"], row["task"])
        is_ours = bool(split_job_id(row["job_id"])[0])  # its job knows better than the log's median
        for name in () if is_ours else ("trade", "labour_hours"):
            row[name] = row[name] or usual[name]
        row["day"] = row["day"] and int(row["day"])
        yield Order(
            **row, item_id=order_item_id(*identity, seen[identity]), downtime_hours=usual["downtime_hours"]
        )
