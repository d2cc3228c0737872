"""The tagging lab, against the stored study and against sums done here."""

import numpy as np
import pytest

import fishlab as fl
from fishlab.papers import sole
from fishlab.papers.sole import tags

LAB = fl.widgets.tagging_lab()
USUAL = {control.name: control.default for control in LAB.controls}
TWIN = dict(zip(tags.AREAS, tags.TWIN_F, strict=True))


def frame(**changes):
    return LAB.frame(**USUAL | changes)


@pytest.mark.parametrize("control", LAB.controls, ids=lambda control: control.name)
def test_every_stop_alone_shows_an_answer(control):
    for value in control.values:
        parts = frame(**{control.name: value})
        assert parts.keys() == frame().keys() and "nan" not in parts["advice"]
        for name in ("routes", "reporting"):
            lower, estimate, upper = (np.array(parts[name][x]) for x in ("lower", "estimate", "upper"))
            assert ((lower >= 0) & (lower <= estimate) & (estimate <= upper) & (upper <= 1)).all()
        assert parts["densities"]["posterior"].max() == 1


def test_it_opens_on_the_thesis_and_its_first_year_yields_the_printed_rates():
    assert tuple(USUAL[area] for area in tags.AREAS) == tags.THESIS_F
    first_year = [frame()[f"returns of {area}"][f"from {i}"][0] for i, area in enumerate(tags.AREAS)]
    assert first_year == pytest.approx(300 * 0.9 * np.array([0.17, 0.22, 0.26]), rel=0.02)


def test_it_foretells_the_study_and_warns_of_an_area_that_reports_less():
    for scenario, change in {"tags-300": {}, "S2b1": {"british": 0.45}}.items():
        parts, found = frame(**TWIN | change), sole.PAPER.results().scores().loc[scenario].loc[tags.MOVES]
        assert (abs(parts["routes"]["estimate"] / 0.1 - 1 - found["mre"]) < 3 * found["mre_se"]).all()
        assert ("misleading" in parts["advice"]) == bool(change)


def test_estimating_the_reporting_finds_it_and_cures_the_bias():
    parts = frame(british=0.45, assumed="estimated", released=1000)
    assert parts["reporting"]["estimate"] == pytest.approx([0.9, 0.45, 0.9], abs=0.01)
    assert parts["routes"]["estimate"] == pytest.approx(0.1, abs=0.005)


def test_the_prior_drawn_is_the_dirichlets_margin_and_a_heavier_one_pulls_harder():
    curves = frame()["densities"]
    x = curves["x"]
    assert curves["prior"] == pytest.approx(x**2 * (1 - x) ** 5 / (x**2 * (1 - x) ** 5).max(), abs=1e-3)
    light, heavy = (frame(released=50, imagined=weight)["routes"]["estimate"] for weight in (1, 30))
    assert ((light > 0.1) & (light < heavy) & (heavy < 1 / 3)).all()


def test_a_frame_needs_only_the_controls_that_were_released():
    released = {name: value for name, value in USUAL.items() if name not in ("imagined", "route")}
    assert LAB.frame(**released)["advice"] == frame()["advice"]


def test_the_share_that_would_be_off_is_named_and_drawn():
    parts = frame(british=0.45)
    name = parts["advice"].partition("that of ")[2].partition(" would be off")[0]
    routes = {key: column[parts["routes"]["name"].index(name)] for key, column in parts["routes"].items()}
    assert abs(routes["estimate"] - routes["truth"]) > (routes["upper"] - routes["lower"]) / 4
