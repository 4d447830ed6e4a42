"""Simulated calendar logs whose level moves, with and without wear. Nothing here uses wearplan's models."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

YEAR_HOURS = 8766.0
# The failures are drawn day by day, and then placed within their day.
STEP_HOURS = 24.0
FAILURE_COST, MAJOR_COST = 5.0, 1.0

# From the share of the log that has passed, its length in years and a generator, to the level then.
Level = Callable[[np.ndarray, float, np.random.Generator], np.ndarray]
Events = list[tuple[float, str]]


def _wandering(passed: np.ndarray, years: float, rng: np.random.Generator) -> np.ndarray:
    return np.exp(np.cumsum(rng.normal(0, 0.5 * math.sqrt(years / len(passed)), len(passed))))


def _autumns(passed: np.ndarray, years: float, _: np.random.Generator) -> np.ndarray:
    return 1 + 0.8 * np.cos(2 * np.pi * (passed * years - 0.8))


LEVELS: dict[str, Level] = {
    "steady": lambda passed, *_: np.ones(len(passed)),
    "only open orders": lambda passed, years, _: np.exp((passed - 1) * years / 0.3),
    "threefold drift": lambda passed, *_: 1 + 2 * passed,
    "busy autumns": _autumns,
    "a fourfold step": lambda passed, _, rng: np.where(passed > rng.uniform(0.3, 0.8), 4.0, 1.0),
    "a random walk": _wandering,
    "a bad last year": lambda passed, years, _: np.where((1 - passed) * years < 1, 3.0, 1.0),
    "a year-long ramp": lambda passed, years, _: 1 + 2 * (passed * years % 1),
}


@dataclass(frozen=True)
class Scenario:
    """Units under minimal repair.

    level: a key of LEVELS.
    overhauls: none; `together`, at the end of each year; or `apart`, about every `cycle_years`.
    starts: `dated`, all new at the log's start; `undated`, without start rows; or `listed`, for units that
        join one by one while a register without dates has them all from the start.
    """

    level: str
    shape: float = 1.0
    overhauls: str = "none"
    starts: str = "dated"
    years: float = 4.0
    units: int = 20
    failures: int = 100
    cycle_years: float = 1.0


@dataclass(frozen=True)
class Log:
    """Each unit's events in hours. The scale is that of the rate at the level of the log's last year."""

    units: list[Events]
    shape: float
    scale_hours: float

    @property
    def best_interval_hours(self) -> float:
        """The closed form for minimal repair."""
        return self.scale_hours * (MAJOR_COST / FAILURE_COST / (self.shape - 1)) ** (1 / self.shape)


def simulate(scenario: Scenario, rng: np.random.Generator) -> Log:
    end = scenario.years * YEAR_HOURS
    days = np.arange(0.5, end / STEP_HOURS - 0.5) * STEP_HOURS
    level = LEVELS[scenario.level](days / end, scenario.years, rng)
    overhauls = [_overhauls(scenario, end, rng) for _ in range(scenario.units)]
    rates = []
    for unit, dates in enumerate(overhauls):
        joined = end * unit / scenario.units if scenario.starts == "listed" else 0.0
        renewed = np.append(joined, dates[dates > joined])
        ages = np.maximum(days - renewed[np.maximum(np.searchsorted(renewed, days) - 1, 0)], 0)
        rates.append(level * scenario.shape * ages ** (scenario.shape - 1) * (days > joined))
        overhauls[unit] = renewed[1:]
    factor = scenario.failures / (np.sum(rates) * STEP_HOURS)
    opening = {"dated": [(0.0, "start")], "listed": [(0.0, "entry")], "undated": []}[scenario.starts]
    units = []
    for own, dates in zip(rates, overhauls, strict=True):
        times = np.repeat(days, rng.poisson(own * factor * STEP_HOURS))
        times += rng.uniform(-0.5, 0.5, len(times)) * STEP_HOURS
        events = [(time, "failure") for time in times.tolist()] + [(time, "major") for time in dates.tolist()]
        units.append(opening + sorted(events))
    lately = level[days > end - YEAR_HOURS].mean()
    return Log([each for each in units if each], scenario.shape, (factor * lately) ** (-1 / scenario.shape))


def _overhauls(scenario: Scenario, end: float, rng: np.random.Generator) -> np.ndarray:
    if scenario.overhauls == "together":
        return np.arange(YEAR_HOURS, end - 1, YEAR_HOURS)
    if scenario.overhauls == "none":
        return np.zeros(0)
    cycle = scenario.cycle_years * YEAR_HOURS
    gaps = cycle * np.append(rng.uniform(0.1, 1), rng.uniform(0.7, 1.3, math.ceil(2 * end / cycle)))
    return np.cumsum(gaps)[np.cumsum(gaps) < end]


WITHOUT_WEAR = {
    "Steady": Scenario("steady"),
    "Only open orders": Scenario("only open orders", starts="undated", years=2),
    "A growing fleet, with an undated register": Scenario("steady", starts="listed"),
    "A threefold drift": Scenario("threefold drift"),
    "The same without start dates": Scenario("threefold drift", starts="undated"),
    "Busy autumns before a yearly shutdown": Scenario("busy autumns", overhauls="together"),
    "A ramp up to each yearly shutdown": Scenario("a year-long ramp", overhauls="together"),
    "A new CMMS: a fourfold step": Scenario("a fourfold step"),
    "A random walk": Scenario("a random walk"),
    "A bad last year": Scenario("a bad last year"),
    "A drift, with overhauls at different dates": Scenario("threefold drift", overhauls="apart"),
}
WITH_WEAR = {
    "Steady": Scenario("steady", 2.5, "apart"),
    "Only open orders": Scenario("only open orders", 2.5, "apart", "undated", years=2),
    "A growing fleet, with an undated register": Scenario("steady", 2.5, "apart", "listed"),
    "A threefold drift": Scenario("threefold drift", 2.5, "apart"),
    "Busy autumns": Scenario("busy autumns", 2.5, "apart"),
    "A random walk": Scenario("a random walk", 2.5, "apart"),
}
# Wear that the calendar hides, in part or whole.
ONE_COHORT = {
    "Dated, never overhauled": Scenario("steady", 2.5),
    "Undated, never overhauled": Scenario("steady", 2.5, starts="undated"),
    "Overhauled together every year": Scenario("steady", 2.5, "together"),
}
