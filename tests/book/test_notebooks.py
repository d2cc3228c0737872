import re
import sys

import nbformat
import pytest
from harness import call, run
from nbclient import NotebookClient

import fishlab as fl

pytestmark = pytest.mark.book
CHAPTERS = 61


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    home = tmp_path_factory.mktemp("notebooks")
    for name, flags in {"class": [], "answers": ["--solutions"]}.items():
        assert call("notebooks", home / name, *flags).returncode == 0
    return home


def executed(path, edit=lambda source: source):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        cell.source = edit(cell.source)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": path.parent}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return "\n".join(
        output.get("text") or output.get("data", {}).get("text/markdown", "") for output in outputs
    )


def test_they_are_plain_markdown_with_links_that_work(written):
    files = list(written.glob("*/*.ipynb"))
    assert len(files) == 2 * CHAPTERS
    for file in files:
        cells = nbformat.read(file, 4).cells
        text = "\n".join(cell.source for cell in cells)
        assert not re.search(r"```\{|\{eval\}|self_check|\.md[)#]|^\(.*\)=$", text, re.MULTILINE), file
        assert all((file.parent / target).exists() for target in re.findall(r"\]\(([\w-]+\.ipynb)\)", text))
        folded = "\n".join(cell.source for cell in cells if "jupyter" in cell.metadata)
        assert not re.search("^assert ", folded, re.MULTILINE), file
        assert file.parent.name == "answers" or "**Solution**" not in text


def test_no_cell_of_a_students_copy_needs_a_name_that_only_a_solution_defines(written, tmp_path):
    for file in (written / "class").iterdir():
        code = "\n".join(cell.source for cell in nbformat.read(file, 4).cells if cell.cell_type == "code")
        (tmp_path / f"{file.stem}.py").write_text(code, encoding="utf-8")
    done = run("check", "--isolated", "--select", "F821", tmp_path, command=[sys.executable, "-m", "ruff"])
    assert done.returncode == 0, done.stdout


def test_a_students_copy_has_no_solution_and_checks_an_answer(written):
    ours, theirs = (written / name / "01-start-why.ipynb" for name in ("answers", "class"))
    assert "surplus(2500" in ours.read_text() and "surplus(2500" not in theirs.read_text()
    said = executed(theirs, lambda source: source.replace('-msy", ...', '-msy", 0.2 * 5000 / 4'))
    assert "here 125 t a year" in said and "Right." in said and "in place of the three dots" in said


def test_a_students_work_is_not_overwritten(written):
    refused = call("notebooks", written / "class")
    assert refused.returncode == 2 and "already exists" in refused.stderr


def test_a_wrong_answer_gets_a_hint(capsys):
    assert fl.exercises.check("cycle-year", 376) and not fl.exercises.check("cycle-year", 451)
    assert (
        capsys.readouterr().out
        == "Right.\nToo high. Find the deaths first. Fishing's share of them is F / Z.\n"
    )
    for label, answer, words in [
        ("cycle-yaer", 1, "did you mean 'cycle-year'"),
        ("cycle-year", "376", "one number"),
    ]:
        with pytest.raises(fl.InputError, match=words):
            fl.exercises.check(label, answer)


@pytest.mark.validation
@pytest.mark.parametrize("number", range(CHAPTERS))
def test_each_runs_without_its_solutions_and_can_check_an_answer(written, number):
    file = sorted((written / "class").iterdir())[number]
    said = executed(file, lambda source: re.sub(r'(exercises\.check\(".*"), \.\.\.', r"\1, 1e9", source))
    assert said.count("Too high.") == file.read_text().count("fl.exercises.check(")
