"""A language model's file: a NumPy archive of its counts, which users make and keep."""

import io
import zipfile
import zlib
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from accompanist.correct import SHIPPED_STYLE
from accompanist.correct.language.model import FAMILIES, LanguageModel, table_shape
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import read_bytes
from accompanist.support.limits import FILE_SIZE, MEGABYTE

# Users keep these files, so this version is their own, and not that of our fitted weights.
FORMAT_VERSION = 1
# What reading a damaged archive may raise
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    KeyError,
    ValueError,
    TypeError,
    EOFError,
    MemoryError,
    RuntimeError,
    OSError,
)


def style_bytes(model: LanguageModel) -> bytes:
    tables = {_name(*key): table.round(1).astype("f4") for key, table in model.tables.items()}
    contents = io.BytesIO()
    np.savez_compressed(contents, allow_pickle=False, version=FORMAT_VERSION, **tables)
    return contents.getvalue()


@cache
def shipped_style() -> LanguageModel:
    return read_style(SHIPPED_STYLE)


def read_style(path: Path) -> LanguageModel:
    with naming(path):
        contents = io.BytesIO(read_bytes(path))
        with suppress(*_DAMAGE):
            return _unpack(contents)
        raise AccompanistError(
            "this is not a style; make one with `accompanist correct --train FOLDER`"
        )


def _unpack(contents: io.BytesIO) -> LanguageModel:
    with zipfile.ZipFile(contents) as archive, np.lib.npyio.NpzFile(contents) as file:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        FILE_SIZE.check(unpacked_bytes / MEGABYTE, "unpacked, it")
        if int(file["version"]) != FORMAT_VERSION:
            raise AccompanistError(
                f"this style is not of version {FORMAT_VERSION}; it needs a newer Accompanist"
            )
        tables = {}
        for family, has_rests in product(FAMILIES, (False, True)):
            table = file[_name(family, has_rests)].reshape(table_shape(family))
            if not 0 <= table.min() <= table.max() < np.inf:
                raise ValueError("these are no counts")
            tables[family, has_rests] = table
    return LanguageModel(tables)


def _name(family: str, has_rests: bool) -> str:
    name = family.replace("/", "-")
    return f"{name}-rests" if has_rests else name
