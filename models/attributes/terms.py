"""Attributes as columns of a regression."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers

FEWEST_UNITS = 2  # for each level of a text; the effect of a single unit cannot be told from its frailty
MOST_LEVELS = 60  # the commonest values of a text; each is a column


@dataclass(frozen=True)
class Term:
    """One attribute's columns, for every unit. A missing value is 0 in them, which is the typical unit.

    A number has one column, (value - `centre`) / `spread`. A text has one for each of its `drivers`.
    """

    attribute: str
    drivers: list[str]
    columns: Floats
    is_text: bool = False
    centre: float = 0.0
    spread: float = 1.0


def forms_of(attribute: str, values: pd.Series, watched: Integers) -> list[Term]:
    """The ways to enter an attribute: a number as it is or by its logarithm. None if it does not vary."""
    if not pd.api.types.is_float_dtype(values):
        return _text(attribute, values, watched)
    numbers = values.to_numpy()
    seen = numbers[watched][~np.isnan(numbers[watched])]
    if len(np.unique(seen)) < 2:
        return []
    # Effects are not extrapolated beyond the values of the observed units.
    numbers = np.clip(numbers, seen.min(), seen.max())
    forms = [_number(attribute, attribute, numbers, watched)]
    if seen.min() > 0 and len(np.unique(seen)) > 2:
        forms.append(_number(attribute, f"log({attribute})", np.log(numbers), watched))
    return forms


def _number(attribute: str, driver: str, numbers: Floats, watched: Integers) -> Term:
    centre, spread = float(np.nanmean(numbers[watched])), float(np.nanstd(numbers[watched]))
    return Term(
        attribute, [driver], np.nan_to_num((numbers - centre) / spread)[:, None], False, centre, spread
    )


def _text(attribute: str, values: pd.Series, watched: Integers) -> list[Term]:
    keys = values.str.casefold()
    counts = keys.iloc[watched].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    levels = sorted(counts.index[counts >= FEWEST_UNITS][:MOST_LEVELS])
    if len(levels) < 2:
        return []
    spellings = values.groupby(keys).min()
    columns = np.stack([(keys == level).to_numpy(np.float64) for level in levels], axis=1)
    is_known = columns.sum(axis=1)[:, None]
    columns -= is_known * columns[watched].sum(axis=0) / is_known[watched].sum()
    return [Term(attribute, [f"{attribute} = {spellings[level]}" for level in levels], columns, is_text=True)]
