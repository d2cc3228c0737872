"""Voila compiles its page's templates again for each visitor, which is half of all that the server does for one."""

from __future__ import annotations

from typing import Any

import jinja2
from voila.exporter import VoilaExporter

from fishlab import libraries

_compiled: dict[str, bytes] = {}
_voilas_environment = libraries.private("voila.exporter:VoilaExporter.environment.fget")


class _InMemory(jinja2.BytecodeCache):
    def load_bytecode(self, bucket: Any) -> None:
        if bucket.key in _compiled:
            bucket.bytecode_from_string(_compiled[bucket.key])

    def dump_bytecode(self, bucket: Any) -> None:
        _compiled[bucket.key] = bucket.bytecode_to_string()


def _environment_with_a_cache(exporter: VoilaExporter) -> jinja2.Environment:
    environment: jinja2.Environment = _voilas_environment(exporter)
    environment.bytecode_cache = _InMemory()
    return environment


def keep_compiled() -> None:
    """Voila takes no cache as a setting, so this replaces the property from which it gets Jinja's environment."""
    VoilaExporter.environment = property(_environment_with_a_cache)
