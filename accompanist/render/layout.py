"""A score's notes in the written order of play, as arrays.

Positions are played quarters: they count from the start of that order, so a repeated bar has several.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from accompanist.playback.timeline import Timeline
from accompanist.score.events import written_out_ornaments
from accompanist.score.model import Note, Score
from accompanist.score.tempo import TempoMap
from accompanist.support.arrays import Floats, Indices
from accompanist.support.errors import AccompanistError


class Layout:
    """A visit is one playing of a bar, and an onset is a position where notes begin. Grace notes have their chord's."""

    def __init__(self, score: Score) -> None:
        if not score.notes:
            raise AccompanistError(f"the score {score.title!r} has no notes")
        timeline = Timeline(score, (), _as_spelled_out(score.notes))
        self.score = score
        self.unfolding = timeline.unfolding
        self.bar_of_visit = self.unfolding.bar_of_visit
        self.bars = self.unfolding.bars
        self.barlines = self.unfolding.barline_quarters
        self.beat_quarters = np.array([bar.meter.beat_quarters for bar in self.bars])

        self.tones = [tone for chord in timeline.chords for tone in chord.tones]
        sizes = [len(chord.tones) for chord in timeline.chords]
        self.onset_of_note = np.repeat([chord.place for chord in timeline.chords], sizes)
        self.grace_seconds = np.repeat(
            [chord.lead_seconds for chord in timeline.chords], sizes
        )  # before its onset
        self.pitches = np.array([tone.note.pitch for tone in self.tones])
        self.onsets: Floats = np.maximum.accumulate(
            [place.played_quarters for place in timeline.places]
        )
        self.starts = self.onsets[self.onset_of_note]
        self.ends = self.starts + [tone.note.duration_quarters for tone in self.tones]
        self.first_notes = self.onset_of_note.searchsorted(
            np.arange(len(self.onsets) + 1)
        )  # by onset
        self.is_grace = self.grace_seconds > 0
        self.staves = np.unique(
            [(tone.note.part, tone.note.staff) for tone in self.tones], False, True, axis=0
        )[1].ravel()
        self.written_velocities = np.array([tone.written_velocity for tone in self.tones]).clip(1)

    def written_seconds(self, grid: Floats) -> Floats:
        """How long each step of a grid lasts at the written tempos. No step may cross a barline."""
        starts = self.unfolding.written_quarters(grid[:-1])
        tempo_map = TempoMap(self.score.tempos)
        changes = [
            *(tempo.onset_quarters for tempo in self.score.tempos),
            self.score.bars[-1].end_quarters + 1,
        ]
        seconds = [tempo_map.written_seconds(quarters) for quarters in changes]
        lengths: Floats = np.interp(starts + np.diff(grid), changes, seconds) - np.interp(
            starts, changes, seconds
        )
        return lengths

    def beats(self) -> Floats:
        beats = (beat for visit in range(len(self.bars)) for beat in self.unfolding.beats(visit))
        return np.array([beat.played_quarters for beat in beats])

    def section_ends(self) -> Indices:
        """The visits that end in a repeat sign, a jump or a double bar, and the last."""
        form = self.score.form
        bars = self.bar_of_visit.tolist()
        closing = {
            *form.double_bars,
            *(bar for bar, name in form.signs if name.startswith((":|", "fine", "D."))),
        }
        opening = {bar for bar, name in form.signs if name in ("|:", "segno", "coda")}
        pairs = zip(bars, [*bars[1:], -1], strict=True)
        return np.flatnonzero(
            [bar in closing or then in opening or then <= bar for bar, then in pairs]
        )


def _as_spelled_out(notes: Sequence[Note]) -> list[Note]:
    """Where hidden notes spell an ornament out, they are played. The signed note becomes the first of its pitch."""
    spellings = written_out_ornaments(notes)
    changed = dict[str, Note | None]()
    for note in (note for note in notes if note.id in spellings):
        first = next((other for other in spellings[note.id] if other.pitch == note.pitch), note)
        changed[first.id] = None
        changed[note.id] = replace(first, id=note.id, ornament=None, hidden=note.hidden)
    return [kept for note in notes if (kept := changed.get(note.id, note))]
