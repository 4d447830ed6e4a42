"""The work list on a simulated plant, and the outcomes: python -m benchmarks.week"""

import tempfile

from tests.support.cmms import Plant
from tests.support.savings import SORTS, coverage

from .reporting import chosen_parts, print_table, verdict

NIGHTS, KILL_EVERY, PLANTS, SEED = 26 * 7, 9, 1000, 100
FAULTS = (
    "duplicate order",
    "false done",
    "done work missed",
    "order not listed once",
    "late statutory job",
    "day over its hours",
    "partners stopped together",
    "decision lost",
    "decision not held",
)


def plant() -> None:
    with tempfile.TemporaryDirectory() as folder:
        lived = Plant(folder, SEED).live(NIGHTS, KILL_EVERY)
    print_table("A simulated plant with a CMMS", ["What", "Count"], sorted(lived.counts.items()))
    rows = [
        (name, len(found := lived.faults[name]), verdict(not found), *(found[:1] or [""])) for name in FAULTS
    ]
    print_table("Its faults", ["Fault", "Count", "None", "The first"], rows)


def outcomes() -> None:
    shares = {sort: coverage(sort, PLANTS, SEED) for sort in SORTS}
    rows = [(sort, f"{share:.1%}", verdict(0.85 <= share <= 0.95)) for sort, share in shares.items()]
    print_table(
        f"90% intervals that hold the true saving, of {PLANTS:,}", ["Failures", "Share", "85 to 95%"], rows
    )


if __name__ == "__main__":
    parts = {"outcomes": outcomes, "plant": plant}
    for part in chosen_parts(__doc__, list(parts)):
        parts[part]()
