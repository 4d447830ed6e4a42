"""The review on simulated plants, and on public logs cut at a date: python -m benchmarks.review [PART ...]"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.reporting import print_table
from tests.support.hindsight import CUTS, look_back, public_workspace, service_levels
from tests.support.routines import ALIKE_PLANTS, TASK_PLANTS, Plant, Routine, record_of, simulate, task_scores
from tests.support.workspaces import query, run
from wearplan.models.review.bad_actors import find_bad_actors
from wearplan.models.review.trends import group_trends, unit_trends

GROUPS = 500
HEADERS = ["Idle: stretched", "At 2.5 times the best: shortened", "At the best: stretched"]
HEADERS += ["At 1.3 times the best: stretched", "Idle and cheap: shortened"]


def percents(shares):
    return [f"{share:.1%}" for share in shares]


def tasks(_):
    rows = ([name, *percents(task_scores(plant, GROUPS))] for name, plant in TASK_PLANTS.items())
    print_table(f"Tasks: {GROUPS} simulated groups of about 100 failures", ["Plant", *HEADERS], rows)
    shares = (0.2, 0.3, 0.4, 0.6, 0.9)
    rows = (
        [f"{share:.0%}", *percents(task_scores(Plant((Routine(share=share),)), GROUPS))] for share in shares
    )
    print_table(
        "The same by the task's share of the failures, at its best interval", ["Share", *HEADERS], rows
    )


def alike(_):
    def rows():
        for name, plant in ALIKE_PLANTS.items():
            for failures in (100, 600):
                record = record_of(simulate(replace(plant, failures=failures), 200, 1))
                changed = unit_trends(record), group_trends(record, record.by_group(record.is_active) > 0)
                shares = (
                    find_bad_actors(record).is_bad.mean(),
                    *((each.direction != 0).mean() for each in changed),
                )
                yield name, failures, *percents(shares)

    headers = ["Plant", "Failures a group", "Bad actors", "Units with a trend", "Groups with a trend"]
    print_table("False findings among 2,000 like units", headers, rows())


def public(folder):
    def rows():
        for name, cuts in CUTS.items():
            found = [look_back(public_workspace(folder / Path(name).stem / cut, name), cut) for cut in cuts]
            held, bad = (
                pd.concat([getattr(each, part) for each in found]) for part in ("is_held", "bad_actors")
            )
            later = f"{bad['later'].sum():,.0f} against {bad['peers'].sum():,.0f}"
            yield name, len(held), f"{held.mean():.0%}", len(bad), (bad["later"] > bad["peers"]).sum(), later

    headers = [
        "Log",
        "Months",
        "In the 80% range",
        "Bad actors named",
        "Then above their group",
        "Their failures",
    ]
    print_table("Public logs, in the year after each cut", headers, rows())


def spares(folder):
    plants = {
        "Steady, 12 a month": Plant(failures=300, days=730),
        "Steady, 2 a month": Plant(),
        "Bursts": Plant(failures=300, days=730, relapse=0.4),
        "Unlike units, seasons": Plant(failures=400, days=1095, frailty=0.6, season=0.3),
    }
    rows = (
        [name, level, *percents(service_levels(folder / f"{place}-{level}", plant, 60, level))]
        for place, (name, plant) in enumerate(plants.items())
        for level in (0.9, 0.95)
    )
    print_table("Reorder points of 60 simulated groups", ["Plant", "Wanted", "Reached", "Promised"], rows)


def advice(folder):
    for name in CUTS:
        workspace = public_workspace(folder / "whole" / Path(name).stem, name)
        run(workspace)
        top = "SELECT advice, round(value_per_year), value_unit, reason FROM recommendations"
        top += " ORDER BY rank LIMIT 3"
        print_table(name, ["Advice", "A year", "In", "Evidence"], query(workspace, top).to_numpy())


def main():
    parts = {part.__name__: part for part in (tasks, alike, public, spares, advice)}
    with tempfile.TemporaryDirectory() as scratch:
        for wanted in sys.argv[1:] or parts:
            parts[wanted](Path(scratch))


if __name__ == "__main__":
    main()
