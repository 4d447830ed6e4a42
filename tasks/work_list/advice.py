"""The review's rows, under the tasks' purposes and the planner's answers."""

from collections.abc import Iterator, Sequence

from ...models.week.names import recommendation_id
from ...models.week.records import Routine
from ...models.week.states import Terms, state_of
from ...report.wording import advice as words
from ...warehouse.tables.review import recommendations, task_reviews
from ...warehouse.tables.week import reviewed_advice, reviewed_tasks
from ...warehouse.week_results import Record, rank_by_state, records, rewrite, set_present_practice
from .baselines import first_acceptances
from .night import Night
from .purposes import TASK_ADVICE, Purposes, advice_by_purpose, judged_by_findings

_ON_TASKS = (*TASK_ADVICE, "question")


def id_of(advice: Record) -> str:
    return recommendation_id(
        *(advice[name] for name in ("kind", "asset_class", "component", "asset", "subject"))
    )


def settle_advice(
    night: Night, routines: Sequence[Routine], answers: Sequence[Record], accepted: Sequence[Record]
) -> dict[str, str]:
    """Returns the state of each recommendation that has an answer, though it is not made tonight."""
    run_id, purposes = night.run.run_id, Purposes(routines)
    tasks, advice = _as_reviewed(night)
    savings = dict(_hold_baselines(night, accepted))
    latest = {row["recommendation_id"]: row for row in answers}
    intervals = {_task_key(row, "task"): row["interval_hours"] for row in tasks}
    rows = []
    for row in advice_by_purpose(advice, purposes):
        own_id = id_of(row)
        if own_id in savings and row["value_unit"] == "money":
            row = row | {"value_per_year": savings[own_id]}
        then, answer = latest.get(own_id, {}), night.answers.get(own_id)
        now = Terms(row["value_per_year"], row["value_unit"], intervals.get(_task_key(row, "subject")))
        state, cause = state_of(answer, _terms(then), now, night.today)
        remark = words.state_remark(state, cause, then, night.run.settings.currency) if then else ""
        rows.append(row | {"recommendation_id": own_id, "state": state, "reason": remark + row["reason"]})
    rewrite(night.connection, task_reviews, run_id, list(judged_by_findings(night, tasks, purposes)))
    rewrite(night.connection, recommendations, run_id, rows)
    rank_by_state(night.connection, run_id)
    standing = {each: state_of(night.answers[each], Terms(), Terms(), night.today)[0] for each in latest}
    return standing | {row["recommendation_id"]: row["state"] for row in rows}


def _task_key(row: Record, name: str) -> tuple[str, str, str]:
    return row["asset_class"], row["component"], row[name]


def _terms(advice: Record) -> Terms:
    names = "value_per_year", "value_unit", "interval_hours", "proposed_interval_hours"
    return Terms(*map(advice.get, names))


def _as_reviewed(night: Night) -> tuple[list[Record], list[Record]]:
    """The rows of `task_reviews` and `recommendations` as the review wrote them.

    A row that has a purpose or a state is carried over from the previous run, whose originals stand for it.
    """
    connection, run_id, previous = night.connection, night.run.run_id, night.run.previous_plan
    tasks, advice = (records(connection, table, run_id) for table in (task_reviews, recommendations))
    carried_classes = {row["asset_class"] for row in tasks if row["purpose"]}
    carried_ids = {row["recommendation_id"] for row in advice if row["state"]}
    tasks = [row for row in tasks if not row["purpose"]] + [
        row for row in records(connection, reviewed_tasks, previous) if row["asset_class"] in carried_classes
    ]
    carried = [
        row
        for row in records(connection, reviewed_advice, previous)
        if id_of(row) in carried_ids or (row["kind"] in _ON_TASKS and row["asset_class"] in carried_classes)
    ]
    # A class's question may be carried for its tasks, and asked again tonight for its failures.
    fresh = [row for row in advice if not row["state"]]
    advice = list({id_of(row): row for row in (*carried, *fresh)}.values())
    rewrite(connection, reviewed_tasks, run_id, tasks)
    rewrite(connection, reviewed_advice, run_id, advice)
    return tasks, advice


def _hold_baselines(night: Night, accepted: Sequence[Record]) -> Iterator[tuple[str, float]]:
    """An accepted plan is compared with the practice of that day, since today's practice is the plan itself.

    Returns each such recommendation's saving. The baseline follows the group's size and a failure's price.
    """
    for own_id, advice in first_acceptances(accepted).items():
        group = advice["asset_class"], advice["component"]
        plan, price = night.plans.get(group, {}), night.prices.get((*group, "failure"), {}).get("cost")
        figures = [advice[name] for name in ("present_practice_cost_per_year", "units", "failure_cost")]
        is_comparable = plan.get("cost_per_year") and plan["cost_basis"] == advice["cost_basis"]
        if advice["kind"] == "work_orders" and is_comparable and price and all(figures):
            then, units, price_then = figures
            cost = then * plan["units"] / units * price / price_then
            set_present_practice(night.connection, night.run.run_id, group, cost)
            yield own_id, max(cost - plan["cost_per_year"], 0.0)
