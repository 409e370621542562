"""The language model: the chance of the next (place in the bar, pitch or rest) after the last, in a major or minor key.

Pitches count from the tonic, so transposing changes nothing.
"""

import io
import zipfile
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from accompanist.correct import SHIPPED_STYLE
from accompanist.correct.melody import TICKS_PER_PLACE, Barring, Melody
from accompanist.score.model import Meter
from accompanist.support.arrays import Floats, Indices
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import read_bytes
from accompanist.support.kernels import kernel_part
from accompanist.support.limits import FILE_SIZE, MEGABYTE

FORMAT_VERSION = 1
REST = -1
FAMILIES = {
    "2/4": 24,
    "3/4": 36,
    "4/4": 48,
    "6/8": 36,
}  # the meters that have tables, and their places
# the last of each is a rest; moves go up to an octave either way
DEGREES = 13
MOVES = 26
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
_SHORTEST_REST_TICKS = 48
_JOINT_SMOOTHING = 2000.0
_LEVEL_SMOOTHING = 100.0
_PLACE_SMOOTHING = 20.0
_LEAST_CHANCE = 1e-7


@kernel_part
def degree_and_move(
    pitch: Indices, following: Indices, tonic: Indices | int
) -> tuple[Indices, Indices]:
    """The indices of a table, for numbers or arrays. After a rest the move is to a degree."""
    rests = pitch == REST
    stops = following == REST
    leap = np.minimum(np.maximum(following - pitch, -12), 12) + 12
    move: Any = stops * (MOVES - 1) + (1 - stops) * (
        rests * ((following - tonic) % 12) + (1 - rests) * leap
    )
    degree: Any = rests * (DEGREES - 1) + (1 - rests) * ((pitch - tonic) % 12)
    return degree, move


def family_of(meter: Meter) -> str:
    if meter.unit >= 8 and meter.count % 3 == 0:
        return "6/8"
    return "2/4" if meter.bar_quarters == 2 else "3/4" if meter.count % 3 == 0 else "4/4"


def places_of(barring: Barring, ticks: Indices) -> Indices:
    return barring.within_bar(ticks) // TICKS_PER_PLACE % FAMILIES[family_of(barring.meter)]


def with_rests(melody: Melody) -> tuple[Floats, Floats, Indices]:
    """The starts, pitches and notes of the paper's symbols. A rest begins on an eighth, and has the note before it."""
    ends = np.maximum(np.rint(melody.ends[:-1] / 24), np.rint(melody.starts[:-1] / 24) + 1) * 24
    after = np.flatnonzero(melody.starts[1:] - ends > _SHORTEST_REST_TICKS - 12)
    columns = (
        (melody.starts, ends[after]),
        (melody.pitches, REST),
        (np.arange(len(melody.starts)), after),
    )
    starts, pitches, notes = (np.insert(column, after + 1, added) for column, added in columns)
    return starts.astype(float), pitches.astype(float), notes.astype(np.intp)


def table_name(family: str, has_rests: bool) -> str:
    return family.replace("/", "-") + "-rests" * has_rests


def table_shape(family: str) -> tuple[int, ...]:
    """Mode, place, degree, next place, move."""
    return 2, FAMILIES[family], DEGREES, FAMILIES[family], MOVES


def smoothed(counts: Floats, family: str) -> Floats:
    """The joint chances fall back on those of the rhythm times those of the pitch, given the beats that it joins."""

    def shares(table: Floats) -> Floats:
        found: Floats = table / table.sum(axis=-1, keepdims=True)
        return found

    places = np.arange(FAMILIES[family])
    beat = 18 if family == "6/8" else 12
    level = np.argmax([places % period == 0 for period in (beat, 6, 3, 1)], axis=0)
    steps = (places - places[:, None] - 1) % len(places) + 1
    plain = shares(np.array([1, 0.6, 0.15, 0.01])[level] / (steps + 3.0) ** 2)
    rhythm = shares(counts.sum(axis=(0, 2, 4)) + _PLACE_SMOOTHING * plain)
    by_places = counts.transpose(1, 3, 0, 2, 4)
    overall = shares(by_places.sum(axis=(0, 1)) + 0.3 * np.exp(-abs(np.arange(MOVES) - 12) / 6))
    kinds = np.digitize(steps, (5, 10, 20)) * 2 + (level == 0)
    pitch = np.array(
        [
            shares(by_places[kinds == kind].sum(axis=0) + _LEVEL_SMOOTHING * overall)
            for kind in range(8)
        ]
    )
    joint = counts + _JOINT_SMOOTHING * (rhythm[:, :, None, None, None] * pitch[kinds]).transpose(
        2, 0, 3, 1, 4
    )
    chances: Floats = np.maximum(joint / joint.sum(axis=(3, 4), keepdims=True), _LEAST_CHANCE)
    return np.ascontiguousarray(chances)


class Style:
    """Counts of transitions, for each family of meters, with rests as the paper has them and without."""

    def __init__(self, counts: dict[str, Floats]) -> None:
        self._counts = counts
        self.chances = cache(self._chances)
        self.openings = cache(self._openings)

    def counts(self, family: str, has_rests: bool) -> Floats:
        return self._counts[table_name(family, has_rests)].astype(float)

    def _chances(self, family: str, has_rests: bool) -> Floats:
        return smoothed(self.counts(family, has_rests), family)

    def _openings(self, family: str) -> Floats:
        """By mode, place and degree. A tune begins as a phrase does after a rest."""
        counts = self.counts(family, True)[:, :, -1, :, :12].sum(axis=1)
        places = counts.sum(axis=(0, 2)) + 0.1
        degrees = counts.sum(axis=1) + 0.5
        found: Floats = (places / places.sum())[:, None] * (
            degrees / degrees.sum(axis=1, keepdims=True)
        )[:, None]
        return found

    def file_bytes(self) -> bytes:
        contents = io.BytesIO()
        tables = {name: table.round(1).astype("f4") for name, table in self._counts.items()}
        np.savez_compressed(contents, allow_pickle=False, version=FORMAT_VERSION, **tables)
        return contents.getvalue()


@cache
def shipped_style() -> Style:
    return read_style(SHIPPED_STYLE)


def read_style(path: Path) -> Style:
    shapes = {
        table_name(family, rests): table_shape(family)
        for family in FAMILIES
        for rests in (False, True)
    }
    with naming(path):
        data = io.BytesIO(read_bytes(path))
        with (
            suppress(*_DAMAGE),
            zipfile.ZipFile(data) as archive,
            np.lib.npyio.NpzFile(data) as file,
        ):
            FILE_SIZE.check(
                sum(member.file_size for member in archive.infolist()) / MEGABYTE, "unpacked, it"
            )
            if int(file["version"]) != FORMAT_VERSION:
                raise AccompanistError(
                    f"this style is not of version {FORMAT_VERSION}; it needs a newer Accompanist"
                )
            counts = {name: file[name].reshape(shape) for name, shape in shapes.items()}
            if all(0 <= table.min() <= table.max() < np.inf for table in counts.values()):
                return Style(counts)
        raise AccompanistError(
            "this is not a style; make one with `accompanist correct --train FOLDER`"
        )
