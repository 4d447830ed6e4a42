"""Runs every benchmark, each in a process of its own: python -m benchmarks"""

import subprocess
import sys

NAMES = (
    "speed",
    "scale",
    "reuse",
    "intake",
    "text",
    "report",
    "optimizers",
    "psocs",
    "allocation",
    "forecasts",
    "condition",
    "limits",
    "accuracy",
    "review",
    "week",
    "closed_loop",
    "wear_or_calendar",
    "real_logs",
)


def main() -> None:
    commands = {name: [sys.executable, "-m", f"benchmarks.{name}"] for name in NAMES}
    failed = [name for name, command in commands.items() if subprocess.run(command, check=False).returncode]
    sys.exit(f"These benchmarks could not run: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
