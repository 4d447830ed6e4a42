"""The model of wearplan.toml."""

import re
import zoneinfo
from collections.abc import Mapping
from datetime import date, time
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from .groups import ClassOverrides, GroupSettings, Overrides
from .sources import Source, with_distinct_names
from .text import TextSettings
from .validation import Section, TimeZone, validate

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class ForecastSettings(Section):
    network: Literal["auto", "always", "never"] = "auto"
    loss: Literal["likelihood", "squared_error"] = "likelihood"
    hidden_units: Annotated[int, Field(ge=1, le=256)] = 16


class Shutdown(Section):
    """A planned stop of the plant; both days belong to it."""

    start: date
    end: date

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"the shutdown ends on {self.end}, before it starts on {self.start}. Swap them.")
        return self


class CalendarSettings(Section):
    working_days: Annotated[list[Weekday], Field(min_length=1)] = Field(default_factory=lambda: [*WEEKDAYS])
    holidays: list[date] = Field(default_factory=list)
    crew_hours_per_day: PositiveFloat | None = None
    trades: dict[str, PositiveFloat] = Field(default_factory=dict)
    day_starts: time = time(8)
    shutdowns: list[Shutdown] = Field(default_factory=list)
    frozen_days: NonNegativeInt = 7


class NightlySettings(Section):
    cron: str = "0 2 * * *"
    stale_after_hours: PositiveFloat = 36.0
    timeout_minutes: Annotated[float, Field(gt=0, le=10_000)] = 120.0
    keep_runs: PositiveInt = 60
    dask: str | None = None
    postgres_schema: Annotated[str, Field(min_length=1, max_length=63)] = "wearplan"

    @field_validator("dask")
    @classmethod
    def _is_cluster(cls, value: str | None) -> str | None:
        found = re.fullmatch(r"local|(?:(?:tcp|tls|wss?)://)?[^\s/]+:(\d{1,5})", value or "")
        if value is not None and not (found and int(found[1] or 0) < 65536):
            raise ValueError('write "local", or a scheduler\'s address such as "tcp://scheduler:8786".')
        return value

    @field_validator("postgres_schema")
    @classmethod
    def _is_schema_name(cls, value: str) -> str:
        if len(value.encode()) > 63 or not value.isprintable() or value.startswith("pg_"):
            raise ValueError("PostgreSQL needs a name of at most 63 bytes that does not start with pg_.")
        return value


class Settings(Overrides):
    plant: str | None = None
    currency: str = "EUR"
    timezone: TimeZone = "UTC"
    horizon_hours: PositiveFloat = 4380.0
    seed: NonNegativeInt = 0
    forecast: ForecastSettings = ForecastSettings()
    calendar: CalendarSettings = CalendarSettings()
    nightly: NightlySettings = NightlySettings()
    text: TextSettings = TextSettings()
    classes: dict[str, ClassOverrides] = Field(default_factory=dict)
    sources: Annotated[list[Source], AfterValidator(with_distinct_names)] = Field(default_factory=list)

    @property
    def zone(self) -> zoneinfo.ZoneInfo:
        return zoneinfo.ZoneInfo(self.timezone)

    def components_of(self, asset_class: str) -> list[str]:
        """The components that the settings name for a class."""
        overrides = _find(self.classes, asset_class)
        return list(overrides.components) if overrides else []

    def for_group(self, asset_class: str, component: str = "") -> GroupSettings:
        """The plant's settings, overridden key by key by the class's and then the component's."""
        class_level = _find(self.classes, asset_class)
        component_level = _find(class_level.components, component) if class_level else None
        merged: dict[str, Any] = {}
        for level in (self, class_level, component_level):
            if level is not None:
                merged = merge(
                    merged, level.model_dump(include=set(Overrides.model_fields), exclude_unset=True)
                )
        where = f"class {asset_class}" + (f", component {component}" if component else "")
        return validate(GroupSettings, merged, f"wearplan.toml, as it applies to {where},")


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        is_nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if is_nested else value
    return merged


def same_name(first: str, second: str) -> bool:
    """Logs spell a class or a component in any letter case."""
    return first.strip().casefold() == second.strip().casefold()


def _find(levels: Mapping[str, Any], name: str) -> Any:
    return next((level for key, level in levels.items() if same_name(key, name)), None)
