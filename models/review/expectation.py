"""The failures that the fitted models expected of each unit: the baseline of the review's tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..forecast.predicting import Predicted


class GroupExpectation(NamedTuple):
    """`failures` has a row for each unit and a column for each period between `edges`.

    They are those of a typical unit of its age, at a level of 1. `seasons` is the yearly part of `levels`.
    """

    edges: Floats
    failures: Floats
    levels: Floats
    seasons: Floats
    has_level_moved: bool
    relapse_share: float

    @classmethod
    def of(cls, predicted: Predicted, unit_factors: Floats) -> "GroupExpectation":
        parts, past = predicted.past, predicted.level
        failures = np.sum([part.faults * part.failures_per_fault(past.levels) for part in parts], axis=0)
        share = np.average(
            [part.model.relapse_share for part in parts], weights=[part.seen.sum() + 1e-9 for part in parts]
        )
        return cls(
            predicted.edges,
            failures / unit_factors[:, None],
            past.levels,
            past.seasons,
            past.has_moved,
            float(share),
        )

    @classmethod
    def unknown(cls, units: int) -> "GroupExpectation":
        """For a group without a model, in which nothing can be found."""
        return cls(np.array([0.0, 1.0]), np.zeros((units, 1)), np.ones(1), np.ones(1), False, 0.0)


@dataclass(frozen=True)
class Expectation:
    """The groups' expected failures as cumulative sums. `shifts` lay the units' clocks end to end.

    at_level: with the fitted calendar level. in_season: with only its seasonal part.
    """

    clocks: Floats
    shifts: Floats
    at_level: Floats
    in_season: Floats
    has_level_moved: Flags
    relapse_share: Floats

    @classmethod
    def of(
        cls, groups: Sequence[GroupExpectation], watched_from: Floats, watched_until: Floats
    ) -> "Expectation":
        lengths = watched_until - watched_from + 1
        shifts = np.cumsum(lengths) - lengths - watched_from
        widths = np.repeat([len(each.edges) for each in groups], [len(each.failures) for each in groups])
        edges = np.concatenate([each.edges for each in groups for _ in each.failures])
        unit, firsts = np.repeat(np.arange(len(shifts)), widths), np.cumsum(widths - 1) - (widths - 1)

        def totals(factors: Sequence[Floats]) -> Floats:
            steps = [(each.failures * own).ravel() for each, own in zip(groups, factors, strict=True)]
            return np.cumsum(np.insert(np.concatenate(steps), firsts, 0.0))

        return cls(
            np.clip(edges, watched_from[unit], watched_until[unit]) + shifts[unit],
            shifts,
            totals([each.levels for each in groups]),
            totals([each.seasons for each in groups]),
            np.array([each.has_level_moved for each in groups]),
            np.array([each.relapse_share for each in groups]),
        )

    def between(self, totals: Floats, edges: Floats) -> Floats:
        """`edges` has a row for each unit, within the time for which it was watched."""
        return np.diff(np.interp(edges + self.shifts[:, None], self.clocks, totals))
