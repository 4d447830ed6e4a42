"""The months ahead and the spares, both read from each group's prediction."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Integers
from ...models.forecast.paths import Services
from ...models.forecast.prediction import Prediction
from ...models.review.outlook import central_range, reorder_point
from ...report.wording import review as words
from ..shared.group import GroupKey
from ..shared.price_book import Price
from ..shared.step import FanOut, Run
from ..thresholds.rows import Planned
from .ledger import GROUP
from .worth import Advice

MONTHS = 12
# Paths cost time for every unit and failure, so a large plant gets fewer. Its totals need fewer, too.
OUTLOOK_STEPS, DEMAND_STEPS, MOST_PATHS = 10_000_000, 2_500_000, 2000
# With 400 paths a service level of 95% is known to about one point.
FEWEST_OUTLOOK_PATHS, FEWEST_DEMAND_PATHS = 64, 400

_Request = tuple[Prediction, Floats, Services, int, int]


def outlook_months(run: Run, later: timedelta = timedelta()) -> list[date]:
    """The first day of each of the next twelve whole months, counted from `later` after now."""
    now = (run.now + later).astimezone(run.settings.zone)
    first_day = pd.Timestamp(now.date()) + pd.Timedelta(days=int(now.time() > time()))
    return list(pd.date_range(first_day, periods=MONTHS, freq="MS").date)


def outlook_rows(
    run: Run, planned: Sequence[Planned], stakes: Mapping[GroupKey, Price], fan_out: FanOut
) -> pd.DataFrame:
    if not planned:
        return pd.DataFrame()
    now = run.now.astimezone(run.settings.zone)
    # Include the months that the coming week's runs will show, since they may reuse these rows.
    months = sorted({*outlook_months(run), *outlook_months(run, timedelta(weeks=1))})
    count = len(months)
    months.append((months[-1] + timedelta(days=31)).replace(day=1))
    days = (
        np.array(
            [datetime.combine(month, time(), now.tzinfo).timestamp() - now.timestamp() for month in months]
        )
        / 86400
    )
    paths = _paths(run, planned, [days[-1]] * len(planned), count, OUTLOOK_STEPS, FEWEST_OUTLOOK_PATHS)
    samples = fan_out(_sample, [_request(run, each, days, paths) for each in planned])
    columns = [(each.mean(axis=0), *central_range(each)) for each in samples]
    failures, low, high = (np.concatenate(column) for column in zip(*columns, strict=True))
    own = [stakes[each.group.key] for each in planned]
    return pd.DataFrame([each.group.key for each in planned for _ in range(count)], columns=GROUP).assign(
        month=months[:-1] * len(planned),
        failures=failures,
        failures_low=low,
        failures_high=high,
        downtime_hours=failures * np.repeat([stake.downtime_hours or np.nan for stake in own], count),
        cost=failures * np.repeat([stake.cost for stake in own], count),
        cost_basis=np.repeat([stake.basis for stake in own], count),
    )


def review_spares(
    run: Run, planned: Sequence[Planned], jobs: pd.DataFrame, fan_out: FanOut
) -> tuple[pd.DataFrame, list[Advice]]:
    majors = jobs[jobs["action"] == "major"]
    days_ahead = (
        (majors["due_at"] - run.now).dt.total_seconds().to_numpy() / 86400 if len(majors) else np.zeros(0)
    )
    majors_of = majors.groupby(GROUP).indices
    lead_days = [each.group.settings.spares.lead_days for each in planned]
    paths = _paths(run, planned, lead_days, 1, DEMAND_STEPS, FEWEST_DEMAND_PATHS)
    # The calendar level varies by the month, so the lead time is cut into periods of about a month.
    requests = [
        _request(run, each, np.linspace(0, days, max(round(days / 30), 1) + 1), paths)
        for each, days in zip(planned, lead_days, strict=True)
    ]
    rows, advice = [], []
    for each, days, failures in zip(planned, lead_days, fan_out(_sample, requests), strict=True):
        key, spares = each.group.key, each.group.settings.spares
        renewals = int((days_ahead[majors_of[key]] <= days).sum()) if key in majors_of else 0
        demand = renewals + failures.sum(axis=1)
        point, reached = reorder_point(demand, spares.service_level)
        rows.append((*key, days, demand.mean(), point, spares.service_level, reached))
        # Advice needs the plant's own settings for spares; the default lead time is only a placeholder.
        if spares.model_fields_set and point:
            texts = words.spares(key, point, demand.mean(), days, spares.service_level)
            advice.append(Advice("spares", *key, *texts))
    names = ["lead_days", "expected_demand", "reorder_point", "service_level", "expected_service_level"]
    return pd.DataFrame(rows, columns=[*GROUP, *names]), advice


def _request(run: Run, planned: Planned, days: Floats, paths: int) -> _Request:
    edges = planned.group.use.hours_until(24 * days[None, :])
    return planned.case.prediction, edges, planned.coming_services, paths, run.settings.seed


def _sample(request: _Request) -> Integers:
    return Prediction.sample_failures(*request)


def _paths(
    run: Run, planned: Sequence[Planned], days: Sequence[float], periods: int, budget: int, fewest: int
) -> int:
    steps = sum(
        len(each.rates.rates_now) * (periods + 1)
        + each.rates.rates_now.sum() * span * each.group.settings.hours_per_day
        for each, span in zip(planned, days, strict=True)
    )
    # The classes that are due get the share of the steps that they would get if all were due.
    due = len({each.group.asset_class for each in planned})
    steps *= (due + len(run.kept_reviews)) / max(due, 1)
    return int(np.clip(budget / max(steps, 1), fewest, MOST_PATHS))
