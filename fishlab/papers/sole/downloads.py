"""Fetching the real stocks' inputs, which are not ours to ship."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from fishlab.errors import InputError


def fetch(address: str, checksums: Mapping[str, str], home: Path) -> Path:
    """Fetch the files that `home` lacks, check each one's SHA-256, and return that folder."""
    import pooch

    for name, checksum in checksums.items():
        if (home / name).is_file() and pooch.file_hash(home / name) != checksum:
            raise InputError(f"'{home / name}' is not the published file: move it, or choose another folder.")
        try:
            pooch.retrieve(address + name, f"sha256:{checksum}", name, home)
        except OSError as error:
            raise InputError(
                f"Cannot fetch {address}{name} into '{home}' ({type(error).__name__})."
            ) from None
        except ValueError:
            raise InputError(f"{address}{name} has the wrong checksum, so it has not been kept.") from None
    return home
