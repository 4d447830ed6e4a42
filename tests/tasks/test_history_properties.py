"""What holds for any log, and how often chance is taken for a gap in the records."""

import random

import numpy as np
import pandas as pd
import pytest

from tests.support.workspaces import HANDBOOK, after, groups_of, make_workspace, query, run
from wearplan.models.history import runs
from wearplan.models.history.kinds import FAILURE, KINDS
from wearplan.models.history.periods import Period, periods_of
from wearplan.models.history.timeline import coded

DATED = (
    '[[sources]]\nfiles = "dated.csv"\ncolumns = { time = "time", read_at = "date", quantity = "quantity" }\n'
)


def wild_logs(rng, classes):
    """Every kind of row in any order, on each sort of clock."""
    logs = dict.fromkeys(("dates", "hours"), "asset,asset_class,component,kind,quantity,time\n")
    logs |= {"metered": logs["dates"][:-1] + ",meter\n", "dated": logs["dates"][:-1] + ",date\n"}
    for number in range(classes):
        name, parts = rng.choice(list(logs)), rng.choice([[""], ["", "x"], ["x", "y"], ["", "x", "y"]])
        quantities = rng.choice([[1], [1], [3], [1, 1, 2, 5]])
        for _ in range(rng.randint(1, 25)):
            hours, kind = 240 * rng.randint(0, 40), rng.choice([*KINDS[:-1], "failure", "failure", "reading"])
            face = rng.choice([hours / 2, hours / 2, hours % 3000, rng.randint(0, 9999)])
            times = {
                "dates": after(hours),
                "hours": hours,
                "metered": f"{after(hours)},{rng.choice([face, ''])}",
                "dated": f"{face},{after(hours)}",
            }
            row = [
                f"{number}-{rng.randint(1, 3)}",
                f"c{number}",
                rng.choice(parts),
                kind,
                rng.choice(quantities),
            ]
            logs[name] += ",".join(map(str, [*row, times[name]])) + "\n"
    return {f"{name}.csv": text for name, text in logs.items()}


def test_any_log_gives_sound_histories(tmp_path):
    groups = groups_of(make_workspace(tmp_path, wild_logs(random.Random(0), 80), DATED), after(9700))
    assert len({group.asset_class for group in groups}) >= 78  # intake may reject a class's only row
    for group in groups:
        histories = group.histories
        assert ((histories.hours >= 0) & np.isfinite(histories.hours)).all()
        assert (histories.ends_at >= histories.starts_at).all()
        assert not (histories.entry_hours < 0).any()
        assert np.array_equal(np.flatnonzero(histories.endings == runs.CENSORED), histories.last_runs)
        assert histories.count(runs.FAILURE) == (group.events["kind"] == FAILURE).sum()
        assert group.units["asset"].is_unique
        assert (group.units["hours_per_day"] > 0).all()


@pytest.mark.slow
def test_any_log_is_published_whole_on_two_nights(tmp_path):
    workspace = make_workspace(tmp_path, wild_logs(random.Random(2), 25), HANDBOOK + DATED)
    for hours in (9700, 9800):
        run(workspace, as_of=after(hours))
    assert query(workspace, "FROM maintenance_schedule").job_id.is_unique
    events = query(workspace, "FROM events")
    assert np.isfinite(events.age_hours).all()
    assert len(events) >= query(workspace, "FROM loads").used_rows.sum()


@pytest.mark.parametrize(("shape", "burst"), [(1, 0), (3, 0), (1, 4)], ids=["steady", "wearing", "bursts"])
@pytest.mark.parametrize("has_own_files", [False, True])
def test_whole_records_are_seldom_cut(shape, burst, has_own_files):
    rng, end, rows = np.random.default_rng(0), 4 * 8760, []
    for number in range(200):
        for asset in range(5):
            failures = end * rng.random(rng.poisson(1 + number % 10)) ** (1 / shape)
            again = np.repeat(failures, rng.poisson(burst, len(failures)))
            times = {
                "start": [0],
                "minor": rng.uniform(0, end, number % 3),
                "failure": [*failures, *(again + rng.exponential(72, len(again)))],
            }
            rows += [
                (f"{number}-{asset}", f"c{number}", kind, at)
                for kind in times
                for at in times[kind]
                if at < end
            ]
    events = pd.DataFrame(rows, columns=["asset", "asset_class", "kind", "clock"])
    source = events["asset_class"] if has_own_files else "log"
    events = events.assign(
        component="", mode="", task="", source=source, is_meter=False, date=events["clock"]
    )
    cut = [period != Period() for period in periods_of(coded(events), end).values()]
    assert np.mean(cut) <= 0.02
