import dataclasses
import json
import threading

import pytest
from bokeh.models import CategoricalSlider, Column

import fishlab as fl
from fishlab.widgets import Choice, Explorer, Slider
from fishlab.widgets.live import LiveExplorer
from fishlab.widgets.posteriors import Posteriors
from fishlab.widgets.static import static_layout


def draw(parts):
    plot = fl.plots.figure("x", "y")
    plot.line("x", "y", source=parts["line"])
    return Column(parts["words"], plot)


TOY = Explorer(
    [Choice("name", "Name", ["a", "b"], "a"), Slider("slope", "Slope", [1, 2, 3], 1, static=[1, 3])],
    lambda name, slope: {"line": {"x": [0, 1], "y": [0, slope]}, "words": name},
    draw,
)


def test_the_static_home_stores_every_frame_and_each_part_once():
    slider = static_layout(TOY).select_one({"type": CategoricalSlider})
    stored = json.loads(slider.js_property_callbacks["change:value"][0].args["frames"])
    frames = [[stored["pieces"][i] for i in frame] for frame in stored["frames"]]
    assert [(words, line["y"][1]) for line, words in frames] == [("a", 1), ("a", 3), ("b", 1), ("b", 3)]
    assert len(stored["pieces"]) == 4


def test_the_live_home_updates_in_place():
    live = LiveExplorer(TOY)
    source = live.parts["line"]
    live.controls["slope"].value, live.controls["name"].value = 2, "b"
    assert live.parts["line"] is source and source.data["y"] == [0, 2] and live.parts["words"].text == "b"


def test_a_second_press_during_a_fit_does_nothing_and_a_failure_is_shown():
    calls, release = [], threading.Event()

    def refit(progress, **values):
        calls.append(values)
        release.wait(30)
        raise fl.InputError("No good.")

    live = LiveExplorer(dataclasses.replace(TOY, refit=refit))
    thread = live.start_fit()
    assert live.start_fit() is None and live.button.disabled
    release.set()
    thread.join()
    assert calls == [{"name": "a", "slope": 1}]
    assert live.message.value == "The fit failed. No good." and not live.button.disabled


@pytest.fixture(scope="module")
def frame():
    lab = fl.widgets.squid_lab()
    return lambda **values: lab.frame(**{c.name: c.default for c in lab.controls} | values)


def test_the_lab_shows_the_fit_and_the_catch_moves_only_the_future(frame):
    light, heavy = (frame(stock="albacore", r=0.3, catch=catch) for catch in (0.25, 1.5))
    median = fl.stored_fit(fl.Production("albacore")).summary("B_over_Bmsy")["median"]
    assert list(light["past"]["median"]) == list(heavy["past"]["median"]) == pytest.approx(list(median))
    assert light["future"]["median"][-1] > 1 > 0.1 > heavy["future"]["median"][-1]


def test_the_lab_labels_its_stocks_and_says_what_is_undetermined(frame):
    assert "fishlab-real" in frame()["status"] and "real jumbo flying squid" in frame()["status"]
    assert "undetermined" not in frame(stock="albacore")["status"]
    words = frame(stock="squid", regimes="on")["status"]
    assert "fishlab-twin" in words and "La Niña" in words and "undetermined" in words


def test_the_lab_withholds_a_status_until_it_is_told_how_the_stock_started(frame):
    unsure, told = frame(shape="fox"), frame(shape="fox", start="fully-fished")
    assert "cannot tell" in unsure["status"] and len(unsure["answers"]["x"]) > 2
    assert "likeliest Kobe quadrant" in told["status"] and told["answers"]["x"] == []


def test_the_lab_shows_nothing_from_weights_that_cannot_be_trusted(frame):
    refused = frame(stock="albacore", r=1.2, r_cv=0.1)
    assert "need a real refit" in refused["status"] and refused["risk"] == refused["advice"] == ""
    assert all(not column for part in refused.values() if isinstance(part, dict) for column in part.values())
    assert {k: set(v) for k, v in refused.items() if isinstance(v, dict)} == {
        k: set(v) for k, v in frame().items() if isinstance(v, dict)
    }


@pytest.mark.sampling
def test_a_refit_is_run_once_and_then_reweighted_from():
    posteriors, steps = Posteriors(fl.Production("albacore")), []
    far = {"r": fl.LogNormal(median=0.8, cv=0.1)}
    assert posteriors.under(far).fit is None
    posteriors.refit(far, steps.append)
    posteriors.refit(far, lambda _: pytest.fail("it sampled again"))
    assert steps and posteriors.under(far).fit is posteriors.refitted
    assert posteriors.under({"r": fl.LogNormal(median=0.78, cv=0.1)}).how.startswith("Your refit, reweighted")
