"""The language model's keys. The index of one is its tonic's pitch class, plus 12 if minor."""

from accompanist.engrave.writer.spelling import Key

KEYS = 24


def key_index(key: Key) -> int:
    major_tonic = 7 * key.fifths
    return (major_tonic - 3) % 12 + 12 if key.is_minor else major_tonic % 12
