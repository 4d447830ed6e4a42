"""The searches' results, kept from night to night and reused until a group's model or prices change."""

import json
from collections.abc import Mapping
from dataclasses import astuple

import numpy as np

from ...models.policy.case import BreakEven, GroupCase, Searched
from ...models.policy.rule import Rule
from ..shared.step import RELEASE


def search_rows(searched: Mapping[str, Searched]) -> list[dict[str, object]]:
    """For `stored_rules`."""
    return [
        {
            "inputs": f"{RELEASE} {inputs}",
            "rules": json.dumps([found.rules, found.break_even and astuple(found.break_even)]),
        }
        for inputs, found in searched.items()
    ]


def stored_searches(case: GroupCase, stored: Mapping[str, str]) -> dict[str, Searched]:
    """Those that serve this case, from the `rules` of `stored_rules` by their `inputs`."""
    found = {}
    for band in np.unique(case.bands).tolist():
        inputs = case.in_band(band).search_inputs
        if text := stored.get(f"{RELEASE} {inputs}"):
            rules, break_even = json.loads(text)
            named = {name: Rule(*values) for name, values in rules.items()}
            found[inputs] = Searched(named, break_even and BreakEven(*break_even))
    return found
