"""The review's findings, each as a piece of advice and its evidence."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ...settings.notices import counted

# A class or an asset, and its component.
Name = tuple[str, str]
Texts = tuple[str, str]
# A day, or a meter's reading.
Moment = date | str
MOST_NAMED = 3  # machines in one sentence
# A cause goes into the advice itself if this share of the failures name it.
LEAST_LEADING_SHARE = 0.15
NO_FAILURES = (
    "Add the plant's failures to the log",
    "Without a history of failures, neither the routine work nor the need for overhauls can be judged. Put "
    "the breakdowns or corrective orders in the inbox, the closed ones too. If they are there already, map "
    "their type under `kinds`.",
)
_PEERS = {
    "class": ("its group", "the rest of its group"),
    "alike": ("similar assets", "the assets that are named like it"),
    "unlike": ("the others", "the other assets"),
}
_MEASURES = {"money": "the failures' cost", "downtime_hours": "the downtime", "failures": "the failures"}


@dataclass(frozen=True)
class Rise:
    """Failures a year."""

    since: Moment
    before: float
    after: float

    def __str__(self) -> str:
        return f"from {about(self.before)} to {about(self.after)} a year since about {_when(self.since)}"


class Leading(NamedTuple):
    """The commonest modes or parts of some failures, each with its count."""

    noun: str
    counts: list[tuple[str, int]]

    @property
    def most(self) -> int:
        return self.counts[0][1]


class Recurrence(NamedTuple):
    """Of so many `pairs` of a failure and its repeat, those that name the same mode or part are `alike`.

    `relation` is the conclusion: the repeats are the same fault, other faults, or that is unknown.
    """

    relation: str
    noun: str
    alike: int
    pairs: int


class Peers(NamedTuple):
    """Whom a unit is compared with, as a key of _PEERS, and their mean failures in its hours."""

    kind: str
    failures: float


class Stake(NamedTuple):
    """`value` is the `share` of the `total` over the `years`, less what earlier advice has claimed."""

    total: float
    unit: str
    share: float
    years: float
    value: float

    def sentence(self, currency: str) -> str:
        total = f"{self.total:,.0f}" if self.total >= 99.5 else about(self.total)
        whole = {
            "money": f"their cost of {total} {currency}",
            "downtime_hours": f"their {total} hours of downtime",
        }
        over = f", over {self.years:.1f} years" if self.years >= 1.05 else ""
        taken = 1 - self.value * self.years / (self.share * self.total) if self.share * self.total else 0.0
        less = f", less the {taken:.0%} that other advice claims" if taken >= 0.005 else ""
        return f"The stake is the excess: {self.share:.0%} of {whole.get(self.unit, 'them')}{over}{less}."


def about(value: float) -> str:
    """Whole numbers from 10 up, to three digits, and one decimal below that."""
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 9.95 else f"{round(value, 1):g}"


def subject(group: Name) -> str:
    """`all` is the class of a log that names none."""
    asset_class, component = group
    if asset_class == "all":
        return f"the component {component}" if component else "all assets"
    return f"class {unit_name(group)}"


def unit_name(unit: Name) -> str:
    return " / ".join(part for part in unit if part)


def on(group: Name, preposition: str = "on") -> str:
    """As in " on class pump"; nothing where the log names neither a class nor a component."""
    return "" if group == ("all", "") else f" {preposition} {subject(group)}"


def machines(labels: Sequence[str], component: str = "") -> str:
    """As in "P1 and P2", or "the seal of P1 to P12 (12 assets)"."""
    ordered = sorted(labels, key=lambda label: (len(label), label))
    span = f"{ordered[0]} to {ordered[-1]} ({len(ordered):,} assets)"
    named = _listed(ordered) if len(ordered) <= MOST_NAMED else span
    return f"the {component} of {named}" if component else named


def bad_actor(name: str, peers: Peers, since: Moment | None, failures: int, rise: Rise | None) -> Texts:
    short, long = _PEERS[peers.kind]
    reason = (
        f"It has had {counted(failures, 'failure')}{_since(since)}, where {long} averaged "
        f"{about(peers.failures)} in as many hours."
    )
    if peers.kind == "unlike":
        reason += " They are other kinds of machine, which may explain it."
    if rise:
        reason += f" It has got worse: {rise}."
    return f"Find out why {name} fails more than {short}", reason


def worsening(name: str, rise: Rise, jobs: tuple[int, int] | None) -> Texts:
    """`jobs` is given where the routine work has risen too: its count before the change, and since."""
    reason = f"Failures have risen {rise}."
    if jobs:
        reason += (
            f" So has its routine work, with {jobs[0]:,} jobs before and {jobs[1]:,} since. It may only be "
            "used or logged more, so no value is put on the rise."
        )
    return f"Find out what changed for {name} around {_when(rise.since)}", reason


def repeats(name: str, worst: Sequence[str], share: float, chance_share: float, found: Recurrence) -> Texts:
    where = f"{name}, first on {_listed(worst)}" if worst else name
    reason = (
        f"{share:.0%} of recent failures were followed by another on the same unit within a week, where "
        f"{chance_share:.0%} is usual."
    )
    if found.pairs:
        reason += (
            f" Of the {found.pairs:,} pairs that name a {found.noun}, {found.alike:,} name the same twice."
        )
    if found.relation == "other":
        remark = "So they are other faults, perhaps found at one stop, and no value is put on them."
        return f"Find out why one failure brings others on {where}", f"{reason} {remark}"
    if found.relation == "same":
        remark = "Rule out that faults are logged twice."
        return f"Check the repairs on {where}: too many do not hold", f"{reason} {remark}"
    remark = "Repairs may not hold, or one job may be logged in steps."
    return f"Find out why failures come again within a week on {where}", f"{reason} {remark}"


def count_since(kind: str, failures: int, since: Moment | None) -> str:
    noun = "repeat" if kind == "repeat_failures" else "such failure" if kind == "failure_mode" else "failure"
    return f"The log has {counted(failures, noun)}{_since(since)}."


def leading_causes(leading: Sequence[Leading], failures: int) -> str:
    sentences = []
    for noun, ((name, count), *others) in leading:
        rest = "".join(f", {each} ({times:,})" for each, times in others)
        sentences.append(f"Leading {noun}{'s' if others else ''}: {name} ({count:,} of {failures:,}){rest}.")
    return " ".join(sentences)


def starting_with(action: str, leading: Sequence[Leading], failures: int) -> str:
    name, count = max((each.counts[0] for each in leading), key=lambda each: each[1], default=("", 0))
    return f'{action}, starting with "{name}"' if count > max(LEAST_LEADING_SHARE * failures, 2) else action


def class_question(asset_class: str, labels: Sequence[str]) -> Texts:
    examples = [labels[place * (len(labels) - 1) // 2] for place in range(3)] if labels else []
    state = "have no class" if asset_class == "all" else f'share the class "{asset_class}"'
    return (
        f"Sort the {counted(len(labels), 'asset')} that {state} into classes of like machines",
        f"By their names they are unlike machines, such as {_listed(list(dict.fromkeys(examples)))}. "
        "So their routine work, repeats, modes and trends get no advice as a whole. Map a column to "
        "`asset_class`, or set `classes` in the source.",
    )


def leading_mode(name: str, mode: str, unit: str, share: float, second: float, wear: float | None) -> Texts:
    reason = f"It makes {share:.0%} of {_MEASURES[unit]} of late, and the next mode {second:.0%}."
    if wear is not None and wear >= 0.9:
        reason += " It rises with age, so work at intervals can prevent it."
    elif wear is not None and wear <= 0.1:
        reason += " It does not rise with age, so look for its cause: work at intervals will not prevent it."
    return f'Tackle the failure mode "{mode}" on {name}', reason


def work_orders(group: Name, jobs: int, overdue: int, first: date, verdict: str) -> Texts:
    when = f"{overdue} overdue" if overdue else f"the first on {first.day} {first:%b %Y}"
    return f"Do the {counted(jobs, 'work order')}{on(group, 'for')}, {when}", verdict


def spares(group: Name, point: int, demand: float, lead_days: float, level: float) -> Texts:
    return (
        f"Reorder spares{on(group, 'for')} when {point:,} {'is' if point == 1 else 'are'} left",
        f"About {about(demand)} are taken in the {lead_days:g} days of a delivery; so many last "
        f"{100 * level:g}% of the time or more.",
    )


def silence(asset: str, since: Moment, failures: float) -> str:
    return (
        f"{asset} has logged nothing since {_when(since)}, after {counted(round(failures), 'failure')}. "
        "The review takes it as out of service, but the forecasts do not. If it is, add a row of the kind "
        "retired."
    )


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _since(moment: Moment | None) -> str:
    day = f"{moment.day} " if isinstance(moment, date) else ""
    return f" since {day}{_when(moment)}" if moment else ""


def _when(moment: Moment) -> str:
    return f"{moment:%b %Y}" if isinstance(moment, date) else f"{moment} on the meter"
