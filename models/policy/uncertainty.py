"""The uncertainty of a saving, and whether it is certain enough to issue work orders."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats

# A saving below this share of the cost is within the evaluator's own error.
LEAST_SAVING = 0.002
# A plan starts where a gain is twice as likely as a loss, and is kept while it is likelier (hysteresis).
LEAST_CHANCE_TO_BEGIN, LEAST_CHANCE_TO_GO_ON = 2 / 3, 0.5
# Where the 90% interval includes a loss, the median gain must be at least this share of the cost.
LEAST_UNCERTAIN_GAIN_TO_BEGIN, LEAST_UNCERTAIN_GAIN_TO_GO_ON = 0.05, 0.03
# With fewer draws the tails come from a normal approximation, which suits the long logs that have so few.
FEWEST_DRAWS_FOR_QUANTILES = 32
STUDENTS_95 = 1.8  # about the 95% quantile of Student's t for sixteen draws
NEXT_TO_NOTHING = 1e-100  # added to a cost, so that one of 0 has a ratio


@dataclass(frozen=True)
class Saving:
    """A share of a rival policy's cost: its median over the draws, a 90% interval, and the chance of a gain.

    The median is used because a mean would be dominated by the few draws with unbounded failure rates.
    """

    likely: float = 0.0
    low: float = 0.0
    high: float = 0.0
    chance: float = 0.0

    def moved(self, share: float, chance: float) -> "Saving":
        return Saving(self.likely + share, self.low + share, self.high + share, self.chance + chance)

    def is_sure_enough(self, was_planned: bool = False) -> bool:
        """Whether to start a plan, or to keep one that `was_planned`."""
        if self.likely < LEAST_SAVING:
            return False
        if self.low > 0:
            return True
        if was_planned:
            return self.chance > LEAST_CHANCE_TO_GO_ON and self.likely >= LEAST_UNCERTAIN_GAIN_TO_GO_ON
        return self.chance >= LEAST_CHANCE_TO_BEGIN and self.likely >= LEAST_UNCERTAIN_GAIN_TO_BEGIN


@dataclass(frozen=True)
class CostDraws:
    """A typical unit's cost with the plan and with a rival policy, under each of the same draws."""

    planned: Floats
    rival: Floats

    @property
    def saving(self) -> Saving:
        least, likely, most = self._ratios
        return Saving(1 - likely, 1 - most, 1 - least, float(np.mean(self.planned < self.rival)))

    @property
    def rival_cost(self) -> float:
        """The rival's cost as reported: the plan's mean cost over the median ratio of plan to rival."""
        return (float(self.planned.mean()) + NEXT_TO_NOTHING) / self._ratios[1]

    def interval(self, planned: Floats, rival: Floats) -> tuple[Floats, Floats]:
        """The ends of a 90% interval for the savings of units whose two costs are these.

        The lower end is that of the money saved. The upper end is that of the share saved, at the rival's
        stated cost: a draw in which the rival costs more than stated adds nothing to the claim.
        """
        own, others = self.planned + NEXT_TO_NOTHING, self.rival + NEXT_TO_NOTHING
        savings = np.outer(rival, others / self.rival_cost) - np.outer(planned, own / own.mean())
        if self._has_few_draws:
            low = rival - planned - STUDENTS_95 * savings.std(axis=1, ddof=1)
        else:
            low = np.quantile(savings, 0.05, axis=1, method="weibull")
        least, likely, _ = self._ratios
        return low, rival - planned * (least / likely)

    @property
    def _has_few_draws(self) -> bool:
        return 1 < len(self.rival) < FEWEST_DRAWS_FOR_QUANTILES

    @cached_property
    def _ratios(self) -> tuple[float, float, float]:
        """The 5%, 50% and 95% points of the plan's cost over the rival's."""
        ratios = (self.planned + NEXT_TO_NOTHING) / (self.rival + NEXT_TO_NOTHING)
        least, likely, most = np.quantile(ratios, [0.05, 0.5, 0.95], method="weibull").tolist()
        if self._has_few_draws:
            reach = math.exp(STUDENTS_95 * float(np.log(ratios).std(ddof=1)))
            least, most = likely / reach, likely * reach
        return least, likely, most


def is_worth_planning(planned: Floats, unserviced: Floats, was_planned: bool) -> bool:
    """Whether to plan repairs, from the costs with the rule and without it under each draw."""
    is_cheaper = bool(planned.mean() < unserviced.mean())
    return is_cheaper and CostDraws(planned, unserviced).saving.is_sure_enough(was_planned)
