import re

import numpy as np
import pandas as pd
import pytest
from agreement import assert_agrees
from scipy import stats
from uncompiled import compiled as density

import fishlab as fl
from fishlab.inference.acceleration import accelerator_of
from fishlab.inference.sampling import sample
from fishlab.inference.summary import summarise
from fishlab.papers import squid

pytestmark = pytest.mark.sampling


def log_posterior(model, v):
    """The model written out again, one year at a time, from the paper's equations."""
    total = sum(
        float(p.logpdf(v[name]))
        for name, p in model.priors.items()
        if name in v and not isinstance(p, fl.Fixed)
    )
    median = None
    for _, row in model.data.iterrows():
        regime = f"[{row['regime']}]" if model.options.regimes else ""
        r, K, B = v[f"r{regime}"], v[f"K{regime}"], v[f"B[{int(row['year'])}]"]
        total += stats.norm.logpdf(np.log(B), np.log(median or v["psi"] * K), v["var_process"] ** 0.5)
        for name in ("a", "b"):
            if not np.isnan(row[f"cpue_{name}"]):
                variance = (
                    v[f"var_obs[{name}]"] + row.get(f"se_{name}", 0) ** 2 + model.options.fixed_obs_sd**2
                )
                total += stats.norm.logpdf(
                    np.log(row[f"cpue_{name}"]), np.log(v[f"q[{name}]"] * B), variance**0.5
                )
        if "s" in v:
            growth = r * B * (1 - (B / K) ** v["s"])
        elif v["m"] == 1:
            growth = r * B * np.log(K / B)
        else:
            growth = r / (v["m"] - 1) * B * (1 - (B / K) ** (v["m"] - 1))
        if model.options.bounded:
            total -= (max(np.log(B / K / 1.2), np.log(0.01 * K / B), 0) / 0.1) ** 2 / 2
        if known := model.priors.get(f"B_over_Bmsy[{int(row['year'])}]"):
            total += float(known.logpdf(B / (K * v["m"] ** (1 / (1 - v["m"])))))
        median = max(B + growth - row["catch"], 0.001 * K)
    return total


@pytest.mark.parametrize(
    "settings",
    [
        {"regimes": False},
        {"unseen": 2},
        {"unseen": 2, "bounded": False},
        {
            "late": 3,
            "shape": "pella-tomlinson",
            "priors": {"B_over_Bmsy[1]": "LogNormal(median=0.7, cv=0.3)"},
        },
        {"priors": {"var_process": "InverseGamma(0.001, 0.001)"}},
        {"shape": "fox", "fixed_obs_sd": 0.1, "priors": {"psi": "Beta(5, 2)", "r[x]": "Fixed(0.4)"}},
        {"shape": "pella-tomlinson", "priors": {"K": "Uniform(50, 900)", "r": "Gamma(mean=0.4, cv=0.5)"}},
        {
            "shape": "pella-tomlinson",
            "r_form": "li-xu",
            "priors": {"var_obs": "InverseGamma(2, 0.1, upper=1)"},
        },
    ],
)
def test_the_compiled_density_is_the_model(settings):
    from fishlab.models.draws import flatten

    table = pd.DataFrame({"year": range(6), "catch": [5, 9, 30, 0, 12, 7], "regime": list("yxxyyx")})
    table = table.assign(
        cpue_a=[3, 2.5, np.nan, 2, 2.2, 2], cpue_b=[np.nan, 80, 70, 75, np.nan, 60], se_b=0.15
    )
    table.loc[6 - settings.pop("unseen", 0) :, ["cpue_a", "cpue_b"]] = np.nan
    table.loc[: settings.pop("late", 0) - 1, ["cpue_a", "cpue_b"]] = np.nan
    model = fl.Production(table, **settings)
    compiled, rng, gaps = density(model), np.random.default_rng(1), []

    def natural(position):
        draws = flatten(accelerator_of(model).from_sampler(compiled.split(position[None, None])))
        return {name: value.item() for name, value in draws.items()}

    def free(position):
        kept = {k: v for k, v in natural(position).items() if not isinstance(model.priors.get(k), fl.Fixed)}
        return np.array([np.log(v) if k.startswith("B[") else v for k, v in kept.items()])

    def slope(function, x):
        return np.array([(function(x + h) - function(x - h)) / 2e-6 for h in 1e-6 * np.eye(x.size)])

    for _ in range(4):
        x = rng.normal(np.concatenate(list(accelerator_of(model).start(rng).values())), 0.3)
        value, gradient = compiled(x)
        draw = accelerator_of(model).from_sampler(compiled.split(x[None, None])).isel(chain=0, draw=0)
        assert np.concatenate(list(accelerator_of(model).to_sampler(draw).values())) == pytest.approx(
            x, abs=1e-6
        )
        gaps.append(value - log_posterior(model, natural(x)) - np.linalg.slogdet(slope(free, x))[1])
        assert gradient == pytest.approx(slope(lambda at: compiled(at)[0], x), rel=1e-4, abs=1e-4)
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize("earlier, bounded", [(0, True), (60, True), (60, False)])
@pytest.mark.parametrize("r_form", ["jabba", "li-xu"])
def test_the_gradient_holds_with_a_late_survey_and_past_the_bounds_of_a_status(r_form, earlier, bounded):
    table = pd.DataFrame(
        {"year": range(6), "catch": [5, 9, 30, 0, 12, None], "cpue": [None, None, 3, 2, 9, 2]}
    )
    if earlier:
        table = pd.concat([pd.DataFrame({"year": range(-earlier, 0), "catch": 4.0}), table])
        table["regime"] = np.where(table["year"] % 7 < 3, "warm", "cold")
    known = {"B_over_Bmsy[0]": "Uniform(0.1, 0.2)", "B_over_Bmsy[3]": "Normal(1, 0.5)"}
    options = {"shape": "pella-tomlinson", "r_form": r_form, "timing": 0.6, "bounded": bounded}
    model = fl.Production(table, **options, priors=known)
    compiled, x = (
        density(model),
        np.concatenate(list(accelerator_of(model).start(np.random.default_rng(1)).values())),
    )
    slopes = [(compiled(x + h)[0] - compiled(x - h)[0]) / 2e-6 for h in 1e-6 * np.eye(x.size)]
    assert compiled(x)[1] == pytest.approx(slopes, rel=1e-4, abs=1e-4)


def a_century_before_a_noisy_survey(seed):
    """A lightly fished stock, whose survey covers its last 20 years and happens to begin with its highest value."""
    table = pd.DataFrame({"year": range(1900, 2020), "catch": 1.0, "cpue": [np.nan] * 100 + [1.0] * 20})
    values = {"K": 1000, "r": 0.3, "psi": 1, "q": 0.001, "var_process": 0.01, "var_obs": 0.8}
    data = fl.Production(table).simulate(values, seed=seed, harvest_rate=np.linspace(0, 0.05, 120)).data
    highest = data["cpue"].idxmax()
    data.loc[[100, highest], "cpue"] = data.loc[[highest, 100], "cpue"].to_numpy()
    return fl.Production(data)


def test_a_century_of_catch_before_the_survey_mixes_well():
    """Before the index begins, the sampler's numbers must be near the standard normal ones that they stand for."""
    accelerator = accelerator_of(a_century_before_a_noisy_survey(seed=1))
    result = sample(accelerator.model, seed=1)
    assert result.converged and result.sampling.draws <= 8000
    draws = result.posterior.isel(chain=0)
    z = np.array([accelerator.to_sampler(draws.isel(draw=i))["z"][:100] for i in range(0, 1000, 20)])
    assert abs(z.mean()) < 0.3 and 0.8 < z.std() < 1.25


def test_albacore_agrees_with_jags(albacore, fit):
    result = fit(albacore, min_ess=4000)
    draws = result.posterior
    summary = pd.concat(
        [result.summary(), summarise((draws["B"][..., -1] / draws["K"]).to_dataset(name="P[23]"))]
    )
    assert result.converged and summary["ess"].min() >= 4000
    assert_agrees(summary, squid.jags())


@pytest.mark.long
def test_the_squid_regime_model_agrees_with_jags(fit):
    result = fit(fl.Production("squid", preset="li-xu-2021-regimes"), seed=2)
    reference = squid.jags("regimes")
    assert result.converged
    # This run is too short to pin down 95% limits. The stored one is held to them in tests/papers.
    gaps = (result.summary()["median"] - reference["median"]).dropna() / reference["sd"]
    assert gaps.abs().max() <= 0.15


def test_swordfish_matches_jabba(fit):
    result = fit(fl.Production("swordfish", preset="winker-2018"))
    ours = result.summary()["median"]
    assert result.converged
    assert ours["MSY"] == pytest.approx(14171.385, rel=0.02)
    assert ours["K"] == pytest.approx(104452.1, rel=0.07)
    assert ours["B_over_Bmsy[2015]"] == pytest.approx(0.736, rel=0.06)


@pytest.mark.parametrize("stock", ["bet", "swos", "whm", "bum"])
@pytest.mark.long
def test_other_real_stocks_converge_with_no_tuning(external, fit, stock):
    catch, cpue, se = (
        pd.read_csv(external / "jabba_iccat" / f"{stock}_{part}.csv") for part in ("catch", "cpue", "se")
    )
    indices = cpue.iloc[:, 1:]
    errors = se.iloc[:, 1:].set_axis(indices.columns, axis=1)
    table = pd.concat(
        [catch.set_axis(["year", "catch"], axis=1), indices.add_prefix("cpue_"), errors.add_prefix("se_")],
        axis=1,
    )
    assert fit(fl.Production(table)).converged


def test_units_do_not_matter(fit):
    table = fl.datasets.load("albacore")
    small, large = (
        fit(fl.Production(table.assign(catch=table["catch"] * k)), min_ess=4000) for k in (1, 1e6)
    )
    expected = small.summary()[["lower", "median", "upper", "sd"]]
    group = expected.index.str.split("[").str[0]
    expected[group.isin(["K", "MSY", "B_msy", "B"])] *= 1e6
    expected[group == "q"] /= 1e6
    assert_agrees(large.summary(), expected)


@pytest.mark.validation
def test_intervals_cover_the_truth_for_stocks_drawn_from_the_prior():
    model = fl.Production(fl.datasets.load("albacore").head(15), shape="pella-tomlinson")
    names = ["K", "r", "m", "psi", "q[cpue]", "var_process", "var_obs[cpue]", "MSY", "B_over_Bmsy[1981]"]
    covered, seed = [], 0
    while len(covered) < 150:
        simulated = model.simulate(seed=(seed := seed + 1))
        # Nobody assesses a stock that has vanished. A rule that looks only at the data leaves coverage as it is.
        if simulated.data["cpue"].min() > 0.05 * simulated.data["cpue"].max():
            again = fl.Production(simulated.data, shape="pella-tomlinson", priors=model.priors)
            summary = sample(again, seed=seed, draws=600, chains=2).summary(names)
            covered.append(simulated.truth[names].between(summary["lower"], summary["upper"]))
    coverage = pd.DataFrame(covered).mean()
    print(coverage.to_string())
    assert coverage.min() >= stats.binom.ppf(0.001, 150, 0.95) / 150
    assert 0.925 <= coverage.mean() <= 0.975


def test_flat_data_get_a_warning_that_names_what_is_undetermined():
    flat = pd.DataFrame({"year": range(2000, 2012), "catch": 100, "cpue": 1.0})
    with pytest.warns(fl.FishlabWarning, match="cannot tell whether the stock was overfished"):
        result = fl.Production(flat).fit(seed=1, progress=False)
    message = result.check()["prior against posterior"].message
    # Whether MSY is named after them depends on the processor.
    assert re.search("say little about the carrying capacity K( and|,) the growth rate r", message)


def test_a_model_with_every_parameter_fixed_still_estimates_biomass(albacore, fit):
    values = {"K": 267, "r": 0.29, "q": 0.24, "var_process": 0.003, "var_obs": 0.01}
    result = fit(albacore.with_priors({name: fl.Fixed(value) for name, value in values.items()}))
    assert result.converged and result.summary().notna().all().all()
    assert result.summary()["median"]["B[1989]"] == pytest.approx(21.91 / 0.24, rel=0.1)
