"""A group's condition network: trained when it is due, and stored between stages and nights."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Integers
from ...models.condition.learning import learn
from ...models.condition.lives import Lives
from ...models.condition.model import Evidence
from ...models.condition.own_hazard import AgeHazard
from ...models.condition.packing import pack, unpack
from ...models.forecast.distribution import RunDistribution
from ...models.repair.replay import replay
from ...warehouse import reading_log
from ...warehouse.database import transaction
from ..shared.group import Group
from ..shared.model_store import Models
from ..shared.step import RELEASE, FanOut, Run
from .readings import GroupReadings

# Networks are reused until the failures, or the readings, have grown by these shares.
MOST_NEW_FAILURES, MOST_NEW_ROWS = 0.1, 0.5


@dataclass(frozen=True)
class _Stored:
    evidence: Evidence
    is_outgrown: bool


def network_evidence(
    run: Run, group: Group, models: Models, readings: GroupReadings, may_train: bool, fan_out: FanOut
) -> Evidence:
    """The recipe names the code, so what another release stored is never unpacked: it is learnt anew."""
    lives, seed = readings.lives, run.settings.seed
    review_hours = group.settings.review_hours
    recipe = repr((RELEASE, seed, lives.signals, readings.operating, readings.cell_hours, review_hours))
    stored = _read_evidence(run, group, recipe, lives)
    if stored and not (stored.is_outgrown and may_train):
        return stored.evidence
    if not may_train:
        return Evidence("untrained", lives.failures)
    evidence = learn(lives, own_hazard(group, models), review_hours, seed, fan_out, readings.operating)
    _write_evidence(run, group, recipe, lives, evidence)
    return evidence


def own_hazard(group: Group, models: Models) -> AgeHazard:
    """Each unit's hazard by its age, attributes and earlier failures, which the network multiplies."""
    past = replay(models.posteriors[group.key].model, group.histories)

    def cumulative_hazard(runs: Integers, hours: Floats) -> Floats:
        return RunDistribution(past, runs).cumulative_hazard(hours.T).T

    return cumulative_hazard


def _read_evidence(run: Run, group: Group, recipe: str, lives: Lives) -> _Stored | None:
    """The stored model; None if it was trained on a later reading, or on one since corrected or withdrawn."""
    with transaction(run.workspace) as connection:
        row = reading_log.stored_model(connection, *group.key, recipe)
    if row is None:
        return None
    rows, hours, digests, content = row
    if rows > len(lives.run) or hours > lives.length_hours.sum() * (1 + 1e-9):
        return None
    if not np.isin(np.frombuffer(digests, "<u8"), _digests(lives)).all():
        return None
    evidence = unpack(content)
    has_new_failures = lives.failures > (1 + MOST_NEW_FAILURES) * evidence.failures
    return _Stored(evidence, has_new_failures or len(lives.run) > (1 + MOST_NEW_ROWS) * rows)


def _write_evidence(run: Run, group: Group, recipe: str, lives: Lives, evidence: Evidence) -> None:
    seen = len(lives.run), float(lives.length_hours.sum()), _digests(lives).astype("<u8").tobytes()
    with transaction(run.workspace) as connection:
        reading_log.store_model(connection, [*group.key, recipe, *seen, pack(evidence)])


def _digests(lives: Lives) -> np.typing.NDArray[np.uint64]:
    """A hash of each life that has ended."""
    if not len(lives):
        return np.zeros(0, np.uint64)
    sums = np.add.reduceat(np.nansum(lives.values, axis=1, dtype=np.float64), lives.offsets[:-1])
    facts = {
        "sum": sums,
        "rows": np.diff(lives.offsets),
        "hours": lives.length_hours,
        "failed": lives.has_failed,
    }
    # Single precision, so that the order of a sum's terms does not change the hash.
    ended = pd.DataFrame(facts)[~lives.is_current].astype(np.float32)
    return np.asarray(pd.util.hash_pandas_object(ended, index=False), np.uint64)
