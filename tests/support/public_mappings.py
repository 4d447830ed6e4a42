"""The `[[sources]]` mapping of each public data set, by its file's name."""

MAPPINGS = {
    "coating_machines.csv": """
[[sources]]
files = "coating_machines.csv"
""",
    "valve_seats.csv": """
[[sources]]
files = "valve_seats.csv"
columns = { asset = "id", time = "time", kind = "status" }
kinds = { failure = [1], reading = [0] }
time_unit = "days"
""",
    "offroad_engines.csv": """
[[sources]]
files = "offroad_engines.csv"
columns = { asset = "System", time = "Time", kind = "Type" }
kinds = { failure = [-1], major = [1] }
""",
    "halfbeak.csv": """
[[sources]]
files = "halfbeak.csv"
columns = { asset = "unit", time = "hours", kind = "event" }
kinds = { failure = ["report"], start = ["Start"], reading = ["End"] }
time_unit = 1000
""",
    "mettas_zhao.csv": """
[[sources]]
files = "mettas_zhao.csv"
columns = { asset = "i", time = "x", kind = "c" }
kinds = { failure = [0], reading = [1] }
""",
    "crow_growth.csv": """
[[sources]]
files = "crow_growth.csv"
asset = "prototype"
""",
    "excavators.csv": """
[[sources]]
files = "excavators.csv"
columns = { asset = "Asset", time = "BscStartDate", kind = "PMType", note = "OriginalShorttext" }
# PM02 replaces a part, not the machine.
kinds = { failure = ["PM01"], medium = ["PM02"], ignore = ["PM04", "PM05", "PM06", "PM13"] }
asset_class = "excavator"
""",
    "lanl_failures.csv": """
[[sources]]
files = "lanl_failures.csv"
columns.asset = ["System", "nodenum"]
columns.asset_class = "System"
columns.time = "Prob Started"
columns.finished_at = "Prob Fixed"
date_order = "mdy"
downtime_unit = "minutes"
""",
    "gpu_fault_trace.json": """
[[sources]]
files = "gpu_fault_trace.json"
columns = { asset = "node_id", time = "event_time", kind = "event_type", note = "fault_type.Desc" }
kinds = { failure = ["fault_start"], restored = ["fault_end"] }
time_unit = "days"
ends = 348
asset_class = "server"
""",
    "edp_wind.csv": """
[[sources]]
files = "edp_wind.csv"
asset_class = "turbine"
""",
    "chillers/work_orders.csv": """
[[sources]]
files = "work_orders.csv"
columns.id = "wo_id"
columns.asset = "equipment_name"
columns.time = "actual_finish"
columns.kind = ["preventive", "primary_code_description"]
columns.mode = "primary_code_description"
columns.task = "primary_code_description"
columns.note = "wo_description"
# The duration is the order's planned length, three hours on 94% of them, and no downtime.
columns.downtime_hours = ""
columns.component = ""
kinds.failure = ["FALSE-*"]
kinds.major = ["FALSE-Major Overhaul"]
kinds.medium = ["TRUE-Routine Maintenance", "TRUE-Filter Replacement"]
kinds.minor = ["TRUE-*", "FALSE-* Analysis", "FALSE-Eddy Current Test"]
date_order = "mdy"
asset_class = "chiller"
""",
}

# One unit a row, with its age in years when watching began and when it failed or was last seen.
LIFE_MAPPINGS = {
    name: f"""
[[sources]]
files = "{name}"
asset = "unit-{{line}}"
asset_class = "{{file}}"
columns = {{ time = "time", kind = "event", entry = "entry" }}
kinds = {{ failure = [1], reading = [0] }}
time_unit = 8766
attributes = {attributes}
"""
    for name, attributes in {
        "circuit_breaker.csv": [],
        "power_transformer.csv": [],
        "insulator_string.csv": ["pHCl", "pH2SO4", "HNO3"],
    }.items()
}

LANL_SYSTEMS_18_TO_20 = MAPPINGS["lanl_failures.csv"] + "keep = { System = [18, 19, 20] }\n"

# The trace does not list the servers that never failed; a register of that name adds them.
GPU_REGISTER = "asset\n" + "".join(f"unlisted-{number}\n" for number in range(1, 170))
GPU_REGISTER_MAPPING = """
[[sources]]
files = "gpu_servers.csv"
register = true
time_unit = "days"
ends = 348
asset_class = "server"
"""
