import random

import pytest
from pytest import approx

from benchmarks.plants import Nature, best_due_hours
from tests.support.workspaces import NO_NETWORK, after, make_workspace, query, run
from wearplan.examples.simulator import Truth

HOURS = 12_000


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """A seal that wears and costs 5,000, among twice as many trips that cost 100 and leave it as old."""
    rng, lines = random.Random(0), ["asset,time,kind,mode,cost"]
    for asset in "ABCDEF":
        lines.append(f"{asset},{after(0)},start,,")
        for mode, cost, gap in (
            ("seal", 5000, lambda: rng.weibullvariate(1000, 4)),
            ("trip", 100, lambda: rng.expovariate(1 / 450)),
        ):
            clock = gap()
            while clock < HOURS:
                lines.append(f"{asset},{after(clock)},failure,{mode},{cost}")
                clock += gap()
    found = make_workspace(
        tmp_path_factory.mktemp("modes"), "\n".join(lines), NO_NETWORK + "[costs]\nmajor.materials = 1000"
    )
    run(found, as_of=after(HOURS))
    return found


def test_the_plan_is_that_of_the_mode_that_wears_at_its_own_price(workspace):
    hours, per_hour = best_due_hours(Nature(Truth("renewal", 4, 1000)))
    assert query(workspace, "FROM cost_curves WHERE is_chosen").first_repair_hours[0] == approx(
        hours, rel=0.1
    )
    assert query(workspace, "FROM group_plans").cost_per_year[0] == approx(
        6 * 8766 * (1000 * per_hour + 100 / 450), rel=0.1
    )


def test_the_other_modes_still_count_as_failures(workspace):
    plan = query(workspace, "FROM group_plans").iloc[0]
    assert [plan.observed_failures_per_year, plan.modelled_failures_per_year] == approx(
        [6 * 8766 * (1 / 906 + 1 / 450)] * 2, rel=0.15
    )
    assert query(workspace, "FROM rate_models").other_modes_per_hour[0] == approx(1 / 450, rel=0.15)
    assert len(query(workspace, "FROM maintenance_schedule WHERE action = 'minor'")) > 6 * 4380 / 450 * 0.85
