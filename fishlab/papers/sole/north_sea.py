"""North Sea sole: where its inputs are, and what the book keeps of its fit. The inputs are not ours to ship."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from fishlab import paths
from fishlab.errors import FishlabWarning, InputError
from fishlab.inference.fit import Fit
from fishlab.models import LifeCycle
from fishlab.models.life_cycle.data import of
from fishlab.papers.paper import SEED, paper_table

ADDRESS = "https://raw.githubusercontent.com/flr/AAP/c5f9f0629fac58440b5fb5492da490ecbc5afd96/data-raw/sol4/"


def download(folder: str | Path | None = None) -> Path:
    """Fetch the Lowestoft files that `folder` lacks, check each one's SHA-256, and return the folder.

    They are those of the R package AAP (FLR project, EUPL). The default folder is in fishlab's cache.
    """
    import pooch

    home = Path(folder or paths.cache("north-sea-sole")).expanduser()
    for name, checksum in paper_table("sole", "north_sea_files", "file")["sha256"].items():
        if (home / name).is_file() and pooch.file_hash(home / name) != checksum:
            raise InputError(f"'{home / name}' is not the published file: move it, or choose another folder.")
        try:
            pooch.retrieve(ADDRESS + name, f"sha256:{checksum}", name, home)
        except OSError as error:
            raise InputError(
                f"Cannot fetch {ADDRESS}{name} into '{home}' ({type(error).__name__})."
            ) from None
        except ValueError:
            raise InputError(f"{ADDRESS}{name} has the wrong checksum, so it has not been kept.") from None
    return home


def model() -> LifeCycle:
    """With every default. The chapter tells of the warnings: discards and zeros are left out."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FishlabWarning)
        return LifeCycle(download())


def catch_curve_F(model: LifeCycle) -> pd.Series:
    """By year, how fast each cohort's log catch falls into the next year, less M, as a mean over the ages of F_bar."""
    catch = np.log(
        of(model.data, "catch").query("value > 0").pivot(index="year", columns="age", values="value")
    )
    M = pd.DataFrame(model._stock.arrays["M"].T, model._stock.years, model._stock.ages)
    F = catch - catch.shift(-1).shift(-1, axis=1) - M
    return F.loc[:, model.options.fbar_from : model.options.fbar_to].mean(axis=1).dropna()


def tables_of(fit: Fit) -> dict[str, pd.DataFrame]:
    """The chapter's further tables, which hold no observation."""
    assert isinstance(fit.model, LifeCycle)
    each, rows = fit.pointwise(), fit.model._observations.seen.rows
    scores = np.median(each.scores, axis=(0, 1)).round(1)
    curve = fit.equilibrium(seed=SEED).curve(F=np.linspace(0, 1, 26).tolist())
    return {
        "residuals": rows[["series", "year", "age"]].assign(residual=scores).set_index("series"),
        "catch_curves": catch_curve_F(fit.model).to_frame("F"),
        "yield": curve["catch"].quantile([0.25, 0.5, 0.75], "draw").T.to_pandas(),
    }
