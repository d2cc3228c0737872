import errno

import h5py
import pandas as pd
import pytest
import xarray as xr
from harness import ROOT

import fishlab as fl
from fishlab.inference import stored as store
from fishlab.papers import squid


@pytest.mark.parametrize("run", ["albacore", "regimes", "swordfish", "lab-squid-fox-regimes"])
def test_a_fit_comes_back_whole(run, tmp_path):
    fit = fl.stored_fit(squid.PAPER.runs()[run])
    if run == "albacore":
        fit = fit.reweight({"r": "LogNormal(median=0.3, cv=0.5)"})
    fit.save(tmp_path / "fit.nc")
    loaded = fl.load_fit(tmp_path / "fit.nc")
    xr.testing.assert_identical(loaded.posterior, fit.posterior)
    pd.testing.assert_frame_equal(loaded.model.data, fit.model.data, check_exact=True)
    pd.testing.assert_frame_equal(loaded.project(catch=9, seed=1).risk(), fit.project(catch=9, seed=1).risk())
    assert repr(loaded.model) == repr(fit.model)
    assert (loaded.sampling, loaded.reweighting) == (fit.sampling, fit.reweighting)


def test_format_1_still_opens():
    fit = fl.load_fit(ROOT / "tests" / "formats" / "fit-1.nc")
    assert fit.model.priors["r[warm]"] == fl.Uniform(0.1, 0.9)
    assert (fit.model.options.shape, fit.model.options.exclude) == ("fox", ("south",))
    assert list(fit.model.data["catch"]) == [1250.5, 1340, 980.25, 0]
    assert (fit.sampling.seed, fit.posterior.sizes["draw"]) == (7, 10)
    assert {"pymc", "nutpie", "fishlab"} <= set(fit.sampling.versions)
    assert fit.summary()["median"]["B[2004]"] == fit.posterior["B"].sel(year=2004).median() > 0


def test_saving_neither_overwrites_unasked_nor_leaves_half_a_file(stored, tmp_path, monkeypatch):
    path = tmp_path / "fit.nc"
    path.write_text("precious")
    with pytest.raises(fl.InputError, match="already exists"):
        stored.save(path)

    def full_disk(target, content):
        target.write_text("half")
        if len(content) > 10_000:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(type(path), "write_bytes", full_disk)
    with pytest.raises(fl.InputError, match="the disk is full"):
        stored.save(path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_files_that_cannot_be_opened(stored, tmp_path):
    path = tmp_path / "fit.nc"
    with pytest.raises(fl.InputError, match="no file"):
        fl.load_fit(path)
    stored.save(path)
    with h5py.File(path, "a") as file:
        file.attrs["fishlab_format"] = 99
    with pytest.raises(fl.InputError, match="format 99, from a newer fishlab"):
        fl.load_fit(path)
    for content in (path.read_bytes()[:5000], b"year,catch"):
        path.write_bytes(content)
        with pytest.raises(fl.InputError, match="not a fit saved by fishlab, or it is damaged"):
            fl.load_fit(path)


def test_a_result_is_found_by_data_priors_options_and_seed(albacore):
    table = albacore.data.copy()
    table.loc[3, "catch"] += 0.1
    others = [
        (fl.Production(table, preset="meyer-millar-1999"), 1),
        (albacore.with_priors({"psi": "Fixed(0.99)"}), 1),
        (fl.Production("albacore", preset="meyer-millar-1999", fixed_obs_sd=0.01), 1),
        (albacore, 2),
    ]
    assert len({store.file_name(*run) for run in [(albacore, 1), *others]}) == 5
    assert store.file_name(
        fl.Production("albacore", priors=albacore.priors, bounded=False), 1
    ) == store.file_name(albacore, 1)


@pytest.mark.sampling
def test_a_miss_runs_the_fit_once(albacore, tmp_path, monkeypatch):
    cache = fl.paths.cache
    monkeypatch.setattr(fl.paths, "cache", lambda name: tmp_path if name == "results" else cache(name))
    first = fl.stored_fit(albacore, seed=99)
    monkeypatch.setattr(store, "run", lambda *_: pytest.fail("it sampled again"))
    xr.testing.assert_identical(fl.stored_fit(albacore, seed=99).posterior, first.posterior)
    assert first.converged and first.sampling.seed == 99
