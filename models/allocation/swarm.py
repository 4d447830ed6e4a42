"""Cultural multi-objective particle swarm optimization, with a crowding-distance archive."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .beliefs import Beliefs
from .costs import CostModel
from .front import Designs

INERTIA = 0.4
OWN_PULL = 1.0
LEADER_PULL = 2.0
MUTATED_SHARE = 0.3
TRADED_SHARE = 0.4


@dataclass(frozen=True)
class SwarmSize:
    """The search evaluates `particles * iterations` designs and keeps at most `archive` of them."""

    particles: int = 100
    iterations: int = 200
    archive: int = 500


DEFAULT_SIZE = SwarmSize()


def search_front(
    model: CostModel,
    target: float,
    rng: np.random.Generator,
    max_cost: float | None = None,
    size: SwarmSize = DEFAULT_SIZE,
) -> Designs:
    """The front of cost against reliability, from the cheapest design that meets `target` up to `max_cost`.

    Cost has no bound, so the front needs an end: by default, twice the cheapest design's cost. Where even
    that design costs more than `max_cost`, it is returned alone.
    """
    lower, upper = model.min_reliability, model.max_reliability
    if not 0 < target < upper.prod():
        raise ValueError(f"target must be above 0 and below {upper.prod():.6g}, not {target}")
    positions = rng.uniform(lower, upper, (size.particles, len(lower)))
    swarm = memory = model.evaluate(_lift(model, positions, target))
    beliefs = Beliefs(swarm, size.archive, max_cost)
    velocities = np.zeros_like(positions)
    for _ in range(size.iterations - 1):
        positions = swarm.subsystem_reliability
        leaders = beliefs.choose_leaders(swarm, rng)
        own, social = rng.random((2, *positions.shape))
        velocities = (
            INERTIA * velocities
            + OWN_PULL * own * (memory.subsystem_reliability - positions)
            + LEADER_PULL * social * (beliefs.archive.subsystem_reliability[leaders] - positions)
        )
        moved = positions + velocities
        draws = rng.random(size.particles)
        is_mutated, is_traded = draws < MUTATED_SHARE, draws > 1 - TRADED_SHARE
        moved[is_mutated] = beliefs.mutate(leaders[is_mutated], upper, rng)
        moved[is_traded] = beliefs.trade(leaders[is_traded], swarm.take(is_traded))
        velocities[is_mutated | is_traded] = 0.0
        # Cost is infinite on the upper bound, so a particle that overshoots goes only half the way there.
        moved = np.where(moved < upper, np.maximum(moved, lower), (positions + upper) / 2)
        swarm = model.evaluate(_lift(model, moved, target))
        memory = _remember(memory, swarm)
        beliefs.accept(swarm)
    return beliefs.archive


def _lift(model: CostModel, positions: Floats, target: float) -> Floats:
    """Move the designs that miss the target towards the upper bounds, until they just meet it."""
    headroom = np.log(model.max_reliability / positions)
    total = headroom.sum(axis=1, keepdims=True)
    # The margin keeps rounding from leaving a lifted design just short.
    allowed = max(np.log(model.max_reliability.prod() / target) - 1e-13, 1e-300)
    lifted = model.max_reliability * np.exp(-headroom * allowed / np.maximum(total, allowed))
    return np.where(total > allowed, np.maximum(lifted, positions), positions)


def _remember(memory: Designs, swarm: Designs) -> Designs:
    """Each particle's personal best: its new design, unless the remembered one dominates it."""
    is_beaten = (memory.cost <= swarm.cost) & (memory.reliability >= swarm.reliability)
    return swarm.joined(memory).take(np.arange(len(swarm)) + len(swarm) * is_beaten)
