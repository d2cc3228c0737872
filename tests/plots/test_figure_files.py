import re
import xml.etree.ElementTree as ET

import numpy as np
import pypdf
import pytest
from bokeh.models import DataRange1d, Slope
from harness import call
from PIL import Image

import fishlab as fl
from fishlab.plots.diagram import Diagram
from fishlab.plots.display import described
from fishlab.plots.saving import _drawn_panels
from fishlab.reports import Report

SVG_TEXT = "{http://www.w3.org/2000/svg}text"


def words_in(file):
    return [each.text for each in ET.parse(file).iter(SVG_TEXT)]


def test_a_figure_has_its_stated_size_and_its_text_is_text(stored, tmp_path):
    for kind in ("png", "svg", "pdf"):
        fl.plots.save(fl.plots.kobe(stored), tmp_path / f"kobe.{kind}", width_cm=12.7, dpi=200)
    with Image.open(tmp_path / "kobe.png") as picture:
        assert picture.width == 1000 and picture.info["dpi"][0] == pytest.approx(200, abs=0.1)
    assert {"Relative biomass B / Bmsy", "Healthy", "1989"} <= set(words_in(tmp_path / "kobe.svg"))
    (page,) = pypdf.PdfReader(tmp_path / "kobe.pdf").pages
    assert float(page.mediabox.width) == pytest.approx(360) and "Overfishing only" in page.extract_text()


def test_marks_stand_where_their_data_say(tmp_path):
    plot = fl.plots.figure("", "", x_range=["a", "b"], y_range=(0, 10))
    plot.vbar(x=["a", "b"], top=[2, 8], width=0.5, color=["#FF0000", "#0000FF"])
    fl.plots.save(plot, tmp_path / "bars.png", dpi=96)
    with Image.open(tmp_path / "bars.png") as picture:
        dots = np.asarray(picture.convert("RGB"))
    (red_y, red_x), (blue_y, blue_x) = (
        np.nonzero((dots == colour).all(axis=2)) for colour in ((255, 0, 0), (0, 0, 255))
    )
    assert np.ptp(blue_y) / np.ptp(red_y) == pytest.approx(4, abs=0.1) and red_y.max() == blue_y.max()
    assert (blue_x.mean() - red_x.mean()) / np.ptp(red_x) == pytest.approx(2, abs=0.05)


def test_ranges_are_bokehs_also_when_shared_or_logarithmic():
    first = fl.plots.figure("x", "y", y_range=DataRange1d(start=0), x_axis_type="log")
    second = fl.plots.figure("x", "y", y_range=first.y_range)
    first.line([1, 100], [1, 2])
    second.line([0, 20], [1, 11])
    one, other = _drawn_panels(fl.plots.panels([first, second]), 600).axes
    assert one.get_xlim() == pytest.approx((10**-0.1, 10**2.1)) and other.get_xlim() == pytest.approx(
        (-1, 21)
    )
    assert one.get_ylim() == other.get_ylim() == pytest.approx((0, 11.5))


def test_a_users_words_stay_as_they_are_and_are_described(tmp_path):
    name = "_$x^$ <b> & Niño"
    plot = fl.plots.figure(name, "Catch", legend=True, title="Cod")
    plot.line([0, 1], [0, 1], legend_label=name)
    fl.plots.save(plot, tmp_path / "x.svg")
    assert words_in(tmp_path / "x.svg").count(name) == 2
    assert (
        described(plot).html_attributes["aria-label"]
        == f"Cod. A plot of Catch against {name}, showing {name}."
    )


def test_a_diagram_and_an_explorer_are_figures_too(tmp_path):
    fl.plots.save(Diagram({"r": (0, 0, "random"), "B": (0, 1, "derived")}, [("r", "B")]), tmp_path / "d.svg")
    fl.plots.save(fl.widgets.tagging_lab(), tmp_path / "lab.svg")
    assert words_in(tmp_path / "d.svg") == ["r", "B"] and "Reporting rates" in words_in(tmp_path / "lab.svg")


def test_a_mistake_gets_one_sentence_and_writes_nothing(stored, tmp_path):
    plot, sloped = fl.plots.kobe(stored), fl.plots.kobe(stored)
    sloped.add_layout(Slope(gradient=1, y_intercept=0))
    (tmp_path / "old.png").write_text("old")
    for figure, name, settings, words in [
        (plot, "x.jpg", {}, "end its name in .png, .svg or .pdf"),
        (plot, "old.png", {}, "already exists"),
        (plot, "nowhere/x.png", {}, "does not exist"),
        (plot, "x.png", {"width_cm": 800}, "from 5 to 100"),
        (plot, "x.png", {"dpi": 10**6}, "dpi"),
        (stored, "x.png", {}, "A Fit is not a figure"),
        (stored.summary(), "x.png", {}, "A DataFrame is not a figure"),
        (sloped, "x.png", {}, "has a Slope"),
    ]:
        with pytest.raises(fl.InputError, match=re.escape(words)):
            fl.plots.save(figure, tmp_path / name, **settings)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.slow
def test_a_report_gives_its_figures_and_captions_and_names_its_file(stored, tmp_path):
    fl.datasets.load("albacore").to_csv(tmp_path / "cod.csv", index=False)
    model = fl.Production(tmp_path / "cod.csv", preset="meyer-millar-1999")
    fl.Fit(model, stored.posterior, stored.sampling).save(tmp_path / "fit.nc")
    flags = ["report", "fit.nc", "--unit", "t", "--figures", "out", "--format", "svg"]
    assert call(*flags, cwd=tmp_path).returncode == 0
    page, captions = (tmp_path / "fit.html").read_text("utf-8"), (tmp_path / "out" / "captions.txt")
    files = sorted(file.name for file in (tmp_path / "out").glob("*.svg"))
    assert files == re.findall(r"figure-\d+\.svg", captions.read_text("utf-8-sig"))
    assert len(files) == len(Report(stored).figures) == page.count('Bokeh.embed.embed_item({"target_id')
    assert "The data are from cod.csv." in page and "catch units" not in page
    again = call(*flags, "--out", "other.html", cwd=tmp_path)
    assert "already holds figures" in again.stderr and not (tmp_path / "other.html").exists()
