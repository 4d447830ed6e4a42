import pytest

from wearplan.settings import SettingsError
from wearplan.settings.loading import load_settings
from wearplan.settings.workspace import Workspace


def load(folder, text, *changes, encoding="utf-8"):
    (folder / "wearplan.toml").write_text(text, encoding=encoding)
    return load_settings(Workspace.at(folder), changes)


def test_classes_and_components_override_key_by_key(tmp_path):
    settings = load(
        tmp_path,
        """
        hours_per_day = 16
        costs.major = { materials = 3000, hours = 7 }
        [classes.Pump]
        costs.major.hours = 9
        [classes.Pump.components.seal]
        hours_per_day = 8
        costs.major.materials = 100
        """,
    )
    found = [settings.for_group(*key) for key in (("fan", ""), ("pump", "motor"), ("PUMP", "Seal"))]
    assert [(each.hours_per_day, each.costs.major.materials, each.costs.major.hours) for each in found] == [
        (16, 3000, 7),
        (16, 3000, 9),
        (8, 100, 9),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("horizon_hour = 5", "Did you mean horizon_hours"),
        ("[classes.pump.components.seal.policy]\nmin_reliabilty = 0.9", "Did you mean min_reliability"),
        ("costs.major.hours = -1", "costs.major.hours: should be greater than or equal to 0"),
        ("costs.major = 5", "should be a table with keys from materials, hours"),
        ("horizon_hours = nan", "finite"),
        ('timezone = "Mars/Base"', "not a time zone"),
        ('policy.strategy = "best"', "'dynamic'"),
        ("currency = EUR", "not valid TOML"),
        ("calendar.shutdowns = [{ start = 2027-02-01, end = 2027-01-01 }]", "before it starts"),
        ("model.shape = 2", "both model.shape and model.scale_hours"),
        ("policy = { medium_rate = 2, major_rate = 1 }", "above policy.major_rate"),
    ],
)
def test_errors_name_the_key_and_the_remedy(tmp_path, text, message):
    with pytest.raises(SettingsError, match=message):
        load(tmp_path, text).for_group("pump")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_are_read(tmp_path, encoding):
    assert load(tmp_path, 'currency = "€"', encoding=encoding).currency == "€"


def test_changes_go_on_top_and_need_no_quotes(tmp_path):
    settings = load(
        tmp_path,
        "costs.major = { materials = 1, hours = 7 }",
        "costs.major.materials=5000",
        "policy.strategy=age",
    )
    assert (settings.costs.major.materials, settings.costs.major.hours, settings.policy.strategy) == (
        5000,
        7,
        "age",
    )
    with pytest.raises(SettingsError, match="KEY=VALUE"):
        load(tmp_path, "", "seed")
