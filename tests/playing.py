"""Takes and MIDI files for tests."""

import struct
import subprocess
import sys

import pytest
from mido import Message

from accompanist.midi.performance import Performance, TimedMessage, is_key_press, is_key_release

COMMAND = [sys.executable, "-m", "accompanist"]
needs_unix = pytest.mark.skipif(
    sys.platform == "win32", reason="it needs the shell, signals or files of Unix"
)
_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}


def pitch(name):
    """The MIDI number of a note such as "F#4"."""
    octave = int(name[-1])
    alteration = name.count("#") - name[1:].count("b")
    return 12 * (octave + 1) + _SEMITONES[name[0]] + alteration


def evenly(names, gap=0.5, start=1.0):
    """(seconds, pitch) for notes such as "C4 D4+F4 - E4", where a dash is a note left out."""
    return [
        (start + i * gap + 0.004 * k, pitch(name))
        for i, chord in enumerate(names.replace("|", " ").split())
        for k, name in enumerate(chord.split("+"))
        if name != "-"
    ]


def take(notes, *, velocity=70, extra=()):
    """A short note for each (seconds, pitch), and any `extra` (seconds, message)."""
    messages = [TimedMessage(*timed) for timed in extra]
    for seconds, key in notes:
        messages.append(TimedMessage(seconds, Message("note_on", note=key, velocity=velocity)))
        messages.append(TimedMessage(seconds + 0.05, Message("note_off", note=key)))
    return Performance(tuple(sorted(messages, key=lambda timed: timed.seconds)))


def keys_left_down(messages):
    """Also fails if a key is struck while it is down. It checks HeldKeys, so does not use it."""
    down = set()
    for message in messages:
        if is_key_press(message):
            assert (message.channel, message.note) not in down
            down.add((message.channel, message.note))
        elif is_key_release(message):
            down.discard((message.channel, message.note))
    return down


def chunk(kind, data):
    return kind + struct.pack(">I", len(data)) + data


def smf(*tracks, division=96, file_type=1):
    """A MIDI file from the hex of its tracks."""
    header = chunk(b"MThd", struct.pack(">HHH", file_type, len(tracks), division))
    return header + b"".join(chunk(b"MTrk", bytes.fromhex(track + " 00ff2f00")) for track in tracks)


def run(*arguments, **options):
    """Run the command line in a process of its own."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        **options,
    )
