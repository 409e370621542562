"""The sustain pedal. Marks and cases say where it is down, and the harmony where it changes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from accompanist.playback.tones import PEDAL_CHANGE_SECONDS
from accompanist.render.expression import Expression
from accompanist.render.segmented_score import SegmentedScore
from accompanist.score.model import Part
from accompanist.support.arrays import Flags, Floats

# Shares of a step for which the cases have the pedal down.
_DOWN_SHARE = 0.4  # above this, we pedal too
_RICH_SHARE = 0.45  # above this, quick passing notes ring on to the next beat

_SHORTEST_SECONDS = 0.25  # a foot does not change faster
_SHORTEST_WRITTEN_SECONDS = 0.02
_HIGH_PITCH = 72  # from here up, whole tones may ring together
_BASS_SEMITONES = 5  # a note that is less far above the lowest ringing one is a new bass
_LAST_PIANO_PROGRAM = 5


@dataclass(slots=True)
class _PedalSpan:
    start: float  # seconds
    end: float
    is_written: bool


def has_pedal(part: Part) -> bool:
    """Only a piano has one. A part that names no instrument sounds as a piano."""
    return not part.percussion and (part.program or 0) <= _LAST_PIANO_PROGRAM


def pedal_spans(
    piece: SegmentedScore, played: Expression, times: Floats
) -> list[tuple[float, float]]:
    """When the pedal goes down and when it rises, in seconds. `times` are the `grid_times`."""
    spans = []
    for span in _harmonic_spans(piece, played, times):
        seconds = span.end - span.start
        shortest = _SHORTEST_WRITTEN_SECONDS if span.is_written else _SHORTEST_SECONDS
        if seconds > shortest:
            # Legato pedalling: the foot goes down just after the chord is struck.
            down = span.start + min(PEDAL_CHANGE_SECONDS, seconds / 2)
            spans.append((round(float(down), 4), round(float(span.end), 4)))
    return spans


def _harmonic_spans(piece: SegmentedScore, played: Expression, times: Floats) -> list[_PedalSpan]:
    """The stretches that ring together in one pedal."""
    is_marked = piece.curves.pedal
    is_down = (played.pedal > 1 + _DOWN_SHARE) & (is_marked | ~_must_be_dry(piece))
    is_written_change = _is_written_change(piece)
    is_barline = _is_step_at(piece, piece.unfolding.barline_quarters)
    is_passing = (np.diff(times) < _SHORTEST_SECONDS) & (played.pedal > 1 + _RICH_SHARE)
    may_change = _is_step_at(piece, piece.notes.beats()) | ~is_passing

    spans: list[_PedalSpan] = []
    ringing: set[int] | None = None  # None while the pedal is up
    is_blurred = False
    for step, struck in enumerate(_struck_pitches(piece)):
        has_nothing_to_catch = ringing is None and not struck and not is_marked[step]
        if not is_down[step] or has_nothing_to_catch:
            ringing = None
            continue
        must_change = is_written_change[step]
        if ringing and struck and not is_marked[step]:
            is_blurred = is_blurred or _blurs(ringing, struck, is_barline[step])
            must_change = must_change or (is_blurred and may_change[step])
        if ringing is None or must_change:
            spans.append(_PedalSpan(times[step], times[step], is_marked[step]))
            ringing = set()
            is_blurred = False
        ringing |= struck
        spans[-1].end = times[step + 1]
    return spans


def _struck_pitches(piece: SegmentedScore) -> Iterator[set[int]]:
    """For each step, without grace notes."""
    is_main = ~piece.notes.is_grace
    pitches = piece.notes.pitches[is_main].tolist()
    points = np.arange(piece.tree.step_count + 1)
    first_notes = piece.tree.step_of_note[is_main].searchsorted(points).tolist()
    for step in range(piece.tree.step_count):
        yield set(pitches[first_notes[step] : first_notes[step + 1]])


def _is_step_at(piece: SegmentedScore, played_quarters: Floats) -> Flags:
    return np.isin(np.arange(piece.tree.step_count), piece.tree.points_at(played_quarters))


def _is_written_change(piece: SegmentedScore) -> Flags:
    marks = [mark.onset_quarters for mark in piece.score.marks if mark.kind == "pedal"]
    step_starts = piece.unfolding.written_quarters(piece.tree.grid[:-1])
    return np.isin(step_starts.round(2), np.round(marks, 2))


def _blurs(ringing: set[int], struck: set[int], at_barline: bool) -> bool:
    """Whether the struck notes begin a bar, bring a new bass, or clash with those that ring."""
    if at_barline:
        return True
    ringing_classes = {pitch % 12 for pitch in ringing}
    new = [pitch for pitch in struck if pitch % 12 not in ringing_classes]
    if new and min(new) < min(ringing) + _BASS_SEMITONES:
        return True
    return any(_clashes(pitch, old) for pitch in new for old in ringing)


def _clashes(pitch: int, other: int) -> bool:
    is_semitone = (pitch - other) % 12 in (1, 11)
    is_low_whole_tone = abs(pitch - other) == 2 and pitch < _HIGH_PITCH
    return is_semitone or is_low_whole_tone


def _must_be_dry(piece: SegmentedScore) -> Flags:
    """The steps of rests, and those that begin with a staccato note."""
    notes = piece.notes
    tree = piece.tree
    notes_so_far = tree.step_of_note.searchsorted(np.arange(tree.step_count), "right")
    sounds_until = np.append(0, np.maximum.accumulate(notes.ends))[notes_so_far]
    is_dry: Flags = sounds_until < tree.grid[1:] - 0.01
    is_staccato = [tone.articulation.share <= 0.5 for tone in notes.tones]
    is_dry[tree.step_of_note[is_staccato]] = True
    return is_dry
