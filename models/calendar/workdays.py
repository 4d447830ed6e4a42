"""The plant's working days. In this package a moment is a number: clock hours from the run's now."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Integers

NO_SHUTDOWN = -1


@dataclass(frozen=True)
class Workdays:
    """Working days in order, with the moment at which each starts and the number of its shutdown."""

    dates: list[date]
    starts: Floats
    shutdowns: Integers


@dataclass(frozen=True)
class Calendar:
    """`weekdays` count from Monday, 0. Unless it `is_binding`, jobs stay at their best hour."""

    now: datetime
    zone: tzinfo
    weekdays: frozenset[int]
    holidays: frozenset[date]
    shutdowns: tuple[tuple[date, date], ...]
    day_starts: time
    crew_hours_per_day: float
    frozen_hours: float
    is_binding: bool

    @property
    def start_of_today(self) -> float:
        return self._clock_at(self.date_at(0), time())

    def is_working_day(self, day: date) -> bool:
        return day.weekday() in self.weekdays and day not in self.holidays

    def shutdown_of(self, day: date) -> int:
        holding = (number for number, (start, end) in enumerate(self.shutdowns) if start <= day <= end)
        return next(holding, NO_SHUTDOWN)

    def next_working_day(self, day: date) -> date:
        day += timedelta(days=1)
        while not self.is_working_day(day):
            day += timedelta(days=1)
        return day

    def start_of(self, day: date) -> float:
        return self._clock_at(day, self.day_starts)

    def date_at(self, clock: float) -> date:
        return (self.now + timedelta(hours=clock)).astimezone(self.zone).date()

    def to_clock(self, moments: pd.Series) -> pd.Series:
        return (moments - pd.Timestamp(self.now)) / pd.Timedelta(hours=1)

    def to_moments(self, clock: pd.Series) -> pd.Series:
        """Up to the whole second; a millisecond's grace keeps a stored moment where it was."""
        seconds = np.ceil(self.now.timestamp() + clock.to_numpy(np.float64) * 3600 - 1e-3)
        moments = pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz="UTC")
        return pd.Series(moments.as_unit("us"), index=clock.index)

    def workdays(self, until_clock: float) -> Workdays:
        """From today on; a day that has already begun is there for the jobs that hold it."""
        last = max([self.date_at(until_clock), *(end for _, end in self.shutdowns)])
        dates = [self.next_working_day(self.date_at(0) - timedelta(days=1))]
        while dates[-1] < last:
            dates.append(self.next_working_day(dates[-1]))
        starts = np.array([self.start_of(day) for day in dates])
        return Workdays(dates, starts, np.array([self.shutdown_of(day) for day in dates]))

    def allows(self, days: pd.Series, needs_shutdown: pd.Series) -> Flags:
        is_working = days.map({day: self.is_working_day(day) for day in days.unique()})
        is_shut = days.map({day: self.shutdown_of(day) != NO_SHUTDOWN for day in days.unique()})
        return np.asarray(is_working.astype(bool) & (is_shut.astype(bool) | ~needs_shutdown))

    def _clock_at(self, day: date, time_of_day: time) -> float:
        return (datetime.combine(day, time_of_day, self.zone).timestamp() - self.now.timestamp()) / 3600
