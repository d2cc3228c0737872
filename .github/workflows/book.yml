# Publishes the book on the branch gh-pages. Colab opens the chapters' notebooks from that branch too.
name: Book

on:
  push:
    branches: [main]
  workflow_dispatch:

concurrency:
  group: book
  cancel-in-progress: true

jobs:
  publish:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
          cache: pip
      - name: Name this repository, for the Binder and Colab buttons
        if: ${{ !github.event.repository.private }}
        run: yq --inplace '.repository.url = strenv(GITHUB_SERVER_URL) + "/" + strenv(GITHUB_REPOSITORY)' _config.yml
      - run: python -m pip install --requirement requirements.txt
      - run: fishlab book --strict --out site
      - run: pipx run ghp-import==2.1.0 --no-jekyll --no-history --push --force site
