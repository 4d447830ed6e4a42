"""What one run takes from the one before, and what it must not."""

import pandas as pd
import pytest

from tests.support.workspaces import (
    COSTS,
    NO_NETWORK,
    after,
    command,
    make_workspace,
    query,
    run,
    simulated_log,
)
from wearplan.examples.simulator import Truth
from wearplan.settings import InputError
from wearplan.warehouse.database import transaction
from wearplan.warehouse.results import run_tables

pytestmark = pytest.mark.slow

ALWAYS = '[forecast]\nnetwork = "always"\n'
RESULTS = [
    table.name
    for table in run_tables()
    if table.info["is_published"] and table.name not in ("schedule_changes", "notices")
]


def results(workspace, names=RESULTS):
    return {name: query(workspace, f"SELECT * EXCLUDE (run_id) FROM {name} ORDER BY ALL") for name in names}


def assert_same(first, second):
    for name in first:
        pd.testing.assert_frame_equal(first[name], second[name], obj=name)


def last_run(workspace):
    return query(workspace, "SELECT * FROM runs ORDER BY run_id DESC").iloc[0]


def two_classes(hours=2500):
    return {
        f"{name}.csv": simulated_log(name, hours=hours, seed=seed)
        for seed, name in enumerate(["pump", "fan"])
    }


def until(log, hours):
    header, *rows = log.splitlines(keepends=True)
    return header + "".join(row for row in rows if row.split(",")[2] <= after(hours))


def test_events_after_as_of_change_nothing(tmp_path):
    whole = (
        simulated_log(assets=8, hours=3500)
        + f"late-1,late,{after(2600)},start\npump-0,pump,{after(3400)},major\n"
    )
    blind = make_workspace(tmp_path / "blind", until(whole, 2500), COSTS + ALWAYS)
    sighted = make_workspace(tmp_path / "sighted", whole, COSTS + ALWAYS)
    run(sighted, as_of=after(3500))  # its models and weights have seen the future
    later = results(sighted)
    for workspace in (blind, sighted):
        run(workspace, as_of=after(2500))
    assert_same(results(blind), results(sighted))
    assert set(results(blind)["failure_forecasts"].model) == {"bp_lstm"}
    assert not later["repair_models"].equals(results(sighted)["repair_models"])


def test_meter_readings_after_as_of_change_nothing(tmp_path):
    rows = [f"A,{round(40 * turn**0.5, 1)}\n" for turn in range(1, 40)]
    blind = make_workspace(tmp_path / "blind", "asset,time\n" + "".join(rows[:25]), NO_NETWORK)
    sighted = make_workspace(tmp_path / "sighted", "asset,time\n" + "".join(rows), NO_NETWORK)
    for workspace in (blind, sighted):
        run(workspace, as_of="200")
    assert_same(
        *(results(each, ["repair_models", "failure_forecasts", "thresholds"]) for each in (blind, sighted))
    )


def test_a_repeated_run_gives_the_same_and_only_changed_groups_are_refitted(tmp_path):
    workspace = make_workspace(tmp_path, two_classes(), COSTS + ALWAYS)
    run(workspace, as_of=after(2500))
    first = results(workspace)
    assert last_run(workspace).network_start == "fresh"
    run(workspace, as_of=after(2500))
    assert_same(first, results(workspace))
    assert last_run(workspace)[["groups_fitted", "groups_reused", "network_start"]].tolist() == [0, 2, "kept"]
    assert query(workspace, "SELECT * FROM schedule_changes").empty

    (workspace.inbox / "new.csv").write_text(f"asset,asset_class,time\npump-0,pump,{after(2510)}\n")
    run(workspace, as_of=after(2524))
    assert last_run(workspace)[["groups_fitted", "groups_reused", "network_start"]].tolist() == [
        1,
        1,
        "stored",
    ]
    run(workspace, as_of=after(3000))  # a long quiet spell is evidence too
    assert last_run(workspace).groups_fitted == 2
    with transaction(workspace) as connection:
        stored = connection.exec_driver_sql(
            "SELECT shape, \"values\" FROM network_weights WHERE name = 'head.bias'"
        ).all()
    assert [(shape, len(values)) for shape, values in stored] == [("[4]", 32)] * 4


def test_the_stages_alone_give_what_the_whole_flow_gives(tmp_path):
    whole, staged = (
        make_workspace(tmp_path / name, two_classes(), COSTS + NO_NETWORK) for name in ("whole", "staged")
    )
    run(whole, as_of=after(2500))
    assert command("ingest", "--dir", staged.root).code == 0
    with pytest.raises(InputError, match="train stage first"):
        run(staged, flow="plan", as_of=after(2500))
    run(staged, flow="train", as_of=after(2500))
    assert not staged.published_file.exists()
    run(staged, flow="plan", as_of=after(2500))
    assert_same(results(whole), results(staged))


def test_a_run_for_one_class_keeps_the_others_plans(tmp_path):
    workspace = make_workspace(tmp_path, two_classes(), COSTS + NO_NETWORK)
    run(workspace, as_of=after(2500))
    before = results(workspace, ["thresholds", "maintenance_schedule"])
    run(workspace, as_of=after(2500), classes=["PUMP"], changes=["costs.major.materials=3000"])
    for name, rows in results(workspace, before).items():
        fans, old_fans = (
            each[each.asset_class == "fan"].reset_index(drop=True) for each in (rows, before[name])
        )
        pd.testing.assert_frame_equal(fans, old_fans, atol=1e-3)
        assert not rows.equals(before[name])
    with pytest.raises(InputError, match="Its classes: fan, pump"):
        run(workspace, classes=["mill"])


@pytest.mark.parametrize("has_drifted", [False, True])
def test_earlier_forecasts_are_checked_against_what_happened(tmp_path, has_drifted):
    log = simulated_log(truth=Truth("minimal", 1, 400), assets=60, hours=5000)
    if has_drifted:
        log += "".join(f"pump-{number},pump,{after(4001 + number)},failure\n" for number in range(60))
    workspace = make_workspace(tmp_path, log, NO_NETWORK)
    for hours in (4000, 4001, 5000):
        summary = run(workspace, as_of=after(hours))
    check = query(workspace, "SELECT * FROM forecast_checks").iloc[0]
    assert 60 <= check.forecasts <= 62
    assert check.is_drifting == has_drifted == ("forecasts have drifted" in summary)
