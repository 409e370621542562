"""Music for the renderer's tests, and a simulated pianist whose every choice is known."""

import random

import numpy as np
from mido import Message

from accompanist.midi.performance import Performance, TimedMessage
from accompanist.midi.takes import write_take
from tests.align.music import perform

FOUR_BARS = "C5 D5 E5 F5 | G5 A5 G5 F5 | E5 G5 F5 D5 | C5 E5 D5 C5"


def play(path, score, *, seed=0, bars=None, softer=0, **timing):
    """Save a take with random velocities, and return each note's time and velocity by its id."""
    rng = random.Random(seed)
    messages = []
    truth = {}
    for onset, release, note in perform(score, bars, seed=seed, **timing):
        velocity = rng.randint(45, 100) - softer
        truth[note.id] = onset, velocity
        messages.append(TimedMessage(onset, Message("note_on", note=note.pitch, velocity=velocity)))
        messages.append(TimedMessage(release, Message("note_on", note=note.pitch, velocity=0)))
    messages.sort(key=lambda timed: timed.seconds)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_take(path, {"Take": Performance(tuple(messages))})
    return truth


def velocity_error(rendering, truth):
    """The mean squared error E_v of Shimizu et al., section 5.2."""
    played = [note for note in rendering.notes if note.note_id in truth]
    return np.mean([(note.velocity - truth[note.note_id][1]) ** 2 for note in played])


def column(rendering, name, staff=1):
    return np.array([getattr(note, name) for note in rendering.notes if note.staff == staff])


def gaps(rendering, staff=1):
    """The inter-onset intervals of a staff, in seconds."""
    return np.diff(column(rendering, "time", staff))


def dividing_xml(groups, score="score.musicxml"):
    """`groups` holds printed bar numbers in nested lists."""

    def xml(member):
        if isinstance(member, list):
            return f"<group>{''.join(map(xml, member))}</group>"
        return f'<measure number="{member}"/>'

    declaration = '<?xml version="1.0" standalone="no"?>'
    return f'{declaration}\n<dividing><score id="title">{score}</score>{xml(groups)}</dividing>'


def kagurame_xml(target, *samples):
    listed = "".join(
        f"<sample><structure>{score}</structure><smf>{take}</smf></sample>"
        for score, take in samples
    )
    dataset = f"<sampleddataset>{listed}</sampleddataset>"
    return f"<kagurame><target>{target}</target>{dataset}</kagurame>"
