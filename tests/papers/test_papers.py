import io
import json

import numpy as np
import pandas as pd
import pytest
from agreement import assert_agrees

import fishlab as fl
from fishlab.inference import stored as store
from fishlab.inference.outlines import Outline
from fishlab.inference.summary import summarise
from fishlab.papers import squid
from fishlab.papers.paper import STUDIES, Runner
from fishlab.papers.rebuilding import outline_files, parts, result_files, study_is_current
from fishlab.papers.squid.words import in_words
from fishlab.studies import folder

pytestmark = pytest.mark.usefixtures("little_compiling")

PAPERS = parts()
# Those of the models that chapters write for themselves are checked by building the book.
RESULTS = sorted(path for path in store.RESULTS.glob("*/*.nc") if path.parent.name != "chapters")
OUTLINES = sorted(store.RESULTS.glob("*/*.json"))


@pytest.fixture(scope="module")
def models():
    return {path: model for paper in PAPERS for path, model in result_files(paper).items()}


@pytest.fixture(scope="module")
def outlines():
    return {path: outline for paper in PAPERS for path, outline in outline_files(paper).items()}


def test_the_stored_results_are_those_that_the_book_asks_for(models, outlines):
    assert set(RESULTS) == set(models), "run `fishlab rebuild`"
    assert set(OUTLINES) == set(outlines), "run `fishlab rebuild`"


@pytest.mark.sampling
@pytest.mark.parametrize("path", OUTLINES, ids=lambda path: path.stem)
def test_a_stored_outline_is_of_todays_model(outlines, path):
    assert outlines[path].is_current(path), "run `fishlab rebuild`"


@pytest.mark.sampling
def test_an_outline_notices_a_change_in_the_model_or_in_what_is_kept(albacore, stored, tmp_path):
    outline, path = Outline(albacore, lambda draws: {"K": draws["K"].median()}), tmp_path / "K.json"
    outline.store(path)
    assert json.loads(path.read_text())["kept"]["K"] == pytest.approx(np.median(stored.posterior["K"]), 1e-3)
    assert outline.is_current(path)
    assert not Outline(albacore, lambda draws: {"K": draws["K"].median() / 2}).is_current(path)
    assert not Outline(albacore.with_priors({"psi": "Fixed(0.999)"}), outline.keep).is_current(path)


@pytest.mark.sampling
@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_stored_result_converged_under_todays_model(models, path):
    assert store.is_current(models[path], path), "run `fishlab rebuild`"
    fit = store.open_result(models[path], path)
    assert fit.converged
    summary, of_kept = fit.summary(), summarise(fit.posterior)
    if fit.posterior.sizes["draw"] >= 1000:
        pd.testing.assert_frame_equal(summary, of_kept, rtol=1e-3, check_index_type=False)
    else:  # it keeps only some of the draws behind its summary
        assert (
            (summary["median"] - of_kept["median"]).abs()
            <= 6.5 * summary["sd"] / (4 * fit.posterior.sizes["draw"]) ** 0.5
        ).all()


@pytest.mark.sampling
@pytest.mark.parametrize("study", [s for paper in PAPERS for s in paper.studies], ids=lambda s: s.name)
def test_a_stored_study_is_whole_and_of_todays_model(study):
    assert study_is_current(study), "run `fishlab rebuild`"
    scores = Runner().study(study).scores()
    assert len(scores) == len(study.scenarios) * len(study.quantities)
    assert (scores["replicates"] == study.replicates).all()


@pytest.mark.sampling
def test_a_study_is_current_only_if_each_stored_scenario_proves_it(monkeypatch):
    study = fl.papers.find_paper("cuttlefish").studies[0]
    records = folder.read_records(STUDIES / study.name)
    first = study.scenarios[0].name

    def is_current(kept):
        monkeypatch.setattr(folder, "read_records", lambda _: kept)
        return study_is_current(study)

    def with_probe(probe):
        return {key: each | {"probe": probe} if key[0] == first else each for key, each in records.items()}

    assert is_current({(first, 1): records[first, 1]})  # a run that was cut short can resume
    assert not is_current({})
    assert not is_current(
        {key: {k: v for k, v in each.items() if k != "probe"} for key, each in records.items()}
    )
    assert not is_current(with_probe(None))
    assert not is_current(with_probe(0.0))


@pytest.mark.sampling
def test_a_changed_model_cannot_hide_behind_an_old_file():
    path, model = next(iter(result_files(squid.PAPER).items()))
    assert not store.is_current(model.with_priors({"psi": "Fixed(0.999)"}), path)


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.name)
def test_the_twins_on_disk_are_what_their_seeds_give(paper):
    for name, table in paper.twins().items():
        written = pd.read_csv(io.StringIO(table.to_csv(index=False)))
        pd.testing.assert_frame_equal(fl.datasets.load(name), written)


def test_the_squid_twin_has_the_real_el_nino_years():
    warm = fl.datasets.load("squid").query("regime == 'el_nino'")["year"]
    assert list(warm) == [2006, 2008, 2009, 2012, 2014, 2015, 2016, 2017]


def test_the_squid_ledger_has_every_table_and_figure():
    expected = [f"Table {n}" for n in range(1, 9)] + [f"Figure {n}" for n in range(1, 4)]
    assert list(squid.PAPER.table("ledger")["item"]) == expected


def test_the_squid_ledger_claims_no_reproduction():
    """The paper's index is not public, and its priors and starting values are only restated."""
    labels = squid.PAPER.table("ledger").set_index("item")["label"]
    assert set(labels["Table 1":"Table 4"]) == {"as printed"}
    assert "reproduced" not in set(labels)


def test_the_squids_printed_rows_get_words_and_only_weights_get_the_unit():
    rows = in_words(pd.concat(map(squid.printed, (6, 8))), "10,000 t").index
    assert "Carrying capacity K, El Niño (10,000 t)" in rows
    assert not rows.str.contains(r"[_\[]").any()
    assert rows.str.contains("10,000 t").sum() == 6  # K, MSY and Bmsy, in each regime


def test_the_stored_regime_fit_agrees_with_jags():
    assert_agrees(fl.stored_fit(squid.PAPER.runs()["regimes"]).summary(), squid.jags("regimes"))


def test_a_uniform_prior_on_q_pulls_swordfish_k_down():
    runs = squid.PAPER.runs()
    uniform, neutral = (fl.stored_fit(runs[name]).posterior["K"] for name in ("swordfish", "swordfish-log-q"))
    # An independent PyMC model of the same two cases gave these medians.
    assert [np.median(uniform), np.median(neutral)] == pytest.approx([107_046, 144_472], rel=0.03)
