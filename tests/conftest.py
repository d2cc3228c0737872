import os
import warnings

import harness
import pytest

import fishlab as fl

# The tests keep their own cache, so a second run neither compiles nor builds the book unless something changed.
os.environ["FISHLAB_CACHE"] = str(harness.ROOT / "_build" / "test-cache")
os.environ.pop("FISHLAB_DATA", None)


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
