"""Order, splitting and repetition never change the events; damage never causes a traceback."""

import random
from datetime import datetime, timedelta

import pytest

from tests.support.intake import Plant, Read
from wearplan.intake.refusals import Refusal

HEADER = "id,asset,time,kind,component,asset_class,downtime_hours,cost,note\n"
EVERYTHING = "asset, component, asset_class, kind, time, downtime_hours, cost, note"


def crowded_rows(draw, is_meter, has_ids):
    """Few assets and times, so that ties, overlaps and rival spellings are common."""
    for number in range(80):
        hours = draw.randrange(120)
        options = [
            ["A", "a", "B", "b "],
            [hours if is_meter else datetime(2024, 1, 1) + timedelta(hours=hours)],
        ]
        options += [["failure"] * 4 + ["medium", "major"], ["", "Seal", "seal"], ["", "pump", "Pump", "fan"]]
        options += [["", 0, 1.5, 7], ["", 0.1, 0.2, 100], ["", "leak", "noise"]]
        yield ",".join(map(str, [f"WO{number}" * has_ids, *map(draw.choice, options)])) + "\n"


@pytest.mark.parametrize("seed", range(4))
def test_any_order_split_and_repetition_give_the_same_events(tmp_path, seed):
    draw = random.Random(seed)
    rows = list(crowded_rows(draw, is_meter=seed % 2, has_ids=seed % 4 > 1))
    whole, parts = Plant(tmp_path / "whole"), Plant(tmp_path / "parts")
    whole.load(HEADER + "".join(rows))
    draw.shuffle(rows)
    files = [rows[part::3] + draw.sample(rows, 20) for part in range(3)]
    for night in (files[:2], [files[2], files[0]]):
        for part in night:
            parts.put(f"part {draw.random()}.csv", HEADER + "".join(draw.sample(part, len(part))))
        parts.ingest()
    assert parts.events(EVERYTHING) == whole.events(EVERYTHING)
    assert 20 < len(whole.events()) < len(rows)
    fates = "used_rows + merged_rows + ignored_rows + rejected_rows + replaced_rows"
    assert sorted(parts.query(f"SELECT {fates} FROM loads")) == sorted(
        (len(part),) for part in [*files, files[0]]
    )


SAMPLES = [
    "Machine;Date;Start;End;Type;Downtime;Cost\nA;15/03/2024;08:00;09:30;CM;1h30;1.200,50\nB;2/4/24;9:00;;PM;2;7\n",
    'asset,TBF,id,note,Status\nA,10.5,1,"a, b",done\nA,3,2,,Cancelled\nB,4,2,c,\n',
    '[{"asset": "A", "time": "2024-01-02T10:00:00+01:00", "x": {"cost": 1}}, {"asset": 7, "time": 5}]',
    "Unit,Year,Month,Day,Hour,finished_at\nA,2024,3,15,14,2024-03-16\nB,24,Jan,2,,45400\n",
    "asset,Install Date,Retired,class\nA,2020-01-01,,x\nB,43831,31.12.2021,y\n",
]
DAMAGE = [*'",;:./-+\n\r\t\0 {}[]09eTZ²٣é', "", "99999999999999999999", "1e400", "\n\n", "total", "24:61"]


def test_damaged_files_are_read_or_refused():
    draw, outcomes = random.Random(0), set()
    for _ in range(80):
        text = draw.choice(SAMPLES)
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(DAMAGE) + text[at + draw.choice([0, 1, 4]) :]
        try:
            outcomes.add(all(asset for asset in Read(text, zone="Europe/Berlin")["asset"]))
        except Refusal:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
