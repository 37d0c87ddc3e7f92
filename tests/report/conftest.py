import pytest
from playwright.sync_api import sync_playwright

from daemon.demo.packages import provide
from daemon.report import write_report
from tests.support.needs import required


@pytest.fixture(scope="module")
def browser():
    with required():
        chromium = provide("chromium", package="chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a plan's report. The test fails if the page logs an error or asks for anything."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    path = tmp_path / "report.html"
    complaints = []
    page.on("pageerror", complaints.append)
    page.on("console", complaints.append)
    page.on("request", lambda asked: asked.url == path.as_uri() or complaints.append(asked.url))

    def open_(plan):
        write_report(path, plan)
        page.goto(path.as_uri())
        return page

    yield open_
    page.close()
    assert not complaints
