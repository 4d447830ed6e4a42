"""The simulated plant's register, programme and open orders, for the demo."""

from datetime import date, timedelta

PROGRAMME_FILE = "simulated_week_programme.csv"
PUMPS, PRESSES = (
    [f"SIM-{name}-{number + 1}" for number in range(count)] for name, count in (("PUMP", 8), ("PRESS", 5))
)
# Each task's assets, name, days, and its kind, purpose, trade, labour hours, downtime hours and cost.
_TASKS = [
    (PUMPS, "Grease bearings", 14, "minor,wear,LUBE,0.5,0,60"),
    (PUMPS, "Vibration survey", 30, "minor,condition,MECH,1,0,120"),
    (PUMPS, "Pump overhaul", 180, "major,wear,MECH,7,7,12000"),
    (PRESSES, "Light curtain test", 28, "minor,failure_finding,ELEC,1,0.5,150"),
    (PRESSES, "Thorough examination", 182, "minor,statutory,MECH,4,4,900"),
]


def simulated_week(today: date) -> dict[str, str]:
    """Each file's text by its path in the workspace."""
    assets = ["asset,name,location,standby_group"]
    for place, pump in enumerate(PUMPS):
        duty = ("Feed", "Cooling", "Transfer", "Drain")[place // 2]
        assets.append(f"{pump},{duty} pump {'AB'[place % 2]},SIM-UTILITIES-{duty.upper()},{duty}")
    assets += [f"{press},Line {line} press,SIM-SHOP-L{line}," for line, press in enumerate(PRESSES, start=1)]

    tasks = ["task,asset,every_days,last_done,kind,purpose,trade,labour_hours,downtime_hours,cost"]
    for units, task, days, facts in _TASKS:
        for place, asset in enumerate(units):
            due_in = 2 + place * days // (len(units) + 1)
            # An overhaul counts from the log's last one.
            last_done = "" if "major" in facts else today - timedelta(days - due_in)
            tasks.append(f"{task},{asset},{days},{last_done},{facts}")

    orders = ["id,asset,time,kind,task,status,trade,labour_hours"]
    for number, (asset, days_ahead, task, status, trade, hours) in enumerate(
        [
            (PRESSES[0], 1, "Thorough examination", "Scheduled", "MECH", 4),
            (PUMPS[4], -6, "Paint the base frame", "Waiting for parts", "MECH", 3),
            (PRESSES[2], 4, "Fit a new guard", "Open", "MECH", 6),
        ],
        start=9001,
    ):
        orders.append(
            f"{number},{asset},{today + timedelta(days_ahead)},minor,{task},{status},{trade},{hours}"
        )
    files = {"simulated_week_assets.csv": assets, PROGRAMME_FILE: tasks, "simulated_week_orders.csv": orders}
    return {f"inbox/{name}": "\n".join(lines) + "\n" for name, lines in files.items()}
