"""One asset's history, model and plan, in words."""

import textwrap
from collections.abc import Iterator

from ..models.history.age_unit import HOURS, AgeUnit
from ..settings.notices import Notice, counted, one_per_kind
from ..warehouse import report_queries as queries
from ..warehouse.asset_queries import facts_of, meter_units
from ..warehouse.published import Published
from ..warehouse.report_queries import Record
from ..warehouse.signal_queries import readings_of
from .summary import amount
from .wording.condition import limit_words, readings_words
from .wording.phrases import chance, change_words, day, figure, model_words, price_words, span, unit_of

MOST_LATER_JOBS, MOST_NOTES = 3, 3
LABEL_WIDTH = 14

Lines = Iterator[tuple[str, str]]


def explain_asset(published: Published, name: str, width: int) -> str:
    run, asset = queries.planning_run(published), published.find_asset(name)
    groups = {(group["asset_class"], group["component"]): group for group in queries.groups(published)}
    units, jobs = queries.units_of(published, asset), queries.jobs_of(published, asset)
    changes, notices = queries.changes(published, asset=asset), queries.notices(published)
    readings = readings_of(published, asset)
    asset_class, facts = units[0]["asset_class"], facts_of(published, asset)
    age_unit = AgeUnit(*meter_units(published).get(asset_class, HOURS))
    title = f"{asset} (class {asset_class}), as of {day(run['as_of'])}"
    blocks = ["\n".join([title, *(_labelled(*fact, width) for fact in _facts(facts, run["currency"]))])]
    for unit in units:
        component = unit["component"]
        own_jobs, own_changes, verdicts, signals, limits = (
            [row for row in rows if row["component"] == component] for rows in (jobs, changes, *readings)
        )
        group, limited = groups.get((unit["asset_class"], component)), [each["signal"] for each in limits]
        day_hours = (group and group["hours_per_day"]) or 24.0
        signals = [each for each in signals if each["signal"] not in limited]
        lines = [
            ("History", _history(unit, age_unit)),
            *(("Readings", readings_words(each, signals)) for each in verdicts),
            *(("Limit", limit_words(each, day_hours)) for each in limits),
            *_plan(unit, group, own_jobs, run["currency"]),
            *(("Changed", f"{change_words(each)} {each['reason']}") for each in own_changes[:1]),
            *(("Warning", message) for message in _warnings(unit, notices)[:MOST_NOTES]),
        ]
        heading = [component or "The asset as a whole"] if component or len(units) > 1 else []
        blocks.append(
            "\n".join([*heading, *(_labelled(label, text, width) for label, text in lines if text)])
        )
    blocks += [notice["message"] for notice in notices if notice["code"] == "stale_log"]
    return "\n\n".join(blocks)


def _labelled(label: str, text: str, width: int) -> str:
    first = f"  {label:<{LABEL_WIDTH}}"
    return textwrap.fill(
        text, width, initial_indent=first, subsequent_indent=" " * len(first), break_on_hyphens=False
    )


def _facts(asset: Record, currency: str) -> Lines:
    labels = {
        "name": "Name",
        "location": "Location",
        "criticality": "Criticality",
        "standby_group": "Standby group",
    }
    yield from ((label, asset[name]) for name, label in labels.items() if asset.get(name))
    if (cost := asset.get("downtime_per_hour")) is not None:
        yield "Downtime", f"An hour of it costs {figure(cost)} {currency}."


def _history(unit: Record, age_unit: AgeUnit) -> str:
    watched = (
        f" in {figure(unit['age_hours'] / age_unit.hours)} {age_unit.plural}" if unit["age_hours"] else ""
    )
    failures = counted(unit["failures"], "failure") if unit["failures"] else "No failure"
    repairs = [
        counted(unit[f"{kind}s"], f"{kind} repair") for kind in ("medium", "major") if unit[f"{kind}s"]
    ]
    done = " and ".join(repairs) or "No medium or major repair"
    return f"{failures}{watched}{_last(unit, 'failure', age_unit)}. {done}{_last(unit, 'repair', age_unit)}."


def _last(unit: Record, event: str, age_unit: AgeUnit) -> str:
    date, meter_hours = unit[f"last_{event}_date"], unit[f"last_{event}_meter_hours"]
    if date:
        return f", the last on {day(date)}"
    return "" if meter_hours is None else f", the last at {age_unit(meter_hours)}"


def _plan(unit: Record, group: Record | None, jobs: list[Record], currency: str) -> Lines:
    if unit["is_retired"]:
        yield "Plan", "It is retired, so it has no plan."
        return
    if group is None:
        yield "Plan", "This run did not plan it."
        return
    if unit["model"] != "trend" or unit["failures"]:
        yield "Model", model_words(group) + _against_group(unit)
    if unit["model"] is None or group["reason"] is None:
        yield "Plan", "It has no plan."
        return
    yield "Outlook", _outlook(unit, group["hours_per_day"])
    yield "Plan", group["reason"]
    yield "Costs", price_words(group, currency)
    work = [job for job in jobs if job["action"] != "minor"]
    if work:
        yield from _work(work, unit_of(work[0]["cost_basis"], currency))
    else:
        yield "Next job", "None within the horizon, so there is nothing to delay."
    if failures := [job for job in jobs if job["action"] == "minor"]:
        more = f", and {len(failures) - 1:,} more within the horizon" if len(failures) > 1 else ""
        around = day(failures[0]["due_date"])
        yield "Be ready", f"For a failure around {around}{more}. This is not a work order."


def _against_group(unit: Record) -> str:
    multiplier = unit["rate_multiplier"] or 1.0
    if abs(multiplier - 1) < 0.05:
        return ""
    return f" At the same age, this unit fails {multiplier:.2f} times as often as is typical of its group."


def _outlook(unit: Record, hours_per_day: float) -> str:
    low, middle, high = (span(unit[f"p{level}_hours"] / hours_per_day) for level in (10, 50, 90))
    return (
        f"If nothing is done, the chance of a failure within 30 days is {chance(unit['probability_30d'])}. "
        f"The next one comes in about {middle}; 8 times in 10, between {low} and {high}."
    )


def _work(jobs: list[Record], cost_unit: str) -> Lines:
    job, later = jobs[0], jobs[1:]
    takes = f"takes {figure(job['duration_hours'])} h and " if job["duration_hours"] else ""
    status = "" if job["status"] == "planned" else f" ({job['status']})"
    what = f"A {job['action']} repair on {day(job['due_date'])}{status}"
    yield "Next job", f"{what}. It {takes}costs {figure(job['cost'])} {cost_unit}."
    yield "Why then", " ".join(_why_then(job, cost_unit))
    yield "A week later", _delay(job, cost_unit)
    if later:
        listed = [f"{each['action']} on {day(each['due_date'])}" for each in later[:MOST_LATER_JOBS]]
        more = [f"and {len(later) - len(listed):,} more"] if len(later) > len(listed) else []
        yield "After that", f"Repairs: {', '.join(listed + more)}."


def _why_then(job: Record, cost_unit: str) -> Iterator[str]:
    yield job["reason"]
    if job["best_at"].date() != job["due_date"] and job["status"] != "overdue":
        adds = f", which adds {amount(job['calendar_cost'])} {cost_unit}" if job["calendar_cost"] else ""
        cause = "the calendar or the frozen window" if job["is_frozen"] else "the calendar"
        yield f"The best day is {day(job['best_at'])}; {cause} moves it{adds}."
    if job["shared_stop_saving"]:
        yield f"Sharing a stop with another job saves {amount(job['shared_stop_saving'])} {cost_unit}."
    if job["is_past_reliability_limit"]:
        yield "That is later than min_reliability allows."
    if job["is_frozen"] and job["status"] != "overdue":
        unless = (
            "its readings bring it forward" if job["strategy"] == "condition" else "this unit has a new event"
        )
        yield f"The date is frozen: it stays unless {unless}."


def _delay(job: Record, cost_unit: str) -> str:
    cost = job["week_delay_cost"]
    if not cost:
        return "The model puts no cost on a week's delay."
    if cost < 0:
        return (
            f"A week's delay would save about {amount(-cost)} {cost_unit}: the date is set by a limit, "
            "a fixed rule or the calendar, and not by cost alone."
        )
    return f"A week's delay would cost about {amount(cost)} {cost_unit}, on average."


def _warnings(unit: Record, notices: list[Record]) -> list[str]:
    own = (
        Notice("warning", notice["code"], notice["message"])
        for notice in notices
        if notice["level"] == "warning"
        and (notice["asset"] or notice["asset_class"])
        and all(notice[key] in (None, unit[key]) for key in ("asset", "asset_class", "component"))
    )
    return [notice.message for notice in one_per_kind(own)]
