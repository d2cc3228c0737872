"""What each model says of itself."""

import pytest
from bokeh.models import Axis

import fishlab as fl
from fishlab.models import MODELS, find_model
from fishlab.plots.display import table_html

MORE = [
    ("production", "squid", {"shape": "pella-tomlinson", "r_form": "li-xu"}),
    ("depletion", "octopus", {"seasons": "walk-both"}),
    ("catch-only", "bogue", {"species": "bogue", "fishing": "random-walk", "selectivity": "logistic"}),
]
CASES = [(kind.name, *example) for kind in MODELS for example in kind.examples] + MORE


@pytest.mark.parametrize(("name", "data", "options"), CASES)
def test_every_quantity_has_its_words_and_the_main_results_are_among_them(name, data, options):
    model = find_model(name)(data, **options)
    about, reported = model.description, model.prior_predictive(2, seed=1).drop_vars("predicted")
    assert set(reported) <= set(about.quantities)
    assert {*about.headline, *about.tracked} <= set(reported) and set(about.indices) <= set(about.series)
    assert all(about.period in reported[each].dims for each in about.tracked)
    assert not any("_" in about.label(each) for each in reported)


def test_plots_and_tables_use_the_words(stored):
    assert stored.description.label("B[1989]", "t") == "Biomass B, 1989 (t)"
    axes = fl.plots.prior_posterior(stored, ["var_process", "K"]).select({"type": Axis})
    assert "Process variance" in {axis.axis_label for axis in axes}
    assert "Maximum sustainable yield" in table_html(stored.summary(["MSY"])[["median"]])


def test_a_copy_describes_its_own_data_and_priors():
    model = fl.Production("albacore")
    assert model.description.origins["r"] == "default"
    assert model.with_priors({"r": "Uniform(0, 1)"}).description.origins["r"] == "yours"
    doubled = model.with_data(model.data.assign(catch=2 * model.data["catch"]))
    assert doubled.description.catch[0] == 2 * model.description.catch[0] and doubled.priors == model.priors
    with pytest.raises(fl.InputError, match="other years, indices or areas"):
        model.with_data("swordfish")
