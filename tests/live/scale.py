"""The soloist's side of the `scale` fixture."""

from tests.accompany.music import words
from tests.jack import wait_for
from tests.playing import evenly, take

TUNE = "C5 D5 E5 F5 G5 A5 B5 C6"
UNDER_TUNE = [48, 50, 52, 53, 55, 57, 59, 60]


def tune(first=0, last=None):
    return take(evenly(words(TUNE, first, last), gap=0.25, start=0.1))


def keys_struck(piano, count):
    wait_for(lambda: len(piano.struck()) >= count)
    return [key for _, key in piano.struck()]
