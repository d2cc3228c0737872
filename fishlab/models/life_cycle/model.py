"""The life-cycle model: its priors, and what follows from its draws."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import InputError, warn
from fishlab.io.presets import Preset
from fishlab.io.source import Source
from fishlab.models.abilities import Finding
from fishlab.models.arrays import Array, Tensor
from fishlab.models.base import Model, Simulation
from fishlab.models.description import Description, Timeline
from fishlab.models.draws import Pointwise, flatten, normal_log_density, single_draw, thinned, with_error
from fishlab.models.life_cycle import data as table
from fishlab.models.life_cycle import equations, forecast, observations, population, stock
from fishlab.models.life_cycle.defaults import USUAL_F, default_parameters, rough_stock, tag_parameters
from fishlab.models.life_cycle.equilibrium import STATUS_DRAWS, Equilibrium
from fishlab.models.life_cycle.forecast import CatchOptions
from fishlab.models.life_cycle.observations import jumps, over_ages
from fishlab.models.life_cycle.words import QUANTITIES, WORDS, describe, status
from fishlab.models.limits import Size
from fishlab.models.options import read_options
from fishlab.models.parameters import Parameter, Priors
from fishlab.models.scenarios import Interim, Levels, refuse_scenario
from fishlab.models.tagging import returns
from fishlab.models.tagging.data import COLUMN_TYPES, TAGS
from fishlab.priors import Fixed

if TYPE_CHECKING:
    import pymc as pm

    from fishlab.models.plain import MakePrior


class LifeCycle(Model):
    """A stock by age and area, with its nurseries (Archambault et al. 2016, Appendix A; Véron 2016, Eqs. 1-2).

    Each ~ is stated by its mean, and is lognormal unless named. For area r, nursery i, age a and year y::

        eggs[r, y]     = sum over ages of N mature female fecundity                       A.2, A.3
        L[i, y]        = sum over areas of eggs drift, plus inflow                        A.1
        N0[i, y]       ~ alpha L / (1 + alpha L / (K surface))                            A.4, A.5
        N1[i, y+1]     ~ N0 exp(-M0 / 3), which joins the nursery's area                  A.6 to A.8
        F[r, a, y]     ~ Gamma(selectivity[a] effort[r, y]), with log effort a random walk
        N[j, a+1, y+1] = sum over areas of N[r, a, y] exp(-F - M) T[r, j]                 A.9, Eq. 2
        juveniles      ~ q0 N0 and q1 N1                                                  A.10, A.11
        index          ~ q N, times selectivity if catchability="fishery"                 A.12
        catch          ~ sum over areas of N (1 - exp(-Z)) F / Z                          A.13, A.14
        shares         ~ Dirichlet(500 times each area's share of the catch's weight)     A.15

    If the data hold tags, they live and move as in `Tagging` under this F, and T is estimated (Véron, Eqs. 4-9).

    Numbers are in thousands, weights in kg and biomass in tonnes. With no nursery data, an area's recruits follow
    a Beverton-Holt curve of its SSB. The catch includes any discards. `book/reference/life-cycle.md` gives the
    files and the options.
    """

    name = "life-cycle"
    words = WORDS
    examples = (("sole", {"catchability": "fishery", "plus_group": False}),)
    Options = stock.Options
    _column_types = COLUMN_TYPES
    _accelerator = "fishlab.accelerators.life_cycle"
    _checked = "30cc36f509e55be0"
    _unreported = ("effort_steps", "age0_errors", "age1_errors", "process_errors", "N1_first")
    read = staticmethod(table.read)

    def __init__(
        self, data: Source, *, preset: str | None = None, priors: Priors | None = None, **options: Any
    ) -> None:
        super().__init__(data, preset=preset, priors=priors, **options)
        usual_q = rough_stock(self._observations.seen, USUAL_F)["q"]
        if message := jumps(self._observations.seen.rows, usual_q, self._stock)[0]:
            warn(message)

    def _read(self, source: Source, options: Mapping[str, Any]) -> pd.DataFrame:
        chosen, data = stock.Options(**read_options(stock.Options, options)), self.read(source)
        if chosen.landings_only:
            data = table.landings_alone(data)
        if chosen.plus_age:
            data = table.with_plus_age(data, chosen.plus_age)
        return table.in_order(data)

    def _sizes(self) -> list[Size]:
        return [
            Size("years", len(table.years_of(self.data)), 500),
            Size("ages", len(table.ages_of(self.data)), 150),
            Size("areas", len(table.areas_of(self.data)), 30),
            Size("nurseries", len(table.of(self.data, "surface")), 100),
            Size("surveys", table.of(self.data, "index")["name"].nunique(), 100),
        ]

    def _implied_options(self, preset: Preset) -> dict[str, Any]:
        ages = table.ages_of(self.data)
        within = {
            name: int(np.clip(getattr(stock.Options, name), ages[0], ages[-1]))
            for name in ("fbar_from", "fbar_to")
        }
        has_biomass_index = bool(table.of(self.data, "index")["age"].isna().any())
        return within | {"spawning_time": has_biomass_index} | super()._implied_options(preset)

    def _set_up(self) -> list[Parameter]:
        self._stock = stock.arrange(self.data, self.options)
        self._observations = observations.select(self.data, self._stock, self.options)
        if self._observations.seen.is_share.all():
            raise InputError("These options leave no catch at age and no index to fit.")
        self._tags = observations.select_tags(self.data, self._stock, self.options)
        parameters = default_parameters(self._observations.seen)
        return parameters + tag_parameters(self._stock) if self._tags else parameters

    @property
    def _noisy(self) -> bool:
        return self._priors["var_process"] != Fixed(0)

    @property
    def _states(self) -> tuple[str, ...]:  # type: ignore[override]
        states = ["effort", "F", "N_first", "N1"]
        if self._stock.has_nurseries:
            states += ["alpha", "K", "N0"]
        if self._noisy:
            states.append("process")
        return tuple(states)

    def _describe(self) -> Description:
        """At age, an observed series is the geometric mean of its ages."""
        stock, rows, tags = self._stock, self._observations.rows, self._tags
        logs = over_ages(self._observations, np.log(rows["value"].to_numpy()))
        notes = list(stock.notes)
        if tags and stock.movement.diagonal().min() < 1:
            notes.append("The tags estimate movement, so neither connectivity nor movement.csv is used.")
        return Description(
            about=describe(stock, self.options) + (f", {tags}" if tags else ""),
            observed=logs.copy(data=np.exp(logs.values)),
            timeline=Timeline.of(logs),
            quantities=QUANTITIES,
            headline=("SSB",),
            tracked=("SSB", "F_bar", "recruits"),
            size="SSB",
            minor=("F", "process", "N_first", "N0", "N1", "effort", "selectivity", "q"),
            indices=tuple(table.of(rows, "index", "juveniles")["series"].unique()),
            catch=stock.recorded_catch(self.data),
            tag_returns=returns.by_origin(tags) if tags else None,
            peel_hides="all observations, catches included, as in ICES assessments",
            notes=notes,
        )

    def _statement(self, model: pm.Model, prior: MakePrior) -> None:
        from fishlab.models.life_cycle.statement import life_cycle

        if self._tags:
            self._tags.check_reporting(self._priors)
        model.add_coords(self._stock.coords | {"later_year": list(self._stock.years[1:])})
        life_cycle(self._stock, self._observations.seen.rows, self._tags, self.options, self._noisy, prior)

    # What follows from the draws

    def _values(self, draws: xr.Dataset) -> dict[str, Tensor]:
        """The draws as `population.py` takes them."""
        p = self._vector.unlabelled(draws)
        p |= {name: draws[name].values for name in self._states if name in draws}
        if not self._tags:
            return p | {"M": self._stock.arrays["M"], "T": self._stock.movement}
        M = equations.scaled_M(p["M_max"][..., None, None], self._stock.arrays)
        return p | {"M": M, "T": draws["T"].values}

    def _fish(self, draws: xr.Dataset) -> equations.Fish:
        return population.fish_of(self._values(draws), self._stock.arrays)

    def _derive(self, draws: xr.Dataset) -> xr.Dataset:
        return population.labelled(draws, equations.results(self._fish(draws), self._stock), self._stock)

    def _means(self, draws: xr.Dataset) -> tuple[Array, Array]:
        """Each observation's mean and the variance of its log, which for a share is approximate."""
        means = self._by_label(draws, "q") * population.expected(self._fish(draws), self._observations)
        variances, is_share = self._by_label(draws, "variance"), self._observations.is_share
        shares = means[..., is_share]
        variances[..., is_share] = np.log1p((1 - shares) / shares / (self.options.share_size + 1))
        return means, variances

    def _by_label(self, draws: xr.Dataset, column: str) -> Array:
        """For each observation, the parameter that this column names, or 1 if it names none."""
        labels = [label for parameter in self._parameters for label in parameter.labels]
        ones = np.ones((draws.sizes["chain"], draws.sizes["draw"], 1))
        values = np.concatenate([*self._vector.unlabelled(draws).values(), ones], axis=-1)
        return values[..., pd.Index([*labels, ""]).get_indexer(self._observations.rows[column])]

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        (means, variances), rows = self._means(draws), self._observations
        logs = over_ages(rows, np.log(means.clip(1e-300)) - variances / 2)
        return logs.copy(data=np.exp(logs.values)), over_ages(rows, variances, 2)

    def _pointwise(self, draws: xr.Dataset) -> Pointwise:
        """A year's shares are one term of the likelihood, with their Dirichlet density."""
        from scipy.special import gammaln

        seen = (self._observations.rows["value"] > 0).to_numpy()
        rows, share = self._observations.seen.rows, self._observations.seen.is_share
        values, size = rows["value"].to_numpy(), self.options.share_size
        means, variances = (x[..., seen] for x in self._means(draws))
        age = (rows["age"].astype("string") + ",").fillna("").where(rows["quantity"] != "juveniles", "")
        labels = list((rows["series"] + "[" + age + rows["year"].astype(str) + "]")[~share])
        labels += [f"shares[{year}]" for year in rows.loc[share, "year"].unique()]
        shares = values[share].reshape(-1, len(self._stock.areas))

        def log_density(residuals: Array, variances: Array) -> Array:
            ratios = np.exp(variances / 2 - residuals)[..., share]
            expected = shares * ratios.reshape(*ratios.shape[:-1], *shares.shape)
            seen, due = (x / x.sum(axis=-1, keepdims=True) for x in (shares, expected))
            of_shares = (size * due * np.log(seen) - gammaln(size * due)).sum(axis=-1) + gammaln(size)
            return np.concatenate([normal_log_density(residuals, variances)[..., ~share], of_shares], axis=-1)

        residuals = np.log(values / means) + variances / 2
        return Pointwise(list(rows["series"]), residuals, variances, labels, log_density)

    def _hiding(self, times: Sequence[Any]) -> Self:
        hidden = self.data["year"].isin(times) & self.data["quantity"].isin(table.OBSERVED)
        kept = ~(self.data["year"].isin(times) & self.data["quantity"].isin(TAGS))
        return self._rebuilt(self.data.assign(value=self.data["value"].mask(hidden))[kept])

    def findings(self, draws: xr.Dataset) -> list[Finding]:
        q = {label: np.median(x) for label, x in flatten(draws[["q"]]).items()} if "q" in draws else {}
        message, ratios = jumps(self._observations.seen.rows, q, self._stock)
        passed = "No survey's catchability jumps at its last age."
        found = [Finding("last age", not message, message or passed, ratios)] if len(ratios) else []
        if self._tags:
            p = self._values(thinned(draws, returns.DRAWS))
            found.append(returns.finding(self._tags, p["F"], p["M"], p["T"], p["reporting"]))
        return found

    def uncatchable(self, draws: xr.Dataset) -> xr.DataArray:
        """Here a stock that is too small shows as a catch far under the recorded one."""
        return draws["catch"] < self._stock.recorded_catch(self.data) / 3

    def equilibrium(self, draws: xr.Dataset, count: int, seed: int | None) -> Equilibrium:
        return Equilibrium(self._stock, draws, count, seed)

    def project(self, draws: xr.Dataset, **scenario: Any) -> CatchOptions:
        p = self._values(thinned(draws, forecast.DRAWS))
        N = population.numbers(p, self._stock.arrays)
        N, N1, F = (np.concatenate(by_chain) for by_chain in (N, p["N1"], p["F"]))
        M, T = p["M"], p["T"]
        if self._tags:  # each draw then has its own
            M, T = np.concatenate(M), np.concatenate(T)
        fitted = forecast.Fitted(self._stock, N, N1, F, M, T, self._stock.recorded_catch(self.data))
        return forecast.catch_options(fitted, functools.partial(self._F_msy, draws), **scenario)

    def usual_projection(
        self,
        draws: xr.Dataset,
        catch: Levels,
        years: int | None,
        interim_catch: Interim = None,
    ) -> CatchOptions | str:
        refuse_scenario(self.name, None, years)
        if table.of(self.data, "catch")["value"].isna().all():
            return forecast.NO_CATCH
        return self.project(draws, catch=catch, interim_catch=interim_catch, seed=0)

    def _F_msy(self, draws: xr.Dataset) -> float:
        """The median of the best F for all areas alike."""
        return float(self.equilibrium(draws, STATUS_DRAWS, 0).msy("common").draws["F_MSY"].median())

    def _status(self, draws: xr.Dataset) -> str:
        return status(draws, self.equilibrium(draws, STATUS_DRAWS, 0).msy(), self.options)

    # The simulator

    def simulate(self, values: Mapping[str, float] | None = None, *, seed: int | None = None) -> Simulation:
        """Simulate every observation of this table, and keep its gaps.

        `values` may also give `effort[AREA,YEAR]`, `alpha[NURSERY]` and `K[NURSERY]`. The rest come from the priors.
        """
        rng, given = np.random.default_rng(seed), dict(values or {})
        conditions = {"effort", "alpha", "K"} & set(self._states)
        states = {label: given.pop(label) for label in list(given) if label.partition("[")[0] in conditions}
        truth = self._simulate(self._given(given, rng), rng, states)
        (means, variances), rows = (x[0, 0] for x in self._means(truth)), self._observations
        simulated = with_error(means, variances, rng.standard_normal(len(means)), is_mean=True)
        shares = means[rows.is_share].reshape(-1, len(self._stock.areas))
        weights = rng.gamma(self.options.share_size * shares)
        simulated[rows.is_share] = (weights / weights.sum(axis=1, keepdims=True)).ravel()
        observed = self.data["quantity"].isin(table.OBSERVED)
        new = pd.Series(simulated, rows.rows.index).reindex(self.data.index).where(self.data["value"].notna())
        data = self.data.assign(value=new.where(observed, self.data["value"]))
        if self._tags:
            p = self._values(truth)
            one = (x[0, 0] for x in (p["F"], p["M"], p["T"], p["reporting"]))
            data = self._tags.with_recaptures(data, returns.fish_by_fish(self._tags, *one, rng=rng))
        return Simulation(data, single_draw(truth))

    def _simulate(
        self, parameters: xr.Dataset, rng: np.random.Generator, given: Mapping[str, float] | None = None
    ) -> xr.Dataset:
        conditions = population.draw_conditions(self._values(parameters), self._stock, rng)
        drawn = population.labelled(parameters, conditions, self._stock)
        if given:
            population.set_states(flatten(drawn), given)
        drawn["effort_first"] = drawn["effort"].isel(year=0, drop=True)
        more = population.run_years(self._values(drawn), self._stock, rng)
        states = {name: more[name] for name in self._states if name in more}
        return self._derive(population.labelled(drawn, states, self._stock))
