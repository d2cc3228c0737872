"""A fit takes the memory that its draws need, and says so in a sentence when there is not enough."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from harness import FISHLAB, run
from uncompiled import compiled as density

import fishlab as fl
from fishlab.accelerators import nuts
from fishlab.inference import runs

pytestmark = pytest.mark.sampling
needs_ulimit = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces `ulimit -v`")

IN_6_GB = ["sh", "-c", 'ulimit -v 6000000 && exec "$@"', "sh", *FISHLAB]


@needs_ulimit
def test_300_years_fit_in_6_gb_of_address_space(albacore, tmp_path):
    harvest_rate = 0.15 + 0.1 * np.sin(np.arange(300) / 8)
    years = pd.DataFrame({"year": np.arange(1701, 2001), "catch": 20, "cpue": 50})
    model = fl.Production(years, priors=albacore.priors)
    stock = model.simulate({"r": 0.4, "K": 250, "q": 0.25}, seed=1, harvest_rate=harvest_rate)
    assert len(stock.data) == 300
    stock.data.to_csv(tmp_path / "long.csv", index=False)
    flags = ["--preset", "meyer-millar-1999", "--seed", 1, "--json"]
    done = run("fit", "production", tmp_path / "long.csv", *flags, command=IN_6_GB)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert result["converged"] and result["summary"]["MSY"]["median"] == pytest.approx(
        0.4 * 250 / 4, rel=0.15
    )


@needs_ulimit
def test_running_out_of_memory_gives_one_sentence(albacore):
    density(albacore)
    done = run("fit", "production", "albacore", "--draws", 10_000_000, command=IN_6_GB)
    assert done.returncode == 1 and done.stdout == ""
    assert done.stderr.splitlines()[-1].startswith("There is not enough memory to fit the production model")
    assert "Traceback" not in done.stderr


def test_a_fit_made_of_several_runs_agrees_with_one_made_of_a_single_run(fit, monkeypatch):
    albacore, lengths = fl.Production("albacore"), []
    single = fit(albacore, min_ess=1600)

    class Watched(nuts.Run):
        def __init__(self, *arguments, draws, **settings):
            lengths.append(draws)
            super().__init__(*arguments, draws=draws, **settings)

    monkeypatch.setattr(nuts, "Run", Watched)
    monkeypatch.setattr(runs, "RESERVE", 0)
    monkeypatch.setattr(runs, "SHORT_RUN", 1)
    joined = fit(albacore, min_ess=1600)
    assert len(lengths) > 1 and sum(lengths) < 2 * joined.sampling.draws
    assert joined.converged and joined.posterior.sizes["draw"] == 1000
    ours, theirs = (each.summary().loc[["r", "K", "MSY"]] for each in (joined, single))
    assert np.all(abs(ours["median"] - theirs["median"]) < 0.1 * theirs["sd"])
    xr.testing.assert_identical(joined.posterior, fit(albacore, min_ess=1600).posterior)


def test_runs_are_thinned_as_one_long_run_would_be():
    draws = np.arange(20.0).reshape(1, 20, 1)
    parts = [
        runs.Trace(part, np.zeros(part.shape[:2], bool), part[..., 0], 1)
        for part in np.split(draws, [7, 12], axis=1)
    ]
    assert runs._joined(parts, 3).positions.ravel().tolist() == [0, 3, 6, 9, 12, 15, 18]
