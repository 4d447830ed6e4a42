"""Step: find the classes that are due.

A class is due when its inputs or the code have changed, or its results are a week old. The rule is applied to
its models and to its plan, so a new price costs a new plan but no fit. The models are an input of the plan.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from ...models.units import WEEK_HOURS
from ...warehouse.database import transaction
from ..fit.pooling import peer_rates, with_posteriors
from ..histories import Plant
from ..shared.group import Group
from ..shared.model_store import Models
from ..shared.step import Run
from ..train import uses_network
from .inputs import ClassInputs, digest, inputs_by_class
from .stamps import FIT_STAMPS, PLAN_STAMPS, FitStamp, GroupSize, PlanStamp

# Time without a failure is evidence too, and in a young log this much more of it comes within the week.
MOST_GROWTH = 0.02
# A group with this many failures keeps its fit through that share of new events as well, which would move it
# by about a seventh of its standard error. Its plan still follows every event.
FAILURES_OF_A_LARGE_GROUP = 1000
# With fewer failures than this a group leans on its peers' rate, which has changed when it moves so much.
FAILURES_TO_STAND_ALONE, MOST_PEER_CHANGE = 5, 0.1
# The logarithms of the priors are rounded to tenths. One step may be the rounding's; two are a change.
MOST_PRIOR_CHANGE = 0.15


@dataclass(frozen=True)
class Due:
    """`to_fit` has the stamp for each class's new models. `standing` has those of the plans that hold."""

    inputs: dict[str, ClassInputs]
    to_fit: dict[str, FitStamp]
    standing: dict[str, PlanStamp]

    @property
    def remark(self) -> str:
        due = len(self.inputs.keys() - (self.standing.keys() - self.to_fit.keys()))
        return f"{due:,} of {len(self.inputs):,}"


def find_due_classes(run: Run, plant: Plant, may_train: bool) -> Due:
    with transaction(run.workspace) as connection:
        inputs = inputs_by_class(connection, run, plant, may_train)
        fitted = FIT_STAMPS.read(connection, run.previous_models)
        planned = PLAN_STAMPS.read(connection, run.previous_plan)
    inputs = {name: own for name, own in inputs.items() if run.covers(name)}
    peers, to_fit, standing = peer_rates(plant.groups), {}, {}
    for name, own in inputs.items():
        sizes = [GroupSize.of(group, peers[group.key]) for group in own.groups]
        if not (name in fitted and _do_models_hold(fitted[name], own, sizes, run.now_clock)):
            to_fit[name] = FitStamp(run.now_clock, own.of_models, own.event_digest(run.now_clock), sizes)
        if (plan := planned.get(name)) and plan.inputs == own.of_plan and run.now_clock <= plan.expires_at:
            standing[name] = plan
    return Due(inputs, to_fit, standing)


def settle_due_classes(run: Run, plant: Plant, due: Due, models: Models) -> tuple[Run, Models]:
    """The run with its `kept` classes, and the models with the posteriors of the others.

    A plan stands only if tonight's fits have left its own models, and the plant's priors, as they were.
    """

    def stands(name: str, stamp: PlanStamp) -> bool:
        present = plan_stamp(run, due.inputs[name], models, stamp.expires_at)
        return present.models == stamp.models and all(
            abs(new - old) <= MOST_PRIOR_CHANGE
            for new, old in zip(present.log_priors, stamp.log_priors, strict=True)
        )

    kept = (name for name, stamp in due.standing.items() if run.covers(name) and stands(name, stamp))
    run = replace(run, kept=frozenset(kept))
    return run, with_posteriors(run, models, (each for each in plant.groups if run.is_due(each.asset_class)))


def plan_stamp(run: Run, inputs: ClassInputs, models: Models, expires_at: float) -> PlanStamp:
    log_priors: list[float] = []
    for prior in filter(None, (models.priors.get(group.key) for group in inputs.groups)):
        odds = logit([prior.wear_chance, prior.still_chance])
        log_priors += (
            np.concatenate([odds, np.log(prior.kind_ratios), np.log(prior.shape_ratios)]).round(3).tolist()
        )
    own_models = digest(_model_identity(run, group, models) for group in inputs.groups)
    return PlanStamp(expires_at, inputs.of_plan, own_models, log_priors)


def _model_identity(run: Run, group: Group, models: Models) -> object:
    fit, prior = models.fits.get(group.key), models.priors.get(group.key)
    test = models.backtests.get(group.key)
    network = test.run_id if test and models.weights and uses_network(run, test.backtest) else None
    return fit and fit.run_id, prior and prior.do_siblings_wear, network


def _do_models_hold(stamp: FitStamp, inputs: ClassInputs, sizes: list[GroupSize], now_clock: float) -> bool:
    return (
        stamp.inputs == inputs.of_models
        and now_clock - stamp.made_at < WEEK_HOURS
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
