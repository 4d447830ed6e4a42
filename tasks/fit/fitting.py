"""Step: fit the lifetime and repair models of the classes that are due."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ...models.repair.assessment import FitRequest, assess
from ...models.repair.estimation import RepairSpec
from ...models.repair.posterior import ShapePrior
from ...settings.errors import InputError
from ...warehouse import results
from ...warehouse.database import transaction
from ...warehouse.run_log import update_run
from ...warehouse.tables.fits import forecast_scores
from ...warehouse.tables.reuse import fit_stamps
from ...warehouse.tables.runs import network_weights, stored_backtests, stored_models
from ..histories import Plant
from ..reuse.stamps import FIT_STAMPS, FitStamp
from ..shared.group import Group, classes_of
from ..shared.model_store import Models, StoredFit, read_backtests, read_fits, read_weights, write_fits
from ..shared.step import FanOut, Run
from .pooling import peer_rates, plant_priors, with_posteriors
from .rows import FIT_TABLES, fit_rows

# A prior shape without a range is taken to be right within this factor.
PRIOR_SHAPE_FACTOR = 1.4

_OF_FITS = (*FIT_TABLES, stored_models, fit_stamps)


def fit_models(run: Run, plant: Plant, stamps: Mapping[str, FitStamp], fan_out: FanOut) -> Models:
    """The classes that are due have `stamps`. The others keep their fits, and the rows that show them."""
    with transaction(run.workspace) as connection:
        stored = read_fits(connection, run.previous_models)
    due = [group for group in plant.groups if group.asset_class in stamps]
    kept = {
        each.key: stored[each.key]
        for each in plant.groups
        if each.key in stored and each.asset_class not in stamps
    }
    peers = peer_rates(plant.groups)
    requests = [replace(fit_request(run, group), peer_failures_per_hour=peers[group.key]) for group in due]
    outcomes = zip(due, run.faults.map(fan_out, assess, requests, classes_of(due)), strict=True)
    fitted = {group.key: StoredFit(run.run_id, assessment) for group, assessment in outcomes if assessment}
    fits, rows = kept | fitted, []
    models = Models(f"{len(fitted)} fitted, {len(kept)} kept", fits, plant_priors(run, plant.groups, fits))
    models = with_posteriors(run, models, due)
    for group in (group for group in due if group.key in fitted):
        with run.faults.guard(group.asset_class):
            rows.append(fit_rows(group, fitted[group.key].assessment, models.posteriors.get(group.key)))
    with transaction(run.workspace) as connection:
        write_fits(connection, run.run_id, fitted)
        FIT_STAMPS.write(connection, run.run_id, stamps)
        for table in FIT_TABLES:
            results.write(connection, table, run.run_id, (each[table] for each in rows))
        if source := run.previous_models:
            classes = {asset_class for asset_class, _ in kept}
            results.keep_classes(connection, _OF_FITS, source, run.run_id, classes, has_failed=False)
        update_run(connection, run.run_id, groups_fitted=len(fitted), groups_reused=len(kept))
    return models


def adopt_models(run: Run, plant: Plant, stamps: Mapping[str, FitStamp], fan_out: FanOut) -> Models:
    """For a run that only plans: take over the latest models."""
    if not (source := run.previous_models):
        raise InputError("No models were trained at or before this run's now. Run the train stage first.")
    with transaction(run.workspace) as connection:
        fits, backtests = read_fits(connection, source), read_backtests(connection, source)
        weights = read_weights(connection, source)
        if fits:
            tables = [*_OF_FITS, forecast_scores, stored_backtests, network_weights]
            results.carry_over(connection, tables, source, run.run_id)
    if not fits:  # another release stored them, in another form
        return fit_models(run, plant, stamps, fan_out)
    priors = plant_priors(run, plant.groups, fits)
    return Models(f"those of run {source}", fits, priors, backtests=backtests, weights=weights)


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
