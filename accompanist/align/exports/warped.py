"""The score as MIDI, in the performance's time."""

from collections import defaultdict
from itertools import pairwise

from mido import Message

from accompanist.align.alignment import Alignment
from accompanist.midi.performance import DRUM_CHANNEL, Performance, TimedMessage
from accompanist.midi.takes import take_bytes
from accompanist.score.dynamics import WrittenVelocities

_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]
_SAME_STROKE_SECONDS = 0.002


def warped_score(alignment: Alignment) -> bytes:
    """A track for each part, in the key that was heard, so that it can be played along with a recording."""
    score, velocities = alignment.score, WrittenVelocities(alignment.score)
    semitones = round((alignment.tuning_cents or 0) / 100)
    strokes = defaultdict(list)
    for note, _, start, end, match in alignment.timed_score:
        if 0 <= note.pitch + semitones <= 127 and (match is not None or not note.optional):
            played = None if match is None else alignment.notes[match].velocity
            velocity = played or min(max(round(velocities.of(note)), 1), 127)
            strokes[note.part, note.pitch + semitones].append((start, end, velocity))
    parts: dict[int, list[TimedMessage]] = defaultdict(list)
    for (part, pitch), own in sorted(strokes.items()):
        channel = _CHANNELS[part % len(_CHANNELS)]
        for (start, end, velocity), (again, *_) in pairwise([*sorted(own), (float("inf"), 0, 0)]):
            if again - start > _SAME_STROKE_SECONDS:  # of a unison, the longer note
                parts[part].append(
                    TimedMessage(
                        start, Message("note_on", channel=channel, note=pitch, velocity=velocity)
                    )
                )
                parts[part].append(
                    TimedMessage(min(end, again), Message("note_off", channel=channel, note=pitch))
                )
    tracks = {}
    for part, messages in parts.items():
        channel = messages[0].message.channel
        program = score.parts[part].program or 0
        sound = TimedMessage(0, Message("program_change", channel=channel, program=program))
        name = f"{part + 1} {score.parts[part].name}".encode("latin-1", "replace").decode("latin-1")
        tracks[name] = Performance((sound, *sorted(messages, key=lambda timed: timed.seconds)))
    return take_bytes(tracks or {"Nothing aligned": Performance(())})
