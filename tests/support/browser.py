"""Headless Chromium from the PATH, set to fetch nothing of its own."""

import json
import os
import shutil
from contextlib import contextmanager
from unittest import mock

from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

from tests.support.needs import lacking

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
]


def find_programs():
    """The browser and its driver."""
    programs = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not all(programs):
        lacking("Chromium and chromedriver are not both on the PATH (Debian: chromium, chromium-driver)")
    return programs


class Browser:
    def __init__(self, driver):
        self.driver = driver

    def open(self, path, width=1280, height=900):
        """Returns the milliseconds until the last chart was drawn."""
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.get("about:blank")
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        self.problems(), self.requests()
        self.driver.get(path.as_uri())
        return int(self.wait_for("document.body.dataset.readyMs"))

    def evaluate(self, expression, *arguments):
        return self.driver.execute_script(f"return {expression}", *arguments)

    def wait_for(self, expression):
        def outcome(_):
            assert self.problems() == []
            return self.evaluate(expression)

        return WebDriverWait(self.driver, 60, poll_frequency=0.05).until(outcome)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def click(self, selector):
        """As a user would: with the pointer, and clear of the bar at the top."""
        target = self.find(selector)
        self.evaluate("arguments[0].scrollIntoView({block: 'center'})", target)
        webdriver.ActionChains(self.driver).move_to_element(target).pause(0.2).click().perform()

    def texts(self, selector):
        return self.evaluate("[...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector)

    def problems(self):
        """What the console has said since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def requests(self):
        """The addresses asked for since the last call."""
        events = (json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance"))
        return [
            each["params"]["request"]["url"]
            for each in events
            if each["method"] == "Network.requestWillBeSent"
        ]


@contextmanager
def open_browser():
    chromium, chromedriver = find_programs()
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS:
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # without it, Chromium refuses to run as root
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with (
        mock.patch.dict(os.environ, SE_OFFLINE="true", SE_AVOID_STATS="true"),
        webdriver.Chrome(options, webdriver.ChromeService(chromedriver)) as driver,
    ):
        yield Browser(driver)
