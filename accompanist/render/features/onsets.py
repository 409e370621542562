"""The score features of each onset: meter, rhythm, texture, harmony, marks and form.

Pitches are in octaves, lengths are logarithms, and spans of time are in seconds at the written
tempos. An IOI is an inter-onset interval: the time from one onset to the next.
"""

from collections.abc import Iterator

import numpy as np

from accompanist.render.fragments.tree import Level
from accompanist.render.segmented_score import SegmentedScore
from accompanist.render.unfolded_notes import UnfoldedNotes
from accompanist.score.model import SAME_ONSET_QUARTERS
from accompanist.support.arrays import Flags, Floats, range_means, window_means

_Columns = Iterator[tuple[str, Floats]]  # the name of each feature, and its value at each onset

_DISSONANCE_OF_INTERVAL = np.array([0, 1, 0.4, 0, 0, 0.1, 0.7, 0.1, 0, 0, 0.4, 1])
_DISSONANCE = np.array([np.roll(_DISSONANCE_OF_INTERVAL, shift) for shift in range(12)])
_ON_BEAT = 0.02  # beats


class OnsetContext:
    """What sounds at and around each onset. Every array has a row for each onset."""

    def __init__(self, piece: SegmentedScore) -> None:
        notes = piece.notes
        self._piece = piece
        self._notes = notes
        self._grid_seconds = np.append(0, np.cumsum(piece.deadpan.seconds))
        self._end_seconds = self._grid_seconds[-1]
        self.steps = piece.tree.step_of_note[notes.first_notes]
        self.seconds = self._grid_seconds[self.steps]
        self.iois = np.maximum(np.diff(self.seconds, append=self._end_seconds), 0.01)

        sounding = _sounding_pitches(notes)
        self._sounding_count = sounding.sum(axis=1)
        self.highest_sounding = 127 - sounding[:, ::-1].argmax(axis=1)
        self.lowest_sounding = sounding.argmax(axis=1)
        # Grace notes do not count, so an onset that has nothing else gets 0.
        self.highest_struck = notes.max_by_onset(notes.pitches * ~notes.is_grace).astype(int)
        by_octave = np.pad(sounding, ((0, 0), (0, 4))).reshape(-1, 11, 12)
        self._chroma = by_octave.any(axis=1).astype(float)
        # How often each pitch class sounds nearby, which stands in for the local key.
        self.key_profile = self._mean_around(self._chroma, 8, 4)

    def features(self) -> dict[str, Floats]:
        groups = (
            self._meter(),
            self._rhythm(),
            self._ornaments(),
            self._texture(),
            self._harmony(),
            self._dynamics(),
            self._articulation(),
            self._tempo_marks(),
            self._distance_to_dynamics(),
            self._form(),
        )
        return {name: values for group in groups for name, values in group}

    def _meter(self) -> _Columns:
        notes = self._notes
        unfolding = notes.unfolding
        bars = unfolding.bars
        visits = unfolding.visits_at(notes.onsets)
        lead_ins = np.array([bar.lead_in_quarters for bar in bars])[visits]
        beat_lengths = notes.beat_lengths[visits]
        beats_in_bar = np.array([bar.meter.bar_quarters for bar in bars])[visits] / beat_lengths
        since_downbeat = notes.onsets - unfolding.barline_quarters[visits] + lead_ins
        # The small addition keeps a rounded onset from falling just before its beat.
        beats = since_downbeat / beat_lengths + 0.005
        yield "downbeat", beats < _ON_BEAT
        yield "half bar", (beats % (beats_in_bar / 2) < _ON_BEAT) & (beats_in_bar % 2 == 0)
        yield "on beat", beats % 1 < _ON_BEAT
        yield "on half beat", beats % 0.5 < _ON_BEAT
        yield "share of beat", beats % 1
        yield "share of bar", np.minimum(beats / beats_in_bar, 1)
        yield "reaches barline", np.diff(visits, append=len(bars)) > 0
        yield "reaches beat", np.roll(beats, -1) % 1 < _ON_BEAT
        yield "second of three", (beats_in_bar == 3) & (beats // 1 == 1)
        yield "overfull bar", beats > beats_in_bar

    def _rhythm(self) -> _Columns:
        log_iois = np.log(self.iois)
        yield "log IOI", log_iois
        yield from self._contour("IOI", log_iois, (0.7, 2, 6))
        yield "IOI longer than last", np.diff(log_iois, prepend=log_iois[0])
        yield "next IOI longer", np.diff(log_iois, append=log_iois[-1])

        notes = self._notes
        next_onsets = np.append(notes.onsets[1:], notes.unfolding.barline_quarters[-1])
        silence = next_onsets - np.maximum.accumulate(notes.max_by_onset(notes.ends))
        rest_share = np.clip(silence / np.maximum(next_onsets - notes.onsets, 0.01), 0, 1)
        yield "rest after", rest_share
        yield "rest before", np.roll(rest_share, 1)
        yield "rests ahead", self._mean_around(rest_share, 0, 1.5)

    def _ornaments(self) -> _Columns:
        notes = self._notes
        written = [tone.note for tone in notes.tones]
        columns = {
            "graces": np.log1p(notes.max_by_onset(notes.grace_seconds) / 0.07),
            "ornament": notes.max_by_onset([note.ornament is not None for note in written]),
            "arpeggio": notes.max_by_onset([note.arpeggio for note in written]),
        }
        for name, values in columns.items():
            yield name, values
            yield f"{name} next", np.append(values[1:], 0)

    def _texture(self) -> _Columns:
        notes = self._notes
        struck_count = np.add.reduceat(1.0 * ~notes.is_grace, notes.first_notes)
        chord_size = np.log(np.maximum(struck_count, 1))
        yield from self._contour("chord size", chord_size, (0.7, 3))
        yield "next chord size", np.diff(chord_size, append=0)
        yield from self._contour("sounding", np.log(np.maximum(self._sounding_count, 1)), (2,))
        highest = self.highest_sounding
        lowest = self.lowest_sounding
        yield from self._contour("highest", highest / 12, (0.7, 2, 6))
        yield from self._contour("lowest", lowest / 12, (0.7, 3))
        lowest_struck = np.minimum.reduceat(notes.pitches, notes.first_notes)
        yield from _outer_voice("melody", highest, self.highest_struck >= highest)
        yield from _outer_voice("bass", lowest, lowest_struck <= lowest)
        yield from self._contour("melody IOI", self._upper_staff_log_iois(), (1, 3))

    def _upper_staff_log_iois(self) -> Floats:
        """These are long where the tune rests, whatever goes on below it."""
        is_struck = self._notes.max_by_onset(self._notes.staves == 0) > 0
        edges = np.concatenate([[-1.0], self.seconds[is_struck], [self._end_seconds]])
        log_iois: Floats = np.log(np.clip(np.diff(edges), 0.03, 4))
        return log_iois[np.cumsum(is_struck)]

    def _harmony(self) -> _Columns:
        chroma = self._chroma
        class_count = np.maximum(chroma.sum(axis=1), 1)
        dissonance = ((chroma @ _DISSONANCE) * chroma).sum(axis=1) / class_count
        yield from self._contour("dissonance", dissonance, (1,))

        profiles = {"here": self.key_profile, "in piece": chroma.mean(axis=0, keepdims=True)}
        for name, profile in profiles.items():
            probability = profile / np.maximum(profile.sum(axis=1, keepdims=True), 1e-3)
            surprisal = (-np.log(probability + 0.02) * chroma).sum(axis=1) / class_count
            yield from self._contour(f"surprisal {name}", surprisal, (1.5,))

        for span in (0.6, 2.5):
            before = np.roll(self._mean_around(chroma, span, 0), 1, axis=0)
            after = self._mean_around(chroma, 0, span)
            norms = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
            cosine_distance = 1 - (before * after).sum(axis=1) / (norms + 1e-6)
            yield f"harmonic change over {span}", cosine_distance
            yield f"harmonic change next over {span}", np.roll(cosine_distance, -1)

    def _dynamics(self) -> _Columns:
        notes = self._notes
        end_notes = np.append(notes.first_notes[1:], len(notes))
        level = range_means(np.log(notes.written_velocities), notes.first_notes, end_notes)
        yield "written level", level
        yield from self._contour("level", level, (0.7, 2, 6))
        yield "level next", np.diff(level, append=level[-1])
        yield from self._within("crescendo", self._piece.curves.crescendo)
        yield from self._within("diminuendo", self._piece.curves.diminuendo)

    def _articulation(self) -> _Columns:
        notes = self._notes
        curves = self._piece.curves
        yield from self._within("slur", curves.slur)
        slurred = notes.max_by_onset([tone.note.slurred for tone in notes.tones])
        yield "slur ends", np.maximum(np.roll(slurred, 1) - slurred, 0)
        yield "slur begins next", np.maximum(np.roll(slurred, -1) - slurred, 0)
        detached = notes.max_by_onset([tone.articulation.is_detached for tone in notes.tones])
        yield "detached", self._mean_around(detached, 1, 1)
        yield "pedal", curves.pedal[self.steps]

    def _tempo_marks(self) -> _Columns:
        piece = self._piece
        slowing = piece.curves.slowing[self.steps]
        yield "slowing", slowing
        yield "slowing near", self._mean_around(slowing, 2, 4)
        has_fermata = np.maximum.reduceat(piece.curves.fermata_stretch, self.steps) > 1
        yield "fermata", has_fermata
        next_seconds = np.append(self.seconds[1:], self._end_seconds)
        yield from self._nearness("fermata", next_seconds[has_fermata], (2,))
        seconds_per_quarter = piece.deadpan.seconds / np.diff(piece.tree.grid)
        log_period = np.log(seconds_per_quarter + 1e-6)[self.steps]
        yield "written beat period", log_period - np.median(log_period)
        yield "written beat period near", self._mean_around(log_period, 3, 3) - log_period

    def _distance_to_dynamics(self) -> _Columns:
        notes = self._notes
        dynamics = [mark.onset_quarters for mark in notes.score.marks if mark.kind == "dynamic"]
        written_onsets = notes.unfolding.written_quarters(notes.onsets)
        has_dynamic = np.isin(written_onsets.round(2), np.round(dynamics, 2))
        yield from self._nearness("dynamic", self.seconds[has_dynamic], (1,))

    def _form(self) -> _Columns:
        notes = self._notes
        yield "share of piece", self.seconds / self._end_seconds
        yield from self._nearness("piece", np.array([0, self._end_seconds]), (1.5, 5, 15))
        section_ends = notes.unfolding.barline_quarters[notes.section_ends() + 1]
        section_seconds = self._grid_seconds[self._piece.tree.points_at(section_ends)]
        yield from self._nearness("section", section_seconds, (1, 4))
        for span in (4, 10, 25):
            yield from self._place_in_phrase(span)

    def _place_in_phrase(self, span: float) -> _Columns:
        """The phrases are the groups of bars that last about `span` seconds."""
        tree = self._piece.tree
        first_steps, end_steps = tree.step_ranges
        starts = self._grid_seconds[first_steps]
        lengths = self._grid_seconds[end_steps] - starts
        begins_phrase = (tree.levels <= Level.BAR) & (lengths[tree.parents] > span * 1.4)
        edges = np.union1d(starts[begins_phrase], [0, self._end_seconds])
        next_edge = np.minimum(edges.searchsorted(self.seconds + 1e-6), len(edges) - 1)
        phrase_start = edges[next_edge - 1]
        phrase_end = edges[next_edge]
        share = (self.seconds + self.iois / 2 - phrase_start) / (phrase_end - phrase_start)
        yield f"share of phrase of {span}", share
        yield f"arch of phrase of {span}", 4 * share * (1 - share)
        yield f"end of phrase of {span}", np.exp(-self._time_left(phrase_end) / 0.4)

    def _mean_around(self, values: Floats, back_seconds: float, ahead_seconds: float) -> Floats:
        return window_means(values, self.seconds, back_seconds, ahead_seconds)

    def _contour(self, name: str, values: Floats, spans: tuple[float, ...]) -> _Columns:
        """A value about its mean, and its level and its slope over each span."""
        yield name, values - values.mean()
        for span in spans:
            before = self._mean_around(values, span, 0)
            after = self._mean_around(values, 0, span)
            yield f"{name} over {span}", (before + after) / 2 - values.mean()
            yield f"{name} rising over {span}", after - before

    def _within(self, name: str, progress_by_step: Floats) -> _Columns:
        progress = progress_by_step[self.steps]
        yield f"in {name}", progress > 0
        yield f"through {name}", progress

    def _nearness(self, name: str, seconds: Floats, spans: tuple[float, ...]) -> _Columns:
        """How near the next of some moments is, and the last, each from 0 to 1."""
        moments = np.concatenate([[-np.inf], seconds, [np.inf]])
        following = moments.searchsorted(self.seconds + 1e-6)
        until_next = self._time_left(moments[following])
        since_last = self.seconds - moments[following - 1]
        for span in spans:
            yield f"before {name} by {span}", np.exp(-until_next / span)
            yield f"after {name} by {span}", np.exp(-since_last / span)

    def _time_left(self, until_seconds: Floats) -> Floats:
        """From the end of each IOI."""
        left: Floats = np.maximum(until_seconds - self.seconds - self.iois, 0)
        return left


def _outer_voice(name: str, pitches: Floats, is_struck: Flags) -> _Columns:
    intervals = np.clip(np.diff(pitches, prepend=pitches[0]) / 12, -2, 2)
    next_intervals = np.roll(intervals, -1)
    yield f"{name} struck", is_struck
    yield f"{name} struck next", np.roll(is_struck, -1)
    yield f"{name} rises", intervals
    yield f"{name} rises next", next_intervals
    yield f"{name} leaps", np.abs(intervals)
    yield f"{name} leaps next", np.abs(next_intervals)


def _sounding_pitches(notes: UnfoldedNotes) -> Flags:
    """A piano roll, as [onset, pitch]. Grace notes count only where nothing else sounds."""
    first_onsets = notes.onset_of_note
    end_onsets = notes.onsets.searchsorted(notes.ends - SAME_ONSET_QUARTERS)
    end_onsets = np.maximum(end_onsets, first_onsets + 1)
    counts = 1 * ~notes.is_grace
    changes = np.zeros((len(notes.onsets) + 1, 128), np.int16)
    np.add.at(changes, (first_onsets, notes.pitches), counts)
    np.add.at(changes, (end_onsets, notes.pitches), -counts)
    sounding = np.cumsum(changes, axis=0, dtype=np.int16)[:-1] > 0
    is_alone = np.count_nonzero(sounding, axis=1)[first_onsets] == 0
    sounding[first_onsets[is_alone], notes.pitches[is_alone]] = True
    return sounding
