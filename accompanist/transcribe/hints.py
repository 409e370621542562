"""What a user may say of a take, where it is not to be inferred."""

import re
from fractions import Fraction
from typing import NamedTuple

from accompanist.engrave.writer.spelling import Key
from accompanist.score.model import Meter
from accompanist.score.ticks import SHORTEST_TICKS, TICKS_PER_QUARTER, to_ticks
from accompanist.settings.checks import check_setting
from accompanist.support.errors import AccompanistError
from accompanist.transcribe.meters import METERS

_SHORTEST = ("4", "8", "16", "32", "64")
_METER_NAMES = ", ".join(map(str, METERS))
_KEY = re.compile(r"([a-g])[ -]?(#|♯|sharp|b|♭|flat)?[ -]?(m|min|minor|maj|major)?")


class NotationHints(NamedTuple):
    meter: Meter | None = None
    tempo: float | None = None  # quarters per minute
    key: Key | None = None
    shortest_ticks: int = SHORTEST_TICKS
    upbeat_ticks: int | None = None  # from the first note to a barline

    def opening_place(self, meter: Meter) -> int | None:
        """The first note's ticks from its downbeat."""
        if self.upbeat_ticks is not None and self.upbeat_ticks >= to_ticks(meter.bar_quarters):
            raise AccompanistError(
                f"the upbeat is not shorter than a bar of {meter}; check it, or give --meter"
            )
        return (
            None if self.upbeat_ticks is None else -self.upbeat_ticks % to_ticks(meter.bar_quarters)
        )


def read_hints(
    meter: str | None,
    tempo: object,
    key: str | None,
    shortest: object = None,
    upbeat: object = None,
) -> NotationHints:
    wishes = read_wishes_in_any_meter(meter, tempo, key, shortest, upbeat)
    check_usual_meter(wishes.meter)
    return wishes


def read_wishes_in_any_meter(
    meter: str | None,
    tempo: object,
    key: str | None,
    shortest: object = None,
    upbeat: object = None,
) -> NotationHints:
    given_meter = None if meter is None else _read_meter(meter)
    if (
        shortest is not None
        and (shortest := str(shortest).strip().removeprefix("1/")) not in _SHORTEST
    ):
        raise AccompanistError(
            f"shortest {shortest!r:.20} is not one of {', '.join(_SHORTEST)}; 16 is a sixteenth note"
        )
    wishes = NotationHints(
        given_meter,
        check_setting("tempo", tempo),
        None if key is None else _read_key(key),
        4 * TICKS_PER_QUARTER // int(str(shortest or 64)),
        None if upbeat is None else _read_upbeat(str(upbeat)),
    )
    if shortest == "4" and wishes.meter and wishes.meter.unit == 8:
        raise AccompanistError(f"{wishes.meter} needs eighth notes; give 8 or more as the shortest")
    return wishes


def check_usual_meter(meter: Meter | None, advice: str = "") -> None:
    """Only these can be found in free playing."""
    if meter and meter not in METERS:
        raise AccompanistError(f"meter '{meter}' is not one of {_METER_NAMES}{advice}")


def _read_meter(text: str) -> Meter:
    if not (found := re.fullmatch(r"([1-9][0-9]?)/(1|2|4|8|16|32)", text.replace(" ", ""))):
        raise AccompanistError(f"meter {text!r:.20} is not one of {_METER_NAMES}")
    return Meter(int(found[1]), int(found[2]))


def _read_upbeat(text: str) -> int:
    """To the nearest sixteenth."""
    if not re.fullmatch(r"[0-5]?(\.\d{1,6})?|\d/[1-4]", text.strip()) or not text.strip():
        raise AccompanistError(
            f"upbeat {text!r:.20} is not a number of quarter notes within a bar, such as 0, 0.5 or 1"
        )
    return round(4 * Fraction(text)) * TICKS_PER_QUARTER // 4


def _read_key(text: str) -> Key:
    if not (found := _KEY.fullmatch(text.strip().lower())):
        raise AccompanistError(
            f"key {text!r:.20} is not understood; write it as G, Eb, F#m or 'C minor'"
        )
    is_minor = found[3] in ("m", "min", "minor")
    alter = 0 if not found[2] else 1 if found[2] in ("#", "♯", "sharp") else -1
    fifths = "fcgdaeb".index(found[1]) - 1 + 7 * alter - 3 * is_minor
    if abs(fifths) > 7:
        raise AccompanistError(
            f"key {text!r} has no signature; write {Key(fifths - 12 * alter, is_minor)}"
        )
    return Key(fifths, is_minor)
