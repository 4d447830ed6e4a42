"""Seeded properties of the advice on simulated plants, held against sums taken from the log itself."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.support.routines import Plant, Routine, moment, simulate
from tests.support.workspaces import NO_NETWORK, command, make_workspace, query, run

pytestmark = pytest.mark.slow

UNITS, PRICE = 8, 5000.0
PROBLEMS = ["bad_actor", "worsening", "repeat_failures", "failure_mode"]
# The days of the log, the columns that it has, and the settings.
PLANTS = {
    "logged costs": (1000, ["cost", "downtime_hours"], ""),
    "downtime in a short log": (250, ["downtime_hours"], ""),
    "prices in the settings": (1000, [], f"[costs]\nbreakdown = {{ materials = {PRICE} }}\nminor = {{}}\n"),
}
COLUMN_OF_UNIT = {"money": "cost", "downtime_hours": "downtime_hours", "failures": "one"}


def troubled_class(name, days, rng):
    """All sorts of trouble fall on the same failures. The worst unit has cheap ones; many have no cost."""
    routines = (Routine(days / 12, rng.uniform(0.3, 0.5)), Routine(days / 17, 0.4), Routine(days / 40, 0))
    plant = Plant(routines, UNITS, days, failures=120, relapse=rng.uniform(0, 0.4))
    worse, rise = rng.uniform(5, 15), rng.uniform(1, 4)

    def change(unit, day):
        return np.where(unit, 1, worse) * (rise if day > 0.6 * days else 1)

    log = simulate(plant, 1, rng.integers(1000), change=change)
    count, size = len(log.failures), np.where(log.failures[:, 0], 1, 0.05)
    failures = pd.DataFrame(log.failures, columns=["unit", "day"]).assign(
        kind="failure",
        mode=rng.choice(["leak", "jam"], count, p=[0.9, 0.1]),
        cost=np.where(rng.random(count) < 0.3, np.nan, size * rng.lognormal(8, 1, count)).round(2),
        downtime_hours=np.where(rng.random(count) < 0.3, np.nan, size * rng.random(count) / 10).round(4),
    )
    jobs = [
        pd.DataFrame(rows, columns=["unit", "day"]).assign(
            kind="minor", task=task, cost=price * (rng.random(len(rows)) < 0.6)
        )
        for rows, task, price in zip(log.jobs, ("flush", "grease", "polish"), (20, 20, 3000), strict=True)
    ]
    starts = pd.DataFrame({"unit": range(UNITS), "day": 0.0, "kind": "start"})
    rows = pd.concat([starts, failures, *jobs], ignore_index=True)
    return rows.assign(asset=[f"{name}-{unit:.0f}" for unit in rows["unit"]], asset_class=name)


@pytest.fixture(scope="module", params=PLANTS)
def plant(request, tmp_path_factory):
    """The workspace, its recommendations, the log and the log's years."""
    (days, columns, settings), rng = PLANTS[request.param], np.random.default_rng(len(request.param))
    log = pd.concat([troubled_class(name, days, rng) for name in ("fan", "mill", "pump")], ignore_index=True)
    log["time"] = pd.to_datetime(log["day"].map(moment), utc=True).dt.floor("s")
    text = log[["asset", "asset_class", "time", "kind", "task", "mode", *columns]].to_csv(index=False)
    workspace = make_workspace(tmp_path_factory.mktemp("plant"), text, settings + NO_NETWORK)
    run(workspace, as_of=moment(days))
    log = log.assign(one=1.0, cost=PRICE if settings else log["cost"])
    advice = query(workspace, "FROM recommendations")
    since = (advice["orders_since"] - log["time"].min()).dt.total_seconds().fillna(0) / 86400
    return workspace, advice.assign(since_day=since, years=(days - since) / 365.25), log, days / 365.25


def failures_of(log, piece):
    own = log[(log["kind"] == "failure") & (log["asset_class"] == piece.asset_class)]
    own = own[own["asset"] == piece.asset] if pd.notna(piece.asset) else own
    own = own[own["mode"] == piece.subject] if piece.kind == "failure_mode" else own
    return own[own["day"] >= piece.since_day]


def test_no_value_exceeds_what_the_log_shows_for_its_subject(plant):
    _, advice, log, years = plant
    valued = advice.dropna(subset="value_per_year")
    assert len(set(valued["kind"])) >= 2 and "bad_actor" in set(valued["kind"])
    for piece in valued.itertuples():
        if piece.kind == "stretch":
            rows = log[(log["asset_class"] == piece.asset_class) & (log["task"] == piece.subject)]
            logged = rows[COLUMN_OF_UNIT.get(piece.value_unit, "one")].sum()
        else:
            logged = failures_of(log, piece)[COLUMN_OF_UNIT[piece.value_unit]].sum()
        # A stake is never scaled up from less than a year.
        period = max(piece.years, 1) if piece.kind in PROBLEMS else years
        assert 0 < piece.value_per_year <= logged / period, piece


def test_no_two_recommendations_claim_one_loss(plant):
    """Together they claim no more than their class's failures have cost."""
    _, advice, log, years = plant
    claims = advice[advice["kind"].isin([*PROBLEMS, "shorten", "work_orders"])].dropna(
        subset="value_per_year"
    )
    assert claims.groupby("asset_class").size().max() >= 2
    for (name, unit), own in claims.groupby(["asset_class", "value_unit"]):
        periods = own["years"].clip(lower=1).where(own["kind"].isin(PROBLEMS), years)
        failures = log[(log["kind"] == "failure") & (log["asset_class"] == name)]
        assert own["value_per_year"] @ periods <= failures[COLUMN_OF_UNIT[unit]].sum(), own
    assert advice["recommendation_id"].is_unique and advice["asset"].dropna().is_unique


def test_the_tasks_of_a_unit_are_credited_with_at_most_all_of_its_failures(plant):
    shares = query(plant[0], "SELECT sum(wear_share) AS share FROM task_reviews GROUP BY asset_class")[
        "share"
    ]
    assert len(shares) == 3 and shares.between(0.2, 1).all()


def test_the_orders_behind_a_problem_are_the_logs_and_those_that_it_counts(plant):
    workspace, advice, log, _ = plant
    for piece in advice[advice["kind"].isin(PROBLEMS)].itertuples():
        out = command("review", piece.recommendation_id, "--format", "json", "--dir", workspace.root).out
        own = failures_of(log, piece).sort_values("day")
        if piece.kind == "repeat_failures":
            own = own[own.groupby("asset")["day"].diff() <= 7]
        orders = json.loads(out)
        # The header is line 1. Failures minutes apart are one event, under its first line.
        assert {row["line"] - 2 for row in orders} <= set(own.index) and len(orders) >= 0.9 * len(own)
        assert f" {len(orders):,} " in piece.reason
