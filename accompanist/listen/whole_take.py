"""The likeliest path through a whole recording. Unlike the follower, it uses what comes later."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from accompanist.audio.spectrum import FRAME_SECONDS, HOP_SAMPLES
from accompanist.listen.beam import EXTRA, MATCHED
from accompanist.listen.dynamics import SoloDynamics
from accompanist.listen.follower import SoundFollower
from accompanist.listen.front_end import FrontEnd, HeardFrame
from accompanist.listen.notes import HeardNoteWriter, NoteStart
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.score.markings.dynamics import WrittenVelocities
from accompanist.score.model import Score
from accompanist.support.arrays import Floats
from accompanist.support.kernels import Record, Records

_BLOCK_SAMPLES = 128 * HOP_SAMPLES
LEAST_EXPLAINED_SHARE = 0.5
POOR_FIT = "little of it fits; check that it is this piece, and that --solo names what was played"

_NOTES_BY_CHANCE = 3  # that a jump or a new key finds, being free to land anywhere
_NEW_KEY_SEMITONES = 1.0
_NOTHING = np.zeros(0)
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

    def goes_on(self, before: DecodedNote, note: DecodedNote) -> bool:
        """Whether one note follows another as written. Otherwise there is a jump between them."""
        tables = self.follower.tables
        row = tables.events[before.event]
        return note.event in tables.steps["target"][row["first_step"] : row["end_step"]]

    def explained_share(self) -> float:
        """Of all the notes that were heard, those that match the score by more than chance."""
        written = [note for note in self.notes if not note.is_extra]
        matched = sum(note.is_matched for note in written)
        fresh_starts = sum(
            not self.goes_on(before, note) or abs(note.key - before.key) > _NEW_KEY_SEMITONES
            for before, note in pairwise(written)
        )
        # The notes of a trill are no sign of another piece.
        is_ornamented = self.follower.tables.events["is_ornamented"]
        others = sum(note.is_extra and not is_ornamented[note.event] for note in self.notes)
        return max(matched - _NOTES_BY_CHANCE * fresh_starts, 0) / max(len(written) + others, 1)


def decode_recording(score: Score, solo: str | None, samples: Floats) -> DecodedRecording:
    return decode_frames(SoundFollower(score, solo=solo), _frames(samples))


def decode_frames(follower: SoundFollower, heard: Iterable[HeardFrame]) -> DecodedRecording:
    frames = []
    beams: list[Records] = []
    path: list[Record] = []
    for frame in heard:
        follower.advance(frame)
        frames.append(frame._replace(salience=_NOTHING, age_ratios=_NOTHING))
        beams.append(follower.beam.hypotheses[: follower.beam.counts["hypotheses"][0]].copy())
        if len(beams) == 2 * _LAG_FRAMES:
            path += _backtracked(beams)[:_LAG_FRAMES]
            del beams[:_LAG_FRAMES]
    path += _backtracked(beams)
    return DecodedRecording(follower, list(_notes_along(path)), frames)


def heard_take(score: Score, solo: str | None, samples: Floats) -> Performance:
    """A recording as MIDI notes in the score's key. Sounds outside the score are left out.

    Some path is always best, so one of another piece gets no notes, and a warning.
    """
    decoded = decode_recording(score, solo, samples)
    if decoded.explained_share() < LEAST_EXPLAINED_SHARE:
        return Performance((), (POOR_FIT,))
    follower, notes, frames = decoded
    waiting = [note for note in reversed(notes) if not note.is_extra]
    velocities = WrittenVelocities(score)
    dynamics = SoloDynamics()
    writer = HeardNoteWriter()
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
