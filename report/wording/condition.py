"""What the readings show, and what the plan makes of them."""

import difflib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...settings.notices import Notice, counted
from .phrases import figure, span

# A signal is named once it has moved by this many of its standard deviations.
NOTABLE_DEVIATIONS = 1.0
MOST_NAMED = 3
BY_AGE = "It has no fresh readings, so its age alone decides."
LAST_READINGS = "It has no fresh readings, so its outlook comes from its last ones."
BOUND_BY_LIMITS = "A unit whose trend would reach a limit sooner is renewed before it does."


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


def _level(value: float, digits: int = 4) -> str:
    return f"{float(f'{value:.{digits}g}'):,.9g}"


def limit_words(row: Mapping[Any, Any], day_hours: float) -> str:
    """A row of `limit_forecasts`."""
    read = f"{row['signal']} last read {_level(row['value'], 6)}"
    limit = f"its {'upper' if row['is_high'] else 'lower'} limit of {_level(row['limit_value'], 9)}"
    low, middle, high = (row[f"p{level}_hours"] for level in (10, 50, 90))
    if row["is_past"]:
        return f"{read}, which is {'at' if row['value'] == row['limit_value'] else 'past'} {limit}."
    if middle is None or not math.isfinite(middle):
        return f"{read}, and shows no trend that would take it to {limit}."
    if not middle:
        return f"{read}, and by its trend has probably passed {limit} since. Measure it again."
    first = span(low / day_hours) if low else "now"
    within = f"between {first} and {span(high / day_hours)}" if high and math.isfinite(high) else ""
    odds = f"8 times in 10, {within}" if within else f"9 times in 10, no sooner than {first}"
    return f"{read}. Its trend reaches {limit} in about {span(middle / day_hours)}; {odds}."


def readings_words(verdict: Mapping[str, Any], changes: Sequence[Mapping[str, Any]]) -> str:
    """For one unit; `verdict` has its row's `readings` and `model`, and its group's `reason`."""
    shown = signs(changes) if changes else ""
    if verdict["readings"] == "fresh":
        lead = "Its outlook comes from its readings."
    elif verdict["readings"] is None:
        lead = str(verdict["reason"])
    else:
        lead = LAST_READINGS if verdict["is_by_readings"] else BY_AGE
    return f"{lead} {shown}".strip()


def alarm_words(signal: str, level: float, is_high: bool) -> str:
    return f"{signal} reads {_level(level)} or {'more' if is_high else 'less'}"


def limit_repair_reason(is_due: bool) -> str:
    if is_due:
        return "It is due now."
    return "The job is dated to renew it in time; each new reading moves the date."


def alarm_repair_reason(is_due: bool, alarm: str) -> str:
    if is_due:
        return f"Its alarm is on: {alarm}."
    return f"An estimate: it is due once {alarm}."


def first_repair_reason(is_due: bool, rate: float, its_signs: str) -> str:
    if is_due:
        pace = f"a failure every {figure(1 / rate)} h at that rate"
        return f"Its readings have taken the failure rate past the repair threshold, with {pace}. {its_signs}"
    return (
        "Its readings are expected to take the failure rate to the repair threshold about then; "
        f"each new reading moves the date. {its_signs}"
    )


LATER_REPAIR_REASON = "An estimate, a mean life after the repair before it. Its readings will set the date."


FORESIGHT_WORDS = "a major repair at the last review before each failure: a bound that no plan can reach"


@dataclass(frozen=True)
class Findings:
    """What the rivals of one group came to. See the table `condition_checks`.

    network: its own verdict, `off`, or `handbook`. shares: those of its signals.
    costs: those of the rivals that were replayed.
    failures: those that ended the replayed lives; `fewest` are needed. limits: the signals that have one.
    alarm: the tuned alarm in words, or empty.
    """

    winner: str
    network: str
    shares: Mapping[str, float]
    costs: Mapping[str, float]
    failures: int
    fewest: int
    limits: Sequence[str]
    alarm: str


def check_words(found: Findings) -> str:
    """The winner first, and then why each of the others lost."""
    names = {"age": "age", "trend": "a trend", "alarm": "a plain alarm", "bp_lstm": "the BP-LSTM"}
    names["alarm"] += f" ({found.alarm})" if found.alarm else ""
    seen, costs, winner = counted(found.failures, "failure"), found.costs, found.winner
    if found.limits:
        names["trend"] = f"each unit's trend to the limit of {_some(found.limits)}"
        seen = f"{counted(found.failures, 'failure')} or passed limits"
    if winner != "age":
        sentences = [f"The readings are used, by {names[winner]}."]
    elif found.limits or found.network == "used":
        uses = ["for the forecasts"] + ["to keep the limits"] * bool(found.limits)
        sentences = [f"The plan is by age. The readings are used {' and '.join(uses)}."]
    else:
        sentences = ["The readings are not used."]
    if found.network == "handbook":
        return f"{sentences[0]} The model is a handbook's, so nothing is learnt from failures."
    if found.failures < found.fewest:
        advice = "" if found.limits else " A signal with a limit needs none: see [limits] in the settings."
        return (
            f"{sentences[0]} They cover {seen if found.failures else 'no failure'}, and {found.fewest} are "
            f"needed to learn an alarm or the BP-LSTM, and to compare them with age.{advice}"
        )
    if costs and costs[winner]:
        others = [
            f"{names[name]} costs {_difference(cost / costs[winner] - 1)}"
            for name, cost in sorted(costs.items(), key=lambda item: item[1])
            if name != winner
        ]
        against = "age" if winner == "age" else "it"
        sentences.append(f"Compared with {against} on held-out lives with {seen}, {'; '.join(others)}.")
    if found.network == "off":
        return " ".join([*sentences, 'No alarm and no BP-LSTM are learnt, as forecast.network is "never".'])
    if not found.alarm:
        missing = "no alarm" if "trend" in costs else "no alarm and no trend"
        sentences.append(
            f"No single signal stands out before a failure beyond chance, so there is {missing}."
        )
    elif "trend" not in costs:
        sentences.append("There is no trend: no limit is set, and units fail at no one level.")
    return " ".join([*sentences, _network_words(found)])


def _difference(share: float) -> str:
    if abs(share) < 0.005:
        return "the same"
    return f"{share:.0%} more" if share > 0 else f"only {-share:.0%} less, which is too little to count"


def _network_words(found: Findings) -> str:
    if found.network == "used":
        best = sorted(found.shares, key=lambda name: -found.shares[name])[:MOST_NAMED]
        telling = ", ".join(f"{name} ({found.shares[name]:.0%})" for name in best)
        return f"The BP-LSTM forecasts better than age. Most telling: {telling}."
    causes = {
        "too_few_failures": f"it needs {found.fewest} logged failures with readings before them",
        "no_sign": "no signal moves before failures by more than chance explains",
        "no_gain": "on held-out lives it did not forecast clearly better than age",
        "untrained": "the readings are newer than the models. Run the train stage",
    }
    return f"The BP-LSTM is left out: {causes[found.network]}."


def group_notices(
    reason: str, unusable: Mapping[str, str], stale_assets: Sequence[str], is_used: bool
) -> Iterator[Notice]:
    yield Notice("info", "readings_used" if is_used else "readings_not_used", reason)
    for why in dict.fromkeys(unusable.values()):
        names = _some([name for name in unusable if unusable[name] == why])
        yield Notice("info", "signals_left_out", f"Left out, since {why}: {names}.")
    if stale_assets:
        message = (
            f"No fresh readings for {counted(len(stale_assets), 'unit')}: {_some(stale_assets)}. Each is "
            "forecast by age, unless it has a limit or its last readings were bad. "
            "Check the sensors and the export."
        )
        yield Notice("warning", "stale_readings", message)


def unread_limit_notice(signal: str, owner: str, known: Sequence[str]) -> Notice:
    hint = "".join(f" Did you mean {each}?" for each in difflib.get_close_matches(signal, known, n=1))
    remedy = f"Its signals are {_some(known)}." if known else "Add a source with readings = true."
    message = f"The limit of {signal} is not kept: {owner} has no readings of that name. {remedy}{hint}"
    return Notice("warning", "unused_settings", message)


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
