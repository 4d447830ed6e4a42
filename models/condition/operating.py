"""Correcting signals for how a unit was run: its load, speed or regime.

The space of the operating columns is cut into cells by k-means, and each signal gets a robust linear
regression and a spread in each cell. A few regimes get a cell or more each; a varying load gets a piecewise
linear curve. Only readings from early in each life are fitted, and they are chosen by age alone. So wear is
not taken for an effect of the load, and the fit knows nothing of how or when a held-out life ended.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster import vq

from ..arrays import Floats, Integers
from .lives import Lives, Singles

# A life's readings are fitted for this share of a typical life, from its first one.
EARLY_SHARE = 1 / 3
MOST_FITTED_ROWS = 40_000
FEWEST_CELLS, MOST_CELLS, ROWS_FOR_A_CELL = 6, 24, 200
# A cell's slopes are shrunk to the overall ones, as by one more reading this many standard deviations away.
SLOPE_PRIOR = 0.3
# A cell's spread is shrunk to the overall one, which counts as this many readings.
SPREAD_PRIOR_ROWS = 30
# Huber's threshold, in median absolute residuals.
OUTLIER_RESIDUALS = 2.0
# An operating column that comes with this share of the rows describes only the row that it is in.
USUALLY_READ = 0.8


@dataclass(frozen=True)
class OperatingCorrection:
    """The expected value and spread of each of `signals`, given the operating columns.

    operating: all columns that say how a unit was run. regressors: those of them that vary.
    is_held: for each regressor, whether it is read seldom, so that a value holds until the next.
    centre, spread: each regressor's mean and standard deviation.
    cells: [cells, regressors], their centres in standard deviations.
    coefficients: [cells, 1 + regressors, signals], the intercept first.
    noise_ratios: [cells, signals], the residuals' spread in a cell over that in all.
    usual_values: each signal's expected value at the mean operating point.
    """

    operating: tuple[str, ...]
    regressors: tuple[str, ...]
    signals: tuple[str, ...]
    is_held: tuple[bool, ...]
    centre: Floats
    spread: Floats
    cells: Floats
    coefficients: Floats
    noise_ratios: Floats
    usual_values: Floats

    @classmethod
    def fit(cls, lives: Lives, operating: Sequence[str]) -> "OperatingCorrection":
        rows = _early_rows(lives) if operating else np.zeros(0, dtype=np.int64)
        early = dict(zip(lives.signals, lives.values[rows].T, strict=True))
        commonest = {name: _share_of_commonest(values) for name, values in early.items()}
        regressors = tuple(name for name in early if name in operating and commonest[name] < 1)
        # Counts of alarms and errors stand at one value, from which a regression could only blur them.
        signals = tuple(name for name in early if name not in operating and commonest[name] <= 0.5)
        values = lives.values[rows][:, [lives.signals.index(name) for name in signals]].astype(np.float64)
        has_signal = np.isfinite(values).any(axis=1)
        is_held = tuple(
            bool(np.isfinite(early[name][has_signal]).sum() < USUALLY_READ * has_signal.sum())
            for name in regressors
        )
        points = _operating_points(lives, regressors, is_held)[rows]
        is_known = np.isfinite(points).all(axis=1) & has_signal
        points, values = points[is_known], values[is_known]
        if not (regressors and len(points)):
            none = np.zeros(0)
            return cls(tuple(operating), (), (), (), none, none, none, none, none, none)

        centre, spread = points.mean(axis=0), np.where(np.ptp(points, axis=0) > 0, points.std(axis=0), 1.0)
        points = (points - centre) / spread
        cells = _cell_centres(points)
        cell = vq.vq(points, cells)[0]
        coefficients, noise_ratios, usual_values = zip(
            *(_fit_signal(points, cells, cell, column) for column in values.T), strict=True
        )
        return cls(
            tuple(operating),
            regressors,
            signals,
            is_held,
            centre,
            spread,
            cells,
            np.stack(coefficients, axis=-1),
            np.stack(noise_ratios, axis=-1),
            np.array(usual_values),
        )

    def apply(self, lives: Lives) -> Lives:
        """Without the operating columns, and with each signal as it would read in the usual operation.

        A reading whose operating point is unknown cannot be corrected, and counts as not read.
        """
        if not self.operating:
            return lives
        kept = tuple(name for name in lives.signals if name not in self.operating)
        values = lives.values[:, [lives.signals.index(name) for name in kept]]
        if self.regressors:
            points = (_operating_points(lives, self.regressors, self.is_held) - self.centre) / self.spread
            cell = vq.vq(np.nan_to_num(points), self.cells)[0]
            design = _with_intercept(points - self.cells[cell])
            for place, name in enumerate(self.signals):
                if name in kept:
                    expected = (design * self.coefficients[cell, :, place]).sum(axis=1)
                    residuals = (values[:, kept.index(name)] - expected) / self.noise_ratios[cell, place]
                    values[:, kept.index(name)] = self.usual_values[place] + residuals
        return replace(lives, signals=kept, values=values)


def _early_rows(lives: Lives) -> Integers:
    if not len(lives):
        return np.zeros(0, dtype=np.int64)
    since_first = lives.age_hours - lives.age_hours[lives.offsets[lives.life_of_row]]
    rows = np.flatnonzero(since_first <= EARLY_SHARE * lives.typical_hours)
    if len(rows) > MOST_FITTED_ROWS:
        rows = np.sort(np.random.default_rng(0).choice(rows, MOST_FITTED_ROWS, replace=False))
    return rows


def _share_of_commonest(values: Singles) -> float:
    counts = np.unique(values[np.isfinite(values)], return_counts=True)[1]
    return float(counts.max() / counts.sum()) if len(counts) else 1.0


def _operating_points(lives: Lives, regressors: Sequence[str], is_held: Sequence[bool]) -> Floats:
    """[rows, regressors]; NaN where unknown."""
    points = np.full((len(lives.run), len(regressors)), np.nan)
    for place, name in enumerate(regressors):
        if name not in lives.signals:
            continue
        values = lives.values[:, lives.signals.index(name)]
        if is_held[place]:
            unit = lives.unit[lives.life_of_row]
            latest = np.maximum.accumulate(np.where(np.isfinite(values), np.arange(len(values)), 0))
            values = np.where(unit[latest] == unit, values[latest], np.nan)
        points[:, place] = values
    return points


def _cell_centres(points: Floats) -> Floats:
    """K-means from a farthest-point start, which finds every regime however rare, and needs no seed."""
    starts: list[Floats] = []
    distances = ((points - points.mean(axis=0)) ** 2).sum(axis=1)
    while (
        len(starts) < np.clip(len(points) // ROWS_FOR_A_CELL, FEWEST_CELLS, MOST_CELLS)
        and distances.max() > 0
    ):
        starts.append(points[distances.argmax()])
        to_newest = ((points - starts[-1]) ** 2).sum(axis=1)
        distances = np.minimum(distances, to_newest) if len(starts) > 1 else to_newest
    return np.asarray(vq.kmeans(points, np.array(starts or points[:1]), thresh=1e-4)[0])


def _fit_signal(
    points: Floats, cells: Floats, cell: Integers, values: Floats
) -> tuple[Floats, Floats, float]:
    """One signal's coefficients and noise ratio in each cell, and its usual value."""
    is_read = np.isfinite(values)
    points, cell, values = points[is_read], cell[is_read], values[is_read]
    overall = _huber_regression(_with_intercept(points), values, np.zeros(1 + points.shape[1]))
    straight = np.tile(overall, (len(cells), 1))
    straight[:, 0] = _with_intercept(cells) @ overall
    design, counts = _with_intercept(points - cells[cell]), np.bincount(cell, minlength=len(cells))
    piecewise = np.array(
        [
            _huber_regression(design[cell == index], values[cell == index], straight[index])
            for index in range(len(cells))
        ]
    )

    def misses(coefficients: Floats) -> Floats:
        return np.asarray(np.abs(values - (design * coefficients[cell]).sum(axis=1)))

    # One plane extrapolates far better than the outermost pieces, so they must win by Schwarz's criterion.
    penalty = np.exp(piecewise.size * np.log(len(values) + 1) / (2 * len(values) + 1))
    coefficients = piecewise if misses(piecewise).sum() * penalty < misses(straight).sum() else straight
    noise = np.bincount(cell, misses(coefficients), len(cells)) / np.maximum(counts, 1)
    pooled = float(counts @ noise) / max(len(values), 1)
    shrunk = (counts * noise + SPREAD_PRIOR_ROWS * pooled) / (counts + SPREAD_PRIOR_ROWS)
    # Bounded, so that a signal that stands still in one regime is not magnified there.
    ratios = np.clip(shrunk / pooled, 1 / 3, 3) if pooled else np.ones(len(cells))
    return coefficients, ratios, float(overall[0])


def _huber_regression(design: Floats, values: Floats, prior: Floats) -> Floats:
    """Iteratively reweighted least squares, with a ridge that pulls the slopes towards those of `prior`."""
    ridge = np.diag([1e-12] + [SLOPE_PRIOR**2] * (len(prior) - 1))
    weights, coefficients = np.ones(len(values)), prior
    for _ in range(5):
        weighted = design.T * weights
        coefficients = prior + np.linalg.solve(
            weighted @ design + ridge, weighted @ (values - design @ prior)
        )
        misses = np.abs(values - design @ coefficients) + 1e-300
        weights = np.minimum(OUTLIER_RESIDUALS * np.median(misses) / misses, 1) if len(values) else weights
    return coefficients


def _with_intercept(points: Floats) -> Floats:
    return np.column_stack([np.ones(len(points)), points])
