"""The coming jobs without duplicates: the programme's and the plan's, merged with open orders and decisions.

A series is the coming jobs of one task on one unit, or the plan's for one unit, in their order.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from .names import STATUTORY, WEAR, key_of, split_job_id
from .progress import is_alone_of_its_kind
from .records import KIND_RANKS, Answer, Job, Order, Routine

Series = list[Job]


def routine_series(routine: Routine, today: int, end: int) -> Series:
    """Up to the first job after `end`, which may yet be brought forward, or be covered by an order."""
    days = [routine.falls_due]
    while days[-1] <= end:
        days.append(max(days[-1], today) + routine.interval_days)
    ids = (f"{routine.stem}-{routine.jobs_done + place}" for place in range(1, len(days) + 1))
    return [
        Job(
            item_id=job_id,
            job_id=job_id,
            origin="programme",
            asset=routine.asset,
            component=routine.component,
            asset_class=routine.asset_class,
            task=routine.task,
            kind=routine.kind,
            purpose=routine.purpose,
            trade=routine.trade,
            labour_hours=routine.labour_hours,
            downtime_hours=routine.downtime_hours,
            cost=routine.cost,
            cost_basis="log" if routine.cost else None,
            falls_due=day,
            every_days=routine.interval_days,
            standing="firm" if routine.origin == "given" else "draft",
            is_dropped=routine.is_replaced,
            routine=routine,
        )
        for job_id, day in zip(ids, days, strict=True)
    ]


def rivals_of_plan(of_unit: Sequence[Routine], has_mediums: bool) -> list[Routine]:
    """The unit's tasks that the plan's repairs would replace. Of several medium tasks, none is."""
    return [
        each
        for each in of_unit
        if each.purpose == WEAR
        and (
            each.kind == "major"
            or (each.kind == "medium" and has_mediums and is_alone_of_its_kind(each, of_unit))
        )
    ]


def cover(all_series: Sequence[Series], orders: Sequence[Order], today: int) -> list[Series]:
    """Each order takes the place of the job that it is for, or else stands alone."""
    of_asset: dict[str, list[Series]] = defaultdict(list)
    for series in all_series:
        of_asset[key_of(series[0].asset)].append(list(series))
    job_ids = {job.job_id for series in all_series for job in series}
    alone: list[Series] = []
    for order in sorted(orders, key=lambda each: (each.job_id not in job_ids, each.day or today)):
        places = [
            (series, place)
            for series in _meant_by(order, of_asset.get(key_of(order.asset), []))
            if (place := _first_open(series, order, today)) is not None
        ]
        places.sort(key=lambda found: found[0][found[1]].is_dropped)
        for series, place in places[1:]:
            series[place] = series[place]._replace(order=order, is_dropped=True)
        if places:
            series, place = places[0]
            series[place] = _as_ordered(series[place], order)
        else:
            alone.append([_as_ordered(_job_of(order, today), order)])
    return [*(series for own in of_asset.values() for series in own), *alone]


def _meant_by(order: Order, of_asset: Sequence[Series]) -> Iterator[Series]:
    """The series whose next job the order does. The first gives the order its job id."""
    stem = split_job_id(order.job_id)[0]
    own = next((series for series in of_asset if split_job_id(series[0].job_id)[0] == stem), None)
    if own:
        yield own
    elif order.kind == "failure":
        return
    component = key_of(own[0].component if own else order.component)
    near = [series for series in of_asset if component in ("", key_of(series[0].component))]
    plans = [series for series in near if series[0].routine is None]
    if own and own[0].routine is None:
        yield from (series for series in near if any(_is_rival(job, series) for job in own))
        return
    task = own or _task_of(order, of_asset, near)
    kind = max(order.kind, task[0].kind if task else order.kind, key=KIND_RANKS.__getitem__)
    for series in plans:
        first = next((job for job in series if job.order is None), None)
        is_its_work = first and (kind == "major" or task is None or _is_rival(first, task))
        if first and is_its_work and KIND_RANKS[kind] >= KIND_RANKS[first.kind]:
            yield series
    if task and not own:
        yield task


def _task_of(order: Order, of_asset: Sequence[Series], near: Sequence[Series]) -> Series | None:
    routines = [series[0].routine for series in of_asset if series[0].routine]
    whole = [series for series in of_asset if not series[0].component]
    for series in (*near, *whole):
        if series[0].routine and key_of(series[0].task) == key_of(order.task):
            return series
    if order.task != order.kind and order.kind != "major":
        return None
    for series in near:
        routine = series[0].routine
        is_alike = routine and (routine.purpose, routine.kind) == (WEAR, order.kind)
        if routine and is_alike and is_alone_of_its_kind(routine, routines):
            return series
    return None


def _is_rival(job: Job, series: Series) -> bool:
    rival, routine = job.rival, series[0].routine
    return bool(rival and routine and rival.stem == routine.stem and rival.kind == job.kind)


def _first_open(series: Series, order: Order, today: int) -> int | None:
    """An order covers a routine job within an interval of its date. An older one covers the next job."""
    open_places = [place for place, job in enumerate(series) if job.order is None]
    for place in open_places:
        if series[place].job_id == order.job_id:
            return place
    day = max(order.day or today, today)
    for place in open_places:
        job = series[place]
        if job.every_days is None:
            return place if place == 0 or day > max(series[place - 1].falls_due, today) else None
        ahead = day - max(job.falls_due, today)
        if ahead < job.every_days and (place == 0 or ahead > -job.every_days):
            return place
    return None


def _job_of(order: Order, today: int) -> Job:
    unit = order.asset, order.component, order.asset_class
    return Job(order.item_id, "open_order", *unit, order.task, order.kind, order.day or today, order.job_id)


def _as_ordered(job: Job, order: Order) -> Job:
    return job._replace(
        item_id=order.item_id,
        origin="open_order",
        order=order,
        task=job.task if order.task == order.kind else order.task,
        trade=order.trade or job.trade,
        labour_hours=job.labour_hours if order.labour_hours is None else order.labour_hours,
        downtime_hours=order.downtime_hours if job.downtime_hours is None else job.downtime_hours,
        asked_day=order.day,
        standing="firm",
        is_dropped=False,
    )


def with_answers(series: Series, answers: Mapping[str, Answer]) -> Series:
    """Statutory work cannot be rejected. A job's deferral passes to its order, but its rejection does not."""
    if not answers:
        return series
    answered = []
    for job in series:
        answer = answers.get(job.item_id)
        if answer is None and (inherited := answers.get(job.job_id or "")) and inherited.decision == "defer":
            answer = inherited
        if answer is None:
            answered.append(job)
        elif answer.decision == "defer":
            day = max(answer.until or 0, job.asked_day or job.falls_due)
            answered.append(job._replace(answer=answer, asked_day=day))
        else:
            is_skipped = answer.decision == "reject" and job.purpose != STATUTORY
            answered.append(job._replace(answer=answer, is_dropped=job.is_dropped or is_skipped))
    return answered
