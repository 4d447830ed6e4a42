"""Step: fit each group's lifetime and repair models."""

from dataclasses import replace

import numpy as np

from ...models.history.runs import MAJOR, MEDIUM
from ...models.lifetime.families import fit_lifetimes
from ...models.repair.assessment import Assessment, FitRequest, assess
from ...models.repair.estimation import RepairSpec
from ...models.repair.fitting import Lenders
from ...settings.errors import InputError
from ...warehouse import results
from ...warehouse.database import transaction
from ...warehouse.run_log import update_run
from ...warehouse.tables.fits import forecast_scores
from ...warehouse.tables.runs import network_weights, stored_backtests, stored_models
from ..histories import Plant
from ..shared.group import Group, GroupKey
from ..shared.guard import Fault, Guarded
from ..shared.model_store import Models, StoredFit, read_backtests, read_fits, read_weights, write_fits
from ..shared.step import RELEASE, FanOut, Run
from .rows import FIT_TABLES, fit_rows

# Time without an event is evidence too: a group is refitted once it has run this much longer.
MOST_UNFITTED_GROWTH = 0.02
# A large group keeps its fit through that many new events as well: they would move it by about a seventh of
# its standard error. Its units' ages and multipliers still follow every event.
FAILURES_OF_A_LARGE_GROUP = 1000


def fit_models(run: Run, plant: Plant, fan_out: FanOut) -> Models:
    groups = plant.groups
    with transaction(run.workspace) as connection:
        stored = read_fits(connection, run.previous_models)
    fits = {
        group.key: stored[group.key] for group in groups if _is_still_good(run, group, stored.get(group.key))
    }
    changed = [group for group in groups if group.key not in fits and run.covers(group.asset_class)]
    for group, outcome in zip(
        changed, fan_out(Guarded(assess), [_request(run, each) for each in changed]), strict=True
    ):
        fits[group.key] = _stored(run, group, outcome)

    # What a group borrows changes with the fleet, so it borrows anew whenever any group has changed.
    needy = [
        group
        for group in groups
        if run.covers(group.asset_class) and changed and fits[group.key].assessment.shortfall
    ]
    requests = [replace(_request(run, group), fleet=_lenders(group, groups, fits)) for group in needy]
    for group, outcome in zip(needy, fan_out(Guarded(assess), requests), strict=True):
        borrowed = _stored(run, group, outcome)
        shortfall = borrowed.assessment.shortfall or fits[group.key].assessment.shortfall
        fits[group.key] = replace(borrowed, assessment=replace(borrowed.assessment, shortfall=shortfall))

    rows = [fit_rows(group, fits[group.key].assessment) for group in groups if group.key in fits]
    with transaction(run.workspace) as connection:
        write_fits(connection, run.run_id, fits)
        for table in FIT_TABLES:
            results.write(connection, table, run.run_id, (each[table] for each in rows))
        update_run(connection, run.run_id, groups_fitted=len(changed), groups_reused=len(fits) - len(changed))
    return Models(f"{len(changed)} fitted, {len(fits) - len(changed)} kept", fits)


def adopt_models(run: Run) -> Models:
    """For a run that only plans: take over the latest models."""
    if not (source := run.previous_models):
        raise InputError("No models were trained at or before this run's now. Run the train stage first.")
    with transaction(run.workspace) as connection:
        tables = [*FIT_TABLES, forecast_scores, stored_models, stored_backtests, network_weights]
        results.carry_over(connection, tables, source, run.run_id)
        fits, backtests = read_fits(connection, source), read_backtests(connection, source)
        return Models(f"those of run {source}", fits, backtests, read_weights(connection, source))


def spec_of(group: Group) -> RepairSpec:
    repair = group.settings.repair
    kind = None if repair.on_failure == "auto" else repair.on_failure
    if group.settings.policy.strategy == "finite_horizon":
        kind = "minimal"
    return RepairSpec(kind, repair.repair_factor, repair.rate_factor, repair.age_factor)


def _request(run: Run, group: Group) -> FitRequest:
    known = group.settings.model
    handbook = (
        (known.shape, known.scale_hours, known.location_hours) if known.shape and known.scale_hours else None
    )
    return FitRequest(group.histories, spec_of(group), handbook, run.settings.seed)


def _recipe(run: Run, group: Group) -> str:
    request = _request(run, group)
    return repr((request.spec, request.handbook, request.seed, group.settings.hours_per_day, RELEASE))


def _sizes(group: Group) -> tuple[float, ...]:
    histories = group.histories
    return float(histories.hours.sum()), histories.failures, histories.count(MEDIUM), histories.count(MAJOR)


def _is_still_good(run: Run, group: Group, stored: StoredFit | None) -> bool:
    if stored is None or not run.covers(group.asset_class):
        return stored is not None
    sizes = _sizes(group)
    has_barely_grown = all(
        old <= new <= (1 + MOST_UNFITTED_GROWTH) * old for old, new in zip(stored.sizes, sizes, strict=True)
    )
    has_only_grown = sizes[1:] != stored.sizes[1:] and stored.sizes[1] >= FAILURES_OF_A_LARGE_GROUP
    return (
        stored.recipe == _recipe(run, group)
        and has_barely_grown
        and (stored.fingerprint == group.fingerprint or has_only_grown)
    )


def _stored(run: Run, group: Group, outcome: Assessment | Fault) -> StoredFit:
    if isinstance(outcome, Fault):
        outcome = Assessment(fit_lifetimes(np.zeros(0)), None, f"its fit failed ({outcome.cause})")
    return StoredFit(_recipe(run, group), group.fingerprint, _sizes(group), outcome)


def _lenders(borrower: Group, groups: list[Group], fits: dict[GroupKey, StoredFit]) -> Lenders:
    """The same component in other classes where there is one, else the whole fleet."""
    others = [
        group for group in groups if group is not borrower and group.key in fits and group.histories.failures
    ]
    others = [group for group in others if group.component == borrower.component] or others
    repairs = [fits[group.key].assessment.repair for group in others]
    hours = sum(float(group.histories.hours.sum()) for group in others)
    return Lenders.of(
        [repair.model for repair in repairs if repair and repair.basis == "log"],
        sum(group.histories.failures for group in others) / hours if hours else 0.0,
    )
