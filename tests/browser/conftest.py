import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import PROJECTOR, Dashboard, launch
from tests.support.server import Server


@pytest.fixture(scope="session")
def server():
    with Server() as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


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
def dashboard(visitor):
    user = visitor()
    yield user
    assert user.problems == []
    assert [url for url in user.requests if not url.startswith((user.url, "blob:", "data:", "file:"))] == []
