import numpy as np
import pytest
from pytest import approx

from tests.models.attributes.test_effects import drivers_of, plant
from wearplan.models.attributes.placeholders import placeholders
from wearplan.report.wording.attributes import placeholder_notices


@pytest.mark.parametrize("unknown", [9999, -999, 99999, 999.9, 65535])
def test_an_effect_survives_a_placeholder_which_a_notice_names(unknown):
    rng = np.random.default_rng(0)
    load = rng.integers(20, 101, 400).astype(float)
    histories = plant(0.025 * (load - 60), rng)
    _, clean = drivers_of(histories, load=load)
    load[:12] = unknown
    _, effects = drivers_of(histories, load=load)
    assert effects.relative_rates[12:] == approx(clean.relative_rates[12:], rel=0.05)
    assert np.ptp(np.log(effects.relative_rates)) > 1.5
    (notice,) = placeholder_notices(effects.placeholders)
    assert f"A load of {unknown} is taken as unknown" in notice.message


def test_real_large_values_of_a_skewed_attribute_stay():
    rng = np.random.default_rng(1)
    for _ in range(200):
        lengths = np.ceil(rng.lognormal(rng.uniform(2, 7), rng.uniform(0.5, 2), rng.integers(8, 500)))
        assert placeholders(np.append(lengths, [50 * lengths.max() + 0.5] * 3)) == []
    assert placeholders(np.append(np.geomspace(2, 4000, 60), 9999)) == []
    assert placeholders(np.array([-12.0, -1, -1, 3, 8, 15, 22, 31])) == []


def test_a_placeholder_within_a_skewed_attributes_range_is_told_by_its_count():
    assert placeholders(np.append(np.geomspace(2, 40_000, 60), [9999] * 8 + [-999])) == [-999, 9999]


def test_a_placeholder_is_told_from_a_few_standard_sizes():
    assert placeholders(np.array([50.0, 80, 80, 100, 9999])) == [9999]
    assert placeholders(np.array([333.0, 500, 750, 999])) == []
