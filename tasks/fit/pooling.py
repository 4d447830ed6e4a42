"""What the groups lend each other: a rate before the fits, and beliefs about wear after them."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...models.arrays import Floats
from ...models.repair.pooling import Posterior, learn_priors, posterior_of
from ..shared.group import Group, GroupKey
from ..shared.model_store import StoredFit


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


def posteriors(groups: Sequence[Group], fits: dict[GroupKey, StoredFit]) -> dict[GroupKey, Posterior]:
    found = [(group, fits[group.key].assessment) for group in groups if group.key in fits]
    fitted = [(group, assessment, assessment.rate) for group, assessment in found if assessment.rate]
    priors = learn_priors([rate for _, _, rate in fitted], [group.component for group, _, _ in fitted])
    given = {group.key: Posterior.certain(each.handbook) for group, each in found if each.handbook}
    return given | {
        group.key: posterior_of(rate, prior, assessment.parts(group.histories, group.failure_modes)[0])
        for (group, assessment, rate), prior in zip(fitted, priors, strict=True)
    }
