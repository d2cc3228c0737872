"""How long each model's statement takes when it is sampled as it is written. Run it on a quiet machine.

Each model's first example is fitted in a new process, which is stopped after `MINUTES`. Name models to run only those.
"""

from __future__ import annotations

import subprocess
import sys

from fishlab.models import MODELS

MINUTES = 6
SCRIPT = """
import sys
from fishlab.models import find_model

kind = find_model(sys.argv[1])
data, options = kind.examples[0]
fit = kind(data, **options).fit(seed=1, plain=True)
seconds, summary = fit.sampling.seconds, fit.summary()
print(
    f"{kind.name}, on {data}: {seconds['compile']:.0f} s compiling and {seconds['sample']:.0f} s sampling",
    f"{fit.sampling.draws:,} draws a chain. Converged: {fit.converged}, with R-hat {summary['r_hat'].max():.3f},",
    f"ESS {summary['ess'].min():.0f} and {fit.sampling.divergent_share:.1%} divergent",
)
"""

if __name__ == "__main__":
    for name in sys.argv[1:] or [kind.name for kind in MODELS]:
        try:
            subprocess.run([sys.executable, "-c", SCRIPT, name], check=True, timeout=60 * MINUTES)
        except subprocess.TimeoutExpired:
            print(f"{name}: not finished after {MINUTES} minutes", flush=True)
