"""The tagging model in words: its quantities and its options."""

from __future__ import annotations

from fishlab.models.description import YEARLY, Quantity, Words
from fishlab.models.options import Option

QUANTITIES = {
    "T": Quantity("Yearly movement", "T"),
    "reporting": Quantity("Reporting rate"),
    "M": Quantity("Natural mortality", "M", YEARLY),
}

OPTIONS = {
    "likelihood": Option(
        "Likelihood of the tag returns",
        "The multinomial allows for chance in which fish are caught. The binomial gives intervals that are too narrow.",
    ),
    "move_at_release": Option(
        "Tagged fish also move on release",
        "Fish move at the end of each year. Choose yes if some were caught elsewhere in the year of their release.",
    ),
}

WORDS = Words(
    needs="tags released and returned",
    quantities=QUANTITIES,
    options=OPTIONS,
    main_options=("likelihood", "move_at_release"),
)
