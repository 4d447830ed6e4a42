import re
from pathlib import Path

import pytest
from pytest import approx

from wearplan.examples import coating_paper, papers

# A search or a network takes another path where a processor rounds otherwise, as it does with another seed.
SEARCHED = {
    "Failures in": 0.15,  # the network's count of about 20 moves by two or three
    "Least cost at": 0.005,  # the swarm's front is at worst 0.37% above the exact one over 20 seeds
    "Best periods": 0.002,  # the cost is flat around them
    "Power, shape and scale": 0.001,  # the likelihood has a long ridge
}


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


def numbers(text):
    """Each with half a unit of its last digit, by which rounding may have moved it."""
    found = re.findall(r"-?\d[\d,]*\.?(?:\d*)", text.replace(", ", " "))
    return [(float(each.replace(",", "")), 0.5 / 10 ** len(each.partition(".")[2])) for each in found]


@pytest.mark.parametrize("title", papers.STUDIES)
def test_the_docs_page_has_what_the_command_computes(title):
    page = (Path(__file__).resolve().parents[2] / "docs" / "papers.md").read_text(encoding="utf-8")
    for name, printed, computed in papers.STUDIES[title]():
        [documented] = re.findall(re.escape(f"| {name} | {printed} | ") + r"(.*?) \|", page)
        share = next((share for start, share in SEARCHED.items() if name.startswith(start)), 0)
        assert len(numbers(computed)) > 0
        for (ours, rounding), (theirs, _) in zip(numbers(computed), numbers(documented), strict=True):
            assert ours == approx(theirs, abs=2.01 * rounding + share * abs(theirs)), name
