"""Step: find the classes that are due.

A class is due when its inputs or the code have changed, or its results are a week old. The rule is applied to
its models and to its plan, so a new price costs a new plan but no fit. The models are an input of the plan.
"""

import math
from dataclasses import dataclass, replace

from ...models.units import DAY_HOURS, WEEK_HOURS
from ...warehouse.database import transaction
from ..fit.pooling import peer_rates, with_posteriors
from ..histories import Plant
from ..shared.group import Group
from ..shared.model_store import Models
from ..shared.step import Run
from ..train import uses_network
from .inputs import ClassInputs, digest, inputs_by_class
from .stamps import FIT_STAMPS, PLAN_STAMPS, FitStamp, GroupSize, PlanStamp

# Time without a failure is evidence too, so a fit is redone once a group's data has grown by this share.
MOST_GROWTH = 0.02
# A group with this many failures keeps its fit through that share of new events as well, which would move it
# by about a seventh of its standard error. Its plan still follows every event.
FAILURES_OF_A_LARGE_GROUP = 1000
# A group with fewer failures than this depends on its peers' rate, and is refitted when that moves so much.
FAILURES_TO_STAND_ALONE, MOST_PEER_CHANGE = 5, 0.1
# The most that any probability of a group's prior may move. Their rounding alone moves them less.
MOST_PRIOR_CHANGE = 0.06


@dataclass(frozen=True)
class Due:
    """`to_fit` has the stamp for each class's new models, and `planned` those of the previous plans.

    standing: the classes whose plans hold, unless their models change tonight.
    """

    inputs: dict[str, ClassInputs]
    to_fit: dict[str, FitStamp]
    planned: dict[str, PlanStamp]
    standing: set[str]

    @property
    def remark(self) -> str:
        return f"{len(self.inputs) - len(self.standing - self.to_fit.keys()):,} of {len(self.inputs):,}"


def find_due_classes(run: Run, plant: Plant, may_train: bool) -> Due:
    with transaction(run.workspace) as connection:
        inputs = inputs_by_class(connection, run, plant, may_train)
        fitted = FIT_STAMPS.read(connection, run.previous_models)
        planned = PLAN_STAMPS.read(connection, run.previous_plan)
    inputs = {name: own for name, own in inputs.items() if run.covers(name)}
    peers, to_fit, standing = peer_rates(plant.groups), {}, set()
    for name, own in inputs.items():
        sizes = [GroupSize.of(group, peers[group.key]) for group in own.groups]
        plan = planned.get(name)
        keeps_for = DAY_HOURS * plan.days_to_turn if plan else WEEK_HOURS
        is_recent = name in fitted and run.now_clock - fitted[name].made_at < keeps_for
        if not (is_recent and _do_models_hold(fitted[name], own, sizes)):
            to_fit[name] = FitStamp(run.now_clock, own.of_models, own.event_digest(run.now_clock), sizes)
        if (
            plan
            and (plan.inputs, plan.events) == (own.of_plan, own.of_events)
            and run.now_clock <= plan.expires_at
        ):
            standing.add(name)
    return Due(inputs, to_fit, planned, standing)


def settle_due_classes(run: Run, plant: Plant, due: Due, models: Models) -> tuple[Run, Models]:
    """The run with its `kept` classes, and the models with the posteriors of the others.

    A plan stands only if tonight's fits have left its own models, and the plant's priors, as they were.
    New events that are too few to change a class's fit leave its review as it is, too.
    """
    kept, kept_reviews = set(), set()
    for name, stamp in due.planned.items():
        if name in due.inputs and run.covers(name) and _has_same_models(run, due.inputs[name], models, stamp):
            own = due.inputs[name]
            has_only_new_events = stamp.inputs == own.of_plan and stamp.events != own.of_events
            if name in due.standing:
                kept.add(name)
            elif has_only_new_events and run.now_clock <= stamp.review_expires_at:
                kept_reviews.add(name)
    run = replace(run, kept=frozenset(kept), kept_reviews=frozenset(kept | kept_reviews))
    return run, with_posteriors(run, models, (each for each in plant.groups if run.is_due(each.asset_class)))


def prior_chances(inputs: ClassInputs, models: Models) -> list[float]:
    priors = filter(None, (models.priors.get(group.key) for group in inputs.groups))
    return [chance for prior in priors for chance in prior.chances.round(3).tolist()]


def models_digest(run: Run, inputs: ClassInputs, models: Models) -> str:
    return digest(_model_identity(run, group, models) for group in inputs.groups)


def _has_same_models(run: Run, inputs: ClassInputs, models: Models, stamp: PlanStamp) -> bool:
    return stamp.models == models_digest(run, inputs, models) and all(
        abs(new - old) <= MOST_PRIOR_CHANGE
        for new, old in zip(prior_chances(inputs, models), stamp.prior_chances, strict=True)
    )


def _model_identity(run: Run, group: Group, models: Models) -> object:
    fit, prior = models.fits.get(group.key), models.priors.get(group.key)
    test = models.backtests.get(group.key)
    network = test.run_id if test and models.weights and uses_network(run, test.backtest) else None
    return fit and fit.run_id, prior and prior.do_siblings_wear, network


def _do_models_hold(stamp: FitStamp, inputs: ClassInputs, sizes: list[GroupSize]) -> bool:
    return (
        stamp.inputs == inputs.of_models
        and inputs.has_only_grown_since(stamp.events)
        and all(map(_is_much_the_same, stamp.sizes, sizes))
    )


def _is_much_the_same(then: GroupSize, now: GroupSize) -> bool:
    are_peers_alike = math.isclose(
        now.peer_failures_per_hour, then.peer_failures_per_hour, rel_tol=MOST_PEER_CHANGE
    )
    return (
        (now.fingerprint == then.fingerprint or then.failures >= FAILURES_OF_A_LARGE_GROUP)
        and (are_peers_alike or now.failures >= FAILURES_TO_STAND_ALONE)
        and all(
            getattr(then, name) <= getattr(now, name) <= (1 + MOST_GROWTH) * getattr(then, name)
            for name in ("hours", "failures", "mediums", "majors")
        )
    )
