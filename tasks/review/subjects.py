"""Which machines a piece of advice is about, and whether they are alike enough to share it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Integers
from ...models.review.likeness import are_alike, is_named_class, kind_by_name
from ...report.wording import review as words
from ...report.wording.assets import asset_label
from ..shared.group import GroupKey
from .ledger import Ledger
from .worth import Advice


@dataclass(frozen=True)
class Subjects:
    """`names` are the assets' names beside their codes. `units` are places in the ledger."""

    ledger: Ledger
    names: Mapping[str, str]

    @cached_property
    def _assets(self) -> NDArray[np.object_]:
        return self.ledger.units["lot"].to_numpy(object)

    @cached_property
    def kinds(self) -> Integers:
        """A number for each unit, which those share whose assets are named alike."""
        kinds = [kind_by_name(asset, self.names) for asset in self._assets.tolist()]
        return np.unique(kinds, return_inverse=True)[1]

    def assets(self, units: Integers) -> list[str]:
        return list(dict.fromkeys(self._assets[units].tolist()))

    def labels(self, units: Integers) -> list[str]:
        return [asset_label(asset, self.names) for asset in self.assets(units)]

    def are_unlike(self, asset_class: str, units: Integers) -> bool:
        """A class that the plant has named is taken at its word."""
        return not is_named_class(asset_class) and not are_alike(self.kinds[units])

    def phrase(self, key: GroupKey, units: Integers, is_whole_class: bool = True) -> str:
        """The class where that tells a reader where to go, and else the machines."""
        labels = self.labels(units)
        is_many = len(labels) > (1 if is_whole_class else words.MOST_NAMED)
        return words.subject(key) if is_many and is_named_class(key[0]) else words.machines(labels, key[1])

    def class_question(self, asset_class: str) -> Advice:
        """It stands in place of all advice that would pool the class's machines."""
        is_own = (self.ledger.units["asset_class"] == asset_class).to_numpy() & self.ledger.record.is_active
        texts = words.class_question(asset_class, self.labels(np.flatnonzero(is_own)))
        return Advice("question", asset_class, "", *texts, subject="asset_class")
