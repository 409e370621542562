"""What a user may say about the notation, so that it need not be inferred."""

import re
from fractions import Fraction
from typing import NamedTuple

from accompanist.engrave.writer.spelling import Key
from accompanist.score.model import Meter
from accompanist.score.ticks import SHORTEST_TICKS, TICKS_PER_QUARTER
from accompanist.settings.checks import check_setting
from accompanist.support.errors import AccompanistError
from accompanist.transcribe.meters import METERS, bar_ticks

_SHORTEST_VALUES = ("4", "8", "16", "32", "64")
_METER_NAMES = ", ".join(map(str, METERS))
_METER = re.compile(r"([1-9][0-9]?)/(1|2|4|8|16|32)")
_UPBEAT = re.compile(r"[0-5]?(\.\d{1,6})?|\d/[1-4]")
_KEY = re.compile(r"([a-g])[ -]?(#|♯|sharp|b|♭|flat)?[ -]?(m|min|minor|maj|major)?")
_ALTERS = {None: 0, "#": 1, "♯": 1, "sharp": 1, "b": -1, "♭": -1, "flat": -1}


class NotationHints(NamedTuple):
    meter: Meter | None = None
    tempo: float | None = None  # quarters per minute
    key: Key | None = None
    shortest_ticks: int = SHORTEST_TICKS
    upbeat_ticks: int | None = None  # from the first note to a barline

    def check_upbeat(self, meter: Meter) -> None:
        if self.upbeat_ticks is not None and self.upbeat_ticks >= bar_ticks(meter):
            raise AccompanistError(
                f"the upbeat is not shorter than a bar of {meter}; check it, or give --meter"
            )

    def first_position(self, meter: Meter) -> int | None:
        """The first note's ticks from its downbeat, if the upbeat was given."""
        self.check_upbeat(meter)
        if self.upbeat_ticks is None:
            return None
        return -self.upbeat_ticks % bar_ticks(meter)


def read_hints(
    meter: str | None,
    tempo: object,
    key: str | None,
    shortest: object = None,
    upbeat: object = None,
) -> NotationHints:
    """Hints as the user wrote them. The meter must be one of METERS."""
    hints = read_hints_in_any_meter(meter, tempo, key, shortest, upbeat)
    check_usual_meter(hints.meter)
    return hints


def read_hints_in_any_meter(
    meter: str | None,
    tempo: object,
    key: str | None,
    shortest: object = None,
    upbeat: object = None,
) -> NotationHints:
    """As `read_hints`, for a file that may turn out to be sequenced."""
    hints = NotationHints(
        meter=None if meter is None else _read_meter(meter),
        shortest_ticks=SHORTEST_TICKS if shortest is None else _read_shortest(str(shortest)),
        tempo=check_setting("tempo", tempo),
        key=None if key is None else _read_key(key),
        upbeat_ticks=None if upbeat is None else _read_upbeat(str(upbeat)),
    )
    if hints.shortest_ticks == TICKS_PER_QUARTER and hints.meter and hints.meter.unit == 8:
        raise AccompanistError(f"{hints.meter} needs eighth notes; give 8 or more as the shortest")
    return hints


def check_usual_meter(meter: Meter | None, advice: str = "") -> None:
    """Only the usual meters can be found in free playing."""
    if meter and meter not in METERS:
        raise AccompanistError(f"meter '{meter}' is not one of {_METER_NAMES}{advice}")


def _read_meter(text: str) -> Meter:
    found = _METER.fullmatch(text.replace(" ", ""))
    if not found:
        raise AccompanistError(f"meter {text!r:.20} is not one of {_METER_NAMES}")
    return Meter(int(found[1]), int(found[2]))


def _read_shortest(text: str) -> int:
    """In ticks."""
    value = text.strip().removeprefix("1/")
    if value not in _SHORTEST_VALUES:
        choices = ", ".join(_SHORTEST_VALUES)
        raise AccompanistError(
            f"shortest {value!r:.20} is not one of {choices}; 16 is a sixteenth note"
        )
    return 4 * TICKS_PER_QUARTER // int(value)


def _read_upbeat(text: str) -> int:
    """In ticks, to the nearest sixteenth."""
    if not text.strip() or not _UPBEAT.fullmatch(text.strip()):
        raise AccompanistError(
            f"upbeat {text!r:.20} is not a number of quarter notes within a bar,"
            " such as 0, 0.5 or 1"
        )
    return round(4 * Fraction(text)) * TICKS_PER_QUARTER // 4


def _read_key(text: str) -> Key:
    found = _KEY.fullmatch(text.strip().lower())
    if not found:
        raise AccompanistError(
            f"key {text!r:.20} is not understood; write it as G, Eb, F#m or 'C minor'"
        )
    letter, accidental, mode = found.groups()
    is_minor = mode in ("m", "min", "minor")
    alter = _ALTERS[accidental]
    tonic_fifths = "fcgdaeb".index(letter) - 1 + 7 * alter
    fifths = tonic_fifths - 3 if is_minor else tonic_fifths
    if abs(fifths) > 7:
        enharmonic = Key(fifths - 12 * alter, is_minor)
        raise AccompanistError(f"key {text!r} has no signature; write {enharmonic}")
    return Key(fifths, is_minor)
