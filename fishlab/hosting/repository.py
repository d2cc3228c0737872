"""Binder, Colab and a cell that installs fishlab, once `_config.yml` gives the address of a public repository."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass
from urllib.parse import quote

import yaml

from fishlab import paths
from fishlab.errors import InputError

_GITHUB = "https://github.com/"


@dataclass(frozen=True)
class Repository:
    url: str
    branch: str

    def binder(self, notebook: str) -> str:
        """There `deploy/setup.sh` has written the notebooks."""
        source = f"gh/{self._on_github}" if self._on_github else f"git/{quote(self.url, safe='')}"
        page = quote(f"lab/tree/notebooks/{notebook}", safe="")
        return f"https://mybinder.org/v2/{source}/{quote(self.branch, safe='')}?urlpath={page}"

    def colab(self, notebook: str) -> str | None:
        """Colab opens only files that are on GitHub. The notebooks are among the published book's."""
        if not self._on_github:
            return None
        return (
            f"https://colab.research.google.com/github/{self._on_github}/blob/gh-pages/notebooks/{notebook}"
        )

    def installing_cell(self) -> str:
        source = (
            f"{self.url}/archive/{self.branch}.zip" if self._on_github else f"git+{self.url}@{self.branch}"
        )
        return (
            "# This installs fishlab if it is missing, as it is on Colab. That takes a few minutes.\n"
            "import importlib.util\n\n"
            'if importlib.util.find_spec("fishlab") is None:\n'
            f"    %pip install --quiet {source}"
        )

    @property
    def _on_github(self) -> str | None:
        return self.url.removeprefix(_GITHUB) if self.url.startswith(_GITHUB) else None


@functools.cache
def repository() -> Repository | None:
    settings = (
        yaml.safe_load((paths.ROOT / "_config.yml").read_text(encoding="utf-8")).get("repository") or {}
    )
    url, branch = str(settings.get("url") or "").strip(), str(settings.get("branch") or "main")
    if not url:
        return None
    if not re.fullmatch(r"https://[\w.-]+(:\d+)?(/[\w.~-]+){2,}/?", url):
        raise InputError(
            f"In _config.yml, the repository's url must be like {_GITHUB}OWNER/NAME, not '{url}'."
        )
    if not re.fullmatch(r"[\w./-]+", branch):
        raise InputError(f"In _config.yml, '{branch}' is not the name of a branch, such as main.")
    return Repository(url.rstrip("/").removesuffix(".git"), branch)
