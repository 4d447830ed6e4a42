"""The modes and the parts that the ledger's failures name."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Integers
from ...models.history.kinds import FAILURE
from ...models.review.likeness import is_telling_mode
from ...models.review.repeats import relation_of_repeats
from ...report.wording.review import LEAST_LEADING_SHARE, Leading, Recurrence
from .ledger import Ledger

MOST_LEADING = 3


@dataclass(frozen=True)
class Named:
    """For each failure, the place of its mode or its part among `names`; -1 where it has none."""

    noun: str
    codes: Integers
    names: list[str]

    @classmethod
    def of(cls, noun: str, values: pd.Series) -> "Named":
        codes, names = pd.factorize(values, sort=True)
        return cls(noun, codes, [str(name) for name in names])

    def leading(self, failures: Integers) -> Leading:
        """Those named more than once."""
        codes, counts = np.unique(self.codes[failures], return_counts=True)
        order = [at for at in np.argsort(-counts, kind="stable") if codes[at] >= 0 and counts[at] > 1]
        return Leading(self.noun, [(self.names[codes[at]], int(counts[at])) for at in order[:MOST_LEADING]])

    def alike(self, failures: Integers) -> tuple[int, int]:
        """How many of these name the same as the failure before them, and of how many that is known."""
        own, before = self.codes[failures], self.codes[failures - 1]
        is_known = (own >= 0) & (before >= 0)
        return int((is_known & (own == before)).sum()), int(is_known.sum())


@dataclass(frozen=True)
class Causes:
    modes: Named
    parts: Named

    @classmethod
    def of(cls, ledger: Ledger, parts: pd.DataFrame) -> "Causes":
        """`parts` has the asset, component, logged_clock and part of each failure whose text names one."""
        modes = ledger.failures["mode"].astype("category")
        modes = modes.cat.remove_categories(
            [name for name in modes.cat.categories if not is_telling_mode(name)]
        )
        return cls(Named.of("mode", modes), Named.of("part", _parts(ledger, parts)))

    def leading(self, failures: Integers, has_modes: bool = True) -> list[Leading]:
        """Modes or parts, whichever has the commoner leader; the other too if its leader is common."""
        kinds = (self.modes, self.parts) if has_modes else (self.parts,)
        found = [each for named in kinds if (each := named.leading(failures)).counts]
        least = min(max((each.most for each in found), default=0), LEAST_LEADING_SHARE * len(failures))
        return [each for each in found if each.most >= least]

    def recurrence(self, repeats: Integers, others: Integers, excess_share: float) -> Recurrence:
        """By the plant's modes where most repeats have one, and else by the parts.

        `others` are the failures that came more than a week after another.
        """
        named = self.modes if 2 * self.modes.alike(repeats)[1] > len(repeats) else self.parts
        (alike, pairs), (usual, apart) = named.alike(repeats), named.alike(others)
        if not (pairs and apart):
            return Recurrence("unknown", named.noun, alike, pairs)
        return Recurrence(
            relation_of_repeats(alike, pairs, usual / apart, excess_share), named.noun, alike, pairs
        )


def _parts(ledger: Ledger, parts: pd.DataFrame) -> pd.Series:
    if parts.empty:
        return pd.Series(None, range(len(ledger.failures)), dtype=object)
    # The ledger's clock runs on through replaced meters; the plant's events have both clocks.
    logged = ledger.events.loc[
        ledger.events["kind"] == FAILURE, ["asset", "component", "logged_clock", "clock"]
    ]
    key = ["asset", "component", "clock"]
    named = logged.merge(parts, on=["asset", "component", "logged_clock"]).drop_duplicates(key)
    units = ledger.units[["lot", "component"]].set_axis(key[:2], axis=1).iloc[ledger.record.unit]
    return units.assign(clock=ledger.failures["clock"].to_numpy()).merge(named, "left", key)["part"]
