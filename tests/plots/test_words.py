"""What a reader is shown: words in place of the names that programs use."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from bokeh.models import Label

import fishlab as fl
from fishlab.models import MODELS
from fishlab.models.description import Timeline
from fishlab.plots.display import table_html
from fishlab.text import shortened


@pytest.mark.parametrize("n", [1, 2, 3, 7, 12])
def test_shades_grow_darker_and_none_is_pale(n):
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in fl.plots.shades(n)]) / 255
    luminance = channels**2.2 @ [0.2126, 0.7152, 0.0722]
    assert len(luminance) == n and (np.diff(luminance) < 0).all() and luminance.max() < 0.5


def test_a_risk_table_keeps_its_names_and_is_shown_by_meaning(stored):
    risk = stored.project(catch=[0, 20], seed=1).risk()
    shown = table_html(risk.drop(columns="B_over_Bmsy").map(fl.plots.chance))
    assert list(risk.columns[:4]) == ["green", "orange", "yellow", "red"]
    assert "Overfishing only (orange)" in shown and "Overfished only (yellow)" in shown and "&lt;1%" in shown


def test_each_corner_of_a_kobe_plot_says_what_it_means(stored):
    labels = fl.plots.kobe(stored).select(Label)
    corners = {(label.x.symbol, "bottom" if label.y == 0 else label.y.symbol): label.text for label in labels}
    assert corners["right", "bottom"] == "Healthy" and corners["left", "bottom"] == "Overfished only"
    assert corners["right", "top"] == "Overfishing only"


def test_a_table_shows_its_text_as_text():
    tag = "<img src=x>"
    table = pd.DataFrame({tag: [tag]}, pd.Index([f"mu_B[{tag}]"], name=tag + " ")).rename_axis(columns=tag)
    assert "<img" not in table_html(table) + table_html(table.rename_axis(None))


def test_rows_and_axes_are_in_words_with_no_fit_at_hand(stored):
    table = pd.DataFrame({"median": [1.0, 2.0, 3.0]}, ["mu_B", "F_MSY[UK]", "E"])
    shown = table_html(table)
    assert "Mean July biomass" in shown and "Fishing mortality at MSY, UK" in shown and "<th>E</th>" in shown
    plot = fl.plots.intervals({"one": stored.summary()}, ["K"], {"K": "t"})
    assert plot.xaxis[0].axis_label == "Carrying capacity K (t)"


def test_a_shown_model_is_rounded_and_in_words_and_a_printed_one_is_exact(stored):
    shown = stored.model._repr_html_()
    assert "InverseGamma(1.71, 0.00861)" in shown and "r_form" not in shown and "Schaefer" in shown
    assert "InverseGamma(1.708603, 0.008613854)" in repr(stored.model)
    assert shortened("LogUniform(4.539993e-05, 22026.47)") == "LogUniform(4.54e-05, 22000)"


@pytest.mark.parametrize("model", MODELS)
def test_every_option_has_words(model):
    assert set(model.words.options) == {option.name for option in fields(model.Options)}


def test_quantities_in_a_sentence(stored):
    words = stored.description.in_sentence("K", "B[1988]", "B[1989]", "own[1]")
    assert words == "the carrying capacity K, the biomass B in 1988 and 1989 and own[1]"


@pytest.mark.parametrize(
    ("steps", "unit"),
    [(["1990-11", "1990-12"], "Month"), (["1990-11-01", "1990-11-08"], "Week"), ([1, 2], "Time step")],
)
def test_a_step_is_named_by_its_length(steps, unit):
    timeline = Timeline("Step", np.arange(2), np.zeros(2, dtype=int), pd.Index(steps))
    assert timeline.words == f"{unit} of the season"


def test_a_failed_check_looks_unlike_a_passed_one():
    passed, failed = (
        fl.checks.Check("a", ok, "Words.", pd.DataFrame())._repr_html_() for ok in (True, False)
    )
    assert "fishlab-passed" in passed and "fishlab-refusal" in failed and "Warning" in failed
