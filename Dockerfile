# Serves the book and the labs, with the book built and the models compiled. It is also JupyterHub's image on Kubernetes.
FROM python:3.12-slim

# Machine code is otherwise good only for the kind of processor that built the image.
ENV NUMBA_CPU_NAME=generic FISHLAB_CACHE=/opt/fishlab/_build/cache PATH=/opt/fishlab/.venv/bin:$PATH

# JupyterHub's chart expects this name and number.
RUN useradd --create-home --uid 1000 jovyan
COPY --chown=jovyan . /opt/fishlab
USER jovyan
RUN python -m venv /opt/fishlab/.venv && /opt/fishlab/deploy/setup.sh --hub

WORKDIR /home/jovyan
EXPOSE 8866
CMD ["fishlab", "serve", "--host", "0.0.0.0", "--no-browser"]
