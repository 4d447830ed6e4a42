"""The calendar in the fit of a rate: the level that each form is given, and what only it may explain.

Where all units grow old together, whatever makes the log busier looks like wear. A rise or a yearly pattern
that the calendar could have made is therefore granted to it under every form, those with wear included.
Wear must then rest on units of different ages at one time, on a fall in the rate after a repair, or on a
rise from new that is steeper than a calendar's.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..history.ages import starting_ages
from ..history.resolution import tick_hours
from ..history.runs import CENSORED, MAJOR, MEDIUM, Histories
from ..level.counts import Counts, period_edges
from ..level.dynamics import LEAST_YEARS_FOR_A_SEASON, STILL, Dynamics, covariance, kernels
from ..level.inference import LevelFit, fit_level, path_under
from ..units import YEAR_HOURS
from .estimation import LevelInFit
from .level_term import NO_LEVEL, LevelTerm
from .model import RepairModel
from .periods import Pieces, expected_by_period, observed_by_period
from .replay import replay, standing

# With fewer, a log shows neither a level nor wear.
FEWEST_FAILURES = 3
# A log may be a backlog, or that of a growing fleet, so these standard deviations rule nothing out. The
# trend's is over the whole log. The walk is granted where ages are unknown, and lets a rise take any form.
ANY_TREND, ANY_WALK, ANY_SEASON = 8.0, 5.0, 1.0
# Units that are known from new have not had the time for that. Their log grows by about 1.6 times a year.
TREND_OF_A_NEW_FLEET, YEARS_OF_A_NEW_FLEET = 0.5, 1.5
# A rise, in standard errors, and a season's gain in log posterior, from which they could pass for wear.
NOTABLE_RISE, NOTABLE_SEASON = 1.0, 5.0
# The gain in log posterior from which they explain much of the log.
NOTABLE_GAIN = 2.0
# Ages are alike where less than this share of their variance lies between units at one time.
LEAST_AGE_CONTRAST = 0.25
# Periods are joined, down to the fewest, until they cut the runs into no more pieces than this.
MOST_PIECES_PER_RUN, FEW_PIECES, FEWEST_PERIODS = 2, 1500, 16
# A direction of the level with less information than this is left out of the likelihood.
LEAST_INFORMATION = 0.05


@dataclass(frozen=True)
class Calendar:
    """A history in calendar periods."""

    histories: Histories
    edges: Floats

    @classmethod
    def of(cls, histories: Histories) -> "Calendar | None":
        """None where the level is 1: meters without dates share no calendar."""
        if histories.is_meter or histories.failures < FEWEST_FAILURES:
            return None
        first, last = float(histories.starts_at.min()), float(histories.ends_at.max())
        tick = tick_hours(histories) * float(
            (histories.ends_at - histories.starts_at).sum() / histories.hours.sum()
        )
        edges = period_edges(first, last, histories.failures, tick)
        return cls(histories, edges) if len(edges) > 2 else None

    @cached_property
    def pieces(self) -> Pieces:
        return Pieces.of(self.histories, self.edges, tick_hours(self.histories))

    @cached_property
    def seen(self) -> Floats:
        return np.asarray(observed_by_period(self.histories, self.edges).sum(axis=0))

    @cached_property
    def has_unknown_ages(self) -> bool:
        """Whether most running was at ages that are only the time since the log began."""
        histories = self.histories
        is_first_life = histories.sum_before((histories.endings == MAJOR).astype(np.float64)) == 0
        is_unknown = is_first_life & np.isnan(histories.entry_hours)[histories.unit_of_run]
        return bool(histories.hours[is_unknown].sum() > histories.hours.sum() / 2)

    @property
    def is_new_fleet(self) -> bool:
        span = self.histories.ends_at.max() - self.histories.starts_at.min()
        return bool(span < YEARS_OF_A_NEW_FLEET * YEAR_HOURS) and not self.has_unknown_ages

    def is_confounded(self, granted: Dynamics, steady: Counts) -> bool:
        """Whether what the calendar was granted explains much, and the units' ages could explain the same."""
        if not granted.moves or self.is_new_fleet:
            return False
        return path_under(granted, steady).gain > NOTABLE_GAIN and self.are_ages_alike

    def coarsened(self) -> "Calendar":
        """With longer periods where units seldom fail, since each unit is followed through each period."""
        histories, periods = self.histories, len(self.edges) - 1
        added = len(self.pieces.runs) - len(histories.hours)
        joined = min(
            math.ceil(added / max(MOST_PIECES_PER_RUN * len(histories.hours), FEW_PIECES)),
            periods // FEWEST_PERIODS,
        )
        if joined <= 1:
            return self
        steps = np.arange(math.ceil(periods / joined), -1, -1)
        return Calendar(histories, self.edges[-1] - joined * (self.edges[1] - self.edges[0]) * steps)

    def counts_under(self, model: RepairModel) -> Counts:
        expected = expected_by_period(replay(model, self.histories), self.histories, self.edges)
        return Counts(self.edges, self.seen, standing(model, self.histories).multiplier @ expected + 1e-12)

    def granted(self, steady: Counts) -> Dynamics:
        """The parts of the level that every form gets, from the counts under a rate without wear."""
        expected, granted = steady.expected_in_proportion, STILL
        years = steady.years - np.average(steady.years, weights=expected)
        if steady.seen @ years > NOTABLE_RISE * math.sqrt(expected @ years**2):
            trend = TREND_OF_A_NEW_FLEET if self.is_new_fleet else ANY_TREND / steady.span_years
            granted = Dynamics(walk=ANY_WALK if self.has_unknown_ages else 0.0, trend=trend)
        # A season can pass for wear only where repairs come round with it.
        is_serviced = self.histories.count(MAJOR) + self.histories.count(MEDIUM) > 0
        if steady.span_years >= LEAST_YEARS_FOR_A_SEASON and is_serviced:
            with_season = granted._replace(season=ANY_SEASON)
            if path_under(with_season, steady).gain - path_under(granted, steady).gain > NOTABLE_SEASON:
                granted = with_season
        return granted

    @cached_property
    def are_ages_alike(self) -> bool:
        """Whether the date all but gives the age of every unit then running."""
        if self.has_unknown_ages:
            return True
        pieces, hours = self.pieces, self.pieces.hours
        ages = (
            starting_ages(self.histories, do_failures_renew=False)[pieces.runs] + pieces.reached - hours / 2
        )
        in_period = np.bincount(pieces.periods, hours)
        means = np.bincount(pieces.periods, hours * ages) / np.maximum(in_period, 1e-300)
        within = hours @ (ages - means[pieces.periods]) ** 2
        return bool(within < LEAST_AGE_CONTRAST * hours @ (ages - np.average(ages, weights=hours)) ** 2)

    @property
    def level_of_one(self) -> LevelInFit:
        return LevelInFit(self.histories.hours, self.histories.endings, self.histories.offsets, NO_LEVEL, 0.0)

    def level_in_fit(self, fit: LevelFit) -> LevelInFit:
        histories, best = self.histories, fit.best
        log_weight = fit.log_bayes_factor - best.gain
        if not best.dynamics.moves:
            return replace(self.level_of_one, log_weight=log_weight)
        pieces = self.pieces
        endings = np.where(pieces.is_last, histories.endings[pieces.runs], CENSORED)
        failure_periods = pieces.periods[pieces.is_last][histories.is_failure]
        seen = np.bincount(failure_periods, minlength=len(self.seen)).astype(np.float64)
        basis, stiffness = _basis(best.dynamics, replace(fit.counts, seen=seen), best.root_fitted**2)
        unit_failures = histories.sum_by_unit(histories.is_failure)
        term = LevelTerm(pieces.periods, failure_periods, seen, unit_failures, basis, stiffness)
        offsets = np.searchsorted(pieces.runs, histories.offsets)
        return LevelInFit(pieces.hours, endings, offsets, term, log_weight)

    def fit(self, model: RepairModel, granted: Dynamics) -> LevelFit:
        return fit_level(self.counts_under(model), granted)


def _basis(dynamics: Dynamics, counts: Counts, fitted: Floats) -> tuple[Floats, Floats]:
    """A root of the kernel, centred on the failures and turned so that the curvature is diagonal."""
    sizes, directions = np.linalg.eigh(covariance(dynamics, kernels(counts.years, counts.period_years)))
    root = directions * np.sqrt(np.maximum(sizes, 0))
    root -= counts.seen @ root / counts.seen.sum()
    information, turn = np.linalg.eigh((root.T * counts.seen) @ root)
    basis = root @ turn
    # A period without failures informs the level too, by those that were expected in it.
    is_kept = np.maximum(information, fitted @ basis**2) > LEAST_INFORMATION
    return np.ascontiguousarray(basis[:, is_kept]), 1 + np.maximum(information[is_kept], 0)
