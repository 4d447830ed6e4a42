import numpy as np
import pytest
from pytest import approx

from wearplan.models.history.meters import unwrap


@pytest.mark.parametrize(
    ("faces", "hours", "falls", "jumps"),
    [
        ([9000, 9400, 9800, 150, 550], 1550, 1, 0),
        ([64_700, 65_100, 65_500, 314, 714], 1550, 1, 0),
        ([3000, 3400, 3800, 150, 550], 1600, 1, 0),
        ([3000, 3400, 3800, 500, 900], 1700, 1, 0),
        ([3000, 3400, 3800, 2500, 2900], 1600, 1, 0),
        ([3000, 3400, 38_000, 4200, 4600], 1600, 1, 1),
        ([3000, 3010, 3020, 3800, 3810], 810, 0, 0),
    ],
    ids=["rolled over", "binary", "new meter", "busy new meter", "used meter", "mistyped", "a busy month"],
)
def test_hours_run_on_through_a_change_of_meter(faces, hours, falls, jumps):
    meter = unwrap(800.0 * np.arange(5), np.array(faces, dtype=float))
    assert meter.hours[[0, -1]] == approx([faces[0], faces[0] + hours])
    assert (len(meter.falls), len(meter.jumps)) == (falls, jumps)


def test_a_unit_that_has_stood_still_lately_keeps_a_slow_pace():
    meter = unwrap(np.array([0.0, 2000, 4000]), np.array([0.0, 1000, 1000]))
    assert 0 < meter.recent_pace < 0.1 * meter.usual_pace
