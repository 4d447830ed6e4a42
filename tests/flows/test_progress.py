"""What a long step says while it works."""

import logging
import re

from tests.support.processes import eventually
from wearplan.flows.runtime import ticker
from wearplan.flows.runtime.fan_out import on_threads
from wearplan.flows.runtime.runners import Runner


def test_a_long_step_says_how_far_it_has_got(monkeypatch, caplog):
    monkeypatch.setattr(ticker, "TICK_SECONDS", 0.01)
    monkeypatch.setattr(logging.getLogger("wearplan"), "propagate", True)
    caplog.set_level(logging.INFO, "wearplan")

    def wait_for(words):
        return eventually(lambda: re.search(words, caplog.text), words, 0.01)

    def fit_models():
        wait_for(r"Fit models: still working \(\d+ s\)")
        return on_threads(wait_for, ["", "", "Fit models: 2 of 3 done"])

    assert len(Runner()(fit_models)) == 3
