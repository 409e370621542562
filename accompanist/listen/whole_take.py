"""The likeliest path through a whole recording. Unlike the follower, it uses what comes later."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from accompanist.audio.spectrum import FRAME_SECONDS, HOP_SAMPLES
from accompanist.listen.beam import EXTRA, MATCHED
from accompanist.listen.dynamics import SoloDynamics
from accompanist.listen.follower import SoundFollower
from accompanist.listen.front_end import FrontEnd, HeardFrame
from accompanist.listen.notes import NoteStart, NoteWriter
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.score.markings.dynamics import WrittenVelocities
from accompanist.score.model import Score
from accompanist.support.arrays import Floats
from accompanist.support.kernels import Record, Records

_BLOCK_SAMPLES = 128 * HOP_SAMPLES
_LAG_FRAMES = 600  # after so long the paths have met, so what is older can be decided


class DecodedNote(NamedTuple):
    event: int  # for an extra note, the one that was reached before it
    seconds: float
    is_extra: bool
    is_matched: bool
    key: float  # semitones above the score


class DecodedRecording(NamedTuple):
    follower: SoundFollower
    notes: list[DecodedNote]
    frames: list[HeardFrame]  # with only their pitch and decibels


def decode_recording(score: Score, solo: str | None, samples: Floats) -> DecodedRecording:
    follower = SoundFollower(score, solo=solo)
    frames = []
    beams: list[Records] = []
    path: list[Record] = []
    for frame in _frames(samples):
        follower.advance(frame)
        frames.append(frame._replace(salience=samples[:0], age_ratios=samples[:0]))
        beams.append(follower.beam.hypotheses[: follower.beam.counts["hypotheses"][0]].copy())
        if len(beams) == 2 * _LAG_FRAMES:
            path += _backtracked(beams)[:_LAG_FRAMES]
            del beams[:_LAG_FRAMES]
    path += _backtracked(beams)
    return DecodedRecording(follower, list(_notes_along(path)), frames)


def heard_take(score: Score, solo: str | None, samples: Floats) -> Performance:
    """A recording as MIDI notes in the score's key. Sounds outside the score are left out."""
    follower, notes, frames = decode_recording(score, solo, samples)
    waiting = [note for note in reversed(notes) if not note.is_extra]
    velocities = WrittenVelocities(score)
    dynamics = SoloDynamics()
    writer = NoteWriter()
    messages: list[TimedMessage] = []
    note = None
    for index, frame in enumerate(frames):
        now = (index + 1) * FRAME_SECONDS
        dynamics.hear(frame.decibels)
        if waiting and waiting[-1].seconds < now:
            note = waiting.pop()
            event = follower.events[note.event]
            velocity = dynamics.velocity(velocities.of(event.notes[-1]))
            messages += writer.begin(NoteStart(event, note.seconds, velocity))
        if note:
            messages += writer.hear(frame, now, note.key, is_matched=note.is_matched)
    return Performance((*messages, *writer.finish(len(frames) * FRAME_SECONDS)))


def _frames(samples: Floats) -> Iterator[HeardFrame]:
    front_end = FrontEnd()
    for first in range(0, len(samples), _BLOCK_SAMPLES):
        yield from front_end.hear(samples[first : first + _BLOCK_SAMPLES])


def _backtracked(beams: Sequence[Records]) -> list[Record]:
    """A hypothesis for each frame, from the heaviest of the last."""
    path = []
    index = 0
    for beam in reversed(beams):
        path.append(beam[index].copy())
        index = beam[index]["parent"]
    return path[::-1]


def _notes_along(path: Sequence[Record]) -> Iterator[DecodedNote]:
    for onset_frame, run in groupby(path, key=lambda hypothesis: int(hypothesis["onset_frame"])):
        # A jump or a new key is found some frames into a note, so its last frame tells what it was.
        *_, last = run
        if onset_frame >= 0:
            yield DecodedNote(
                event=int(last["event"]),
                seconds=(onset_frame + 0.5) * FRAME_SECONDS,
                is_extra=bool(last["kind"] == EXTRA),
                is_matched=bool(last["kind"] == MATCHED),
                key=float(last["key"]),
            )
