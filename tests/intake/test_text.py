"""Reading the part, problem and action from an order's text. The expected readings are model-labelled."""

import random

import pytest

from benchmarks import text as maintie
from wearplan.intake.text.languages import ENGLISH, languages
from wearplan.intake.text.reading import Note, read_notes
from wearplan.settings.errors import SettingsError
from wearplan.settings.text import ACTIONS, TextSettings
from wearplan.settings.validation import validate


def read(*texts, asset="M-1", names=(), **settings):
    return read_notes([Note(text, asset, names) for text in texts], TextSettings(**settings))


def parts(*texts, **arguments):
    return [reading.part for reading in read(*texts, **arguments)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Hose burst on boom", ("hose", "burst", None)),
        ("C/O R/H HYD CYL - U/S", ("cylinder", "not working", "replace")),
        ("check and repair cracked cutting edges", ("cutting edge", "crack", "repair")),
        ("replce leeking vlave", ("valve", "leak", "replace")),
        ("house keeping", (None, None, None)),
        ("oil leak at diverter valve", ("valve", "leak", None)),
        ("change engine oil", ("engine oil", None, "replace")),
        ("Reset button not working", ("button", "not working", None)),
        ("inspected hose, no leaks", ("hose", None, "inspect")),
        ("tyre no 7 flat", ("tyre", "flat", None)),
        ("repair transmission neutraliser", ("neutraliser", None, "repair")),
        ("Internal cleaning related to condenser", ("condenser", None, "service")),
        ("scaling issues", (None, "fault", None)),
        ("<b>\x1b[31mhose\x1b[0m</b> u/s", ("hose", "not working", None)),
        ("SPRING; TYRE LEAK", ("spring", None, None)),
        ("belt torn; replaced", ("belt", "broken", "replace")),
        ("Filtración en válvula de succión", ("válvula", "leak", None)),
        ("CAMBIO DE RODAMIENTOS MOTOR", ("rodamiento", None, "replace")),
        ("Vazamento na mangueira", ("mangueira", "leak", None)),
        ("Fuite d'huile sur vérin", ("vérin", "leak", None)),
        ("sostituzione cinghie usurate", ("cinghia", "wear", "replace")),
        ("Hydraulikschlauch geplatzt, getauscht", ("schlauch", "burst", "replace")),
        ("Pumpe läuft nicht", ("pumpe", "not working", None)),
        ("ketting versleten", ("ketting", "wear", None)),
        ("Wymiana łożyska", ("łożysko", None, "replace")),
        ("ganti selang bocor", ("selang", "leak", "replace")),
        ("Замена подшипника насоса", ("подшипник", None, "replace")),
        ("更换主电机轴承", ("轴承", None, "replace")),
        ("유압 호스에서 누유 발생", ("호스", "leak", None)),
    ],
)
def test_a_text_is_read(text, expected):
    assert read(text) == [expected]


def test_a_language_that_the_log_is_not_in_is_not_used():
    english = [
        f"{part} {problem}" for part in ("hose", "pump", "seal", "belt") for problem in ("worn", "hot")
    ]
    english = [f"{side} {text} on the boom" for text in english for side in ("left", "right", "top")]
    assert read(*english, "rota board")[-1].problem is None
    assert read("correa rota")[0].problem == "broken"


def test_a_part_is_spelt_as_the_log_mostly_spells_it():
    assert parts("tire flat", "tires worn", "tyre flat") == ["tire"] * 3


def test_an_asset_is_no_part_of_itself():
    texts = ("pump tripped", "filter blocked", "pump seal leaking", "Vemag down")
    assert parts(*texts, asset="P7-Vemag", names=("Filter pump 2",)) == [None, "filter", "seal", None]
    assert parts("FAN-1 noisy", "fan noisy", asset="FAN-1") == [None, None]


@pytest.mark.parametrize(
    ("name", "part", "other", "verbs", "space"),
    [
        ("kaivuri", "letku", "akku", ["vaihdettu", "rikki", "vuotaa"], " "),
        ("εκσκαφέας", "σωλήνας", "μπαταρία", ["αλλαγή", "βλάβη", "διαρροή"], " "),
        ("навантажувач", "ланцюг", "ківш", ["заміна", "пошкоджено", "зламано"], " "),
        ("굴착기", "스핀들", "전조등", ["깨짐", "빠짐", "휘어짐"], " "),
        ("挖掘车", "刀库", "导轨", ["偏移", "掉落", "抖动"], ""),
    ],
)
def test_frequent_phrases_need_no_word_list(name, part, other, verbs, space):
    notes = [
        Note(space.join([name, noun, verb]), f"M-{number}", (name,), orders=5)
        for number, noun in enumerate([part, other, other, other])
        for verb in verbs
    ]
    assert [each.part for each in read_notes(notes, TextSettings())] == [part] * 3 + [other] * 9


def test_a_word_that_mostly_stands_beside_a_part_is_none():
    beside = [f"{part} northpit" for part in ("hose", "belt", "tyre", "seal", "bolt")]
    assert parts(*["northpit"] * 3, *["flimmer"] * 3, *beside)[:6] == [None] * 3 + ["flimmer"] * 3


def test_terms_are_merged_and_struck():
    merge = {"Hose": ["hydraulic line", "flexi", "pipes"], "leak": ["burst"], "service": ["spruce up"]}
    merge |= {"low output": ["starved"], "wobbly": ["loose"]}
    texts = ("hydraulic lines blown", "flexis starved", "spruce up pipe", "hose slack", "pump bolt failed")
    assert read(*texts, merge=merge, strike=["bolts", "fault"]) == [
        ("Hose", "leak", None),
        ("Hose", "low output", None),
        ("Hose", None, "service"),
        ("Hose", "wobbly", None),
        ("pump", None, None),
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"strike": ["4711"]}, "has no word in it"),
        ({"strike": ["<b>"]}, "has no word in it"),
        (
            {"merge": {"hose": ["line"], "pipe": ["Line"]}},
            "is both merged into 'hose' and merged into 'pipe'",
        ),
        ({"merge": {"hose": ["line"]}, "components": ["line"]}, "no order would have it"),
    ],
)
def test_terms_that_cannot_work_are_refused(settings, message):
    with pytest.raises(SettingsError, match=message):
        validate(TextSettings, settings, "wearplan.toml")


def test_every_language_names_the_same_actions_and_problems():
    for language in languages().values():
        assert set(language.actions) == set(ACTIONS)
        assert set(language.problems) <= set(languages()[ENGLISH].problems)


def test_any_text_or_term_is_read_and_the_order_of_the_log_does_not_matter():
    rng = random.Random(0)
    pieces = ["hose", "not", "no", "leak", "replaceds", "oil", "de", "<a>", *" " * 9]
    pieces += ";-/7éßİ\u0e49\u0301泵호스ж½²'_\x00🔧"
    texts = ["".join(rng.choices(pieces, k=rng.randrange(12))) for _ in range(1500)]
    assert read(*texts) == read(*texts[::-1])[::-1]
    for term in texts[:150]:
        try:
            settings = validate(TextSettings, {"merge": {"hose": [term]}}, "wearplan.toml")
        except SettingsError:
            continue
        assert read_notes([Note("hose leak")], settings)[0].action is None


def test_the_experts_labels_are_met_on_the_half_that_was_kept_aside():
    actions, _, heads = maintie.scores(maintie.halves()["Kept aside"])
    assert sum(actions) >= maintie.ACTION_TARGET * len(actions)
    assert sum(heads) >= maintie.PART_TARGET * len(heads)
