"""Music for the Engine's tests, and ways to play it."""

import pytest
from mido import Message

from accompanist.accompany.assembly import assemble_for_midi
from accompanist.accompany.replay import replay
from accompanist.midi.performance import is_key_press, is_key_release
from accompanist.settings.model import make_settings
from tests.playing import take

MELODY = "C5 D5 E5 F5 | G5 A5 B5 C6 | B5 G5 E5 C5 | D5 F5 A5 F5 | E5 G5 C6 G5 | A5 D5 B4 C5"
BASS = list(range(24, 72))  # every eighth has a pitch of its own, so a pitch tells the place
NAMES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"]
EIGHTHS = " | ".join(
    " ".join(f"{NAMES[key % 12]}{key // 12 - 1}:.5" for key in BASS[i : i + 8])
    for i in range(0, 48, 8)
)
SOFT_PEDAL = Message("control_change", control=67, value=127)


def sent(score, notes, extra=(), velocity=70, expected=(), **settings):
    return replay(
        assemble_for_midi(score, make_settings(**settings), expected),
        take(notes, extra=extra, velocity=velocity),
    ).accompaniment


def strikes(score, notes, **options):
    return [
        (seconds, message.note) for seconds, message in sent(score, notes, **options).key_presses()
    ]


def words(text, first, last=None):
    return " ".join(text.replace("|", " ").split()[first:last])


def sounded(score, notes, **options):
    """(onset, release, pitch, velocity) of each note."""
    found = []
    down = {}
    for seconds, message in sent(score, notes, **options).messages:
        if is_key_press(message):
            down[message.channel, message.note] = seconds, message.velocity
        elif is_key_release(message):
            onset, velocity = down.pop((message.channel, message.note))
            found.append((onset, seconds, message.note, velocity))
    assert not down
    return sorted(found)


def about(notes, seconds=0.04):
    """The accompaniment comes a little after the melody, as a pianist's left hand does."""
    return [(pytest.approx(when, abs=seconds), key) for when, key in notes]
