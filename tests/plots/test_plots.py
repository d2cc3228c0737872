import dataclasses

import numpy as np
import pytest
from bokeh.core.validation import check_integrity
from bokeh.models import Plot

import fishlab as fl
from fishlab.papers import squid
from fishlab.plots.display import caption_html
from fishlab.text import chance, three_digits

PLOTS = {
    "kobe": fl.plots.kobe,
    "trajectory": fl.plots.trajectory,
    "index_fit": fl.plots.index_fit,
    "prior_posterior": fl.plots.prior_posterior,
    "production_curve": fl.plots.production_curve,
    "projection": lambda fit: fl.plots.projection(fit, fit.project(harvest_rate=[0.1, 0.2], seed=1)),
    "intervals": lambda fit: fl.plots.intervals({"ours": fit}, ["psi"]),
}


@pytest.mark.parametrize("run", ["regimes", "swordfish"])
def test_every_plot_is_sound_with_regimes_and_with_many_indices(run):
    fit = fl.stored_fit(squid.PAPER.runs()[run])
    made = [plot(fit) for plot in (*PLOTS.values(), fl.plots.trace)]
    for layout in [*made, fl.plots.data(fit.model), fl.plots.prior_predictive(fit.model)]:
        assert not check_integrity(layout.references()).error
        assert all(plot.renderers and plot.xaxis[0].axis_label for plot in layout.select({"type": Plot}))


def test_the_kobe_track_is_the_posterior_median(stored):
    track = next(
        r for r in fl.plots.kobe(stored).renderers if type(r.glyph).__name__ == "Line"
    ).data_source.data
    assert np.allclose(track["x"], stored.summary("B_over_Bmsy")["median"])
    assert np.allclose(track["y"], stored.summary("F_over_Fmsy")["median"])


@pytest.mark.parametrize("name", PLOTS)
def test_an_unconverged_fit_says_so_on_its_plots(stored, name):
    short = dataclasses.replace(stored, posterior=stored.posterior.isel(draw=slice(20)))
    assert all("NOT CONVERGED" in plot.title.text for plot in PLOTS[name](short).select({"type": Plot}))


def test_words_and_numbers():
    assert [three_digits(x) for x in (104452.1, 99.97, 0.30004, 0.02, 0.0, np.nan, 1989)] == [
        "104,452", "100", "0.300", "0.02", "0", "", "1989",
    ]  # fmt: skip
    assert [chance(x) for x in (0, 0.42, 1)] == ["<1%", "42%", ">99%"]
    assert "<b>" not in caption_html("real", "<b>")
    with pytest.raises(fl.InputError, match="Unknown label"):
        caption_html("true", "")
