import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.conftest import unavailable
from tests.service.fixtures import api, live, make_api  # noqa: F401
from tests.service.harness import PATIENCE_S

expect.set_options(timeout=PATIENCE_S * 1000 / 2)


@pytest.fixture(scope="module")
def browser():
    """Not for the session: while Playwright lives, its event loop keeps other tests from running theirs."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        unavailable("Chromium is not installed")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        yield chromium.new_context(viewport={"width": 1360, "height": 1000}, timezone_id="America/Chicago")
        chromium.close()


@pytest.fixture(scope="module")
def tab(browser):
    """One for many tests, as the chart library is slow to load."""
    page = browser.new_page()
    page.set_default_timeout(PATIENCE_S * 1000 / 2)
    return page


@pytest.fixture
def page(tab):
    """Fails its test on an uncaught error, a breach of the content policy or a call to another host."""
    troubles = []
    listeners = {
        "pageerror": lambda error: troubles.append(error.stack),
        "console": lambda line: (
            line.type == "error" and "Failed to load resource" not in line.text and troubles.append(line.text)
        ),
        "request": lambda request: (
            request.url.startswith(("http://127.0.0.1:", "blob:", "data:")) or troubles.append(request.url)
        ),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert troubles == []


@pytest.fixture
def visit(page, live):  # noqa: F811
    return lambda path: page.goto(f"{live.url}/#/{path}")
