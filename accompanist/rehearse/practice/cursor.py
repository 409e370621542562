"""A mode's position as the page shows it: by the ids of notes, never by the engraver's clock."""

from bisect import bisect_right
from typing import Any

from accompanist.rehearse.practice.course import required_pitches
from accompanist.rehearse.practice.free_time import FreeTimeMode
from accompanist.rehearse.practice.mode import Mode
from accompanist.score.events import group_by_onset
from accompanist.score.model import SAME_ONSET_QUARTERS, Score


class Cursor:
    def __init__(self, score: Score) -> None:
        chords = list(group_by_onset([note for note in score.notes if not note.hidden]))
        self._onsets = [(chord[0].bar, chord[0].onset_quarters) for chord in chords]
        self._ids = [
            [note.id for note in chord if not note.grace][-3:] or [chord[-1].id] for chord in chords
        ]

    def describe(self, mode: Mode, semitones: int) -> dict[str, Any]:
        course, timeline, at, awaited = (
            mode.course,
            mode.course.timeline,
            mode.shown_at,
            mode.awaited,
        )
        if course.loop and isinstance(mode, FreeTimeMode) and mode.is_through:
            awaited = course.first_required(course.loop.start_at)
        place = timeline.places[timeline.first_place_from(at)]
        event = course.event(awaited)
        chord = (
            bisect_right(self._onsets, (place.bar, place.onset_quarters + SAME_ONSET_QUARTERS)) - 1
        )
        bar = timeline.visit_at(at).bar
        written = course.written_tempo(at)
        return {
            "bar": bar,
            "notes": self._ids[max(chord, 0)] if self._ids and place.bar == bar else [],
            "own_bar": timeline.visit_at(mode.own_at).bar,
            "next_bar": event.bar if event else bar,
            "next_notes": [note.id for note in event.notes if not note.optional] if event else [],
            "next_keys": sorted(pitch + semitones for pitch in required_pitches(event)),
            "tempo": round(written / mode.stretch),
            "written_tempo": written,
            "speed": course.speed,
        }
