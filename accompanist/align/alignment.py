"""The result of aligning, as plain data. Times are in seconds on the performance's own axis."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from accompanist.midi.performance import TimedMessage
from accompanist.score.model import Note, Score

Label = Literal["match", "ornament", "wrong", "extra", "missed"]
LABELS: tuple[Label, ...] = ("match", "ornament", "wrong", "extra", "missed")


class AlignedNote(NamedTuple):
    """A played note, or a score note that was missed. Read it by name: fields may be added."""

    time: float | None  # None if it was missed
    pitch: int  # as played; for a recording or a missed note, as written
    note_id: (
        str | None
    )  # for an ornament, the note that it decorates; for a wrong note, the one that was meant
    label: Label
    bar: int | None = (
        None  # the bar's position in the score, from 1; None for a note outside every passage
    )
    printed_bar: str | None = None
    beat: float | None = None  # the downbeat is 1
    passage: int | None = None  # from 1; it goes up at each restart or skip
    duration: float | None = None  # of the key press; a recording has none
    velocity: int | None = None
    confidence: float | None = None  # of a match
    due: float | None = None  # of a missed note: when it would have come


class Beat(NamedTuple):
    number: int
    time: float


class PlayedBar(NamedTuple):
    """One playing of a bar, or of as much of it as a passage holds."""

    bar: int
    printed_bar: str
    passage: int
    start: float
    end: float
    confidence: float
    beats: tuple[Beat, ...]


class TimedNote(NamedTuple):
    """One playing of a score note, with a time from its neighbours if it did not sound."""

    note: Note
    played_bar: int  # index into Alignment.bars
    start: float
    end: float
    match: int | None  # index into Alignment.notes


@dataclass(frozen=True, repr=False)
class Alignment:
    score: Score
    kind: Literal["midi", "audio"]
    notes: tuple[AlignedNote, ...]  # in order of time
    bars: tuple[PlayedBar, ...]  # in the order of play
    timed_score: tuple[TimedNote, ...]
    matched_share: float  # of a take's notes, those that the score explains; of a recording's, how many are heard
    tuning_cents: float | None = (
        None  # above the score at A = 440 Hz; of a take, only if it is transposed
    )
    pedals: tuple[TimedMessage, ...] = ()
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Alignment of {self.score.title!r}: {len(self.bars)} bars, {self.matched_share:.1%} matched>"
