import shutil
from dataclasses import dataclass, field

import pytest


@dataclass
class Visit:
    """A report that is open in the browser, and all that it said and asked for."""

    page: object
    complaints: list = field(default_factory=list)
    requests: list = field(default_factory=list)

    @property
    def sheet(self):
        return self.page.locator(".sheet").first

    def headers(self):
        return self.sheet.locator("th").all_text_contents()

    def column(self, name):
        place = self.headers().index(name) + 1
        return self.sheet.locator(f"tbody td:nth-child({place})").all_text_contents()

    def sort(self, name):
        self.sheet.locator("th button").nth(self.headers().index(name)).click()

    def filter(self, text):
        self.sheet.locator("input").fill(text)

    def overflow(self):
        return self.page.evaluate("document.documentElement.scrollWidth - window.innerWidth")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed (on Debian: apt-get install chromium)")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium).new_context(offline=True)


@pytest.fixture
def visit(browser):
    """Open a report. The test fails if the page complains, or asks for anything but itself."""
    visits = []

    def open_report(path):
        seen = Visit(browser.new_page())
        seen.page.on("console", lambda message: seen.complaints.append(message.text))
        seen.page.on("pageerror", lambda error: seen.complaints.append(str(error)))
        seen.page.on("dialog", lambda box: (seen.complaints.append(box.message), box.dismiss()))
        seen.page.on("request", lambda request: seen.requests.append(request.url))
        seen.page.goto(path.as_uri())
        visits.append((seen, path))
        return seen

    yield open_report
    for seen, path in visits:
        seen.page.close()
        assert seen.complaints == []
        assert [url for url in seen.requests if not url.startswith("data:")] == [path.as_uri()]
