import pytest

from tests.support.studies import edited_example, subsystem, write_study
from wearplan.settings.errors import SettingsError
from wearplan.settings.study import load_study


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "target_reliability = 0.85",
            "target_reliability = 0.95",
            "0.95 cannot be reached, because the product of the subsystems' max_reliability is 0.9499",
        ),
        ("target_reliability = 0.85", "target_reliability = 85", "target_reliability: should be less than 1"),
        ('if = ["p15"]', 'if = ["p155"]', "rules[1]: unknown name 'p155'. Did you mean 'p15'?"),
        ('then = "S2"', 'then = "gearbox"', "rules[13]: unknown name 'gearbox'"),
        ('if = ["p15"]', "if = []", "rules[1]: name the causes"),
        ('then = "p5"', "then = []", "rules[1]: `then` is empty"),
        ("confidence = 0.85", "confidence = 1.5", "rules[1].confidence"),
        ("[2.5, 4.3]", "[4.3, 2.5]", "subsystems.S1.scores.complexity: the interval [4.3, 2.5] is reversed"),
        ("[2.5, 4.3]", "[1, 2, 3]", "subsystems.S1.scores.complexity: [1.0, 2.0, 3.0] is not an interval"),
        ("[3.5, 5.3]", "[0, 5.3]", "subsystems.S1.scores.maturity: this score is a divisor"),
        ("[5.6, 8.0]", "0", "subsystems.S2.scores.maintainability: this score is a divisor"),
        (
            "min_reliability = 0.91",
            "min_reliability = 0.98",
            "subsystems.S1: min_reliability 0.98 is not below",
        ),
        ("min_reliability = 0.91", "", "subsystems.S1: give its present reliability"),
        ("min_reliability = 0.91", "fitted = {}", "mission_hours: needed to turn the fitted model of S1"),
        ("failure_weight = 0.257", "", "failure_weight: missing from S2"),
        ("feasibility", "feasability", "subsystems.S1.feasability: unknown key. Did you mean feasibility?"),
        ('["spindle"]', '["spindel"]', "modules.feed_axes: unknown name 'spindel'"),
        ('contains = "coolant"', 'contains = "pump"', "subsystems.S1.contains: unknown name 'pump'"),
        ('contains = "coolant"', "", "subsystems.S1: name one of its modules"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    with pytest.raises(SettingsError) as raised:
        load_study(edited_example(tmp_path, old, new))
    assert message in str(raised.value)


def test_subsystems_and_weights_alone_make_a_study_named_after_its_file(tmp_path):
    study = load_study(write_study(tmp_path, "target_reliability = 0.9" + subsystem("pump")))
    assert (study.name, list(study.subsystems)) == ("study", ["pump"])


def test_weights_need_a_source(tmp_path):
    with pytest.raises(SettingsError, match="Give each subsystem a failure_weight"):
        load_study(
            write_study(tmp_path, "target_reliability = 0.9" + subsystem("a", "min_reliability = 0.8"))
        )
