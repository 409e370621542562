"""Music for the renderer's tests, and a simulated pianist whose every choice is known."""

import random

import numpy as np
from mido import Message

from accompanist.midi.performance import Performance, TimedMessage
from accompanist.midi.takes import write_take
from tests.align.music import perform

FOUR_BARS = "C5 D5 E5 F5 | G5 A5 G5 F5 | E5 G5 F5 D5 | C5 E5 D5 C5"


def play(path, score, *, seed=0, bars=None, softer=0, **timing):
    """Saves a take with a random velocity for each note, and returns the time and velocity of each id."""
    rng = random.Random(seed)
    messages = []
    truth = {}
    for onset, release, note in perform(score, bars, seed=seed, **timing):
        velocity = rng.randint(45, 100) - softer
        truth[note.id] = onset, velocity
        messages += [
            TimedMessage(seconds, Message("note_on", note=note.pitch, velocity=v))
            for seconds, v in ((onset, velocity), (release, 0))
        ]
    path.parent.mkdir(parents=True, exist_ok=True)
    write_take(
        path, {"Take": Performance(tuple(sorted(messages, key=lambda timed: timed.seconds)))}
    )
    return truth


def velocity_error(rendering, truth):
    """The paper's measure."""
    return np.mean(
        [
            (note.velocity - truth[note.note_id][1]) ** 2
            for note in rendering.notes
            if note.note_id in truth
        ]
    )


def column(rendering, name, staff=1):
    return np.array([getattr(note, name) for note in rendering.notes if note.staff == staff])


def gaps(rendering, staff=1):
    return np.diff(column(rendering, "time", staff))


def dividing_xml(groups, score="score.musicxml"):
    def xml(member):
        if isinstance(member, list):
            return f"<group>{''.join(map(xml, member))}</group>"
        return f'<measure number="{member}"/>'

    return f'<?xml version="1.0" standalone="no"?>\n<dividing><score id="title">{score}</score>{xml(groups)}</dividing>'


def kagurame_xml(target, *samples):
    listed = "".join(
        f"<sample><structure>{score}</structure><smf>{take}</smf></sample>"
        for score, take in samples
    )
    return (
        f"<kagurame><target>{target}</target><sampleddataset>{listed}</sampleddataset></kagurame>"
    )
