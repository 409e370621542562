"""The accompaniment's written notes, with all that the score says about how to play them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from accompanist.playback.articulation import Articulation, articulation_of
from accompanist.playback.ornaments import RealisedOrnament, figure_of
from accompanist.score.dynamics import WrittenVelocities
from accompanist.score.model import Mark, Note, Score

PEDAL_CHANGE_SECONDS = 0.1  # after the chord, so that the dampers have stopped the one before
_PEDAL_LAG_QUARTERS = 0.25  # a pedal that changes this soon after a note belongs to it


@dataclass(frozen=True, slots=True)
class Tone:
    note: Note
    written_velocity: float
    written_seconds: float
    articulation: Articulation
    figure: RealisedOrnament | None
    pedal_seconds: float  # written, from its onset until the pedal rises; 0 where there is none


class ToneMaker:
    def __init__(
        self, score: Score, notes: Sequence[Note], written_seconds: Callable[[float], float]
    ) -> None:
        self._score = score
        self._seconds = written_seconds
        self._velocities = WrittenVelocities(score)
        self._struck = {(note.part, note.pitch, round(note.onset_quarters, 2)) for note in notes}
        self._pedals: dict[int, list[Mark]] = defaultdict(list)
        for mark in score.marks:
            if mark.kind == "pedal":
                self._pedals[mark.part].append(mark)

    def tones(self, chord: Sequence[Note]) -> tuple[Tone, ...]:
        """From low to high. Where two voices of a part share a key, the longer note holds it."""
        signs: dict[tuple[int, str], set[str]] = defaultdict(
            set
        )  # a file gives a stem's signs to one of its notes
        for note in chord:
            signs[note.part, note.voice].update(note.articulations)
        unique = {
            (note.pitch, note.part): note
            for note in sorted(chord, key=lambda note: note.duration_quarters)
        }
        return tuple(
            self._tone(note, chord, signs[note.part, note.voice])
            for _, note in sorted(unique.items())
        )

    def _tone(self, note: Note, chord: Sequence[Note], signs: set[str]) -> Tone:
        onset = self._seconds(note.onset_quarters)
        repeated = (note.part, note.pitch, round(note.end_quarters, 2)) in self._struck
        pedal = self._pedal_under(note)
        return Tone(
            note,
            self._velocities.of(note),
            self._seconds(note.end_quarters) - onset,
            articulation_of(signs, slurred=note.slurred, repeated=repeated),
            figure_of(note, chord),
            self._seconds(pedal.end_quarters) - onset if pedal else 0.0,
        )

    def _pedal_under(self, note: Note) -> Mark | None:
        pedals = self._pedals.get(note.part, [])
        quarters = note.onset_quarters + min(_PEDAL_LAG_QUARTERS, note.duration_quarters / 2)
        latest = bisect_right(pedals, quarters, key=lambda mark: mark.onset_quarters) - 1
        return (
            pedals[latest]
            if latest >= 0 and pedals[latest].end_quarters > quarters and not note.grace
            else None
        )
