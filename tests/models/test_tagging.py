import numpy as np
import pandas as pd
import pytest
import small_stocks
from scipy import stats
from scipy.special import gammaln
from uncompiled import density

import fishlab as fl
from fishlab.inference.acceleration import accelerator_of
from fishlab.io.at_age import tidy_files

AREAS = ["Bay", "7d", "Île"]
LOPSIDED = np.array([[0.6, 0.35, 0.05], [0.05, 0.85, 0.1], [0.25, 0.15, 0.6]])
TRUTH = {"T": LOPSIDED, "M": 0.2, "reporting[Bay]": 0.9, "reporting[7d]": 0.6, "reporting[Île]": 0.8}
KNOWN = {name: fl.Fixed(x) for name, x in TRUTH.items() if name != "T"}


def F(area, age, year):
    """It differs by all three."""
    return round((0.2 + 0.15 * AREAS.index(area)) * (0.4 + 0.2 * min(age, 4)) * (1 + 0.1 * (year - 2020)), 4)


def design(tags=150):
    rows = [("released", y, area, age, tags) for y in (2020, 2021) for area in AREAS for age in (2, 3)]
    rows += [("F", y, area, a, F(area, a, y)) for area in AREAS for a in (2, 3, 4) for y in range(2020, 2024)]
    return pd.DataFrame(rows, columns=["quantity", "year", "area", "age", "value"])


def by_hand(year, area, age, T, M, fishing=F, areas=AREAS, last=2023, first_move=False):
    """One fish's chance of being caught, by area and year."""
    alive, caught = np.array([a == area for a in areas]) @ (T if first_move else np.eye(len(T))), {}
    for y in range(year, last + 1):
        rates = np.array([fishing(a, age + y - year, y) for a in areas])
        caught |= {
            (a, y): x for a, x in zip(areas, alive * rates / (rates + M) * -np.expm1(-rates - M), strict=True)
        }
        alive = (alive * np.exp(-rates - M)) @ T
    return caught


def counts(data):
    keys = ["release_year", "release_area", "release_age", "area", "year"]
    return data.query("quantity == 'recaptured'").set_index(keys)["value"].to_dict()


def scipy_likelihood(data, T, M, reporting, likelihood="multinomial", **how):
    seen, total = counts(data), 0
    for g in data.query("quantity == 'released'").itertuples():
        caught = by_hand(g.year, g.area, g.age, T, M, **how)
        y = np.array([seen.get((g.year, g.area, g.age, *cell), 0) for cell in caught])
        p, rate = np.array(list(caught.values())), np.array([reporting[area] for area, _ in caught])
        if likelihood == "multinomial":
            total += stats.multinomial.logpmf(
                [*y, g.value - y.sum()], int(g.value), [*p * rate, 1 - p @ rate]
            )
        else:
            n = g.value * p
            assert (n >= y - 0.5).all(), "this is Eq. 6 as printed"
            total += (
                gammaln(n + 1) - gammaln(n - y + 1) + y * np.log(rate) + (n - y) * np.log1p(-rate)
            ).sum()
    return total


def test_the_first_two_years_by_hand():
    rows = [
        ("released", 1, "A", 3, 1000),
        *(("F", y, a, None, f) for y in (1, 2) for a, f in (("A", 0.3), ("B", 0.9))),
    ]
    model = fl.Tagging(pd.DataFrame(rows, columns=["quantity", "year", "area", "age", "value"]))
    returns = model.plan({"T": [[0.75, 0.25], [0, 1]], "M": 0.1, "reporting": 0.5}).returns["A"]
    # 330 die in the first year, three quarters of them caught. Of the 670 left, 168 move to B.
    assert list(returns) == pytest.approx([123.6, 62.2, 0, 47.7], abs=0.05)


@pytest.mark.parametrize("first_move", [False, True])
def test_expected_returns_match_a_fish_by_fish_simulation(first_move):
    model = fl.Tagging(design(100_000), move_at_release=first_move)
    seen, expected = counts(model.simulate(TRUTH, seed=1).data), {}
    for g in design().query("quantity == 'released'").itertuples():
        for (area, year), p in by_hand(g.year, g.area, g.age, LOPSIDED, 0.2, first_move=first_move).items():
            expected[g.year, g.area, g.age, area, year] = 100_000 * p * TRUTH[f"reporting[{area}]"]
    assert set(seen) == {cell for cell, mean in expected.items() if mean}
    assert max(abs(seen[cell] - expected[cell]) / expected[cell] ** 0.5 for cell in seen) < 4
    summed = pd.Series(expected).groupby(level=[1, 3, 4]).sum()
    assert model.plan(TRUTH).returns[summed.index].to_numpy() == pytest.approx(summed.to_numpy())


def test_the_thesis_simulator_draws_only_the_reporting():
    model, all_reported = fl.Tagging(design()), {"T": LOPSIDED, "M": 0.2, "reporting": 1}
    first, second = (model.simulate(all_reported, seed=seed, fates="reporting-only").data for seed in (1, 2))
    assert first.equals(second)
    assert counts(first)[2020, "Bay", 2, "7d", 2021] == round(
        150 * by_hand(2020, "Bay", 2, LOPSIDED, 0.2)["7d", 2021]
    )


@pytest.mark.sampling
@pytest.mark.parametrize(
    ("likelihood", "first_move"), [("multinomial", False), ("multinomial", True), ("binomial", False)]
)
def test_the_compiled_density_is_scipys(likelihood, first_move):
    untried = fl.Tagging(design(5000), move_at_release=first_move)
    data = untried.simulate(TRUTH | {"reporting[Bay]": 0.7}, seed=1, fates="reporting-only").data
    priors = {"T": "Dirichlet(2)", "T[7d]": "Dirichlet(1, 8, 3)", "reporting": "Beta(4, 2, upper=0.95)"}
    model = fl.Tagging(data, priors=priors, likelihood=likelihood, move_at_release=first_move)
    compiled, rng, gaps = density(model), np.random.default_rng(1), []
    centre = accelerator_of(model).to_sampler({"T": LOPSIDED, "M": 0.2, "reporting": [0.7, 0.6, 0.8]})["u"]
    for u in rng.normal(centre, 0.01, (3, len(centre))):
        p = model._vector.constrained(u)
        T, rate, M = p["T"].reshape(3, 3), p["reporting"], p["M"].item()
        prior = sum(map(stats.dirichlet.logpdf, T, ([2] * 3, [1, 8, 3], [2] * 3)))
        prior += stats.beta.logpdf(rate, 4, 2).sum() + stats.lognorm.logpdf(M, 0.8, scale=0.2)
        jacobian = np.log([*T.ravel(), *rate, *0.95 - rate, M]).sum()
        of_tags = scipy_likelihood(
            data, T, M, dict(zip(AREAS, rate, strict=True)), likelihood, first_move=first_move
        )
        gaps.append(compiled(u)[0] - prior - jacobian - of_tags)
    assert np.ptp(gaps) < 1e-4
    slopes = [(compiled(u + step)[0] - compiled(u - step)[0]) / 2e-5 for step in 1e-5 * np.eye(len(u))]
    assert compiled(u)[1] == pytest.approx(slopes, rel=1e-4, abs=1e-3)


@pytest.mark.sampling
def test_intervals_cover_a_lopsided_matrix_and_the_plan_foretells_their_width(fit):
    model, rows = fl.Tagging(design(), priors=KNOWN), []
    for seed in range(40):
        simulated = model.simulate(TRUTH, seed=seed)
        result = fit(fl.Tagging(simulated.data, priors=KNOWN), seed=seed)
        assert result.converged
        rows.append(result.summary("T").assign(truth=simulated.truth))
    every, plan = pd.concat(rows), model.plan(TRUTH).precision()
    assert 0.91 < every["truth"].between(every["lower"], every["upper"]).mean() < 0.99
    means = every.groupby(level=0, sort=False).mean()
    assert list(means["sd"]) == pytest.approx(list(plan["sd"]), rel=0.1)
    assert (abs(means["mean"] - plan["estimate"]) < 3 * plan["sd"] / 40**0.5).all()


@pytest.mark.sampling
def test_hidden_under_reporting_biases_movement_into_that_area_downward(fit):
    data = fl.Tagging(design(3000)).simulate(
        {"T": LOPSIDED, "M": 0.2, "reporting": 0.9, "reporting[7d]": 0.45}, seed=1
    )
    wrong = fit(fl.Tagging(data.data, priors={"M": "Fixed(0.2)", "reporting": "Fixed(0.9)"}))
    into = ["T[Bay,7d]", "T[Île,7d]"]
    assert (wrong.summary(into)["upper"] < data.truth[into]).all() and not wrong.check()["tag returns"].passed
    told = fit(fl.Tagging(data.data))
    assert (abs(told.summary()["mean"] - data.truth) < 3.5 * told.summary()["sd"]).all()


@pytest.mark.sampling
def test_a_fit_is_saved_reweighted_scored_and_reported(fit, tmp_path):
    data = fl.Tagging(design()).simulate(TRUTH, seed=1).data
    first = fit(fl.Tagging(data, priors=KNOWN | {"T[Bay]": fl.Dirichlet(3, 2, 1)}))
    first.save(tmp_path / "fit.nc")
    loaded = fl.load_fit(tmp_path / "fit.nc")
    assert loaded.summary().equals(first.summary()) and loaded.model.priors == first.model.priors
    moved, refitted = (
        loaded.reweight({"T": "Dirichlet(3)"}),
        fit(first.model.with_priors({"T": "Dirichlet(3)"})),
    )
    assert list(moved.summary("T")["mean"]) == pytest.approx(list(refitted.summary("T")["mean"]), abs=0.004)
    draw, reporting = (
        first.posterior.isel(chain=[0], draw=[0]),
        {area: TRUTH[f"reporting[{area}]"] for area in AREAS},
    )
    ours = first.model._pointwise(draw).log_likelihood.sum()
    assert ours == pytest.approx(scipy_likelihood(data, draw["T"].values[0, 0], 0.2, reporting))
    assert fl.checks.dic(first).parameters == pytest.approx(6, abs=1)
    assert "leaves in a year" in fl.reports.Report(loaded).html()
    with pytest.raises(fl.InputError, match="no retrospective"):
        fl.checks.retrospective(loaded)


@pytest.mark.sampling
def test_no_returns_one_area_and_a_fixed_row_are_handled(fit):
    silent = fit(fl.Tagging(design(2), priors={"reporting": "Fixed(0.001)", "T": "Dirichlet(8, 1, 1)"}))
    assert list(silent.summary("T")["mean"]) == pytest.approx([0.8, 0.1, 0.1] * 3, abs=0.015)
    lone = fl.Tagging(design(1000).query("area == 'Bay'")).simulate({"M": 0.2, "reporting": 1}, seed=1)
    assert fit(fl.Tagging(lone.data, priors={"reporting": "Fixed(1)"})).summary().at[
        "M", "mean"
    ] == pytest.approx(0.2, abs=0.06)
    row = {f"T[Bay,{area}]": fl.Fixed(x) for area, x in zip(AREAS, (0.6, 0.4, 0), strict=True)}
    closed = fl.Tagging(design()).simulate(TRUTH | {name: x.value for name, x in row.items()}, seed=1)
    held = fit(fl.Tagging(closed.data, priors=KNOWN | row))
    assert held.converged and list(held.summary(list(row))["upper"]) == [0.6, 0.4, 0]


def test_the_smallest_release_just_reaches_the_precision():
    plan = fl.Tagging(design(), priors=KNOWN).plan(TRUTH)
    needed = plan.tags_needed(0.02)
    assert plan.precision(needed)["sd"].max() <= 0.02 < plan.precision(0.98 * needed)["sd"].max()
    assert plan.tags_needed(0.5) == 0
    with pytest.raises(fl.InputError, match="Not even"):
        plan.tags_needed(1e-5)
    with pytest.raises(fl.InputError, match="true value of M"):
        fl.Tagging(design()).plan({"T": LOPSIDED, "reporting": 1})


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        ({"T": "Beta(1, 1)"}, "such as Dirichlet"),
        ({"T": "Dirichlet(1, 2)"}, "each of the 3 areas"),
        ({"T": "Dirichlet(0)"}, "above zero"),
        ({"T[Bay,7d]": "Dirichlet(5)"}, "shares from Bay go together"),
        ({"T": "Fixed(0.5)"}, "add up to 1"),
        ({"reporting": "Dirichlet(3)"}, "for a movement matrix"),
        ({"reporting": "Fixed(1.2)"}, "under 1"),
    ],
)
def test_an_impossible_prior_is_refused(priors, words):
    with pytest.raises(fl.InputError, match=words):
        fl.Tagging(design(), priors=priors)


@pytest.fixture
def folder(tmp_path):
    data = design().query(
        "not (quantity == 'F' and year == 2020 and age == 4)"
    )  # no tagged fish is that old yet
    for name, content in tidy_files(fl.read("tagging", data)).items():
        (tmp_path / name).write_bytes(content)
    header = "release_year,release_area,release_age,year,area,recaptured"
    (tmp_path / "recaptures.csv").write_text(f"{header}\n2021,Bay,2,2021,Bay,100\n")
    return tmp_path


def test_a_folder_is_read_and_a_group_with_no_returns_counts(folder):
    assert "1,800 tags released and 100 returned" in repr(fl.Tagging(folder))
    assert fl.read("tagging", fl.read("tagging", folder)).equals(fl.read("tagging", folder))


@pytest.mark.parametrize(
    ("file", "row", "words"),
    [
        ("recaptures", "2021,Bay,2,2022,7d,51", "row 3: this makes 151 recaptures of the 150"),
        ("recaptures", "2021,Bay,2,2020,Bay,1", "row 3: fish are recaptured in 2020, before their release"),
        ("recaptures", "2021,Bay,2,2022,Cove,1", "row 3: the area 'Cove' is unknown"),
        ("recaptures", "2021,Cove,2,2022,Bay,1", "row 3: the area 'Cove' is unknown"),
        ("recaptures", "2021,Bay,4,2022,Bay,1", "row 3: no fish were released at age 4"),
        ("recaptures", "2021,Bay,2,2024,Bay,1", "row 3: 2024 is outside the years of F"),
        ("recaptures", "2021,Bay,2,2021,Bay,1", "row 3: an earlier row"),
        ("recaptures", "2021,Bay,2,2022,Bay,1.5", "row 3: 1.5 is no count"),
        ("recaptures", "2021,Bay,2,2022,Bay,", "row 3: the number recaptured is missing"),
        (
            "recaptures",
            "2021,Bay,2,2021,7d,1",
            "in Bay in 2021 are recaptured in 7d in 2021.*move_at_release",
        ),
        ("releases", "2021,Cove,2,5", "row 14: the area 'Cove' is unknown"),
        ("releases", "2021,Bay,1,5", "row 14: F begins at age 2"),
        ("releases", "2020,Bay,4,5", "row 14: these fish may be in Bay at age 4 in 2020, for which no F"),
        ("releases", "2022,Bay,2,-5", "row 14: the released -5 is negative"),
        ("fishing_mortality", "2020,BAY,4,1", "row 35: 'BAY' looks like the earlier 'Bay'"),
        ("fishing_mortality", "2020,Bay,4,", "row 35: F is missing"),
    ],
)
def test_a_bad_row_is_refused_by_its_place(folder, file, row, words):
    with (folder / f"{file}.csv").open("a", encoding="utf-8") as table:
        table.write(row + "\n")
    with pytest.raises(fl.InputError, match=words):
        fl.Tagging(folder)


def test_the_binomial_refuses_a_reporting_that_may_reach_1():
    with pytest.raises(fl.InputError, match="nears 1"):
        fl.Tagging(design(), likelihood="binomial").fit(seed=1)


def test_a_missing_file_is_named(folder):
    (folder / "fishing_mortality.csv").unlink()
    with pytest.raises(fl.InputError, match=r"no fishing_mortality\.csv"):
        fl.Tagging(folder)


# In the life-cycle model

MOVES = np.array([[0.7, 0.3], [0.1, 0.9]])


@pytest.fixture(scope="module")
def tagged():
    return small_stocks.tagged(MOVES)


def test_a_stock_moves_by_the_matrix_and_its_tags_survive_a_folder_and_a_peel(tagged, tmp_path):
    model = fl.LifeCycle(tagged.data, **small_stocks.OPTIONS)
    draw = model._simulate(model._given({"T": MOVES, "M_max": 0.4}, rng := np.random.default_rng(1)), rng)
    fish = model._fish(draw)
    N, fishing = fish.N[0, 0], fish.F[0, 0]
    assert N[:, 3, 5] == pytest.approx((N[:, 2, 4] * np.exp(-fishing[:, 2, 4] - 0.4)) @ MOVES)
    for name, content in tidy_files(model.data).items():
        (tmp_path / name).write_bytes(content)
    assert counts(fl.read("life-cycle", tmp_path)) == counts(model.data)
    assert fl.checks.peel(model, 2)._tags.years[-1] == 2010
    assert "T[West,East]" not in fl.LifeCycle(tagged.data, exclude="tags").priors
    for options, words in [({"pool_areas": True}, "exclude=tags"), ({"moves_from": 3}, "tagged at age 2")]:
        with pytest.raises(fl.InputError, match=words):
            fl.LifeCycle(tagged.data, **options)


@pytest.mark.sampling
def test_the_integrated_density_is_the_stocks_plus_the_tags(tagged):
    priors = {"M_max": "Uniform(0, 1)", "reporting": "Fixed(0.8)"}
    model = fl.LifeCycle(tagged.data, priors=priors, **small_stocks.OPTIONS)
    untagged = tagged.data[~tagged.data["quantity"].isin(["released", "recaptured"])]
    gaps = []
    for seed in range(3):
        start = accelerator_of(model).start(np.random.default_rng(seed))
        x, draw = (
            np.concatenate([v.ravel() for v in start.values()]),
            accelerator_of(model).from_sampler({k: v[None, None] for k, v in start.items()}),
        )
        one = draw.isel(chain=0, draw=0)
        T, M, areas = one["T"].values, one["M_max"].item(), ["West", "East"]
        given = [
            ("movement", b, a, None, None, T[i, j]) for i, a in enumerate(areas) for j, b in enumerate(areas)
        ]
        table = pd.concat(
            [
                untagged.assign(value=untagged["value"].mask(untagged["quantity"] == "M", M)),
                pd.DataFrame(given, columns=small_stocks.COLUMNS),
            ]
        )
        own = {
            name: prior
            for name, prior in model.priors.items()
            if name.partition("[")[0] not in ("T", "reporting", "M_max")
        }
        plain = fl.LifeCycle(table, priors=own, **small_stocks.OPTIONS | {"connectivity": 0})
        of_stock = density(plain)(
            np.concatenate([v.ravel() for v in accelerator_of(plain).to_sampler(one).values()])
        )[0]

        def fishing(area, age, year, F=one["F"]):
            return F.sel(area=area, age=min(age, 5), year=year).item()

        of_tags = scipy_likelihood(
            tagged.data, T, M, dict.fromkeys(areas, 0.8), fishing=fishing, areas=areas, last=2012
        )
        gaps.append(density(model)(x)[0] - of_stock - of_tags - np.log([*T.ravel(), M, 1 - M]).sum())
    assert np.ptp(gaps) < 1e-4
    compiled, way = density(model), np.random.default_rng(0).normal(0, 1e-6, len(x))
    assert compiled(x)[1] @ way == pytest.approx((compiled(x + way)[0] - compiled(x - way)[0]) / 2, rel=1e-5)
