"""Who was watched, and when. The expected fits are SciPy's, on the histories as they really were."""

import re

import numpy as np
import pytest
from pytest import approx

from tests.support.intake import CASES
from tests.support.workspaces import HANDBOOK, NO_NETWORK, after, groups_of, make_workspace, query, run
from wearplan.models.history.ages import lives
from wearplan.models.lifetime import fit_weibull
from wearplan.models.repair import RepairSpec, fit_repair

pytestmark = pytest.mark.slow

DAY, YEAR = 24, 365 * 24


def case(name):
    return (CASES / name).read_text()


def minimal_fit(group):
    fits = fit_repair(group.histories, RepairSpec(kind="minimal")).fits
    return next(fit.model for fit in fits if not fit.has_frailty)


def rows(asset_class, kind, hours, assets=3):
    """Each moment goes to the next asset in turn."""
    return "".join(
        f"{asset_class}{turn % assets},{asset_class},{after(hour)},{kind}\n"
        for turn, hour in enumerate(hours)
    )


def logs(**texts):
    return {f"{name}.csv": "asset,asset_class,time,kind\n" + text for name, text in texts.items()}


def watched_days(group):
    return group.histories.observed_hours.max() / DAY


def test_assets_on_which_a_rare_component_never_failed_are_its_survivors(tmp_path):
    _, shaft = groups_of(make_workspace(tmp_path, case("rare.csv")))
    model = minimal_fit(shaft)
    assert (shaft.histories.units, model.shape, model.scale_hours) == approx((40, 2.62, 9815), rel=2e-3)


def test_a_component_is_watched_from_its_assets_first_record(tmp_path):
    log = f"asset,component,time\nA,seal,{after(0)}\nA,shaft,{after(30)}\nB,seal,{after(50)}\n"
    _, shaft = groups_of(make_workspace(tmp_path, log), after(100))
    assert (shaft.histories.observed_hours.tolist(), shaft.histories.failures) == ([100, 50], 1)


def test_an_asset_whose_parts_are_listed_gets_no_others(tmp_path):
    log = "asset,component,time,kind\nA,seal,0,start\nA,seal,90,failure\nB,fan,0,start\nB,fan,70,failure\n"
    assert [each.units["asset"].tolist() for each in groups_of(make_workspace(tmp_path, log))] == [
        ["B"],
        ["A"],
    ]


def test_used_machines_are_watched_from_their_entry(tmp_path):
    log = re.sub(r"(?m)(^(usedread-\d+),.*)reading(?=\n\2,)", r"\1entry", case("usedread.csv"))
    (group,) = groups_of(make_workspace(tmp_path, log))
    assert minimal_fit(group).shape == approx(1.91, abs=0.005)


def test_an_entry_after_a_start_gives_the_age_and_an_earlier_failure_overrules_it(tmp_path):
    log = rows("a", "start", [0, 0], 2) + rows("a", "entry", [100] * 3) + f"a1,a,{after(40)},failure\n"
    (group,) = groups_of(make_workspace(tmp_path, logs(log=log)), after(150))
    assert group.histories.entry_hours.tolist() == approx([100, 0, np.nan], nan_ok=True)
    assert group.histories.observed_hours.tolist() == [50, 150, 50]


@pytest.mark.parametrize("has_one_name", [False, True])
def test_a_quantity_is_so_many_units(tmp_path, has_one_name):
    log = re.sub(r"lot\d+", "lot", case("grouped.csv")) if has_one_name else case("grouped.csv")
    (group,) = groups_of(make_workspace(tmp_path, log))
    assert (group.units["asset"].nunique(), group.histories.failures) == (610, 10)
    assert fit_weibull(*lives(group.histories)).scale_hours == approx(15003, rel=1e-4)


def test_the_failures_of_a_lot_fall_on_its_members_in_turn(tmp_path):
    log = "asset,time,kind,quantity,cost\nL,0,start,4,\n"
    log += "L,100,failure,2,50\nL,150,failure,1,30\nL,200,reading,,\n"
    (group,) = groups_of(make_workspace(tmp_path, log))
    assert group.histories.hours.tolist() == [100, 100, 100, 100, 150, 50, 200]
    assert group.events["cost"].sum() == 80


def test_one_late_preventive_row_does_not_extend_the_observation(tmp_path):
    workspace = make_workspace(tmp_path, case("late_pm.csv"), HANDBOOK)
    assert "2024-12-20, are not used" in run(workspace)
    assert f"{query(workspace, 'SELECT as_of FROM runs').as_of[0]:%F}" == "2024-05-19"
    assert watched_days(groups_of(workspace, "2024-12-21")[0]) == 139


@pytest.mark.parametrize(("day", "watched"), [(400, 400), (900, 300)])
def test_a_failure_is_a_stray_date_only_very_long_after_the_rest(tmp_path, day, watched):
    log = rows("a", "failure", [*range(0, 300 * DAY + 1, 5 * DAY), day * DAY])
    (group,) = groups_of(make_workspace(tmp_path, logs(log=log)), after(day * DAY))
    assert watched_days(group) == watched


@pytest.mark.parametrize("is_one_file", [True, False])
def test_each_class_is_judged_by_its_own_records(tmp_path, is_one_file):
    texts = {
        "fresh": rows("fresh", "failure", range(0, 1000 * DAY + 1, 10 * DAY)),
        "silent": rows("silent", "failure", range(0, 300 * DAY + 1, 10 * DAY)),
        "rare": rows("rare", "failure", [0, 400 * DAY, 650 * DAY]),
    }
    files = logs(log="".join(texts.values())) if is_one_file else logs(**texts)
    workspace = make_workspace(tmp_path, files, HANDBOOK)
    assert [watched_days(group) for group in groups_of(workspace, after(1000 * DAY))] == [1000, 1000, 300]
    run(workspace, as_of=after(1000 * DAY))
    assert query(workspace, "FROM notices WHERE code = 'stale_class'").asset_class.tolist() == ["silent"]
    (workspace.inbox / "still.csv").write_text(f"asset,time,kind\nsilent0,{after(1000 * DAY)},reading\n")
    assert watched_days(groups_of(workspace, after(1000 * DAY))[2]) == 1000


@pytest.mark.parametrize("is_one_file", [True, False])
@pytest.mark.parametrize("service", ["minor", "medium", "major"])
def test_years_with_services_on_file_but_no_failures_are_not_watched(tmp_path, is_one_file, service):
    services = rows("a", service, range(0, 3 * YEAR, 31 * DAY))
    failures = rows("a", "failure", range(2 * YEAR, 3 * YEAR, 8 * DAY))
    files = logs(log=services + failures) if is_one_file else logs(services=services, failures=failures)
    (group,) = groups_of(make_workspace(tmp_path, files), after(3 * YEAR))
    assert group.histories.observed_hours.tolist() == approx([YEAR] * 3)
    assert (group.histories.entry_hours > 0).all() == (service == "major")


def test_services_that_go_on_after_the_failures_export_has_ended_are_not_survival(tmp_path):
    files = logs(
        services=rows("a", "major", range(0, 3 * YEAR, 31 * DAY)),
        failures=rows("a", "failure", range(0, 360 * DAY + 1, 8 * DAY)),
    )
    (group,) = groups_of(make_workspace(tmp_path, files), after(3 * YEAR))
    assert watched_days(group) == 360


def test_the_quiet_first_years_of_a_new_plant_are_survival(tmp_path):
    log = rows("a", "start", [0] * 3) + rows("a", "minor", range(DAY, 3 * YEAR, 31 * DAY))
    log += rows("a", "failure", range(2 * YEAR, 3 * YEAR, 8 * DAY))
    (group,) = groups_of(make_workspace(tmp_path, logs(log=log)), after(3 * YEAR))
    assert group.histories.observed_hours.tolist() == [3 * YEAR] * 3


def test_old_assets_enter_at_their_age_when_the_records_begin(tmp_path):
    years = range(1936, 2024, 2)
    register = "asset,installed\n" + "".join(f"{year},{year}-01-01\n" for year in years)
    log = "asset,time\n" + "".join(f"{year},{after(turn * 30 * DAY)}\n" for turn, year in enumerate(years))
    settings = '[[sources]]\nfiles = "register.csv"\nregister = true\ncolumns.time = "installed"'
    workspace = make_workspace(tmp_path, {"register.csv": register, "log.csv": log}, settings)
    (group,) = groups_of(workspace, after(4 * YEAR))
    assert group.histories.observed_hours == approx(4 * YEAR)
    assert group.histories.entry_hours[0] / (365.25 * DAY) == approx(88)


def test_a_retired_component_stays_retired_through_its_assets_overhaul(tmp_path):
    events = [
        (0, "start", ""),
        (10, "failure", "seal"),
        (20, "failure", "fan"),
        (30, "retired", "fan"),
        (50, "major", ""),
    ]
    log = "asset,time,kind,component\n" + "".join(
        f"A,{after(at)},{kind},{part}\n" for at, kind, part in events
    )
    workspace = make_workspace(tmp_path, log, HANDBOOK + NO_NETWORK)
    run(workspace, as_of=after(100))
    assert set(query(workspace, "FROM maintenance_schedule").component) == {"seal"}
    (workspace.inbox / "back.csv").write_text(f"asset,time,kind,component\nA,{after(80)},start,fan\n")
    fan, _ = groups_of(workspace, after(100))
    assert (fan.is_active.tolist(), fan.histories.hours.tolist()) == ([True], [20, 10, 20])


def test_a_unit_replaced_at_the_moment_of_its_retirement_is_in_service(tmp_path):
    log = rows("a", "start", [0, 40], 1) + rows("a", "retired", [40], 1)
    (group,) = groups_of(make_workspace(tmp_path, logs(log=log)), after(100))
    assert (group.is_active.tolist(), group.histories.hours.tolist()) == ([True], [40, 60])


def test_two_tasks_at_one_moment_are_one_repair(tmp_path):
    log = "asset,time,kind,task\nA,50,medium,belts\nA,50,medium,oil\nA,80,reading,\n"
    assert groups_of(make_workspace(tmp_path, log))[0].histories.hours.tolist() == [50, 30]
