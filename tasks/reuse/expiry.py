"""The expiry of tonight's plans: the moment at which time alone makes each class due again."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...models.history.use import ExpectedUse
from ...models.units import SECOND_HOURS, WEEK_DAYS, WEEK_HOURS
from ...report.wording.verdicts import days_to_turn
from ...warehouse.database import transaction
from ..shared.model_store import Models
from ..shared.step import Run
from ..thresholds.planning import Plans
from ..thresholds.rows import Planned
from .rule import FAILURES_OF_A_LARGE_GROUP, Due, models_digest, prior_chances
from .stamps import PLAN_STAMPS, PlanStamp

# Waiting moves a unit's later jobs by up to half of the wait, which must stay within 2% of their interval.
MOST_SHARE_OF_INTERVAL = 0.04


def stamp_plans(run: Run, due: Due, models: Models, plans: Plans) -> None:
    hours: dict[str, float] = defaultdict(lambda: np.inf)
    days: dict[str, int] = defaultdict(lambda: WEEK_DAYS)
    for each in plans.groups:
        name, wear = each.group.asset_class, each.rates.checked.posterior.probability_of_wear
        hours[name] = min(hours[name], *_hours_to_changes(each))
        if each.group.histories.failures < FAILURES_OF_A_LARGE_GROUP:
            days[name] = min(days[name], days_to_turn(each.plan.best_gain, wear))
    in_a_week, stamps = run.now_clock + WEEK_HOURS - SECOND_HOURS, {}
    for name, own in due.inputs.items():
        if run.is_due(name):
            review_expires_at = due.planned[name].review_expires_at if name in run.kept_reviews else in_a_week
            stamps[name] = PlanStamp(
                expires_at=min(run.now_clock + hours[name], review_expires_at),
                review_expires_at=review_expires_at,
                inputs=own.of_plan,
                events=own.of_events,
                models=models_digest(run, own, models),
                prior_chances=prior_chances(own, models),
                days_to_turn=days[name],
            )
    with transaction(run.workspace) as connection:
        PLAN_STAMPS.write(connection, run.run_id, stamps)


def _hours_to_changes(planned: Planned) -> Iterator[float]:
    """Clock hours until each way in which a group's jobs change, other than by coming nearer."""
    case, services = planned.case, planned.plan.services
    # A finite-horizon plan depends on the life left, so it expires at once.
    if np.isfinite(case.life_hours).any():
        yield 0.0
    unit = np.repeat(np.arange(len(case.assets)), np.diff(services.offsets))
    use = ExpectedUse(np.maximum(planned.group.paces[unit], 1e-9), planned.group.use.patterns[unit])
    ahead, beyond = use.wait_for(services.hours), use.wait_for(services.hours - case.options.horizon_hours)
    intervals = np.diff(ahead)[np.diff(unit) == 0]
    # A job falls due; a job enters the horizon; a unit has run `MOST_SHARE_OF_INTERVAL` of an interval.
    for hours in (ahead[ahead > 0], beyond[beyond > 0], MOST_SHARE_OF_INTERVAL * intervals):
        yield float(hours.min(initial=np.inf))
