#!/bin/sh
# Prepares a machine so that nobody who uses it has to wait. Binder, the dev container and the Dockerfile all run this.
# It installs into whichever `python` comes first, and may be run again.
set -eu
cd "$(dirname "$0")/.."

python -m pip install --no-cache-dir --requirement requirements.txt
python -m pip install --no-cache-dir --no-deps --editable . # so that an edit to a model takes effect
if [ "${1:-}" = --hub ]; then
    python -m pip install --no-cache-dir --constraint requirements-dev.txt jupyterhub
fi

[ -d notebooks ] || python -m fishlab notebooks notebooks
python -m fishlab compile
python -m fishlab book
