# Values for JupyterHub's Helm chart, for a class. `book/reference/hosting.md` says how to use them.
# Add your own way of logging in under `hub.config`, and HTTPS under `proxy`: the chart's default lets anyone in.
singleuser:
  image:
    name: fishlab # built from the Dockerfile, and pushed to where the cluster can fetch it
    tag: class
  cmd: /opt/fishlab/deploy/student.sh
  defaultUrl: /lab/tree/notebooks
  startTimeout: 600
  memory:
    guarantee: 1G
    limit: 4G # the life-cycle model needs this
  cpu:
    guarantee: 0.5
    limit: 2
  storage:
    capacity: 2Gi
  extraEnv:
    OMP_NUM_THREADS: "1"
    OPENBLAS_NUM_THREADS: "1"

cull:
  enabled: true
  timeout: 3600
