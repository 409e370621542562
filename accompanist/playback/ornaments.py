"""The accompaniment's own ornaments. They are timed in seconds, so that a trill stays a trill at any tempo."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from accompanist.score.events import written_out_ornaments
from accompanist.score.model import SAME_ONSET_QUARTERS, Note, playing_order

GRACE_SECONDS = 0.07  # from one grace note to the next
SHORTEST_NOTE_SECONDS = 0.04
# of its inner notes, as shares of the first's and of their step
ORNAMENT_LOUDNESS = 0.88
_ORNAMENT_LENGTH = 0.75
_TRILL_SECONDS = 0.085
_TREMOLO_SECONDS = 0.09
_MORDENT_SECONDS = 0.065
_TURN_SECONDS = 0.08
_ARPEGGIO_SECONDS = 0.035
_WIDEST_ARPEGGIO_SECONDS = 0.15
_FREE_STROKES = 3  # a tremolo with fewer is shorthand for notes in tempo
_MOST_REPETITIONS = 128


@dataclass(frozen=True, slots=True)
class RealisedOrnament:
    """The key presses that one written note stands for. The last is held for the rest of the note."""

    pitches: tuple[int, ...]
    step_seconds: float = 0.0
    delay_seconds: float = 0.0
    loops: bool = False  # for as long as the note lasts, ending on its first pitch
    closes: bool = False  # after the first press, the others come at the end of the note

    def fitted(self, note_seconds: float) -> "RealisedOrnament | None":
        """Hurried to fit a short note; None if even that is too slow."""
        if len(self.pitches) == 1:
            return self
        step = min(self.step_seconds, note_seconds / (len(self.pitches) + self.loops + 0.5))
        return replace(self, step_seconds=step) if step >= SHORTEST_NOTE_SECONDS else None

    def pitch_at(self, count: int) -> int:
        """`count` is the number of presses so far."""
        return self.pitches[count % len(self.pitches)]

    def ends_at(self, count: int, seconds_left: float) -> bool:
        size = len(self.pitches)
        if self.loops:
            return (
                count % size == 0
                and seconds_left < size * self.step_seconds + SHORTEST_NOTE_SECONDS
            )
        return count == size - 1

    def step_after(self, count: int, seconds_left: float) -> float:
        waits = self.closes and not count
        return max(
            self.step_seconds,
            (seconds_left - len(self.pitches) * self.step_seconds) if waits else 0.0,
        )


def inner_length(step_seconds: float) -> float:
    """How long a press of a figure is held, if it is not the last."""
    return max(step_seconds * _ORNAMENT_LENGTH, step_seconds - GRACE_SECONDS / 2)


def spell_out(notes: Sequence[Note]) -> list[Note]:
    """Measured tremolos become plain notes, and the two chords of a free one begin and end together.

    Hidden notes that spell a sign out are left to the sign, since they would slow down with the tempo.
    """
    hidden = {
        note.id
        for signed, found in written_out_ornaments(notes).items()
        for note in found
        if note.id != signed
    }
    spelled = (each for note in notes if note.id not in hidden for each in _spell_tremolo(note))
    return sorted(spelled, key=playing_order)


def figure_of(note: Note, chord: Sequence[Note]) -> RealisedOrnament | None:
    """None for a note that is simply struck. `chord` holds all that begins with it."""
    ornament = note.ornament
    main = note.pitch
    if note.grace:
        return None
    if ornament and ornament.kind == "tremolo":
        step = _TREMOLO_SECONDS * (2 if ornament.pitches else 1)
        return RealisedOrnament((main,), step, _TREMOLO_SECONDS * ornament.delayed, loops=True)
    rolled = sorted({other.pitch for other in chord if other.arpeggio})
    spread = min(_ARPEGGIO_SECONDS, _WIDEST_ARPEGGIO_SECONDS / max(1, len(rolled) - 1))
    delay = rolled.index(main) * spread if note.arpeggio else 0.0
    if not ornament or not ornament.pitches:
        return RealisedOrnament((main,), delay_seconds=delay) if delay else None
    first = ornament.pitches[0]
    last = ornament.pitches[-1]
    if ornament.kind == "trill":
        return RealisedOrnament((main, first), _TRILL_SECONDS, delay, loops=True)
    if ornament.kind == "mordent":
        return RealisedOrnament((main, first, main), _MORDENT_SECONDS, delay)
    turn = (first, main, last, main)
    return RealisedOrnament(
        (main, *turn) if ornament.delayed else turn, _TURN_SECONDS, delay, closes=ornament.delayed
    )


def _spell_tremolo(note: Note) -> Iterator[Note]:
    tremolo = note.ornament
    if not tremolo or tremolo.kind != "tremolo" or note.duration_quarters < SAME_ONSET_QUARTERS:
        yield note
        return
    chords = 2 if tremolo.pitches else 1
    onset = note.onset_quarters - note.duration_quarters * tremolo.delayed
    quarters = note.duration_quarters * chords
    if not 0 < tremolo.strokes < _FREE_STROKES:
        yield replace(note, onset_quarters=onset, duration_quarters=quarters)
        return
    # Between two chords the tuplet sign only halves their values.
    scale = 2 / 3 if note.tuplet and chords == 1 else 1.0
    flags = max(0, math.ceil(-math.log2(quarters / scale) - 0.01))
    count = min(
        max(round(quarters / scale * 2 ** (tremolo.strokes + flags)), chords), _MOST_REPETITIONS
    )
    for i in range(tremolo.delayed, count, chords):
        start = onset + i * quarters / count
        yield replace(note, onset_quarters=start, duration_quarters=quarters / count, ornament=None)
