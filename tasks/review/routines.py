"""Each routine task's price, verdict and worth."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Integers
from ...models.review.task_evidence import Evidence, weigh_tasks
from ...models.review.task_shares import among_rivals
from ...models.review.task_verdict import Judgement, judge_task
from ...report.wording import routines as words
from ..shared.group import GroupKey
from ..shared.price_book import Price, PriceBook, least_certain, mean_failure
from ..shared.pricing import price_task
from ..shared.step import FanOut
from .ledger import Ledger
from .scopes import Scope, Task, find_scopes
from .subjects import Subjects
from .worth import Advice, Losses

_CHANGES = ("shorten", "stretch")


@dataclass(frozen=True)
class _Costs:
    """A job's and a failure's. `unit` is money, downtime_hours, or None where their ratio is assumed."""

    job: float
    failure: float
    basis: str
    unit: str | None


@dataclass(frozen=True)
class Routines:
    """`left` is the share of each group's failures that its plan leaves. `planned` groups have a plan."""

    ledger: Ledger
    prices: Mapping[GroupKey, PriceBook]
    losses: Losses
    subjects: Subjects
    left: Floats
    planned: Collection[GroupKey]

    def review(self, kept: Collection[str], fan_out: FanOut) -> tuple[pd.DataFrame, list[Advice]]:
        """Of all classes but those that are `kept`."""
        record, left = self.ledger.record, self.left.copy()
        scopes = list(find_scopes(self.ledger, kept))
        counts = record.by_group(record.failures)
        rows, advice = [], list[Advice]()
        # The tasks of whole assets come first, and a component's tasks are judged by what those leave.
        for scope, weighed in zip(scopes, fan_out(_weigh, scopes), strict=True):
            books = [self.prices[self.ledger.groups[place].key] for place in scope.groups]
            failure = mean_failure([book.failure for book in books], counts[scope.groups].tolist())
            share_left = float(np.average(left[scope.groups], weights=counts[scope.groups] + 1e-9))
            prevented = 0.0
            for task, evidence in zip(scope.tasks, weighed, strict=True):
                job = price_task(books[0], failure, task.kind, task.is_named, task.costs, task.downtime_hours)
                case, costs = self._case(scope, task, evidence, job, failure, share_left)
                rows.append(_row(scope, task, case, costs))
                advice += self._advice(scope, task, case, costs)
                if case.judgement.verdict == "shorten" and not case.obstacle:
                    prevented -= case.judgement.failures_change / evidence.failures_per_hour
            left[scope.groups] = np.maximum(left[scope.groups] - prevented, 0.0)
        return pd.DataFrame(rows), advice

    def _case(
        self, scope: Scope, task: Task, evidence: Evidence, job: Price, failure: Price, share_left: float
    ) -> tuple[words.TaskCase, _Costs]:
        """A change must also pay at the logged cost of its own jobs or failures, and is valued at that."""
        units = scope.units[evidence.is_current]
        hours = float(self.ledger.hours_per_year[units].sum())
        unit = job.unit if job.unit == failure.unit != "failures" else None
        costs = own = _Costs(job.cost, failure.cost, least_certain([job, failure]), unit)
        judgement = judge_task(evidence, costs.job, costs.failure, is_still_done=hours > 0)
        verdict, own_evidence = judgement.verdict, evidence
        if verdict == "stretch" and unit and job.basis != "settings":
            own = replace(costs, job=job.cost * task.booked_share)
        elif verdict == "shorten":
            own_evidence = replace(
                evidence, failures_per_hour=evidence.failures_per_hour * max(share_left, 1e-9)
            )
            if unit:
                failures = scope.failures[evidence.is_current[scope.watch.failures.unit]]
                own = replace(
                    costs, failure=float(self.losses.in_unit(unit, failures).sum() / max(len(failures), 1))
                )
        if verdict in _CHANGES:
            again = judge_task(own_evidence, own.job, own.failure)
            judgement, costs = (again, own) if again.verdict == verdict else (judgement.unchanged(), costs)
        # Several jobs under one name look like one irregular task, so that is asked about too.
        is_main = 2 * len(task.costs) > sum(len(each.costs) for each in scope.tasks)
        is_pooled = is_main and judgement.chance_of_effect is not None and not evidence.is_regular
        obstacle = self._obstacle(scope, task, units) if is_pooled or judgement.verdict in _CHANGES else None
        case = words.TaskCase(
            evidence,
            judgement.unchanged() if obstacle == "unlike" else judgement,
            scope.watch.day_hours,
            scope.watch.clock_from is None,
            hours,
            costs.job / costs.failure if costs.failure else 0.0,
            costs.unit,
            self.ledger.groups[scope.groups[0]].age_unit,
            obstacle,
        )
        return case, costs

    def _obstacle(self, scope: Scope, task: Task, units: Integers) -> words.Obstacle | None:
        """Why no change of the interval can be advised, even if one would pay."""
        if self.subjects.are_unlike(scope.key[0], units):
            return "unlike"
        # The plan's saving is counted against all of the present medium and major repairs.
        has_plan = any(self.ledger.groups[at].key in self.planned for at in scope.groups)
        if has_plan and task.kind != "minor":
            return "planned"
        return None if task.is_named or task.kind == "major" else "unnamed"

    def _advice(self, scope: Scope, task: Task, case: words.TaskCase, costs: _Costs) -> Iterator[Advice]:
        verdict, units = case.judgement.verdict, scope.units[case.evidence.is_current]
        if case.obstacle == "unlike":
            yield self.subjects.class_question(scope.key[0])
        elif case.obstacle == "unnamed":
            rows = sum(len(each.costs) for each in scope.tasks if not each.is_named and each.kind != "major")
            question, reason = words.task_question(self.subjects.phrase(scope.key, scope.units), rows)
            yield Advice("question", *scope.key, question, reason, subject="task")
        if verdict not in _CHANGES or case.obstacle:
            return
        is_whole_class = len(units) == self.ledger.record.is_active[scope.units].sum()
        subject = self.subjects.phrase(scope.key, units, is_whole_class)
        jobs, failures, saving = _changes(case.judgement, costs, case.hours_per_year)
        counted = (-failures, "failures") if verdict == "shorten" else (-jobs, "jobs")
        value, unit = (saving, costs.unit) if costs.unit else counted
        action, reason = words.task_advice(subject, task.name, case), words.task_reason(case)
        yield Advice(verdict, *scope.key, action, reason, value, unit, subject=task.name)


def _weigh(scope: Scope) -> list[Evidence]:
    return among_rivals(weigh_tasks(scope.watch, [each.jobs for each in scope.tasks]))


def _changes(judgement: Judgement, costs: _Costs, hours_per_year: float) -> tuple[float, float, float]:
    """The jobs and the failures added in a year, and the saving."""
    jobs, failures = judgement.jobs_change * hours_per_year, judgement.failures_change * hours_per_year
    return jobs, failures, 0.0 - jobs * costs.job - failures * costs.failure


def _row(scope: Scope, task: Task, case: words.TaskCase, costs: _Costs) -> dict[str, object]:
    evidence, judgement = case.evidence, case.judgement
    row: dict[str, object] = {
        "asset_class": scope.key[0],
        "component": scope.key[1],
        "task": task.name,
        "jobs": evidence.jobs,
        "interval_hours": evidence.interval_hours,
        "verdict": judgement.verdict,
        "probability_of_effect": judgement.chance_of_effect,
        "wear_share": None if judgement.chance_of_effect is None else judgement.wear_share,
        "cost_basis": costs.basis,
        "reason": words.task_reason(case),
        "job_cost": costs.job,
        "failure_cost": costs.failure,
    }
    if judgement.verdict == "unknown" or evidence.interval_hours is None:
        return row
    jobs, failures, saving = _changes(judgement, costs, case.hours_per_year)
    return row | {
        "proposed_interval_hours": evidence.interval_hours * judgement.factor,
        "saving_per_year": saving,
        "jobs_change_per_year": jobs,
        "failures_change_per_year": failures,
    }
