import json
import socket

import pytest
from harness import ROOT, call, run

import fishlab as fl
from fishlab.io.templates import write_template
from fishlab.models import MODELS

pytestmark = pytest.mark.slow


@pytest.mark.sampling
def test_fit_assesses_a_real_stock():
    done = run("fit", "production", "albacore", "--seed", 1)
    assert done.returncode == 0 and "Sampling" in done.stderr and "Warning" not in done.stderr
    for words in (
        "LogNormal(median=300, cv=1.5)",
        "MSY",
        "B_over_Bmsy[1989]",
        "The chains converged",
        "Kobe",
    ):
        assert words in done.stdout


@pytest.mark.sampling
@pytest.mark.validation
def test_a_life_cycle_stock_from_its_template_to_a_report(tmp_path):
    assert call("template", "life-cycle", cwd=tmp_path).returncode == 0
    done = call("fit", "life-cycle", "life-cycle", "--seed", 1, "--out", "a.nc", cwd=tmp_path)
    for words in ("SSB[2020]", "F_bar[2020]", "recruits[2020]", "The chains converged", "F_MSY"):
        assert words in done.stdout, done.stderr
    assert fl.load_fit(tmp_path / "a.nc").model.data.equals(fl.read("life-cycle", tmp_path / "life-cycle"))
    done = call("report", "a.nc", "--peels", 1, cwd=tmp_path)
    page = (tmp_path / "a.html").read_text()
    assert (
        "from 1 of 1 peels" in page
        and "SSB_MSY" in page
        and "Option for 2022" in page
        and "&lt;NA&gt;" not in page
    )


@pytest.mark.sampling
def test_fit_as_json_and_saved(tmp_path):
    settings = [
        "--set",
        "shape=fox",
        "--prior",
        "r=LogNormal(median=0.2, cv=0.5)",
        "--preset",
        "meyer-millar-1999",
    ]
    done = call("fit", "production", "albacore", *settings, "--seed", 3, "--json", "--out", tmp_path / "a.nc")
    result, saved = json.loads(done.stdout), fl.load_fit(tmp_path / "a.nc")
    assert (result["model"], result["converged"], result["warnings"]) == ("production", True, [])
    assert set(result["seconds"]) == {"compile", "sample"} and isinstance(result["divergences"], int)
    assert list(result["summary"]["K"]) == ["mean", "sd", "lower", "median", "upper", "ess", "r_hat"]
    assert {"r", "q[cpue]", "MSY", "B_msy", "F_msy", "B[1967]", "F_over_Fmsy[1989]"} <= set(result["summary"])
    assert result["summary"]["B_msy"]["median"] == pytest.approx(result["summary"]["K"]["median"] / 2.718282)
    assert saved.summary().to_dict("index") == result["summary"]
    assert saved.model.priors["r"] == fl.LogNormal(median=0.2, cv=0.5)


@pytest.mark.sampling
def test_a_short_fit_is_a_result_that_says_it_has_not_converged(tmp_path):
    fl.datasets.load("albacore").assign(notes="x").to_csv(tmp_path / "a.csv", index=False)
    done = call("fit", "production", tmp_path / "a.csv", "--draws", 30, "--chains", 2, "--seed", 1, "--json")
    result = json.loads(done.stdout)
    assert done.returncode == 0 and result["converged"] is False
    assert "notes" in result["warnings"][0] and "not converged" in result["warnings"][1]
    assert all(done.stderr.count(warning) == 1 for warning in result["warnings"])


def test_read_prints_what_was_understood(tmp_path):
    (tmp_path / "a.csv").write_text("Year;Catch (t);CPUE\n2002;2,5;\n2001;3;1,5\n2003;0;2\n")
    assert (
        call("read", "production", tmp_path / "a.csv").stdout
        == "year,catch,cpue\n2001,3.0,1.5\n2002,2.5,\n2003,0.0,2.0\n"
    )


def test_read_takes_columns_either_way_round_and_an_encoding(tmp_path):
    (tmp_path / "a.csv").write_bytes("Yr;Улов (т);Taux\n1;3;1,5\n2;4;1\n3;5;2\n".encode("cp1251"))
    flags = ["--column", "Улов (т)=catch", "--column", "cpue=Taux", "--encoding", "cp1251"]
    done = run("read", "production", tmp_path / "a.csv", *flags)
    assert done.stdout == "year,catch,cpue\n1,3.0,1.5\n2,4.0,1.0\n3,5.0,2.0\n"
    assert "  Yr        the year\n  Улов (т)  the catch\n  Taux      an index\n" in done.stderr
    assert done.stderr.endswith("\nWarning: In a.csv, fishlab read 'Yr' as year.\n")


def test_a_refusal_shows_the_first_rows_and_its_flags_read_them():
    command = ["read", "production", ROOT / "tests" / "inputs" / "data_on_second_sheet.xlsx"]
    refused = call(*command)
    sentence, _, numbers, header, *_ = refused.stderr.splitlines()
    assert refused.returncode == 2 and "--column catch=Samaki --column index=Kiwango" in sentence
    assert numbers.split() == ["1", "2", "3"] and header.split()[1:] == ["Mwaka", "Samaki", "Kiwango"]
    flags = ["--sheet", "Takwimu", "--header", "1", "--column", "catch=2", "--column", "index=Kiwango"]
    assert call(*command, *flags).stdout.startswith("year,catch,index\n2000,400.0,46.6\n")


def test_a_template_replaces_a_file_only_when_asked(tmp_path):
    file = tmp_path / "production.csv"
    file.write_text("mine")
    refused = call("template", "production", cwd=tmp_path)
    assert refused.returncode == 2 and "already exists" in refused.stderr and file.read_text() == "mine"
    assert call("template", "production", "--overwrite", cwd=tmp_path).returncode == 0
    assert file.read_text().startswith("year,catch,cpue\n") and list(tmp_path.iterdir()) == [file]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_a_template_that_it_reads(tmp_path, model):
    for name in ("a.csv", "a.xlsx"):
        write_template(model.name, tmp_path / name, overwrite=False)
    assert model.read(tmp_path / "a.csv").equals(model.read(tmp_path / "a.xlsx"))


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("fit production bad.csv", "row 3 (year 2), column 'catch'"),
        ("fit production nowhere.csv", "nowhere.csv"),
        ("fit product albacore", "'product'"),
        ("fit production albacore --prior rr=Fixed(1)", "'rr'"),
        ("fit production albacore --prior r=Uniform(3,1)", "For r"),
        ("fit production albacore --prior LogNormal(median=1,cv=1)", "give a name"),
        ("fit production albacore --set preset=x", "'preset'"),
        ("fit production albacore --draws 0", "draws"),
        ("fit production albacore --draws many", "--draws"),
        ("fit production albacore --column catch=Kept", "no column is headed 'Kept'"),
        ("template production --out a.ods", ".csv or .xlsx"),
        ("fit production", "DATA"),
        ("fit production albacore --out bad.csv", "already exists"),
        ("fit production albacore --out missing/a.nc", "'missing'"),
        ("fit production albacore --chains 1000", "chains can be at most 400"),
        ("study octopus --out a --replicates 1000000000", "replicates can be at most 100,000"),
        ("study octopus --out a --workers 1000000000", "workers can be at most 500"),
        ("report fit.nc --years 2040", "not a year such as 2040"),
        ("report fit.nc --years 1000000000", "years can be at most 1,000"),
        ("manage fit.nc --years 2040", "not a year such as 2040"),
        ("serve --max-visitors 1000000000", "--max-visitors can be at most"),
        ("reproduce cod", "'cod'"),
        ("book --out .", "holds other files"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(stored, tmp_path, arguments, named):
    if "fit.nc" in arguments:
        stored.save(tmp_path / "fit.nc")
    (tmp_path / "bad.csv").write_text("year,catch,cpue\n1,1,1\n2,-1,1\n3,1,1\n")
    start = run if arguments.startswith("study") else call  # which takes over the process's signals
    done = start(*arguments.split(), cwd=tmp_path)
    sentence, _, rows = done.stderr.partition("The first rows of")
    assert (done.returncode, done.stdout, sentence.count("\n")) == (2, "", 1)
    assert named in sentence and bool(rows) == ("no column" in named)


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run("serve", "--port", taken.getsockname()[1], "--no-browser")
    assert done.returncode == 2 and "already in use" in done.stderr


def test_reproduce_labels_every_table():
    done = call("reproduce", "squid")
    assert done.returncode == 0 and done.stderr == ""
    titles = [line for line in done.stdout.splitlines() if line.endswith("]")]
    assert [title.split()[-1] for title in titles] == ["[twin]"] * 4 + ["[real]"] * 2 + ["[reproduced]"]
    assert "104,452" in done.stdout and "not a reproduction" in " ".join(done.stdout.split())
