"""The public data sets load by a mapping alone, and their rows add up."""

import pytest

from tests.support.data import shared_file
from tests.support.public_mappings import GPU_REGISTER, GPU_REGISTER_MAPPING, LANL_SYSTEMS_18_TO_20, MAPPINGS

# Rows, ignored rows, rejected rows and assets.
EXPECTED = {
    "coating_machines.csv": (122, 0, 0, 2),
    "valve_seats.csv": (89, 0, 0, 41),
    "offroad_engines.csv": (260, 0, 0, 141),
    "halfbeak.csv": (73, 0, 0, 1),
    "mettas_zhao.csv": (33, 0, 0, 6),
    "crow_growth.csv": (22, 0, 0, 1),
    "excavators.csv": (5_485, 115, 1, 5),
    "gpu_fault_trace.json": (1_168, 0, 0, 231),
    "edp_wind.csv": (23, 0, 0, 5),
}
FAILURES = {"valve_seats.csv": 46, "offroad_engines.csv": 208, "halfbeak.csv": 71, "excavators.csv": 3_002}
COUNTS = "SELECT row_count, used_rows + merged_rows, ignored_rows, rejected_rows FROM loads"


@pytest.mark.parametrize("name", EXPECTED)
def test_rows_add_up(plant, name):
    rows, ignored, rejected, assets = EXPECTED[name]
    plant.set(MAPPINGS[name])
    assert not plant.ingest(shared_file(name)).refusals
    assert plant.query(COUNTS) == [(rows, rows - ignored - rejected, ignored, rejected)]
    [(found, failures)] = plant.query("SELECT count(DISTINCT asset), count_if(kind = 'failure') FROM events")
    assert found == assets
    if name in FAILURES:
        assert failures == FAILURES[name]


def test_lanl_whole_and_by_system(plant):
    plant.set(MAPPINGS["lanl_failures.csv"])
    plant.ingest(shared_file("lanl_failures.csv"))
    assert plant.query(COUNTS) == [(23_739, 23_613, 0, 126)]
    plant.set(LANL_SYSTEMS_18_TO_20)
    plant.ingest()
    assert plant.query("SELECT DISTINCT asset_class FROM events ORDER BY 1") == [("18",), ("19",), ("20",)]


def test_register_completes_the_gpu_fleet(plant):
    plant.set(MAPPINGS["gpu_fault_trace.json"] + GPU_REGISTER_MAPPING)
    plant.ingest(shared_file("gpu_fault_trace.json"), plant.put("gpu_servers.csv", GPU_REGISTER))
    assert plant.query("SELECT count(*), min(meter_hours) FROM events WHERE kind = 'reading'") == [
        (400, 348 * 24)
    ]
    assert plant.query("SELECT count(*) FROM events WHERE kind = 'failure' AND downtime_hours IS NULL") == [
        (0,)
    ]
