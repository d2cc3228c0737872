"""The build, on a copy of fishlab whose book has only a few small pages."""

import subprocess
import sys
import time
import urllib.error
import urllib.request

import nbformat
import pytest
from bs4 import BeautifulSoup
from harness import FISHLAB, PLOTTED, WAIT, copy_of_fishlab, environment_with, run, serving

pytestmark = pytest.mark.book


class SmallBook:
    """Each page notes its name in the file `ran` whenever its code is run."""

    def __init__(self, folder):
        self.folder, self.env, self.site = folder, copy_of_fishlab(folder), folder / "site"
        self.names = []
        (folder / "book" / "index.md").write_text("# The front page\n")
        (folder / "ran").touch()

    def page(self, name, code, text=""):
        header = (
            "---\njupytext:\n  text_representation:\n    format_name: myst\nkernelspec:\n  name: python3\n"
        )
        note = f"print({name!r}, file=open({str(self.folder / 'ran')!r}, 'a'), flush=True)"
        cell = f"```{{code-cell}} ipython3\n{note}\n{code}\n```"
        source = f"{header}  display_name: Python 3\n---\n\n# Page {name}\n\nA page.\n\n{cell}\n\n{text}\n"
        (self.folder / "book" / f"{name}.md").write_text(source)
        self.list(name)

    def list(self, name):
        self.names = list(dict.fromkeys([*self.names, name]))
        chapters = "".join(f"  - file: book/{each}\n" for each in self.names)
        (self.folder / "_toc.yml").write_text(f"format: jb-book\nroot: book/index\nchapters:\n{chapters}")

    def held_page(self, name):
        """A page whose code waits until the file that this returns exists."""
        go = self.folder / "go"
        self.page(
            name, f"import os, time\nwhile not os.path.exists({str(go)!r}):\n    time.sleep(0.05)\n6 * 111"
        )
        return go

    def build(self, *flags):
        return run("book", "--out", self.site, *flags, env=self.env)

    def html(self, name):
        return (self.site / "book" / f"{name}.html").read_text(encoding="utf-8")

    def ran(self):
        return sorted((self.folder / "ran").read_text().split())


@pytest.fixture
def book(tmp_path):
    return SmallBook(tmp_path)


def test_an_interrupted_build_resumes_and_an_edit_runs_one_page_again(book):
    book.page("first", "answer = 6 * 7", "The answer is {eval}`answer`.")
    go = book.held_page("second")
    command = [*FISHLAB, "book", "--out", book.site]
    with subprocess.Popen(command, env=environment_with(book.env)) as process:
        while "second" not in book.ran() or not list(book.folder.glob("cache/book/*/results/*.json")):
            assert process.poll() is None
            time.sleep(0.05)
        process.kill()
    go.touch()
    assert book.build("--strict").returncode == 0
    assert book.ran() == ["first", "second", "second"]
    assert ">42<" in book.html("first") and "666" in book.html("second")

    book.page("first", "answer = 6 * 8", "The answer is {eval}`answer`.")
    assert book.build("--strict").returncode == 0
    assert book.ran() == ["first", "first", "second", "second"] and ">48<" in book.html("first")

    book.page("first", "answer = 6 * 8", "The result is {eval}`answer`.")  # only its words have changed
    assert book.build("--strict").returncode == 0
    assert book.ran().count("first") == 2 and "The result is" in book.html("first")


def test_a_warning_stops_only_a_strict_build(book):
    book.page("warns", "import warnings\nwarnings.warn('x is going away', FutureWarning)\n6 * 111")
    book.page("links", "", "See [a page](nowhere.md).")
    lenient, strict = book.build(), book.build("--strict")
    assert (lenient.returncode, strict.returncode) == (0, 1)
    for done in (lenient, strict):
        assert "FutureWarning: x is going away" in done.stderr and "nowhere.md" in done.stderr
    assert "666" in book.html("warns") and "FutureWarning: x" not in book.html("warns")


def test_pages_that_fail_leave_the_rest_and_see_none_of_anothers_variables(book):
    book.page("crashes", "import os\nos._exit(1)")
    book.page("works", "mine = 6 * 111\nmine")
    book.page("borrows", "mine")
    done = book.build()
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "Could not build book/borrows.md. NameError" in done.stderr
    assert "666" in book.html("works")
    assert all("This page could not be built" in book.html(name) for name in ("crashes", "borrows"))


def test_pages_are_rendered_whatever_an_earlier_page_left_in_the_process(book):
    book.list("reference/priors")
    code = """
import weakref
from fishlab.hosting.book import Book
from fishlab.hosting.rendering import render_pages
dead = weakref.proxy(set())
book = Book()
print(render_pages(str(book.lay_out()), {"book/index.md": None})["error"])"""
    assert run("-P", "-c", code, command=[sys.executable], env=book.env).stdout == "None\n"


@pytest.mark.browser
def test_the_server_answers_while_it_builds_and_a_waiting_page_reloads(book, browser):
    book.page("fails", "1 / 0")
    go = book.held_page("slow")
    book.list("sole/lab-tagging")
    page = browser.new_page()
    page.set_default_timeout(WAIT)
    with serving(env=book.env) as (address, _):
        page.goto(address)
        page.locator("article h1", has_text="The front page").wait_for()
        page.goto(f"{address}labs/tagging")
        page.wait_for_function(PLOTTED)

        assert page.goto(f"{address}book/slow.html").status == 503
        assert "This page is still being built" in page.content()
        go.touch()
        page.get_by_text("666").wait_for()
        page.close()

        with pytest.raises(urllib.error.HTTPError, match="500") as failure:
            urllib.request.urlopen(f"{address}book/fails.html")
        assert b"ZeroDivisionError" in failure.value.read()


def test_a_site_has_what_github_pages_needs_and_buttons_only_once_it_has_an_address(book):
    book.page("start/why", "6 * 111")
    (book.folder / "book" / "sole" / "lab-tagging.png").unlink()
    book.page("sole/lab-tagging", "1")

    def launchers(name):
        page = BeautifulSoup(book.html(name), "html.parser")
        return [link["href"] for link in page.select("a[href*=mybinder], a[href*=colab]")]

    def first_cell():
        return nbformat.read(book.site / "notebooks" / "01-start-why.ipynb", 4).cells[0].source

    assert book.build("--strict").returncode == 0
    assert (book.site / ".nojekyll").exists() and not launchers("start/why") and "pip" not in first_cell()
    gallery = (book.site / "labs" / "index.html").read_text(encoding="utf-8")
    assert "Page sole/lab-tagging" in gallery and "<img" not in gallery

    settings = book.folder / "_config.yml"
    given = settings.read_text(encoding="utf-8")
    settings.write_text(given.replace(' url: ""', " url: github.com/owner"), encoding="utf-8")
    refused = book.build()
    assert refused.returncode == 2 and refused.stderr.startswith("In _config.yml, the repository's url")

    settings.write_text(
        given.replace(' url: ""', " url: https://github.com/owner/fish.git"), encoding="utf-8"
    )
    assert book.build("--strict").returncode == 0
    assert launchers("start/why") == [
        "https://mybinder.org/v2/gh/owner/fish/main?urlpath=lab%2Ftree%2Fnotebooks%2F01-start-why.ipynb",
        "https://colab.research.google.com/github/owner/fish/blob/gh-pages/notebooks/01-start-why.ipynb",
    ]
    assert len(launchers("sole/lab-tagging")) == 1
    assert "%pip install --quiet https://github.com/owner/fish/archive/main.zip" in first_cell()
    assert book.ran() == ["sole/lab-tagging", "start/why"]


def test_jupyter_books_own_command_builds_it_and_replays_what_pymc_has_sampled(book):
    book.page("samples", "import pymc as pm\npm.sample.func.__name__", "It is {eval}`6 * 7`.")
    script = "from jupyter_book.cli.main import main; main()"
    done = run("-c", script, "build", ".", command=[sys.executable], env=book.env, cwd=book.folder)
    assert done.returncode == 0, done.stderr
    built = book.folder / "_build" / "html"
    page = (built / "book" / "samples.html").read_text(encoding="utf-8")
    assert "_stored_sample" in page and ">42<" in page and (built / "_static" / "bokeh.min.js").exists()
