import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

NAMES = ["chromium", "chromium-browser", "google-chrome"]
LOCAL = ("file:", "data:", "blob:", "http://127.0.0.1:")


@pytest.fixture(scope="session")
def browser():
    wanted = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else NAMES
    executable = next(filter(None, map(shutil.which, wanted)), None)
    if executable is None:
        reason = f"found none of {wanted}: install Chromium, or set CHROMIUM to its path"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        no_network = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=executable, args=[no_network])


@pytest.fixture
def page(browser):
    """A page with the network blocked. `page.outside` lists the requests that it tried to make."""
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    page = context.new_page()
    page.outside = []

    def block(route):
        page.outside.append(route.request.url)
        route.abort()

    context.route(lambda url: not url.startswith(LOCAL), block)
    yield page
    context.close()
