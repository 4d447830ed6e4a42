"""From a study file to the allocation's cost model: the subsystems' modules, and the two kinds of weight."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...models.allocation import CostModel, Transition, divide, infer_truth, weigh_scores
from ...models.arrays import Floats
from ...settings.errors import SettingsError
from ...settings.study import Study


@dataclass(frozen=True)
class ModuleGroup:
    modules: list[str]
    roots: list[str]


@dataclass(frozen=True)
class StudyModel:
    """Arrays follow the order of the study's subsystems. `groups` is empty where it lists no modules."""

    costs: CostModel
    groups: dict[str, ModuleGroup]
    truth_degrees: Floats | None


def build_model(study: Study, fitted: Mapping[str, float], derive_weights: bool) -> StudyModel:
    """`fitted` has the present reliability of the subsystems that do not give their own."""
    if derive_weights and not (study.has_scores or study.has_rules):
        raise SettingsError(
            f"{study.name} has neither rules nor scores to derive weights from. "
            "Add them, or leave out --derive-weights."
        )
    subsystems = study.subsystems

    def column(key: str) -> Floats:
        return np.array([getattr(subsystem, key) for subsystem in subsystems.values()], dtype=np.float64)

    groups = _group_modules(study) if study.modules else {}
    truth = _truth_degrees(study, groups) if study.has_rules else None
    failure_weight, development_weight = column("failure_weight"), column("development_weight")
    if truth is not None and _is_derived(study, "failure_weight", derive_weights):
        failure_weight = _failure_weights(study, truth)
    if _is_derived(study, "development_weight", derive_weights):
        development_weight = development_weights(study, study.caution)
    costs = CostModel(
        min_reliability=np.array([s.min_reliability or fitted[name] for name, s in subsystems.items()]),
        max_reliability=column("max_reliability"),
        feasibility=column("feasibility"),
        failure_weight=failure_weight,
        development_weight=development_weight,
        purchase_cost=column("purchase_cost"),
        maintenance_difficulty=column("maintenance_difficulty"),
        development_cost=column("development_cost"),
    )
    return StudyModel(costs, groups, truth)


def development_weights(study: Study, caution: float) -> Floats:
    scores = [subsystem.scores for subsystem in study.subsystems.values() if subsystem.scores]
    return weigh_scores(
        np.array([s.raising for s in scores]), np.array([s.lowering for s in scores]), caution
    )


def weight_origins(study: Study, derive_weights: bool) -> str:
    failure = "from the rules" if _is_derived(study, "failure_weight", derive_weights) else "as given"
    is_scored = _is_derived(study, "development_weight", derive_weights)
    development = f"from the scores at caution {study.caution:g}" if is_scored else "as given"
    return f"Failure weights: {failure}. Development weights: {development}."


def _is_derived(study: Study, weight: str, derive_weights: bool) -> bool:
    has_source = study.has_rules if weight == "failure_weight" else study.has_scores
    return has_source and (derive_weights or bool(study.lacking(weight)))


def _group_modules(study: Study) -> dict[str, ModuleGroup]:
    """Divide the modules, and match each part with the one subsystem that claims it."""
    modules = np.array(list(study.modules), dtype=object)
    division = divide(
        np.array([[other in effects for other in modules] for effects in study.modules.values()])
    )
    groups, problems = {}, []
    for part in np.unique(division.subsystem):
        is_member = division.subsystem == part
        group = ModuleGroup(modules[is_member].tolist(), modules[is_member & division.is_root].tolist())
        owners = [name for name, s in study.subsystems.items() if (s.contains or name) in group.modules]
        if len(owners) == 1:
            groups[owners[0]] = group
        elif owners:
            problems.append(
                f"{' and '.join(owners)} are one subsystem, as failures link {', '.join(group.modules)}. "
                "Merge them, or remove a link from [modules]."
            )
        else:
            problems.append(
                f"No subsystem holds {', '.join(group.modules)}. "
                f'Add a [subsystems.NAME] table with contains = "{group.roots[0]}".'
            )
    if problems:
        raise SettingsError(
            f"The subsystems of {study.name} do not match its modules:\n  " + "\n  ".join(problems)
        )
    return groups


def _truth_degrees(study: Study, groups: Mapping[str, ModuleGroup]) -> Floats:
    place = {name: number for number, name in enumerate(study.places)}
    transitions = [
        Transition([place[name] for name in causes], [place[name] for name in rule.then], rule.confidence)
        for rule in study.rules
        for causes in ([rule.if_all] if rule.if_all else [[cause] for cause in rule.if_any])
    ]
    # A module's failure is a failure of its subsystem.
    transitions += [
        Transition([place[module]], [place[name]], 1.0)
        for name, group in groups.items()
        for module in group.modules
    ]
    truth = infer_truth(np.array([study.failures.get(name, 0.0) for name in place]), transitions)
    return truth[[place[name] for name in study.subsystems]]


def _failure_weights(study: Study, truth: Floats) -> Floats:
    if unreached := [name for name, degree in zip(study.subsystems, truth, strict=True) if degree == 0]:
        raise SettingsError(
            f"In {study.name}, no failure leads to {', '.join(unreached)}. With a failure weight of 0, any "
            "improvement would be free. Add a rule that leads there, or a truth degree in [failures]."
        )
    return np.asarray(truth / truth.sum())
