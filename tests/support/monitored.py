"""Simulated monitored machines, as the models take them."""

import numpy as np

from tests.support.workspaces import after, command
from wearplan.examples.monitored import SIGNALS, monitored_machine
from wearplan.models.condition.lives import Lives, Readings
from wearplan.models.condition.own_hazard import KNOTS, OwnHazard
from wearplan.models.history.runs import Histories


def without_prefect(*arguments):
    """A benchmark's command, in this process."""
    outcome = command(*arguments, *(["--no-prefect"] if arguments[0] == "run" else []))
    assert outcome.code == 0, outcome.err


def machines(count, days, seed=0, **truth):
    rng = np.random.default_rng(seed)
    return [monitored_machine(days, rng, **truth) for _ in range(count)]


def histories_of(fleet):
    days = len(fleet[0].readings)
    return Histories.from_events(
        [[(24 * day, kind) for day, kind in [*machine.events, (days, "reading")]] for machine in fleet]
    )


def lives_of(fleet, values=None, signals=SIGNALS):
    days = len(fleet[0].readings)
    values = np.concatenate([machine.readings for machine in fleet]) if values is None else values
    unit, hours = np.repeat(np.arange(len(fleet)), days), np.tile(24 * (np.arange(days) + 0.5), len(fleet))
    is_read = np.isfinite(values).any(axis=1)
    readings = Readings(tuple(signals), unit[is_read], hours[is_read], values[is_read].astype(np.float32))
    return Lives.of(histories_of(fleet), readings)


def constant_rate(fleet):
    histories = histories_of(fleet)
    return lambda runs, hours: hours * histories.failures / histories.hours.sum()


def steady_hazard(rows, mean_hours):
    return OwnHazard(mean_hours, np.tile(np.log(KNOTS), (rows, 1)))


def log_text(fleet, name="fan"):
    rows = [
        f"{name}-{number},{name},{after(24 * day)},{kind}"
        for number, machine in enumerate(fleet)
        for day, kind in machine.events
    ]
    return "\n".join(["asset,asset_class,time,kind", *rows, ""])


def readings_text(rows, signals=SIGNALS):
    """`rows` are (asset, day, values)."""
    lines = [
        f"{asset},{after(24 * day)},{','.join(f'{each:.3f}' for each in values)}"
        for asset, day, values in rows
    ]
    return "\n".join([",".join(["asset", "time", *signals]), *lines, ""])


def daily_rows(fleet, name="fan"):
    return [
        (f"{name}-{number}", day + 0.5, values)
        for number, machine in enumerate(fleet)
        for day, values in enumerate(machine.readings)
    ]
