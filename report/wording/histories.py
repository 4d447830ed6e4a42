"""What was taken as watched, and what was read off the meters, in words."""

import math
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta, tzinfo

from ...models.attributes.effects import Driver
from ...models.history.meters import Meter
from ...models.history.periods import Period
from ...models.history.use import ExpectedUse
from ...models.units import DAY_HOURS
from ...settings.notices import Notice, counted

MOST_NAMED = 3


def period_notices(period: Period, zone: tzinfo) -> Iterator[Notice]:
    if period.begins > -math.inf:
        message = (
            f"Failures are on file only from {date_of(period.begins, zone)}. The time before counts as age, "
            "not as running without a failure. If they were recorded earlier, load those records, or add "
            "entry rows that say since when."
        )
        yield Notice("assumption", "late_log", message)
    if period.ends < math.inf:
        message = (
            f"Its failure records end on {date_of(period.ends, zone)}, long before other records. "
            "That silence is not counted as survival. Load newer records, or add a reading row with "
            "today's date if nothing has failed since."
        )
        yield Notice("warning", "stale_class", message)


def meter_notices(meters: Sequence[tuple[str, Meter]], zone: tzinfo) -> Iterator[Notice]:
    if falls := [f"{asset} on {date_of(day, zone)}" for asset, meter in meters for day in meter.falls]:
        message = (
            f"Meters were replaced or rolled over: {named(falls)}. Across a replacement, "
            "a unit is taken to have run as much as it usually does."
        )
        yield Notice("assumption", "meter_continued", message)
    if presumed := [asset for asset, meter in meters if meter.presumed_hours]:
        yield presumed_meters_notice(presumed)
    if jumps := [f"{asset} on {date_of(day, zone)}" for asset, meter in meters for day in meter.jumps]:
        message = (
            f"Meters rose faster than the dates allow: {named(jumps)}. The unit is taken to have run "
            "as much as it usually does. Correct the reading if it is mistyped."
        )
        yield Notice("warning", "meter_jump", message)


def use_notices(assets: Sequence[str], use: ExpectedUse) -> Iterator[Notice]:
    patterns = [(asset, each) for asset, each in zip(assets, use.patterns.tolist(), strict=True) if each]
    if cyclic := [
        f"{asset} (every {each.clock[-1] / DAY_HOURS:.0f} days)" for asset, each in patterns if each.is_cyclic
    ]:
        message = (
            f"Use follows the seasons or alternates: {named(cyclic)}. Due dates, chances and yearly figures "
            "expect the cycle to go on."
        )
        yield Notice("assumption", "use_cyclic", message)
    if irregular := [asset for asset, each in patterns if not each.is_cyclic]:
        message = (
            f"Use alternates with no rhythm that can be foreseen: {named(irregular)}. It is expected to "
            "return to its long-run mean within two months, so watch the meter as a job comes near."
        )
        yield Notice("warning", "use_irregular", message)


def presumed_meters_notice(assets: Sequence[str]) -> Notice:
    message = (
        f"The meter of {named(assets)} began when others of the class were replaced, so it is taken as "
        "replaced too, after as many hours. If the asset was new then, add a start row."
    )
    return Notice("warning", "meter_presumed_replaced", message)


def own_meters_notice() -> Notice:
    message = (
        "Each component is taken to have a meter of its own, since the readings name components. "
        "If an asset has one meter, log its readings without a component."
    )
    return Notice("assumption", "component_meters", message)


def stale_meters_notice(assets: Sequence[str], longest_days: float) -> Notice:
    message = (
        f"No new meter reading for up to {counted(round(longest_days), 'day')}: {named(assets)}. "
        "Due dates assume the usual use since the last one. Load new readings."
    )
    return Notice("warning", "stale_meter", message)


def drivers_notices(drivers: Sequence[Driver]) -> Iterator[Notice]:
    if used := [driver.attribute for driver in drivers if driver.effect]:
        message = (
            f"The failure rate depends on {named(used)}, and each unit's forecast with it; see rate_drivers."
        )
        yield Notice("info", "attributes_used", message)


def date_of(clock: float, zone: tzinfo) -> str:
    return f"{(datetime(1970, 1, 1, tzinfo=UTC) + timedelta(hours=clock)).astimezone(zone):%Y-%m-%d}"


def named(names: Sequence[str]) -> str:
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more
