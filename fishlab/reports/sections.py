"""What a report says of the data, the priors, the fit and its checks."""

from __future__ import annotations

import html
import inspect
import re
import textwrap
from collections.abc import Iterable

import pandas as pd

from fishlab import checks, plots
from fishlab.checks import Check, Jackknife, Retrospective
from fishlab.checks.main_results import main_results
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.io.implausible import lasting_steps, step_in_words
from fishlab.models import Model, printing
from fishlab.models.abilities import HasProductionCurve
from fishlab.plots.sketch import sketch
from fishlab.plots.theme import unit_of
from fishlab.priors import Fixed, parse_prior
from fishlab.reports import parts
from fishlab.reports.parts import Part
from fishlab.studies import Results, calibrated
from fishlab.text import chance, shortened

MOST_PANELS = 12
PRIORS_CAPTION = (
    "Priors are grey lines, and posteriors are blue. Where the two are alike, the data taught little."
)
LIMITS = {"lower": "2.5%", "upper": "97.5%"}


def verdict(found: Iterable[Check]) -> Part:
    """Warnings first."""
    ordered = sorted(found, key=lambda check: check.passed)
    rows = [(check.name, check.passed, check.message) for check in ordered]
    items = "".join(check._repr_html_() for check in ordered)
    return Part(items, "checks", pd.DataFrame(rows, columns=["check", "passed", "message"]))


def headline(fit: Fit | Ensemble, unit: str = "") -> Part:
    rows = main_results(fit).index.tolist()
    if isinstance(fit, Ensemble):  # a working group's table has the reference points too
        rows += [name for name in ("B_msy", "F_msy") if name in fit.summary().index and name not in rows]
    values = fit.summary().loc[rows].filter(["median", "lower", "upper", "between"]).rename_axis("result")
    shown = values.rename(index=lambda name: fit.description.label(name, unit_of(fit, name, unit)))
    shown = shown.rename(columns={"median": "Median"} | LIMITS).rename_axis("Result")
    shown.attrs = {}
    caption = "The main results, with their central 95%."
    if isinstance(fit, Ensemble):
        shown["Between the runs"] = shown.pop("between").map(chance)
        caption = (
            "The main results, pooled, with their central 95%. The last column is the share of the variance that lies "
            "between the runs, and not within them."
        )
    if fit.doubt:
        caption += " They are the model's own guess, with none of the assumptions above."
    return parts.table("results", values, caption, shown)


def status(fit: Fit | Ensemble) -> list[Part]:
    if not fit.doubt:
        record = fit.description.track_record if fit.converged else ""
        return [parts.words(text) for text in (fit.status(), record) if text]
    answers = fit.doubt.answers.rename_axis("assumption")
    shown = answers.assign(overfished=answers["overfished"].map(chance)).rename_axis("If the stock was")
    shown.columns = pd.Index(
        [f"B / Bmsy in {fit.doubt.year}", "2.5%", "97.5%", "Chance that it is overfished"]
    )
    return [
        Part(f"<p><strong>{html.escape(fit.doubt.headline)}</strong> {html.escape(fit.doubt.reason)}</p>"),
        parts.table("assumptions", answers, "The answer under each plausible assumption.", shown),
        parts.words(fit.doubt.remedy),
    ]


def if_edited(fit: Fit) -> list[Part]:
    if not fit.sampling.edits:
        return []
    return [
        parts.words("The model's code had been edited, so these equations may not be those that were fitted.")
    ]


def equations(model: Model) -> list[Part]:
    """The model's own account of them, the user's function, or else the lines of its page in the manual."""
    about = model.description
    if about.equations:
        rows = "".join(f"<dt><code>{html.escape(a)}</code><dd>{html.escape(b)}" for a, b in about.equations)
        return [Part(f"<dl>{rows}</dl>")]
    if about.code is not None:
        return [parts.words("The model is the user's own function, which the last section gives.")]
    manual = inspect.getdoc(type(model)) or ""
    if manual == inspect.getdoc(Model):  # which a class with no docstring inherits
        return [parts.words("The model gives no account of its equations.")]
    found = []
    for paragraph in manual.split("\n\n"):
        if paragraph.startswith("    "):
            found.append(
                Part(f'<div class="fishlab-equations">{html.escape(textwrap.dedent(paragraph))}</div>')
            )
        elif paragraph.startswith("Options:"):  # those in force are given with the priors
            continue
        elif text := paragraph.replace("::", ":").replace("`", "").lstrip(": "):
            found.append(parts.words(text))
    return found


def data_table(data: pd.DataFrame) -> str:
    """With every digit, so that it can be checked against the user's file."""
    whole = {name: data[name].astype("string").fillna("") for name in data.select_dtypes("Int64")}
    return data.assign(**whole).to_html(border=0, index=False, na_rep="", float_format="{:.10g}".format)


def data(model: Model, unit: str = "") -> list[Part]:
    about = model.description
    caption = "The catch, and any index that was fitted."
    if about.catch is None:
        caption = "What was observed." if about.tag_returns is None else "Where the tags came back from."
    shown = data_table(model.data)
    table = parts.folded("data", model.data, "The table as it was read", shown)
    if about.catch is None and not about.series:
        return [table]
    return [parts.figure(plots.data(model, unit), caption), table]


def steps_in_the_data(model: Model) -> list[Part]:
    """The reader's warnings of a change of unit, worked out again, since a saved fit does not keep them."""
    data, found = model.data, []
    times = data.columns.intersection(["year", "season", "step"])
    for column in data.columns:
        if (
            re.fullmatch(r"catch|effort|(cpue|index)(_.*)?", str(column))
            or column in model.description.indices
        ):
            for row, factor in lasting_steps(data[column]).items():
                when = ", ".join(f"{time} {data.at[row, time]}" for time in times)
                found.append(
                    parts.caution(f"In the data, {when}, column '{column}': {step_in_words(factor)}.")
                )
    return found


def prior_table(model: Model) -> str:
    def drawn(name: str, text: str) -> str:
        return sketch(model.priors.get(name) or parse_prior(text))

    rows = (
        f"<tr><td><b>{html.escape(str(name))}</b><br>{html.escape(row['meaning'])}"
        f"<td>{html.escape(shortened(row['prior']))}<br><i>{html.escape(row['from'])}</i>"
        f"<td>{drawn(str(name), row['prior'])}"
        for name, row in printing.prior_table(model).iterrows()
    )
    return f'<table class="fishlab-words">{"".join(rows)}</table>'


def priors(model: Model) -> list[Part]:
    values = pd.DataFrame(
        {"prior": {k: str(v) for k, v in model.priors.items()}, "from": model.description.origins}
    )
    caption = "Every prior, where it came from, and its median with its central 95%."
    return [
        *map(parts.words, printing.settings_in_words(model)),
        parts.table("priors", values.rename_axis("parameter"), caption, prior_table(model)),
    ]


def drawable_priors(model: Model) -> list[str]:
    """The estimated parameters, but for those that have a prior in each of many years."""
    few = [label for p in model.description.parameters if len(p.labels) <= 3 for label in p.labels]
    return [name for name in few if not isinstance(model.priors[name], Fixed)]


def fitted(fit: Fit, unit: str = "") -> list[Part]:
    names = drawable_priors(fit.model)[:MOST_PANELS]
    found = []
    if fit.description.series:
        caption = "Each series, in the band that should hold 95% of its values."
        found.append(parts.figure(plots.index_fit(fit), caption))
    if isinstance(fit.model, HasProductionCurve):
        caption = (
            "The change in biomass that production and catch do not explain. A long run on one side of zero "
            "suggests that the stock's productivity has changed."
        )
        found.append(parts.figure(plots.process_errors(fit), caption))
    if names:
        found.append(parts.figure(plots.prior_posterior(fit, names, unit=unit), PRIORS_CAPTION))
    return [*found, every_quantity(fit, unit)]


def every_quantity(fit: Fit | Ensemble, unit: str) -> Part:
    summary = fit.summary().rename_axis("quantity")
    summary.attrs["meanings"] = {
        name: fit.description.label(name, unit_of(fit, name, unit)) for name in fit.description.quantities
    }
    return parts.folded("summary", summary, "Every quantity")


def quick_checks(fit: Fit) -> list[Part]:
    found = []
    if fit.description.indices:
        caption = (
            "A residual is the log of an index value over what the model expected. Residuals should scatter about "
            "zero, and the runs test fails if they stay on one side for too long. The band is three "
            "standard deviations."
        )
        found.append(parts.figure(plots.residuals(fit), caption))
        found.append(parts.folded("runs test", checks.runs_test(fit).table, "The runs test, in numbers"))
    slopes = checks.prior_influence(fit).table.rename_axis("prior")
    ratios = (
        "Each posterior against its prior: the ratio of their means (ppmr) and of their squared CVs (ppvr)"
    )
    influence = "The change in the log of each result if one prior moved up by its standard deviation"
    return [
        *found,
        parts.folded("prior ratios", checks.prior_ratios(fit).rename_axis("parameter"), ratios),
        parts.folded("prior influence", slopes, influence, slopes.map("{:+.2f}".format)),
    ]


def retrospective(peels: Retrospective, unit: str = "") -> list[Part]:
    found = [
        parts.words(f"A retrospective asks what the assessment would have said earlier. {peels.convention}")
    ]
    if peels.fits:
        caption = (
            "The full fit is grey, and each peel ends in a dot at the last time that it saw. Mohn's rho is the mean "
            "relative difference of those dots from the full fit."
        )
        found.append(parts.figure(plots.retrospective(peels, unit=unit), caption))
        found.append(parts.folded("rho", peels.rho.rename_axis("result"), "Mohn's rho of each result"))
    if peels.mase["forecasts"].any():
        caption = (
            "Each peel predicts the first index value that it did not see. MASE is the error of those predictions "
            "over the error of repeating the value before, so under 1 is good."
        )
        found.append(parts.figure(plots.hindcast(peels), caption))
        found.append(parts.folded("mase", peels.mase.rename_axis("index"), "The MASE of each index"))
    return found


def jackknife(refits: Jackknife) -> list[Part]:
    if not refits.fits:
        return []
    return [
        parts.figure(
            plots.jackknife(refits), "The fit to all the indices is grey. Each line leaves one out."
        ),
        parts.folded("jackknife", refits.change, "The relative change without each index"),
    ]


def calibration(results: Results) -> list[Part]:
    if (counts := calibrated(results).table).empty:
        return []
    return [
        parts.figure(plots.ranks(results), "Calibration on simulated data: the bars should be level."),
        parts.folded("calibration", counts, "The true values in each part of their posteriors"),
    ]
