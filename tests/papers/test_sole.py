import functools
import hashlib
import http.server
import shutil
import threading

import numpy as np
import pandas as pd
import pytest

import fishlab as fl
from fishlab.papers import sole
from fishlab.papers.sole import digests, fits, north_sea, real_channel, tags

TWIN_RUNS = [name for name in fits.RUNS if name not in fits.REAL]


@pytest.fixture
def downloaded(external, monkeypatch, tmp_path):
    """The real stocks' files, checked against their checksums, with no download."""
    shutil.copytree(external / "lowestoft_sole_north_sea", tmp_path / "set")
    monkeypatch.setattr(north_sea, "download", functools.partial(north_sea.download, tmp_path / "set"))
    shutil.copy(external / "sole_7d_xsa_2020" / real_channel.FILE, tmp_path)
    monkeypatch.setattr(real_channel, "download", functools.partial(real_channel.download, tmp_path))
    return tmp_path / "set"


@pytest.mark.slow
def test_the_digests_are_those_that_the_book_asks_for():
    assert set(fits.HOME.glob("*.zip")) == set(map(fits.stored_path, fits.RUNS)), "run `fishlab rebuild sole`"
    for name in fits.RUNS:
        assert sole.digest(name).tables["checks"].at["convergence", "passed"]


def test_a_digests_verdict_of_conflict_is_todays_and_the_others_say_that_they_are_not():
    digest = sole.digest("isolated")
    verdicts = digest.verdicts()
    assert digest.summary().at["a50", "upper"] < sole.model("isolated").priors["a50"].quantile([0.025])[0]
    assert (
        not verdicts.at["prior conflict", "passed"]
        and "half selection" in verdicts.at["prior conflict", "message"]
    )
    assert verdicts["judged"].drop("prior conflict").eq("when fitted").all()
    assert verdicts.at["prior conflict", "judged"] == "today"


@pytest.mark.parametrize("name", fits.REAL)
def test_conflict_is_judged_from_a_digest_as_it_was_from_the_whole_fit(downloaded, name):
    digest = sole.digest(name)
    assert digest.verdicts()["passed"].to_dict() == digest.tables["checks"]["passed"].to_dict()


@pytest.mark.sampling
def test_the_digests_are_of_todays_model(little_compiling):
    for name in TWIN_RUNS:
        assert digests.is_current(sole.model(name), fits.stored_path(name)), name
    assert not digests.is_current(sole.model("connectivity-5"), fits.stored_path("isolated"))


@pytest.mark.sampling
@pytest.mark.parametrize("name", fits.REAL)
def test_so_are_the_real_stocks(little_compiling, downloaded, name):
    assert digests.is_current(sole.model(name), fits.stored_path(name))


def test_the_channels_inputs_and_the_quoted_assessments_are_the_published_ones(downloaded, external):
    theirs = pd.read_csv(external / "sole_7d_xsa_2020" / "sole_7d_at_age.csv").set_index(["year", "age"])
    for like_thesis, column in ((True, "landings_n"), (False, "catch_n")):
        ours = real_channel.model(like_thesis).data.query("quantity == 'catch'").set_index(["year", "age"])
        assert ours["value"].sort_index().tolist() == pytest.approx(theirs[column].tolist())
    then = pd.read_csv(external / "sole_7d_ices_summaries" / "sole_7d_wgnssk_2011.csv")
    assert sole.ices("channel", 2011)["SSB"].tolist() == then["ssb_t"].tolist()
    assert sole.ices("channel", 2021).loc[2008:2011, "SSB"].mean() == pytest.approx(13966, abs=1)
    assert sole.ices("north-sea", 2021).loc[[2010, 2018], "SSB"].tolist() == [29099, 23340]


def test_a_cohort_analysis_recovers_a_steady_stock():
    """Pope's approximation is good to a few parts in a thousand here."""
    N = 1000 * np.exp(-0.5 * np.arange(8))
    N[-1] /= 1 - np.exp(-0.5)
    numbers, F = real_channel.cohort_analysis(pd.DataFrame([N * 0.8 * (1 - np.exp(-0.5))] * 12), 0.1, 0.4)
    assert numbers.to_numpy() == pytest.approx(
        np.tile(N, (12, 1)), rel=0.01
    ) and F.to_numpy() == pytest.approx(0.4, rel=0.01)


def assert_near_ices(summary):
    theirs = sole.ices("north-sea", 2021).loc[2000:2018]
    for name in ("SSB", "F_bar"):
        ratio = summary(name)["median"].to_numpy()[-19:] / theirs[name]
        assert ratio.between(0.75, 1.25).mean() > 0.5


def test_the_stored_reference_points_are_those_of_todays_equilibrium():
    result = sole.digest("single")
    pd.testing.assert_frame_equal(result.equilibrium().msy().summary(), result.tables["msy_own"], rtol=5e-3)


def test_the_twin_has_the_papers_design():
    model = sole.model()
    assert "1982-2011, ages 1-15, areas WestFR, UK and EastFR" in repr(model)
    years = model.description.observed.notnull().sum("year").to_series()
    assert list(years[["UKCBT", "BECBT", "UKBTS UK", "Veys age 0", "Seine age 1", "Somme age 0"]]) == [
        26,
        30,
        21,
        3,
        13,
        27,
    ]


def assert_recovers(summary):
    for name in ("SSB_area", "F_bar_area"):
        rows = summary(name)
        truth = sole.twin().truth[rows.index]
        assert truth.between(rows["lower"], rows["upper"]).mean() > 0.85
        assert np.abs(rows["median"] / truth - 1).mean() < 0.1


def assert_near_the_catch_curves(curves):
    """A catch curve is noisy, so it is smoothed over five years."""
    smooth = curves.rolling(5, center=True).mean().dropna()
    ratio = smooth["model"] / smooth["F"]
    assert ratio.median() == pytest.approx(1, abs=0.15) and ratio.between(1 / 1.5, 1.5).mean() > 0.9


def test_the_stored_fits_recover_the_twin_and_follow_the_north_seas_catch_curves():
    assert_recovers(sole.digest("connectivity-20").summary)
    real = sole.digest("north-sea")
    assert_near_the_catch_curves(real.tables["catch_curves"])
    assert_near_ices(real.summary)


@pytest.mark.sampling
@pytest.mark.validation
def test_a_new_fit_recovers_the_twin(fit):
    result = fit(sole.model("connectivity-20"), seed=2)
    assert result.converged
    assert_recovers(result.summary)


@pytest.mark.sampling
@pytest.mark.validation
def test_a_new_fit_of_the_north_sea_converges_and_is_near_ices(fit, downloaded):
    result = fit(sole.model("north-sea"), seed=2)
    assert result.converged
    assert_near_the_catch_curves(north_sea.catch_curves(result))
    assert_near_ices(result.summary)


def test_the_printed_aicm_follows_from_its_own_columns():
    printed = sole.PAPER.table("aicm")
    assert np.allclose(2 * (printed["mean"] - printed["variance"]), printed["AICM"], atol=3)


def test_every_printed_number_has_ours_beside_it():
    for comparison in sole.PAPER.comparisons(fl.papers.paper.Runner()):
        assert comparison.table["ours"].notna().all(axis=None), comparison.title


def test_the_download_checks_its_files_and_spares_yours(tmp_path, monkeypatch):
    (tmp_path / "served").mkdir()
    (tmp_path / "served" / "a.txt").write_text("right")
    sums = pd.DataFrame({"sha256": [hashlib.sha256(b"right").hexdigest()]}, ["a.txt"])
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(north_sea, "ADDRESS", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setattr(north_sea, "paper_table", lambda *_: sums)
        file = sole.download_north_sea(tmp_path / "mine") / "a.txt"
        assert file.read_text() == "right"
        file.write_text("edited")
        with pytest.raises(fl.InputError, match="not the published file"):
            sole.download_north_sea(file.parent)
        (tmp_path / "served" / "a.txt").write_text("wrong")
        with pytest.raises(fl.InputError, match="wrong checksum"):
            sole.download_north_sea(tmp_path / "other")
        server.shutdown()
    assert file.read_text() == "edited" and not (tmp_path / "other" / "a.txt").exists()


def test_the_tags_at_age_are_table_4s():
    printed = {600: [270, 210, 60, 30, 30], 300: [135, 105, 30, 15, 15], 150: [68, 52, 15, 8, 7]}
    assert {n: list(tags.at_age(n)) for n in printed} == printed


def test_the_ledger_has_every_table_and_figure_of_the_thesis():
    counts = {"Figure": 20, "Table": 10, "Figure A": 10, "Table A": 8}
    expected = {f"{kind} {n}" for kind, last in counts.items() for n in range(1, last + 1)}
    assert {item for item in sole.PAPER.table("ledger")["item"] if "Archambault" not in item} == expected


def test_the_study_covers_with_the_multinomial_alone_and_a_silent_area_loses_its_visitors():
    results = sole.PAPER.results()
    coverage = sole.study_summary(results)["coverage"]
    assert (
        coverage[["tags-300", "tags-600"]].between(0.92, 0.98).all() and coverage["tags-300-binomial"] < 0.8
    )
    into = results.scores().loc["S2b1"].loc[["T[WestFR,UK]", "T[EastFR,UK]"]]
    assert (into["mre"] < -3 * into["mre_se"]).all()


def test_the_integrated_fits_recover_movement_and_m():
    for name in ("S1a", "S1b", "S1c", "S2a1", "S2c1", "S2c2", "S3"):
        found = sole.digest(name).tables["tags"].query("sd > 0")
        assert (abs(found["mean"] - pd.Series(sole.true_values(name))[found.index]) < 3 * found["sd"]).all()
    assert_recovers(sole.digest("S1b").summary)
