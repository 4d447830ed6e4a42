"""How steps are run: runners, fan-out and alarms."""
