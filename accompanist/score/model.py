"""A score as plain data. Times are in quarter notes from the start of the first bar, as written: no bar is repeated.

Swing is part of a note's value, so a swung note has the onset and duration with which it sounds.
"""

import math
from dataclasses import dataclass
from typing import Literal

SAME_ONSET_QUARTERS = (
    0.004  # notation programs round tuplets, so simultaneous notes may differ by this much
)

OrnamentKind = Literal["trill", "mordent", "turn", "tremolo"]
MarkKind = Literal["dynamic", "crescendo", "diminuendo", "pedal", "slur", "fermata", "tempo word"]


@dataclass(frozen=True, slots=True)
class Ornament:
    kind: OrnamentKind
    pitches: tuple[int, ...]  # those that it adds to the written note
    delayed: bool = (
        False  # a turn that comes after its note; the second chord of a two-note tremolo
    )
    strokes: int = 0  # through a tremolo's stem


@dataclass(frozen=True, slots=True)
class Grace:
    """A grace note has the onset at which its group ends. The notes of a grace chord share a step."""

    steps_before: int  # 1 for the last of its group
    main_id: str | None
    after_note: bool  # it closes its main note, as at the end of a trill
    slashed: bool


@dataclass(slots=True)
class Note:
    """One key press: tied notes are joined under the id of the first."""

    id: str
    pitch: int  # MIDI number, as it sounds
    onset_quarters: float
    duration_quarters: float
    bar: int  # index into Score.bars
    part: int  # index into Score.parts
    staff: int = 1  # from 1, within the part
    voice: str = "1"
    tied_ids: tuple[str, ...] = ()
    grace: Grace | None = None
    ornament: Ornament | None = None
    arpeggio: bool = False
    articulations: tuple[str, ...] = ()
    slurred: bool = False  # a slur leads on from it
    tuplet: bool = False
    cue: bool = False
    hidden: bool = False
    tied_over_jump: bool = (
        False  # as at the start of a second ending: a tie from a bar that is not the one before
    )
    velocity: int | None = None  # only a MIDI score has one
    letter: str = ""  # of its name, where it is written at the pitch that sounds

    @property
    def end_quarters(self) -> float:
        return self.onset_quarters + self.duration_quarters

    @property
    def optional(self) -> bool:
        """Scores use cue-sized and hidden notes both for notes that are played and for notes that are not."""
        return self.cue or self.hidden or self.tied_over_jump


@dataclass(frozen=True, slots=True)
class Meter:
    count: int
    unit: int

    @property
    def bar_quarters(self) -> float:
        return 4 * self.count / self.unit

    @property
    def beat_quarters(self) -> float:
        """The beat that is felt: a dotted one in 6/8, 9/8, 12/8 and their like."""
        compound = self.count > 3 and self.count % 3 == 0
        return (12 if compound else 4) / self.unit

    def __str__(self) -> str:
        return f"{self.count}/{self.unit}"


COMMON_TIME = Meter(4, 4)


@dataclass(frozen=True, slots=True)
class Bar:
    number: str  # as printed; it need not be unique, nor a number
    onset_quarters: float
    duration_quarters: float
    meter: Meter
    lead_in_quarters: float = (
        0.0  # what a pickup, or the second half of a split bar, lacks at its start
    )
    swung: tuple[
        tuple[float, float], ...
    ] = ()  # for each offbeat that swing moved: where it sounds, and is written

    @property
    def end_quarters(self) -> float:
        return self.onset_quarters + self.duration_quarters

    def beat_at(self, onset_quarters: float) -> float:
        """The downbeat is 1. A swung note is on the beat at which it is written."""
        offset = self.written_quarters(onset_quarters) - self.onset_quarters
        return 1 + (offset + self.lead_in_quarters) / self.meter.beat_quarters

    def written_quarters(self, quarters: float) -> float:
        """Where that is written which sounds at this place."""
        for played, written in self.swung:
            if abs(played - quarters) < SAME_ONSET_QUARTERS:
                return written
        return quarters

    def beats(self) -> list[tuple[int, float]]:
        """The number and onset of each beat that it holds."""
        first, end = (
            math.ceil(self.beat_at(quarters) - 0.01)
            for quarters in (self.onset_quarters, self.end_quarters)
        )
        downbeat = self.onset_quarters - self.lead_in_quarters
        return [
            (beat, downbeat + (beat - 1) * self.meter.beat_quarters) for beat in range(first, end)
        ]


@dataclass(frozen=True, slots=True)
class Part:
    name: str
    staves: int = 1
    transposition: int = 0  # semitones from written to sounding pitch, at the start
    percussion: bool = False
    program: int | None = None  # General MIDI's, from 0, if the file names one
    syllables: int = 0  # how many of its notes have words to them
    tablatures: tuple[int, ...] = ()  # its staves, from 1, that show another staff's music again

    @property
    def notated_staves(self) -> list[int]:
        return [staff for staff in range(1, self.staves + 1) if staff not in self.tablatures]

    @property
    def has_grand_staff(self) -> bool:
        return len(self.notated_staves) > 1


@dataclass(frozen=True, slots=True)
class Mark:
    """An instruction for a place or a stretch."""

    kind: MarkKind
    onset_quarters: float
    end_quarters: float
    part: int
    text: str = ""


@dataclass(frozen=True, slots=True)
class Tempo:
    onset_quarters: float
    quarters_per_minute: float
    text: str = ""
    estimated: bool = False  # from a word, or from nothing


@dataclass(frozen=True, slots=True)
class Form:
    """The order of play, in indices into Score.bars."""

    played_bars: tuple[int, ...]  # with every repeat taken, as written
    next_bars: tuple[
        tuple[int, ...], ...
    ]  # for each bar, where a player who may take or leave any repeat goes on
    signs: tuple[
        tuple[int, str], ...
    ] = ()  # for people: the bar and name of each repeat sign and jump
    double_bars: tuple[int, ...] = ()  # the bars that end in one, short of the last


@dataclass(frozen=True, repr=False)
class Score:
    title: str
    composer: str
    parts: tuple[Part, ...]
    bars: tuple[Bar, ...]
    notes: tuple[Note, ...]  # by bar, then onset
    marks: tuple[Mark, ...]  # by onset
    tempos: tuple[Tempo, ...]  # by onset; the first is at 0
    form: Form
    warnings: tuple[str, ...] = ()

    @property
    def has_own_bar_numbers(self) -> bool:
        """Whether a printed number names a place. In variations and suites the numbers start again."""
        return len({bar.number for bar in self.bars}) > 0.9 * len(self.bars)

    def __repr__(self) -> str:
        return f"<Score {self.title!r}: {len(self.bars)} bars, {len(self.notes)} notes>"


def playing_order(note: Note) -> tuple[int, float, int, int]:
    """The sort key of Score.notes: grace notes come before the chord at their onset."""
    return note.bar, note.onset_quarters, -note.grace.steps_before if note.grace else 0, note.pitch
