"""The belief space of the cultural algorithm (Reynolds, 1994): the archive that guides the swarm."""

import numpy as np

from ..arrays import Floats, Integers
from .front import Designs, crowding_distances, pareto_front, thin

DEFAULT_COST_RATIO = 2.0
NEIGHBOURS = 10  # on each side of a leader
MUTATION_DECADES = 2.5
END_SHARE = 0.06  # of the swarm, sent to each end of the front


class Beliefs:
    """An archive of non-dominated designs, read as three kinds of knowledge.

    Situational: its least crowded designs lead the swarm. Normative: the range of a leader's neighbours sets
    the size of mutations. Domain: its slope at a leader is the marginal cost of log reliability there.
    """

    def __init__(self, first: Designs, size: int, max_cost: float | None) -> None:
        self._size, self._max_cost = size, max_cost
        self.archive = self._accepted(first)

    def accept(self, designs: Designs) -> None:
        self.archive = self._accepted(self.archive.joined(designs))

    def choose_leaders(self, swarm: Designs, rng: np.random.Generator) -> Integers:
        """Winners of crowding tournaments, assigned in order of reliability, so each is near its particle."""
        distances = crowding_distances(self.archive)
        first, second = rng.integers(len(self.archive), size=(2, len(swarm)))
        winners = np.where(distances[first] >= distances[second], first, second)
        ends = round(END_SHARE * len(swarm))
        winners[:ends], winners[ends : 2 * ends] = 0, len(self.archive) - 1
        return np.sort(winners)[swarm.reliability.argsort().argsort()]

    def mutate(self, leaders: Integers, upper: Floats, rng: np.random.Generator) -> Floats:
        """Move each leader along the front, and off it by up to its distance from the upper bounds."""
        cheaper, dearer = self._neighbours(leaders)
        here = self.archive.subsystem_reliability[leaders]
        ranges = dearer.subsystem_reliability - cheaper.subsystem_reliability
        along = rng.uniform(-0.5, 0.5, (len(leaders), 1)) * ranges
        reach = (upper - here) * 10 ** rng.uniform(-MUTATION_DECADES, 0, (len(leaders), 1))
        return np.asarray(here + along + reach * rng.standard_normal(here.shape))

    def trade(self, leaders: Integers, offers: Designs) -> Floats:
        """Give each leader those subsystems of an offered design whose gain is worth their marginal cost.

        Costs add up over subsystems, as do the logs of reliabilities, so each subsystem is judged alone.
        """
        cheaper, dearer = self._neighbours(leaders)
        held = self.archive.take(leaders)
        # An infinite cost or a front of one design gives NaN, which compares as false.
        with np.errstate(all="ignore"):
            price = (dearer.cost - cheaper.cost) / np.log(dearer.reliability / cheaper.reliability)
            worth = price[:, None] * np.log(offers.subsystem_reliability / held.subsystem_reliability)
            is_bargain = offers.subsystem_cost - held.subsystem_cost < worth
        return np.where(is_bargain, offers.subsystem_reliability, held.subsystem_reliability)

    def _neighbours(self, leaders: Integers) -> tuple[Designs, Designs]:
        return (
            self.archive.take(np.maximum(leaders - NEIGHBOURS, 0)),
            self.archive.take(np.minimum(leaders + NEIGHBOURS, len(self.archive) - 1)),
        )

    def _accepted(self, candidates: Designs) -> Designs:
        front = pareto_front(candidates)
        ceiling = self._max_cost or DEFAULT_COST_RATIO * float(front.cost[0])
        is_kept = np.isfinite(front.cost) & (front.cost <= ceiling)
        is_kept[0] = True  # while nothing is affordable, the cheapest design leads
        return thin(front.take(is_kept), self._size)
