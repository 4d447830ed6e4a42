"""The likelihood-ratio test of a rising Weibull rate against a constant one. Plans use the posterior."""

import math
from dataclasses import dataclass

from ..history.runs import Histories
from .estimation import PosteriorMode, maximise
from .selection import with_frailty

# The critical value of twice the log-likelihood ratio, one-sided at 1%. The level is strict to allow for
# having picked the best of four repair kinds.
CRITICAL_RATIO = 5.41


@dataclass(frozen=True)
class WearEvidence:
    """`ratio` is twice the log-likelihood gained over a constant rate; negative where the rate falls.

    more_failures: about how many more failures would make an observed rise significant.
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
    # The asymptotic critical value rejects too often in short logs, and a fitted q is one more parameter.
    critical = CRITICAL_RATIO * (1 + 6 / histories.failures)
    if "logit_repair_factor" in best.objective.free:
        critical += 2
    if not 0 < ratio <= critical:
        return WearEvidence(ratio, ratio > 0)
    more = math.ceil(histories.failures * (critical / ratio - 1))
    # Far from significance, the extrapolation would be a large number with no meaning.
    return WearEvidence(ratio, False, max(more, 1) if ratio > critical / 10 else None)
