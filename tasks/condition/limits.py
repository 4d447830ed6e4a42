"""The limits in the settings, matched to the signals that were read. Letter case does not matter."""

from collections.abc import Iterator, Sequence

from ...models.condition.paths import Limit
from ...report.wording.condition import unread_limit_notice
from ...settings.groups import GroupSettings
from ...settings.notices import Notice
from ...settings.plant import Settings, same_name
from ..histories import Plant


def limits_of(settings: GroupSettings, signals: Sequence[str]) -> list[Limit]:
    """Of two spellings of one signal the later holds, which is that of the class or the component."""
    found = {
        (signal, is_high): Limit(signal, value, is_high)
        for name, given in settings.limits.items()
        for signal in signals
        for is_high, value in ((True, given.high), (False, given.low))
        if value is not None and same_name(name, signal)
    }
    return list(found.values())


def unread_limits(settings: Settings, plant: Plant) -> Iterator[Notice]:
    """A misspelt signal would silently have no limit."""
    levels = [(None, settings.limits)] + [
        (name, level.limits)
        for name, of_class in settings.classes.items()
        for level in (of_class, *of_class.components.values())
    ]
    series = plant.reading_series
    for name, limits in (level for level in levels if level[1]):
        assets = [
            asset
            for group in plant.groups
            if name is None or same_name(name, group.asset_class)
            for asset in group.units["asset"]
        ]
        known = [] if series is None else sorted(set(series.loc[series["asset"].isin(assets), "signal"]))
        for signal in limits:
            if assets and not any(same_name(signal, each) for each in known):
                yield unread_limit_notice(signal, f"the class {name}" if name else "the plant", known)
