import os

import pytest
from playwright.sync_api import expect

from experiments.browser import MISSING, find_chromium, headless
from tests.report.driving import PATIENCE_MS


@pytest.fixture(scope="module")
def browser():
    chromium = find_chromium()
    if chromium is None:
        (pytest.fail if os.environ.get("PAVP_REQUIRE_BROWSER") == "1" else pytest.skip)(MISSING)
    expect.set_options(timeout=PATIENCE_MS)
    with headless(chromium) as started:
        yield started
