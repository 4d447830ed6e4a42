import pytest

from tests.support.intake import Plant


@pytest.fixture
def plant(tmp_path):
    return Plant(tmp_path / "plant")
