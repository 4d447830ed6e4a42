"""The demo's files: the real coating log, and a simulated plant whose log ends today."""

import itertools
import random
from datetime import date, datetime, time, timedelta
from importlib.resources import files

import numpy as np

from .monitored import SIGNALS, monitored_machine
from .routine_work import simulated_week
from .simulator import Machine, Truth, every, live

DAYS_LOGGED = 5 * 365
DAYS_READ = 1000
READINGS_FILE = "simulated_fan_readings.csv"
THICKNESS_FILE = "simulated_pipe_thickness.csv"


def demo_files(today: date) -> dict[str, str]:
    """Each file's text by its path in the workspace."""
    shipped = files(__package__)
    return {
        "wearplan.toml": (shipped / "demo.toml").read_text(encoding="utf-8"),
        "inbox/coating_machines.csv": (shipped / "coating_machines.csv").read_text(encoding="utf-8"),
        "inbox/simulated_plant.csv": simulated_log(today),
        **simulated_fans(today),
        f"inbox/{THICKNESS_FILE}": simulated_thickness(today),
        **simulated_week(today),
    }


def simulated_log(today: date) -> str:
    """A plain log. Its ids stay the same from day to day, so a later demo moves the rows and adds none."""
    rng = random.Random(0)
    classes = [
        ("pump", 8, 24, Truth("minimal", 2.6, 2600, age_factor=0.2), every(2200, 1, rng)),
        ("press", 5, 16, Truth("kijima1", 3.0, 1500, age_factor=0.25), every(2000, 1, rng)),
    ]
    started_at = datetime.combine(today, time()) - timedelta(days=DAYS_LOGGED)
    lines = ["id,asset,asset_class,time,kind"]
    for name, machines, hours_per_day, truth, practice in classes:
        for number in range(1, machines + 1):
            asset, life = f"SIM-{name.upper()}-{number}", live(Machine(truth), practice, rng)
            for place, (hours, kind) in enumerate(itertools.chain([(0.0, "start")], life)):
                if hours >= DAYS_LOGGED * hours_per_day:
                    break
                moment = started_at + timedelta(days=hours / hours_per_day)
                lines.append(f"{asset}-{place},{asset},simulated {name},{moment:%Y-%m-%d %H:%M},{kind}")
    return "\n".join(lines) + "\n"


def simulated_fans(today: date) -> dict[str, str]:
    """A log and daily readings. They are few, since each run of the demo trains on them."""
    rng, started_at = np.random.default_rng(0), datetime.combine(today, time()) - timedelta(days=DAYS_READ)
    log, readings = ["id,asset,asset_class,time,kind"], [",".join(["asset", "time", *SIGNALS])]
    for number in range(1, 7):
        asset, fan = f"SIM-FAN-{number}", monitored_machine(DAYS_READ, rng)
        for place, (day, kind) in enumerate(fan.events):
            log.append(
                f"{asset}-{place},{asset},simulated fan,{started_at + timedelta(day):%Y-%m-%d %H:%M},{kind}"
            )
        for day, values in enumerate(fan.readings):
            cells = ",".join(f"{value:.2f}" for value in values)
            readings.append(f"{asset},{started_at + timedelta(day + 0.5):%Y-%m-%d %H:%M},{cells}")
    return {
        "inbox/simulated_fans.csv": "\n".join(log) + "\n",
        f"inbox/{READINGS_FILE}": "\n".join(readings) + "\n",
    }


def simulated_thickness(today: date) -> str:
    """A thickness sheet: six pipe bends, gauged every quarter for four years. None has ever failed."""
    rng, lines = np.random.default_rng(0), ["asset,time,wall_mm"]
    for number, loss_a_year in enumerate((0.35, 0.5, 0.92, 0.6, 0.82, 0.42), start=1):
        for quarter in range(17):
            gauged_on = today - timedelta(days=20 + 91 * (16 - quarter))
            wall = 8.2 - loss_a_year * quarter / 4 + rng.normal(0, 0.05)
            lines.append(f"SIM-BEND-{number},{gauged_on},{wall:.2f}")
    return "\n".join(lines) + "\n"
