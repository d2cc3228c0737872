"""Saving where it cannot be done, and under the home folder's short name."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from harness import call, run

import fishlab as fl
from fishlab.studies import folder

ON_A_SMALL_DISK = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
ON_A_SMALL_DISK += ['mount -t tmpfs -o size=100k tmpfs "$0" && cd "$0" && exec "$@"']


@pytest.mark.slow
def test_a_disk_that_really_fills_gets_a_sentence_and_keeps_no_part_of_the_file(tmp_path):
    if not shutil.which("unshare") or subprocess.run([*ON_A_SMALL_DISK, tmp_path, "true"]).returncode:
        pytest.skip("this system does not let a test make a small disk of its own")
    code = """
import os, fishlab as fl
fit = fl.stored_fit(fl.Production("albacore", preset="meyer-millar-1999"))
for save in (lambda: fit.save("a.nc"), lambda: fl.reports.Report(fit).save("a.html")):
    try:
        save()
    except fl.InputError as error:
        print(error, os.listdir())"""
    done = run("-c", code, command=[*ON_A_SMALL_DISK, tmp_path, sys.executable])
    said = [f"Cannot save to '{name}': the disk is full. []" for name in ("a.nc", "a.html")]
    assert (done.returncode, done.stdout.splitlines()) == (0, said)


def refusing(number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    return refuse


def test_a_folder_that_cannot_be_written_is_refused_before_any_sampling(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "write_bytes", refusing(errno.EACCES))
    monkeypatch.setattr(fl.Production, "fit", lambda *_, **__: pytest.fail("it sampled"))
    done = call("fit", "production", "albacore", "--out", "a.nc", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (2, "Cannot save to 'a.nc': permission denied.\n")


def test_a_study_whose_disk_fills_says_so_and_keeps_what_it_has(tmp_path, monkeypatch):
    header = {"name": "a", "seed": 1, "quantities": ["r"], "scenarios": {"S": ""}}
    record = {"scenario": "S", "replicate": 1, "status": "error", "note": ""}
    with folder.writing(tmp_path, header) as save:
        save(record)
        monkeypatch.setattr(os, "fsync", refusing(errno.ENOSPC))
        with pytest.raises(fl.InputError, match=r"resumes if run again.*: the disk is full\.$"):
            save(record | {"replicate": 2})
    assert folder.read_records(tmp_path)["S", 1] == record


def test_a_tilde_is_the_home_folder_wherever_a_path_is_taken(stored, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    stored.save("~/a.nc")
    assert fl.load_fit("~/a.nc").sampling == stored.sampling
    assert call("report", "~/a.nc", "--out=~/b.html", "--tables", "~/tables").returncode == 0
    fl.reports.Report(stored).save("~/c.html")
    shutil.copytree(Path(__file__).parent / "formats" / "study-1", tmp_path / "study")
    assert len(fl.studies.load_study("~/study").scores())
    assert {"a.nc", "b.html", "c.html", "tables"} <= {path.name for path in tmp_path.iterdir()}
    monkeypatch.setenv("FISHLAB_CACHE", "~/cache")
    assert fl.paths.cache("book") == tmp_path / "cache" / "book"
