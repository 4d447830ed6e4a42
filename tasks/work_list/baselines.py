"""Freezing a recommendation when it is answered, and counting what has happened since."""

import json
from collections.abc import Iterator, Sequence

import pandas as pd

from ...models.week.names import key_of
from ...models.week.outcomes import BASELINE_DAYS, Exposure, Period, outcome_of, overdispersion
from ...models.week.records import Routine
from ...report.wording import week as words
from ...warehouse.results import Table
from ...warehouse.run_log import run_row
from ...warehouse.tables.plans import group_plans, job_costs
from ...warehouse.tables.review import recommendations, task_reviews
from ...warehouse.tables.week import answered_advice
from ...warehouse.week_results import Record, append, records
from .night import Night
from .programme import concerns, intervals_of
from .purposes import TASK_ADVICE


def answered(night: Night, routines: Sequence[Routine]) -> list[Record]:
    """Each decision on a recommendation, oldest first, with that advice as the planner saw it."""
    frozen = {row["decision_id"]: row for row in records(night.connection, answered_advice)}
    on_advice = [row for row in night.decisions if row["item_id"].startswith("r-")]
    if new := [row for row in on_advice if row["decision_id"] not in frozen]:
        rows = records(night.connection, recommendations, *night.run.earlier_plans)
        seen = {row["recommendation_id"]: row for row in rows}
        found = [
            _frozen(night, seen[row["item_id"]], routines) | {"decision_id": row["decision_id"]}
            for row in new
            if row["item_id"] in seen
        ]
        append(night.connection, answered_advice, found)
        frozen |= {row["decision_id"]: row for row in found}
        if unknown := sorted({row["item_id"] for row in new} - seen.keys()):
            night.notices.append(words.unknown_advice(unknown))
    return [
        frozen[row["decision_id"]] | row | {"recommendation_id": row["item_id"]}
        for row in on_advice
        if row["decision_id"] in frozen
    ]


def _frozen(night: Night, advice: Record, routines: Sequence[Routine]) -> Record:
    def of_group(table: Table) -> list[Record]:
        rows = records(night.connection, table, advice["run_id"])
        return [row for row in rows if (row["asset_class"], row["component"]) == group]

    group = advice["asset_class"], advice["component"]
    as_of = run_row(night.connection, advice["run_id"])["as_of"]
    prices = {row["action"]: row for row in of_group(job_costs)}
    failure, plan = prices.get("failure", {}), next(iter(of_group(group_plans)), {})
    task, jobs = {}, {}
    if advice["kind"] in TASK_ADVICE:
        task = next((row for row in of_group(task_reviews) if row["task"] == advice["subject"]), {})
        jobs = {advice["subject"]: task.get("job_cost") or 0.0}
    elif advice["kind"] == "work_orders":
        jobs = {kind: prices[kind]["cost"] or 0.0 for kind in ("medium", "major") if kind in prices}
    row: Record = advice | {
        "since": as_of.astimezone(night.run.settings.zone).date(),
        "interval_hours": task.get("interval_hours"),
        "proposed_interval_hours": task.get("proposed_interval_hours"),
        "programme_intervals": intervals_of(each for each in routines if concerns(advice, each)),
        "units": plan.get("units"),
        "present_practice_cost_per_year": plan.get("present_practice_cost_per_year"),
        "failure_cost": task.get("failure_cost") or failure.get("cost"),
        "job_costs": json.dumps(jobs),
        "cost_basis": task.get("cost_basis") or plan.get("cost_basis") or failure.get("cost_basis"),
    }
    scope, since = _Scope(night, row), row["since"].toordinal()
    dispersion = overdispersion(scope.failures["day"].to_numpy(), scope.exposure, since)
    return row | vars(scope.period(since - BASELINE_DAYS, since)) | {"dispersion": dispersion}


class _Scope:
    """The failures and the work that a recommendation concerns, on the assets that were there on its day."""

    def __init__(self, night: Night, advice: Record) -> None:
        assets = night.inputs.watched()
        assets = assets[
            (assets["asset_class"] == advice["asset_class"])
            & (assets["first"] <= advice["since"].toordinal())
        ]
        assets = assets[assets["asset"] == advice["asset"]] if advice["asset"] else assets
        last = assets["retired"].astype(float).fillna(night.today)
        self.exposure = Exposure(assets["first"].to_numpy(float), last.to_numpy())

        def own(rows: pd.DataFrame, *components: str) -> pd.DataFrame:
            is_own = rows["component"].isin(components) | (not advice["component"])
            return rows[rows["asset"].isin(assets["asset"]) & is_own]

        self.failures = own(night.failures([advice["asset_class"]]), advice["component"])
        work = own(night.work, advice["component"], "")
        costs = {key_of(name): cost for name, cost in json.loads(advice["job_costs"]).items()}
        names = work["kind" if advice["kind"] == "work_orders" else "task"]
        self.work = work.assign(cost=names.map(key_of).map(costs).astype(float).fillna(0.0))

    def period(self, start: int, end: int) -> Period:
        failures = int(self.failures["day"].between(start, end, "left").sum())
        spend = float(self.work["cost"][self.work["day"].between(start, end, "left")].sum())
        return Period(failures, self.exposure.between(start, end), spend)


def standing_acceptances(answers: Sequence[Record]) -> list[Record]:
    """For each recommendation, its acceptances since it was last rejected or deferred; oldest first."""
    last_other = {row["item_id"]: place for place, row in enumerate(answers) if row["decision"] != "accept"}
    return [row for place, row in enumerate(answers) if place > last_other.get(row["item_id"], -1)]


def first_acceptances(accepted: Sequence[Record]) -> dict[str, Record]:
    """Accepting advice again does not move its baseline."""
    return {row["recommendation_id"]: row for row in reversed(accepted)}


def outcome_rows(night: Night, accepted: Sequence[Record], routines: Sequence[Routine]) -> Iterator[Record]:
    for advice in first_acceptances(accepted).values():
        if advice["kind"] in ("question", "spares") or advice["since"].toordinal() > night.today:
            continue
        own = [each for each in routines if each.asset_class == advice["asset_class"]]
        due, on_time = sum(each.jobs_due for each in own), sum(each.jobs_on_time for each in own)
        # Today is not over, so it is left out.
        since = _Scope(night, advice).period(advice["since"].toordinal(), night.today)
        row = advice | {"failures": None, "on_time_share": on_time / due if due else None}
        if advice["asset_days"] and advice["failure_cost"]:
            before = Period(advice["failures"], advice["asset_days"], advice["spend"])
            found = outcome_of(before, since, advice["dispersion"], advice["failure_cost"])
            row |= {"failures": since.failures, "expected_failures": found.expected_failures}
            row |= {"saving": found.saving, "saving_low": found.low, "saving_high": found.high}
        yield row
