"""What was found in a take. Bars are indices into Score.bars; seconds are the take's own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

SlipKind = Literal["wrong", "missed", "extra"]
SLIP_KINDS: tuple[SlipKind, ...] = ("wrong", "missed", "extra")
IN_TUNE_CENTS = 25


class Slip(NamedTuple):
    """A mistake in the notes."""

    kind: SlipKind
    seconds: float
    note_id: str  # the note that was meant; for an extra note, the nearest one played with it
    pitch: int  # in the score's key and octave


class Stumble(NamedTuple):
    """A break in the flow: a `stop` before a note, or going back after one.

    Going back is a `restart` if a slip or a stop led to it, and otherwise a `repeat`.
    """

    kind: Literal["stop", "restart", "repeat"]
    seconds: float
    note_id: str


class BarPlaying(NamedTuple):
    """One time through a bar, or through a part of it."""

    bar: int
    start: float
    end: float
    right_ids: tuple[str, ...]
    slips: tuple[Slip, ...]
    stumbles: tuple[Stumble, ...]
    quarters_per_minute: float | None  # without its stops
    velocity: float | None
    is_partial: bool  # a hand or part that has notes here was resting


class Intonation(NamedTuple):
    usual_cents: float  # the median, above the nearest key at A = 440 Hz
    cents: Mapping[str, int]  # by note id, above that usual tuning


@dataclass(frozen=True, repr=False)
class Review:
    """The findings on one take."""

    name: str
    playings: tuple[BarPlaying, ...] = ()  # in order of time
    played_notes: int = 0
    unplaced_notes: int = 0  # those that are not this piece, or are too few to tell
    unplaced_spans: tuple[tuple[float, float], ...] = ()  # the longer stretches of them
    seconds: float = 0.0  # from the first note to the last
    solo: str = "all"  # as given, or as found
    found_semitones: int = 0  # a transposition that nobody told us of
    is_timed: bool = True
    is_simulated: bool = False
    intonation: Intonation | None = None

    @property
    def slips(self) -> list[Slip]:
        return [slip for playing in self.playings for slip in playing.slips]

    @property
    def stumbles(self) -> list[Stumble]:
        return [stumble for playing in self.playings for stumble in playing.stumbles]

    def __repr__(self) -> str:
        return f"<Review of {self.name!r}: {self.played_notes} notes, {len(self.slips)} slips>"
