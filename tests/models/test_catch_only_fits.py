import json

import harness
import numpy as np
import pandas as pd
import pytest
from agreement import assert_agrees, reference
from bokeh.models import GlyphRenderer, Scatter
from scipy import stats

import fishlab as fl

pytestmark = [pytest.mark.sampling, pytest.mark.filterwarnings("ignore::fishlab.FishlabWarning")]


@pytest.mark.long
def test_picarel_agrees_with_jags(fit):
    result = fit(fl.CatchOnly("picarel", preset="juntunen-2014-picarel", biology="fixed"), min_ess=4000)
    years = {f"{name}[{n}]": f"{name}[{1969 + n}]" for name in ("stock", "F") for n in (1, 25, 45)}
    assert result.converged
    assert_agrees(result.summary(), reference("picarel").rename(years).drop("M1"))


@pytest.mark.validation
def test_intervals_cover_the_truth_for_stocks_drawn_from_the_prior(fit):
    design = pd.DataFrame({"year": range(2001, 2016), "catch": 1000})
    model, inside = fl.CatchOnly(design, species="picarel"), []
    for seed in range(12):
        simulated = model.simulate(seed=seed)
        result = fit(fl.CatchOnly(simulated.data, species="picarel", priors=model.priors), draws=250)
        table = result.summary(["alpha", "K", "M", "stock", "F", "female"])
        inside.append(simulated.truth[table.index].between(table["lower"], table["upper"]))
    by_name = pd.concat(inside).groupby(lambda name: name.partition("[")[0]).mean()
    assert 0.9 < pd.concat(inside).mean() < 0.99 and by_name.min() >= 0.75


@pytest.mark.validation
@pytest.mark.parametrize(("species", "code"), [("bogue", "BOG"), ("picarel", "SPC")])
def test_61_years_of_greek_landings_converge(external, fit, species, code):
    table = pd.read_csv(external / "fao_capture_2024" / "capture_greece_bogue_picarel.csv")
    table = table.query("species == @code and year <= 2010").rename(columns={"value": "catch"})
    result = fit(fl.CatchOnly(table[["year", "catch"]], preset=f"juntunen-2014-{species}"))
    assert result.converged and result.posterior.sizes["year"] == 61


@pytest.mark.parametrize(
    "options", [[], ["fishing=random-walk", "selectivity=logistic", "use_index=true"]], ids=str
)
def test_the_command_assesses_another_species_with_gaps_and_saves_it_whole(tmp_path, options):
    (tmp_path / "Sardine.toml").write_text(
        "L_inf = 20\nk = 0.45\nt0 = -1\nweight_a = 0.006\nweight_b = 3.1\nfecundity_d = 9\nfecundity_e = 0.012\n"
        "mature = [0.5, 0.9, 1, 1, 1]\nfemale = [0.5, 0.5, 0.5, 0.5, 0.5]\n"
    )
    catch = [900, 1400, 0, 2100, np.nan, 1700, 1200, 1500, 800, 950]
    table = pd.DataFrame({"Year": range(2001, 2011), "Catch (t)": catch, "cpue": np.linspace(3, 1, 10)})
    table.to_csv(tmp_path / "stock.csv", index=False)
    flags = [word for option in ["species=Sardine.toml", *options] for word in ("--set", option)]
    done = harness.call(
        "fit", "catch-only", "stock.csv", *flags, "--seed", 1, "--json", "--out", "fit.nc", cwd=tmp_path
    )
    result = json.loads(done.stdout)
    assert result["converged"] and result["summary"]["F[2003]"]["upper"] == 0
    assert {"K", "alpha", "M1", "M[5]", "stock[2005]", "recruits[2010]", "F[2005]"} <= set(result["summary"])
    assert ("no basis for advice" in result["status"]) != bool(options)

    (tmp_path / "Sardine.toml").unlink()
    loaded = fl.load_fit(tmp_path / "fit.nc")
    assert (loaded.model.options.species.name, loaded.model.options.species.k) == ("Sardine", 0.45)
    assert loaded.summary().to_dict("index") == result["summary"] and loaded.status() == result["status"]

    # The opened fit scores and draws the table's own values, but for the closed year and the blank one.
    seen = {"catch": np.where(np.array(catch) > 0, catch, np.nan), "cpue": table["cpue"].to_numpy()}
    observed = np.array([seen[name] for name in (["catch", "cpue"] if options else ["catch"])])
    expected = loaded.expected().where(~np.isnan(loaded.description.observed))
    terms = stats.norm.logpdf(np.log(observed), np.log(expected["median"]), np.sqrt(expected["variance"]))
    deviance = fl.checks.dic(loaded).table.at["mean deviance", "value"]
    assert deviance == pytest.approx(-2 * np.nansum(terms, axis=(-2, -1)).mean())
    glyphs = fl.plots.index_fit(loaded).select({"type": GlyphRenderer})
    drawn = np.concatenate([each.data_source.data["y"] for each in glyphs if isinstance(each.glyph, Scatter)])
    assert np.sort(drawn[~np.isnan(drawn)]) == pytest.approx(np.sort(observed[~np.isnan(observed)]))
