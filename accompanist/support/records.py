"""The JSON files that we store for the user. Each carries the version of its format."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from accompanist.support.errors import AccompanistError
from accompanist.support.files import decode_text, read_bytes, write_atomically

FORMAT_VERSION = 1


class NewerFormat(AccompanistError):
    """The file is from a later release, so it is neither read nor replaced."""


def read_record(path: Path, kind: str) -> dict[str, Any] | None:
    """The file's contents, or None if it is missing, damaged, or not a record of this kind."""
    try:
        record = json.loads(decode_text(read_bytes(path)))
    except (AccompanistError, ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or record.get("format") != f"accompanist {kind}":
        return None
    version = record.get("version")
    if version != FORMAT_VERSION:
        raise NewerFormat(
            f"{path}: version {version!s:.20} is not {FORMAT_VERSION}; it needs a newer Accompanist"
        )
    return record


def write_record(path: Path, kind: str, values: Mapping[str, object]) -> None:
    record = {"format": f"accompanist {kind}", "version": FORMAT_VERSION, **values}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AccompanistError(f"{path.parent}: cannot be made: {error.strerror}") from None
    write_atomically(path, json.dumps(record, indent=2).encode() + b"\n")


def typed(record: Mapping[str, Any], defaults: Mapping[str, object]) -> dict[str, Any]:
    """The values that have their default's type. A damaged value is left out, and no other."""
    return {
        name: record[name]
        for name, default in defaults.items()
        if type(record.get(name)) is type(default)
    }
