"""What a user may say of a take, where it is not to be inferred."""

import re
from typing import NamedTuple

from accompanist.config import check_setting
from accompanist.engrave.writer.grid import SHORTEST_TICKS, TICKS_PER_QUARTER
from accompanist.engrave.writer.spelling import Key
from accompanist.errors import AccompanistError
from accompanist.score.model import Meter
from accompanist.transcribe.meters import METERS

_SHORTEST = ("4", "8", "16", "32", "64")
_KEY = re.compile(r"([a-g])[ -]?(#|♯|sharp|b|♭|flat)?[ -]?(m|min|minor|maj|major)?")


class Wishes(NamedTuple):
    meter: Meter | None = None
    tempo: float | None = None  # quarters per minute
    key: Key | None = None
    shortest_ticks: int = SHORTEST_TICKS


def read_wishes(meter: str | None, tempo: object, key: str | None, shortest: object) -> Wishes:
    meters = {str(each): each for each in METERS}
    if meter is not None and meter.replace(" ", "") not in meters:
        raise AccompanistError(f"meter {meter!r:.20} is not one of {', '.join(meters)}")
    if shortest is not None and (shortest := str(shortest).strip().removeprefix("1/")) not in _SHORTEST:
        raise AccompanistError(
            f"shortest {shortest!r:.20} is not one of {', '.join(_SHORTEST)}; 16 is a sixteenth note"
        )
    wishes = Wishes(
        meters[meter.replace(" ", "")] if meter else None,
        check_setting("tempo", tempo),
        None if key is None else _read_key(key),
        4 * TICKS_PER_QUARTER // int(str(shortest or 64)),
    )
    if shortest == "4" and wishes.meter and wishes.meter.unit == 8:
        raise AccompanistError(f"{wishes.meter} needs eighth notes; give 8 or more as the shortest")
    return wishes


def _read_key(text: str) -> Key:
    if not (found := _KEY.fullmatch(text.strip().lower())):
        raise AccompanistError(f"key {text!r:.20} is not understood; write it as G, Eb, F#m or 'C minor'")
    is_minor = found[3] in ("m", "min", "minor")
    alter = 0 if not found[2] else 1 if found[2] in ("#", "♯", "sharp") else -1
    fifths = "fcgdaeb".index(found[1]) - 1 + 7 * alter - 3 * is_minor
    if abs(fifths) > 7:
        raise AccompanistError(f"key {text!r} has no signature; write {Key(fifths - 12 * alter, is_minor)}")
    return Key(fifths, is_minor)
