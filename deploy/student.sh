#!/bin/sh
# JupyterHub runs this as the student, to start her server. The first time, she gets her own copies of the notebooks
# and of the compiled models. Students must not share a cache that they can write to, since it holds code.
set -eu
fishlab=$(cd "$(dirname "$0")/.." && pwd)

[ -d "$HOME/notebooks" ] || cp -R "$fishlab/notebooks" "$HOME/"
if [ -z "${FISHLAB_CACHE:-}" ]; then
    export FISHLAB_CACHE="$HOME/.cache/fishlab"
    mkdir -p "$FISHLAB_CACHE/compiled"
    cp -u "$fishlab"/_build/cache/compiled/*.pickle "$FISHLAB_CACHE/compiled/" || true
fi

exec jupyterhub-singleuser \
    --MappingKernelManager.cull_idle_timeout=3600 \
    --LabApp.extension_manager=readonly \
    --LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate \
    "$@"
