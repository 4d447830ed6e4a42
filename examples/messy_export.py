"""The tutorial's simulated CMMS export: python -m wearplan.examples.messy_export FILE

Four things are true of this plant. Pump P-107 fails far more than the others. The pumps' seals wear, and are
flushed too seldom. Their monthly alignment check prevents nothing. Many repairs of conveyors do not hold.
"""

import random
import sys
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

FIRST_DAY, DAYS = datetime(2022, 1, 1), 1461
HEADER = (
    "WO No;Equipment;Equipment Group;Order Type;Job Plan;Failure Code;Reported;Downtime (h);Total Cost;Status"
)

# The day, then the order's type, job plan, failure code, downtime in hours and cost.
Order = tuple[int, str, str, str, float, float]


def _pump(rng: random.Random, is_bad: bool) -> Iterator[Order]:
    flushed, checked = -rng.randrange(180), -rng.randrange(30)
    for day in range(DAYS):
        if day - flushed >= 175 and rng.random() < 0.2:
            flushed = day
            yield day, "Z2", "Seal flush", "", 1, 180
        if day - checked >= 28 and rng.random() < 0.4:
            checked = day
            yield day, "Z2", "Alignment check", "", 1, 420
        if rng.random() < 0.018 * ((day - flushed) / 180) ** 2:
            yield day, "Z1", "", "Seal leak", 6, 2400
        if rng.random() < (0.018 if is_bad else 0.001):
            yield day, "Z1", "", "Bearing", 11, 3800


def _conveyor(rng: random.Random) -> Iterator[Order]:
    relapses: dict[int, str] = {}
    for day in range(DAYS):
        code = relapses.get(day)
        if rng.random() < 0.008:
            code = rng.choice(["Belt tracking", "Belt tracking", "Idler", "Drive"])
        if code:
            yield day, "Z1", "", code, 14 if code == "Drive" else 2, 2600 if code == "Drive" else 700
            if rng.random() < 0.3:
                relapses[day + rng.randint(2, 6)] = code


def messy_export() -> str:
    rng = random.Random(0)
    assets = {(f"P-{number}", "Pump"): _pump(rng, number == 107) for number in range(101, 113)}
    assets |= {(f"CV-{number}", "Conveyor"): _conveyor(rng) for number in range(1, 9)}
    orders = sorted((order, asset) for asset, own in assets.items() for order in own)
    lines = []
    for number, ((day, kind, plan, code, hours, cost), (tag, group)) in enumerate(orders, start=40_001):
        reported = FIRST_DAY + timedelta(days=day, minutes=rng.randrange(6 * 60, 22 * 60))
        size = rng.uniform(0.6, 1.4)
        figures = f"{hours * size:.1f};{cost * size:.2f}".replace(".", ",")
        spelt = tag.lower() if rng.random() < 0.05 else tag
        row = f"{spelt};{group};{kind};{plan};{code};{reported:%d/%m/%Y %H:%M};{figures}"
        lines.append(f"{number};{row};Closed")
        if rng.random() < 0.02:
            lines.append(lines[-1])
        if rng.random() < 0.02:
            lines.append(f"{number + 50_000};{row};Cancelled")
    lines.insert(100, "49999;P-103;Pump;Z1;;Bearing;see shift log;;;Closed")
    return "\n".join(["Work order history (simulated)", "", HEADER, *lines, ""])


if __name__ == "__main__":
    Path(sys.argv[1] if sys.argv[1:] else "export.csv").write_text(messy_export(), encoding="utf-8")
