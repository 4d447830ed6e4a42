"""Calendar effects in the fit of a rate: telling wear from a trend or a season that affects all units.

Where all units grow old together, age is confounded with calendar time, and any rise in logged failures looks
like wear. So every candidate model, with or without wear, is given ("granted") a calendar term for any trend
or yearly pattern in the counts. Evidence of wear must then come from units of different ages on the same
date, from a fall in the rate after a repair, or from a rise from new that is too steep for a calendar trend.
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

# With fewer failures, a log can show neither a calendar effect nor wear.
FEWEST_FAILURES = 3
# Prior standard deviations, wide enough for a log that is a backlog or covers a growing fleet. The trend's is
# over the whole log. The walk is added where ages are unknown, so that a rise may have any form.
ANY_TREND, ANY_WALK, ANY_SEASON = 8.0, 5.0, 1.0
# A young fleet with known ages gets a narrower prior: a growth of about 1.6 times a year.
TREND_OF_A_NEW_FLEET, YEARS_OF_A_NEW_FLEET = 0.5, 1.5
# From these sizes a rise (in standard errors) or a season (in log posterior) could be mistaken for wear.
NOTABLE_RISE, NOTABLE_SEASON = 1.0, 5.0
# The gain in log posterior from which the calendar terms count as explaining much of the log.
NOTABLE_GAIN = 2.0
# Ages are alike where less than this share of their variance lies between units at one time.
LEAST_AGE_CONTRAST = 0.25
# With fewer medium and major repairs, a log of unknown ages says next to nothing of what they do.
FEWEST_SERVICES_A_UNIT = 0.25
# Periods are joined, down to the fewest, until they cut the runs into no more pieces than this.
MOST_PIECES_PER_RUN, FEW_PIECES, FEWEST_PERIODS = 2, 1500, 16
# A direction of the level with less information than this is left out of the likelihood.
LEAST_INFORMATION = 0.05


@dataclass(frozen=True)
class Calendar:
    """A group's histories, divided into calendar periods at `edges`."""

    histories: Histories
    edges: Floats

    @classmethod
    def of(cls, histories: Histories) -> "Calendar | None":
        """None where no level can be fitted: meters without dates, too few failures or too few periods."""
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
        """Whether most operating hours were run at an unknown age, counted only from the log's start."""
        histories = self.histories
        is_first_life = histories.sum_before((histories.endings == MAJOR).astype(np.float64)) == 0
        is_unknown = is_first_life & np.isnan(histories.entry_hours)[histories.unit_of_run]
        return bool(histories.hours[is_unknown].sum() > histories.hours.sum() / 2)

    @property
    def shows_only_gaps(self) -> bool:
        """Whether the time since a unit's last failure is the only age that the log can vouch for."""
        services = self.histories.count(MAJOR) + self.histories.count(MEDIUM)
        return self.has_unknown_ages and services < FEWEST_SERVICES_A_UNIT * self.histories.units

    @property
    def is_new_fleet(self) -> bool:
        span = self.histories.ends_at.max() - self.histories.starts_at.min()
        return bool(span < YEARS_OF_A_NEW_FLEET * YEAR_HOURS) and not self.has_unknown_ages

    def is_confounded(self, granted: Dynamics, steady: Counts) -> bool:
        """Whether the calendar terms explain much of the log, and the units' ages could explain the same."""
        if not granted.moves or self.is_new_fleet:
            return False
        return path_under(granted, steady).gain > NOTABLE_GAIN and self.are_ages_alike

    def coarsened(self) -> "Calendar":
        """Join periods where units seldom fail, since the cost of a fit grows with units times periods."""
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
        """The calendar terms that every candidate model gets, from the counts under a constant rate."""
        expected, granted = steady.expected_in_proportion, STILL
        years = steady.years - np.average(steady.years, weights=expected)
        if steady.seen @ years > NOTABLE_RISE * math.sqrt(expected @ years**2):
            trend = TREND_OF_A_NEW_FLEET if self.is_new_fleet else ANY_TREND / steady.span_years
            granted = Dynamics(walk=ANY_WALK if self.has_unknown_ages else 0.0, trend=trend)
        # A season can be mistaken for wear only where preventive repairs may follow the same yearly cycle.
        is_serviced = self.histories.count(MAJOR) + self.histories.count(MEDIUM) > 0
        if steady.span_years >= LEAST_YEARS_FOR_A_SEASON and is_serviced:
            with_season = granted._replace(season=ANY_SEASON)
            if path_under(with_season, steady).gain - path_under(granted, steady).gain > NOTABLE_SEASON:
                granted = with_season
        return granted

    @cached_property
    def are_ages_alike(self) -> bool:
        """Whether the units that run on one date are all of about the same age."""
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
    """A square root of the kernel, centred on the failures and rotated to make the Hessian diagonal."""
    sizes, directions = np.linalg.eigh(covariance(dynamics, kernels(counts.years, counts.period_years)))
    root = directions * np.sqrt(np.maximum(sizes, 0))
    root -= counts.seen @ root / counts.seen.sum()
    information, turn = np.linalg.eigh((root.T * counts.seen) @ root)
    basis = root @ turn
    # A period without failures informs the level too, by those that were expected in it.
    is_kept = np.maximum(information, fitted @ basis**2) > LEAST_INFORMATION
    return np.ascontiguousarray(basis[:, is_kept]), 1 + np.maximum(information[is_kept], 0)
