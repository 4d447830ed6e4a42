"""Pooling across groups: the peers' rate before the fits, and learned priors of wear after them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...models.arrays import Floats
from ...models.repair.pooling import PlantPrior, Posterior, learn_priors, posterior_of
from ..shared.group import Group, GroupKey, classes_of
from ..shared.model_store import Models, StoredFit
from ..shared.step import Run


def peer_rates(groups: Sequence[Group]) -> dict[GroupKey, float]:
    """Failures per hour of the same component in other classes, or failing that of all other groups."""
    sizes = {group.key: np.array([group.histories.failures, group.histories.hours.sum()]) for group in groups}
    counted = {key: size if size[0] else np.zeros(2) for key, size in sizes.items()}
    by_component: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
    for (_, component), size in counted.items():
        by_component[component] += size
    whole, rates = sum(by_component.values(), np.zeros(2)), {}
    for key, own in counted.items():
        failures, hours = by_component[key[1]] - own if by_component[key[1]][0] > own[0] else whole - own
        rates[key] = float(failures / hours) if failures else 0.0
    return rates


def plant_priors(
    run: Run, groups: Sequence[Group], fits: dict[GroupKey, StoredFit]
) -> dict[GroupKey, PlantPrior]:
    """Each group's pooled prior. Every group with a fitted rate informs it, even if its class is not due."""

    def learn(some: list[Group]) -> dict[GroupKey, PlantPrior]:
        rates = {
            each.key: rate for each in some if each.key in fits and (rate := fits[each.key].assessment.rate)
        }
        priors = learn_priors(list(rates.values()), [component for _, component in rates])
        return dict(zip(rates, priors, strict=True))

    return run.faults.together(learn, groups, classes_of(groups))


def with_posteriors(run: Run, models: Models, groups: Iterable[Group]) -> Models:
    """The models with the posteriors of these groups added, where they have a fit."""
    found = dict(models.posteriors)
    for group in (group for group in groups if group.key in models.fits and group.key not in found):
        assessment = models.fits[group.key].assessment
        with run.faults.guard(group.asset_class):
            if assessment.handbook:
                found[group.key] = Posterior.certain(assessment.handbook)
            elif assessment.rate and group.key in models.priors:
                histories = assessment.parts(group.histories, group.failure_modes)[0]
                found[group.key] = posterior_of(assessment.rate, models.priors[group.key], histories)
    return replace(models, posteriors=found)
