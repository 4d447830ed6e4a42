"""Advice that names its cause, pools nothing unlike, and agrees with its headline."""

import csv
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.support import reports
from tests.support.data import ROOT
from tests.support.routines import Plant, Routine, as_csv, moment, simulate
from tests.support.workspaces import NO_NETWORK, command, make_workspace, query, run
from wearplan.models.review.attribution import Attribution
from wearplan.models.review.likeness import are_alike, kind_by_name
from wearplan.report.summary import summarise
from wearplan.warehouse.published import open_published


def ran(folder, log, as_of="2026-12-20"):
    workspace = make_workspace(folder, log, NO_NETWORK)
    summary = run(workspace, as_of=as_of)
    return workspace, summary, query(workspace, "FROM recommendations ORDER BY rank")


def case(name):
    return (ROOT / "tests" / "cases" / "advice" / name).read_text("utf-8")


def sections(workspace):
    return re.findall(r'<section id="([^"]+)"', workspace.report_file.read_text("utf-8"))


def test_a_bad_actor_names_its_hoses_and_its_orders_are_one_command_away(tmp_path):
    workspace, summary, advice = ran(tmp_path, case("hoses.csv"))
    (piece,) = advice.itertuples()
    assert piece.asset == "DIG-1" and "hose" in piece.advice and "hose (23 of 27)" in piece.reason
    assert piece.value_per_year < 27
    listed = command("review", piece.recommendation_id, "--format", "csv", "--dir", tmp_path).out
    logged = pd.read_csv(io.StringIO(case("hoses.csv"))).query("asset == 'DIG-1'")
    assert [row["note"] for row in csv.DictReader(io.StringIO(listed))] == list(logged["note"][::-1])
    assert "log.csv, line 2 " in command("review", piece.recommendation_id, "--dir", tmp_path).out
    assert "27 orders behind this" in workspace.report_file.read_text("utf-8")
    assert command("export", "--review", "--dir", tmp_path).code == 0
    assert "failure_causes" in openpyxl.load_workbook(tmp_path / "published" / "review.xlsx").sheetnames
    unknown = command("review", "r-0", "--dir", tmp_path)
    assert unknown.code == 2 and "`wearplan review` lists them" in unknown.err

    # Its failures come at random: they get chances and no dates, though the table has its minor rows.
    ready = summary.split("Failures to be ready for")[1].split("\n\n")[0].splitlines()[1:]
    assert ready[0].split()[1:] == ["DIG-1"] and not re.search(r"\d{4}-\d\d", "".join(ready))
    assert len(query(workspace, "FROM maintenance_schedule WHERE action = 'minor'")) > 10
    assert "around" not in command("explain", "DIG-1", "--dir", tmp_path).out
    assert not {"work-orders", "tasks", "timeline", "workload", "changes"} & set(sections(workspace))


def test_with_no_failures_on_file_nothing_is_judged_and_they_are_asked_for(tmp_path):
    workspace, summary, advice = ran(tmp_path, case("preventive_only.csv"))
    assert list(advice["advice"]) == ["Add the plant's failures to the log"]
    for text in (summary, workspace.report_file.read_text("utf-8").split("<script")[0]):
        assert "no cost or saving can be judged" in text
        assert not re.search("no need|Stretch|Saving against|ready for", text)


def test_wear_gives_a_failure_a_date(tmp_path):
    settings = "[model]\nshape = 3\nscale_hours = 1000\n[costs]\nmajor = { materials = 9e6 }\n"
    workspace = make_workspace(
        tmp_path, "asset,time,kind\nP1,2026-01-01,start\n", settings + "breakdown = { materials = 1 }"
    )
    # Its median life is 885 hours.
    assert re.search(r"P1 +expected around 2026-0(1-[23]|2-[01])", run(workspace, as_of="2026-01-02"))


@pytest.mark.slow
def test_unlike_machines_and_unnamed_tasks_get_a_question_that_lasts_and_no_advice(tmp_path):
    idle = simulate(Plant((Routine(days=14, share=0),), failures=200, relapse=0.4), 2, 0)
    log = pd.read_csv(io.StringIO(as_csv(idle, kind="minor")))
    is_unlike = log["asset_class"] == "class-0"
    kinds = np.array(["DT", "EX", "PUMP", "GEN", "LAMP"])[log["asset"].str[5:].astype(int) % 5]
    log["asset"] = log["asset"].mask(is_unlike, kinds + log["asset"].str[4:])
    log["asset_class"], log["task"] = log["asset_class"].mask(is_unlike), log["task"].where(is_unlike)
    workspace, _, advice = ran(tmp_path, log.to_csv(index=False), moment(1460))
    asked = {
        ("all", "question", "asset_class"),
        ("class-1", "question", "task"),
        ("class-1", "repeat_failures", ""),
    }
    assert set(advice[["asset_class", "kind", "subject"]].fillna("").itertuples(index=False)) == asked
    assert "first on unit-1" in advice.set_index("kind")["advice"]["repeat_failures"]
    run(workspace, as_of=moment(1461))
    again = query(workspace, "FROM recommendations ORDER BY rank")
    assert list(again["recommendation_id"]) == list(advice["recommendation_id"])


@pytest.mark.slow
def test_repeats_are_called_failed_repairs_only_where_they_name_the_same_part(tmp_path):
    log, rng = (
        pd.read_csv(io.StringIO(as_csv(simulate(Plant(failures=300, relapse=0.4), 2, 0)))),
        np.random.default_rng(0),
    )
    parts = pd.Series(rng.choice(["hose", "belt", "valve", "seal", "bearing", "switch"], len(log)))
    is_same = pd.to_datetime(log["time"]).groupby(log["asset"]).diff() < pd.Timedelta(days=7)
    log["note"] = "replace " + parts.mask(is_same & (log["asset_class"] == "class-0")).ffill()
    advice = ran(tmp_path, log.to_csv(index=False), moment(1460))[2].set_index("asset_class")
    assert "do not hold" in advice["advice"]["class-0"] and advice["value_per_year"]["class-0"] > 0
    assert "other faults" in advice["reason"]["class-1"] and np.isnan(advice["value_per_year"]["class-1"])


@pytest.mark.slow
def test_a_rise_has_no_value_where_the_routine_work_rose_with_it(tmp_path):
    rising = simulate(
        Plant((Routine(30, 0),), failures=60), 2, 0, change=lambda _, day: 8 if day > 1000 else 1
    )
    log = pd.read_csv(io.StringIO(as_csv(rising)))
    is_unlogged = (log["kind"] == "medium") & (log["asset_class"] == "class-1") & (log["time"] < "2022-09")
    advice = ran(tmp_path, log[~is_unlogged].to_csv(index=False), moment(1460))[2]
    rises = advice[(advice["kind"] == "worsening") & advice["asset"].isna()].set_index("asset_class")
    assert dict(rises["value_per_year"].notna()) == {"class-0": True, "class-1": False}
    assert "used or logged more" in rises["reason"]["class-1"]


def test_the_headline_is_the_sum_of_the_savings_under_it():
    workspace = reports.tutorial_plant()
    saving = query(workspace, "FROM recommendations WHERE kind IN ('shorten', 'stretch')")[
        "value_per_year"
    ].sum()
    with open_published(workspace) as published:
        summary = summarise(published, workspace, [])
    figure = re.search(r"Saving from new intervals for 2 tasks: ([\d,]+)", summary)[1]
    assert float(figure.replace(",", "")) == pytest.approx(saving, rel=0.005) and ": none" not in summary


def test_claims_on_one_failure_never_add_up_to_more_than_its_loss():
    rng = np.random.default_rng(0)
    for _ in range(50):
        losses, attribution, total = rng.lognormal(0, 2, 20), Attribution(np.ones(20)), 0.0
        for share in rng.random(8):
            failures = np.flatnonzero(rng.random(20) < 0.8)
            total += attribution.worth(failures, losses[failures], share)
            attribution.claim(failures, share)
        assert total == pytest.approx(losses @ (1 - attribution.unclaimed)) and total <= losses.sum()


@pytest.mark.parametrize(
    ("assets", "names", "are_one_kind"),
    [
        (["P-101A", "P-101B", "P-2"], {}, True),
        (["A", "B", "C"], {}, True),
        (["1", "2", "13"], {}, True),
        (["DT030-0096", "DT020-0121"], {}, True),
        (["DT030-0096", "EX040-0025"], {}, False),
        (["10004512", "10004513"], {}, False),
        (["10004512", "10004513"], {"10004512": "Bomba 1", "10004513": "BOMBA de lodos"}, True),
        (["EQ-1", "EQ-2"], {"EQ-1": "Oven", "EQ-2": "Mixer"}, False),
    ],
)
def test_machines_without_a_class_are_alike_by_their_names(assets, names, are_one_kind):
    assert (
        are_alike(pd.factorize(pd.Series([kind_by_name(each, names) for each in assets]))[0]) == are_one_kind
    )
