import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from scip_dras.compiled.notices import COMPILING
from tests.web.serving import PATIENCE, Server

SQUEEZED = "fs => fs.filter(f => f.checkVisibility() && f.innerText && f.offsetWidth < 100).length"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("SCIP_DRAS_REQUIRE_BROWSER"):
        report.outcome, report.longrepr = "failed", f"may not be skipped: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "numpy.py").write_text("raise SystemExit('a script of the user was imported')")
    with Server(folder) as running:
        yield running
    assert set(running.errors.read_text().splitlines()) <= {COMPILING}  # As on a first run.


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        offline = [
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-quic",
        ]
        yield playwright.chromium.launch(executable_path=program, args=offline)


@pytest.fixture
def page(browser, server):
    """The open page. It may raise no error, squeeze no field, and ask no other address."""
    expect.set_options(timeout=1000 * PATIENCE)
    permissions = ["clipboard-read", "clipboard-write"]
    with browser.new_context(permissions=permissions, locale="en-GB") as context:
        faults, asked = [], []
        context.set_default_timeout(1000 * PATIENCE)
        context.on("weberror", lambda error: faults.append(str(error.error)))
        context.on("console", lambda line: "Security Policy" in line.text and faults.append(line))
        context.on("request", lambda request: asked.append(request.url))
        (opened := context.new_page()).goto(server.url)
        yield opened
        assert opened.is_closed() or opened.locator(".field").evaluate_all(SQUEEZED) == 0
    assert faults == []
    assert [url for url in asked if not url.removeprefix("blob:").startswith(server.url)] == []
