"""What the lab shows of a table, and what it makes of a fit."""

from __future__ import annotations

import html
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fishlab import checks, plots
from fishlab.inference.fit import Fit
from fishlab.inference.netcdf import fit_bytes
from fishlab.inference.progress import Progress
from fishlab.io import datasets
from fishlab.io.export import workbook_bytes
from fishlab.plots import display
from fishlab.reports import Report, parts, sections
from fishlab.reports.advice import status_figures
from fishlab.widgets.your_stock.workbench import Workbench

PEELS, MOST_ROWS, MOST_PRIORS = 5, 500, 6


@dataclass(frozen=True)
class Outcome:
    """A fit under the name of its stock, with its verdict and links to its files as HTML."""

    fit: Fit
    name: str
    verdict: str
    downloads: str = ""


def understood(bench: Workbench) -> str:
    """What was read, with the reader's remarks on it."""
    if (model := bench.model) is None:
        return ""
    about = datasets.about(bench.example) if bench.example else None
    heading = f"{display.badge(about.kind)}{about.title}. " if about else ""
    lines = [f"Read {bench.source}: {model.description.about}.", *model.description.notes]
    without_menu = [each for each in bench.account.taken if each.role is None and bench.has_upload]
    if without_menu and "data" not in bench.problems:
        lines.append(
            f"Each part was read as follows. {'; '.join(f'{each.label}: {each.words}' for each in without_menu[:60])}."
        )
    table = sections.data_table(model.data[:MOST_ROWS])
    more = f"<p>The first {MOST_ROWS} of {len(model.data):,} rows.</p>" * (len(model.data) > MOST_ROWS)
    return (
        f"<p>{heading}{html.escape(' '.join(lines))}</p>"
        + "".join(f'<p class="fishlab-refusal">{html.escape(remark)}</p>' for remark in bench.remarks)
        + f'<div class="fishlab-scroll fishlab-read" tabindex="0">{table}</div>{more}'
    )


def verdict(fit: Fit, found: checks.Verdict, unit: str = "") -> str:
    results = sections.headline(fit, unit).html if fit.converged else ""
    status = f"<p><b>{html.escape(fit.status())}</b></p>"
    if fit.doubt:
        status = "".join(part.html for part in sections.status(fit))
    return f"{status}{sections.verdict(found).html}{results}"


def status_figure(fit: Fit) -> tuple[Any, str]:
    """The most telling figure and its caption, or none for a fit that has not converged."""
    return status_figures(fit)[0] if fit.converged else (None, "")


def priors_figure(fit: Fit) -> tuple[Any, str]:
    """Some priors beside their posteriors, the user's own first."""
    origins = fit.description.origins
    names = sorted(sections.drawable_priors(fit.model), key=lambda name: origins[name] != "yours")
    if not (names and fit.converged):
        return None, ""
    return plots.prior_posterior(fit, names[:MOST_PRIORS]), sections.PRIORS_CAPTION


def reported(
    fit: Fit, name: str, progress: Callable[[Progress], None], slower: bool = False, unit: str = ""
) -> Outcome:
    """Write the report, after the checks that need refits if `slower` asks for them."""
    refits: dict[str, Any] = {}
    if slower:
        peels = max(1, min(PEELS, len(fit.description.timeline.periods) // 3))
        refits["retrospective"] = checks.retrospective(fit, peels, progress=progress)
        if len(fit.description.indices) > 1:
            refits["jackknife"] = checks.jackknife(fit, progress=progress)
    progress(Progress("Writing the report"))
    report, stem = (
        Report(fit, title=name, unit=unit, **refits),
        re.sub(r"[^\w-]+", "_", name).strip("_-") or "stock",
    )
    links = [
        parts.download(f"{stem}-report.html", report.html().encode(), "Download the report"),
        parts.download(f"{stem}-tables.xlsx", workbook_bytes(report.tables), "Download its tables"),
        parts.download(f"{stem}.nc", fit_bytes(fit), "Download the fit"),
    ]
    return Outcome(
        fit, name, verdict(fit, report.verdict, unit), f'<p class="fishlab-downloads">{" ".join(links)}</p>'
    )
