import dataclasses
import errno
import itertools
import json
import re
import threading
import time

import numpy as np
import pytest
from bokeh.models import Column

import fishlab as fl
from fishlab.inference.progress import Progress
from fishlab.plots.posterior import density_columns
from fishlab.widgets import Choice, Explorer, Slider
from fishlab.widgets.explorer import Unfinished
from fishlab.widgets.jobs import finished
from fishlab.widgets.live import LiveExplorer
from fishlab.widgets.posteriors import NeedsFit, NotConverged, Posteriors, Refit
from fishlab.widgets.static import static_settings, stored_frames


def draw(parts):
    plot = fl.plots.figure("x", "y")
    plot.line("x", "y", source=parts["line"])
    return Column(parts["words"], plot)


TOY = Explorer(
    [Choice("name", "Name", ["a", "b"], "a"), Slider("slope", "Slope", [1, 2, 3], 1, static=[1, 3])],
    lambda name, slope: {"line": {"x": [0, 1], "y": [0, slope]}, "words": name},
    draw,
)


def move(live, press="move", **settings):
    chosen = {name: str(value) for name, value in (live.chosen | settings).items()}
    live.panel._receive(None, {"press": press, "chosen": {} if press == "reset" else chosen}, [])
    return live.jobs.running


def drawn(live, part="line"):
    return live.canvas._opening.parts[part]


def test_the_static_home_stores_every_frame_and_each_part_once():
    stored = json.loads(stored_frames(TOY, TOY._first_parts()))
    frames = [[stored["pieces"][i] for i in frame] for frame in stored["frames"]]
    assert [(words, line["y"][1]) for line, words, _ in frames] == [("a", 1), ("a", 3), ("b", 1), ("b", 3)]
    assert len(stored["pieces"]) == 5  # the fifth says that no control is disabled


def test_the_live_home_updates_in_place_and_takes_only_its_own_stops():
    live = LiveExplorer(TOY)
    source = drawn(live)
    move(live, slope=2, name="b")
    assert drawn(live) is source and source.data["y"] == [0, 2] and drawn(live, "words").text == "b"
    move(live, slope=1e9, name="<b>")
    assert source.data["y"] == [0, 1] and drawn(live, "words").text == "a"


def test_a_view_is_the_frame_of_its_settings():
    words, plot = TOY.view(slope=3).children
    assert words.text == "a" and plot.renderers[0].data_source.data["y"] == [0, 3]
    with pytest.raises(fl.InputError, match="'slope' cannot be 4: its stops are 1, 2 and 3"):
        TOY.view(slope=4)
    with pytest.raises(fl.InputError, match="slop"):
        TOY.view(slop=1)
    fitted = []
    assert needing_fits(fitted).view(slope=2).children[0].text == "a" and fitted == [2]


def test_a_second_press_during_a_fit_does_nothing_and_a_failure_is_shown():
    calls, release = [], threading.Event()

    def refit(progress, **values):
        calls.append(values)
        release.wait(30)
        raise fl.InputError("No good.")

    live = LiveExplorer(dataclasses.replace(TOY, refit=refit))
    thread = move(live, "fit")
    assert move(live, "fit") is thread
    release.set()
    thread.join()
    assert calls == [{"name": "a", "slope": 1}] and live.jobs.message == "The fit failed. No good."


def endless(progress, **_):
    while True:
        progress(Progress("Sampling", 0.5, "It is struggling."))
        time.sleep(0.01)


@pytest.mark.parametrize("how", ["move", "reset", "button"])
def test_new_settings_reset_and_the_button_each_stop_a_fit(how):
    live = LiveExplorer(dataclasses.replace(TOY, refit=endless))
    thread = move(live, "fit")
    while live.jobs.message != "Sampling. It is struggling. It gives up after 3 minutes of computing.":
        assert thread.is_alive()
        time.sleep(0.01)
    if how == "button":
        live.jobs.button.click()
    else:
        move(live, how, slope=2)
    thread.join(30)
    assert not thread.is_alive() and live.jobs.running is None and "stopped" in live.jobs.message


def test_a_fit_gives_up_at_its_budget(monkeypatch):
    clock = itertools.count(step=50)
    monkeypatch.setattr("fishlab.widgets.jobs.time.process_time", lambda: next(clock))
    live = LiveExplorer(dataclasses.replace(TOY, refit=endless))
    with live.jobs.lock:
        thread = move(live, "fit")
    thread.join(30)
    assert not thread.is_alive() and live.jobs.message.startswith(
        "The fit gave up after 3 minutes of computing"
    )


def test_a_finished_fit_says_whether_it_converged(stored):
    short = dataclasses.replace(stored, posterior=stored.posterior.isel(draw=slice(20)))
    assert "and it converged" in finished(stored) and "did not converge" in finished(short)


def needing_fits(fitted, refit=None):
    """A toy whose slopes over 1 are unfinished until they are in `fitted`."""

    def frame(name, slope):
        return TOY.frame(name, slope) if slope == 1 or slope in fitted else Unfinished(words="wait")

    return dataclasses.replace(TOY, frame=frame, refit=refit or (lambda _, name, slope: fitted.append(slope)))


def test_an_unfinished_frame_keeps_the_old_picture_greyed_until_the_lab_has_refitted():
    fitted = []
    live = LiveExplorer(needing_fits(fitted))
    with live.jobs.lock:  # so that no fit begins meanwhile
        move(live, slope=2)
        thread = move(live, slope=3)
        assert drawn(live).data["y"] == [0, 1] and "fishlab-old" in live.canvas._dom_classes
    thread.join()
    assert fitted == [3] and drawn(live).data["y"] == [0, 3]
    assert "fishlab-old" not in live.canvas._dom_classes and live.jobs.message == "The fit finished."
    move(live, "reset")
    assert live.jobs.message == ""


def test_a_fit_that_does_not_help_is_not_repeated():
    calls = []
    live = LiveExplorer(needing_fits([], lambda _, name, slope: calls.append(slope)))
    with live.jobs.lock:
        thread = move(live, slope=2)
    thread.join()
    assert calls == [2] and live.jobs.running is None and "fishlab-old" in live.canvas._dom_classes


def test_a_control_that_does_not_apply_is_disabled_and_gives_its_default():
    slope = Slider("slope", "Slope", [1, 2, 3], 1, applies=lambda values: values["name"] == "a")
    live = LiveExplorer(dataclasses.replace(TOY, controls=[TOY.controls[0], slope]))
    move(live, slope=3, name="b")
    assert live.panel.state["disabled"] == ["slope"] and drawn(live).data["y"] == [0, 1]


def test_the_static_home_stores_one_change_at_a_time_if_asked():
    settings = list(static_settings(dataclasses.replace(TOY, one_at_a_time=["name", "slope"])))
    assert settings == [{"name": "a", "slope": 1}, {"name": "a", "slope": 3}, {"name": "b", "slope": 1}, None]


@pytest.fixture(scope="module")
def frame():
    lab = fl.widgets.squid_lab()
    return lambda **values: lab.frame(**{c.name: c.default for c in lab.controls} | values)


def test_the_lab_shows_the_fit_and_the_catch_moves_only_the_future(frame):
    light, heavy = (frame(stock="albacore", r=0.3, catch=catch) for catch in (0.25, 1.5))
    median = fl.stored_fit(fl.Production("albacore")).summary("B_over_Bmsy")["median"]
    assert list(light["past"]["median"]) == list(heavy["past"]["median"]) == pytest.approx(list(median))
    assert light["future"]["median"][-1] > 1 > 0.1 > heavy["future"]["median"][-1]


def test_the_chosen_catch_has_a_row_and_a_chance_of_overfishing(frame):
    shown = frame(stock="albacore", r=0.3, catch=0.85)
    catch, healthy, only, _, both, _ = re.search(r'fishlab-chosen"><td>(.*?)<tr>', shown["risk"])[1].split(
        "<td>"
    )
    overfishing = re.search(r"overfishing is <b>(\d+)%", shown["advice"])[1]
    assert catch == "21.5 (85%)" and f"stock is <b>{healthy}</b>" in shown["advice"]
    assert abs(int(overfishing) - int(only[:-1]) - int(both[:-1])) <= 1  # each is rounded


def test_the_lab_labels_its_stocks(frame):
    assert "fishlab-real" in frame()["status"] and "real jumbo flying squid" in frame()["status"]
    words = frame(stock="squid", regimes="on")["status"]
    assert "fishlab-twin" in words and "La Niña" in words


def test_the_lab_draws_the_index_on_the_scale_of_the_biomass(frame):
    shown = frame(stock="albacore", r=0.3)
    index = fl.datasets.load("albacore")["cpue"]
    assert np.corrcoef(shown["index"]["y"], index)[0, 1] > 0.99
    assert np.log(shown["index"]["y"] / shown["past"]["median"]).mean() == pytest.approx(0, abs=0.05)


def test_the_lab_withholds_a_status_until_it_is_told_how_the_stock_started(frame):
    unsure, told = frame(shape="fox"), frame(shape="fox", start="fully-fished")
    assert "cannot tell" in unsure["status"] and len(unsure["answers"]["x"]) > 2
    assert max(unsure["answers"]["y"]) < 0  # under the quadrants, where no height means anything
    assert "a guess" in unsure["advice"] and "a guess" not in told["advice"]
    assert "cannot tell" not in told["status"] and told["answers"]["x"] == []


def test_the_lab_shows_only_the_priors_where_weights_cannot_be_trusted(frame):
    refused = frame(stock="albacore", r=1.2, r_cv=0.1)
    assert isinstance(refused, Unfinished) and refused["risk"] == refused["advice"] == ""
    assert "past" not in refused and "Pareto" not in refused["status"]
    densities = refused["r"]
    assert (
        densities["x"][densities["prior"].argmax()] == pytest.approx(1.2, rel=0.05)
        and not densities["posterior"].any()
    )


@pytest.mark.slow
def test_every_stop_of_the_squid_lab_answers_at_once(frame):
    lab = fl.widgets.squid_lab()
    alone = [{c.name: value} for c in lab.controls for value in c.values]
    for settings in [*alone, *filter(None, static_settings(lab))]:
        assert not isinstance(frame(**settings), Unfinished), settings


def test_the_densities_are_those_of_the_prior_and_of_the_draws():
    draws = np.random.default_rng(1).normal(6, 0.5, 4000)
    columns = density_columns(fl.Normal(5, 1), draws, (2, 8))
    x = columns["x"]
    assert columns["prior"] == pytest.approx(np.exp(-0.5 * (x - 5) ** 2), abs=0.003)
    assert columns["posterior"] == pytest.approx(np.exp(-0.5 * ((x - 6) / 0.5) ** 2), abs=0.06)
    unmoved = density_columns(fl.Uniform(0, 1), np.linspace(0, 1, 4000), (0.001, 0.999))
    assert unmoved["posterior"] == pytest.approx(1, abs=0.02)


@pytest.mark.sampling
def test_a_refit_is_run_once_and_then_reweighted_from():
    posteriors, steps = Posteriors(fl.Production("albacore")), []
    far, beside = (posteriors.model.with_priors({"r": fl.LogNormal(median=r, cv=0.1)}) for r in (0.8, 0.78))
    with pytest.raises(NeedsFit):
        posteriors.of(far)
    fit = posteriors.refit(far, steps.append)
    posteriors.refit(far, lambda _: pytest.fail("it sampled again"))
    assert steps and posteriors.of(far).fit is fit
    assert posteriors.of(beside).how.startswith("Your refit, reweighted")


def test_a_refit_that_did_not_converge_is_never_shown_and_answers_only_its_own_settings(stored, monkeypatch):
    short = dataclasses.replace(stored, posterior=stored.posterior.isel(draw=slice(20)))
    monkeypatch.setattr("fishlab.widgets.posteriors.sample", lambda *_, **__: short)
    latest = Refit()
    latest.run("these", stored.model, print)
    with pytest.raises(NotConverged):
        latest.of("these")
    with pytest.raises(NeedsFit):
        latest.of("those")


def test_a_lab_that_cannot_get_its_turn_says_so_and_does_not_try_for_ever(monkeypatch):
    tries = []

    def no_turn(report):
        tries.append(report)
        raise OSError(errno.ENOSPC, "No space left on device")

    def frame(name, slope):
        return TOY.frame(name, slope) if slope == 1 else Unfinished()

    monkeypatch.setattr("fishlab.widgets.jobs.turn", no_turn)
    monkeypatch.setattr("fishlab.widgets.live.PAUSE", 0)
    live = LiveExplorer(dataclasses.replace(TOY, frame=frame, refit=lambda *_, **__: None))
    with live.jobs.lock:
        thread = move(live, slope=2)
    thread.join()
    assert live.jobs.running is None and len(tries) == 1
    assert live.jobs.message == "The fit failed. The disk is full: make some room, and try again."


def test_no_figure_takes_a_change_from_the_page():
    from jupyter_bokeh import BokehModel

    from fishlab.papers.manage.game_page import GamePage
    from fishlab.widgets.your_stock.page import Page, Workbench

    def figures(widget):
        inside = [found for child in getattr(widget, "children", ()) for found in figures(child)]
        return [widget] if isinstance(widget, BokehModel) else inside

    def renamed(figure):
        change = {"kind": "ModelChanged", "model": {"id": figure._model.id}, "attr": "name", "new": "theirs"}
        figure._handle_custom_msg({"event": "jsevent"} | change, [])
        return figure._model.name == "theirs"

    assert renamed(BokehModel(fl.plots.figure("x", "y")))
    ours = [
        each for page in (LiveExplorer(TOY), GamePage(), Page(Workbench())) for each in figures(page.view)
    ]
    assert len(ours) >= 5 and not any(map(renamed, ours))


def test_a_reloaded_notebook_gets_the_picture_of_the_latest_settings():
    live = LiveExplorer(
        dataclasses.replace(TOY, frame=lambda name, slope: TOY.frame(f"slope {slope}", slope))
    )
    move(live, slope=3)
    sent = live.canvas.get_state()["render_bundle"]
    assert "slope 3" in sent and "slope 1" not in sent
