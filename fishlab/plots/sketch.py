"""A prior as a small inline picture, for tables and forms."""

from __future__ import annotations

import functools

import numpy as np

from fishlab.plots.theme import BLUE
from fishlab.priors import Fixed, Prior
from fishlab.text import three_digits

WIDTH, HEIGHT = 190, 30
LOG_SPAN = 300  # a prior whose 95% spans a larger factor is drawn on a log scale


@functools.lru_cache(256)
def sketch(prior: Prior) -> str:
    """SVG of the density, with the median and the central 95% in words beneath it."""
    if isinstance(prior, Fixed):
        shape, words = f'<path d="M{WIDTH / 2} 2V{HEIGHT}" stroke="{BLUE}" stroke-width="3"/>', "fixed"
    else:
        least = 1e-99 if prior.support[0] >= 0 else -1e99
        start, lower, median, upper, stop = prior.quantile([0.001, 0.025, 0.5, 0.975, 0.99]).clip(least, 1e99)
        on_logs = start > 0 and upper > LOG_SPAN * lower
        x = (np.geomspace if on_logs else np.linspace)(start, stop, 96)
        with np.errstate(all="ignore"):
            log_density = np.nan_to_num(prior.logpdf(x), nan=-np.inf) + (np.log(x) if on_logs else 0)
            heights = HEIGHT - (HEIGHT - 2) * np.exp(log_density - log_density.max())
        points = " ".join(f"{WIDTH * i / 95:.0f},{y:.1f}" for i, y in enumerate(heights))
        shape = f'<polygon points="0,{HEIGHT} {points} {WIDTH},{HEIGHT}" fill="{BLUE}" opacity="0.45"/>'
        words = "{} ({} to {})".format(*(three_digits(float(v)) for v in (median, lower, upper)))
        if on_logs:
            shape += f'<text x="{WIDTH}" y="12" font-size="10" text-anchor="end">log scale</text>'
    return (
        f'<svg class="fishlab-sketch" role="img" aria-label="{words}" width="{WIDTH}" height="{HEIGHT + 15}">'
        f'{shape}<text y="{HEIGHT + 12}" font-size="11">{words}</text></svg>'
    )
