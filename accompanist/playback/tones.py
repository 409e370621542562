"""Written notes, joined with all that the score says about how to play them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from accompanist.playback.articulation import Articulation, articulation_of
from accompanist.playback.ornaments import RealisedOrnament, realise_ornament
from accompanist.score.markings.dynamics import WrittenVelocities
from accompanist.score.model import Mark, Note, Score

# The pedal goes down this long after a chord, once the dampers have stopped the chord before.
PEDAL_CHANGE_SECONDS = 0.1
_PEDAL_LAG_QUARTERS = 0.25  # a pedal mark that comes this soon after a note belongs to it


@dataclass(frozen=True, slots=True)
class Tone:
    """A note that is ready to be played. Its seconds are at the written tempos."""

    note: Note
    written_velocity: float  # from the dynamics, hairpins and accents
    written_seconds: float  # of its whole value
    articulation: Articulation
    figure: RealisedOrnament | None  # its ornament, or its delay in an arpeggio
    pedal_seconds: float  # from its onset until the written pedal rises; 0 where there is none


class ToneMaker:
    """`notes` are all that will be played. `written_seconds` turns an onset into seconds."""

    def __init__(
        self, score: Score, notes: Sequence[Note], written_seconds: Callable[[float], float]
    ) -> None:
        self._seconds = written_seconds
        self._velocities = WrittenVelocities(score)
        self._struck = {(note.part, note.pitch, round(note.onset_quarters, 2)) for note in notes}
        self._pedals_by_part: dict[int, list[Mark]] = defaultdict(list)
        for mark in score.marks:
            if mark.kind == "pedal":
                self._pedals_by_part[mark.part].append(mark)

    def tones(self, chord: Sequence[Note]) -> tuple[Tone, ...]:
        """From low to high. Where two voices of a part share a key, the longer note holds it."""
        # A file gives the signs of a stem to only one of its notes.
        signs_by_voice: dict[tuple[int, str], set[str]] = defaultdict(set)
        for note in chord:
            signs_by_voice[note.part, note.voice].update(note.articulations)
        shortest_first = sorted(chord, key=lambda note: note.duration_quarters)
        note_by_key = {(note.pitch, note.part): note for note in shortest_first}
        return tuple(
            self._tone(note, chord, signs_by_voice[note.part, note.voice])
            for _, note in sorted(note_by_key.items())
        )

    def _tone(self, note: Note, chord: Sequence[Note], signs: set[str]) -> Tone:
        onset_seconds = self._seconds(note.onset_quarters)
        repeated = (note.part, note.pitch, round(note.end_quarters, 2)) in self._struck
        pedal = self._pedal_under(note)
        return Tone(
            note=note,
            written_velocity=self._velocities.of(note),
            written_seconds=self._seconds(note.end_quarters) - onset_seconds,
            articulation=articulation_of(signs, slurred=note.slurred, repeated=repeated),
            figure=realise_ornament(note, chord),
            pedal_seconds=self._seconds(pedal.end_quarters) - onset_seconds if pedal else 0.0,
        )

    def _pedal_under(self, note: Note) -> Mark | None:
        pedals = self._pedals_by_part.get(note.part)
        if not pedals or note.grace:
            return None
        quarters = note.onset_quarters + min(_PEDAL_LAG_QUARTERS, note.duration_quarters / 2)
        latest = bisect_right(pedals, quarters, key=lambda mark: mark.onset_quarters) - 1
        if latest >= 0 and pedals[latest].end_quarters > quarters:
            return pedals[latest]
        return None
