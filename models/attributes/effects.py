"""Which attributes change a group's failure rate, and by how much: selection and shrinkage of covariates.

A numeric effect gets firm thresholding (Gao and Bruce, 1997): it is dropped if small against its standard
error, kept whole if large, and shrunk in between. The levels of a text attribute are a random effect: they
share a normal prior, whose standard deviation (possibly zero) is chosen by marginal likelihood.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr, stdtrit

from ..arrays import Floats
from ..history.runs import Histories
from .placeholders import placeholders
from .regression import Exposure, Regression, regress
from .terms import Term, forms_of

FEWEST_FAILURES = 8  # for a shape, a scale and an effect
NOISE_ERRORS, CERTAIN_ERRORS = (
    1.7,
    4.0,
)  # the standard errors below which an effect is 0, and above which whole
WIDE_SPREAD = 10.0  # the prior per standard deviation of a number; it only keeps complete separation finite
TEXT_SPREADS = (0.15, 0.3, 0.6, 1.2, 2.4)
FRAILTIES = (0.0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1.0, 2.0, 4.0)
CLEAR_GAIN = 2.0  # in log-likelihood, for a logarithm in place of the number, and for a text to count at all
MOST_LOG_RATE = 7.0  # a thousand times the typical unit's rate is beyond any log's evidence


@dataclass(frozen=True)
class Driver:
    """The rate is multiplied by exp(effect * (value - reference)); for a text's value, by exp(effect).

    The 95% interval of a number is that of its effect before shrinking.
    """

    attribute: str
    driver: str
    effect: float
    effect_low: float | None = None
    effect_high: float | None = None
    reference: float | None = None


@dataclass(frozen=True)
class Effects:
    """`relative_rates` average 1 over the hours watched. The baseline is a unit whose numbers are all 0.

    placeholders: by attribute, the values that were taken as missing.
    """

    drivers: list[Driver]
    relative_rates: Floats | None
    baseline_shape: float
    baseline_scale_hours: float | None
    log_likelihood: float
    placeholders: dict[str, list[float]]


@dataclass(frozen=True)
class _Model:
    """`spreads` is the prior standard deviation of each term. A term without one is left out."""

    exposure: Exposure
    terms: dict[str, Term]
    spreads: dict[str, float]
    frailty: float = 0.0
    shape: float = 1.0

    @property
    def columns(self) -> Floats:
        units = len(next(iter(self.terms.values())).columns)
        return np.hstack([np.zeros((units, 0)), *(self.terms[name].columns for name in self.spreads)])

    def fit(self) -> Regression:
        spreads = np.repeat(
            [*self.spreads.values()], [len(self.terms[name].drivers) for name in self.spreads] or 0
        )
        return regress(self.exposure, self.columns[self.exposure.units], spreads, self.frailty, self.shape)

    def place(self, name: str) -> int:
        earlier = list(self.spreads)[: list(self.spreads).index(name)]
        return sum(len(self.terms[each].drivers) for each in earlier)

    def with_spread(self, name: str, spread: float | None) -> "_Model":
        others = {each: value for each, value in self.spreads.items() if each != name}
        return replace(self, spreads=others | {name: spread} if spread else others)


def estimate_effects(histories: Histories, attributes: pd.DataFrame) -> Effects | None:
    """`attributes` has a row for each unit, and a column of floats or of texts for each attribute."""
    if histories.failures < FEWEST_FAILURES:
        return None
    # Try minimal repair and renewal. The effects differ little between those two limits.
    kinds = (False, True) if histories.shows_repairs_at_failure else (False,)
    exposures = [Exposure.of(histories, do_failures_renew) for do_failures_renew in kinds]
    numbers = attributes.select_dtypes("float").items()
    unknown = {str(name): found for name, values in numbers if (found := placeholders(values.to_numpy()))}
    offers = [
        forms_of(str(name), values.mask(values.isin(unknown.get(str(name), []))), exposures[0].units)
        for name, values in attributes.items()
    ]
    if not (offers := [forms for forms in offers if forms]):
        return None
    model, intervals = _shrink_numbers(_choose_model(exposures, offers))
    fit = model.fit()
    relative = np.exp(np.clip(model.columns @ fit.effects, -MOST_LOG_RATE, MOST_LOG_RATE))
    relative /= np.average(relative, weights=histories.observed_hours)
    drivers = [each for term in model.terms.values() for each in _drivers(model, fit, term, intervals)]
    at_zero = fit.intercept - sum(each.effect * (each.reference or 0) for each in drivers)
    # For an attribute such as a year, 0 is far outside the data, and the baseline scale would overflow.
    is_near = abs(at_zero / fit.shape) < 100
    scale = model.exposure.oldest_hours * math.exp(-at_zero / fit.shape) if is_near else None
    return Effects(
        drivers, relative if model.spreads else None, fit.shape, scale, fit.log_likelihood, unknown
    )


def _choose_model(exposures: list[Exposure], offers: list[list[Term]]) -> _Model:
    terms = {forms[0].attribute: forms[0] for forms in offers}
    spreads = {name: TEXT_SPREADS[2] if term.is_text else WIDE_SPREAD for name, term in terms.items()}
    model = _best([_Model(exposure, terms, spreads) for exposure in exposures])
    model = _with_frailty(replace(model, shape=model.fit().shape))
    for forms in offers:
        name = forms[0].attribute
        if forms[0].is_text:
            model = _best([model.with_spread(name, each) for each in (None, *TEXT_SPREADS)], CLEAR_GAIN)
        elif len(forms) > 1:
            model = _best([replace(model, terms=model.terms | {name: form}) for form in forms], CLEAR_GAIN)
    return _with_frailty(model)


def _best(models: Sequence[_Model], head_start: float = 0.0) -> _Model:
    """The model with the highest evidence. The first is the simplest, and gets `head_start` added."""
    evidence = [model.fit().evidence for model in models]
    evidence[0] += head_start
    return models[int(np.argmax(evidence))]


def _with_frailty(model: _Model) -> _Model:
    """Choose the frailty variance. A frailty keeps one bad machine from passing for an effect."""
    if model.exposure.failures.max() < 2:
        return model
    return _best([replace(model, frailty=frailty) for frailty in FRAILTIES])


def _shrink_numbers(model: _Model) -> tuple[_Model, dict[str, tuple[float, float]]]:
    """Backward elimination of insignificant numbers, then shrinkage of those that are barely significant."""
    intervals: dict[str, tuple[float, float]] = {}
    while numbers := [name for name in model.spreads if not model.terms[name].is_text]:
        fit, (as_normal, reach) = model.fit(), _students(model)
        effects, errors = (
            values[[model.place(name) for name in numbers]] for values in (fit.effects, fit.errors)
        )
        ends = zip(effects - reach * errors, effects + reach * errors, strict=True)
        intervals |= dict(zip(numbers, ends, strict=True))
        strengths = [as_normal(ratio) for ratio in np.abs(effects) / errors]
        if min(strengths) <= NOISE_ERRORS:
            model = model.with_spread(numbers[int(np.argmin(strengths))], None)
            continue
        for name, strength, error in zip(numbers, strengths, errors, strict=True):
            if strength < CERTAIN_ERRORS:
                kept = (strength - NOISE_ERRORS) / (CERTAIN_ERRORS - NOISE_ERRORS) * CERTAIN_ERRORS / strength
                model = model.with_spread(name, error * math.sqrt(kept / (1 - kept)))
        break
    return model, intervals


def _students(model: _Model) -> tuple[Callable[[float], float], float]:
    """A function from a t statistic to the equivalent z score, and the 97.5% quantile of t.

    The degrees of freedom count units, not failures: a few units say little, however often they fail.
    """
    freedom = max(len(model.exposure.units) - len(model.spreads) - 1, 1)
    return lambda ratio: -float(ndtri(stdtr(freedom, -ratio))), float(stdtrit(freedom, 0.975))


def _drivers(
    model: _Model, fit: Regression, term: Term, intervals: dict[str, tuple[float, float]]
) -> list[Driver]:
    name = term.attribute
    if not term.is_text:
        effect = fit.effects[model.place(name)] if name in model.spreads else 0.0
        low, high = min(intervals[name][0], effect), max(intervals[name][1], effect)
        effect, low, high = (float(value / term.spread) for value in (effect, low, high))
        return [Driver(name, term.drivers[0], effect, low, high, term.centre)]
    if name not in model.spreads:
        return [Driver(name, name, 0.0)]
    own = slice(model.place(name), model.place(name) + len(term.drivers))
    # Each value against the typical unit, which takes out what the values share with the intercept.
    shares = -term.columns.min(axis=0)
    contrasts = np.eye(len(shares)) - shares
    effects = contrasts @ fit.effects[own]
    reach = _students(model)[1] * np.sqrt(np.diag(contrasts @ fit.covariance[own, own] @ contrasts.T))
    return [
        Driver(name, driver, float(effect), float(effect - half), float(effect + half))
        for driver, effect, half in zip(term.drivers, effects, reach, strict=True)
    ]
