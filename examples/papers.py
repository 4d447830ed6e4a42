"""Recomputes the four papers' case studies: python -m wearplan.examples.papers"""

from collections.abc import Iterable, Iterator
from importlib.resources import files
from pathlib import Path

import numpy as np
from scipy import stats

from ..models.allocation import best_compromise, search_front
from ..models.forecast.prediction import Prediction
from ..models.lifetime import fit_lifetimes
from ..models.policy.case import GroupCase, JobCosts, PolicyOptions
from ..models.policy.common_interval import floored_cost, series_limit
from ..models.policy.evaluator import Evaluator
from ..models.policy.planning import plan_class
from ..models.repair.model import RepairModel, UnitStates
from ..settings.study import load_study
from ..tasks.allocate.study_model import build_model
from . import coating_paper as coating

# What it is, what the paper prints, and what its own data and formulas give.
Row = tuple[str, str, str]


def coating_machines() -> Iterator[Row]:
    machines = coating.coating_failures()
    gaps, is_failure = coating.histories_of(machines).gaps()
    period = float(gaps.sum())
    fit = fit_lifetimes(gaps, is_failure).fits["exponentiated_weibull"]
    printed = stats.exponweib(coating.POWER, coating.SHAPE, scale=coating.SCALE).logpdf(gaps).sum()
    yield (
        "Power, shape and scale",
        "1.313, 0.6297, 1.179",
        _listed([fit.power, fit.shape, fit.scale_hours], ".5g"),
    )
    yield "Log-likelihood in hours", f"{printed:.0f} (of its values)", f"{fit.log_likelihood:.3f}"
    yield "Eq. 14 for 104, 13 and 5 repairs", "0.00298", f"{coating.cost_rate(104, 13, 5, period):.6f}"
    yield "Eq. 14 for 104, 11 and 7 repairs", "0.00346", f"{coating.cost_rate(104, 11, 7, period):.6f}"
    least = coating.cost_rate(*coating.best_counts(gaps.tolist(), period), period)
    yield "Least of Eq. 14", "0.00298", f"{least:.6f}"
    yield "Failures in the next 6,500 h", "20", str(len(coating.predict_gaps(machines)))


def common_interval() -> Iterator[Row]:
    # Table 1: scale, shape, reliability floor, and the costs of a planned repair and of a failure.
    table = [
        (1400, 3, 0.87, 1000, 2000),
        (1475, 4, 0.88, 1100, 2000),
        (1300, 3, 0.86, 1000, 1500),
        (1400, 2, 0.87, 1150, 2500),
        (1350, 3, 0.87, 1200, 2500),
    ]
    cases = [
        _new_unit(
            RepairModel("renewal", shape, scale, 0.0),
            JobCosts(failure, major),
            PolicyOptions("common_interval", min_reliability=floor),
        )
        for scale, shape, floor, major, failure in table
    ]
    plans, evaluators = plan_class(cases), [Evaluator(case.model, case.costs) for case in cases]
    limits = [float(plan.choice.limit_hours[0]) for plan in plans if plan.choice.limit_hours is not None]
    yield "Components' limits, h", "624, 652, 565, 534, 441", _listed(limits, ".2f")
    yield (
        "Best interval, h",
        "417",
        f"{plans[0].choice.plans[0].rule.interval * cases[0].model.scale_hours:.2f}",
    )
    yield "Cost per hour there", "none", f"{sum(plan.choice.cost_per_hour[0] for plan in plans):.4f}"
    yield (
        "Cost per hour at 417 h",
        "24,088 in all",
        f"{sum(floored_cost(each, np.array([417.0]))[0] for each in evaluators):.3f}",
    )
    yield (
        "Limit at 0.875 on each component, h",
        "534",
        f"{min(series_limit([each], np.ones(1), 0.875) for each in evaluators):.2f}",
    )
    yield "Limit at 0.875 on the machine, h", "534", f"{series_limit(evaluators, np.ones(5), 0.875):.2f}"


def finite_horizon() -> Iterator[Row]:
    model = RepairModel("minimal", 2, 50, 1.0, rate_factor=1, age_factor=0.05)
    costs = JobCosts(failure=560, major=1e9, medium=200 + 3 * 2000, medium_hours=3, medium_per_age_hour=25)
    life = plan_class([_new_unit(model, costs, PolicyOptions("finite_horizon"), life_hours=1000)])[
        0
    ].choice.lives[0]
    printed = [224_000, 168_340, 137_620, 111_640, 103_570, 102_820, 106_320, 110_490]
    for repairs, (theirs, ours) in enumerate(zip(printed, life.total_costs, strict=True)):
        yield f"Cost with n = {repairs}", f"{theirs:,}", f"{ours:,.1f}"
    yield "Best periods, h", "185.98, 216.63, 225.62, 212.05", _listed(life.period_hours, ".1f")


def allocation() -> Iterator[Row]:
    study = load_study(Path(str(files(__package__) / "cnc_study.toml")))
    derived, costs = (
        build_model(study, {}, derive_weights=True),
        build_model(study, {}, derive_weights=False).costs,
    )
    yield "Truth degrees", "none", _listed(np.asarray(derived.truth_degrees), ".4f")
    yield (
        "Failure weights",
        _listed(costs.failure_weight, ".3f"),
        _listed(derived.costs.failure_weight, ".4f"),
    )
    yield (
        "Development weights",
        _listed(costs.development_weight, ".3f"),
        _listed(derived.costs.development_weight, ".4f"),
    )
    front = search_front(costs, 0.85, np.random.default_rng(0))
    designs = {
        0.85: (13.139, [0.9571, 0.9698, 0.9733, 0.9650, 0.9750]),
        0.909: (15.009, [0.9705, 0.9846, 0.9865, 0.9776, 0.9863]),
    }
    for reliability, (printed, design) in designs.items():
        yield (
            f"Cost of its design at {reliability}",
            str(printed),
            f"{costs.evaluate(np.array([design])).cost[0]:.4f}",
        )
        yield (
            f"Least cost at {reliability}",
            str(printed),
            f"{np.interp(reliability, front.reliability, front.cost):.3f}",
        )
    yield "Best compromise", "0.909", f"{front.reliability[best_compromise(front)]:.2f}"


STUDIES = {
    "Coating machines": coating_machines,
    "Common interval": common_interval,
    "Finite horizon": finite_horizon,
    "Reliability allocation": allocation,
}


def _new_unit(
    model: RepairModel, costs: JobCosts, options: PolicyOptions, life_hours: float = np.inf
) -> GroupCase:
    zero, none = np.zeros(1), np.zeros(1, dtype=np.int64)
    states = UnitStates(zero, zero, zero, zero, none, zero + 1, zero)
    prediction = Prediction.certain(model, states)
    return GroupCase(model, (model,), True, states, prediction, none, zero + life_hours, costs, options)


def _listed(values: Iterable[float], form: str) -> str:
    return ", ".join(format(value, form) for value in values)


def main() -> None:
    for title, study in STUDIES.items():
        print(f"\n## {title}\n\n| Quantity | Printed | Computed |\n|---|---|---|")
        for row in study():
            print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
