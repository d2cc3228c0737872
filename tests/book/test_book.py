import re
import sys
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from harness import ROOT, call, copy_of_fishlab, run

import fishlab as fl
from fishlab.hosting.moved import forwarding_pages
from fishlab.hosting.notebooks import notebook_names
from fishlab.hosting.sphinx import without_captions

pytestmark = pytest.mark.book


@pytest.fixture(scope="module")
def pages(site):
    return {path: BeautifulSoup(path.read_text(), "html.parser") for path in (site / "book").rglob("*.html")}


def test_the_build_sampled_nothing(site):
    assert not fl.paths.cache("results").exists(), "a page fits a model that its paper's runs do not list"


def test_every_page_is_in_the_book(site, pages):
    sources = {path.relative_to(ROOT).with_suffix(".html") for path in (ROOT / "book").rglob("*.md")}
    assert {path.relative_to(site) for path in pages} == sources | set(map(Path, forwarding_pages()))


def test_every_page_with_code_offers_its_notebook(site, pages):
    for source, name in notebook_names().items():
        if "```{code-cell}" in source.read_text():
            page = site / source.relative_to(ROOT).with_suffix(".html")
            target = page.parent / pages[page].select_one(".fishlab-notebook a[download]")["href"]
            assert target.name == name and nbformat.read(target, 4).cells


@pytest.mark.parametrize("part", fl.papers.paper_names())
def test_every_chapter_of_a_part_has_a_widget_a_problem_and_further_reading(part):
    for page in (ROOT / "book" / part).glob("*.md"):
        if page.stem in ("paper", "errata") or page.stem.startswith("lab-"):
            continue
        text = page.read_text()
        assert "Explorer(" in text and "## Further reading" in text, page
        assert page.stem == "meet" or "{exercise} Problem" in text, page


def test_every_figure_and_table_is_labelled(pages):
    figures = [
        (path.name, figure) for path, page in pages.items() for figure in page.select("figure.fishlab")
    ]
    assert len(figures) > 50
    for name, figure in figures:
        assert figure.select("figcaption .fishlab-label") or name.startswith("lab-"), (name, figure.text[:80])


@pytest.mark.parametrize("name", fl.papers.paper_names())
def test_the_ledger_leads_to_each_table_and_figure(site, pages, name):
    ledger = pages[site / "book" / name / "paper.html"]
    for _, row in fl.papers.find_paper(name).table("ledger").dropna(subset="place").iterrows():
        file, _, anchor = ledger.find("a", string=row["item"])["href"].partition("#")
        assert file == "", "a paper's tables and figures stand on its own page"
        figure = ledger.find(id=anchor).find("figure")
        assert figure.select_one(".fishlab-label").text == row["label"]
        assert row["item"] in figure.find("figcaption").text


def test_links_lead_somewhere_and_pages_are_small(pages):
    for path, page in pages.items():
        assert path.stat().st_size < 3e6
        for link in page.select("article a[href]"):
            target = link["href"].partition("#")[0]
            assert not target or re.match("https?:|data:", target) or (path.parent / target).exists(), (
                path,
                target,
            )


def test_the_code_on_a_page_leaves_out_the_caption():
    source = 'x = 1\nshow(\n    plot(\n        x\n    ),\n    "real",\n    "What to see.",\n)\nshow(x)'
    assert without_captions(source) == "x = 1\nshow(plot(\n    x\n))\nshow(x)"


@pytest.mark.sampling
def test_the_readmes_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1], {})
    assert "collapse" in capsys.readouterr().out and (tmp_path / "albacore.nc").exists()


@pytest.mark.validation
def test_jupyter_books_own_command_builds_the_whole_book_and_samples_nothing(tmp_path):
    environment = copy_of_fishlab(tmp_path)
    script = "from jupyter_book.cli.main import main; main()"
    done = run("-c", script, "build", ".", command=[sys.executable], env=environment, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "_build" / "html" / "book" / "start" / "pymc.html").exists()
    assert not (tmp_path / "cache" / "results").exists()


@pytest.mark.book
def test_every_figure_of_the_book_is_written_for_a_lecturer(site, tmp_path):
    done = call("figures", tmp_path / "out", "--format", "svg")
    assert done.returncode == 0, done.stderr
    written = 0
    for page in site.glob("book/**/*.html"):
        text = page.read_text(encoding="utf-8")
        expected = text.count('data-save="png"') + len(re.findall(r'<img [^>]*src="[./]*_images/', text))
        name = "-".join(page.relative_to(site / "book").with_suffix("").parts)
        assert len(list(tmp_path.glob(f"out/??-{name}/figure-*"))) == expected, name
        written += expected
    assert written > 250 and f"Wrote {written} figures" in done.stdout
    (albacore,) = tmp_path.glob("out/??-squid-albacore")
    assert "figure-01.svg\n(real) South Atlantic albacore" in (albacore / "captions.txt").read_text(
        "utf-8-sig"
    )
    assert ">Catch (1,000 t)<" in (albacore / "figure-01.svg").read_text("utf-8")
