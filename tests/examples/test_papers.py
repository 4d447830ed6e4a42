from pathlib import Path

import pytest
from pytest import approx

from wearplan.examples import coating_paper, papers


@pytest.mark.parametrize(
    ("counts", "cost"), [((104, 13, 5), 0.003012), ((104, 11, 7), 0.003505), ((122, 0, 0), 0.0000222)]
)
def test_the_coating_papers_cost_rate(counts, cost):
    assert coating_paper.cost_rate(*counts, 16_477) == approx(cost, rel=1e-3)


def test_its_procedure_fills_the_period_and_its_objective_wants_no_repairs():
    gaps = coating_paper.predict_gaps(coating_paper.coating_failures())
    assert 6500 - 2 * max(gaps) < sum(gaps) <= 6500
    assert coating_paper.best_counts(gaps, 6500) == (len(gaps), 0, 0)
    assert set(coating_paper.modes_of(gaps, 0.1, 0.9)) == {"medium", "major"}


@pytest.mark.parametrize("title", papers.STUDIES)
def test_the_docs_page_has_what_the_command_computes(title):
    page = (Path(__file__).resolve().parents[2] / "docs" / "papers.md").read_text(encoding="utf-8")
    # The network's count may differ by one or two between processors.
    rows = [row for row in papers.STUDIES[title]() if not row[0].startswith("Failures in")]
    assert [row for row in rows if f"| {' | '.join(row)} |" not in page] == []
