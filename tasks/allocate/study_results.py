"""Solving a study, and laying the answer out as the rows of the allocation's tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.allocation import CostModel, Designs, best_compromise, search_front, sharpen_compromise
from ...settings.errors import SettingsError
from ...settings.study import Study
from .study_model import StudyModel, development_weights

CAUTIONS = (0.0, 0.25, 0.5, 0.75, 1.0)


def solve_study(study: Study, model: StudyModel) -> dict[str, pd.DataFrame]:
    """Rows by table name, without the columns that identify the study."""
    front = _search(study, model.costs)
    if not np.isfinite(front.cost[0]):
        raise SettingsError(
            f"target_reliability {study.target_reliability} is so close to the product of the subsystems' "
            f"max_reliability, {model.costs.max_reliability.prod():.8g}, that its cost overflows. Lower it."
        )
    if not _is_affordable(study, front):
        raise SettingsError(
            f"target_reliability {study.target_reliability} costs at least {front.cost[0]:.6g}, which is "
            f"above max_cost {study.max_cost:g}. Lower the target, or raise max_cost."
        )
    return {
        "allocation_front": _front_rows(study, front),
        "allocation_designs": _design_rows(study, front),
        "allocation_subsystems": _subsystem_rows(study, model, front),
        "allocation_sensitivity": _sensitivity_rows(study, model.costs),
    }


def _search(study: Study, costs: CostModel) -> Designs:
    rng = np.random.default_rng(study.seed)
    return sharpen_compromise(search_front(costs, study.target_reliability, rng, study.max_cost))


def _is_affordable(study: Study, front: Designs) -> bool:
    return study.max_cost is None or bool(front.cost[0] <= study.max_cost)


def _front_rows(study: Study, front: Designs) -> pd.DataFrame:
    rows = np.arange(len(front))
    return pd.DataFrame(
        {
            "design": rows + 1,
            "reliability": front.reliability,
            "cost": front.cost,
            "cost_unit": study.cost_unit,
            "target_reliability": study.target_reliability,
            "is_compromise": rows == best_compromise(front),
            "is_cheapest": rows == 0,
        }
    )


def _design_rows(study: Study, front: Designs) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "design": np.arange(1, len(front) + 1).repeat(len(study.subsystems)),
            "subsystem": list(study.subsystems) * len(front),
            "reliability": front.subsystem_reliability.ravel(),
            "cost": front.subsystem_cost.ravel(),
        }
    )


def _subsystem_rows(study: Study, model: StudyModel, front: Designs) -> pd.DataFrame:
    groups = [model.groups.get(name) for name in study.subsystems]
    compromise = best_compromise(front)
    return pd.DataFrame(
        {
            "subsystem": list(study.subsystems),
            "modules": [group and ", ".join(group.modules) for group in groups],
            "root_modules": [group and ", ".join(group.roots) for group in groups],
            "truth_degree": model.truth_degrees,
            "failure_weight": model.costs.failure_weight,
            "development_weight": model.costs.development_weight,
            "present_reliability": model.costs.min_reliability,
            "max_reliability": model.costs.max_reliability,
            "cheapest_reliability": front.subsystem_reliability[0],
            "cheapest_cost": front.subsystem_cost[0],
            "compromise_reliability": front.subsystem_reliability[compromise],
            "compromise_cost": front.subsystem_cost[compromise],
        }
    )


def _sensitivity_rows(study: Study, costs: CostModel) -> pd.DataFrame:
    """Caution acts only through the scores, so they replace any development weights that were given."""
    rows = []
    for caution in sorted({*CAUTIONS, study.caution}) if study.has_scores else ():
        front = _search(study, replace(costs, development_weight=development_weights(study, caution)))
        compromise = best_compromise(front)
        found = (front.cost[0], front.reliability[compromise], front.cost[compromise])
        rows.append((caution, *(found if _is_affordable(study, front) else [np.nan] * 3)))
    return pd.DataFrame(
        rows, columns=["caution", "cheapest_cost", "compromise_reliability", "compromise_cost"]
    )
