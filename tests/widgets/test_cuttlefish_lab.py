import numpy as np
import pytest

import fishlab as fl
from fishlab.papers.cuttlefish import fits, outlined
from fishlab.widgets.explorer import Unfinished
from fishlab.widgets.static import static_settings


@pytest.fixture(scope="module")
def lab():
    return fl.widgets.cuttlefish_lab()


def frame(lab, **values):
    return lab.frame(**{control.name: control.default for control in lab.controls} | values)


def forecast(lab, **values):
    return frame(lab, **values)["next"]["median"][0]


def mode(densities, curve):
    return densities["x"][np.argmax(densities[curve])]


def test_each_stop_alone_gives_a_forecast(lab):
    for control in lab.controls:
        for value in control.values:
            parts = frame(lab, **{control.name: value})
            assert not isinstance(parts, Unfinished), (control.name, value)
            assert set(parts) == set(frame(lab)) and "the spring exemption" in parts["advice"]


def test_the_book_has_a_forecast_for_every_pair_of_surveys(lab):
    for settings in filter(None, static_settings(lab)):
        if settings["limit"] == 10_000:
            assert not isinstance(lab.frame(**settings), Unfinished), settings


def test_at_the_papers_priors_the_forecast_is_the_chapters(lab):
    fit = fl.stored_fit(fits.model("M1"))
    expected = fit.project(surveys=dict(0.5 * fit.model.data[["bts", "cgfs"]].median()), seed=1)
    parts = frame(lab, cv=0.1, july=0.5, october=0.5)
    assert parts["next"]["median"][0] == pytest.approx(expected.summary()["median"], rel=0.01)
    assert parts["under"]["top"].sum() == pytest.approx(100 * expected.risk(10_000), abs=1)
    assert "Close" in parts["advice"] and "Keep" in frame(lab, cv=0.1, july=1, october=1)["advice"]


def test_outlines_and_reweighted_fits_lie_on_one_curve(lab):
    by_growth = [forecast(lab, g=g) for g in (0.5, 0.89, 1.4)]
    by_recruitment = [forecast(lab, B=B) for B in (9000, 15_000, 24_000)]
    by_surveys = [forecast(lab, name="M3", july=share, october=share) for share in (0.4, 0.7, 1)]
    for medians in (by_growth, by_recruitment, by_surveys):
        assert medians == sorted(medians)


@pytest.mark.parametrize("change", [{"july": 0.4}, {"october": 0.4}, {"name": "M3"}])
def test_what_the_page_says_to_try_changes_the_advice(lab, change):
    assert "Keep" in frame(lab)["advice"] and "Close" in frame(lab, **change)["advice"]


def test_each_posterior_follows_its_prior(lab):
    for part, name, low, high in (("growth", "g", 0.5, 1.4), ("recruitment", "B", 9000, 24_000)):
        less, more = (frame(lab, **{name: value})[part] for value in (low, high))
        assert mode(less, "prior") < low < mode(more, "prior") < high
        assert mode(less, "posterior") < mode(more, "posterior")


def test_an_outline_forecasts_as_its_whole_fit_does():
    fit = fl.stored_fit(fits.model("M1"))
    draws = outlined.forecasting_draws(outlined.far_prior(9000, 0.89, 0.25).of(fit.posterior))
    surveys = fits.surveys_at(fit.model.data, 0.5, 1)
    whole = fit.project(surveys=surveys, seed=1).B_jan
    assert fit.model.project(draws, surveys=surveys, seed=1).B_jan == pytest.approx(whole)


def test_far_settings_leave_the_priors_drawn(lab):
    parts = frame(lab, B=9000, g=1.4)
    assert isinstance(parts, Unfinished) and "advice" not in parts
    assert parts["growth"]["prior"].max() == 1 and parts["growth"]["posterior"].max() == 0


@pytest.mark.sampling
def test_a_refit_answers_surveys_that_contradict_each_other():
    lab = fl.widgets.cuttlefish_lab()
    values = {control.name: control.default for control in lab.controls} | {"july": 2, "october": 0.3}
    assert isinstance(lab.frame(**values), Unfinished)
    lab.refit(lambda progress: None, **values)
    assert forecast(lab, july=0.3, october=0.3) < forecast(lab, **values) < forecast(lab, july=2, october=2)
