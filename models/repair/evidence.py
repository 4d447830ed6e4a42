"""A classical test of whether a plain Weibull's rate rises. Plans rest on the posterior instead."""

import math
from dataclasses import dataclass

from ..history.runs import Histories
from .estimation import PosteriorMode, maximise
from .selection import with_frailty

# Twice the log-likelihood ratio. Chance alone passes it for a rising rate in 1% of single tests, which
# leaves room for having picked the best of four kinds.
CRITICAL_RATIO = 5.41


@dataclass(frozen=True)
class WearEvidence:
    """`ratio` is twice the log-likelihood gained over a constant rate; negative where the rate falls.

    more_failures: about how many more would settle a rise that is seen but not proven.
    """

    ratio: float
    is_rising: bool
    more_failures: int | None = None


def weigh_wear(histories: Histories, best: PosteriorMode) -> WearEvidence:
    ageless = {"log_shape": 0.0, "logit_repair_factor": math.inf, "logit_age_factor": math.inf}
    plain = maximise(best.objective.starting_near(best).fixing(**ageless, log_entry_share=0.0))
    constant = plain.found.log_likelihood
    if not best.has_frailty and histories.units > 1:
        constant = max(constant, maximise(with_frailty(plain)).found.log_likelihood - 1)
    ratio = math.copysign(max(2 * (best.found.log_likelihood - constant), 0), best.values.log_shape)
    # Short logs pass the large-sample value far too often, and a fitted q is one more way to fit noise.
    critical = CRITICAL_RATIO * (1 + 6 / histories.failures)
    if "logit_repair_factor" in best.objective.free:
        critical += 2
    if not 0 < ratio <= critical:
        return WearEvidence(ratio, ratio > 0)
    more = math.ceil(histories.failures * (critical / ratio - 1))
    # Far from settled, the estimate would be a large number with no meaning.
    return WearEvidence(ratio, False, max(more, 1) if ratio > critical / 10 else None)
