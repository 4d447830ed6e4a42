"""A simulated plant with a CMMS of its own, night by night. It shares no code with the work list.

The CMMS issues whatever the export says is due within a week, and checks nothing. The crew does the orders on
time, late, early, under another name or not at all. The planner defers and rejects, and some runs are killed.
"""

import csv
import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import openpyxl

from tests.support.recovery import run_for
from tests.support.workspaces import NO_NETWORK, command, make_workspace, run
from wearplan.warehouse.published import open_published

START = date(2025, 3, 3)
TRADES = {"MECH": 8, "LUBE": 2}
ASSETS = {f"P-{number}": "pump" for number in range(1, 7)} | {f"H-{number}": "hoist" for number in (1, 2, 3)}
PARTNERS = {"P-1": "feed", "P-2": "feed", "P-3": "cooling", "P-4": "cooling"}
SETTINGS = f"""
{NO_NETWORK}
[nightly]
keep_runs = 2
[costs]
major = {{ materials = 2000, hours = 8 }}
breakdown = {{ materials = 6000 }}
[calendar]
working_days = ["mon", "tue", "wed", "thu", "fri"]
trades = {{ MECH = {TRADES["MECH"]}, LUBE = {TRADES["LUBE"]} }}
[classes.pump.model]
shape = 2.5
scale_hours = 4000
[classes.hoist.model]
shape = 1
scale_hours = 9000
[[sources]]
files = "programme.csv"
programme = true
[[sources]]
files = "assets.csv"
register = true
"""
FATES = {
    "on time": 35,
    "late": 20,
    "early": 10,
    "renamed": 12,
    "without its id": 12,
    "cancelled": 7,
    "left": 4,
}


class Task(NamedTuple):
    asset_class: str
    every_days: int
    kind: str
    purpose: str
    trade: str
    labour_hours: float
    downtime_hours: float
    cost: float


TASKS = {
    "Grease": Task("pump", 14, "minor", "wear", "LUBE", 1, 0, 40),
    "Clean strainer": Task("pump", 21, "minor", "wear", "MECH", 3, 2, 150),
    "Overhaul": Task("pump", 150, "major", "wear", "MECH", 8, 8, 2000),
    "Examination": Task("hoist", 28, "minor", "statutory", "MECH", 4, 4, 300),
}


@dataclass
class Order:
    asset: str
    task: str
    day: date
    job_id: str = ""
    fate: str = "on time"
    status: str = "open"
    shift_days: int = 0

    def row(self, number):
        """Whatever the job is, the CMMS types it as it was imported."""
        is_ours, name = bool(self.job_id), "Misc work" if self.fate == "renamed" else self.task
        kind = "preventive" if is_ours or self.task == "Filter change" else "breakdown"
        if self.task in TASKS and self.fate == "without its id":
            kind, is_ours = TASKS[self.task].kind, False
        return [number, self.asset, self.day, kind, name, self.status, f"{name} [{self.job_id}]" * is_ours]


class Plant:
    """`counts` has what happened, and `faults` what must not."""

    def __init__(self, folder, seed):
        self.rng, self.today = random.Random(seed), START
        self.orders, self.counts, self.faults = [], Counter(), defaultdict(list)
        self.answers, self.listed, self.overhauled = [], [], set()
        self.last_done = {
            (asset, name): START - timedelta(self.rng.randrange(1, task.every_days - 3))
            for name, task in TASKS.items()
            for asset in ASSETS
            if ASSETS[asset] == task.asset_class
        }
        for (asset, name), day in self.last_done.items():
            if name == "Overhaul":
                self.orders.append(Order(asset, name, day, fate="without its id", status="done"))
                for other in ("Grease", "Clean strainer"):
                    self.last_done[asset, other] = max(self.last_done[asset, other], day)
        self.workspace = make_workspace(folder, settings=SETTINGS)
        tasks = [[name, asset, day, *TASKS[name]] for (asset, name), day in self.last_done.items()]
        self._write("programme.csv", ["task", "asset", "last_done", *Task._fields], tasks)
        assets = [[asset, kind, "2024-09-01", PARTNERS.get(asset)] for asset, kind in ASSETS.items()]
        self._write("assets.csv", ["asset", "asset_class", "in_service", "standby_group"], assets)

    def _write(self, name, header, rows):
        with (self.workspace.inbox / name).open("w", newline="") as file:
            csv.writer(file).writerows([header, *rows])

    def _wearplan(self, *arguments):
        return command(*arguments, "--dir", self.workspace.root)

    def _rows(self, sql):
        with open_published(self.workspace) as published:
            return published.rows(sql).records()

    def live(self, nights, kill_every=0):
        for night in range(nights):
            header = ["id", "asset", "time", "kind", "task", "status", "description"]
            self._write("orders.csv", header, [order.row(1000 + n) for n, order in enumerate(self.orders)])
            if kill_every and night % kill_every == kill_every - 1:
                code, _ = run_for(self.workspace, self.rng.uniform(0.1, 4), as_of=str(self.today))
                self.counts["runs killed"] += code != 0
            run(self.workspace, as_of=str(self.today))
            self.listed = self._rows("FROM work_list")
            self._check()
            self._issue(but=self._decide(night))
            self._work()
            self.today += timedelta(1)
            self.counts["nights"] += 1
        return self

    def _fault(self, name, is_so, *facts):
        if is_so:
            self.faults[name].append((self.today, *facts))

    def _check(self):
        for row in self._rows("FROM programme"):
            truth = self.last_done[row["asset"], row["task"]]
            self._fault("false done", row["last_done"] > truth, row)
            self._fault("done work missed", row["last_done"] < truth, row)
        for row in self._rows("FROM schedule_changes WHERE change = 'done'"):
            self._fault("false done", row["asset"] not in self.overhauled and row["action"] == "major", row)
        self.overhauled.clear()
        for row in self._rows(
            "SELECT work_date, trade, sum(labour_hours) AS hours FROM work_days GROUP BY ALL"
        ):
            self._fault("day over its hours", row["hours"] > TRADES.get(row["trade"], 1e9), row)
        numbers = Counter(row["order_id"] for row in self.listed)
        for number, order in enumerate(self.orders, start=1000):
            self._fault("order not listed once", numbers[str(number)] != (order.status == "open"), order)
        stops, next_exam = defaultdict(set), {}
        for row in sorted(self.listed, key=lambda row: row["due_date"] or date.max):
            if (
                row["asset"] in PARTNERS
                and row["due_date"]
                and (row["trade"] == "MECH" or row["kind"] == "major")
            ):
                stops[PARTNERS[row["asset"]], row["due_date"]].add(row["asset"])
            if ASSETS[row["asset"]] == "hoist":
                before = next_exam.get(row["asset"], self.last_done[row["asset"], "Examination"])
                is_late = (row["due_date"] or date.max) > before + timedelta(TASKS["Examination"].every_days)
                self._fault("late statutory job", is_late, row)
                next_exam[row["asset"]] = row["due_date"]
            self.counts["waits listed"] += row["status"] == "waiting"
        self._fault("late statutory job", len(next_exam) < 3, "one is not listed")
        self._fault("partners stopped together", any(len(each) > 1 for each in stops.values()))
        self._check_answers()

    def _check_answers(self):
        stored = [tuple(row.values()) for row in self._rows("SELECT item_id, decision, until FROM decisions")]
        self._fault("decision lost", Counter(stored) != Counter(self.answers), len(stored))
        latest = {item: (decision, until) for item, decision, until in self.answers}
        for row in self.listed:
            decision, until = latest.get(row["item_id"], ("", None))
            is_early = decision == "defer" and (row["due_date"] or date.max) < until
            self._fault("decision not held", decision == "reject" or is_early, row)

    def _decide(self, night):
        """Returns the items answered. Their orders wait for the next run."""
        first = len(self.answers)
        if night == 10:
            [advice] = self._rows("FROM recommendations WHERE kind = 'work_orders'")
            self._answer(advice["recommendation_id"], "accept", None)
        soon = [
            row["item_id"]
            for row in self.listed
            if row["origin"] != "open_order"
            and row["purpose"] != "statutory"
            and (row["due_date"] or date.max) < self.today + timedelta(10)
        ]
        if soon and self.rng.random() < 0.35:
            decision = self.rng.choice(["defer", "defer", "reject"])
            until = self.today + timedelta(self.rng.randrange(10, 20)) if decision == "defer" else None
            self._answer(self.rng.choice(soon), decision, until, is_by_workbook=self.rng.random() < 0.3)
        return {item for item, _, _ in self.answers[first:]}

    def _answer(self, item, decision, until, is_by_workbook=False):
        self.answers.append((item, decision, until))
        self.counts["decisions"] += 1
        if not is_by_workbook:
            outcome = self._wearplan("decide", item, decision, *(["--until", until] if until else []))
            assert outcome.code == 0, outcome.err
            return
        self._wearplan("export", "--work-list")
        fill_in(self.workspace, {item: {"decision": decision, "until": until}})

    def _issue(self, but):
        self._wearplan("export", "--format", "csv")
        with (self.workspace.published / "work_orders.csv").open() as file:
            rows = list(csv.DictReader(file))
        for row in rows:
            day, task = date.fromisoformat(row["due_date"]), row["title"].split(":")[0]
            if day >= self.today + timedelta(7) or row["job_id"] in but:
                continue
            alike = [each for each in self.orders if (each.asset, each.task) == (row["asset"], task)]
            near = timedelta(TASKS[task].every_days / 2 if task in TASKS else 7)
            is_again = any(each.job_id == row["job_id"] for each in alike if each.status != "cancelled")
            is_twin = any(abs(each.day - day) < near for each in alike if each.status != "cancelled")
            self._fault("duplicate order", is_again or is_twin, row, alike[-2:])
            fate = self.rng.choices(list(FATES), list(FATES.values()))[0]
            if task == "Examination" and fate in ("late", "cancelled", "left"):
                fate = "on time"  # no list can make up for a crew that does not come
            shift = {"late": self.rng.randint(1, 6), "early": -self.rng.randint(1, 3), "left": 25}.get(
                fate, 0
            )
            self.orders.append(Order(row["asset"], task, day, row["job_id"], fate, shift_days=shift))
            self.counts["orders"] += 1
            self.counts[f"orders: {fate}"] += 1
            self.counts["orders: overhauls"] += task == "Overhaul"

    def _work(self):
        days = {row["order_id"]: row["due_date"] for row in self.listed}
        for number, order in enumerate(self.orders, start=1000):
            day = order.day if order.shift_days > 0 else days.get(str(number)) or order.day
            if order.status == "open" and self.today >= day + timedelta(order.shift_days):
                order.status = "cancelled" if order.fate == "cancelled" else "done"
                if order.status == "done":
                    self._do(order)
        for asset in ASSETS:
            for task, chance in (("Seal leak", 0.004), ("Filter change", 0.01)):
                if self.rng.random() < chance:
                    self.orders.append(Order(asset, task, self.today, status="done"))

    def _do(self, order):
        order.day = self.today
        if order.task == "Examination":
            gap = (self.today - self.last_done[order.asset, order.task]).days
            self._fault("late statutory job", gap > TASKS[order.task].every_days, order)
            self.counts["statutory jobs done"] += 1
        is_overhaul = order.task == "Overhaul"  # which includes the pump's lesser tasks
        self.overhauled |= {order.asset} if is_overhaul else set()
        for asset, task in self.last_done:
            if asset == order.asset and (task == order.task or is_overhaul):
                self.last_done[asset, task] = self.today


def fill_in(workspace, answers, source=None):
    """As a planner does: the workbook, with these cells by item_id, is saved into the inbox."""
    workbook = openpyxl.load_workbook(source or workspace.published / "work_list.xlsx")
    for sheet in workbook.worksheets[:2]:
        headers = [cell.value for cell in sheet[1]]
        for row in sheet.iter_rows(min_row=2):
            for name, value in answers.get(row[headers.index("item_id")].value, {}).items():
                row[headers.index(name)].value = value
    workbook.save(workspace.inbox / "work_list.xlsx")
