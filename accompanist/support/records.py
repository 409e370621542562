"""The JSON files that we store for the user. Each carries the version of its format."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from accompanist.support.errors import AccompanistError
from accompanist.support.files import decode_text, read_bytes, write_atomically

FORMAT_VERSION = 1


class NewerFormat(AccompanistError):
    """Such a file is neither read nor replaced."""


def read_record(path: Path, kind: str) -> dict[str, Any] | None:
    """None if the file is missing, damaged, or not ours."""
    try:
        record = json.loads(decode_text(read_bytes(path)))
    except (AccompanistError, ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or record.get("format") != f"accompanist {kind}":
        return None
    if (version := record.get("version")) != FORMAT_VERSION:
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
    """The values that are of their default's type, so that one damaged value costs only itself."""
    return {
        name: record[name]
        for name, default in defaults.items()
        if type(record.get(name)) is type(default)
    }
