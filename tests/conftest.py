import gc
import os
import warnings
from collections import Counter

import harness
import loky
import pytest

import fishlab as fl
from fishlab.processes import ONE_THREAD

# The tests keep their own cache, so a second run neither compiles nor builds the book unless something changed.
os.environ["FISHLAB_CACHE"] = str(harness.ROOT / "_build" / "test-cache")
os.environ.pop("FISHLAB_DATA", None)
os.environ.update(ONE_THREAD)  # for the workers that pytest starts, which already share the cores


def pytest_configure():
    """A lab's fits have the lowest priority. If other tests had a higher one, those fits would hardly run."""
    if hasattr(os, "nice"):
        os.nice(19)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since a test often waits for a browser or for another's compiler."""
    return min(loky.cpu_count() + 1, 6)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The slowest files come first, so that no worker is left alone with one at the end."""
    weights = {"long": 10, "validation": 30, "browser": 2, "sampling": 1}
    cost = Counter()
    for item in items:
        cost[item.path] += sum(weights.get(mark.name, 0) for mark in item.iter_markers())
    items.sort(key=lambda item: -cost[item.path])


@pytest.fixture(scope="module", autouse=True)
def tidy():
    """Or an unclosed file of one module's could warn during another, in which every warning is an error."""
    yield
    gc.collect()


@pytest.fixture(scope="session")
def albacore():
    return fl.Production("albacore", preset="meyer-millar-1999")


@pytest.fixture(scope="session")
def stored(albacore):
    """A converged fit that costs no sampling."""
    return fl.stored_fit(albacore)


@pytest.fixture(scope="session")
def fit():
    """Fit a model with a seed, and without progress or warnings."""

    def quietly(model, seed=1, **settings):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fl.FishlabWarning)
            return model.fit(seed=seed, progress=False, **settings)

    return quietly


@pytest.fixture
def little_compiling(monkeypatch):
    """Stored results are checked by their log densities, for which no further form need be compiled."""
    import uncompiled

    monkeypatch.setattr("fishlab.accelerators.base.density", lambda each, _: uncompiled.density(each.model))


@pytest.fixture(scope="session")
def external():
    folder = harness.ROOT.parent / "shared" / "data" / "external"
    if not folder.is_dir():
        pytest.skip("other people's data are read from ../shared/data/external, which is absent")
    return folder


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    out = tmp_path_factory.mktemp("site")
    done = harness.run("book", "--strict", "--out", out)
    assert done.returncode == 0, done.stderr
    return out


@pytest.fixture(scope="session")
def browser():
    if not harness.find_browser():
        advice = "no browser: install Chromium (apt install chromium), or put its path in FISHLAB_BROWSER"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(advice)
    with harness.chromium() as launched:
        yield launched
