"""Every fit as ArviZ takes it. ArviZ's own LOO is the independent check of ours."""

import arviz as az
import matplotlib
import numpy as np
import pytest
from released import FORMATS

import fishlab as fl

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore:Estimated shape parameter")


@pytest.mark.parametrize("file", sorted(FORMATS.glob("fit-?-*.nc")), ids=lambda file: file.stem)
def test_a_saved_fit_of_any_format_gives_its_groups(file):
    fit = fl.load_fit(file)
    groups = fit.to_arviz()
    assert set(groups["observed_data"].data_vars) == set(groups["posterior_predictive"].data_vars) != set()
    for name, observed in groups["observed_data"].data_vars.items():
        simulated = groups["posterior_predictive"][name]
        assert simulated.shape == (2, 10, observed.size) and np.isfinite([*observed, *simulated[0, 0]]).all()
    (terms,) = groups["log_likelihood"].data_vars.values()
    np.testing.assert_array_equal(terms, fit.pointwise().log_likelihood)
    if "fit-1" not in file.name or fit.sampling.divergences == 0:
        assert groups["sample_stats"]["diverging"].sum() == fit.sampling.divergences


@pytest.mark.sampling
def test_arviz_scores_and_draws_a_fit_that_has_been_saved(albacore, fit, tmp_path):
    fit(albacore).save(tmp_path / "fit.nc")
    again = fl.load_fit(tmp_path / "fit.nc")
    groups = again.to_arviz()
    theirs, is_old = az.loo(groups), az.__version__.startswith("0.")
    assert (theirs.elpd_loo if is_old else theirs.elpd) == pytest.approx(fl.checks.loo(again).value, abs=0.1)
    np.testing.assert_array_equal(groups["observed_data"]["cpue"], albacore.data["cpue"])
    assert np.isfinite(groups["sample_stats"]["energy"]).all()
    if is_old:
        az.plot_ppc(groups, num_pp_samples=10, random_seed=1)
        az.plot_pair(groups, var_names=["K", "r"], divergences=True)
    else:
        az.plot_ppc_dist(groups, num_samples=10, backend="matplotlib")
        az.plot_pair(groups, var_names=["K", "r"], visuals={"divergence": True}, backend="matplotlib")
