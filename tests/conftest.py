import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from fake_icite import ServicesWithICite
from hypothesis import HealthCheck, settings
from loopback import guards
from support import work_offline_in

from meshrel_cli.commands.main import main
from meshrel_cli.measures import registry
from meshrel_cli.sources.remote import eutils, http, icite

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The release's test stays as it is, so it is marked from here."""
    for item in items:
        if item.path.name == "test_release.py":
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """Each test works offline, in a folder and a home of its own."""
    work_offline_in(tmp_path, monkeypatch)
    monkeypatch.setattr(registry, "_defined", {})
    for name in os.environ:
        if name.startswith("NCBI_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Refuse any other address, here and in the Python processes that a test starts."""
    for owner, name, guarded in guards():
        monkeypatch.setattr(owner, name, guarded)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("guard")), prepend=os.pathsep)


@pytest.fixture
def services(monkeypatch):
    """NLM, NCBI, OHSU and iCite on loopback, with short waits in this process."""
    with ServicesWithICite() as fake:
        monkeypatch.delenv("MESHREL_OFFLINE")
        for name, value in fake.environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr(http, "FIRST_WAIT", 0.001)
        monkeypatch.setattr(eutils, "SECONDS_APART", {False: 0, True: 0})
        monkeypatch.setattr(icite, "SECONDS_APART", 0)
        yield fake


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "expected").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED


@pytest.fixture
def run():
    """Run the command and check its exit code. An unexpected exception fails the test."""

    def invoke(*arguments, code=0, stdin=None):
        arguments = [str(argument) for argument in arguments]
        result = CliRunner().invoke(main, arguments, input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.stderr
        return result

    return invoke


@pytest.fixture
def browse():
    """Opens a file in Chromium. Any message, dialog or request of the page fails the test."""
    chromium = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None
    )
    if chromium is None:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    problems, requests, opened = [], [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )

        def open_page(path, width=1280, height=720):
            """A screen of under 500 pixels either way is a phone's, and takes touches."""
            is_phone = min(width, height) < 500
            size = {"width": width, "height": height}
            page = browser.new_page(viewport=size, has_touch=is_phone, is_mobile=is_phone)
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda problem: problems.append(problem))
            page.on("request", lambda request: requests.append(request.url))
            opened.append(Path(path).resolve().as_uri())
            page.goto(opened[-1])
            return page

        yield open_page
        browser.close()
    assert not problems
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == opened
