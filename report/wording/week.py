"""The work list in words."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache

from ...models.week.names import STATUTORY, key_of
from ...models.week.placement import Crew, Placed
from ...models.week.records import Job, Order, Routine
from ...settings.notices import Notice, counted
from .savings import ASSUMED_UNIT, amount

KIND_NAMES = {"major": "Major repair", "medium": "Medium repair", "minor": "Routine job", "failure": "Repair"}
_OBSTACLES = {"hours": "its trade's hours are taken", "standby": "its standby partner is stopped"}
_MOST_NAMED, _LONGEST_NOTE = 5, 120


@lru_cache(maxsize=4096)
def _day(day: int) -> str:
    dated = date.fromordinal(day)
    return f"{dated.day} {dated:%b %Y}"


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def task_name(job: Job) -> str:
    if job.task != job.kind:
        return job.task
    note = job.order and job.order.note
    return f"{KIND_NAMES[job.kind]}: {note[:_LONGEST_NOTE]}" if note else KIND_NAMES[job.kind]


def status_of(placed: Placed, today: int) -> str:
    job = placed.job
    is_statutory = job.purpose == STATUTORY
    is_deferred = job.answer is not None and job.answer.decision == "defer"
    holds = {
        "no_room": placed.day is None,
        job.standing: job.standing != "firm",
        "overdue": (job.falls_due if is_statutory else job.asked_day or job.falls_due) < today,
        "waiting": placed.day is not None and placed.day > placed.wanted,
        "deferred": is_deferred and placed.day == job.asked_day,
    }
    return next((status for status, is_so in holds.items() if is_so), "planned")


def work_reason(placed: Placed, today: int, currency: str, is_for_order: bool = False) -> str:
    job = placed.job
    sentences = [_order(job.order)] if job.order else []
    sentences += _routine(job, job.routine, today) if job.routine else filter(None, [job.reason])
    if job.standing == "proposed" and job.rival and not is_for_order:
        rival = (
            KIND_NAMES[job.rival.kind].lower() if job.rival.task == job.rival.kind else f'"{job.rival.task}"'
        )
        sentences.append(f"It is proposed in place of the routine {rival}, until it is accepted.")
    return " ".join([*sentences, *_answer(job), *_wait(placed, currency)])


def _order(order: Order) -> str:
    name = f"Order {order.order_id}" if order.order_id else "Its order"
    state = f" ({order.status})" if order.status else ""
    return f"{name} is open{state}, {f'for {_day(order.day)}' if order.day else 'without a date'}."


def _routine(job: Job, routine: Routine, today: int) -> Iterator[str]:
    intervals = [(routine.every_days, "days"), (routine.every_hours, "operating hours")]
    every = " or ".join(f"{value:,g} {unit}" for value, unit in intervals if value)
    last = f"last done on {_day(routine.last_done)}" if routine.last_done else "never logged as done"
    lead = "A draft from the log: about every" if routine.origin == "inferred" else "Every"
    yield f"{lead} {every}; {last}."
    if routine.changed_by:
        yield f"Accepted advice ({routine.changed_by}) set that interval."
    if job.purpose == STATUTORY and routine.origin == "inferred":
        yield "By its name it is statutory. The log cannot show its last date."
    elif job.purpose == STATUTORY:
        label = "Statutory" if routine.is_purpose_given else "Statutory, by its name"
        yield f"{label}: its last date {'was' if job.falls_due < today else 'is'} {_day(job.falls_due)}."
        if job.order and (job.order.day or 0) > job.falls_due:
            yield "Bring its order forward."
    elif job.falls_due < today:
        yield f"It fell due on {_day(job.falls_due)}."


def _answer(job: Job) -> Iterator[str]:
    if (answer := job.answer) is None or answer.decision == "accept":
        return
    if job.purpose == STATUTORY and (answer.decision == "reject" or (answer.until or 0) > job.falls_due):
        yield "Statutory work cannot be rejected, or deferred beyond its last date."
    elif answer.until:
        yield f"Deferred to {_day(answer.until)}{f' ({answer.why})' if answer.why else ''}."


def _wait(placed: Placed, currency: str) -> Iterator[str]:
    if placed.obstacle is None:
        return
    obstacle, cost = _OBSTACLES[placed.obstacle], placed.delay_cost
    unit = ASSUMED_UNIT if placed.job.cost_basis == "assumed" else currency
    if placed.is_forced:
        yield f"It cannot wait, so it has this day though {obstacle}."
    elif placed.day is None:
        price = f" Waiting so long costs about {amount(cost)} {unit}." if cost else ""
        yield f"It finds no day in these 13 weeks: {obstacle}.{price}"
    elif placed.day < placed.wanted:
        yield f"It is brought forward, since {obstacle} on {_day(placed.wanted)}."
    else:
        price = "The wait has no price" if cost is None else f"That costs about {amount(cost)} {unit}"
        yield f"It waits {counted(placed.day - placed.wanted, 'day')}, since {obstacle}. {price}."


def list_notices(listed: Sequence[Placed], crew: Crew) -> Iterator[Notice]:
    firm = [each for each in listed if each.job.standing == "firm"]
    dated = [each.job for each in firm if each.job.routine and each.job.routine.origin == "given"]
    if late := [job for job in dated if job.purpose == STATUTORY and job.falls_due < crew.today]:
        names = _some([f"{job.task} on {job.asset}" for job in late])
        yield Notice("warning", "statutory_overdue", f"Statutory work is past its last date: {names}.")
    if forced := sum(each.is_forced for each in firm):
        message = (
            f"{counted(forced, 'statutory job')} can be on time only beyond a trade's hours, or while a "
            "standby partner is stopped. See the reasons in `wearplan week`."
        )
        yield Notice("warning", "statutory_forced", message)
    if roomless := sum(each.day is None for each in firm):
        message = (
            f"No day in the next 13 weeks has room for {counted(roomless, 'job')}. More hours would help."
        )
        yield Notice("warning", "no_room", message)
    limited = [each.job for each in listed if key_of(each.job.trade or "") in crew.trade_hours]
    if unknown := sum(job.labour_hours is None for job in limited):
        message = f"{counted(unknown, 'job')} of the work list count as 0 hours. Give their labour_hours."
        yield Notice("assumption", "labour_unknown", message)
    if listed and (
        idle := sorted(crew.trade_hours.keys() - {key_of(each.job.trade or "") for each in listed})
    ):
        message = f"No work on the list is of the trade {_some(idle)}, which [calendar.trades] names."
        yield Notice("info", "trade_unused", message)


def draft_notice(rows: int) -> Notice:
    message = (
        f"No programme is given, so {counted(rows, 'routine task')} are inferred from the log. That is "
        "a draft, and nothing is ordered by it. Correct the file of `wearplan export --programme`, and put "
        "it in the inbox."
    )
    return Notice("info", "programme_inferred", message)


def unknown_in_programme(names: Sequence[str]) -> Notice:
    message = (
        f"The programme names assets or classes that no log or register has: {_some(names)}. Such an asset "
        "gets its jobs, and such a class none. Check the spelling, or add an alias."
    )
    return Notice("warning", "programme_unknown_names", message)


def rejected_repairs(assets: Sequence[str]) -> Notice:
    message = (
        f"The planned repair of {_some(assets)} was rejected, and its date has passed. The later ones count "
        "from it, so none falls due until a repair is logged. To list it again, accept or defer it."
    )
    return Notice("warning", "rejected_repairs", message)


def damaged_decisions(files: Sequence[str]) -> Notice:
    message = (
        f"Cannot read {_some(files)} in the folder decisions. Give that answer again, and delete the file."
    )
    return Notice("warning", "decision_unreadable", message)


def unknown_advice(ids: Sequence[str]) -> Notice:
    message = (
        f"No run that is kept has recommended {_some(ids)}. The answer is stored, and holds once one does."
    )
    return Notice("info", "decision_unmatched", message)
