"""A mode's position as the page shows it: by the ids of notes, never by the engraver's clock."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

from accompanist.rehearse.practice.free_time import FreeTimeMode
from accompanist.rehearse.practice.mode import PracticeMode
from accompanist.rehearse.practice.pitches import required_pitches
from accompanist.score.events import group_by_onset
from accompanist.score.model import SAME_ONSET_QUARTERS, Note, Score


class ScoreCursor:
    def __init__(self, score: Score) -> None:
        chords = list(group_by_onset([note for note in score.notes if not note.hidden]))
        self._onsets = [(chord[0].bar, chord[0].onset_quarters) for chord in chords]
        self._ids = [_anchor_ids(chord) for chord in chords]

    def describe(self, mode: PracticeMode, semitones: int) -> dict[str, Any]:
        """The fields of a `status` update that say where the music is, and what comes next."""
        practice = mode.practice
        timeline = practice.timeline
        at = mode.shown_at
        awaited = mode.awaited
        if practice.loop and isinstance(mode, FreeTimeMode) and mode.is_at_loop_end:
            awaited = practice.first_required(practice.loop.start_at)
        event = practice.event(awaited)
        bar = timeline.visit_at(at).bar
        place = timeline.places[timeline.first_place_from(at)]
        written_tempo = practice.written_tempo(at)
        return {
            "bar": bar,
            "notes": self._ids_at(bar, place.onset_quarters) if place.bar == bar else [],
            "own_bar": timeline.visit_at(mode.own_at).bar,
            "next_bar": event.bar if event else bar,
            "next_notes": [note.id for note in event.notes if not note.optional] if event else [],
            "next_keys": sorted(pitch + semitones for pitch in required_pitches(event)),
            "tempo": round(written_tempo / mode.stretch),
            "written_tempo": written_tempo,
            "speed": practice.speed,
        }

    def _ids_at(self, bar: int, onset_quarters: float) -> list[str]:
        """Of the last visible chord that begins no later."""
        if not self._ids:
            return []
        chord = bisect_right(self._onsets, (bar, onset_quarters + SAME_ONSET_QUARTERS)) - 1
        return self._ids[max(chord, 0)]


def _anchor_ids(chord: Sequence[Note]) -> list[str]:
    """A few notes by which the page can place the cursor. Grace notes stand too far left."""
    main_ids = [note.id for note in chord if not note.grace]
    return main_ids[-3:] or [chord[-1].id]
