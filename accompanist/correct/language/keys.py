"""The model's keys. The index of one is its tonic's pitch class, plus 12 if it is minor."""

from accompanist.engrave.writer.spelling import Key

KEYS = 24


def index_of(key: Key) -> int:
    return (7 * key.fifths - 3 * key.is_minor) % 12 + 12 * key.is_minor
