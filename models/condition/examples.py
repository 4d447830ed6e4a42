"""The readings that the networks are trained and tested on, and their folds."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Integers
from .lives import Lives
from .remaining_life import Outcomes
from .windows import Scales, Tracks, Windows

FOLDS = 5
MOST_EXAMPLES = 24_000
# Examples are censored at a random horizon, in training and in the test. Repairs depend on the near future,
# which the noise of the far future would otherwise swamp. The median horizon is a share of a typical life for
# half of the examples, and a few reviews for the others, so that short warnings count as much as long ones.
LONG_HORIZON_SHARE, SHORT_HORIZON_REVIEWS = 1 / 4, 2


@dataclass(frozen=True)
class Examples:
    """A sample of the rows. Those of one `cluster` share a unit or a life, and so are not independent.

    horizon_weight: what an example's weight is multiplied by once it is cut at `horizon_hours`.
    """

    rows: Integers
    windows: Windows
    outcomes: Outcomes
    horizon_hours: Floats
    horizon_weight: Floats
    fold: Integers
    cluster: Integers

    @classmethod
    def draw(
        cls,
        tracks: Tracks,
        folds: "Folds",
        review_hours: float,
        notice_hours: float,
        rng: np.random.Generator,
    ) -> "Examples":
        lives, scales = tracks.lives, tracks.scales
        rows, outcomes = _sample(lives, scales, rng)
        long = LONG_HORIZON_SHARE * scales.life_hours
        short = min(SHORT_HORIZON_REVIEWS * max(review_hours, scales.interval_hours), long)
        medians = rng.choice([short, long], len(rows))
        horizons = 2 * notice_hours + medians * rng.pareto(1, len(rows))
        life = lives.life_of_row[rows]
        return cls(
            rows,
            tracks.windows(rows),
            outcomes,
            horizons,
            short / medians,
            folds.fold[life],
            folds.cluster[life],
        )

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, chosen: Integers) -> "Examples":
        return Examples(
            self.rows[chosen],
            self.windows.take(chosen),
            self.outcomes.take(chosen),
            self.horizon_hours[chosen],
            self.horizon_weight[chosen],
            self.fold[chosen],
            self.cluster[chosen],
        )

    def at_most(self, count: int, rng: np.random.Generator) -> "Examples":
        return self.take(np.sort(rng.permutation(len(self))[:count]))

    def within_horizons(self) -> "Examples":
        outcomes = self.outcomes.cut_at(self.horizon_hours)
        return replace(self, outcomes=replace(outcomes, weight=outcomes.weight * self.horizon_weight))


@dataclass(frozen=True)
class Folds:
    """Each life's fold and cluster. Whole units are held out, or spans of time if few units have failed."""

    fold: Integers
    cluster: Integers

    @classmethod
    def deal(cls, lives: Lives, rng: np.random.Generator) -> "Folds":
        failures = np.bincount(lives.unit, lives.has_failed)
        if np.count_nonzero(failures) >= 2 * FOLDS:
            # In order of their histories, not of their names, so that renaming assets changes nothing.
            order = np.lexsort((np.bincount(lives.unit, lives.length_hours), -failures))
            rounds = [rng.permutation(FOLDS) for _ in range(len(order) // FOLDS + 1)]
            fold_of_unit = np.empty(len(order), dtype=np.int64)
            fold_of_unit[order] = np.concatenate(rounds)[: len(order)]
            return cls(fold_of_unit[lives.unit], lives.unit)
        order = np.argsort(lives.ends_at, kind="stable")
        failed_before: Integers = np.cumsum(lives.has_failed[order]) - lives.has_failed[order]
        fold_of_life = np.empty(len(lives), dtype=np.int64)
        fold_of_life[order] = np.minimum(failed_before * FOLDS // lives.has_failed.sum(), FOLDS - 1)
        return cls(fold_of_life, np.arange(len(lives)))


def _sample(lives: Lives, scales: Scales, rng: np.random.Generator) -> tuple[Integers, Outcomes]:
    """Importance sampling: rows near a failure are rare and informative, so they are oversampled."""
    remaining = lives.remaining_hours
    nearness = lives.is_failure / (remaining + scales.interval_hours)
    chance = (remaining > 0) / np.count_nonzero(remaining) + 0.5 * nearness / nearness.sum()
    life = lives.life_of_row
    order = np.lexsort((lives.age_hours, lives.ends_at[life], lives.length_hours[life]))
    count = min(MOST_EXAMPLES, 2 * len(order))
    passed = np.cumsum(chance[order])
    rows = order[np.searchsorted(passed, (np.arange(count) + rng.random()) / count * passed[-1])]
    weight = 1 / chance[rows]
    return rows, Outcomes(remaining[rows], lives.is_failure[rows], weight / weight.mean())
