name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11" }
          - { os: windows-latest, python: "3.13" }
          - { os: macos-latest, python: "3.14" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Install as a student does
        run: python -m pip install --requirement requirements.txt
      - run: fishlab fit production albacore --seed 1
      - name: Add the tests' tools
        run: python -m pip install --requirement requirements-dev.txt --editable .
      - run: ruff check . && ruff format --check . && mypy
        if: runner.os == 'Linux'
      - run: pytest --numprocesses auto --dist loadfile --no-loadscope-reorder
        env:
          PYTHONUTF8: "1" # for the tests' own reading of files
