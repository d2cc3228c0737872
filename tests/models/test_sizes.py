"""Each model refuses a table that is far too large, and its page in the manual states the same limits."""

import numpy as np
import pandas as pd
import pytest
import small_stocks
from harness import ROOT

from fishlab import InputError
from fishlab.io import words
from fishlab.models import MODELS

BY_NAME = {model.name: model for model in MODELS}
TEMPLATES = ROOT / "data" / "templates"


def repeated(model, key, length):
    """The model's template, with its rows repeated to this length."""
    template = pd.read_csv(TEMPLATES / f"{model}.csv")
    return template.iloc[np.arange(length) % len(template)].assign(**{key: np.arange(1, length + 1)})


def indices(number):
    table = repeated("production", "year", 10)
    return pd.concat(
        [table.drop(columns="cpue"), *(table["cpue"].rename(f"cpue_{n}") for n in range(number))], axis=1
    )


def seasons(number):
    return pd.concat(repeated("depletion", "step", 4).assign(season=n + 1) for n in range(number))


def with_rows(table, rows):
    return pd.concat([table, pd.DataFrame(rows, columns=small_stocks.COLUMNS)])


def surveys(number):
    rows = [("index", f"survey{n}", "", year, 2, 5) for n in range(number - 1) for year in range(2001, 2006)]
    return with_rows(small_stocks.one_area(), rows)


def nurseries(number):
    rows = []
    for name in (f"nursery{n}" for n in range(number - len(small_stocks.NURSERIES))):
        rows += [("surface", name, "West", None, None, 10), ("inflow", name, "West", None, None, 500)]
        rows += [("drift", name, area, None, None, 0.001) for area in ("West", "East")]
    return with_rows(small_stocks.design(), rows)


def areas(number):
    rows = []
    for area in (f"area{n}" for n in range(number - 2)):
        rows += [("egg_share", "", area, None, None, 0.0), ("surface", f"{area}_bay", area, None, None, 10)]
        rows += [
            ("inflow", f"{area}_bay", area, None, None, 500),
            ("drift", f"{area}_bay", area, None, None, 0.1),
        ]
    return with_rows(small_stocks.design().query("quantity != 'share'"), rows)


def tags(years=3, ages=3, areas=2):
    columns = pd.read_csv(TEMPLATES / "tagging.csv").columns
    rows = [
        ("released", None, None, None, 1, "area0", 1, 200),
        ("recaptured", 1, "area0", 1, 1, "area0", None, 5),
    ]
    for year, age, area in np.ndindex(years, ages, areas):
        rows.append(("F", None, None, None, year + 1, f"area{area}", age + 1, 0.3))
    return pd.DataFrame(rows, columns=columns)


LIMITS = [
    ("production", 2000, "years", lambda n: repeated("production", "year", n)),
    ("production", 100, "indices", indices),
    ("depletion", 5000, "steps", lambda n: repeated("depletion", "step", n)),
    ("depletion", 500, "seasons", seasons),
    ("two-stage", 500, "seasons", lambda n: repeated("two-stage", "season", n)),
    ("catch-only", 500, "years", lambda n: repeated("catch-only", "year", n)),
    ("life-cycle", 500, "years", lambda n: small_stocks.one_area(years=n)),
    ("life-cycle", 150, "ages", lambda n: small_stocks.one_area(ages=n)),
    ("life-cycle", 30, "areas", areas),
    ("life-cycle", 100, "nurseries", nurseries),
    ("life-cycle", 100, "surveys", surveys),
    ("tagging", 500, "years", lambda n: tags(years=n)),
    ("tagging", 150, "ages", lambda n: tags(ages=n)),
    ("tagging", 30, "areas", lambda n: tags(areas=n)),
]


@pytest.mark.filterwarnings("ignore::fishlab.FishlabWarning")
@pytest.mark.parametrize(
    ("model", "most", "what", "table"), LIMITS, ids=[f"{row[0]}-{row[2]}" for row in LIMITS]
)
def test_one_more_than_the_limit_is_refused(model, most, what, table):
    options = {"species": "bogue"} if model == "catch-only" else {}
    words = f"The data hold {most + 1:,} {what}, and the {model} model takes at most {most:,}"
    with pytest.raises(InputError, match=words):
        BY_NAME[model](table(most + 1), **options)
    manual = (ROOT / "book" / "reference" / f"{model}.md").read_text(encoding="utf-8")
    assert f"{most:,} {what}" in manual.partition("## Limits")[2]


def test_the_work_on_a_wide_table_grows_with_its_width_and_not_with_the_square(monkeypatch):
    calls, split = [], words._split
    words.meaning.cache_clear()  # or the count would depend on which tests came before
    monkeypatch.setattr(words, "_split", lambda header: calls.append(header) or split(header))
    with pytest.raises(InputError, match="998 indices"):
        BY_NAME["production"](indices(998))
    assert 998 <= len(calls) < 20 * 998
