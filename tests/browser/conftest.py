import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import PROJECTOR, Dashboard, launch, launch_options
from tests.support.server import Server


@pytest.fixture(scope="session")
def server():
    with Server() as running:
        yield running


@pytest.fixture(scope="session")
def playwright():
    with sync_playwright() as running:
        yield running


@pytest.fixture(scope="session")
def browser(playwright):
    return launch(playwright)


@pytest.fixture(scope="session")
def profile(playwright, tmp_path_factory):
    """One on disk, since only such a profile keeps compiled scripts, which halves the time to open a page."""
    folder = tmp_path_factory.mktemp("profile")
    with playwright.chromium.launch_persistent_context(
        folder, viewport=PROJECTOR, **launch_options()
    ) as context:
        yield context


@pytest.fixture
def visitor(browser, server):
    """Makes users, each with a browser profile of their own."""
    contexts = []

    def arrive(url=server.url, **options):
        contexts.append(browser.new_context(**{"viewport": PROJECTOR} | options))
        return Dashboard(contexts[-1].new_page(), url)

    yield arrive
    for context in contexts:
        context.close()


@pytest.fixture
def dashboard(profile, server):
    blank = profile.pages[0]
    user = Dashboard(profile.new_page(), server.url)
    yield user
    for page in profile.pages[1:]:
        page.close()
    stored = {"origin": server.url, "storageTypes": "local_storage,indexeddb,cookies"}
    profile.new_cdp_session(blank).send("Storage.clearDataForOrigin", stored)
    assert user.problems == []
    assert [url for url in user.requests if not url.startswith((user.url, "blob:", "data:", "file:"))] == []
