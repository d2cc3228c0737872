"""What a user can tell the production model besides the table, and when it declines to state a status."""

import html
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from agreement import assert_agrees
from harness import call

import fishlab as fl
from fishlab.checks.main_results import main_rows
from fishlab.inference.fit import Sampling
from fishlab.reports import Report, repeat, sections

INPUTS = Path(__file__).parents[1] / "inputs"
FLAT = pd.DataFrame({"year": [1, 2, 3], "catch": 10.0, "cpue": 1.0})
AWAITED = FLAT.assign(catch=[10, 20, np.nan])
QUIET = {"K": 100, "r": 0.4, "psi": 0.5, "q": 0.1, "var_process": 1e-20, "var_obs": 1e-20}


def made_up(model, B, **values):
    """A fit with 4,000 independent draws. `B` is by year, or by draw and year."""
    draws = model.prior_predictive(4000, seed=1)
    for name, value in (QUIET | values | {"B": B}).items():
        draws[name] = draws[name].copy(data=np.broadcast_to(value, draws[name].shape).astype(float))
    sampled = draws[[*(p.name for p in model._parameters), "B"]]
    return fl.Fit(model, model._derive(sampled), Sampling(1, 1, 0, 4000, 1, 0.8, 0, {}, {}))


def test_words_stand_for_priors_that_come_between_a_presets_and_yours():
    model = fl.Production(FLAT, start="depleted", growth="medium")
    assert model.priors["psi"] == fl.LogNormal(median=0.2, cv=0.3)
    assert list(model.priors["r"].quantile([0.025, 0.975])) == pytest.approx([0.2, 0.8], rel=0.02)
    fox = fl.Production(FLAT, start="fully-fished", growth="medium", shape="fox").priors
    assert (fox["psi"].median, fox["r"].median) == (0.37, 0.2)  # B_msy is K/e, and F_msy is r
    both = fl.Production(
        FLAT, preset="near-unfished", start="depleted", growth="fast", priors={"r": "Fixed(1)"}
    )
    assert [both.description.origins[name] for name in ("var_process", "psi", "r")] == [
        "preset",
        "option",
        "yours",
    ]


def test_words_follow_the_shape_that_is_given_into_every_peel():
    settings = {"shape": "pella-tomlinson", "start": "fully-fished", "growth": "medium"}
    model = fl.Production("albacore", priors={"m": "Fixed(3)"}, **settings)
    assert (model.priors["psi"].median, model.priors["r"].median) == (0.58, 0.6)  # F_msy is r/m
    assert fl.checks.peel(model, 1).priors["r"] == model.priors["r"]
    assert model.with_priors({"m": "Fixed(2)"}).priors["r"].median == 0.4


def test_only_a_model_with_no_preset_is_bounded():
    assert (
        fl.Production(FLAT).options.bounded
        and not fl.Production(FLAT, preset="near-unfished").options.bounded
    )
    free, held = (
        fl.Production("albacore", bounded=on).prior_predictive(2000, seed=1) for on in (False, True)
    )
    assert (free["B"] / free["K"]).max() > 3 and (free["B"] / free["K"]).min() < 0.001
    assert (held["B"] / held["K"]).max() < 2 and (held["B"] / held["K"]).min() > 0.005


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"priors": {"B_over_Bmsy": "Uniform(0, 1)"}},
            r"needs a year from 1 to 3: name it like B_over_Bmsy\[1\]",
        ),
        ({"priors": {"B_over_Bmsy[4]": "Uniform(0, 1)"}}, "needs a year from 1 to 3"),
        ({"priors": {"B/Bmsy[2]": "Uniform(0, 1)"}}, "name it like"),
        ({"priors": {"B_over_Bmsy[2]": "Fixed(1)"}}, "cannot be the prior of a result"),
        ({"start": "low"}, "Unknown start 'low'"),
        ({"timing": 6}, "Cannot read '6' in the option timing"),
        ({"timing": "cpue:june"}, "from 0 to 1"),
        ({"timing": {"survey": 0.5}}, "Unknown index in the option timing 'survey'"),
        ({"timing": "0.2,0.5"}, "gives every index two values"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(fl.InputError, match=message):
        fl.Production(FLAT, **settings)


def test_a_prior_on_the_first_status_is_what_simulations_get_when_psi_is_uniform():
    known = fl.LogNormal(median=0.8, cv=0.2)
    priors = {"B_over_Bmsy[1]": known, "var_process": "Fixed(1e-6)", "K": "Fixed(1000)"}
    status = fl.Production(FLAT, priors=priors).prior_predictive(8000, seed=1)["B_over_Bmsy"].sel(year=1)
    assert np.quantile(status, [0.1, 0.5, 0.9]) == pytest.approx(known.quantile([0.1, 0.5, 0.9]), rel=0.02)


def test_a_prior_on_the_status_is_printed_saved_repeated_and_kept_by_a_peel(tmp_path):
    name, known = "B_over_Bmsy[1970]", fl.Uniform(0.5, 1.5)
    model = fl.Production("albacore", priors={name: known}, timing={"cpue": 0.5}, growth="slow")
    assert name in repr(model) and fl.checks.peel(model, 2).priors[name] == known
    assert name not in fl.checks.peel(model, 20).priors
    made_up(model, 50).save(tmp_path / "fit.nc")
    loaded = fl.load_fit(tmp_path / "fit.nc")
    assert (loaded.model.priors, loaded.model.options) == (model.priors, model.options)
    assert f'--prior "{name}=Uniform(0.5, 1.5)"' in repeat.command(loaded)


def test_an_index_sees_its_share_of_the_years_change():
    table = FLAT.assign(catch=[20, 0, 0], cpue_late=1.0)
    data = fl.Production(table, timing="late:0.75").simulate(QUIET, seed=1).data
    # The stock goes from 50 to 40, and then to 49.6.
    assert list(data["cpue"][:2]) == pytest.approx([5, 4]) and list(data["cpue_late"][:2]) == pytest.approx(
        [4.25, 4.72]
    )


def test_a_last_year_with_no_catch_yet_has_a_biomass_and_no_f():
    fit = made_up(fl.Production(AWAITED, start="fully-fished"), [50, 50, 40])
    assert "B[3]" in fit.summary().index and "F[3]" not in fit.summary().index
    assert "In 3, biomass was 0.80 times Bmsy, and the harvest rate of 2 was 2.00 times" in fit.status()
    assert "still to come" in repr(fit.model) and main_rows(fit.description, fit.posterior)["F"] == "F[2]"
    with pytest.raises(fl.InputError, match="the catch is missing"):
        fl.Production(FLAT.assign(catch=[10, np.nan, 10]))


def test_a_scenario_starts_in_the_first_year_with_no_catch_or_after_the_interim_one():
    def future(table, **scenario):
        ahead = made_up(fl.Production(table), 50).project(catch=5, years=2, seed=1, **scenario)
        return ahead.draws["B"][0, 0].to_series().round(6).to_dict()

    assert future(FLAT) == {4: 50, 5: 55}
    assert future(FLAT, interim_catch=20) == {4: 50, 5: 40, 6: 44.6}
    assert future(AWAITED) == {3: 50, 4: 55}
    assert future(AWAITED, interim_catch=20) == {3: 50, 4: 40, 5: 44.6}


def test_catches_may_change_by_year_after_several_interim_years():
    """With r 0.4 and K 100, a stock at 50 produces 10, one at 40 produces 9.6, and one at 49.6 produces 9.99936."""
    fit = made_up(fl.Production(FLAT), 50)
    ahead = fit.project(catch={"stepped": [20, 0], "steady": 10}, interim_catch=[10, 10], years=4, seed=1)
    B = ahead.draws["B"].isel(draw=0).to_pandas()
    assert B.columns.tolist() == [4, 5, 6, 7, 8, 9]
    assert B.loc["stepped"].tolist() == pytest.approx([50, 50, 50, 40, 49.6, 59.59936])
    assert B.loc["steady"].tolist() == pytest.approx([50] * 6)
    assert ahead.asked.loc["stepped"].to_dict() == {6: 20, 7: 0, 8: 0, 9: 0}

    rates = fit.project(harvest_rate={"eased": [0.4, 0]}, years=3, seed=1).draws["B"]
    assert rates.isel(draw=0).values[0] == pytest.approx([50, 40, 49.6])


def test_a_list_within_the_list_is_one_scenario_and_not_several():
    fit = made_up(fl.Production(FLAT), 50)
    B = fit.project(catch=[[20, 0], 10], years=3, seed=1).draws["B"].isel(draw=0).to_pandas()
    assert B.index.tolist() == ["20, 0", "10"] and B.loc["20, 0"].tolist() == pytest.approx([50, 40, 49.6])
    for constant in ([20, 0], np.array([[20], [0]]), pd.Series([20, 0, 20]), range(20, -1, -20)):
        assert fit.project(catch=constant, seed=1).draws["catch"].values.tolist() == [20, 0]


def test_a_matrix_holds_the_chances_of_the_draws(stored):
    ahead = stored.project(catch={"stepped": [30, 20, 10], "none": 0}, years=6, seed=1)
    B, F = ahead.draws["B_over_Bmsy"], ahead.draws["F_over_Fmsy"]
    for outcome, happens in {
        "green": (B >= 1) & (F <= 1),
        "not overfished": B >= 1,
        "no overfishing": F <= 1,
    }.items():
        matrix = ahead.matrix(outcome)
        assert matrix.index.tolist() == ["stepped", "none"] and matrix.columns.tolist() == [
            *range(1990, 1996)
        ]
        assert matrix.to_numpy() == pytest.approx(happens.values.mean(axis=0))
    assert ahead.matrix()[1993].tolist() == pytest.approx(ahead.risk(1993)["green"].tolist())
    with pytest.raises(fl.InputError, match="choose from green, not overfished, no overfishing"):
        ahead.matrix("safe")


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        ({"catch": {"long": [3, 2, 1]}, "years": 2}, "'long' has 3 values, and the projection has 2 years"),
        ({"catch": {"none": []}}, "'none' has 0 values"),
        ({"catch": {}}, "at least one catch"),
        ({"catch": {"by year": {1990: 5}}}, "by their order, and not by their labels"),
        ({"catch": 5, "interim_catch": pd.Series({1991: 5})}, "by their order, and not by their labels"),
        ({"catch": {1990: 20, 1991: 15}}, "1990 and 1991 would each be a scenario of its own"),
        ({"catch": {"slip": [5, -1]}}, "zero or more, not -1"),
        ({"catch": pd.DataFrame({"a": [1, 2], "b": [3, 4]})}, "could be years or scenarios"),
        ({"harvest_rate": {"all": [0.5, 20]}}, "cannot be 20"),
        ({"catch": 5, "interim_catch": [5, "x"]}, "interim_catch must be a number"),
        ({"catch": range(3000)}, "3,000 scenarios for 10 years are too many"),
    ],
)
def test_a_scenario_that_cannot_be_meant_is_refused(stored, scenario, cause):
    with pytest.raises(fl.InputError, match=cause):
        stored.project(**scenario)


def test_a_collapse_from_overshooting_gets_a_warning_and_one_from_the_catch_does_not():
    with pytest.warns(fl.FishlabWarning, match="does not come from fishing: >99% at a catch of 0"):
        ahead = made_up(fl.Production(FLAT), 65, r=3.3).project(catch=0, seed=1)  # to 130, and then to 1.3
    assert ahead.risk()["collapse"].item() == 1
    fished = made_up(fl.Production(FLAT), 110).project(catch=60, seed=1)
    assert fished.risk()["collapse"].item() == 1 and fished.warnings == []


def history(catch, index_from=1):
    years = np.arange(1, len(catch) + 1)
    return pd.DataFrame({"year": years, "catch": catch, "cpue": np.where(years >= index_from, 1.0, np.nan)})


def test_a_stock_that_was_fished_before_the_index_began_is_not_called_healthy():
    table, B = history([10] * 10, index_from=5), [90] * 5 + [100] + [80] * 4
    fit = made_up(fl.Production(table), B)
    assert fit.overfished is None and not fit.check()["status"].passed
    assert "40% of the catch had been taken before the index began in 5" in fit.status()
    assert list(fit.doubt.answers["B_over_Bmsy"]) == pytest.approx([1.44, 0.8, 0.32], rel=0.02)
    assert fit.doubt.answers.index[0] == "nearly unfished at its peak in 6"
    page = Report(fit).html()
    assert "cannot tell whether" in page and "cannot tell the status" in page and "likeliest Kobe" not in page

    assert made_up(fl.Production(table, start="unfished"), B).overfished is None
    assert made_up(fl.Production(table, priors={"B_over_Bmsy[7]": "Uniform(1, 2)"}), B).overfished == 0
    assert made_up(fl.Production(table), [90] * 5 + [100] + [40] * 4).overfished == 1  # under any assumption


def test_a_collapsed_catch_is_not_taken_for_a_healthy_stock():
    table = history([10] * 6 + [1] * 3)
    assert "fallen to 10% of its peak" in made_up(fl.Production(table), 90).doubt.reason
    told = made_up(fl.Production(table, start="unfished"), 90)
    assert told.overfished == 0 and "only if you know that fishing was cut back" in told.status()


def test_a_start_that_the_data_rule_out_is_not_among_the_assumptions():
    model, rng = fl.Production(history([10] * 3)), np.random.default_rng(1)

    def fit(psi):
        return made_up(model, 100 * psi[:, None], psi=psi)

    anywhere = fit(rng.uniform(0.1, 1, 4000))
    assert list(anywhere.doubt.answers["B_over_Bmsy"]) == pytest.approx([1.76, 1, 0.4], abs=0.04)
    assert "option start" in anywhere.doubt.remedy
    assert fit(rng.uniform(0.85, 1, 4000)).overfished == 0


def starting_anywhere(**settings):
    """The same draws under any settings: a steady stock, anywhere from depleted to unfished."""
    psi = np.random.default_rng(1).uniform(0.2, 1, 4000)
    return made_up(fl.Production(history([10] * 3), **settings), 100 * psi[:, None], psi=psi)


def test_restating_the_default_priors_changes_no_answer_even_when_reweighted_or_reopened(tmp_path):
    plain = starting_anywhere()
    restated = starting_anywhere(priors=plain.model.priors)
    restated.save(tmp_path / "fit.nc")
    assert plain.doubt and restated.status() == fl.load_fit(tmp_path / "fit.nc").status() == plain.status()
    assert plain.reweight({"psi": "Uniform(0.12, 1)"}).overfished is None
    assert plain.reweight({"B_over_Bmsy[2]": "LogNormal(median=1, cv=3)"}).overfished is None
    assert plain.reweight({"psi": "Uniform(0.55, 1)"}).overfished == 0


@pytest.mark.parametrize(
    ("name", "prior", "says_enough"),
    [
        ("psi", "Uniform(0, 1)", False),
        ("psi", "Uniform(0.2, 1)", False),
        ("psi", "Beta(2, 2)", False),
        ("psi", "LogNormal(median=0.9, cv=2)", False),
        ("psi", "LogNormal(median=1, cv=0.25)", True),
        ("psi", "Uniform(0.001, 0.25)", True),  # which is wide in logs, but depleted throughout
        ("psi", "Fixed(1)", True),
        ("B_over_Bmsy[2]", "Uniform(0, 100)", False),  # which is flat wherever a stock can be
        ("B_over_Bmsy[2]", "LogNormal(median=1, cv=1)", False),
        ("B_over_Bmsy[2]", "Uniform(0.01, 0.1)", True),
        *(("B_over_Bmsy[2]", f"LogNormal(median={at}, cv=0.4)", True) for at in (0.04, 0.5, 0.7, 1, 2.5)),
    ],
)
def test_a_state_is_known_by_how_much_its_prior_says(name, prior, says_enough):
    assert (starting_anywhere(priors={name: prior}).doubt is None) == says_enough


def test_a_vague_prior_does_not_settle_a_late_index_or_a_collapsed_catch():
    vague = {"B_over_Bmsy[7]": "Uniform(0, 5)", "psi": "Uniform(0, 1)"}
    for table in (history([10] * 10, index_from=5), history([10] * 6 + [1] * 3)):
        told, plain = (made_up(fl.Production(table, priors=priors), 90) for priors in (vague, None))
        assert told.doubt and told.status() == plain.status()


def test_a_presets_prior_and_one_that_overrides_the_words_are_judged_like_any_other():
    assert starting_anywhere(preset="li-xu-2021", shape="schaefer", r_form="jabba").doubt
    assert starting_anywhere(start="unfished", priors={"psi": "Uniform(0.1, 1)"}).doubt
    assert not starting_anywhere(preset="near-unfished").doubt


def test_a_report_gives_the_track_record_only_with_a_stated_status():
    stated, withheld = starting_anywhere(start="fully-fished"), starting_anywhere()
    sentence = html.escape(stated.description.track_record)
    assert "default settings" in sentence and sentence in Report(stated).html()
    assert not any(sentence in part.html for part in sections.status(withheld))
    assert fl.TwoStage("cuttlefish").description.track_record == ""


@pytest.mark.parametrize("stock", ["albacore", "swordfish"])
def test_albacore_and_swordfish_get_a_plain_answer(stock):
    fit = fl.stored_fit(fl.papers.squid.PAPER.runs()[f"lab-{stock}-schaefer"])
    assert fit.overfished > 0.5 and f"is {fl.plots.chance(fit.overfished)}," in fit.status()


@pytest.mark.sampling
def test_a_stock_that_starts_depleted_is_not_called_healthy_and_is_found_when_that_is_said(fit):
    """The truth is 0.40 B_msy."""
    file = INPUTS / "starts_depleted.csv"
    found = json.loads(call("fit", "production", file, "--seed", 1, "--json").stdout)
    assert found["converged"] and found["overfished"] is None and "at the start" in found["status"]
    told = fit(fl.Production(file, start="depleted"))
    last = told.summary().loc["B_over_Bmsy[2020]"]
    assert last["lower"] < 0.4 < last["upper"] and told.overfished > 0.75
    promised = found["assumptions"]["depleted in 2001"]["B_over_Bmsy"]
    assert promised == pytest.approx(last["median"], rel=0.15)


@pytest.mark.sampling
def test_sampling_with_a_prior_on_the_status_agrees_with_reweighting_to_it(fit):
    known = {"B_over_Bmsy[1975]": fl.LogNormal(median=0.9, cv=0.3)}
    plain = fit(fl.Production("albacore"), min_ess=4000)
    sampled = fit(plain.model.with_priors(known), min_ess=4000).summary(["K", "r", "psi", "B_over_Bmsy"])
    assert_agrees(plain.reweight(known).summary(), sampled)
    assert abs(plain.summary() - sampled).at["B_over_Bmsy[1975]", "median"] > 0.03


@pytest.mark.sampling
def test_a_survey_after_the_last_catch_goes_through_to_a_report(fit):
    result = fit(fl.Production(INPUTS / "survey_after_last_catch.csv", timing=0.5))
    peels = fl.checks.retrospective(result, 2, progress=False)
    report = Report(result, retrospective=peels, interim_catch=600, unit="t")
    assert result.converged and result.summary().notna().all().all() and np.isfinite(peels.rho["rho"]).all()
    assert "The catch is taken to be 600 t in 2021." in report.html()
    assert isinstance(result.to_arviz()["posterior"]["F"], xr.DataArray)
