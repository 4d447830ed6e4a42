import re
import tomllib

import pytest

from tests.support.intake import command
from wearplan.settings.errors import SettingsError
from wearplan.settings.plant import Settings
from wearplan.settings.template import TEMPLATE
from wearplan.settings.validation import Section, validate

EXPORT = 'Bericht\nAnlage;Datum;Auftragsart;Kosten;Wer "genau"\nP1;15.03.2024;Störung;1.200,50;x\n'


def uncommented(text):
    return re.sub(r"(?m)^#(?=\S)", "", text)


def test_template_sets_nothing_and_covers_every_key():
    assert tomllib.loads(TEMPLATE) == {}
    settings = validate(Settings, tomllib.loads(uncommented(TEMPLATE)), "the template")
    sections = [settings, *(value for _, value in settings if isinstance(value, Section))]
    keys = {key for section in sections for key in type(section).model_fields}
    assert {key for key in keys if key not in TEMPLATE} == set()


def test_existing_settings_are_kept(tmp_path, capsys):
    assert command(capsys, "init", "--dir", tmp_path)[0] == 0
    assert (tmp_path / "inbox").is_dir()
    (tmp_path / "wearplan.toml").write_text("seed = 3")
    assert "as it is" in command(capsys, "init", "--dir", tmp_path)[1]
    assert (tmp_path / "wearplan.toml").read_text() == "seed = 3"


def test_mapping_is_appended_once_and_serves_the_next_export(tmp_path, capsys, monkeypatch):
    plant, log = tmp_path / "plant", tmp_path / "orders [a] 2024-03.csv"
    plant.mkdir()
    monkeypatch.chdir(plant)
    (plant / "wearplan.toml").write_bytes("[costs]\nlabour_per_hour = 60".encode("utf-16"))
    log.write_bytes(EXPORT.encode("cp1252"))
    for _ in range(2):
        code, out, _ = command(capsys, "init", "--from", f"../{log.name}")
        assert code == 0
        assert re.search(r"P1 +all +failure +2024-03-15 00:00 +1200.50", out)
    settings = tomllib.loads((plant / "wearplan.toml").read_text(encoding="utf-8"))
    assert (settings["costs"], len(settings["sources"])) == ({"labour_per_hour": 60}, 1)
    assert not (plant / "warehouse.duckdb").exists()
    later = tmp_path / "orders [a] 2024-04.csv"
    later.write_text(EXPORT.replace("15.03", "02.04"), encoding="utf-8")
    assert command(capsys, "ingest", log, later)[1].endswith("Events stored: 2.\n")


def test_every_open_choice_is_listed_and_none_is_made(tmp_path, capsys):
    log, settings = tmp_path / "orders.csv", tmp_path / "wearplan.toml"
    log.write_text("Equipment,Machine,Date,Order Type\nA,B,01/02/2024,PM01\nA,B,03/04/2024,PM02\n")
    code, _, err = command(capsys, "init", "--from", log, "--dir", tmp_path)
    assert (code, err.count("To decide:")) == (0, 3)
    assert command(capsys, "ingest", log, "--dir", tmp_path)[0] == 2
    text = settings.read_text()
    for line in ('columns.asset = "Machine"', 'date_order = "mdy"'):
        text = text.replace(f"#{line}", line)
    settings.write_text(text.replace("#kinds.failure = []", 'kinds.failure = ["PM01", "PM02"]'))
    assert command(capsys, "ingest", log, "--dir", tmp_path)[1].endswith("Events stored: 2.\n")


def test_unreadable_file_writes_nothing(tmp_path, capsys):
    (tmp_path / "log.csv").touch()
    code, _, err = command(capsys, "init", "--from", tmp_path / "log.csv", "--dir", tmp_path / "plant")
    assert (code, (tmp_path / "plant").exists()) == (2, False)
    assert "It is empty" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('columns.aset = "A"', "Did you mean asset?"),
        ('time_unit = "fortnights"', "is not a unit"),
        ('kinds = { failure = ["A"], major = ["a"] }', "both failure and major"),
        ('encoding = "rot13"', "is not an encoding"),
        ('ends = "soon"', "should be a date"),
        ('timezone = "Mars"', "is not a time zone"),
    ],
)
def test_wrong_mapping_names_its_key(line, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        validate(Settings, tomllib.loads(f'[[sources]]\nfiles = "*"\n{line}'), "wearplan.toml")
