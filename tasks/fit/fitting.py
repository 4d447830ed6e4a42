"""Step: fit each group's lifetime and repair models."""

import math
from dataclasses import replace

from ...models.history.runs import MAJOR, MEDIUM
from ...models.repair.assessment import FitRequest, assess
from ...models.repair.estimation import RepairSpec
from ...models.repair.pooling import Posterior
from ...models.repair.posterior import ShapePrior
from ...settings.errors import InputError
from ...warehouse import results
from ...warehouse.database import transaction
from ...warehouse.run_log import update_run
from ...warehouse.tables.fits import forecast_scores
from ...warehouse.tables.runs import network_weights, stored_backtests, stored_models
from ..histories import Plant
from ..shared.group import Group, GroupKey, classes_of
from ..shared.model_store import Models, StoredFit, read_backtests, read_fits, read_weights, write_fits
from ..shared.step import RELEASE, FanOut, Run
from .pooling import peer_rates, posteriors
from .rows import FIT_TABLES, fit_rows

# Time without an event is evidence too: a group is refitted once it has run this much longer.
MOST_UNFITTED_GROWTH = 0.02
# A large group keeps its fit through that many new events as well: they would move it by about a seventh of
# its standard error. Its units' ages and multipliers still follow every event.
FAILURES_OF_A_LARGE_GROUP = 1000
# With fewer failures than this a group leans on its peers' rate, and is refitted when that moves so much.
FAILURES_TO_STAND_ALONE, MOST_PEER_CHANGE = 5, 0.1
# A prior shape without a range is taken to be right within this factor.
PRIOR_SHAPE_FACTOR = 1.4


def fit_models(run: Run, plant: Plant, fan_out: FanOut) -> Models:
    groups, peers = plant.groups, peer_rates(plant.groups)
    with transaction(run.workspace) as connection:
        stored = read_fits(connection, run.previous_models)
    fits = {
        group.key: stored[group.key]
        for group in groups
        if _is_still_good(run, group, stored.get(group.key), peers[group.key])
    }
    changed = [group for group in groups if group.key not in fits and run.covers(group.asset_class)]
    requests = [
        replace(fit_request(run, group), peer_failures_per_hour=peers[group.key]) for group in changed
    ]
    outcomes = run.faults.map(fan_out, assess, requests, classes_of(changed))
    for group, assessment in zip(changed, outcomes, strict=True):
        if assessment:
            fits[group.key] = StoredFit(
                _recipe(run, group), group.fingerprint, _sizes(group), peers[group.key], assessment
            )
    pooled, rows = _pooled(run, groups, fits), []
    for group in (group for group in groups if group.key in fits):
        with run.faults.guard(group.asset_class):
            rows.append(fit_rows(group, fits[group.key].assessment, pooled.get(group.key)))
    reused = sum(key in stored and fit is stored[key] for key, fit in fits.items())
    with transaction(run.workspace) as connection:
        write_fits(connection, run.run_id, fits)
        for table in FIT_TABLES:
            results.write(connection, table, run.run_id, (each[table] for each in rows))
        update_run(connection, run.run_id, groups_fitted=len(fits) - reused, groups_reused=reused)
    return Models(f"{len(fits) - reused} fitted, {reused} kept", fits, pooled)


def adopt_models(run: Run, plant: Plant, fan_out: FanOut) -> Models:
    """For a run that only plans: take over the latest models."""
    if not (source := run.previous_models):
        raise InputError("No models were trained at or before this run's now. Run the train stage first.")
    with transaction(run.workspace) as connection:
        fits, backtests = read_fits(connection, source), read_backtests(connection, source)
        weights = read_weights(connection, source)
        if fits:
            tables = [*FIT_TABLES, forecast_scores, stored_models, stored_backtests, network_weights]
            results.carry_over(connection, tables, source, run.run_id)
    if not fits:  # another release stored them, in another form
        return fit_models(run, plant, fan_out)
    return Models(f"those of run {source}", fits, _pooled(run, plant.groups, fits), backtests, weights)


def _pooled(run: Run, groups: list[Group], fits: dict[GroupKey, StoredFit]) -> dict[GroupKey, Posterior]:
    return run.faults.together(lambda some: posteriors(some, fits), groups, classes_of(groups))


def spec_of(group: Group) -> RepairSpec:
    repair = group.settings.repair
    kind = None if repair.on_failure == "auto" else repair.on_failure
    if group.settings.policy.strategy == "finite_horizon":
        kind = "minimal"
    return RepairSpec(kind, repair.repair_factor, repair.rate_factor, repair.age_factor)


def fit_request(run: Run, group: Group) -> FitRequest:
    known = group.settings.model
    handbook = (
        (known.shape, known.scale_hours, known.location_hours) if known.shape and known.scale_hours else None
    )
    prior = None
    if known.prior_shape_range:
        low, high = known.prior_shape_range
        prior = ShapePrior(known.prior_shape or math.sqrt(low * high), low, high)
    elif shape := known.prior_shape:
        prior = ShapePrior(shape, shape / PRIOR_SHAPE_FACTOR, shape * PRIOR_SHAPE_FACTOR)
    return FitRequest(
        group.histories, spec_of(group), handbook, run.settings.seed, prior, modes=group.failure_modes
    )


def _recipe(run: Run, group: Group) -> str:
    request = fit_request(run, group)
    given = (request.spec, request.handbook, request.shape_prior, request.seed)
    return repr((*given, group.settings.hours_per_day, RELEASE))


def _sizes(group: Group) -> tuple[float, ...]:
    histories = group.histories
    sizes = (histories.hours.sum(), histories.failures, histories.count(MEDIUM), histories.count(MAJOR))
    return tuple(map(float, sizes))  # as they come back from storage


def _is_still_good(run: Run, group: Group, stored: StoredFit | None, peer_rate: float) -> bool:
    if stored is None or not run.covers(group.asset_class):
        return stored is not None
    sizes = _sizes(group)
    are_peers_alike = math.isclose(peer_rate, stored.peer_failures_per_hour, rel_tol=MOST_PEER_CHANGE)
    if group.histories.failures < FAILURES_TO_STAND_ALONE and not (
        are_peers_alike or stored.assessment.handbook
    ):
        return False
    has_barely_grown = all(
        old <= new <= (1 + MOST_UNFITTED_GROWTH) * old for old, new in zip(stored.sizes, sizes, strict=True)
    )
    has_only_grown = sizes[1:] != stored.sizes[1:] and stored.sizes[1] >= FAILURES_OF_A_LARGE_GROUP
    return (
        stored.recipe == _recipe(run, group)
        and has_barely_grown
        and (stored.fingerprint == group.fingerprint or has_only_grown)
    )
