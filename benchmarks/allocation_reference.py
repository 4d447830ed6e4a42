"""The exact least cost of a reliability, by SciPy, against which the allocation's front is judged."""

from importlib.resources import files
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import NonlinearConstraint, minimize

from wearplan.models.allocation import CostModel, Designs
from wearplan.models.arrays import Floats
from wearplan.settings.study import load_study
from wearplan.tasks.allocate.study_model import build_model

EXAMPLE = Path(str(files("wearplan.examples") / "cnc_study.toml"))


def example_model() -> CostModel:
    return build_model(load_study(EXAMPLE), {}, derive_weights=False).costs


def least_cost(model: CostModel, reliability: float) -> float:
    """SLSQP over each subsystem's distance from its upper bound, in logs, where the cost is well scaled."""
    span = model.max_reliability - model.min_reliability

    def design(log_room: Floats) -> Designs:
        return model.evaluate((model.max_reliability - span * np.exp(log_room))[None])

    headroom = np.log(model.max_reliability.prod() / reliability)
    result = minimize(
        lambda x: np.log(design(x).cost[0]),
        np.full(len(span), min(np.log(headroom / span.sum()), 0.0)),
        method="SLSQP",
        bounds=[(-12.0, 0.0)] * len(span),
        constraints=NonlinearConstraint(lambda x: np.log(design(x).reliability[0] / reliability), 0, np.inf),
        options={"ftol": 1e-11, "maxiter": 500},
    )
    if not result.success:
        raise RuntimeError(f"SLSQP failed at reliability {reliability}: {result.message}")
    return float(design(result.x).cost[0])


def least_costs(model: CostModel, reliabilities: Floats) -> Floats:
    """The exact front, solved at 41 points and interpolated between them."""
    knots = np.linspace(reliabilities[0], reliabilities[-1], 41)
    return np.asarray(CubicSpline(knots, [least_cost(model, knot) for knot in knots])(reliabilities))


def worst_excess(front: Designs, reliabilities: Floats, exact_costs: Floats) -> float:
    """The most that one overpays by taking the cheapest listed design that reaches a wanted reliability."""
    return float((front.cost[np.searchsorted(front.reliability, reliabilities)] / exact_costs).max() - 1)
