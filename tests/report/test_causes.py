"""The causes of failures in the tables, the page and the workbook, and that workbook's look."""

import openpyxl
import pytest
from selenium.webdriver.support.select import Select

from tests.support.browser import open_browser
from tests.support.workspaces import HANDBOOK, command, make_workspace, run
from wearplan.warehouse.published import open_published

MARKUP = "=1+1 <img src=x> 'belt' torn"
LOG = f"""asset,time,note,downtime_hours,cost
A,100,hose burst on boom,1,10.123456
A,200,hose burst on boom,2,20
A,300,boom hose blown,3,
A,400,replace hose,,40
A,500,{MARKUP},30,50
B,100,hose leaking,5,60
B,200,see 4711,6,70
B,300,,7,80
"""
OVERPRINTED = """[...document.querySelectorAll(".js-plotly-plot")].flatMap((chart) => {
  const labels = [...chart.querySelectorAll("text")].filter((each) => each.style.visibility !== "hidden");
  const boxes = labels.map((each) => each.getBoundingClientRect());
  const cross = (a, b) =>
    a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 3 && b.top < a.bottom - 3;
  const overprinted = labels.filter((_, i) => boxes.slice(0, i).some((box) => cross(box, boxes[i])));
  return overprinted.map((each) => each.textContent);
})"""


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = make_workspace(tmp_path_factory.mktemp("causes"), LOG, HANDBOOK)
    run(workspace)
    return workspace


def test_the_causes_add_up_to_the_failures_that_have_a_note(workspace):
    with open_published(workspace) as published:
        causes = published.rows("SELECT * EXCLUDE (asset_class) FROM failure_causes ORDER BY example").values
    assert causes == [
        ("A", "belt", "broken", 1, 30, 50, MARKUP),
        ("A", "hose", "burst", 3, 6, pytest.approx(30.123456), "hose burst on boom"),
        ("B", "hose", "leak", 1, 5, 60, "hose leaking"),
        ("A", "hose", None, 1, None, 40, "replace hose"),
        ("B", None, None, 1, 6, 70, "see 4711"),
    ]


def test_a_workbook_shows_titles_and_round_figures_over_the_names_and_exact_values(workspace, tmp_path):
    assert command("export", "--review", "--output", tmp_path, "--dir", workspace.root).code == 0
    headers, first, *others = openpyxl.load_workbook(tmp_path / "review.xlsx")["failure_causes"].iter_rows()
    shown = {header.value: (header.number_format, cell) for header, cell in zip(headers, first, strict=True)}
    assert shown["downtime_hours"][0] == ';;;"Downtime hours"'
    assert (shown["cost"][1].value, shown["cost"][1].number_format) == (pytest.approx(30.123456), "0.0")
    assert (MARKUP, "s") in [(row[-1].value, row[-1].data_type) for row in others]


@pytest.mark.slow
def test_the_pareto_chart_follows_the_measure_and_a_note_stays_text(workspace):
    chart = "document.getElementById('cause-chart')"
    bars = f"[{chart}.layout.yaxis.ticktext, {chart}.data[0].x, {chart}.data[1].x]"
    with open_browser() as browser:
        browser.open(workspace.report_file)
        assert browser.evaluate(bars) == [["hose", "belt"], [5, 1], [5 / 8, 6 / 8]]
        Select(browser.find("#cause-measure")).select_by_value("downtime_hours")
        assert browser.evaluate(bars) == [["belt", "hose"], [30, 11], [30 / 54, 41 / 54]]
        assert browser.texts("#parts q") == ["hose burst on boom", MARKUP]
        assert browser.problems() == []


@pytest.mark.slow
def test_the_labels_of_like_assets_do_not_overprint_and_a_log_without_text_has_no_parts(tmp_path):
    rows = [f"Long-named press {n},{100 * k + n},{2 + n / 50}" for n in range(6) for k in (1, 2, 3)]
    workspace = make_workspace(tmp_path, "\n".join(["asset,time,downtime_hours", *rows]), HANDBOOK)
    run(workspace)
    with open_browser() as browser:
        for width in (1280, 390):
            browser.open(workspace.report_file, width)
            assert any(browser.texts("#jack-knife-chart .textpoint"))
            assert browser.evaluate(OVERPRINTED) == []
            assert browser.texts("#causes") == []
