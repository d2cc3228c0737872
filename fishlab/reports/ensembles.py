"""What a report says of an ensemble: the pooled answer, and the runs behind it."""

from __future__ import annotations

import html
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sized
from dataclasses import replace
from typing import Any

import pandas as pd
from bokeh.models import Column, LayoutDOM

from fishlab import plots
from fishlab.checks import Check, Jackknife, Retrospective, Verdict
from fishlab.checks.main_results import main_results
from fishlab.checks.verdict import of_runs
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.io.export import csv_bytes
from fishlab.models import printing
from fishlab.models.production.curve import has_kobe_ratios
from fishlab.plots.production import DOUBT_CAPTION
from fishlab.plots.theme import run_label, unit_of
from fishlab.reports import parts, sections
from fishlab.reports.parts import Part
from fishlab.text import chance, listed, shortened, three_digits

MOST_DRAWN = 12  # runs that each get figures of their own
_OF_PASSES = (
    "The checks that passed. Some still give a caution, such as a result of which the data say little"
)
_OF_A_FLAT_INDEX = (
    "Under 1 is good. An index that hardly moved is hard to beat, and the check allows for that."
)
_OWN_REPORTS = (
    "Each run's residuals, process errors and priors beside their posteriors are in a report of its own, which the "
    "command fishlab report writes from that run's saved fit."
)
_WILD = "Any draw that lies far out is drawn at the edge of its cloud."
_SHARED_FAULT = (
    "Pooling allows only for the doubts on which these runs differ. An assumption that all of them share is taken as "
    "true, so pooling is no cure if it is wrong."
)


def status(ensemble: Ensemble, unit: str) -> list[Part]:
    steps = dict.fromkeys(
        part for fit in ensemble.fits.values() for part in sections.steps_in_the_data(fit.model)
    )
    found = [
        *steps,
        *sections.status(ensemble),
        parts.words(_SHARED_FAULT),
        sections.headline(ensemble, unit),
    ]
    about = ensemble.description
    if has_kobe_ratios(ensemble.posterior):
        caption = (
            "The joint Kobe plot. The line is the pooled median path, and the cloud shows the uncertainty of its last "
            f"year. Each coloured mark is one run's median for that year. {_WILD}"
        )
        found.append(
            parts.figure(plots.kobe(ensemble), f"{caption} {DOUBT_CAPTION}" if ensemble.doubt else caption)
        )
    if about.tracked and about.period == about.time:
        # The ratios come first and apart, since they are the figure that is most often wanted.
        ratios = [name for name in about.tracked if "_over_" in name]
        for names in filter(None, [ratios, [name for name in about.tracked if name not in ratios]]):
            caption = "The band holds the pooled 95%, and each coloured line is a run's median."
            found.append(
                parts.figure(
                    _histories(ensemble, names, unit),
                    f"The history of {about.in_sentence(*names)}. {caption}",
                )
            )
    elif about.tracked:
        histories = [
            plots.by_season(ensemble, name, unit=unit_of(ensemble, name, unit)) for name in about.tracked
        ]
        found.append(parts.figure(plots.panels(histories), "Each season, pooled. The bars hold 95%."))
    return found


def _histories(ensemble: Ensemble, names: list[str], unit: str) -> LayoutDOM:
    """One under another. The first one's legend serves them all."""
    first, *others = (plots.trajectory(ensemble, name, unit=unit_of(ensemble, name, unit)) for name in names)
    for plot in others:
        plot.legend.visible, plot.height = False, 280
    return Column(first, *others, sizing_mode="stretch_width")


def runs(ensemble: Ensemble, unit: str) -> list[Part]:
    about, values = ensemble.description, ensemble.by_run()
    weights = values["weight"].map("{:.1%}".format)
    settings = pd.DataFrame({"Weight": weights, "What sets it apart": _differences(ensemble)}).rename_axis(
        "Run"
    )
    of_settings = "The runs. Each is a fit of its own, and its weight is its share of the pooled draws."

    main = main_results(ensemble).index
    shown = values[main].map(three_digits)
    shown.columns = pd.Index([_short_label(ensemble, row, unit) for row in main])
    if "overfished" in values:
        shown["Overfished"] = [
            chance(share) if pd.notna(share) else "cannot tell" for share in values["overfished"]
        ]
    of_values = "Each run's medians" + (
        ", and its chance of being overfished." if "overfished" in values else "."
    )
    found = [
        parts.table("runs", settings.assign(Weight=values["weight"]), of_settings, parts.in_words(settings)),
        parts.table("results by run", values, of_values, shown.rename_axis("Run")),
    ]
    deciding = [row for row in main if row.partition("[")[0] in (about.decisive or about.headline)][:3]
    if deciding:
        pooled = "Pooled" if "Pooled" not in ensemble.fits else "Pooled, of all the runs"
        units = {row: unit_of(ensemble, row, unit) for row in deciding}
        each = {run_label(ensemble, name): fit for name, fit in ensemble.fits.items()}
        figure = plots.intervals({**each, pooled: ensemble}, deciding, units)
        for panel in getattr(figure, "children", []):
            panel.min_width = 340  # the runs' names take room
        found.append(parts.figure(figure, "Each run's median and central 95%, and those of the ensemble."))
    if has_kobe_ratios(ensemble.posterior) and len(ensemble.fits) <= MOST_DRAWN:
        caption = f"Each run's Kobe plot, with its chance of each quadrant in the last year. {_WILD}"
        found.append(parts.figure(plots.kobe(ensemble, by_run=True), caption))
    return found


def _short_label(ensemble: Ensemble, row: str, unit: str) -> str:
    """Such as `B / Bmsy, 1989`, for the head of a column."""
    name, _, place = row.removesuffix("]").partition("[")
    quantity = ensemble.description.quantities.get(name)
    words = ", ".join(filter(None, [quantity.symbol or quantity.words if quantity else name, place]))
    return f"{words} ({unit})" if unit_of(ensemble, row, unit) else words


def _differences(ensemble: Ensemble) -> pd.Series:
    """For each run, in words, those of its settings that are not the same in all."""
    tables = list(_grouped(ensemble, lambda fit: csv_bytes(fit.model.data)).values())
    settings = {}
    for name, fit in ensemble.fits.items():
        model, about = fit.model, fit.description
        table = next(number for number, names in enumerate(tables, 1) if name in names)
        source = ensemble.fits[tables[table - 1][0]].description.source
        own = {"Model": about.about if about.code is not None else model.name}
        own["Data"] = f"table {table}, from {source}" if source else f"table {table}"
        own["Preset"] = model.preset or "none"
        for key, value in vars(model.options).items():
            option = model.words.option(key)
            own[option.title] = option.in_words(value)
        # A default prior differs only because something above does.
        priors = printing.prior_table(model)
        own |= {
            str(key): "default" if row["from"] == "default" else shortened(row["prior"])
            for key, row in priors.iterrows()
        }
        settings[name] = own
    frame = pd.DataFrame(settings)
    differing = frame[frame.replace("default", None).nunique(axis=1, dropna=False) > 1].replace(
        "default", None
    )
    words = {
        name: "; ".join(f"{key}: {value}" for key, value in own.dropna().items())
        for name, own in differing.items()
    }
    return pd.Series(words).replace("", "none of these changes" if len(differing) else "nothing")


def _grouped(ensemble: Ensemble, key: Callable[[Fit], Hashable]) -> dict[Any, list[str]]:
    """The names of the runs, by what they have in common."""
    groups = defaultdict(list)
    for name, fit in ensemble.fits.items():
        groups[key(fit)].append(name)
    return groups


def _which(every: Sized, names: list[str]) -> str:
    if len(names) == len(every):
        return "all runs"
    return listed((f"'{name}'" for name in names), most=len(names))


def checks(
    verdicts: Mapping[str, Verdict],
    retrospectives: Mapping[str, Retrospective],
    jackknives: Mapping[str, Jackknife],
    unit: str,
) -> list[Part]:
    """A table of all, and then their messages. One that several runs share is given once."""
    marks = {
        run: {check.name: "passed" if check.passed else "WARNING" for check in found}
        for run, found in verdicts.items()
    }
    table = pd.DataFrame.from_dict(marks, "index").reindex(list(marks)).fillna("").rename_axis("Run")
    alike = defaultdict(list)
    for run, checked in verdicts.items():
        for check in checked:
            alike[check.name, check.passed, check.message].append(run)
    warnings, passes = "", ""
    for (name, passed, message), names in alike.items():
        shown_once = Check(name, passed, f"In {_which(verdicts, names)}: {message}", pd.DataFrame())
        if passed:
            passes += sections.verdict([shown_once]).html
        else:
            warnings += sections.verdict([shown_once]).html
    dense = f'<div class="fishlab-dense">{parts.in_words(table)}</div>'
    folded = f'<details class="fishlab"><summary>{_OF_PASSES}</summary>{passes}</details>'
    found = [
        parts.table("checks by run", table, "Each run's checks. A blank one was not run.", dense),
        replace(sections.verdict(of_runs(verdicts)), markup=warnings + folded),
    ]
    if retrospectives:
        first = next(iter(retrospectives.values()))
        rho = pd.DataFrame({run: peels.rho["rho"] for run, peels in retrospectives.items()}).T.rename_axis(
            "Run"
        )
        of_rho = "Mohn's rho: the mean relative difference of the peels' last estimates from the full fit."
        found += [
            parts.words(f"A retrospective asks what a run would have said earlier. {first.convention}"),
            parts.table("rho", rho, of_rho, rho.map(lambda x: "" if pd.isna(x) else f"{x:+.2f}")),
        ]
        mase = pd.DataFrame({run: peels.mase["mase"] for run, peels in retrospectives.items()}).T.dropna(
            axis=1, how="all"
        )
        if not mase.empty:
            of_mase = "MASE: the error of the peels' predictions of each index, over that of repeating the last value."
            found.append(parts.table("mase", mase.rename_axis("Run"), f"{of_mase} {_OF_A_FLAT_INDEX}"))
    for run, peels in list(retrospectives.items())[:MOST_DRAWN]:
        if peels.fits:
            caption = (
                f"The retrospective of the run '{run}'. The full fit is grey, and each peel ends in a dot."
            )
            found.append(parts.figure(plots.retrospective(peels, unit=unit), caption))
    changes = {run: refits.change for run, refits in jackknives.items() if refits.fits}
    if changes:
        change = pd.concat(changes, names=["Run"])
        shown = change.map(lambda x: "" if pd.isna(x) else f"{x:+.0%}")
        found.append(
            parts.table("jackknife", change, "The change in each run's medians without each index.", shown)
        )
    return found


def data(ensemble: Ensemble, unit: str) -> list[Part]:
    found, groups = [], list(_grouped(ensemble, lambda fit: csv_bytes(fit.model.data)).values())
    for number, names in enumerate(groups, 1):
        fullest = max((ensemble.fits[name] for name in names), key=lambda fit: len(fit.description.series))
        shown = sections.data(fullest.model, unit)
        if len(groups) > 1:
            found.append(parts.words(f"Table {number} is that of {_which(ensemble.fits, names)}."))
        found += [
            replace(part, name=f"data {number}") if part.name and number > 1 else part for part in shown
        ]
    return found


def equations(ensemble: Ensemble) -> list[Part]:
    """Each equation once, with the runs that have it."""
    stated, found = defaultdict(list), []
    for name, fit in ensemble.fits.items():
        for equation in fit.description.equations:
            stated[equation].append(name)
    if stated:
        places = {
            equation: place
            for fit in ensemble.fits.values()
            for place, equation in enumerate(fit.description.equations)
        }
        rows = (
            f"<dt><code>{html.escape(formula)}</code><dd>{html.escape(words)} "
            f"<i>In {html.escape(_which(ensemble.fits, stated[formula, words]))}.</i>"
            for formula, words in sorted(stated, key=places.__getitem__)
        )
        found.append(Part(f"<dl>{''.join(rows)}</dl>"))
    for account, names in _grouped(ensemble, _other_account).items():
        if account:
            found += [parts.words(f"The following is of {_which(ensemble.fits, names)}."), *account]
    return found


def _other_account(fit: Fit) -> tuple[Part, ...]:
    """What is said of a run's model besides any list of its equations."""
    return (*sections.if_edited(fit), *(() if fit.description.equations else sections.equations(fit.model)))


def priors(ensemble: Ensemble) -> list[Part]:
    """Each prior once, with the runs that have it."""
    settings, users = defaultdict(list), defaultdict(list)
    for name, fit in ensemble.fits.items():
        for line in printing.settings_in_words(fit.model):
            settings[line].append(name)
        for label, row in printing.prior_table(fit.model).iterrows():
            users[label, row["meaning"], row["prior"], row["from"]].append(name)
    order = list(dict.fromkeys(key[0] for key in users))
    rows = [
        (*key, _which(ensemble.fits, users[key]))
        for key in sorted(users, key=lambda key: order.index(key[0]))
    ]
    values = pd.DataFrame(rows, columns=["parameter", "meaning", "prior", "from", "runs"])
    shown = (
        values.assign(prior=values["prior"].map(shortened))
        .drop(columns="meaning")
        .rename(columns=str.capitalize)
    )
    shown["Parameter"] = values["parameter"] + ", the " + values["meaning"]
    return [
        *(parts.words(f"In {_which(ensemble.fits, names)}: {line}") for line, names in settings.items()),
        parts.table(
            "priors",
            values,
            "Every prior, where it came from, and the runs that have it.",
            parts.in_words(shown),
        ),
    ]


def fitted(ensemble: Ensemble, unit: str) -> list[Part]:
    found = [parts.words(_OWN_REPORTS)]
    if len(ensemble.fits) > MOST_DRAWN:
        found.append(parts.words(f"Only the first {MOST_DRAWN} runs are drawn here."))
    for name, fit in list(ensemble.fits.items())[:MOST_DRAWN]:
        if fit.description.series:
            caption = f"The run '{name}': each series, in the band that should hold 95% of its values."
            found.append(parts.figure(plots.index_fit(fit), caption))
    return [*found, sections.every_quantity(ensemble, unit)]
