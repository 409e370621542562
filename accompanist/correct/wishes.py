"""What a user may say of a melody, where it is not to be inferred."""

from fractions import Fraction
from typing import NamedTuple

from accompanist.engrave.writer.grid import TICKS_PER_QUARTER
from accompanist.engrave.writer.spelling import Key
from accompanist.errors import AccompanistError
from accompanist.score.model import Meter
from accompanist.transcribe import wishes as notation

_LONGEST_UPBEAT_QUARTERS = 6


class Wishes(NamedTuple):
    meter: Meter | None = None
    tempo: float | None = None  # quarters per minute
    key: Key | None = None
    upbeat_ticks: int | None = None
    part: str | None = None


def read_wishes(meter: str | None, tempo: object, key: str | None, upbeat: object, part: str | None) -> Wishes:
    common = notation.read_wishes(meter, tempo, key, None)
    return Wishes(common.meter, common.tempo, common.key, None if upbeat is None else _upbeat_ticks(str(upbeat)), part)


def _upbeat_ticks(text: str) -> int:
    try:
        if "e" not in text.lower() and 0 <= (quarters := Fraction(text)) < _LONGEST_UPBEAT_QUARTERS:
            return round(quarters * TICKS_PER_QUARTER)
    except (ValueError, ZeroDivisionError):
        pass
    raise AccompanistError(f"upbeat {text!r:.20} is not a number of quarter notes within a bar, such as 0, 0.5 or 1")
