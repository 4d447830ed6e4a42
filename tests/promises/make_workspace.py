"""Makes a release's stored workspace. Run it with that release installed:

    python tests/promises/make_workspace.py tests/promises/workspace-0.1.tar.xz

The plant is simulated. An archive is never made again once its release is out.
"""

import contextlib
import random
import subprocess
import sys
import tarfile
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

SETTINGS = """\
currency = "CHF"
timezone = "Europe/Zurich"
horizon_hours = 1500

[forecast]
network = "always"

[costs]
minor = { materials = 50 }
medium = { materials = 400, hours = 2 }
major = { materials = 1000, hours = 7 }
breakdown = { materials = 5000, hours = 12 }

[calendar]
working_days = ["mon", "tue", "wed", "thu", "fri"]
crew_hours_per_day = 16
frozen_days = 21

[classes.fan]
model = { shape = 2.5, scale_hours = 1000 }

[[sources]]
files = "orders*.csv"
columns = { id = "Order", asset = "Tag", component = "Part", time = "Day", kind = "Type", cost = "Total" }
kinds = { failure = ["PM01"], major = ["PM03"], ignore = ["PM05"] }
date_order = "dmy"

[[sources]]
files = "fleet.csv"
register = true
columns = { asset = "Tag", asset_class = "Family", time = "Since" }
"""
FLEET = "Tag,Family,Since\nF-1,fan,2024-03-01\nF-2,fan,2024-04-01\n"
ORDERS = """\
Order;Tag;Part;Day;Type;Total
1;F-1;belt;14.03.2024;PM01;310,50
2;F-1;belt;02.04.2024;PM03;990,00
3;F-2;motor;05.04.2024;PM01;120,00
4;F-2;motor;06.04.2024;PM05;0,00
5;F-2;motor;some day;PM01;0,00
"""
CORRECTED_ORDERS = ORDERS.replace("310,50", "410,50") + "6;F-2;belt;13.04.2024;PM01;75,00\n"


def pump_log():
    """Six pumps of Weibull shape 2.5 and scale 1,000 hours, under minimal repair."""
    rng, lines = random.Random(0), ["asset,asset_class,time,kind"]
    for number in range(6):
        hazard, hours, kind = 0.0, 0.0, "start"
        while hours < 2500:
            lines.append(f"P-{number},pump,{datetime(2024, 1, 1) + timedelta(hours=round(hours))},{kind}")
            hazard += rng.expovariate(1)
            hours, kind = 1000 * hazard**0.4, "failure"
    return "\n".join(lines) + "\n"


def wearplan(*arguments):
    subprocess.run([sys.executable, "-c", "from wearplan.cli import main; main()", *arguments], check=True)


def fill():
    Path("inbox").mkdir()
    Path("wearplan.toml").write_text(SETTINGS)
    for name, text in {"pumps.csv": pump_log(), "fleet.csv": FLEET, "orders-1.csv": ORDERS}.items():
        Path("inbox", name).write_text(text)
    wearplan("run", "--no-prefect", "--as-of", "2024-04-14")
    # Neither file stays in the inbox, so only the warehouse knows of them.
    Path("wrong.csv").write_text("asset,time\nX-1,2024-02-02\n")
    Path("orders-2.csv").write_text(CORRECTED_ORDERS)
    wearplan("ingest", "wrong.csv", "orders-2.csv")
    wearplan("withdraw", "wrong.csv")
    wearplan("run", "--no-prefect", "--as-of", "2024-04-15")
    wearplan("allocate", "--example", "--no-prefect")


def store(fill, archive):
    """Fills an empty folder, which is the current one meanwhile, and packs the workspace."""
    target = Path(archive).resolve()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        fill()
        with tarfile.open(target, "w:xz") as tar:
            for name in ("wearplan.toml", "inbox", "warehouse.duckdb", "published/wearplan.duckdb"):
                tar.add(name)


if __name__ == "__main__":
    store(fill, sys.argv[1])
