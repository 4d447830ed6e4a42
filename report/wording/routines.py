"""The verdict on a routine task, in words."""

from dataclasses import dataclass
from typing import Literal

from ...models.history.age_unit import HOURS, AgeUnit
from ...models.review.cycles import FEWEST_INTERVALS
from ...models.review.task_evidence import Evidence
from ...models.review.task_verdict import Judgement
from ...models.week.findings import Findings
from ...settings.notices import counted
from .review import about, on

STRETCH_CAVEAT = "A log cannot show hidden failures, or a duty in law or to safety: check those first."
_KINDS = {"minor": "the minor jobs", "medium": "the medium repairs", "major": "the major repairs"}
# Why no change of the interval can be advised.
Obstacle = Literal["unlike", "planned", "unnamed"]
_OBSTACLES = {
    "planned": "The group's work orders replace it, so it gets no advice of its own.",
    "unnamed": "Its rows name no task, and may be several jobs. So no change is advised until they do.",
}
_PURPOSES = {
    "statutory": "It is a duty in law, and is never stretched.",
    "failure_finding": "It is a test for hidden failures, and is judged by what it finds.",
    "condition": "It looks for defects, and is judged by what it finds.",
}


@dataclass(frozen=True)
class TaskCase:
    """`hours_per_year` is of all units that still get the task. `price` is a job's cost over a failure's."""

    evidence: Evidence
    judgement: Judgement
    day_hours: float
    is_meter: bool
    hours_per_year: float
    price: float
    unit: str | None
    age_unit: AgeUnit = HOURS
    obstacle: Obstacle | None = None

    def interval(self, factor: float = 1.0) -> str:
        hours = (self.evidence.interval_hours or 0.0) * factor
        days = hours / self.day_hours
        if self.is_meter:
            return f"{about(hours / self.age_unit.hours)} {self.age_unit.plural}"
        return f"{about(hours)} operating hours" if days < 3 else f"{about(days)} days"


def task_advice(subject: str, task: str, case: TaskCase) -> str:
    name, proposed = _KINDS.get(task, f'"{task}"'), case.interval(case.judgement.factor)
    verb = case.judgement.verdict.capitalize()
    return f"{verb} {name} on {subject} from every {case.interval().split()[0]} to every {proposed}"


def task_question(subject: str, jobs: int) -> tuple[str, str]:
    return (
        f"Name the tasks of the routine work on {subject}",
        f"The log has {counted(jobs, 'routine job')} without a task's name. They may be several tasks, so no "
        "interval is advised. Map the column that names the job to `task`, and each gets its own review.",
    )


def task_reason(case: TaskCase) -> str:
    sentences = [_verdict_reason(case), _OBSTACLES.get(case.obstacle or "", "")]
    if (change := case.evidence.interval_change) != 1 and case.hours_per_year:
        sentences.insert(0, f"The interval is {case.interval()} now, and was {case.interval(1 / change)}.")
    return " ".join(filter(None, sentences))


def _verdict_reason(case: TaskCase) -> str:
    evidence, judgement = case.evidence, case.judgement
    if evidence.interval_hours and not case.hours_per_year:
        return "It is no longer being done on any unit in service."
    if judgement.chance_of_effect is None:
        if evidence.failures or evidence.jobs > 2 * FEWEST_INTERVALS * len(evidence.is_current):
            return f"Too few failures to judge it by: {evidence.failures} while it was being done."
        return f"Too few jobs or failures to judge it by: it was done {counted(evidence.jobs, 'time')}."
    record = f"{counted(evidence.jobs, 'job')} and {counted(evidence.failures, 'failure')}"
    if case.obstacle == "unlike":
        return "It is done on machines that are not alike, which one interval cannot suit. Give them classes."
    if not (evidence.is_regular or evidence.findings):
        return (
            f"It has no steady interval to judge: only {evidence.regularity:.0%} of the gaps between its "
            f"{counted(evidence.jobs, 'job')} are alike. It is done on demand or by a meter, or it is "
            "several jobs, each of which needs its own `task`."
        )
    wear = f"about {judgement.wear_share:.0%} of the failures are wear that builds up between two jobs"
    jobs, failures = (
        abs(each) * case.hours_per_year for each in (judgement.jobs_change, judgement.failures_change)
    )
    match judgement.verdict:
        case "shorten":
            return (
                f"Over {record}, {wear}. {about(jobs)} more jobs a year should prevent {about(failures)} "
                f"failures.{_price_note(case)}"
            )
        case "stretch":
            finding = (
                f"{wear}: too few to pay for so many jobs"
                if judgement.has_effect
                else "failures show no clear rise with the time since it was done"
            )
            return (
                f"Over {record}, {finding}. That saves {about(jobs)} jobs a year, for about "
                f"{about(failures)} more failures; then review it again.{_price_note(case)} {STRETCH_CAVEAT}"
            )
        case "keep" if evidence.findings:
            return (
                f"It finds faults: about {about(evidence.findings)} were logged with a job or just after one."
            )
        case "keep":
            return f"Over {record}, {wear}. No other interval is clearly better.{_price_note(case)}"
    return (
        f"{record} cannot tell whether it pays. It costs {about(100 * judgement.spend)}% of what the "
        f"failures do, and an effect of that size can be neither seen nor ruled out.{_price_note(case)}"
    )


def _price_note(case: TaskCase) -> str:
    if case.unit == "money":
        return ""
    if case.unit:
        return " Only downtime is counted."
    return f" A failure is assumed to cost as much as {about(1 / case.price)} jobs."


def findings_reason(purpose: str, is_given: bool, findings: Findings) -> str:
    lead = _PURPOSES[purpose] if is_given else f"By its name, {_PURPOSES[purpose].lower()}"
    jobs = counted(findings.jobs, "job")
    if not findings.is_beyond_chance:
        return (
            f"{lead} The log shows no findings beyond chance: {counted(findings.logged, 'failure')} "
            f"logged with or just after its {jobs}, where {about(findings.by_chance)} would be anyway."
        )
    found = f"{lead} Its {jobs} found about {about(findings.found)} faults."
    if purpose == "condition":
        return found
    return (
        f"{found} At this interval a fault lies hidden for about {findings.unavailability:.1%} of the time."
    )


def question(group: tuple[str, str], task: str, purpose: str) -> tuple[str, str]:
    return (
        f'Say what "{task}"{on(group)} is for',
        f"By its name, {_PURPOSES[purpose].lower()} So failures cannot judge its interval, and no change is "
        "advised. Give its purpose in the programme: `wearplan export --programme` writes a draft.",
    )
