"""Small plants for the tests of the report, the explanations and the exports. Each is run once."""

import atexit
import csv
import io
import re
import shutil
import tempfile
from functools import cache
from pathlib import Path

from wearplan.examples.messy_export import messy_export
from wearplan.settings.workspace import Workspace

from .data import ROOT
from .workspaces import COSTS, HANDBOOK, NO_NETWORK, after, make_workspace, run, simulated_log

AWKWARD_NAMES = [
    "<script>",
    "</script><script>document.title='run'</script>",
    "=1+1",
    "[red]",
    "O'Neil; 泵",
    '<a href="#link">link</a>',
    "<b>bold</b>",
    "&lt;%{x} $x$ {{ 7*7 }}",
    "<r>rich</r>",
    "PLANT\\North, 2",
    "red\x1b[31m\x07\u202e",
]
AWKWARD_CLASS, AWKWARD_COMPONENT = "<i>class</i>", "</select><!--[/b]"
SHOWN_NAMES = [*AWKWARD_NAMES[:-1], "red\ufffd[31m\ufffd\ufffd"]
CALENDAR = '[calendar]\nworking_days = ["mon", "tue", "wed", "thu", "fri"]\ncrew_hours_per_day = 4\n'


@cache
def _folder():
    folder = tempfile.TemporaryDirectory(prefix="wearplan-tests-")
    atexit.register(folder.cleanup)
    return folder


def as_csv(*rows):
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue()


def copy_of(workspace, folder):
    return Workspace.at(shutil.copytree(workspace.root, folder))


def _ran(name, log, settings, hours):
    workspace = make_workspace(Path(_folder().name) / name, log, settings + NO_NETWORK)
    run(workspace, as_of=after(hours))
    return workspace


@cache
def fitted_plant():
    """Wearing pumps with prices, handbook fans with none, a calendar and one bad row."""
    fans = simulated_log("fan", assets=2, seed=1)
    log = {"pumps.csv": simulated_log() + "pump-0,pump,yesterday,failure\n", "fans.csv": fans}
    prices = COSTS.replace("[costs]", "[classes.pump.costs]")
    known = '[repair]\non_failure = "minimal"\n[classes.fan.model]\nshape = 2.5\nscale_hours = 1000\n'
    return _ran("fitted", log, f'currency = "CHF"\n{prices}{known}{CALENDAR}', 2500)


@cache
def later_plant():
    """The fitted plant after a second run, ten days on, with none of its work done."""
    workspace = copy_of(fitted_plant(), Path(_folder().name) / "later")
    run(workspace, flow="plan", as_of=after(2740))
    return workspace


@cache
def handbook_plant():
    """A major repair every 446.66 hours. P1 is 100 hours old, and OLD is retired."""
    log = f"""asset,component,time,kind
P1,,{after(0)},start
P1,seal,{after(20)},failure
P1,bearing,{after(50)},major
OLD,,{after(0)},start
OLD,,{after(10)},retired
"""
    return _ran("handbook", log, f'timezone = "Asia/Tokyo"\nhorizon_hours = 1500\n{HANDBOOK}', 100)


@cache
def assumed_plant():
    """More assets than a page of the timeline holds. P1 is the oldest."""
    log = "asset,time,kind\n" + "".join(f"P{place + 1},{after(place)},start\n" for place in range(25))
    return _ran("assumed", log, 'currency = "CHF"\n[model]\nshape = 2.5\nscale_hours = 1000\n', 100)


@cache
def named_plant():
    """Pumps with names and locations, a log with no kinds, and a bus whose meter counts miles."""
    register = f"""asset,name,asset_class,location,criticality,installed
P1,<b>Feed</b> pump,pump,PL1-WEST-L1,A,{after(0)}
P2,Spare pump,pump,PL1-WEST-L2,C,{after(1)}
P3,,pump,PL1-EAST-L1,C,{after(2)}
"""
    stops = [
        f"P{1 + row % 3 * (row > 1)},{after(10 + 9 * row)},{1 + row},{['Jam', 'PM', 'Leak'][row % 3]}"
        for row in range(8)
    ]
    log = {
        "fleet.csv": register,
        "stops.csv": "\n".join(["asset,time,downtime_hours,Why", *stops, ""]),
        "buses.csv": "Vehicle,Class,Miles\nB1,bus,4000\n",
    }
    buses = '[[sources]]\nfiles = "buses.csv"\ntime_unit = 0.05\n'
    return _ran("named", log, f"horizon_hours = 1500\n{HANDBOOK}\n{buses}", 100)


@cache
def one_failure_plant():
    """A meter log from which no job follows."""
    return _ran("one failure", "asset,time\nP1,9000\n", "horizon_hours = 100\n", 0)


@cache
def awkward_plant():
    rows = [("asset", "asset_class", "component", "time", "kind")]
    for place, name in enumerate(AWKWARD_NAMES):
        rows.append((name, AWKWARD_CLASS, AWKWARD_COMPONENT, after(place), "start"))
        rows.append((name, AWKWARD_CLASS, AWKWARD_COMPONENT, after(50 + place), "failure"))
    rows.append(("<img src=x>", AWKWARD_CLASS, "", "<script>when</script>", "failure"))
    settings = f'currency = "<u>EUR"\nhorizon_hours = 500\n{HANDBOOK}'
    return _ran("awkward", {"<b>log.csv": as_csv(*rows)}, settings, 100)


@cache
def tutorial_plant():
    """The export of docs/tutorial.md, with the mapping that stands there."""
    mapping = re.search(r"```toml\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.DOTALL)[
        1
    ]
    workspace = make_workspace(
        Path(_folder().name) / "tutorial", {"export.csv": messy_export()}, mapping + NO_NETWORK
    )
    run(workspace)
    return workspace
