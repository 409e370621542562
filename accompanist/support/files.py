"""Reading and writing users' files safely."""

import codecs
import csv
import io
import os
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from accompanist.support.errors import AccompanistError
from accompanist.support.limits import FILE_SIZE, MEGABYTE

MIDI_SUFFIXES = (".mid", ".midi")
PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_REPLACE_WAITS_SECONDS = (0.01, 0.05, 0.2, 0.5, 1.0)

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def opened(path: Path) -> Iterator[io.BufferedReader]:
    """Open a file for reading. Any failure becomes an AccompanistError in plain words."""
    try:
        with path.open("rb") as file:
            if not file.peek(1):
                raise AccompanistError("the file is empty; save it again")
            yield file
    except FileNotFoundError:
        raise AccompanistError("no such file; check its name and folder") from None
    except OSError as error:
        raise AccompanistError(f"cannot be read: {error.strerror}") from None


def read_bytes(path: Path) -> bytes:
    with opened(path) as file:
        return read_bounded(file, "the file")


def read_bounded(file: IO[bytes], what: str) -> bytes:
    """Read to the end, but never much past the limit. `what` names the file in the error."""
    data = file.read(FILE_SIZE.most * MEGABYTE + 1)
    FILE_SIZE.check(len(data) / MEGABYTE, what)
    return data


def decode_text(data: bytes, declared: str | None = None) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as declared, else as Windows' Latin-1.

    UTF-8 goes before the declaration because editors convert a file and leave its declaration
    behind, while text in a legacy encoding is almost never valid UTF-8.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace").lstrip("\ufeff")
    # In UTF-16 without a mark, every other byte of ASCII text is zero.
    if len(data) > 3 and (data[0] == data[2] == 0 or data[1] == data[3] == 0):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
        return data.decode(encoding, "replace")
    with suppress(UnicodeError):
        return data.decode("utf-8")
    if declared and not declared.lower().startswith("utf"):
        # Files that declare Shift JIS often use Windows' superset of it.
        encoding = "cp932" if declared.lower() == "shift_jis" else declared
        with suppress(ValueError, LookupError):
            return data.decode(encoding)
    return data.decode("cp1252", "replace")


def csv_bytes(header: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow([as_text(cell) if isinstance(cell, str) else cell for cell in row])
    return text.getvalue().encode(errors="replace")


def as_text(cell: str) -> str:
    """Escape a cell that starts like a formula, which a spreadsheet would run."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def check_output(path: Path, suffixes: Iterable[str], inputs: Iterable[str | Path]) -> None:
    """Refuse an output that has an unknown suffix, has no folder, or is one of the inputs."""
    suffixes = tuple(suffixes)
    if path.suffix.lower() not in suffixes:
        raise AccompanistError(f"{path}: the suffix picks the format; use {' or '.join(suffixes)}")
    if not os.path.isdir(path.parent):  # noqa: PTH112 - Path.is_dir raises on an impossible name
        raise AccompanistError(f"{path}: there is no folder {path.parent}; make it first")
    for source in inputs:
        with suppress(OSError):
            if path.samefile(source):
                raise AccompanistError(
                    f"{path}: this is also an input; choose another name for the output"
                )


def write_atomically(path: Path, data: bytes) -> None:
    """Write the whole file or nothing: after any failure the path holds what it held before."""
    target = Path(os.path.realpath(path))  # Path.resolve raises on a loop of links
    draft = target.with_name(f".accompanist-{os.getpid()}-{threading.get_native_id()}.part")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _replace(draft, target)
    except OSError as error:
        raise AccompanistError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    """Retry, since Windows refuses while a virus scanner or a sync client has the file open."""
    for seconds in _REPLACE_WAITS_SECONDS:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(seconds)
    draft.replace(target)
