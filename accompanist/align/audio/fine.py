"""The fine alignment: a time for every chord.

Each passage is decoded in a band around its coarse path, and then in a narrower band around that
result. A *stretch* is performed seconds over written seconds.
"""

from typing import NamedTuple

import numpy as np

from accompanist.align.audio.chord_viterbi import ChordDuration, SearchBand, decode_chords
from accompanist.align.audio.coarse import CoarseAlignment
from accompanist.align.audio.emissions import EmissionModel
from accompanist.align.audio.piano_roll import piano_roll
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.audio.spectrum import FRAME_SECONDS
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import Records

# For each pass, in performed seconds to either side: how far the band reaches along the path, and
# over how much the local tempo is taken
_PASSES = ((1.5, 3.0), (0.5, 1.0))
_BAND_MARGIN_SECONDS = 0.4
_TEMPO_SPANS = 5
_GRACE_NOTE_SECONDS = 0.09
_DURATION_LOG_SCALE = 0.16
_GRACE_LOG_SCALE = 0.6  # beside a grace note, the score says little of a chord's duration


class _WarpingPath(NamedTuple):
    """Points on the way through one passage."""

    written: Floats
    performed: Floats
    stretch: float  # over the whole passage

    def at(self, written: Floats) -> Floats:
        """Performed seconds. Beyond its ends, the path goes on at the passage's tempo."""
        # The slight slope keeps the points in strict order where the path stands still.
        points = self.written + 1e-9 * np.arange(len(self.written))
        beyond = written - np.clip(written, points[0], points[-1])
        return np.asarray(np.interp(written, points, self.performed) + beyond * self.stretch)

    def local_stretch(self, written: Floats, reach_seconds: float) -> Floats:
        """The median over several spans, so that one fermata does not slow its neighbours."""
        reach = reach_seconds / self.stretch
        edges = self.at(written + reach * np.linspace(-1, 1, _TEMPO_SPANS + 1)[:, None])
        stretch = np.median(np.diff(edges, axis=0), axis=0) / (reach * 2 / _TEMPO_SPANS)
        return np.asarray(np.maximum(stretch, self.stretch / 10))

    def band(self, written: Floats, reach_seconds: float, frames: int) -> SearchBand:
        reach = reach_seconds / self.stretch
        earliest = self.at(written - reach) - _BAND_MARGIN_SECONDS
        latest = self.at(written + reach) + _BAND_MARGIN_SECONDS
        ends = np.clip(latest / FRAME_SECONDS, 1, frames).astype(np.int64)
        firsts = np.clip(earliest / FRAME_SECONDS, 0, ends - 1).astype(np.int64)
        return SearchBand(firsts, ends)


def chord_onsets(
    unfolded: UnfoldedNoteArray,
    coarse: CoarseAlignment,
    emissions: EmissionModel,
    semitones: int,
    method: str,
) -> Floats:
    """For each score note, when its chord begins. NaN outside what was played."""
    onsets = np.full(len(unfolded.notes), np.nan)
    barlines = unfolded.unfolding.barline_seconds
    written_of_step = barlines[coarse.visit] + coarse.bar_share * np.diff(barlines)[coarse.visit]
    passage_of_step = unfolded.passage_of_visit[coarse.visit]
    for passage in np.unique(passage_of_step).tolist():
        written = written_of_step[passage_of_step == passage]
        performed = coarse.seconds[passage_of_step == passage]
        step = coarse.step_seconds
        stretch = (np.ptp(performed) + step) / (np.ptp(written) + step)
        path = _WarpingPath(written, performed, stretch)
        played = _notes_on_path(unfolded, passage, path, step)
        if len(played):
            notes = _with_timed_grace_notes(unfolded.notes[played], stretch)
            onsets[played] = _align_passage(notes, path, emissions, semitones, method)
    return onsets


def _align_passage(
    notes: Records, path: _WarpingPath, emissions: EmissionModel, semitones: int, method: str
) -> Floats:
    written, first_notes, chord_of_note = np.unique(
        notes["written_seconds"], return_index=True, return_inverse=True
    )
    roll = piano_roll(notes, written, semitones)
    last_length = notes["written_length"][first_notes[-1] :].max()
    inter_onset_intervals = np.diff(written, append=written[-1] + last_length)
    middles = written + inter_onset_intervals / 2
    is_grace = notes["grace_steps"][first_notes] > 0
    is_before_grace = np.append(is_grace[1:], False)
    log_scales = np.where(is_grace | is_before_grace, _GRACE_LOG_SCALE, _DURATION_LOG_SCALE)
    for band_reach, tempo_reach in _PASSES:
        expected = inter_onset_intervals * path.local_stretch(middles, tempo_reach)
        durations = list(map(ChordDuration, expected / FRAME_SECONDS, log_scales))
        band = path.band(written, band_reach, emissions.frames)
        frames = decode_chords(emissions, roll, durations, band, method)
        path = _WarpingPath(written, frames * FRAME_SECONDS, path.stretch)
    return np.asarray(path.performed[chord_of_note])


def _notes_on_path(
    unfolded: UnfoldedNoteArray, passage: int, path: _WarpingPath, step_seconds: float
) -> Indices:
    """A passage may begin and end in the middle of a bar."""
    earliest = path.written[0] - step_seconds / path.stretch
    latest = path.written[-1] + step_seconds / 2 / path.stretch
    written = unfolded.notes["written_seconds"]
    is_on_path = (written >= earliest) & (written <= latest)
    return np.flatnonzero(is_on_path & (unfolded.passage == passage))


def _with_timed_grace_notes(notes: Records, stretch: float) -> Records:
    """Make a chord of each grace note, in the later half of the time before its main note."""
    chords = notes["chord"] - notes["chord"][0]
    _, first_notes = np.unique(chords, return_index=True)
    written = notes["written_seconds"][first_notes]
    grace_counts = np.ones(len(written))
    np.maximum.at(grace_counts, chords, notes["grace_steps"])
    room = np.diff(written, prepend=-np.inf) / 2
    grace_lengths = np.minimum(_GRACE_NOTE_SECONDS / stretch, room / grace_counts)
    notes["written_seconds"] = written[chords] - notes["grace_steps"] * grace_lengths[chords]
    return notes
