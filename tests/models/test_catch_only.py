from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from uncompiled import density

import fishlab as fl
from fishlab.inference.acceleration import accelerator_of
from fishlab.models.catch_only import equations, population, stock
from fishlab.models.classics import beverton_holt

pytestmark = pytest.mark.filterwarnings("ignore::fishlab.FishlabWarning")

TABLE = pd.DataFrame(
    {
        "year": range(2001, 2011),
        "catch": [900, 1400, 0, 2100, np.nan, 1700, 1200, 1500, 800, 950],
        "index": [np.nan, 3.1, 3.5, np.nan, 2.2, 2.4, np.nan, 1.5, 1.1, np.nan],
    }
)
IMPROVED = {"fishing": "random-walk", "selectivity": "logistic", "use_index": True}


def preset(name, data=None, **settings):
    return fl.CatchOnly(name if data is None else data, preset=f"juntunen-2014-{name}", **settings)


def by_hand(x, species, F, mature, female, selects=1):
    """The paper's equations, one year at a time: numbers, exploitable biomass and eggs."""
    at_age, N, rows = species.at_age(), np.array(x["N1"]), []
    for year, F_now in enumerate(F):
        N[0], Z = x["recruits"][year], F_now * selects + x["M"]
        exploitable = selects * N * (1 - np.exp(-Z)) / Z
        rows.append([N.sum(), exploitable @ at_age["weight"], N * mature * female @ at_age["fecundity"]])
        N = np.roll(N * np.exp(-Z), 1)
    return np.transpose(rows)


def lognormal(x, mean, cv):
    sd = np.sqrt(np.log(1 + cv**2))
    return stats.lognorm(sd, scale=mean * np.exp(-(sd**2) / 2)).logpdf(x)


def papers_density(model, x):
    species, data, age = model.options.species, model.data, model.options.species.ages
    flat = fl.models.draws.single_draw(x.expand_dims(["chain", "draw"]))
    total = sum(p.logpdf(flat[name]) for name, p in model.priors.items() if not isinstance(p, fl.Fixed))
    x = {name: values.values for name, values in x.items()}
    mean = x["M1"] + species.at_age()["M_length"].to_numpy()
    size = (1 - mean) / (mean * 0.1**2) - 1
    total += stats.beta(mean * size, (1 - mean) * size).logpdf(x["M"]).sum()
    shares = {"mature": np.array(species.mature), "female": np.array(species.female)}
    for name in shares if model.options.biology == "whole" else ():
        curve = special.expit(np.log(x[f"{name}_odds"]) + np.log(x[f"{name}_factor"]) * age)
        curve *= x.get(f"{name}_max", 1)
        total += stats.norm(curve, 0.1 * curve).logpdf(shares[name]).sum()
        shares[name] = curve
    selects = special.expit(np.log(19) * (age - x["a50"]) / x["a_spread"]) if "a50" in x else 1
    if "sd_F" in x:
        total += stats.lognorm(x["sd_F"], scale=x["F"][:-1]).logpdf(x["F"][1:]).sum()
    _, exploitable, eggs = by_hand(x, species, x["F"], **shares, selects=selects)
    recruits = x["K"] * eggs / (x["K"] / x["alpha"] + eggs)
    total += lognormal(x["recruits"][1:], recruits[:-1], x["cv_R"]).sum()
    seen = (data["catch"] > 0).to_numpy()
    total += lognormal(data["catch"][seen], (x["F"] * exploitable)[seen], 0.1).sum()
    if "q" in x:
        total += np.nansum(lognormal(data["index"], x["q"] * exploitable, np.sqrt(np.expm1(x["var_obs"]))))
    return total


@pytest.mark.sampling
@pytest.mark.parametrize(
    ("name", "options"), [("picarel", {"biology": "fixed"}), ("picarel", {}), ("bogue", IMPROVED)]
)
def test_the_compiled_density_is_the_papers(name, options):
    quiet = replace(fl.Species.load(name), cv_length=0, cv_weight=0, cv_fecundity=0)
    data = TABLE.replace({"catch": {0: 1800}}) if "fishing" in options else TABLE
    model = preset(name, data, species=quiet, **options)
    compiled, gaps = density(model), []
    free = [label for label, prior in model.priors.items() if not isinstance(prior, fl.Fixed)]
    free += [f"{state}[{year}]" for state in model._states if state != "M" for year in data["year"][1:]]
    free += [f"M[{age:.0f}]" for age in quiet.ages]

    def natural(positions):
        return accelerator_of(model).from_sampler(compiled.split(np.atleast_2d(positions)[None]))

    for seed in range(4):
        position = np.concatenate(list(accelerator_of(model).start(np.random.default_rng(seed)).values()))
        position += np.random.default_rng(seed).normal(0, 0.2, position.size)
        nudges = 1e-5 * np.eye(position.size)
        up, down = (fl.models.draws.flatten(natural(position + sign * nudges)) for sign in (1, -1))
        jacobian = np.array([(up[label] - down[label])[0] / 2e-5 for label in free])
        x = natural(position).isel(chain=0, draw=0)
        logp, gradient = compiled(position)
        gaps.append(logp - papers_density(model, x) - np.linalg.slogdet(jacobian)[1])
        slopes = [(compiled(position + nudge)[0] - compiled(position - nudge)[0]) / 2e-5 for nudge in nudges]
        assert gradient == pytest.approx(slopes, rel=1e-4, abs=1e-3)
        assert np.concatenate(list(accelerator_of(model).to_sampler(x).values())) == pytest.approx(position)
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize("cvs", [{}, {"cv_length": 0.02, "cv_weight": 0.1, "cv_fecundity": 0.2}], ids=str)
def test_integrating_out_the_yearly_noise_matches_drawing_it(cvs):
    species, rng = replace(fl.Species.load("bogue"), **cvs), np.random.default_rng(1)
    model = preset("bogue", species=species, priors={"alpha": fl.Fixed(1e-4)})
    draw, at_age = model.prior_predictive(1, seed=1).drop_vars("predicted"), model._at_age
    p = {name: np.atleast_1d(x.values[0, 0]) for name, x in draw.items()}
    N, M, F, K = p["N1"], p["M"], p["F"][0], p["K"].item()
    weight, fecundity = stock.weight_and_fecundity(species, rng.standard_normal((3, 400_000, 8)))
    spawners = N * p["mature"] * p["female"]
    eggs = (spawners * fecundity).sum(axis=1)

    catch = [by_year[0] for by_year in population.expected(p, *population.exploitable(p, at_age))["catch"]]
    mean_eggs, var_eggs = equations.total(spawners, "fecundity", at_age)
    recruits = equations.with_error_in_eggs(beverton_holt(mean_eggs, 1e-4, K), K, 0.7, var_eggs)
    cases = [
        (weight @ (N * F / (F + M) * (1 - np.exp(-F - M))), 0.1, catch),
        (K * eggs / (K / 1e-4 + eggs), 0.7, recruits),
    ]
    for means, cv, (mean, variance) in cases:
        for value in mean * np.exp(np.sqrt(variance) * np.array([-2, -1, 0, 1, 2])):
            drawn = special.logsumexp(lognormal(value, means, cv), b=1 / len(means))
            assert lognormal(value, mean, np.sqrt(np.expm1(variance))) == pytest.approx(drawn, abs=0.01)


def test_the_life_histories_give_the_figures_checked_against_fishbase():
    bogue, picarel = (fl.Species.load(name).at_age() for name in ("bogue", "picarel"))
    assert list(bogue["fecundity"][[2, 3, 4]]) == pytest.approx([8847, 16_191, 24_105], abs=1)
    assert list(picarel["fecundity"][[1, 7]]) == pytest.approx([3300, 9800], abs=50)
    assert picarel.at[1, "length"] == pytest.approx(13.78 / 0.886 * (1 - np.exp(-0.393 * 1.678)))


def test_the_simulator_and_the_fitted_equations_agree():
    model = preset("picarel", TABLE, biology="fixed", priors={"cv_catch": fl.Fixed(1e-9)})
    simulated, species = model.simulate(seed=1), model.options.species
    x = {
        name: simulated.truth.filter(regex=rf"^{name}\[").to_numpy() for name in ("N1", "recruits", "M", "F")
    }
    stock, exploitable, eggs = by_hand(x, species, x["F"], np.array(species.mature), species.female)
    assert simulated.truth.filter(like="stock[").to_numpy() == pytest.approx(stock)
    assert simulated.truth.filter(like="eggs[").to_numpy() == pytest.approx(eggs)
    expected = np.where(TABLE["catch"].isna(), np.nan, x["F"] * exploitable)
    assert simulated.data["catch"].to_numpy() == pytest.approx(expected, nan_ok=True)


def test_simulated_recruits_have_the_stated_mean_and_cv():
    draws = preset("picarel", TABLE).prior_predictive(20_000, seed=1)
    eggs = draws["eggs"].values[0, :, :-1]
    K, alpha = (draws[name].values[0, :, None] for name in ("K", "alpha"))
    ratio = draws["recruits"].values[0, :, 1:] / (K * eggs / (K / alpha + eggs))
    assert [ratio.mean(), ratio.std()] == pytest.approx([1, 1], abs=0.03)


@pytest.mark.slow
def test_the_prior_of_a_share_has_seen_table_3():
    draws = preset("picarel").prior_predictive(20_000, seed=1)["female"].values[0]
    r, s = np.random.default_rng(1).standard_normal((2, 2_000_000, 1))
    curves = special.expit(r + s * np.arange(1, 8))
    log_weights = stats.norm(curves, 0.1 * curves).logpdf([0.97, 0.74, 0.37, 0.33, 0.22, 0, 0]).sum(axis=1)
    weights = special.softmax(log_weights)
    mean = weights @ curves
    assert draws.mean(axis=0) == pytest.approx(mean, rel=0.01)
    assert draws.std(axis=0) == pytest.approx(np.sqrt(weights @ (curves - mean) ** 2), rel=0.06)


def test_a_preset_scales_its_own_priors_and_says_so():
    model = preset("picarel")
    assert model.priors["K"].mean == pytest.approx(400 * 12_854 / 4500, rel=1e-3)
    assert model.priors["N1[7]"].mean == pytest.approx(50 * 12_854 / 4500, rel=1e-3)
    assert "scaled by 2.86: the largest catch, 12,854 t, over 4,500 t" in repr(model)
    mine = fl.LogNormal(mean=400, cv=1)
    assert preset("picarel", priors={"K": mine}).priors["K"] == mine


def test_priors_that_are_kept_for_other_catches_quote_no_ratio_of_theirs():
    rising = TABLE.assign(catch=np.linspace(1200, 2100, 10))
    model = preset("picarel", rising)
    doubled = model.with_data(rising.assign(catch=2 * rising["catch"]))
    for other in (doubled, model.without_last(2)):
        assert other.priors["K"].mean == pytest.approx(400 * 2100 / 4500, rel=1e-3)
        assert "scaled for other catches" in repr(other) and "scaled by" not in repr(other)
    assert "scaled by 0.467: the largest catch, 2,100 t" in repr(doubled.with_data(rising))


def test_default_priors_follow_the_size_of_the_catch():
    small, large = (fl.CatchOnly(TABLE.assign(catch=TABLE["catch"] * n), species="bogue") for n in (1, 100))
    assert large.priors["K"].median == pytest.approx(100 * small.priors["K"].median)
    assert large.priors["alpha"] == small.priors["alpha"]
    assert 2 < small.prior_predictive(500, seed=1)["replacement"].median() < 10


def test_m1_is_held_where_the_prior_on_m_has_a_peak():
    model = preset("picarel")
    _, b = equations.beta_shapes(model.priors["M1"].upper + model._at_age["M_length"], 0.1)
    assert 1 <= b.min() < 1.03 and "M1 is held under 0.359" in repr(model)


def test_a_zero_is_no_fishing_and_a_blank_is_unknown():
    with pytest.warns(fl.FishlabWarning) as caught:
        model = preset("picarel", TABLE, priors={"F": "Uniform(0, 2)"})
    assert "row(s) 5, column 'catch': a blank is read as unknown" in str(caught[0].message)
    assert "row(s) 3, column 'catch': a zero is read as no fishing" in str(caught[1].message)
    assert (model.priors["F[2003]"], model.priors["F[2005]"]) == (fl.Fixed(0), fl.Uniform(0, 2))


@pytest.mark.parametrize("priors", [{}, {"F": "Uniform(0, 2)"}])
def test_other_data_may_have_other_years_of_no_fishing(priors):
    moved = TABLE.assign(catch=[900, 1400, 1100, 2100, np.nan, 0, 1200, 1500, 800, 950])
    model = preset("picarel", TABLE, priors=priors)
    other, built = model.with_data(moved), preset("picarel", moved, priors=priors)
    assert (other.priors["F[2003]"], other.priors["F[2006]"]) == (model.priors["F[2001]"], fl.Fixed(0))
    assert (other.priors, other.description.origins) == (built.priors, built.description.origins)
    assert list(other.simulate(seed=1).data["catch"] == 0) == list(moved["catch"] == 0)
    assert other.with_data(TABLE).priors == model.priors
    with pytest.raises(fl.InputError, match=r"F\[2003\] was held at zero.*build a new model"):
        model.with_priors({"F[2001]": "Uniform(0, 0.1)"}).with_data(moved)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"t0": 1.5}, "length at age 1 is not above zero"),
        ({"k": 0.1}, "length alone gives a natural mortality of 3.59 at age 1"),
        ({"L_inf": 155}, "check that L_inf is in cm"),
        ({"L_inf": -3}, "L_inf must be above zero"),
        ({"k": "fast"}, "k must be a number"),
        ({"mature": [0, 40, 100]}, "mature at age 2 must be a share between 0 and 1"),
        ({"mature": [0, 1, 1]}, "mature has 3 ages but female has 7"),
        ({"mature": [0] * 5 + [1, 1]}, "no eggs"),
        ({"sex_change": "protandrous"}, "female does not rise with age"),
        ({"cv_length": 0.5}, "cv_length must be at most 0.02"),
    ],
)
def test_an_impossible_life_history_is_refused_by_name(change, words):
    with pytest.raises(fl.InputError, match=words):
        fl.CatchOnly("picarel", species=replace(fl.Species.load("picarel"), **change))


def test_a_short_lived_species_needs_a_higher_m_max():
    species = replace(fl.Species.load("picarel"), k=0.2, M_max=3)
    M = fl.CatchOnly("picarel", species=species).prior_predictive(2000, seed=1)["M"].sel(age=1)
    assert M.median() == pytest.approx(0.1 + species.at_age().at[1, "M_length"], rel=0.03)
    assert M.median() > 1


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("k = 0.418", ""), "In mine.toml: The species lacks k"),
        (("L_inf = 23.7", "Linf = 23.7"), "did you mean 'L_inf'"),
        (("k = 0.418", "k = 0,418"), "Cannot read mine.toml as TOML.*line 6"),
    ],
)
def test_a_bad_species_file_is_named(tmp_path, edit, words):
    (tmp_path / "mine.toml").write_text((fl.paths.DATA / "species" / "bogue.toml").read_text().replace(*edit))
    with pytest.raises(fl.InputError, match=words):
        fl.CatchOnly("bogue", species=tmp_path / "mine.toml")


@pytest.mark.parametrize(
    ("data", "settings", "words"),
    [
        (TABLE, {}, "needs a life history"),
        (TABLE, {"species": "cod"}, "neither a TOML file nor one of bogue, picarel"),
        (TABLE.drop(index=4), {"species": "bogue"}, "skips 2005: every year needs a row"),
        (TABLE.assign(catch=-1), {"species": "bogue"}, "row 1 .year 2001., column 'catch'"),
        (TABLE.assign(catch=0), {"species": "bogue"}, "at least 3 catches above zero"),
        (TABLE.drop(columns="index"), {"species": "bogue", "use_index": True}, "column named 'index'"),
        (TABLE, {"species": "picarel", "priors": {"M1": "Fixed(0.5)"}}, "M1.*under 0.359"),
    ],
)
def test_bad_input_gets_one_sentence(data, settings, words):
    with pytest.raises(fl.InputError, match=words):
        fl.CatchOnly(data, **settings)
