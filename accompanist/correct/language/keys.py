"""The model's keys. The index of one is its tonic's pitch class, plus 12 if it is minor."""

from accompanist.engrave.pitch import fifths_near
from accompanist.engrave.writer.spelling import Key

KEYS = 24


def index_of(key: Key) -> int:
    return (7 * key.fifths - 3 * key.is_minor) % 12 + 12 * key.is_minor


def key_ending_on(index: int, last_pitch: int) -> Key:
    """Relative keys share their notes, so a last note that is the tonic of one decides between them."""
    is_minor, tonic = divmod(index, 12)
    major = (tonic + 3 * is_minor) % 12
    ending = (int(last_pitch) - major) % 12
    return Key(fifths_near(major, 0.5), ending == 9 or (ending != 0 and bool(is_minor)))
