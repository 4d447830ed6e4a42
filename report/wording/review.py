"""The review's findings, each as a piece of advice and its evidence."""

from dataclasses import dataclass
from datetime import date

from ...settings.notices import counted

# A class or an asset, and its component.
Name = tuple[str, str]
Texts = tuple[str, str]
_MEASURES = {"money": "the failures' cost", "downtime_hours": "the downtime", "failures": "the failures"}


@dataclass(frozen=True)
class Rise:
    """Failures a year. `since` is a day, or a meter's reading."""

    since: date | str
    before: float
    after: float

    @property
    def excess(self) -> float:
        return self.after - self.before

    def __str__(self) -> str:
        return f"from {about(self.before)} to {about(self.after)} a year since about {_when(self.since)}"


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


def bad_actor(unit: Name, failures: float, peer_failures: float, excess: float, rise: Rise | None) -> Texts:
    reason = (
        f"It has had {counted(round(failures), 'failure')} where the rest of its group had "
        f"{about(peer_failures)} in as many hours, and now has about {about(excess)} a year too many."
    )
    if rise:
        reason += f" It is getting worse: {rise}."
    return f"Find out why {unit_name(unit)} fails more than its group", reason


def worsening(name: str, rise: Rise) -> Texts:
    return f"Find out what changed for {name} around {_when(rise.since)}", f"Failures have risen {rise}."


def repeats(group: Name, share: float, chance_share: float, excess: float) -> Texts:
    return (
        f"Check the repairs on {subject(group)}: too many do not hold",
        f"{share:.0%} of recent failures were followed by another on the same unit within a week, where "
        f"{chance_share:.0%} is usual. That is about {about(excess)} a year, unless faults are logged twice.",
    )


def leading_mode(group: Name, mode: str, unit: str, share: float, second: float, wear: float | None) -> Texts:
    reason = f"It makes {share:.0%} of {_MEASURES[unit]} of late, and the next mode {second:.0%}."
    if wear is not None and wear >= 0.9:
        reason += " It rises with age, so work at intervals can prevent it."
    elif wear is not None and wear <= 0.1:
        reason += " It does not rise with age, so look for its cause: work at intervals will not prevent it."
    return f'Tackle the failure mode "{mode}" on {subject(group)}', reason


def work_orders(group: Name, jobs: int, overdue: int, first: date, verdict: str) -> Texts:
    when = f"{overdue} overdue" if overdue else f"the first on {first.day} {first:%b %Y}"
    return f"Do the {counted(jobs, 'work order')} for {subject(group)}, {when}", verdict


def spares(group: Name, point: int, demand: float, lead_days: float, level: float) -> Texts:
    return (
        f"Reorder spares for {subject(group)} when {point:,} {'is' if point == 1 else 'are'} left",
        f"About {about(demand)} are taken in the {lead_days:g} days of a delivery; so many last "
        f"{100 * level:g}% of the time or more.",
    )


def silence(asset: str, since: date | str, failures: float) -> str:
    return (
        f"{asset} has logged nothing since {_when(since)}, after {counted(round(failures), 'failure')}. "
        "The review takes it as out of service, but the forecasts do not. If it is, add a row of the kind "
        "retired."
    )


def _when(moment: date | str) -> str:
    return f"{moment:%b %Y}" if isinstance(moment, date) else f"{moment} on the meter"
