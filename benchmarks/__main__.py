"""Runs every benchmark, each in a process of its own: python -m benchmarks"""

import subprocess
import sys

NAMES = (
    "speed",
    "scale",
    "intake",
    "report",
    "optimizers",
    "psocs",
    "allocation",
    "forecasts",
    "condition",
    "accuracy",
    "review",
    "closed_loop",
    "wear_or_calendar",
    "real_logs",
)

failed = [
    name
    for name in NAMES
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode
]
sys.exit(f"These benchmarks could not run: {', '.join(failed)}" if failed else 0)
