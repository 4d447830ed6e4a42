"""Makes a release's stored workspace of several nights. Run it with that release installed:

    python tests/promises/make_nights.py 0.2 tests/promises/nights-0.2.tar.xz

It fails unless every table of the warehouse has rows. The plant is simulated. An archive is never made again
once its release is out.
"""

import random
import sys
from datetime import datetime, timedelta
from pathlib import Path

import duckdb
from make_workspace import CORRECTED_ORDERS, FLEET, ORDERS, SETTINGS, pump_log, store, wearplan

# Valves do not wear, so they are run to failure, and the schedule lists their failures as minor rows.
MORE_CLASSES = """
[classes.valve]
model = { shape = 1, scale_hours = 300 }

[classes.press]
model = { shape = 2.5, scale_hours = 1000 }
policy = { strategy = "finite_horizon", end_hours = 3000 }
"""
PRESS_LOG = "asset,asset_class,time,kind\nK-1,press,2024-04-01,start\n"
VALVE_LOG = "asset,asset_class,time,kind\nV-1,valve,2024-01-01,start\nV-1,valve,2024-04-03,failure\n"
SINCE_0_2 = """
[[sources]]
files = "mills.csv"
attributes = ["load"]

[[sources]]
files = "sensors*.csv"
readings = true
"""


def mills(days=400):
    """A log with modes, a routine task and a load that drives failures; and readings that warn of them."""
    rng, first_day = random.Random(1), datetime(2024, 4, 10) - timedelta(days)
    log, readings = ["asset,asset_class,time,kind,mode,task,load"], ["asset,time,vibration"]
    for number in range(8):
        load, renewed, row = (
            1 + number % 4,
            0,
            f"M-{number},mill,{{:%Y-%m-%d}},{{}},{{}},{{}},{1 + number % 4}",
        )
        log.append(row.format(first_day, "start", "", ""))
        life = round(rng.weibullvariate(130 / load, 3)) + 2
        for day in range(1, days):
            moment = first_day + timedelta(day)
            if day == renewed + life:
                log.append(row.format(moment, "failure", rng.choice(["bearing", "liner"]), ""))
                log.append(row.format(moment, "major", "", ""))
                renewed, life = day, round(rng.weibullvariate(130 / load, 3)) + 2
            elif day % 30 == number:
                log.append(row.format(moment, "medium", "", "greasing"))
            if day % 2:
                damage = max(0, 1 - (renewed + life - day) / 15)
                readings.append(
                    f"M-{number},{moment:%Y-%m-%d} 12:00,{2 + 5 * damage + rng.gauss(0, 0.2):.1f}"
                )
    return "\n".join(log) + "\n", "\n".join(readings) + "\n"


def put(files):
    for name, text in files.items():
        Path("inbox", name).write_text(text)


def fill(release):
    has_readings = release != "0.1"
    Path("inbox").mkdir()
    Path("wearplan.toml").write_text(SETTINGS + MORE_CLASSES + (SINCE_0_2 if has_readings else ""))
    put({"pumps.csv": pump_log(), "fleet.csv": FLEET, "orders-1.csv": ORDERS, "valves.csv": VALVE_LOG})
    put({"presses.csv": PRESS_LOG})
    if has_readings:
        put(dict(zip(["mills.csv", "sensors-1.csv"], mills(), strict=True)))
    wearplan("run", "--no-prefect", "--as-of", "2024-04-13")
    # Neither file stays in the inbox, so only the warehouse knows of them.
    Path("wrong.csv").write_text("asset,time\nX-1,2024-02-02\n")
    Path("orders-2.csv").write_text(CORRECTED_ORDERS)
    wearplan("ingest", "wrong.csv", "orders-2.csv")
    wearplan("withdraw", "wrong.csv")
    wearplan("run", "--no-prefect", "--as-of", "2024-04-14")
    put({"valves-2.csv": "asset,asset_class,time,kind\nV-1,valve,2024-04-14 09:00,failure\n"})
    if has_readings:
        put({"sensors-2.csv": "asset,time,vibration\nM-0,2024-04-09 12:00,2.05\nM-0,2024-04-14 12:00,2.2\n"})
    wearplan("run", "--no-prefect", "--as-of", "2024-04-15")
    wearplan("allocate", "--example", "--no-prefect")
    with duckdb.connect("warehouse.duckdb", read_only=True) as database:
        tables = [name for (name,) in database.execute("SELECT table_name FROM duckdb_tables()").fetchall()]
        if empty := [name for name in tables if not database.execute(f"FROM {name} LIMIT 1").fetchall()]:
            sys.exit(f"These tables have no rows: {', '.join(empty)}.")


if __name__ == "__main__":
    store(lambda: fill(sys.argv[1]), sys.argv[2])
