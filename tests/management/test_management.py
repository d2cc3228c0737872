import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from harness import call

import fishlab as fl
from fishlab.management import (
    WORLDS,
    Belief,
    ConstantCatch,
    HockeyStick,
    IndexRatio,
    Seen,
    Trial,
    World,
    evaluate,
    per_recruit,
)
from fishlab.management.loop import _manage
from fishlab.management.manager import Estimate, records_of
from fishlab.management.rules import parse_rule
from fishlab.models.draws import pooled
from fishlab.models.operating import draw_deviations
from fishlab.papers import closing
from fishlab.papers.manage.game import YEARS, Game
from fishlab.papers.manage.game_page import GamePage

CALM = World(process_sd=0, index_sd=0)


def tried(fit, rule, **settings):
    return evaluate(fit, {"ours": rule}, **{"seed": 1, "draws": 200} | settings).draws.isel(rule=0)


@pytest.mark.parametrize(
    ("elbow", "top", "depletion", "catch"),
    [(0.5, 140, 0.3981, 95.85), (0.3, 130, 0.2550, 75.99), (0.8, 150, 0.5759, 97.70)],
)
def test_with_no_noise_the_loop_settles_at_amples_equilibria(stored, elbow, top, depletion, catch):
    K = 4 * 100 / 0.6
    values = {"r": 0.6, "K": K, "B": 0.6 * K, "q": 1, "var_process": 0.01, "var_obs": 0.01}
    draws = stored.posterior.assign({name: 0 * stored.posterior[name] + values[name] for name in values})
    model = stored.model.operating_model(draws.isel(chain=[0], draw=[0]), 200)
    deviations = draw_deviations(200, 1, model.past_regimes, 1)
    stick = HockeyStick(limit=0.4, trigger=2 * elbow, catch=top, least_catch=10)
    last = _manage("AMPLE", stick, model, records_of(stored), CALM, deviations, [25.0])[-1]
    assert last["B"][0] / K == pytest.approx(depletion, abs=5e-5)
    assert last["catch"][0] == pytest.approx(catch, abs=5e-3)


def test_the_index_ratio_gives_the_plaice_advice():
    index = np.array([[1.3324, 1.1328, np.nan, 0.8407, 0.5996, 1.0284]])
    seen = Seen(2022, np.arange(2016, 2022), index, index, np.array([1742.0]), np.ones(1), None)
    assert IndexRatio(0.93 * 0.95)(seen) == pytest.approx(1219, abs=0.5)
    assert IndexRatio(0.93 * 0.95, down=1)(seen) == pytest.approx(
        1134, rel=0.005
    )  # their factors are rounded
    assert IndexRatio(2)(seen) == pytest.approx(1.2 * 1742)


@pytest.mark.filterwarnings("ignore::fishlab.FishlabWarning")
@pytest.mark.parametrize("interim", [None, 12.0])
@pytest.mark.parametrize("preset", [None, "li-xu-2021-regimes"])
def test_a_constant_catch_is_the_projection(stored, interim, preset):
    fit = fl.stored_fit(fl.Production("squid", preset=preset)) if preset else stored
    ours = tried(fit, ConstantCatch(22), years=15, interim_catch=interim, draws=None, seed=4)
    theirs = fit.project(catch=22, years=15, interim_catch=interim, seed=4).draws.isel(catch=0)
    assert ours["year"].values.tolist() == theirs["year"].values.tolist()
    for name in ("B", "B_over_Bmsy", "F_over_Fmsy"):
        np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-9)


def test_a_rule_sees_the_past_and_nothing_of_its_own_world_but_the_records(stored):
    calls = []

    def spy(seen):
        calls.append(seen)
        assert (
            seen.index.shape == seen.catch.shape == (200, seen.year - 1967)
            and seen.years[-1] == seen.year - 1
        )
        assert not seen.index.flags.writeable
        return 0.5 * seen.index[:, -1]

    draws, data = tried(stored, spy, years=3), stored.model.data
    first, last = calls[0], calls[-1]
    assert (
        first.year == 1990
        and (first.index == data["cpue"].values).all()
        and (first.catch == data["catch"].values).all()
    )
    assert np.ptp(first.biomass) == 0 and np.isscalar(first.belief.K)
    assert draws["catch"][:, 0].values == pytest.approx(0.5 * 21.91)
    assert (last.index[:, -2:] == draws["index"][:, :2]).all() and (
        last.catch[:, -2:] == draws["catch"][:, :2]
    ).all()


def test_all_rules_meet_the_same_errors_however_long_the_trial(stored):
    world = World(catch_sd=0.2, persistence=0.5)
    both = evaluate(
        stored, {"other": IndexRatio(), "ours": HockeyStick()}, world=world, draws=200, seed=1
    ).draws
    xr.testing.assert_equal(
        both.sel(rule="ours").isel(year=slice(5)), tried(stored, HockeyStick(), world=world, years=5)
    )


def test_each_world_differs_as_it_says(stored):
    def calm(**changes):
        return tried(stored, ConstantCatch(5), world=dataclasses.replace(CALM, **changes), years=4)

    plain, kept = calm(), np.linspace(0, 3999, 200).round().astype(int)
    assert (calm(creep=0.1)["index"] / plain["index"])[0].values == pytest.approx(1.1 ** np.arange(1, 5))
    assert calm(unreported=0.2)["catch"].values == pytest.approx(6)
    reported = []
    tried(stored, lambda seen: reported.append(seen.catch[0, -1]) or 5, world="unreported catch", years=2)
    assert reported == pytest.approx([25.3, 5])
    B, r, K = plain["B"].values[:, 0], *(pooled(stored.posterior[name])[kept] for name in ("r", "K"))
    assert calm(productivity=0.5)["B"].values[:, 1] == pytest.approx(B + 0.5 * r * B * (1 - B / K) - 5)
    taken = calm(catch_sd=0.3)["catch"].values
    assert np.log(taken).std() == pytest.approx(0.3, rel=0.1) and taken.mean() == pytest.approx(5, rel=0.03)
    errors = np.array(
        [year.process[0] for year in draw_deviations(6, 20000, np.zeros(1, int), 1, persistence=0.7)]
    )
    assert errors.std(axis=1) == pytest.approx(1, abs=0.03)
    assert np.corrcoef(errors[-2:])[0, 1] == pytest.approx(0.7, abs=0.02)


def test_the_filter_by_hand():
    belief, none = Belief(r=0.5, K=100, m=2, q=0.1, var_process=0.01, var_obs=0.04), np.zeros(1)
    estimate = Estimate(np.array([40.0]), np.array([0.04])).corrected(np.array([6.25]), none, belief)
    assert (estimate.biomass, estimate.variance) == (
        pytest.approx(50),
        pytest.approx(0.02),
    )  # halfway, in logs
    later = estimate.a_year_on(np.array([12.5]), belief)  # MSY at B_msy, where an error is carried whole
    assert (later.biomass, later.variance) == (pytest.approx(50), pytest.approx(0.03, rel=0.002))


@pytest.mark.sampling
@pytest.mark.parametrize(
    ("rule", "draw"), [(HockeyStick(), 0), (IndexRatio(), 100), (ConstantCatch(15), 199)]
)
def test_the_filter_is_near_a_full_refit(stored, fit, rule, draw):
    future = tried(stored, rule, years=11).isel(draw=draw)
    new = future[["catch", "index"]].to_pandas().reset_index().rename(columns={"index": "cpue"})
    table = pd.concat([stored.model.data, new[["year", "catch", "cpue"]].iloc[:-1]], ignore_index=True)
    refit = fit(fl.Production(table, preset="meyer-millar-1999"))
    status = refit.project(catch=0, years=1, seed=1).draws["B_over_Bmsy"]
    ours = float(future["estimate"][-1]) / evaluate(stored, years=1, draws=200, seed=1).belief.B_msy
    print(f"the filter has {ours:.3f} B_msy, and the refit {status.quantile([0.1, 0.5, 0.9]).values}")
    assert refit.converged and status.quantile(0.1) < ours < status.quantile(0.9)


@pytest.mark.sampling
@pytest.mark.parametrize(("rule", "draw"), [(HockeyStick(), 0), (IndexRatio(), 100)])
def test_the_filter_is_near_a_full_refit_of_the_squid_too(fit, rule, draw):
    """Its process errors are far larger than the albacore's, and its index is of the middle of the year."""
    squid = fl.stored_fit(fl.Production("jumbo-squid", growth="fast", timing=0.5))
    future = tried(squid, rule, years=11).isel(draw=draw)
    new = future[["catch", "index"]].to_pandas().reset_index().rename(columns={"index": "cpue"})
    table = pd.concat([squid.model.data, new[["year", "catch", "cpue"]].iloc[:-1]], ignore_index=True)
    refit = fit(fl.Production(table, growth="fast", timing=0.5, priors=squid.model.priors))
    status = refit.project(catch=0, years=1, seed=1).draws["B_over_Bmsy"]
    ours = (
        float(future["estimate"][-1]) / evaluate(squid, years=1, draws=200, seed=1, quiet=True).belief.B_msy
    )
    print(f"the filter has {ours:.3f} B_msy, and the refit {status.quantile([0.1, 0.5, 0.9]).values}")
    assert refit.converged and status.quantile(0.1) < ours < status.quantile(0.9)


def test_the_scores_by_hand():
    values = {
        "B_over_Bmsy": [[0.1, 0.3, 1.2], [1.5, 1.1, 0.9]],
        "F_over_Fmsy": [[2.0, 0.0, 0.5], [0.5, 1.5, 0.5]],
        "catch": [[6.0, 0.0, 3.0], [4.0, 4.0, 4.0]],
    }
    draws = {name: (("rule", "draw", "year"), [rows]) for name, rows in values.items()}
    dataset = xr.Dataset(draws | {"quota": draws["catch"]}, {"rule": ["ours"], "year": [1, 2, 3]})
    scores = Trial(dataset, 1, World(), None, []).scores().loc["ours"]
    by_hand = {"green": 1 / 3, "risk": 0.5, "early_yield": 3.5, "catch_change": 0.75, "closure": 0.5}
    assert scores[list(by_hand)].to_dict() == pytest.approx(by_hand)
    assert scores["late_yield_se"] == pytest.approx(0.5)


def test_the_monte_carlo_error_is_the_spread_between_separate_sets_of_worlds(stored):
    whole = evaluate(stored, {"ours": IndexRatio()}, seed=1)
    sets = (whole.draws.isel(draw=slice(first, first + 200)) for first in range(0, 4000, 200))
    runs = pd.concat(dataclasses.replace(whole, draws=draws).scores() for draws in sets)
    for name in ("green", "risk", "late_yield"):  # an SD from 20 sets is itself uncertain by 16%
        assert runs[f"{name}_se"].mean() / runs[name].std() == pytest.approx(1, abs=0.4)


def test_yield_per_recruit_by_hand():
    """Half of the young survive. Half of the old die each year, and fishing takes half of those."""
    half = np.log(2)
    biology = pd.DataFrame({"M": [half, half / 2], "selectivity": [0, 1], "weight": [1, 3], "mature": [0, 1]})
    row = per_recruit(biology, half / 2, steepness=0.6).iloc[0]
    SPR = 3 / (3 * 0.5 / (1 - 0.5**0.5))
    assert row[["yield", "spawners", "SPR"]].tolist() == pytest.approx([0.75, 3, SPR])
    spawners = row["depletion"]  # which must give back the same recruits by Beverton and Holt's curve
    assert row["recruits"] == pytest.approx(4 * 0.6 * spawners / (0.4 + 2 * spawners))
    assert per_recruit(biology, 5, steepness=0.25)["stock_yield"].item() == 0


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda seen: -seen.quota, "1990, returned a catch of -25.3"),
        (lambda seen: np.inf, "1990, returned a catch of inf"),
        (lambda seen: np.nan if seen.year == 1992 else 1, "1992, returned a missing catch"),
        (lambda seen: None, "1990, returned nothing"),
        (lambda seen: seen.index, r"1990, returned the shape \(200, 23\)"),
        (lambda seen: [1, 2], r"1990, returned the shape \(2,\)"),
        (lambda seen: "much", "1990, returned a str"),
    ],
)
def test_a_bad_catch_names_the_rule_and_the_year(stored, rule, words):
    with pytest.raises(fl.InputError, match=f"The rule 'ours', for {words}"):
        tried(stored, rule)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda fit: evaluate(fit, [HockeyStick()]), "Give each rule a name"),
        (lambda fit: evaluate(fit, {"a": HockeyStick}), "'a' must be a function"),
        (lambda fit: evaluate(fit, years=0), "years must be"),
        (lambda fit: evaluate(fit, years=10**6), "years can be at most 1,000"),
        (lambda fit: evaluate(fit, years=1000, draws=8000), "too large"),
        (lambda fit: evaluate(fit, world="unreported cach"), "did you mean 'unreported catch'"),
        (lambda fit: evaluate(fit.model), "this is a Production"),
        (lambda fit: World(creep=2), "creep must be under 1"),
        (lambda fit: HockeyStick(1, 0.5), "must be under the trigger"),
        (lambda fit: parse_rule("HockeyStick(limt=0.3)"), "did you mean 'limit'"),
        (lambda fit: parse_rule("ConstantCatch"), "ConstantCatch takes catch"),
        (lambda fit: parse_rule("HockeyStick(F=open(1))"), "Cannot read the rule"),
        (lambda fit: parse_rule("HockeyStick(F=1, F=2)"), "Cannot read the rule"),
        (lambda fit: per_recruit(pd.DataFrame({"M": [0.1]}), 0.1), "no column 'selectivity'"),
    ],
)
def test_bad_settings_are_named(stored, attempt, words):
    with pytest.raises(fl.InputError, match=words):
        attempt(stored)


def test_a_fit_with_no_stated_status_carries_its_caution():
    doubtful = fl.stored_fit(closing.runs()["short-index"])
    with pytest.warns(fl.FishlabWarning, match="cannot tell .* no surer"):
        assert "no surer" in repr(evaluate(doubtful, draws=20, seed=1))


@pytest.mark.slow
def test_the_command_and_the_report_give_the_same_trials(stored, tmp_path):
    stored.save(tmp_path / "fit.nc")
    done = call(
        "manage", tmp_path / "fit.nc", "--rule", "HockeyStick(F=0.8)", "--world", "unreported-catch", "--json"
    )
    ours = evaluate(stored, {"": HockeyStick(F=0.8)}, world="unreported catch", seed=0).scores().iloc[0]
    assert json.loads(done.stdout)["scores"]["HockeyStick(F=0.8)"] == pytest.approx(ours.to_dict())
    assert "cautious stick" in call("manage", tmp_path / "fit.nc").stdout
    tables = fl.reports.Report(stored).tables
    assert tables["rules in other worlds"].columns.tolist() == list(WORLDS)
    assert tables["control rules"].at["recent catch", "risk"] > 0.99


def test_a_player_who_copies_a_rule_gets_its_future_and_sees_no_later_year(stored):
    game, early = Game(stored, 3), None
    while not game.is_over:
        game.set_quota(stored.model.data["catch"][-3:].mean())
        assert game.records().index[-1] == game.year - 1
        early = game.records() if early is None else early
    pd.testing.assert_frame_equal(game.records().iloc[: len(early)], early)
    assert game.results().loc["you"].tolist() == pytest.approx(game.results().loc["recent catch"].tolist())


def test_the_games_page_hides_the_truth_until_the_end():
    page = GamePage()
    parts = page.charts.parts
    for _ in range(YEARS):
        assert parts["you"].data["status"] == [] and not page.charts.hidden.visible
        page.heard("play", {"quota": "20"}, {})
    assert len(parts["you"].data["status"]) == YEARS + 1 and "hockey stick" in parts["results"].text
    page.heard("move", {"number": "2"}, {})
    assert parts["you"].data["status"] == [] and "1990" in parts["words"].text and page.game.number == 2


@pytest.mark.parametrize(("quotas", "played"), [("0 35", [0, 35]), ("20 x", []), ("41", []), ("1 " * 13, [])])
def test_a_game_goes_on_from_its_address(quotas, played):
    page = GamePage()
    page.heard("open", {"number": "7"}, {"quotas": quotas})
    assert (page.game.number, page.game.quotas) == (7, played)
    assert page.panel.state["remembered"] == ({"quotas": quotas} if played else {})


def test_no_share_of_the_worlds_is_shown_as_certain():
    assert [fl.plots.chance(count / 1000) for count in (5, 6, 994, 995)] == ["<1%", "1%", "99%", ">99%"]
