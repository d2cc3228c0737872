import pytest
from harness import WAIT, serving, watched_page


@pytest.fixture(scope="session")
def address(site):
    with serving() as (url, _):
        yield url


@pytest.fixture
def visit(browser):
    opened = []

    def opener(url, width=1280):
        page, faults = watched_page(browser, width)
        opened.append((page, faults))
        page.set_default_timeout(WAIT)
        page.goto(url)
        return page

    yield opener
    for page, faults in opened:
        found = list(faults)
        print(page.url, page.inner_text("body")[:500], sep="\n")  # pytest shows this if the test has failed
        page.close()
        assert found == []
