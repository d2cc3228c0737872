"""A study's folder: `study.json`, and `replicates.jsonl` with one line for each finished replicate."""

from __future__ import annotations

import gzip
import json
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import filelock

from fishlab.errors import InputError
from fishlab.files import refusing, replacing
from fishlab.studies.replicate import Record

FORMAT_VERSION = 1
HEADER, RECORDS, LOCK = "study.json", "replicates.jsonl", ".lock"
PACKED = f"{RECORDS}.gz"  # earlier lines, which is how the book's studies are stored


def read_header(folder: Path) -> dict[str, Any]:
    try:
        header = json.loads((folder / HEADER).read_text(encoding="utf-8"))
        newer = header["fishlab_study"] > FORMAT_VERSION
        is_whole = header.keys() >= {"name", "seed", "quantities", "scenarios"}
    except (OSError, ValueError, KeyError, TypeError):
        is_whole = False
    if not is_whole:
        raise InputError(f"'{folder}' is not a study's folder, or its {HEADER} is damaged.")
    if newer:
        raise InputError(f"'{folder}' was written by a newer fishlab: upgrade to open it.")
    return header


def read_records(folder: Path) -> dict[tuple[str, int], Record]:
    """The latest record of each replicate. A last line with no end was cut off, and is as good as not written."""
    try:
        packed = gzip.decompress((folder / PACKED).read_bytes()) if (folder / PACKED).exists() else b""
    except (OSError, EOFError, zlib.error):
        raise InputError(
            f"'{folder / PACKED}' is damaged: delete it, and its replicates will run again."
        ) from None
    plain = (folder / RECORDS).read_bytes() if (folder / RECORDS).exists() else b""
    return _records(packed, folder / PACKED) | _records(plain, folder / RECORDS)


def pack(folder: Path) -> None:
    """Compress the records in a set order, so that a rerun changes nothing."""
    records = read_records(folder)
    with replacing(folder / PACKED) as temporary:
        temporary.write_bytes(gzip.compress(b"".join(line(records[key]) for key in sorted(records)), mtime=0))
    for name in (RECORDS, LOCK):
        (folder / name).unlink(missing_ok=True)


def _records(content: bytes, file: Path) -> dict[tuple[str, int], Record]:
    records = {}
    for number, line in enumerate(content.split(b"\n")[:-1], 1):
        try:
            record = json.loads(line)
            records[record["scenario"], record["replicate"]] = record
            is_whole = ("note" if record["status"] == "error" else "estimates") in record
        except (ValueError, KeyError, TypeError):
            is_whole = False
        if not is_whole:
            raise InputError(f"Line {number} of '{file}' is damaged: delete it, and it will run again.")
    return records


def line(record: Record) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


@contextmanager
def writing(folder: Path, header: dict[str, Any]) -> Iterator[Callable[[Record], None]]:
    """Take a new folder, or one of the same study, and yield a function that saves a record."""

    def save(record: Record) -> None:
        failure = f"The study stopped, and resumes if run again, because it cannot write to '{folder}'"
        with refusing(failure), (folder / RECORDS).open("ab") as file:
            file.write(line(record))
            file.flush()
            os.fsync(file.fileno())

    with ExitStack() as stack:
        with refusing(f"Cannot write to the folder '{folder}'"):
            folder.mkdir(parents=True, exist_ok=True)
            if not (folder / HEADER).exists() and any(f.name[0] != "." for f in folder.iterdir()):
                raise InputError(f"'{folder}' holds other files: name a new or empty folder for the study.")
            try:
                stack.enter_context(filelock.FileLock(folder / LOCK, timeout=0))
            except filelock.Timeout:
                raise InputError(
                    f"Another run of the study is writing to '{folder}': let it end first."
                ) from None
            _write_header(folder, header)
            with (folder / RECORDS).open("ab") as file:
                file.truncate((folder / RECORDS).read_bytes().rfind(b"\n") + 1)
        yield save


def _write_header(folder: Path, header: dict[str, Any]) -> None:
    if (folder / HEADER).exists():
        old = read_header(folder)
        for key in ("name", "seed", "quantities"):
            if old[key] != header[key]:
                raise InputError(
                    f"'{folder}' holds a study with {key} {old[key]}, not {header[key]}: name another."
                )
        header = header | {"scenarios": old["scenarios"] | header["scenarios"]}
    with replacing(folder / HEADER) as temporary:
        text = json.dumps({"fishlab_study": FORMAT_VERSION} | header, indent=1)
        temporary.write_text(text + "\n", encoding="utf-8")
