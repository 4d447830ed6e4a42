import pytest

from wearplan.flows.runtime import runners


@pytest.fixture(autouse=True)
def no_pause_between_tries(monkeypatch):
    monkeypatch.setattr(runners, "RETRY_DELAYS_SECONDS", (0.0, 0.0))
