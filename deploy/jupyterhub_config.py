"""JupyterHub for a class, on one Linux machine. `book/reference/hosting.md` says how to use it."""

import os
import sys
from pathlib import Path

c = get_config()  # noqa: F821 (JupyterHub provides it)

c.JupyterHub.bind_url = (
    "http://127.0.0.1:8000"  # put a proxy with HTTPS in front, since students send passwords
)
c.LocalAuthenticator.allowed_groups = {"fishlab"}  # each student has an account in this group

c.Spawner.cmd = [str(Path(__file__).resolve().with_name("student.sh"))]
c.Spawner.default_url = "/lab/tree/notebooks"
c.Spawner.http_timeout = 120  # seconds, since a whole class may log in at once
c.Spawner.environment = {
    "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.defpath]),
    "OMP_NUM_THREADS": "1",  # or each student's NumPy would take every core
    "OPENBLAS_NUM_THREADS": "1",
}
