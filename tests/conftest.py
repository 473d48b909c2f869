import shutil
from contextlib import contextmanager

import pytest

SLOW = ("workflow", "reproduce", "statistical")


def pytest_collection_modifyitems(items):
    """The slow folders run first, so that the parallel workers finish together."""
    items.sort(key=lambda item: (*SLOW, item.path.parent.name).index(item.path.parent.name))


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """Opens a page in Chromium. It must log no error, open no dialog and ask for nothing."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")

    @contextmanager
    def open_page(page):
        path = tmp_path_factory.mktemp("page") / "report.html"
        path.write_text(page, encoding="utf-8")
        tab, faults, requests = browser.new_page(viewport={"width": 1200, "height": 1100}), [], []
        tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
        tab.on("pageerror", lambda error: faults.append(error.message))
        tab.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto(path.as_uri(), timeout=120_000)
        yield tab
        tab.close()
        assert faults == []
        assert {url.partition("#")[0] for url in requests if not url.startswith(("data:", "blob:"))} == {
            path.as_uri()
        }

    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        yield open_page
        browser.close()
