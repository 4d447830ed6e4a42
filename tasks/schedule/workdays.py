"""The plant's working days."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats
from ...settings.plant import WEEKDAYS, CalendarSettings
from ..shared.step import Run


@dataclass(frozen=True)
class Workdays:
    """Working days in order. `starts` is in clock hours from now; `windows` numbers shutdowns, else -1."""

    dates: list[date]
    starts: Floats
    windows: np.typing.NDArray[np.int64]


def has_calendar(calendar: CalendarSettings) -> bool:
    """Without one, jobs stay at their best hour."""
    return bool(calendar.model_fields_set - {"frozen_days"})


def is_working_day(calendar: CalendarSettings, day: date) -> bool:
    return WEEKDAYS[day.weekday()] in calendar.working_days and day not in calendar.holidays


def window_of(calendar: CalendarSettings, day: date) -> int:
    return next((place for place, stop in enumerate(calendar.shutdowns) if stop.start <= day <= stop.end), -1)


def next_working_day(calendar: CalendarSettings, day: date) -> date:
    day += timedelta(days=1)
    while not is_working_day(calendar, day):
        day += timedelta(days=1)
    return day


def start_of(run: Run, day: date) -> float:
    start = datetime.combine(day, run.settings.calendar.day_starts, run.settings.zone)
    return (start.timestamp() - run.now.timestamp()) / 3600


def local_date(run: Run, clock: float) -> date:
    return (run.now + timedelta(hours=clock)).astimezone(run.settings.zone).date()


def workdays(run: Run, until_clock: float) -> Workdays:
    """From today on; a day that has already begun is there for the jobs that hold it."""
    calendar = run.settings.calendar
    last = max([local_date(run, until_clock), *(stop.end for stop in calendar.shutdowns)])
    dates = [next_working_day(calendar, local_date(run, 0) - timedelta(days=1))]
    while dates[-1] < last:
        dates.append(next_working_day(calendar, dates[-1]))
    starts = np.array([start_of(run, day) for day in dates])
    return Workdays(dates, starts, np.array([window_of(calendar, day) for day in dates]))


def is_allowed(run: Run, jobs: pd.DataFrame) -> Flags:
    """Whether the calendar, which may have changed since, still has each job's day."""
    calendar, days = run.settings.calendar, jobs["due_date"]
    is_working = days.map({day: is_working_day(calendar, day) for day in days.unique()})
    is_in_window = days.map({day: window_of(calendar, day) >= 0 for day in days.unique()})
    return np.asarray(is_working.astype(bool) & (is_in_window.astype(bool) | ~jobs["needs_shutdown"]))
