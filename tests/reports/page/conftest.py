import shutil

import pytest

from tests.reports.samples import eqbench

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="package")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)


@pytest.fixture
def visit(browser):
    """Opens a run's page as a reader would. A script's error, or a request, fails the test."""
    pages, faults = [], []

    def opened(folder, *flags, width=1280, address="", **settings):
        file = folder / f"report{''.join(flags)}.html"
        if not file.exists():
            eqbench("report", folder, *flags, "-o", file)
        size = {"width": width, "height": 800}
        pages.append(page := browser.new_page(viewport=size, has_touch=width < 500, **settings))
        page.on("pageerror", faults.append)
        page.on("console", faults.append)
        page.on("request", lambda r: r.url.startswith(("file:", "blob:")) or faults.append(r))
        page.goto(file.as_uri() + address)
        return page

    yield opened
    for page in pages:
        page.close()
    assert not faults
