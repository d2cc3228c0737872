"""A model that is registered from outside the package needs only a statement, a reader and a description."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from harness import call

import fishlab as fl
from fishlab.models import MODELS
from fishlab.widgets.your_stock.page import Page, Workbench

pytestmark = pytest.mark.sampling


@dataclass(frozen=True)
class Options:
    sd: float = 0.3


class Ricker(fl.models.StatedModel):
    """Recruits are a S exp(-b S) for S spawners, with a lognormal error whose SD is known."""

    name = "ricker"
    Options = Options
    words = fl.models.Words(
        needs="spawners and their recruits",
        quantities={"a": fl.Quantity("Recruits for each spawner, when they are few", "a")},
    )

    @staticmethod
    def read(source):
        table = fl.Custom.read(source).rename(columns={"ssb": "spawners"})
        if "spawners" not in table:
            raise fl.InputError("The table needs a column named spawners.")
        return table

    def default_priors(self):
        return {"a": "LogNormal(median=2, sd_log=1)", "b": fl.Normal(0, 10 / self.data["spawners"].max())}

    def statement(self, data, prior):
        S = data["spawners"].to_numpy()
        median = pm.Deterministic("expected", prior("a") * S * pt.exp(-prior("b") * S), dims="year")
        pm.LogNormal("recruits", pt.log(median), self.options.sd, observed=data["recruits"], dims="year")
        pm.Deterministic("most_recruits", prior("a") / prior("b") / np.e)


SPAWNERS = np.linspace(20, 400, 20)
RECRUITS = 3 * SPAWNERS * np.exp(-0.005 * SPAWNERS + np.random.default_rng(1).normal(0, 0.2, 20))


@pytest.fixture(scope="module", autouse=True)
def registered():
    six = list(MODELS)
    fl.models.register(Ricker)
    yield
    MODELS[:] = six


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    file = tmp_path_factory.mktemp("ricker") / "salmon.csv"
    pd.DataFrame({"Year": range(2001, 2021), "SSB": SPAWNERS, "Recruits": RECRUITS}).to_csv(file, index=False)
    return file


@pytest.fixture(scope="module")
def fitted(table, fit):
    return fit(Ricker(table, sd=0.2, priors={"a": "LogNormal(median=2, sd_log=2)"}))


def test_its_posterior_is_that_of_the_linear_regression(fitted):
    """log(R / S) is linear in log a and b, whose priors are normal, so the posterior is known exactly."""
    X, y = np.column_stack([np.ones(20), -SPAWNERS]), np.log(RECRUITS / SPAWNERS)
    prior_mean, prior_precision = np.array([np.log(2), 0]), np.diag([2.0**-2, (10 / 400) ** -2])
    covariance = np.linalg.inv(X.T @ X / 0.2**2 + prior_precision)
    mean, sd = covariance @ (X.T @ y / 0.2**2 + prior_precision @ prior_mean), np.sqrt(np.diag(covariance))
    draws = np.array([np.log(fitted.posterior["a"]).values.ravel(), fitted.posterior["b"].values.ravel()])
    assert fitted.converged
    assert (abs(draws.mean(axis=1) - mean) < 0.15 * sd).all()
    assert draws.std(axis=1) == pytest.approx(sd, rel=0.1)


def test_it_is_saved_opened_checked_and_reported(fitted, tmp_path):
    fitted.save(tmp_path / "fit.nc")
    opened = fl.load_fit(tmp_path / "fit.nc")
    assert type(opened.model) is Ricker and repr(opened.model) == repr(fitted.model)
    assert opened.model.description.origins == {"a": "yours", "b": "default"}
    assert opened.posterior.identical(fitted.posterior) and str(opened.check()) == str(fitted.check())
    assert opened.model.without_last(2).priors["a"] == fitted.model.priors["a"]
    assert list(opened.model.simulate(seed=1).data) == ["year", "spawners", "recruits"]

    assert call("check", tmp_path / "fit.nc").stdout.count("\n") > 3
    assert call("report", tmp_path / "fit.nc", "--out", tmp_path / "report.html").returncode == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Recruits for each spawner" in page and "salmon.csv" in page and "priors=priors, sd=0.2" in page


def test_its_fit_opens_as_a_model_of_ones_own_where_it_is_not_registered(fitted, tmp_path, monkeypatch):
    fitted.save(tmp_path / "fit.nc")
    monkeypatch.setattr("fishlab.inference.saving.MODELS", MODELS[:-1])
    opened = fl.load_fit(tmp_path / "fit.nc")
    assert type(opened.model) is fl.Custom and opened.summary().equals(fitted.summary())


def test_the_commands_know_it(table, fitted):
    assert call("read", "ricker", table).stdout.startswith("year,spawners,recruits")
    done = call(
        "fit", "ricker", table, "--set", "sd=0.2", "--prior", "a=LogNormal(median=2, sd_log=2)", "--seed", 1
    )
    assert done.returncode == 0 and fitted.status().split()[:8] == done.stdout.split("\n\n")[-1].split()[:8]
    assert call("fit", "ricker", "albacore").stderr.strip() == "The table needs a column named spawners."


def test_the_lab_offers_it_once_it_has_an_example(table, monkeypatch):
    assert "ricker" not in dict(Page(Workbench()).kind.options).values()
    monkeypatch.setattr(Ricker, "examples", [("albacore", {})])
    bench = Workbench()
    page = Page(bench)
    page.kind.value = "ricker"
    bench.upload({table.name: table.read_bytes()})
    page.show()
    assert isinstance(bench.model, Ricker) and bench.ready


def test_what_cannot_be_registered():
    class Unnamed(fl.models.StatedModel):
        pass

    for kind, words in ((Unnamed, "a name of its own"), (fl.Production, "Only a subclass")):
        with pytest.raises(fl.InputError, match=words):
            fl.models.register(kind)
    fl.models.register(Ricker)
    assert len(MODELS) == 7
