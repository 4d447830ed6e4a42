import pytest

from tests.support.intake import Plant
from tests.support.servers import postgres


@pytest.fixture
def plant(tmp_path):
    return Plant(tmp_path / "plant")


@pytest.fixture(scope="module")
def server():
    with postgres() as url:
        yield url
