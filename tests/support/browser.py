"""Headless Chromium, for pages opened from disk."""

import os
import shutil
from contextlib import contextmanager

import pytest

PHONE, DESKTOP = 360, 1280
NAMES = ("chromium", "chromium-browser", "google-chrome")


@contextmanager
def chromium():
    """The one named in $CHROMIUM or found on the PATH. Without it a test skips, or in CI fails."""
    from playwright.sync_api import sync_playwright

    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if not program:
        reason = "needs Chromium on the PATH, or its path in $CHROMIUM"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-background-networking"]
        )
        yield browser
        browser.close()


@contextmanager
def opened(browser, path, width=DESKTOP, **options):
    """On leaving, fails if the page logged an error, asked the network or scrolls sideways."""
    page = browser.new_page(viewport={"width": width, "height": 740}, offline=True, **options)
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
    try:
        page.goto(path.as_uri())
        yield page
        assert not faults
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    finally:
        page.close()
