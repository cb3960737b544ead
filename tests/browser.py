"""A real browser for tests. A test fails if its page logs an error or asks for anything from elsewhere.

The fixtures `chromium` and `browser` come from here: `browser.open(address_or_file)` gives a Playwright page.
"""

import os
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import pytest

LAPTOP = {"width": 1366, "height": 768}
# Every wait is on a condition. This is only how long a busy machine may take to meet one.
PATIENCE_MS = 120_000


def find_chromium():
    return os.environ.get("KYPE_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")


def launch(playwright):
    # No name resolves, so a stray request cannot leave the machine even before it is caught.
    return playwright.chromium.launch(
        executable_path=find_chromium(),
        args=["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    )


class Browser:
    """Pages at a laptop's size, and everything that went wrong in them."""

    def __init__(self, chromium):
        self.context = chromium.new_context(viewport=LAPTOP, accept_downloads=True)
        self.context.set_default_timeout(PATIENCE_MS)
        self.faults = []

    def open(self, address):
        """Open a file, given as a Path, or the address of a server that the test started on loopback."""
        url = address.resolve().as_uri() if isinstance(address, Path) else address
        home = urlsplit(url)
        assert home.scheme == "file" or home.hostname == "127.0.0.1"

        def check(request):
            asked = urlsplit(request.url)
            if asked.scheme not in ("data", "blob") and (
                asked.netloc != home.netloc or (asked.scheme == "file" and asked.path != home.path)
            ):
                self.faults.append(f"outside request: {request.url}")

        def log(message):
            if message.type == "error":
                self.faults.append(f"console error: {message.text}")

        page = self.context.new_page()
        page.on("request", check)
        page.on("websocket", check)
        page.on("console", log)
        page.on("pageerror", lambda error: self.faults.append(f"script error: {error}"))
        page.goto(url)
        return page


def wait_for_charts(page):
    """Wait until every chart has been drawn."""
    page.locator(".kype .chart:not([data-drawn])").first.wait_for(state="detached")


@pytest.fixture(scope="module")
def chromium():
    """Not kept for the whole run: Playwright holds this thread's event loop, which other tests may need."""
    api = pytest.importorskip("playwright.sync_api", reason="browser tests need playwright (group `browser`)")
    if find_chromium() is None:
        pytest.skip("browser tests need Chromium: put it on PATH, or name it in KYPE_CHROMIUM")
    api.expect.set_options(timeout=PATIENCE_MS)
    with api.sync_playwright() as playwright:
        launched = launch(playwright)
        yield launched
        launched.close()


@pytest.fixture
def browser(chromium):
    watched = Browser(chromium)
    yield watched
    watched.context.close()
    assert not watched.faults, "\n".join(watched.faults)
