"""Step: backtest the forecasts, and train the fleet's BP-LSTM."""

import threading
from dataclasses import asdict, replace
from functools import partial
from importlib import import_module

from ..models.arrays import Floats
from ..models.forecast.backtest import backtest
from ..models.forecast.features import examples_of, join
from ..models.forecast.folds import Subject, fit_folds, origins_of, sampled
from ..models.forecast.recipe import Recipe
from ..models.forecast.scoring import Backtest, among_many
from ..models.history.runs import Histories
from ..models.repair.assessment import Assessment
from ..models.repair.model import RepairModel
from ..models.units import WEEK_HOURS
from ..warehouse import results
from ..warehouse.database import transaction
from ..warehouse.run_log import update_run
from ..warehouse.tables.fits import forecast_scores
from .fit.fitting import fit_request, spec_of
from .fit.pooling import with_posteriors
from .histories import Plant
from .shared.group import Group, GroupKey, classes_of
from .shared.model_store import (
    Models,
    StoredBacktest,
    read_backtests,
    read_weights,
    write_backtests,
    write_weights,
)
from .shared.step import RELEASE, FanOut, Run

# One network serves the whole fleet, so it is tested as a whole. In a large fleet the test is repeated early
# only when the number of failures has changed by this share.
MOST_UNTESTED_GROWTH = 0.05
FAILURES_OF_A_LARGE_FLEET = 2000

Fitted = list[tuple[Group, Assessment]]


def train_network(run: Run, plant: Plant, models: Models, fan_out: FanOut) -> Models:
    assessed = [
        (group, models.fits[group.key].assessment) for group in plant.groups if group.key in models.priors
    ]
    fitted = [(group, assessment) for group, assessment in assessed if assessment.basis == "log"]
    if not fitted:
        return replace(models, remark="no group has enough failures for it")
    with transaction(run.workspace) as connection:
        tests = read_backtests(connection, run.previous_models)
        weights = read_weights(connection, run.previous_models)
    if is_due := _is_due(run, fitted, models, tests):
        tests = _backtest(run, fitted, fan_out)
    groups = [group for group, _ in fitted if group.asset_class not in run.faults.causes]
    tests = {group.key: tests[group.key] for group in groups}

    users, start = sum(uses_network(run, test.backtest) for test in tests.values()), "kept"
    if not users:
        weights = None
    elif is_due or weights is None:
        models = with_posteriors(run, models, groups)
        observed = [
            (models.posteriors[group.key].model, each.parts(group.histories, group.failure_modes)[0])
            for group, each in fitted
            if group.key in tests and group.key in models.posteriors
        ]
        classes = classes_of(group for group in groups if group.key in models.posteriors)
        start, weights = run.faults.together(partial(_train, run, stored=weights), observed, classes)
    with transaction(run.workspace) as connection:
        write_backtests(connection, run.run_id, tests)
        write_weights(connection, run.run_id, weights or {})
        rows = (group.block(_score_rows(run, tests[group.key].backtest)) for group in groups)
        results.write(connection, forecast_scores, run.run_id, rows)
        is_off = run.settings.forecast.network == "never"
        update_run(connection, run.run_id, network_start=None if is_off else start)
    remark = "switched off" if is_off else f"used for {users} of {len(groups)} groups"
    return replace(models, remark=remark, backtests=tests, weights=weights)


def uses_network(run: Run, test: Backtest) -> bool:
    choice = run.settings.forecast.network
    return choice == "always" or (choice == "auto" and test.favours_network)


def _recipe(run: Run) -> Recipe | None:
    forecast = run.settings.forecast
    if forecast.network == "never":
        return None
    return Recipe(forecast.hidden_units, forecast.loss, run.settings.seed)


def _recipe_id(run: Run, group: Group) -> str:
    return repr(
        (
            run.settings.forecast,
            run.settings.seed,
            spec_of(group),
            group.settings.model,
            group.settings.hours_per_day,
            RELEASE,
        )
    )


def _is_due(run: Run, fitted: Fitted, models: Models, tests: dict[GroupKey, StoredBacktest]) -> bool:
    if any(
        group.key not in tests or tests[group.key].recipe != _recipe_id(run, group) for group, _ in fitted
    ):
        return True
    pairs = [(group, tests[group.key]) for group, _ in fitted]
    if any(run.now_clock - test.made_at >= WEEK_HOURS for _, test in pairs):
        return True
    if (tested := sum(test.failures for _, test in pairs)) < FAILURES_OF_A_LARGE_FLEET:
        return any(models.fits[group.key].run_id > test.run_id for group, test in pairs)
    return (
        sum(abs(group.histories.failures - test.failures) for group, test in pairs)
        > MOST_UNTESTED_GROWTH * tested
    )


def _backtest(run: Run, fitted: Fitted, fan_out: FanOut) -> dict[GroupKey, StoredBacktest]:
    if _recipe(run):
        # PyTorch takes seconds to import, in which the other cores can fit.
        threading.Thread(target=import_module, args=("..models.forecast.training", __package__)).start()
    subjects = [_subject(run, *each) for each in fitted]
    groups, samples = [group for group, _ in fitted], sampled(subjects)
    found = _test(run, groups, samples, fan_out)
    promising = [
        place
        for place, group in enumerate(groups)
        if samples[place] is not subjects[place] and group.key in found and found[group.key].has_promise
    ]
    found |= _test(
        run, [groups[place] for place in promising], [subjects[place] for place in promising], fan_out
    )
    found = dict(zip(found, among_many(list(found.values())), strict=True))
    return {
        group.key: StoredBacktest(
            run.run_id, run.now_clock, _recipe_id(run, group), group.histories.failures, found[group.key]
        )
        for group in groups
        if group.key in found
    }


def _subject(run: Run, group: Group, assessment: Assessment) -> Subject:
    request = fit_request(run, group)
    return Subject(
        group.histories,
        request.spec,
        group.settings.hours_per_day,
        *group.key,
        shape_prior=request.shape_prior,
        modes=request.modes if assessment.other_modes else None,
        seed=request.seed,
    )


def _test(
    run: Run, groups: list[Group], subjects: list[Subject], fan_out: FanOut
) -> dict[GroupKey, Backtest]:
    if not groups:
        return {}
    classes = classes_of(groups)
    folds = run.faults.map(
        fan_out, fit_folds, list(zip(subjects, origins_of(subjects), strict=True)), classes
    )

    def scored(places: list[int]) -> dict[GroupKey, Backtest]:
        own = [subjects[place] for place in places], [folds[place] or [] for place in places]
        found = backtest(*own, _recipe(run), fan_out)
        return {groups[place].key: each for place, each in zip(places, found, strict=True)}

    return run.faults.together(lambda places: scored(places) if places else {}, range(len(groups)), classes)


def _train(
    run: Run, observed: list[tuple[RepairModel, Histories]], stored: dict[str, Floats] | None
) -> tuple[str, dict[str, Floats]]:
    from ..models.forecast.training import fits_recipe, train  # imports torch, which is slow

    if not observed:  # every class has failed
        return "kept", stored or {}
    recipe = _recipe(run) or Recipe()
    start = stored if stored and fits_recipe(stored, recipe) else None
    examples = join([examples_of(model, histories) for model, histories in observed])
    return "stored" if start else "fresh", train(examples, recipe, start).weights


def _score_rows(run: Run, test: Backtest) -> list[dict[str, object]]:
    selected = "bp_lstm" if uses_network(run, test) else "physical"
    return [
        {"model": name, **asdict(score), "is_selected": name == selected}
        for name, score in test.scores.items()
    ]
