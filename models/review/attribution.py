"""Sharing out the failures' losses among recommendations, so that no loss is claimed twice.

These are sequential attributable fractions: each recommendation takes its share of what the earlier ones have
left of a failure. So one failure's shares add up to at most 1, and the values to at most the log's total.
"""

from ..arrays import Floats, Integers


class Attribution:
    """`unclaimed` is the share of each failure that no recommendation has taken yet."""

    def __init__(self, unclaimed: Floats) -> None:
        self.unclaimed = unclaimed.copy()

    def worth(self, failures: Integers, losses: Floats, share: float) -> float:
        """Of a claim to this share of these failures, each of which has its own loss."""
        return max(share * float(losses @ self.unclaimed[failures]), 0.0)

    def claim(self, failures: Integers, share: float) -> None:
        self.unclaimed[failures] *= 1 - share

    def copy(self) -> "Attribution":
        return Attribution(self.unclaimed)
