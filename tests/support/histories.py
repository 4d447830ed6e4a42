"""The public data sets as histories, read without the product's intake."""

import pandas as pd

from tests.support.data import shared_file
from wearplan.models.repair import Histories


def _histories(units, hours, kinds):
    log = pd.DataFrame({"unit": units, "hours": hours, "kind": kinds}).drop_duplicates()
    return Histories.from_events(
        [list(zip(rows.hours, rows.kind, strict=True)) for _, rows in log.groupby("unit")]
    )


def public_histories(name, preventive="major"):
    log = pd.read_csv(shared_file(f"{name}.csv"))
    match name:
        case "coating_machines":
            return _histories(log.asset, log.time, log.kind)
        case "crow_growth":
            return _histories(1, log.time, "failure")
        case "halfbeak":
            return _histories(log.unit, log.hours * 1000, log.event.replace("report", "failure"))
        case "valve_seats":
            return _histories(log.id, log.time, log.status.map({1: "failure", 0: "reading"}))
        case "mettas_zhao":
            return _histories(log.i, log.x, log.c.map({0: "failure", 1: "reading"}))
        case "offroad_engines":
            return _histories(log.System, log.Time, log.Type.map({-1: "failure", 1: preventive}))
    raise KeyError(name)
