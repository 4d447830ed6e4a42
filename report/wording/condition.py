"""What the readings show, and what the plan makes of them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...settings.notices import Notice, counted
from .phrases import figure

# A signal is named once it has moved by this many of its standard deviations.
NOTABLE_DEVIATIONS = 1.0
MOST_NAMED = 3
BY_AGE = "It has no fresh readings, so its age alone decides."


def signal_move(change: Mapping[Any, Any]) -> str:
    """Such as `bearing_c rose from 58.1 to 69.4 (+3.2 sd)`, with the digits that show the move."""
    baseline, latest = change["baseline"], change["latest"]
    step, digits = abs(latest - baseline), 3
    while digits < 9 and 0 < step < max(abs(baseline), abs(latest)) * 10 ** (2 - digits):
        digits += 1
    before, after = (f"{float(f'{value:.{digits}g}'):,.9g}" for value in (baseline, latest))
    verb = "rose" if latest > baseline else "fell"
    return f"{change['signal']} {verb} from {before} to {after} ({change['deviations']:+.1f} sd)"


def signs(changes: Sequence[Mapping[str, Any]]) -> str:
    """One unit's rows of `signal_changes`, in order."""
    moved = [change for change in changes if abs(change["deviations"]) >= NOTABLE_DEVIATIONS]
    if not moved:
        return "No signal has moved far from this unit's own normal level."
    return f"Since early in its present life, {'; '.join(map(signal_move, moved[:MOST_NAMED]))}."


def readings_words(verdict: Mapping[str, Any], changes: Sequence[Mapping[str, Any]]) -> str:
    """For one unit; `verdict` has its row's `readings`, and its group's `reason`."""
    if verdict["readings"] == "fresh":
        return f"Its outlook comes from its readings. {signs(changes)}"
    return BY_AGE if verdict["readings"] else str(verdict["reason"])


def first_repair_reason(is_due: bool, rate: float, its_signs: str) -> str:
    if is_due:
        pace = f"a failure every {figure(1 / rate)} h at that rate"
        return f"Its readings have taken the failure rate past the repair threshold, with {pace}. {its_signs}"
    return (
        "Its readings are expected to take the failure rate to the repair threshold about then; "
        f"each new reading moves the date. {its_signs}"
    )


LATER_REPAIR_REASON = "An estimate, a mean life after the repair before it. Its readings will set the date."


def rule_words(threshold_rate: float, review_hours: float) -> str:
    return (
        f"a major repair once the readings put the rate at a failure every {figure(1 / threshold_rate)} h, "
        f"reviewed every {figure(review_hours)} h"
    )


FORESIGHT_WORDS = "a major repair at the last review before each failure: a bound that no plan can reach"


def check_words(verdict: str, failures: int, fewest: int, shares: Mapping[str, float]) -> str:
    seen = counted(failures, "failure")
    if verdict == "used":
        best = sorted(shares, key=lambda name: -shares[name])[:MOST_NAMED]
        return (
            f"The readings are used: on held-out lives with {seen} they forecast better than age. "
            f"Most telling: {', '.join(f'{name} ({shares[name]:.0%})' for name in best)}."
        )
    causes = {
        "too_few_failures": f"they cover {seen}, and {fewest} are needed to learn from.",
        "no_sign": f"no signal moves before its {seen} by more than chance explains.",
        "no_gain": "on held-out lives they did not forecast clearly better than age.",
        "untrained": "they are newer than the models. Run the train stage.",
    }
    return f"The readings are not used: {causes[verdict]}"


def group_notices(
    reason: str, unusable: Mapping[str, str], stale_assets: Sequence[str], is_used: bool
) -> Iterator[Notice]:
    yield Notice("info", "readings_used" if is_used else "readings_not_used", reason)
    for why in dict.fromkeys(unusable.values()):
        names = _some([name for name in unusable if unusable[name] == why])
        yield Notice("info", "signals_left_out", f"Left out, since {why}: {names}.")
    if stale_assets:
        message = (
            f"No fresh readings for {counted(len(stale_assets), 'unit')}, forecast by age instead: "
            f"{_some(stale_assets)}. Check the sensors and the export."
        )
        yield Notice("warning", "stale_readings", message)


def unmatched_notices(on_other_clock: Sequence[str], unknown_components: Sequence[str]) -> Iterator[Notice]:
    if on_other_clock:
        message = (
            f"The readings of {_some(on_other_clock)} are not used: of them and the log, one has dates and "
            "the other a meter. Give both the same sort of time."
        )
        yield Notice("warning", "unmatched_readings", message)
    if unknown_components:
        message = (
            f"The readings of {_some(unknown_components)} are not used: the log has no such component. "
            'Name it as the log does, or set columns.component = "" to read them for the whole asset.'
        )
        yield Notice("warning", "unmatched_readings", message)


def _some(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
