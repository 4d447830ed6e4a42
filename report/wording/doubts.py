"""What is said of the readings that were left out."""

from collections.abc import Iterator

import pandas as pd

from ...models.condition.raw_signal import Doubt
from ...settings.notices import Notice, counted

MOST_ASSETS, MOST_SIGNALS = 12, 4
# For each kind: the notice's code, why they are left out, and the remedy.
_WORDS = {
    Doubt.PLACEHOLDER: (
        "readings_placeholder",
        "as placeholders for no value",
        "Check the sensor and its link.",
    ),
    Doubt.AT_REST: (
        "readings_at_rest",
        "as those of a machine at rest or a dead sensor",
        "If the machine was running, check the sensor.",
    ),
    Doubt.STUCK: ("readings_stuck", "as those of a sensor that is stuck at one value", "Check the sensor."),
    Doubt.OTHER_UNIT: (
        "readings_other_unit",
        "because the unit of measurement seems to have changed",
        "Load the signal's readings again, all in one unit.",
    ),
    Doubt.SPIKE: ("readings_spike", "as spikes that the next readings did not bear out", ""),
    Doubt.UNCONFIRMED: (
        "readings_unconfirmed",
        "until a later reading or another signal confirms the jump",
        "Measure again soon, since the change may be real.",
    ),
}


def doubt_notices(left_out: pd.DataFrame) -> Iterator[Notice]:
    """One for each kind: a warning where it touches a unit's newest readings, and otherwise for the record.

    `left_out` has doubt, asset, signal, time_hours, value and is_recent for each reading.
    """
    for doubt, (code, why, remedy) in _WORDS.items():
        if (rows := left_out[left_out["doubt"] == doubt]).empty:
            continue
        recent = rows[rows["is_recent"]]
        message = f"{counted(len(rows), 'reading')} left out {why}. "
        if recent.empty:
            yield Notice("info", code, f"{message}None is among the newest: {_named(rows)}.")
            continue
        earlier = rows[~rows["asset"].isin(recent["asset"])]
        message += f"Among the newest: {_named(recent)}. " + (
            f"Earlier: {_named(earlier)}. " if len(earlier) else ""
        )
        yield Notice("warning", code, f"{message}{remedy}".strip())


def _named(rows: pd.DataFrame) -> str:
    """Each asset with its signals, and the last value that was left out of each."""
    last = rows.sort_values("time_hours").drop_duplicates(["asset", "signal"], keep="last")
    last = last.sort_values(["asset", "signal"])
    assets, parts = last["asset"].unique(), []
    for asset in assets[:MOST_ASSETS]:
        own = last[last["asset"] == asset]
        signals = [f"{name} {value:g}" for name, value in zip(own["signal"], own["value"], strict=True)]
        parts.append(f"{asset} ({', '.join(signals[:MOST_SIGNALS])}{_more(len(signals) - MOST_SIGNALS)})")
    return ", ".join(parts) + _more(len(assets) - MOST_ASSETS)


def _more(count: int) -> str:
    return f" and {count:,} more" if count > 0 else ""
