"""Records each model's equations as checked. `make checked` runs this, once its accelerator has passed its tests."""

import inspect
import re
from pathlib import Path

from fishlab.models import MODELS
from fishlab.models.edits import definition

for kind in MODELS:
    digest, file = definition(kind)[0], Path(inspect.getfile(kind))
    if digest != kind._checked:
        text = file.read_text(encoding="utf-8")
        file.write_text(
            re.sub(r'_checked = ".*"', f'_checked = "{digest}"', text), encoding="utf-8", newline="\n"
        )
        print(f"Recorded the {kind.name} model as checked.")
