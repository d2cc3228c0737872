"""A model of one's own, before it is fitted: what fishlab finds in it, and what it says of the usual slips."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from own_models import MEYER_MILLAR, albacore, schaefer
from scipy import stats

import fishlab as fl
from fishlab.models.custom.evaluating import PYTHON, fingerprint

pytestmark = pytest.mark.slow
TABLE = pd.DataFrame({"year": range(2001, 2006), "catch": [4.0, 6, 5, 3, 2], "cpue": [9.0, 7, 6, 6.5, 8]})
A = {"a": "LogNormal(median=7, cv=0.5)"}


def level(data, prior):
    pm.LogNormal("cpue", pt.log(prior("a")), 0.2, observed=data["cpue"], dims="year")


def test_it_is_described_as_the_built_in_model_is():
    ours, theirs = fl.Production("albacore").description, albacore().description
    np.testing.assert_array_equal(theirs.observed, ours.observed)
    np.testing.assert_array_equal(theirs.catch, ours.catch)
    assert (theirs.indices, theirs.headline, theirs.size) == (ours.indices, ours.headline, ours.size)
    assert theirs.about == "schaefer, 1967-1989, index cpue" and theirs.code.startswith("def schaefer")


def test_its_log_density_is_that_of_the_built_in_statement():
    own = albacore().to_pymc()
    statement = fl.Production("albacore", preset="meyer-millar-1999").to_pymc(plain=True)
    point = {name: x + 0.1 for name, x in own.initial_point().items()}
    theirs = {name: np.reshape(point[name], x.shape) for name, x in statement.initial_point().items()}
    assert own.compile_logp(mode=PYTHON)(point) == pytest.approx(statement.compile_logp(mode=PYTHON)(theirs))


def with_blanks_left_out(data, prior):
    seen = data["cpue"].notna().to_numpy()
    pm.LogNormal("I", pt.log(prior("a")), 0.2, observed=data["cpue"][seen])


def on_logs(data, prior):
    pm.Normal("log_index", pt.log(prior("a")), 0.2, observed=np.log(data["cpue"].dropna()))


@pytest.mark.parametrize("function", [level, with_blanks_left_out, on_logs])
def test_observations_are_found_in_the_table_however_blanks_are_handled(function):
    data = TABLE.assign(cpue=[9, None, 6, 6.5, None], vessel=list("abcde"))
    model = fl.Custom(function, data.iloc[::-1], A)
    np.testing.assert_array_equal(model.description.observed[0], data["cpue"])
    simulated = model.simulate({"a": 1000}, seed=1)
    assert simulated.data["cpue"].isna().equals(data["cpue"].isna()) and simulated.data["cpue"].min() > 400
    assert (
        simulated.data.drop(columns="cpue").equals(data.drop(columns="cpue")) and simulated.truth["a"] == 1000
    )


def test_observations_that_skip_the_first_year_keep_their_years():
    def lagged(data, prior):
        before = data["catch"].to_numpy()[:-1]
        pm.LogNormal("cpue", pt.log(prior("a") * before), 1e-9, observed=data["cpue"][1:])

    model = fl.Custom(lagged, TABLE, A)
    np.testing.assert_array_equal(model.description.observed[0], [np.nan, 7, 6, 6.5, 8])
    assert model.simulate({"a": 2}, seed=1).data["cpue"].tolist() == pytest.approx([9, 8, 12, 10, 6])


def test_a_file_is_read_with_its_other_columns(tmp_path):
    file = tmp_path / "stock.csv"
    file.write_text("Year;cpue;gear;sst\n2001;9,5;trawl;12\n2002;7;net;\n2003;6;net;13\n")
    data = fl.Custom(level, file, A).data
    assert data["cpue"].tolist() == [9.5, 7, 6] and data["gear"].tolist() == ["trawl", "net", "net"]
    file.write_text("year,cpue\n2001,9\n2002,7x\n2003,6\n")
    with pytest.raises(fl.InputError, match=r"row 3 \(year 2002\), column 'cpue'"):
        fl.Custom(level, file, A)


def test_with_no_process_error_it_simulates_the_history_that_is_worked_by_hand():
    values = {"K": 100, "r": 0.5, "q": 0.1, "var_process": 1e-14, "var_obs": 1e-14}
    simulated = fl.Custom(schaefer, TABLE, MEYER_MILLAR).simulate(values, seed=1)
    assert simulated.data["cpue"][:3].tolist() == pytest.approx([10, 9.6, 9.192], rel=1e-5)
    assert simulated.truth["MSY"] == 12.5


def test_states_with_a_delay_have_the_density_and_the_draws_that_are_worked_by_hand():
    def step(x, t, xp):
        return x[0] + 0.5 * x[2]

    with pm.Model(coords={"year": range(5)}):
        noisy, exact = (
            fl.states(name, 2.0, step, v, dims="year", lags=3) for name, v in [("a", 0.04), ("b", 0.0)]
        )
    assert pm.draw(exact, random_seed=1, mode=PYTHON).tolist() == [2, 3, 4, 5, 6.5]
    x, medians = np.array([2.2, 3.1, 3.9, 5.4, 6.0]), [2, 3.2, 4.1, 5.0, 6.95]
    by_hand = stats.lognorm(0.2, scale=medians).logpdf(x).sum()
    assert pm.logp(noisy, x).eval(mode=PYTHON) == pytest.approx(by_hand)


def test_a_prior_may_run_along_the_years():
    def yearly(data, prior):
        pm.LogNormal("cpue", pt.log(prior("a", dims="year")), 0.2, observed=data["cpue"], dims="year")

    model = fl.Custom(yearly, TABLE, A | {"a[2003]": "Fixed(5)"})
    drawn = model.prior_predictive(50, seed=1)["a"]
    assert (drawn.sel(year=2003) == 5).all() and drawn.sel(year=2002).std() > 1


def test_the_fingerprint_follows_the_equations_and_not_the_code():
    def wider(data, prior):
        pm.LogNormal("cpue", pt.log(prior("a")), 0.21, observed=data["cpue"], dims="year")

    def reworded(table, make):
        median = make("a")
        pm.LogNormal("cpue", mu=np.log(median), sigma=0.2, observed=table["cpue"].to_numpy(), dims="year")

    first, second, third = (fingerprint(fl.Custom(f, TABLE, A).to_pymc()) for f in (level, reworded, wider))
    assert first == second != third


def never_used(data, prior):
    prior("b")
    level(data, prior)


def nothing_observed(data, prior):
    pm.LogNormal("cpue", pt.log(prior("a")), 0.2, dims="year")


def one_short(data, prior):
    pm.LogNormal("cpue", pt.log(prior("a")) * np.ones(4), 0.2, observed=data["cpue"], dims="year")


def one_short_without_dims(data, prior):
    pm.LogNormal("cpue", pt.log(prior("a")) * np.ones(4), 0.2, observed=data["cpue"])


def a_column_for_a_row(data, prior):
    pm.LogNormal("cpue", pt.log(prior("a")) * np.ones(5), 0.2, observed=data[["cpue"]])


def result_one_short(data, prior):
    level(data, prior)
    pm.Deterministic("F", data["catch"].to_numpy()[1:] / prior("a"), dims="year")


def misspelt(data, prior):
    pm.LogNormal("cpue", pt.log(prior("a")), 0.2, observed=data["CPUE"])


def not_passed_to_the_step(data, prior):
    a = prior("a")
    B = fl.states("B", 10.0, lambda B, t, xp: a * B, 0.01, dims="year")
    pm.LogNormal("cpue", pt.log(B), 0.2, observed=data["cpue"])


def catch_without_its_time(data, prior):
    catch = data["catch"].to_numpy()
    B = fl.states("B", prior("a"), lambda B, t, xp: B - catch, 0.01, dims="year")
    pm.LogNormal("cpue", pt.log(B), 0.2, observed=data["cpue"])


def counted(data, prior):
    pm.LogNormal("cpue", pt.log(pm.Poisson("N", prior("a"))), 0.2, observed=data["cpue"])


def negative_biomass(data, prior):
    B = fl.states("B", prior("a"), lambda B, t, xp: B - 1e6, 0.01, dims="year")
    pm.LogNormal("cpue", pt.log(B), 0.2, observed=data["cpue"])


def pytensor_in_the_step(data, prior):
    B = fl.states("B", prior("a"), lambda B, t, xp: pt.maximum(B, 1), 0.01, dims="year")
    pm.LogNormal("cpue", pt.log(B), 0.2, observed=data["cpue"])


def numpy_in_the_step(data, prior):
    B = fl.states("B", prior("a"), lambda B, t, xp: np.maximum(B, 1), 0.01, dims="year")
    pm.LogNormal("cpue", pt.log(B), 0.2, observed=data["cpue"])


def column_times_unknown(data, prior):
    pm.LogNormal("cpue", pt.log(data["catch"] * prior("a")), 0.2, observed=data["cpue"])


def blank_in_a_covariate(data, prior):
    effort = np.array([1, 1, np.nan, 1, 1])
    pm.LogNormal("cpue", pt.log(prior("a") * effort), 0.2, observed=data["cpue"])


@pytest.mark.parametrize(
    ("function", "priors", "words"),
    [
        (level, {}, "asks for a prior on a, but priors has none"),
        (level, A | {"b": "Uniform(0, 1)"}, r'prior on b, but the function never calls prior\("b"\)'),
        (level, {"a": "LogNormal(7)"}, "For a: Cannot read the prior"),
        (level, {"a": "Fixed(7)"}, "nothing to estimate"),
        (never_used, A | {"b": "Uniform(0, 1)"}, r'calls prior\("b"\) but never uses'),
        (nothing_observed, A, "Nothing in the model is observed.*cpue"),
        (one_short, A, "cpue.*shape"),
        (one_short_without_dims, A, "cpue.*shape"),
        (a_column_for_a_row, A, "cpue.*shape"),
        (result_one_short, A, "F.*shape"),
        (misspelt, A, r"line \d+.*there is no 'CPUE'.*year, catch, cpue"),
        (not_passed_to_the_step, A, "step of B uses a without being given it"),
        (catch_without_its_time, A, "while making B.*shapes"),
        (counted, A, "N takes whole numbers"),
        (negative_biomass, A, "density of B is not finite"),
        (pytensor_in_the_step, A, "step of B calls PyTensor.*xp.maximum"),
        (numpy_in_the_step, A, "while making B.*xp.maximum"),
        (column_times_unknown, A, r"line \d+.*to_numpy"),
        (blank_in_a_covariate, A, "cpue is not finite at its value number 3.*blank"),
        (lambda data: None, A, "must take two arguments"),
    ],
)
def test_a_slip_gets_one_sentence_that_names_the_variable(function, priors, words):
    with pytest.raises(fl.InputError, match=words) as raised:
        fl.Custom(function, TABLE, priors).fit(seed=1, progress=False)
    assert "\n" not in str(raised.value) and len(str(raised.value)) < 420


@pytest.mark.parametrize(
    ("table", "settings", "words"),
    [
        (TABLE.drop(columns="year"), {}, "no column named 'year'"),
        (TABLE.drop(index=2), {}, "skips 2003"),
        (TABLE, {"time": "catch"}, "whole numbers that rise"),
        (TABLE, {"results": ["MSY"]}, "Unknown variable 'MSY'"),
    ],
)
def test_a_slip_in_the_table_or_the_settings_gets_one_too(table, settings, words):
    with pytest.raises(fl.InputError, match=words):
        fl.Custom(level, table, A, **settings)


def test_its_graph_is_drawn_without_graphviz():
    graph = fl.plots.model_graph(albacore())
    assert {start for start, end in graph.arrows if end == "cpue"} == {"B", "q", "var_obs"}
    kinds = {name: graph.boxes[name][2] for name in ("K", "psi", "MSY", "cpue")}
    assert kinds == {"K": "random", "psi": "known", "MSY": "derived", "cpue": "data"}
