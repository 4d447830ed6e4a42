"""Study files for tests: the example with edits, and a small one to add to."""

from benchmarks.allocation_reference import EXAMPLE


def write_study(folder, text):
    path = folder / "study.toml"
    path.write_text(text, encoding="utf-8")
    return path


def edited_example(folder, old, new):
    text = EXAMPLE.read_text(encoding="utf-8")
    assert old in text
    return write_study(folder, text.replace(old, new, 1))


def subsystem(name, keys="min_reliability = 0.8\nfailure_weight = 0.5"):
    return f"""
[subsystems."{name}"]
max_reliability = 0.99
feasibility = 0.5
purchase_cost = 4
maintenance_difficulty = 0.2
development_weight = 0.5
{keys}
"""
