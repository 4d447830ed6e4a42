import pytest

from benchmarks.allocation_reference import EXAMPLE
from tests.support.studies import edited_example, subsystem, write_study
from wearplan.settings.errors import SettingsError
from wearplan.settings.study import load_study
from wearplan.tasks.allocate.study_model import ModuleGroup, build_model


def build(path, derive_weights=False):
    return build_model(load_study(path), {}, derive_weights)


def test_the_example_uses_the_printed_weights():
    costs = build(EXAMPLE).costs
    assert costs.failure_weight.tolist() == [0.165, 0.257, 0.235, 0.137, 0.206]
    assert costs.development_weight.tolist() == [0.201, 0.260, 0.241, 0.188, 0.110]


def test_weights_derived_from_the_papers_tables():
    model = build(EXAMPLE, derive_weights=True)
    assert model.truth_degrees == pytest.approx([0.588, 0.6975, 0.738, 0.463736, 0.5208], abs=5e-7)
    assert model.costs.failure_weight == pytest.approx([0.1955, 0.2319, 0.2453, 0.1542, 0.1731], abs=5e-5)
    assert model.costs.development_weight == pytest.approx([0.1429, 0.14, 0.1798, 0.185, 0.3523], abs=5e-5)


def test_modules_fall_into_the_subsystems_that_name_one_of_them():
    groups = build(EXAMPLE).groups
    assert groups["S1"] == ModuleGroup(
        ["coolant", "cutting_tool", "chip_conveyor"], ["coolant", "chip_conveyor"]
    )
    assert groups["S5"] == ModuleGroup(["cabinet_cooling", "servo_drive"], ["cabinet_cooling"])


def test_any_rules_and_failing_modules_give_the_weights_that_are_not_given(tmp_path):
    text = """
target_reliability = 0.9
modules = { pump = "seal", seal = [], motor = [] }
failures = { noise = 0.2, leak = 0.8, motor = 0.1 }
rules = [{ if_any = ["noise", "leak"], then = "seal", confidence = 0.5 }]
"""
    text += subsystem("pump", "min_reliability = 0.8") + subsystem("motor", "min_reliability = 0.8")
    assert build(write_study(tmp_path, text)).costs.failure_weight == pytest.approx([0.8, 0.2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("spindle = []", 'spindle = ["chuck"]', "S2 and S3 are one subsystem"),
        ("spindle = []", "spindle = []\ndoor = []", "No subsystem holds door"),
        ("p11 = 0.58", "p11 = 0", "no failure leads to S4"),
    ],
)
def test_a_study_that_does_not_add_up_is_refused(tmp_path, old, new, message):
    with pytest.raises(SettingsError, match=message):
        build(edited_example(tmp_path, old, new), derive_weights=True)


def test_deriving_needs_rules_or_scores(tmp_path):
    with pytest.raises(SettingsError, match="neither rules nor scores"):
        build(write_study(tmp_path, "target_reliability = 0.9" + subsystem("pump")), derive_weights=True)
