import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import psutil
import pytest
from harness import FISHLAB, ROOT, run

import fishlab as fl
from fishlab.papers import octopus
from fishlab.studies import Results, Scenario, Study, load_study, workers
from fishlab.studies.replicate import Replicate

SMALL = ["study", "octopus", "--scenario", "S1", "--scenario", "S10", "--replicates", "8", "--json"]


def lines(folder):
    file = folder / "replicates.jsonl"
    return file.read_text().split("\n")[:-1] if file.exists() else []


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None, "the process ended early"
        time.sleep(0.02)


@contextlib.contextmanager
def started(*command):
    process = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    with process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """The small study's folder and table, from one worker."""
    folder = tmp_path_factory.mktemp("study")
    done = run(*SMALL, "--workers", 1, "--out", folder)
    assert done.returncode == 0, done.stderr
    return folder, json.loads(done.stdout)


def test_scores_worked_by_hand():
    def record(number, mean, status="converged"):
        estimate = {"truth": 10, "mean": mean, "sd": 2, "quantiles": list(mean - 1 + np.arange(-4, 5))}
        return {
            "scenario": "A",
            "replicate": number,
            "status": status,
            "note": "why",
            "estimates": {"x": estimate},
        }

    records = [
        record(1, 9),
        record(2, 12),
        record(3, 15),
        record(4, 99, "unconverged"),
        record(5, 0, "error"),
    ]
    results = Results("test", ["A", "B"], ["x"], records)
    expected = {"replicates": 5, "failed": 2, "mre": 0.2, "mre_se": 0.3 / 3**0.5, "msd": 0.2, "sde": 0.3}
    row = results.scores().loc["A", "x"]
    assert row[list(expected)].to_dict() == pytest.approx(expected) and row["coverage"] == pytest.approx(
        2 / 3
    )
    assert list(results.failures()["status"]) == ["unconverged", "error"]
    assert np.isnan(results.scores().at[("B", "x"), "mre"])


def test_a_folder_in_format_1_opens():
    results = load_study(ROOT / "tests" / "formats" / "study-1")
    assert (results.name, results.scenarios, results.quantities) == (
        "octopus",
        ["S1", "S10"],
        ["N1", "R", "q"],
    )
    assert list(results.scores()["replicates"]) == [2] * 6
    assert results.estimates().query("parameter == 'N1'")["truth"].eq(1e8).all()


@pytest.mark.sampling
def test_the_json_has_a_row_for_each_scenario_and_parameter(local):
    table = pd.DataFrame(local[1])
    assert {"scenario", "parameter", "replicates", "failed", "mre", "msd", "sde", "coverage"} <= set(table)
    assert list(table["scenario"]) == ["S1"] * 3 + ["S10"] * 3 and (table["replicates"] == 8).all()
    stored = octopus.PAPER.results().estimates().query("scenario in ('S1', 'S10') and replicate <= 8")
    fresh = load_study(local[0]).estimates()
    assert np.all(
        abs(fresh["median"].to_numpy() - stored["median"].to_numpy()) < 0.15 * fresh["sd"].to_numpy()
    )


@pytest.mark.sampling
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signals to send")
@pytest.mark.parametrize(
    "stop", [pytest.param(signal.SIGINT, marks=pytest.mark.validation), getattr(signal, "SIGKILL", None)]
)
@pytest.mark.long
def test_a_stopped_study_resumes_to_the_same_table_with_more_workers(local, tmp_path, stop):
    with started(*FISHLAB, *SMALL, "--workers", 2, "--out", tmp_path) as process:
        wait_for(lambda: len(lines(tmp_path)) >= 3, process)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(stop)
        assert process.wait(60) == (130 if stop == signal.SIGINT else -stop)
    alive = psutil.wait_procs(children, timeout=15)[1]
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
    before = lines(tmp_path)
    assert len(before) < 16
    with (tmp_path / "replicates.jsonl").open("a") as file:
        file.write('{"scenario":"S1","repl')  # as if the power had failed
    done = run(*SMALL, "--workers", 3, "--out", tmp_path)
    assert json.loads(done.stdout) == local[1] and f"with {len(before)} already done" in done.stderr
    assert lines(tmp_path)[: len(before)] == before and sorted(lines(tmp_path)) == sorted(lines(local[0]))


@pytest.mark.sampling
@pytest.mark.validation
def test_a_local_worker_may_die(local, tmp_path):
    with started(*FISHLAB, *SMALL, "--workers", 2, "--out", tmp_path) as process:
        wait_for(lambda: len(lines(tmp_path)) >= 2, process)
        next(
            p for p in psutil.Process(process.pid).children() if "LokyProcess" in " ".join(p.cmdline())
        ).kill()
        assert json.loads(process.communicate()[0]) == local[1]


@pytest.mark.sampling
def test_a_replicate_that_ends_its_process_takes_no_other_with_it(albacore):
    class Fatal:
        def __reduce__(self):
            return os._exit, (1,)  # as soon as a worker receives it

    replicates = [Replicate("A", n, Fatal() if n == 2 else albacore, n, {"K": 250}) for n in range(1, 7)]
    with workers.local(2) as run_all:
        records = list(run_all(replicates))
    assert len(records) == 6
    assert [record["replicate"] for record in records if record["status"] == "error"] == [2]


@pytest.mark.sampling
@pytest.mark.long
def test_dask_gives_the_same_table_though_a_worker_is_ended(local, tmp_path):
    from distributed import Client

    dask, contact, out = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json", tmp_path / "out"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    loopback += ["--scheduler-file", contact]
    worker = [*dask, "worker", *loopback, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
    with started(*dask, "scheduler", *loopback, "--port", 0) as scheduler:
        wait_for(lambda: contact.exists() and contact.read_text().strip().endswith("}"), scheduler)
        address = json.loads(contact.read_text())["address"]
        with started(*worker) as first, started(*worker), Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            with started(*FISHLAB, *SMALL, "--scheduler", address, "--out", out) as process:
                wait_for(lambda: len(lines(out)) >= 3, process)
                assert all(client.processing().values()), "both workers should be busy"
                first.kill()
                assert json.loads(process.communicate(timeout=600)[0]) == local[1]


@pytest.mark.sampling
def test_a_study_of_ones_own_on_another_model_counts_its_failures(tmp_path, albacore):
    calls = []

    def simulate(seed):
        return albacore.simulate({"r": 0.4, "K": 250, "q": 0.25}, seed=seed, harvest_rate=0.15)

    def model(data):
        calls.append(data)
        if len(calls) == 3:  # the first call is the study's own trial
            raise ValueError("no luck")
        return fl.Production(data, preset="meyer-millar-1999")

    study = Study("mine", [Scenario("base", simulate, model)], ["MSY"], replicates=3)
    with pytest.warns(
        fl.FishlabWarning, match="1 of 3 replicates failed.*number 2 of base: ValueError: no luck"
    ):
        scores = study.run(tmp_path, workers=1, progress=False).scores()
    assert scores[["replicates", "failed"]].to_numpy().tolist() == [[3, 1]]
    again = study.run(tmp_path, workers=1, progress=False)  # an error is tried again
    assert (
        again.failures().empty and list(again.estimates()["truth"]) == [25] * 3 and len(lines(tmp_path)) == 4
    )


@pytest.mark.sampling
def test_a_folder_refuses_another_study_and_loses_nothing(local):
    folder, before, S1 = local[0], lines(local[0]), octopus.STUDY.scenarios[0]
    changed = replace(S1, model=lambda data: fl.Depletion(data, M=0.3))
    for study, words in [
        (replace(octopus.STUDY, scenarios=[changed]), "scenario S1 was run on other data, options or priors"),
        (replace(octopus.STUDY, seed=5), "holds a study with seed 2010, not 5"),
    ]:
        with pytest.raises(fl.InputError, match=words):
            study.run(folder, progress=False)
    assert lines(folder) == before


@pytest.mark.sampling
def test_the_manuals_study_runs_from_a_file(tmp_path):
    code = (ROOT / "book" / "reference" / "studies.md").read_text().split("```python\n")[1].split("```")[0]
    (tmp_path / "mine.py").write_text(code)
    done = run("study", "mine.py", "--replicates", 2, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0 and "4 replicates in 2 scenarios" in done.stdout, done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["squids"], "Unknown study 'squids'"),
        (["nothing.py"], "no file 'nothing.py'"),
        (["octopus", "--scenario", "S17"], "Unknown scenario 'S17'"),
        (["octopus", "--replicates", "0"], "replicates must be a whole number, 1 or more"),
        (["octopus", "--workers", "2", "--scheduler", "tcp://127.0.0.1:1"], "either workers or a scheduler"),
        (["octopus", "--scenario", "S1"], "holds other files"),
    ],
)
@pytest.mark.slow
def test_bad_commands(tmp_path, arguments, words):
    (tmp_path / "thesis.txt").write_text("mine")
    done = run("study", *arguments, "--out", tmp_path)
    assert done.returncode == 2 and words in done.stderr and done.stderr.count("\n") == 1
    assert [file.name for file in tmp_path.iterdir()] == ["thesis.txt"]
