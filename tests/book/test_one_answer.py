import re

import jupytext
from harness import ROOT

import fishlab as fl
from fishlab.assessments.file import read_assessment
from fishlab.inference.netcdf import identify

CHAPTER = ROOT / "book" / "your-stock" / "one-answer.md"


def test_the_chapters_file_gives_the_chapters_runs(tmp_path, monkeypatch):
    file = tmp_path / "stock.toml"
    file.write_text(re.search(r"```toml\n(.*?)```", CHAPTER.read_text(encoding="utf-8"), re.DOTALL)[1])
    assessment = read_assessment(file)

    # The chapter's first cell makes its models, which need be neither fitted nor drawn here.
    monkeypatch.setattr(fl, "stored_fit", lambda model: model)
    first = next(cell.source for cell in jupytext.read(CHAPTER).cells if cell.cell_type == "code")
    chapter = {}
    exec(first.partition("\nshow(")[0], chapter)

    assert len(assessment.runs) == 6
    assert {name: identify(run.model) for name, run in assessment.runs.items()} == {
        name: identify(model) for name, model in chapter["fits"].items()
    }
    assert {run.weight for run in assessment.runs.values()} == {1}
