"""The public failure data. The coating data ships as an example; the rest lives beside the checkout."""

from pathlib import Path

from tests.support.needs import lacking

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared" / "data"


def shared_file(name):
    path = ROOT / "examples" / name if name == "coating_machines.csv" else SHARED_DATA / name
    if not path.exists():
        lacking(f"The public data set {name} is not in ../shared/data")
    return path
