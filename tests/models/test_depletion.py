"""The depletion model's density against SciPy, its simulator and its projection."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from uncompiled import density

import fishlab as fl
from fishlab.accelerators.depletion import hierarchy
from fishlab.inference.acceleration import accelerator_of
from fishlab.models.depletion import simulator
from fishlab.papers import octopus

THREE = fl.datasets.load("octopus").query("season in (1998, 2000, 2001)")  # with closures, and a year missing


def by_hand(model, v):
    """The log posterior of one draw, and the values whose density it is, straight from the paper's equations."""
    total, free, M, options = 0.0, [], v["M"], model.options
    for name, prior in model.priors.items():
        if not isinstance(prior, fl.Fixed):
            total += prior.logpdf(v[name])
            free.append(v[name])
    if options.linked:
        elapsed = np.array([0, 2, 3, 4])  # with next season's
        for name, labels in {"N1": ["N1_next"], "q": []}.items():
            logs = np.log([v[label] for label in [f"{name}[{s}]" for s in (1998, 2000, 2001)] + labels])
            t = elapsed[: len(logs)]
            cov = v[f"sd_{name}"] ** 2 * np.eye(len(t)) + v[f"walk_{name}"] ** 2 * np.minimum.outer(t, t)
            total += stats.multivariate_normal.logpdf(logs - np.log(v[f"median_{name}"]), cov=cov)
            free += list(logs)
    for season, rows in model.data.groupby("season"):
        N = np.array([*(v[f"N[{season},{step}]"] for step in rows["step"]), v[f"N_end[{season}]"]])
        q, sd = v[f"q[{season}]"], np.sqrt(v[f"variance[{season}]"])
        flow = (rows["rhythm"] * v[f"R[{season}]"] - rows["catch"]).to_numpy() * np.exp(-M / 2)
        median, mean, seen = (
            N[:-1] * np.exp(-M) + flow,
            (N[:-1] + N[1:]) / 2,
            rows["index"].notna().to_numpy(),
        )
        if options.errors == "proc":
            mean = (2 * N[1:] + (N[1:] - flow) * np.exp(M) - N[1:]) / 2
            assert q * mean[seen] == pytest.approx(rows["index"][seen].to_numpy())
            opening = (v[f"N1[{season}]"] * (1 + np.exp(-M)) + flow[0]) / 2
            foretold = [opening, *(mean[:-1] * np.exp(-M) + (flow[1:] + flow[:-1]) / 2)]
            total += stats.norm.logpdf(np.log(mean), np.log(foretold), sd).sum()
            free += list(np.log(mean[~seen]))
            continue
        total += stats.norm.logpdf(np.log(rows["index"][seen]), np.log(q * mean[seen]), sd).sum()
        if options.errors == "obs":
            assert N[1:] == pytest.approx(median)
        else:
            total += stats.norm.logpdf(np.log(N[1:]), np.log(median), sd * options.variance_ratio**0.5).sum()
            free += list(np.log(N[1:]))
    return total, np.array(free)


@pytest.mark.sampling
@pytest.mark.parametrize(
    "options",
    [
        {"seasons": "independent", "variance_ratio": 0.5},
        {"seasons": "independent", "errors": "obs"},
        {"seasons": "independent", "errors": "proc"},
        {"seasons": "exchangeable"},
        {"seasons": "walk-q"},
        {"seasons": "walk-both"},
    ],
    ids=str,
)
def test_the_compiled_density_is_the_papers(options):
    model = fl.Depletion(THREE, priors={"M": "LogNormal(median=0.1, cv=0.3)"}, **options)
    compiled = density(model)

    def evaluated(positions):
        draws = model._derive(accelerator_of(model).from_sampler(compiled.split(positions[None])))
        flat = pd.DataFrame({name: x[0] for name, x in fl.models.draws.flatten(draws).items()})
        return [by_hand(model, row) for _, row in flat.iterrows()], draws

    gaps = []
    for seed in (1, 2):
        at = np.concatenate(list(accelerator_of(model).start(np.random.default_rng(seed)).values()))
        nudges = 1e-6 * np.eye(len(at))
        ((expected, _), *near), draws = evaluated(np.vstack([at, at + nudges, at - nudges]))
        up, down = np.split(np.array([free for _, free in near]), 2)
        value, gradient = compiled(at)
        gaps.append(value - expected - np.linalg.slogdet((up - down) / 2e-6)[1])
        slopes = [(compiled(at + nudge)[0] - compiled(at - nudge)[0]) / 2e-6 for nudge in nudges]
        assert gradient == pytest.approx(slopes, rel=1e-4, abs=1e-4)
        assert np.concatenate(
            list(accelerator_of(model).to_sampler(draws.isel(chain=0, draw=0)).values())
        ) == pytest.approx(at)
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-4)


def test_next_seasons_prediction_matches_walks_simulated_as_table_4_says():
    fishery = fl.Depletion(THREE)._fishery
    values = {"median_N1": np.full((1, 1), 50.0), "sd_N1": np.full((200_000, 1), 0.2), "walk_N1": 0.3}
    N1 = simulator._linked("N1", values, fishery, np.random.default_rng(1))
    mean, sd = hierarchy.next_season(N1[:, :-1], values, hierarchy.axes(fishery))
    z = ((np.log(N1[:, -1:]) - mean) / sd).ravel()
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.01)
    assert abs(np.corrcoef(z, np.log(N1[:, -2]))[0, 1]) < 0.01


def test_a_season_without_noise_matches_one_worked_by_hand():
    simulated = octopus.simulate_season(1, cv=1e-9, closed=[2])
    first = 1e8 * np.exp(-0.1) * 0.7 + 0.01 * 1e8 / 3 * np.exp(-0.05)
    assert simulated.data["catch"][:2].tolist() == pytest.approx([0.3e8 * np.exp(-0.05), 0])
    assert simulated.truth["N[2]"] == pytest.approx(first)
    assert simulated.data["index"][0] == pytest.approx(1e-7 * (1e8 + first) / 2)
    assert np.isnan(simulated.data["index"][1])
    assert simulated.truth["exploitation"] == pytest.approx(simulated.data["catch"].sum() / (1e8 * 4 / 3))


def test_up_to_hides_the_later_months_and_keeps_the_priors():
    whole = fl.Depletion("octopus-season", M=0.1)
    early = whole.up_to(3)
    assert early.priors == whole.priors and early.data["index"].count() == early.data["catch"].count() == 3
    with pytest.raises(fl.InputError, match="no step '11': it runs from 1 to 10"):
        whole.up_to(11)


@pytest.fixture(scope="module")
def february():
    return fl.stored_fit(octopus.PAPER.runs()["season-to-4"])


def test_a_projection_follows_equation_1(february):
    draws = february.posterior
    ahead = february.project(catch=[0, 1e6], open_for=[0, 6], seed=1).draws
    median = draws["N_end"] * np.exp(-0.1) + (0.24 * draws["R"] - 1e6) * np.exp(-0.05)
    z = np.log(ahead["N"].sel(catch=1e6, open_for=6, ahead=1).values / median.values.ravel())
    z /= np.sqrt(draws["variance"].values.ravel())
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.05)
    assert (ahead["N"].sel(catch=1e6, open_for=0) == ahead["N"].sel(catch=0, open_for=6)).all()
    assert ahead["taken"].sel(catch=1e6, open_for=6, ahead=6).median() == 6e6


def test_fishing_longer_is_riskier_and_a_planned_closure_helps(february):
    risk = february.project(harvest_rate=0.3, open_for=range(7), seed=1).risk(15e6)["under_limit"]
    assert risk.is_monotonic_increasing and risk.iloc[-1] > risk.iloc[0] + 0.3
    spared = february.project(harvest_rate=0.3, closed=[4, 5, 6], seed=1).risk(15e6)["under_limit"]
    assert spared.item() == risk.iloc[3]


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({}, "either catch or harvest_rate"),
        ({"catch": 1, "open_for": 7}, "open_for must be from 0 to 6"),
        ({"catch": [[3, 2, 1]]}, "keeps the same catch throughout"),
        ({"catch": 1, "closed": [9]}, "must be from 1 to 6"),
        ({"harvest_rate": 30}, "cannot be 30"),
    ],
)
def test_bad_scenarios(february, scenario, words):
    with pytest.raises(fl.InputError, match=words):
        february.project(**scenario)


@pytest.mark.parametrize("name", ["season-to-4", "M5"])
def test_a_saved_fit_comes_back_whole(name, tmp_path):
    fit = fl.stored_fit(octopus.PAPER.runs()[name])
    fit.save(tmp_path / "fit.nc")
    again = fl.load_fit(tmp_path / "fit.nc")
    assert repr(again.model) == repr(fit.model) and again.posterior.equals(fit.posterior)
    pd.testing.assert_frame_equal(again.model.data, fit.model.data)
