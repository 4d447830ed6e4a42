"""What has happened since a recommendation was accepted."""

from collections.abc import Mapping
from typing import Any

from ...settings.notices import counted
from .review import about
from .savings import ASSUMED_UNIT, amount


def outcome_words(outcome: Mapping[str, Any], currency: str) -> str:
    since = f"Since {outcome['since'].day} {outcome['since']:%b %Y}"
    if outcome["saving"] is None:
        return f"{since} it has no figure: that needs a log with dates, and a price for a failure."
    low, high = outcome["saving_low"], outcome["saving_high"]
    if low == high:
        return "No day has passed since then."
    unit = ASSUMED_UNIT if outcome["cost_basis"] == "assumed" else currency
    return (
        f"{since}: {counted(outcome['failures'], 'failure')}, against {about(outcome['expected_failures'])} "
        f"at the rate before. Net of the work, it has saved {amount(outcome['saving'])} {unit} (90% interval "
        f"{amount(low)} to {amount(high)}).{' It is too early to tell.' if low < 0 < high else ''}"
    )
