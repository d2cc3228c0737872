import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from harness import run

import fishlab as fl
from fishlab import paths
from fishlab.accelerators import density
from fishlab.inference import sampling
from fishlab.inference.acceleration import accelerator_of

pytestmark = pytest.mark.sampling


def test_draws_depend_on_the_seed_alone(fit):
    model = fl.Production("albacore")
    first, again, other = fit(model, seed=5), fit(model, seed=5), fit(model, seed=6)
    xr.testing.assert_identical(first.posterior, again.posterior)
    assert not np.array_equal(first.posterior["K"], other.posterior["K"])


def test_a_fit_with_no_seed_records_the_one_that_it_chose(albacore, fit):
    first = fit(albacore, seed=None, draws=50)
    xr.testing.assert_identical(first.posterior, fit(albacore, seed=first.sampling.seed, draws=50).posterior)


def test_one_compilation_serves_every_data_set_prior_and_option():
    models = [
        fl.Production("albacore"),
        fl.Production("swordfish", shape="fox", priors={"r": "Beta(2, 5)", "psi": "Fixed(1)"}),
        fl.Production("squid", preset="li-xu-2021-regimes"),
    ]
    assert len({accelerator_of(model).density().logp.address for model in models}) == 1


def test_later_processes_get_the_same_density_and_draws_without_importing_pymc(albacore, fit):
    compiled = accelerator_of(albacore).density()
    position = np.concatenate(list(accelerator_of(albacore).start(np.random.default_rng(1)).values()))
    code = f"""
import json, sys, fishlab as fl
from fishlab.inference.acceleration import accelerator_of
model = fl.Production("albacore", preset="meyer-millar-1999")
logp, gradient = accelerator_of(model).density()({position.tolist()})
mean = model.fit(seed=1, draws=50, progress=False).posterior["K"].mean().item()
imported = [name for name in ("pymc", "arviz") if name in sys.modules]
assert callable(sys.modules["nutpie.sample"].arviz.from_dict)
print(json.dumps([[logp, *gradient], mean, imported]))"""
    later = json.loads(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)
    logp, gradient = compiled(position)
    mean = fit(albacore, draws=50).posterior["K"].mean().item()
    assert later == [[logp, *gradient], mean, []]


def test_models_that_were_compiled_apart_do_not_run_one_anothers_code():
    """Machine code finds a function by its name, among all that the process has loaded."""
    code = """
import json, sys, numpy as np, fishlab as fl
from fishlab.inference.acceleration import accelerator_of
models = [fl.Production("albacore"), fl.Depletion("octopus-season"), fl.Tagging("sole-tags")]
found = {}
for model in models[:: int(sys.argv[1])]:
    start = accelerator_of(model).start(np.random.default_rng(1))
    logp, gradient = accelerator_of(model).density()(np.concatenate([value.ravel() for value in start.values()]))
    found[model.name] = [logp, *gradient]
print(json.dumps(found))"""
    forwards, backwards = (run("-c", code, step, command=[sys.executable]).stdout for step in (1, -1))
    assert json.loads(forwards) == json.loads(backwards)

    models = [fl.Production("albacore"), fl.Depletion("octopus-season"), fl.Tagging("sole-tags")]
    for model in models:
        accelerator_of(model).density()
    names = [pickle.loads(density._read(file))[0][0] for file in density._loaded]
    assert len(set(names)) == len(names) >= 3


def test_damaged_machine_code_is_never_loaded(albacore, tmp_path):
    accelerator_of(albacore).density()
    good = next(iter(density._loaded))
    assert good.parent == paths.cache("compiled") and density._read(good)
    (tmp_path / "bad").write_bytes(good.read_bytes()[:-100])
    assert density._read(tmp_path / "bad") is None


def test_a_fit_goes_on_until_it_converges_and_reports_progress(fit):
    steps = []
    result = fl.Production("albacore").fit(seed=1, min_ess=1500, progress=steps.append)
    assert result.converged and result.summary()["ess"].min() >= 1500
    assert result.sampling.draws > result.posterior.sizes["draw"] == 1000
    assert any(0 < (step.fraction or 0) < 1 for step in steps)


def test_a_fit_that_reaches_its_cap_names_what_is_weak(fit, monkeypatch):
    monkeypatch.setattr(sampling, "MOST_GRADIENTS", 1)
    # Each chain gets 80 draws, which is far too few for R-hat on any processor.
    result = fit(fl.Production("swordfish", preset="winker-2018"), chains=50)
    assert result.sampling.thin == 1 and not result.converged
    weakest = result.summary().query("r_hat > 1.01 or ess < 400")["ess"].idxmin()
    assert weakest in result.warnings[0] and "Try more draws" in result.warnings[0]
    assert "not converged" in result.status()


def test_one_chain_has_an_r_hat(albacore, fit):
    assert fit(albacore, chains=1).summary()["r_hat"].between(0.99, 1.01).all()


@pytest.mark.parametrize(
    "settings", [{"draws": 0}, {"chains": 0}, {"seed": -1}, {"draws": 2.5}, {"min_ess": 10}]
)
def test_bad_settings(albacore, settings):
    with pytest.raises(fl.InputError, match=f"{next(iter(settings))} must be a whole number"):
        albacore.fit(**settings)
