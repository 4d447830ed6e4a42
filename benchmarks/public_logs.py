"""Public data sets as plain logs."""

import json

import pandas as pd

from tests.support.data import shared_file

# The odometers are in miles. Any speed gives the same ages, and this one a bus's usual day.
MILES_PER_HOUR = 12.5
GPU_SERVERS = 400


def bus_engines() -> pd.DataFrame:
    rows = pd.read_csv(shared_file("bus_engines.csv"))
    kinds = rows["event"].map({"purchased": "start", "odometer": "reading", "engine replaced": "failure"})
    meter = rows["odometer_miles"] / MILES_PER_HOUR
    return pd.DataFrame({"asset": rows["bus"], "time": rows["date"], "kind": kinds, "meter": meter})


def excavator_parts() -> pd.DataFrame:
    """By the plant's own functional locations. PM02 replaces the part."""
    rows = pd.read_csv(shared_file("text/excavators_coded.csv"))
    columns = {"Asset": "asset", "FuncLocation": "component", "BscStartDate": "time"}
    log = rows[list(columns)].rename(columns=columns)
    return log.assign(kind=rows["PMType"].map({"PM01": "failure", "PM02": "major"})).dropna()


def gpu_servers() -> pd.DataFrame:
    """The trace counts days from one first day, and leaves out the servers that never failed."""
    rows = pd.DataFrame(json.loads(shared_file("gpu_fault_trace.json").read_text()))
    faults, first_day = rows[rows["event_type"] == "fault_start"], pd.Timestamp("2024-01-01")
    times = (first_day + pd.to_timedelta(faults["event_time"], unit="D")).dt.floor("s")
    servers = list(faults["node_id"].unique())
    servers += [f"unlisted-{number}" for number in range(GPU_SERVERS - len(servers))]
    failures = pd.DataFrame({"asset": faults["node_id"], "time": times, "kind": "failure"})
    return pd.concat([pd.DataFrame({"asset": servers, "time": first_day, "kind": "start"}), failures])


def solar_sites() -> pd.DataFrame:
    rows = pd.read_csv(shared_file("pv_tickets.csv")).dropna(subset="EventStart")
    return pd.DataFrame({"asset": rows["randid"], "time": rows["EventStart"], "kind": "failure"})


def wind_turbines() -> pd.DataFrame:
    rows = pd.read_csv(shared_file("wind_alarms.csv"))
    faults = rows[rows["stop_cat"].str.startswith("fault")]
    return pd.DataFrame({"asset": faults["turbine_num"], "time": faults["time_on"], "kind": "failure"})
