"""Simulated fleets, written as workspaces."""

import itertools
import random
from datetime import datetime, timedelta
from pathlib import Path

from wearplan.examples.simulator import Machine, Truth, every, live, run_to_failure

KINDS = ("minimal", "renewal", "kijima1", "kijima2")
AS_OF = datetime(2026, 1, 1)
LOGGED_HOURS = 5 * 8766.0
SETTINGS = """
[costs]
downtime_per_hour = 800
labour_per_hour = 60
minor = { materials = 50, hours = 0 }
medium = { materials = 400, hours = 2 }
major = { materials = 3000, hours = 7 }
breakdown = { materials = 0, hours = 12 }
"""


def write_fleet(
    folder: Path, assets: int, classes: int, events: int, later_days: float = 0.0, seed: int = 0
) -> datetime:
    """Five years of about `events` events up to AS_OF, of every repair kind, with units that differ.

    The events of `later_days` more go to later.csv, beside the inbox. Returns the time it ends at.
    """
    rng = random.Random(seed)
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    (folder / "wearplan.toml").write_text(SETTINGS)
    lines: dict[bool, list[str]] = {is_later: ["asset,asset_class,time,kind"] for is_later in (False, True)}
    until = LOGGED_HOURS + 24 * later_days
    for place in range(classes):
        is_constant = place % 5 == 4
        truth = Truth(KINDS[place % 4], 1.0 if is_constant else rng.uniform(1.5, 3.5), 1.0)
        practice = run_to_failure if is_constant else every(1.2, 2, rng)
        machines = [Machine(truth, rng.gammavariate(8, 1 / 8)) for _ in range(assets // classes)]
        # Lives are drawn in units of the scale, which is then set to give the wanted number of events.
        trial = [list(itertools.islice(live(Machine(truth), practice, rng), 1000))[-1][0] for _ in range(3)]
        scale_hours = LOGGED_HOURS / (events / assets - 1) / (sum(trial) / 3000)
        for number, machine in enumerate(machines):
            for age, kind in itertools.chain([(0.0, "start")], live(machine, practice, rng)):
                hours = age * scale_hours
                if hours > until:
                    break
                moment = AS_OF + timedelta(hours=hours - LOGGED_HOURS)
                line = f"SIM-{place}-{number},simulated {place},{moment:%Y-%m-%d %H:%M:%S},{kind}"
                lines[hours > LOGGED_HOURS].append(line)
    (folder / "inbox" / "simulated.csv").write_text("\n".join(lines[False]) + "\n")
    if later_days:
        (folder / "later.csv").write_text("\n".join(lines[True]) + "\n")
    return AS_OF + timedelta(hours=until - LOGGED_HOURS)
