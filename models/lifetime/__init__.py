"""Censored maximum-likelihood fits to the operating time between failures."""

from .families import fit_lifetimes
from .fit import LifetimeFit, NoEstimateError
from .weibull import fit_weibull

__all__ = ["LifetimeFit", "NoEstimateError", "fit_lifetimes", "fit_weibull"]
