"""The public failure data, which lives beside the checkout and may be absent."""

from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def shared_file(name):
    path = SHARED_DATA / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not in ../shared/data")
    return path
