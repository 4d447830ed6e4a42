"""The report as a planner sees it, in a real browser."""

import json
import math
import re
from datetime import timedelta

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

from tests.support import reports
from tests.support.browser import open_browser
from tests.support.workspaces import command, query
from wearplan.report.page import render_report
from wearplan.warehouse.published import open_published

pytestmark = pytest.mark.slow

SECTIONS = [
    "week",
    "advice",
    "work-orders",
    "predicted",
    "losses",
    "outlook",
    "timeline",
    "workload",
    "changes",
    "groups",
    "assets",
    "forecasts",
    "data",
]


@pytest.fixture(scope="module")
def browser():
    with open_browser() as opened:
        yield opened


@pytest.fixture
def show(browser):
    """Opens a report, and afterwards holds it to a silent console and no request but its own."""
    opened = []

    def show(path, width=1280):
        browser.open(path, width)
        opened.append(path.as_uri())
        assert browser.evaluate("document.documentElement.scrollWidth") <= width

    yield show
    assert browser.problems() == []
    assert [url for url in browser.requests() if not url.startswith("data:")] == opened


def traces(browser, selector):
    found = browser.evaluate(
        "document.querySelector(arguments[0]).data.map(t => [t.name, t.x, t.y])", selector
    )
    return {name: (x, y) for name, x, y in found}


def search(browser, text):
    box = browser.find("#asset-search")
    box.clear()
    box.send_keys(text, Keys.ENTER)


def number(text):
    return float(re.search(r"-?[\d,.]*\d", text)[0].replace(",", ""))


@pytest.mark.parametrize("width", [1280, 360])
def test_every_section_is_there_in_order_and_every_chart_is_drawn(browser, show, width):
    show(reports.later_plant().report_file, width)
    assert browser.evaluate("[...document.querySelectorAll('section')].map(e => e.id)") == SECTIONS
    marks = browser.evaluate(
        "[...document.querySelectorAll('.chart')].map(e => e.querySelectorAll(arguments[0]).length)",
        ".cartesianlayer :is(.point, .js-line)",
    )
    # Its log has neither downtime nor costs, so there is no jack-knife diagram.
    assert len(marks) == 9 and marks.pop(1) == 0 and min(marks) > 0


@pytest.mark.parametrize("width", [1280, 360])
def test_the_review_follows_the_week_and_its_charts_are_those_of_the_tables(browser, show, width):
    workspace = reports.tutorial_plant()
    show(workspace.report_file, width)
    advice = query(workspace, "FROM recommendations ORDER BY rank")
    assert browser.texts("#advice > ol .strong") == list(advice["advice"][:3])
    if width > 1000:
        assert browser.evaluate("document.querySelector('#week').getBoundingClientRect().top") < 600

    browser.click("#advice > ol summary")
    behind = command("review", advice["recommendation_id"][0], "--format", "json", "--dir", workspace.root)
    shown = browser.find("#advice > ol .orders table").text
    assert all(row["order_id"] in shown for row in json.loads(behind.out)[:5])
    links = browser.evaluate("[...document.querySelectorAll('a[href^=\"#\"]')].map(e => e.hash.slice(1))")
    assert [each for each in set(links) if not browser.evaluate(f"document.getElementById('{each}')")] == []

    modes = query(workspace, "FROM failure_modes ORDER BY cost DESC")
    assert browser.texts("#pareto-chart .ytick") == list(modes["mode"])
    bars, shares = (x for x, _ in traces(browser, "#pareto-chart").values())
    assert bars == pytest.approx(list(modes["cost"])) and shares[-1] == pytest.approx(1)
    often, long = traces(browser, "#jack-knife-chart")["Jack-knife"]
    assert dict(zip(often, long, strict=True)) == pytest.approx(
        dict(modes[["failures", "mttr_hours"]].to_numpy())
    )
    Select(browser.find("#loss-dimension")).select_by_value("asset")
    assert browser.texts("#pareto-chart .ytick")[0] == "P-107"

    Select(browser.find("#outlook-group")).select_by_visible_text("Pump")
    drawn, months = traces(browser, "#outlook-chart"), query(workspace, "FROM failure_outlook ORDER BY month")
    assert drawn["Expected"][1] == pytest.approx(list(months.query("asset_class == 'Pump'")["failures"]))
    logged = "FROM events WHERE kind = 'failure' AND asset_class = 'Pump' AND occurred_at < '2025-12-01'"
    assert sum(drawn["Logged"][1]) == len(query(workspace, logged))


def test_the_figures_are_those_of_the_tables(browser, show):
    workspace = reports.later_plant()
    show(workspace.report_file)
    jobs, plans = query(workspace, "FROM maintenance_schedule"), query(workspace, "FROM group_plans")
    work = jobs[jobs["action"] != "minor"]
    overdue = (work["status"] == "overdue").sum()
    this_week = query(workspace, "FROM due_this_week WHERE action <> 'minor'")
    assert overdue and browser.texts(".tile:not(.saving) .big")[0].split() == [
        str(len(this_week)),
        "and",
        str(overdue),
        "overdue",
    ]

    # Money and assumed costs stay apart.
    money, assumed = browser.texts(".saving")
    pump, fan = (plans.set_index("asset_class").loc[name] for name in ("pump", "fan"))
    saving = number(re.search(r"[\d,]{3,}", money).group())
    assert saving == pytest.approx(pump["saving_over_practice_per_year"], rel=0.005)  # three digits
    assert f"{fan['saving_over_practice_per_year'] / fan['present_practice_cost_per_year']:.0%}" in assumed
    assert "CHF" in money and "90% interval" in money
    assert "CHF" not in assumed and "in assumed costs" in assumed
    sums = [sum(map(number, browser.texts(f"#workload td:nth-child({column})"))) for column in (4, 5)]
    assert sums == pytest.approx(
        [work.loc[work["asset_class"] == name, "cost"].sum() for name in ("pump", "fan")]
    )

    timeline = traces(browser, "#timeline-chart")
    drawn = [day[:10] for name in ("Major repair", "Medium repair") for day in timeline.get(name, [[]])[0]]
    assert sorted(drawn) == sorted(map(str, work["due_date"]))
    foreseeable = query(workspace, "FROM failure_forecasts WHERE p90_hours <= 8 * p10_hours")["asset"]
    dated = jobs[(jobs["action"] == "minor") & jobs["asset"].isin(foreseeable)]
    assert len(timeline.get("Predicted failure", [[]])[0]) == len(dated)
    assert len(timeline["Overdue or late"][0]) == (work["status"] != "planned").sum()
    hours = sum(sum(y) for _, y in traces(browser, "#workload-chart").values())
    assert hours == pytest.approx(query(workspace, "FROM crew_days")["crew_hours"].sum())

    assert "is overdue" in browser.find("#changes").text
    assert "yesterday" in browser.find("#data").text
    calendar_cost = work.loc[work["asset_class"] == "pump", "calendar_cost"].sum()
    assert number(browser.texts(".calendar-cost strong")[0]) == pytest.approx(calendar_cost, rel=0.005)


def test_a_handbook_assets_curve_and_optimum_are_the_closed_forms(browser, show):
    show(reports.handbook_plant().report_file)
    assert traces(browser, "#cost-chart")["Plan"][0] == pytest.approx([446.66], rel=0.005)
    assert [name.split()[:3] for name in browser.texts(".unit-view h3")] == [
        ["P1", "/", "bearing"],
        ["P1", "/", "seal"],
    ]
    seal = traces(browser, ".unit-view:last-child .chart")
    for hours, rate in ((100, seal["Without repairs"][1][0]), (1600, seal["Without repairs"][1][-1])):
        assert rate == pytest.approx(2.5 * (hours / 1000) ** 1.5, rel=1e-3)
    assert seal["Repair threshold"][1][0] == pytest.approx(2.5 * 0.44666**1.5, rel=0.005)
    # The curve starts at the plant's own hour, whatever the browser's time zone.
    assert seal["With the plan"][0][0] == "2024-01-05T04:00:00"
    search(browser, "old")
    assert "retired" in browser.find("#asset-detail").text


def test_any_group_and_any_asset_can_be_chosen(browser, show):
    workspace = reports.fitted_plant()
    show(workspace.report_file)
    fit = query(workspace, "FROM lifetime_fits WHERE asset_class = 'pump' AND family = 'weibull'").iloc[0]
    (first, last), (low, high) = traces(browser, "#weibull-chart")["Weibull fit"]
    assert (high - low) / math.log(last / first) == pytest.approx(fit["shape"], rel=1e-4)
    assert "Run to failure" in browser.find("#group-policies").text

    browser.click("[data-group='1']")
    assert "handbook" in browser.find("#group-model").text
    assert (
        "assumed" in browser.find("#group-policies").text
        and "CHF" not in browser.find("#group-policies").text
    )

    search(browser, "PUMP-4")
    rates = query(workspace, "FROM failure_rates WHERE asset = 'pump-4' ORDER BY hours_from_now")
    times, drawn = traces(browser, "#asset-detail .chart")["With the plan"]
    assert drawn == pytest.approx(list(1000 * rates["planned_rate"]), rel=1e-3)
    end = query(workspace, "FROM runs")["as_of"].iloc[0] + timedelta(hours=4380)
    assert times[-1][:10] == f"{end:%Y-%m-%d}"
    search(browser, "no such thing")
    assert browser.find("#asset-matches").text == "No asset matches."


@pytest.mark.parametrize("plant", [reports.assumed_plant, reports.one_failure_plant])
def test_assumed_costs_are_called_so_and_have_no_currency(browser, show, plant):
    show(plant().report_file, 360)
    text = browser.texts("main")[0]
    assert "Costs are assumed" in browser.find(".banner").text
    assert not re.search(r"CHF|EUR|NaN|undefined|\bnan\b|\bnull\b", text)
    assert traces(browser, "#asset-detail .chart")


def test_the_timeline_reaches_every_unit_a_page_at_a_time(browser, show):
    show(reports.assumed_plant().report_file)
    first = browser.texts("#timeline-chart .ytick")
    browser.click("#timeline-on")
    assert browser.find("#timeline-range").text.endswith("25 of 25")
    assert sorted(first + browser.texts("#timeline-chart .ytick")) == sorted(f"P{n}" for n in range(1, 26))
    assert not browser.find("#timeline-on").is_enabled()


def test_names_stay_text_in_tables_labels_and_hovers(browser, show):
    show(reports.awkward_plant().report_file)
    assert sorted(browser.texts("#asset-matches button")) == sorted(reports.SHOWN_NAMES)
    assert set(browser.texts("#risk td:first-child")) < set(reports.SHOWN_NAMES)
    assert browser.texts("#group-choice option") == [f"{reports.AWKWARD_CLASS} / {reports.AWKWARD_COMPONENT}"]
    assert browser.texts("#cost-chart .ytitle") == ["Cost an hour (<u>EUR)"]
    assert "<img src=x>" in browser.find("#data").text
    labels = browser.texts("#timeline-chart .ytick")
    assert sorted(label[:4] for label in labels) == sorted(name[:4] for name in reports.SHOWN_NAMES)

    hovers = []
    for point in range(len(reports.SHOWN_NAMES)):
        browser.evaluate(
            "Plotly.Fx.hover('timeline-chart', [{curveNumber: 0, pointNumber: arguments[0]}])", point
        )
        browser.wait_for(f"document.querySelector('#timeline-chart')._hoverdata?.[0].pointNumber === {point}")
        hovers.append(browser.texts("#timeline-chart .hovertext tspan.line")[0])
    assert sorted(hovers) == sorted(f"{name} / {reports.AWKWARD_COMPONENT}" for name in reports.SHOWN_NAMES)

    browser.click("#timeline-chart .cartesianlayer .point:last-child")
    browser.wait_for("document.querySelector('.unit-view h3').textContent.startsWith('red\ufffd')")
    browser.click("#risk [data-asset^='</script>']")
    assert browser.find(".unit-view h3").text.startswith(reports.AWKWARD_NAMES[1])
    assert browser.texts("main :is(b, i, u, r, img, script, svg a)") == []
    assert browser.driver.title.startswith("Maintenance plan")


def test_a_report_that_would_be_too_large_keeps_the_riskiest_assets_and_says_so(browser, show, tmp_path):
    workspace, path = reports.fitted_plant(), tmp_path / "report.html"
    most_bytes = workspace.report_file.stat().st_size - 400  # about two of its eight units
    with open_published(workspace) as published:
        path.write_bytes(render_report(published, most_bytes).encode())
    assert path.stat().st_size <= most_bytes
    show(path)
    assert "only the riskiest" in browser.find("#timeline").text
    ranked = query(workspace, "FROM riskiest_assets")["asset"]
    search(browser, ranked.iloc[0])
    assert traces(browser, "#asset-detail .chart")
    search(browser, ranked.iloc[-1])
    assert "Left out" in browser.find("#asset-detail").text


def test_an_allocation_alone_has_a_report(browser, show, tmp_path):
    assert command("allocate", "--example", "--no-prefect", "--dir", tmp_path).code == 0
    show(tmp_path / "published" / "report.html")
    front = traces(browser, "#allocation-chart")
    assert front["Cheapest"][1] == pytest.approx([0.85], abs=1e-3)
    assert min(front["Designs"][0]) == front["Cheapest"][0][0] < front["Best compromise"][0][0]
    for arguments in (["explain", "P1"], ["export"]):
        outcome = command(*arguments, "--dir", tmp_path)
        assert outcome.code == 2 and "Only an allocation" in outcome.err
