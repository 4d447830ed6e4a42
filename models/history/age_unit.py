"""The unit in which people speak of a class's age: hours, or what its meters count."""

from typing import NamedTuple


class AgeUnit(NamedTuple):
    """What a class's meters count, and the operating hours that one such unit stands for."""

    name: str = "h"
    hours: float = 1.0

    def __call__(self, operating_hours: float) -> str:
        """As in "1,250 h" or "146,500 miles"."""
        value = operating_hours / self.hours
        return f"{value:,.0f} {self.name}" if value >= 100 else f"{value:.3g} {self.name}"

    @property
    def plural(self) -> str:
        return "operating hours" if self == HOURS else self.name


HOURS = AgeUnit()
