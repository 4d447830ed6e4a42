"""The review's verdicts on tasks that are not against wear."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...models.week.findings import Findings, findings_of
from ...models.week.names import PURPOSES, WEAR, key_of, purpose_by_name
from ...models.week.records import Routine
from ...report.wording import routines as words
from ...warehouse.week_results import Record
from .night import Night

TASK_ADVICE = ("shorten", "stretch")
_FIGURES = ("proposed_interval_hours", "saving_per_year", "jobs_change_per_year", "failures_change_per_year")


class Purposes:
    """Each task's purpose in its class. Where its rows differ, the strictest holds."""

    def __init__(self, routines: Sequence[Routine]) -> None:
        self._given = defaultdict(set)
        for each in routines:
            purpose = each.purpose, each.is_purpose_given
            self._given[each.asset_class, key_of(each.task)].add(purpose)

    def of(self, asset_class: str, task: str) -> tuple[str, bool]:
        """The purpose, and whether it is given."""
        found = self._given.get((asset_class, key_of(task))) or {(purpose_by_name(task), False)}
        return max(found, key=lambda each: (PURPOSES.index(each[0]), each[1]))


def judged_by_findings(night: Night, tasks: Sequence[Record], purposes: Purposes) -> Iterator[Record]:
    tasks = [row | {"purpose": purposes.of(row["asset_class"], row["task"])[0]} for row in tasks]
    yield from (row for row in tasks if row["purpose"] == WEAR)
    if not (others := [row for row in tasks if row["purpose"] != WEAR]):
        return
    failures = night.failures(sorted({row["asset_class"] for row in others}))
    of_assets = {str(asset): own for asset, own in failures.groupby("asset")}
    places = night.work.groupby(["asset_class", "component", "task"]).indices
    for row in others:
        work = night.work.iloc[places.get((row["asset_class"], row["component"], row["task"]), [])]
        findings = _findings(night, row, work, of_assets)
        is_given = purposes.of(row["asset_class"], row["task"])[1]
        is_needed = findings.is_beyond_chance or (row["purpose"] == "statutory" and is_given)
        yield (
            row
            | dict.fromkeys(_FIGURES, 0.0 if is_needed else None)
            | {
                "verdict": "keep" if is_needed else "unknown",
                "proposed_interval_hours": row["interval_hours"] if is_needed else None,
                "wear_share": None,
                "findings": findings.found,
                "unavailability": findings.unavailability if row["purpose"] != "condition" else None,
                "reason": words.findings_reason(row["purpose"], is_given, findings),
            }
        )


def _findings(night: Night, row: Record, work: pd.DataFrame, failures: dict[str, pd.DataFrame]) -> Findings:
    units = []
    for asset, done in work.groupby("asset"):
        failed = np.empty(0, np.int64)
        if (own := failures.get(str(asset))) is not None:
            failed = own["day"][(own["component"] == row["component"]) | (not row["component"])].to_numpy()
        units.append((done["day"].to_numpy(), failed))
    days = (row["interval_hours"] or 0.0) / night.hours_per_day(row["asset_class"], row["component"])
    return findings_of(units, max(days, 1.0), night.today)


def advice_by_purpose(advice: Sequence[Record], purposes: Purposes) -> Iterator[Record]:
    """Failures say nothing of such a task's interval. Where its purpose is a guess, the planner is asked."""
    for row in advice:
        is_on_task = row["kind"] in TASK_ADVICE
        purpose, is_given = purposes.of(row["asset_class"], row["subject"]) if is_on_task else (WEAR, True)
        if purpose == WEAR:
            yield row
        elif not is_given:
            question, reason = words.question((row["asset_class"], row["component"]), row["subject"], purpose)
            worth = {"value_per_year": None, "value_unit": None}
            yield row | worth | {"kind": "question", "advice": question, "reason": reason}
