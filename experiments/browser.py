"""Finding and starting a headless Chromium, for the report's tests and its screenshot."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from shutil import which

from playwright.sync_api import Browser, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
MISSING = "No Chromium was found: put one on PATH, or name it in PAVP_CHROMIUM."


def find_chromium() -> str | None:
    setting = os.environ.get("PAVP_CHROMIUM")
    return next(filter(None, map(which, [setting] if setting else _NAMES)), None)


@contextmanager
def headless(chromium: str) -> Iterator[Browser]:
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=_FLAGS) as browser,
    ):
        yield browser
