"""The notes of an unfolded score as arrays, so that the renderer can work on all of them at once.

`score/order/unfolding.py` gives the order of the bars. `playback/` says how each note is played.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from accompanist.playback.timeline import Timeline
from accompanist.score.events import written_out_ornaments
from accompanist.score.model import Note, Score
from accompanist.support.arrays import Floats, Indices
from accompanist.support.errors import AccompanistError


class UnfoldedNotes:
    """Every playing of every note, in order. Positions are played quarters.

    An onset is a position at which notes begin. A grace note has the onset of its main note.
    """

    def __init__(self, score: Score) -> None:
        if not score.notes:
            raise AccompanistError(f"the score {score.title!r} has no notes")
        timeline = Timeline(score, (), _with_written_out_ornaments(score.notes))
        chords = timeline.chords
        chord_sizes = [len(chord.tones) for chord in chords]
        self.score = score
        self.unfolding = timeline.unfolding
        self.onsets: Floats = np.maximum.accumulate(
            [place.played_quarters for place in timeline.places]
        )

        # One entry for each note.
        self.tones = [tone for chord in chords for tone in chord.tones]
        self.onset_of_note = np.repeat([chord.place for chord in chords], chord_sizes)
        self.pitches = np.array([tone.note.pitch for tone in self.tones])
        self.starts = self.onsets[self.onset_of_note]
        self.ends = self.starts + [tone.note.duration_quarters for tone in self.tones]
        self.written_velocities = np.array([tone.written_velocity for tone in self.tones]).clip(1)
        # How long before its onset a grace note is struck.
        self.grace_seconds = np.repeat([chord.lead_seconds for chord in chords], chord_sizes)
        self.is_grace = self.grace_seconds > 0
        # Staves are counted through all parts, from 0 at the top.
        staves = [(tone.note.part, tone.note.staff) for tone in self.tones]
        self.staves = np.unique(staves, return_inverse=True, axis=0)[1].ravel()

        # The index of the first note of each onset.
        self.first_notes = self.onset_of_note.searchsorted(np.arange(len(self.onsets)))
        # The length of a beat in each visit, in quarters.
        self.beat_lengths = np.array([bar.meter.beat_quarters for bar in self.unfolding.bars])

    def __len__(self) -> int:
        return len(self.tones)

    def max_by_onset(self, values: Floats | Sequence[bool]) -> Floats:
        """From a value for each note to the greatest at each onset."""
        return np.maximum.reduceat(np.asarray(values, float), self.first_notes)

    def beats(self) -> Floats:
        """The position of every beat."""
        visits = range(len(self.unfolding.bars))
        beats = (beat for visit in visits for beat in self.unfolding.beats(visit))
        return np.array([beat.played_quarters for beat in beats])

    def section_ends(self) -> Indices:
        """The visits that end in a repeat sign, a jump or a double bar, and the last visit."""
        form = self.score.form
        closing = {bar for bar, name in form.signs if name.startswith((":|", "fine", "D."))}
        closing.update(form.double_bars)
        opening = {bar for bar, name in form.signs if name in ("|:", "segno", "coda")}
        bars = self.unfolding.bar_of_visit.tolist()
        is_end = [
            bar in closing or next_bar in opening or next_bar <= bar
            for bar, next_bar in zip(bars, [*bars[1:], -1], strict=True)
        ]
        return np.flatnonzero(is_end)


def _with_written_out_ornaments(notes: Sequence[Note]) -> list[Note]:
    """Where hidden notes write an ornament out, play those in place of the sign.

    The first of them that has the main note's pitch takes over the main note's id.
    """
    written_out = written_out_ornaments(notes)
    replacements: dict[str, Note | None] = {}
    for note in notes:
        if note.id not in written_out:
            continue
        same_pitch = (other for other in written_out[note.id] if other.pitch == note.pitch)
        first = next(same_pitch, note)
        replacements[first.id] = None
        replacements[note.id] = replace(first, id=note.id, ornament=None, hidden=note.hidden)
    replaced = (replacements.get(note.id, note) for note in notes)
    return [note for note in replaced if note is not None]
