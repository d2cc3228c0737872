"""The statement is the model: it can be sampled as it stands, and it is whenever the accelerator will not do."""

import dataclasses
import json
import shutil
import sys

import numpy as np
import pymc as pm
import pytest
from agreement import assert_agrees, reference
from harness import call, copy_of_fishlab, run

import fishlab as fl
from fishlab import libraries
from fishlab.accelerators import density
from fishlab.errors import NotCompiled
from fishlab.inference import sampling, stored
from fishlab.inference.acceleration import accelerator_of, objection
from fishlab.inference.plain import _faults
from fishlab.models import edits
from fishlab.models.parameters import Parameter
from fishlab.models.plain_priors import prior_maker
from fishlab.models.production import model as production
from fishlab.models.production.defaults import default_parameters
from fishlab.reports import repeat

pytestmark = pytest.mark.sampling


@pytest.fixture(scope="module")
def plain(albacore, fit):
    return fit(albacore, plain=True, min_ess=1000)


def test_albacores_statement_agrees_with_jags(plain):
    assert plain.converged and plain.sampling.plain and not plain.sampling.edits
    names = ["K", "r", "MSY", "var_process"]
    assert_agrees(plain.summary(names), reference("albacore").loc[names])


def test_it_is_an_ordinary_fit(plain, stored, tmp_path):
    assert list(plain.summary().index) == list(stored.summary().index)
    assert [check.name for check in plain.check()] == [check.name for check in stored.check()]
    risks = [each.project(catch=[15, 20], seed=1).risk() for each in (plain, stored)]
    assert np.allclose(*risks, atol=0.06)
    plain.save(tmp_path / "plain.nc")
    opened = fl.load_fit(tmp_path / "plain.nc")
    assert opened.posterior.identical(plain.posterior) and opened.sampling == plain.sampling
    assert "--plain" in repeat.command(opened) and "--plain" not in repeat.command(stored)


def test_the_command_takes_the_flag(plain, tmp_path):
    flags = "--preset", "meyer-millar-1999", "--draws", 50, "--seed", 1, "--out", tmp_path / "fit.nc"
    assert call("fit", "production", "albacore", "--plain", *flags).returncode == 0
    assert fl.load_fit(tmp_path / "fit.nc").sampling.plain


@pytest.mark.parametrize(
    "build",
    [
        pytest.param(lambda: fl.Depletion("octopus-season"), marks=pytest.mark.long, id="depletion"),
        pytest.param(lambda: fl.Tagging("sole-tags"), marks=pytest.mark.long, id="tagging"),
        pytest.param(lambda: fl.TwoStage("cuttlefish"), marks=pytest.mark.validation, id="two-stage"),
    ],
)
def test_another_statement_agrees_with_its_accelerator(build, fit):
    ours, fast = fit(build(), plain=True), fit(build())
    assert ours.converged
    one, other = (each.summary(list(each.description.headline)).query("sd > 0") for each in (ours, fast))
    # Medians, whose Monte Carlo error is about 1.25 SDs over the root of the ESS.
    error = 1.25 * np.sqrt(one["sd"] ** 2 / one["ess"] + other["sd"] ** 2 / other["ess"])
    assert (abs(one["median"] - other["median"]) < 4 * error).all()


def sampled_with_a_line(model, words):
    with pytest.warns(fl.FishlabWarning) as caught:
        result = sampling.sample(model, seed=1, draws=20)
    assert len(caught) == 1 and words in str(caught[0].message) and "\n" not in str(caught[0].message)
    assert result.sampling.plain
    return result


@dataclasses.dataclass(frozen=True)
class MoreOptions(fl.Production.Options):
    new: float = 0.0


def test_an_option_that_the_accelerator_does_not_cover_leads_to_the_statement(plain, monkeypatch, tmp_path):
    monkeypatch.setattr(fl.Production, "Options", MoreOptions)
    assert not objection(accelerator_of(fl.Production("albacore")))
    model = fl.Production("albacore", preset="meyer-millar-1999", new=0.1)
    result = sampled_with_a_line(model, "does not cover the option new=0.1")
    stored.store(result, tmp_path / "kept.nc")
    assert np.allclose(
        stored.open_result(model, tmp_path / "kept.nc").posterior["F"], result.posterior["F"], 1e-3
    )
    assert stored.is_current(model, tmp_path / "kept.nc")
    assert not stored.is_current(model.with_priors({"r": "Uniform(0.1, 1)"}), tmp_path / "kept.nc")


def test_so_do_a_new_value_of_an_option_and_a_prior_that_it_cannot_take():
    model = fl.Production("albacore")
    model.options = dataclasses.replace(model.options, shape="hockey-stick")
    assert "shape=hockey-stick" in objection(accelerator_of(model))
    bounded = fl.TwoStage("cuttlefish", zero_group=True, priors={"E0": "Uniform(0, 0.5)"})
    assert "a prior on E0" in objection(accelerator_of(bounded))


@pytest.mark.parametrize("library", ["numba", "nutpie"])
def test_a_library_that_has_moved_leads_to_the_statement(library, plain, albacore, monkeypatch):
    def expect(name, is_as_expected, expect=libraries.expect):
        expect(name, is_as_expected and name != library)

    def private(name, private=libraries.private):
        return private(name.replace(":", ":gone.") if name.startswith(library) else name)

    monkeypatch.setattr(libraries, "expect", expect)
    monkeypatch.setattr(libraries, "private", private)
    monkeypatch.setattr(density, "_toolchain", density._toolchain.__wrapped__)
    sampled_with_a_line(albacore, f"of {library}, so its statement is sampled")


def test_so_does_a_compiler_that_fails(plain, albacore, monkeypatch, tmp_path):
    def fail(*_):
        raise NotCompiled("Traceback:\n  somewhere\nTypeError: a new argument\n")

    monkeypatch.setenv("FISHLAB_CACHE", str(tmp_path))
    monkeypatch.setattr(density, "_compile_elsewhere", fail)
    sampled_with_a_line(albacore, "did not compile (TypeError: a new argument)")


def test_a_prior_that_is_written_into_the_statement_is_noticed():
    class OwnPrior(fl.Production):
        def _statement(self, model, prior):
            super()._statement(model, lambda name: pm.Uniform("r", 0, 1) if name == "r" else prior(name))

    model = OwnPrior("albacore")
    assert "has been edited" in objection(accelerator_of(model))
    (fault,) = _faults(model)
    assert fault.startswith("The statement makes r itself")


def test_a_parameter_that_the_statement_asks_for_must_exist(albacore):
    with pytest.raises(fl.InputError, match=r"add a Parameter of that name in its defaults\.py"):
        prior_maker(albacore._parameters, albacore.priors)("beta")


def test_a_model_that_is_edited_while_python_runs_asks_for_a_restart(albacore, monkeypatch):
    file = next(file for file in edits.definition(fl.Production)[1] if file.name == "equations.py")
    monkeypatch.setitem(edits._WRITTEN_AT, file, 0)
    for ask in (albacore.fit, lambda: fl.stored_fit(albacore), lambda: fl.Production("albacore", new=1)):
        with pytest.raises(fl.InputError, match="edited since Python started: restart"):
            ask()


# With a copy of the package, in a process of its own


@pytest.fixture
def copy(tmp_path):
    environment = copy_of_fishlab(tmp_path)

    def edit(name, old, new):
        file = tmp_path / "fishlab" / name
        text = file.read_text(encoding="utf-8")
        assert old in text
        file.write_text(text.replace(old, new, 1), encoding="utf-8")

    def python(code):
        done = run("-c", code, command=[sys.executable], env=environment, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return edit, python


WHICH_ARE_EDITED = """
import json, fishlab as fl
from fishlab.inference import stored
from fishlab.models.edits import edits_of_kind
albacore = fl.Production("albacore", preset="meyer-millar-1999")
is_stored = bool(stored.with_the_book(stored.file_name(albacore, 1)))
print(json.dumps([[kind.name for kind in fl.models.MODELS if edits_of_kind(kind)], is_stored]))"""


def test_which_changes_count_as_edits(copy):
    edit, python = copy
    edit("models/production/statement.py", "import pymc as pm", "import pymc as pm  # a comment")
    edit("models/production/equations.py", '"""The equations', '"""Other words for the equations')
    edit("models/production/defaults.py", "median=0.3", "median=0.35")
    edit("models/depletion/equations.py", "q * (N + N_after) / 2", "q * N")
    edit("models/two_stage/statement.py", "2 * var_process", "3 * var_process")
    assert python(WHICH_ARE_EDITED) == [["depletion", "two-stage"], True]
    edit("models/production/stock.py", "se**2 +", "2 * se**2 +")
    assert python(WHICH_ARE_EDITED) == [["production", "depletion", "two-stage"], False]


EDITED = """
import json, warnings, fishlab as fl
with warnings.catch_warnings(record=True, action="always", category=fl.FishlabWarning) as caught:
    fit = fl.stored_fit(fl.Production("albacore", preset="meyer-millar-1999"))
fit.save("edited.nc")
lines = [str(each.message) for each in caught if each.category is fl.FishlabWarning]
print(json.dumps([fit.summary()["median"].to_dict(), fit.converged, lines]))"""


def test_an_edit_changes_the_fit(copy, stored, tmp_path, monkeypatch):
    """If each tonne landed kills two, the same history needs a stock twice as large, and gives the same r."""
    edit, python = copy
    edit("models/production/equations.py", "- catch, FLOOR", "- 2 * catch, FLOOR")
    statement = "models/production/statement.py"
    edit(statement, "catch / B", "2 * catch / B")
    edit(
        statement,
        "    # What is known",
        '    pm.Deterministic("depletion", B[-1] / K)\n\n    # What is known',
    )
    edit(statement, "median = prior(", "median = 2 * prior(")
    unused = 'Parameter("beta", "a power", [Uniform(0.5, 1)]),'
    edit("models/production/defaults.py", "_shape(options),", f"_shape(options), {unused}")
    medians, converged, lines = python(EDITED)
    before = stored.summary()["median"]
    assert converged and medians["MSY"] == pytest.approx(2 * before["MSY"], rel=0.05)
    assert medians["F[1989]"] == pytest.approx(
        2 * stored.model.data["catch"].iloc[-1] / medians["B[1989]"], 1e-3
    )
    assert 0.2 < medians["depletion"] < 0.5
    assert len(lines) == 3 and "beta has a prior" in lines[1]
    assert "has been edited, so its statement is sampled" in lines[0] and "residuals" in lines[2]

    with pytest.raises(fl.InputError, match="edited production model, and opens only with the same edit"):
        fl.load_fit(tmp_path / "edited.nc")
    beta = Parameter("beta", "a power", [fl.Uniform(0.5, 1)])
    monkeypatch.setattr(production, "default_parameters", lambda *given: [*default_parameters(*given), beta])
    with pytest.warns(fl.FishlabWarning, match="code is not as it was"):
        opened = fl.load_fit(tmp_path / "edited.nc")
    assert (
        opened.warnings[0] == " ".join(lines[1:]) and "may not be those" in fl.reports.Report(opened).html()
    )
    assert opened.summary()["median"].to_dict() == pytest.approx(medians, rel=1e-3)


WITHOUT = """
import json, fishlab as fl
from fishlab import cli
model = fl.Production("albacore", preset="meyer-millar-1999")
model.fit(seed=1, progress=False).save("fit.nc")
fit = fl.load_fit("fit.nc")
fl.reports.Report(fit).save("report.html")
for kind in fl.models.MODELS:
    data, options = kind.examples[0]
    each = kind(data, **options)
    each.simulate(seed=1), each.to_pymc()
fl.widgets.squid_lab()
print(json.dumps([fit.converged, fit.summary()["median"]["MSY"], fl.stored_fit(model).sampling.plain]))"""


def test_the_main_job_needs_no_accelerators(copy, stored, tmp_path):
    shutil.rmtree(tmp_path / "fishlab" / "accelerators")
    converged, MSY, stored_is_plain = copy[1](WITHOUT)
    assert converged and pytest.approx(stored.summary()["median"]["MSY"], rel=0.02) == MSY
    assert not stored_is_plain
    assert "--plain" in (tmp_path / "report.html").read_text(encoding="utf-8")
