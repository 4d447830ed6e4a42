"""Whether a rule's gain is sure enough to issue work orders for."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

# A saving below this share of the cost is within the evaluator's own error.
LEAST_SAVING = 0.002
# A plan begins where a gain is twice as likely as a loss, and stands until it is no likelier.
LEAST_CHANCE_TO_BEGIN, LEAST_CHANCE_TO_GO_ON = 2 / 3, 0.5
# Where a loss is within the interval, the likely gain must be this share of the cost to be worth the risk.
LEAST_DOUBTFUL_GAIN_TO_BEGIN, LEAST_DOUBTFUL_GAIN_TO_GO_ON = 0.05, 0.03
# With fewer draws the tails are read from a normal law, which is right for the long logs that have so few.
FEWEST_DRAWS_FOR_QUANTILES = 32


@dataclass(frozen=True)
class Saving:
    """The median over the draws, a 90% interval, and the chance that there is a gain at all.

    A mean would be carried by the few draws under which a neglected unit fails without end.
    """

    likely: float = 0.0
    low: float = 0.0
    high: float = 0.0
    chance: float = 0.0

    @classmethod
    def of(cls, savings: Floats) -> "Saving":
        low, likely, high = np.quantile(savings, [0.05, 0.5, 0.95], method="weibull").tolist()
        if 1 < len(savings) < FEWEST_DRAWS_FOR_QUANTILES:
            reach = 1.8 * float(savings.std(ddof=1))  # Student's 95% point, with sixteen draws
            low, high = likely - reach, likely + reach
        return cls(likely, low, high, float((savings > 0).mean()))

    def times(self, size: float) -> "Saving":
        return Saving(self.likely * size, self.low * size, self.high * size, self.chance)


def is_worth_planning(planned: Floats, unserviced: Floats, was_planned: bool) -> bool:
    """From the cost with the rule and without it, under each draw."""
    gain = Saving.of(1 - planned / np.maximum(unserviced, 1e-300))
    if gain.likely < LEAST_SAVING or planned.mean() >= unserviced.mean():
        return False
    if gain.low > 0:
        return True
    if was_planned:
        return gain.chance > LEAST_CHANCE_TO_GO_ON and gain.likely >= LEAST_DOUBTFUL_GAIN_TO_GO_ON
    return gain.chance >= LEAST_CHANCE_TO_BEGIN and gain.likely >= LEAST_DOUBTFUL_GAIN_TO_BEGIN
