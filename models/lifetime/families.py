"""All four families on one sample, and the choice among them."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from .exponentiated import fit_exponentiated
from .fit import PARAMETERS, Family, LifetimeFit, NoEstimateError, as_sample
from .three_parameter import fit_weibull3
from .weibull import fit_exponential, fit_two_parameters

FAILURES_FOR_THREE_PARAMETERS = 8


@dataclass(frozen=True)
class LifetimeFits:
    """`missing` says, for each family without a fit, why it has none."""

    fits: dict[Family, LifetimeFit]
    missing: dict[Family, str]
    failures: int
    censored: int

    @property
    def selected(self) -> LifetimeFit | None:
        """The lowest AIC among the fits that have more failures than parameters."""
        usable = [fit for name, fit in self.fits.items() if PARAMETERS[name] < max(self.failures, 2)]
        return min(usable, key=lambda fit: fit.aic, default=None)


def fit_lifetimes(
    hours: ArrayLike, is_failure: ArrayLike | None = None, entry_hours: ArrayLike | None = None
) -> LifetimeFits:
    """Fit the exponential, Weibull, three-parameter and exponentiated Weibull families."""
    times, failed, entries = as_sample(hours, is_failure, entry_hours)
    failures = int(failed.sum())
    fits: dict[Family, LifetimeFit] = {}
    missing: dict[Family, str] = {}
    fitters: dict[Family, Callable[[], LifetimeFit]] = {
        "exponential": lambda: fit_exponential(times, failed, entries),
        "weibull": lambda: fit_two_parameters(times, failed, entries),
        "weibull3": lambda: fit_weibull3(times, failed, entries),
        "exponentiated_weibull": lambda: fit_exponentiated(times, failed, entries, fits["weibull"]),
    }
    for family, fitter in fitters.items():
        if "weibull" in missing:
            missing[family] = missing["weibull"]
        elif PARAMETERS[family] == 3 and failures < FAILURES_FOR_THREE_PARAMETERS:
            missing[family] = f"three parameters need at least {FAILURES_FOR_THREE_PARAMETERS} failures"
        else:
            try:
                fits[family] = fitter()
            except NoEstimateError as error:
                missing[family] = str(error)
    return LifetimeFits(fits, missing, failures, len(times) - failures)
