"""Writes down what a follower heard as MIDI notes, so that it can be saved, learned and judged.

A right note gets its written pitch, whatever the soloist's own key. The pitch wheel, just before
it, holds its intonation.
"""

import math
import statistics
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from mido import Message

from accompanist.listen.front_end import HeardFrame
from accompanist.midi.performance import SOLOIST_CHANNEL, TimedMessage
from accompanist.midi.pitch_wheel import wheel_message
from accompanist.score.events import Event

_ATTACK_SECONDS = 0.06  # a scoop is no part of the pitch
MEASURED_SECONDS = 0.4  # a note is written down after this long, or when the next begins
_SAME_NOTE_SECONDS = 0.04
_SILENT_FRAMES = 8  # that end a note
_REMEMBERED_FRAMES = 100
_WRONG_SEMITONES = 0.75  # from the written note, in the soloist's own key
_NEW_KEY_SEMITONES = 0.9  # from the key against which intonation has been measured
_USUAL_VELOCITY = 64


class NoteStart(NamedTuple):
    event: Event
    seconds: float
    velocity: float | None


@dataclass
class _OpenNote:
    start: NoteStart
    key: float = 0.0
    is_matched: bool = True
    is_written: bool = False
    sounding: list[int] = field(default_factory=list)


class HeardNoteWriter:
    """The messages come up to half a second after their times. `semitones` moves every pitch."""

    def __init__(self, semitones: int = 0) -> None:
        self._semitones = semitones
        self._pitches: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED_FRAMES)
        self._silent_frames = 0
        self._note: _OpenNote | None = None
        self._whole_key = 0
        self._latest_seconds = -math.inf

    def begin(self, start: NoteStart) -> list[TimedMessage]:
        """The follower has moved. Call this before `hear`, in the same frame."""
        note = self._note
        if note and not note.is_written and start.seconds - note.start.seconds < _SAME_NOTE_SECONDS:
            self._note = None  # it has thought better of the same sound
        messages = self.finish(start.seconds)
        self._note = _OpenNote(start._replace(seconds=max(start.seconds, self._latest_seconds)))
        return messages

    def hear(
        self, frame: HeardFrame, now: float, key: float, *, is_matched: bool
    ) -> list[TimedMessage]:
        """`key` and `is_matched` are what the follower now believes of the latest note."""
        self._pitches.append((now, frame.pitch))
        self._silent_frames = self._silent_frames + 1 if math.isnan(frame.pitch) else 0
        note = self._note
        if note is None:
            return []
        note.key = key
        note.is_matched = is_matched
        if now - note.start.seconds < MEASURED_SECONDS:
            return []
        if self._silent_frames >= _SILENT_FRAMES:
            return self.finish(now)
        return self._presses(note, now)

    def finish(self, seconds: float) -> list[TimedMessage]:
        """End the latest note."""
        note = self._note
        self._note = None
        if note is None:
            return []
        presses = self._presses(note, seconds)
        releases = [
            Message("note_off", channel=SOLOIST_CHANNEL, note=pitch) for pitch in note.sounding
        ]
        self._latest_seconds = max(seconds, note.start.seconds)
        return presses + [TimedMessage(self._latest_seconds, release) for release in releases]

    def _presses(self, note: _OpenNote, until: float) -> list[TimedMessage]:
        """Only the first time."""
        if note.is_written:
            return []
        note.is_written = True
        pitches, cents = self._judge(note, until)
        note.sounding = [min(max(pitch + self._semitones, 0), 127) for pitch in pitches]
        velocity = round(note.start.velocity or _USUAL_VELOCITY)
        messages = [] if cents is None else [wheel_message(SOLOIST_CHANNEL, cents)]
        for pitch in note.sounding:
            messages.append(
                Message("note_on", channel=SOLOIST_CHANNEL, note=pitch, velocity=velocity)
            )
        return [TimedMessage(note.start.seconds, message) for message in messages]

    def _judge(self, note: _OpenNote, until: float) -> tuple[list[int], float | None]:
        """Its pitches in the score's key, and its cents if it is a single, plain note."""
        event = note.start.event
        written = sorted({each.pitch for each in event.notes})
        since = note.start.seconds + _ATTACK_SECONDS
        heard = [pitch for when, pitch in self._pitches if since < when <= until and pitch > 0]
        if not heard:
            return written, None
        pitch = statistics.median(heard)
        is_plain = len(written) == 1 and not event.running and not event.notes[0].ornament
        if not is_plain:
            return written if note.is_matched else [round(pitch - note.key)], None
        # An octave is more often misheard than missung.
        off = (pitch - note.key - written[0] + 6) % 12 - 6
        if abs(off) > _WRONG_SEMITONES:
            return [written[0] + round(off)], None
        if abs(note.key - self._whole_key) > _NEW_KEY_SEMITONES:
            self._whole_key = round(note.key)
        return written, 100 * (note.key + off - self._whole_key)
