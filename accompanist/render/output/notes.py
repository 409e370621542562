"""The key presses of a rendering, with its grace notes and ornaments played out in seconds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from accompanist.playback.ornaments import (
    GRACE_SECONDS,
    ORNAMENT_LOUDNESS,
    SHORTEST_NOTE_SECONDS,
    RealisedOrnament,
    inner_length,
)
from accompanist.playback.tones import Tone
from accompanist.render.expression import Expression
from accompanist.render.segmented_score import SegmentedScore
from accompanist.support.arrays import Floats

_GRACE_ROOM = 0.7  # grace notes may take this share of the time since the onset before
_DELAY_ROOM = 0.3  # a note may leave its chord by this share of the time to the nearest onset
_KEY_RISE_SECONDS = 0.015  # before the same key is struck again
_SAME_TIME_SECONDS = 0.002
_SOFTEST = 8


class RenderedNote(NamedTuple):
    """One key press of a `Rendering`, and one row of the CSV file that ``render`` writes.

    Read it by name and not by position, because fields may be added.

    Attributes
    ----------
    time : float
        When the key goes down, in seconds from the start of the rendering.
    pitch : int
        The MIDI note number, as it sounds. Middle C is 60.
    velocity : int
        The MIDI velocity, from 1 to 127.
    duration : float
        For how many seconds the key is down. The pedal may hold the sound for longer.
    note_id : str
        The id of the written note. All presses of an ornament share it, as do all playings of a
        repeated bar.
    bar : int
        The bar's position in the score, counted from 1. The printed number may differ.
    part : int
        The part, counted from 1.
    staff : int
        The staff within the part, counted from 1.

    Examples
    --------
    >>> from accompanist import render_score
    >>> notes = render_score("example:minuet", deadpan=True, tempo=120).notes
    >>> first = next(note for note in notes if note.staff == 1)
    >>> first.time, first.pitch, first.velocity, first.duration, first.bar
    (0.0, 74, 64, 0.5, 1)
    """

    time: float
    pitch: int
    velocity: int
    duration: float
    note_id: str
    bar: int
    part: int
    staff: int


def grid_times(piece: SegmentedScore, played: Expression) -> Floats:
    """The time of each point of the grid. It starts late enough for notes ahead of the beat."""
    times: Floats = np.append(0, np.cumsum(played.seconds))
    note_times = times[piece.tree.step_of_note] + played.delay - 1 - piece.notes.grace_seconds
    return times - min(float(note_times.min()), 0.0)


def key_presses(piece: SegmentedScore, played: Expression, times: Floats) -> list[RenderedNote]:
    """In order of time. `times` are the `grid_times`."""
    notes = piece.notes
    columns = (*_note_timing(piece, played, times), played.velocity, notes.starts, notes.ends)
    rows = np.column_stack(columns).tolist()
    presses: list[RenderedNote] = []
    # By part and pitch: the index of the latest press, and where its written note ends.
    latest: dict[tuple[int, int], tuple[int, float]] = {}
    for tone, row in zip(notes.tones, rows, strict=True):
        time, value_seconds, held_seconds, velocity, start_quarters, end_quarters = row
        note = tone.note
        if note.tied_over_jump and (note.part, note.pitch) in latest:
            index, tied_until = latest[note.part, note.pitch]
            if tied_until > start_quarters - 0.01:
                tied = presses[index]
                presses[index] = tied._replace(duration=time + held_seconds - tied.time)
                continue
        for press in _presses_of(tone, time, value_seconds, held_seconds, velocity):
            latest[note.part, press.pitch] = len(presses), end_quarters
            presses.append(press)
    return _released_in_time(sorted(presses))


def _note_timing(
    piece: SegmentedScore, played: Expression, times: Floats
) -> tuple[Floats, Floats, Floats]:
    """In seconds: when each note is struck, how long its value lasts, and how long it is held."""
    notes = piece.notes
    onset = notes.onset_of_note
    onset_times = times[piece.tree.step_of_note[notes.first_notes]]
    ioi_before = np.diff(onset_times, prepend=-np.inf)
    ioi_after = np.diff(onset_times, append=np.inf)

    # Grace notes are hurried where there is too little time for them.
    grace_lead = np.maximum(notes.max_by_onset(notes.grace_seconds), 1e-9)
    grace_scale = np.minimum(_GRACE_ROOM * ioi_before / grace_lead, 1)[onset]
    longest_delay = _DELAY_ROOM * np.minimum(ioi_before, ioi_after)[onset]
    delays = np.where(notes.is_grace, 0, np.clip(played.delay - 1, -longest_delay, longest_delay))
    struck = np.maximum(onset_times[onset] + delays - notes.grace_seconds * grace_scale, 0)

    value_seconds = np.interp(notes.ends, piece.tree.grid, times) - onset_times[onset]
    held_seconds = np.maximum(value_seconds * played.held, SHORTEST_NOTE_SECONDS)
    held_seconds = np.where(notes.is_grace, GRACE_SECONDS * grace_scale, held_seconds)
    return struck, value_seconds, held_seconds


def _presses_of(
    tone: Tone, time: float, value_seconds: float, held_seconds: float, velocity: float
) -> Iterator[RenderedNote]:
    """One press for a plain note, and several for an ornament."""
    note = tone.note
    ornament = tone.figure.fitted(value_seconds) if tone.figure else None
    if ornament:
        strokes = _ornament_strokes(ornament, value_seconds, held_seconds)
    else:
        strokes = [(0.0, note.pitch, held_seconds)]
    bar = note.bar + 1
    part = note.part + 1
    staff = note.staff
    for count, (delay, pitch, seconds) in enumerate(strokes):
        loudness = velocity * ORNAMENT_LOUDNESS if count else velocity
        rounded = min(max(round(loudness), _SOFTEST), 127)
        if 0 <= pitch <= 127:
            yield RenderedNote(time + delay, pitch, rounded, seconds, note.id, bar, part, staff)


def _ornament_strokes(
    ornament: RealisedOrnament, value_seconds: float, held_seconds: float
) -> list[tuple[float, int, float]]:
    """The delay, pitch and duration of each press."""
    # An ornament fills its note's value, but a rolled chord keeps its articulation.
    end = max(held_seconds, value_seconds) if ornament.step_seconds else held_seconds
    strokes = []
    delay = ornament.delay_seconds
    count = 0
    while not ornament.ends_at(count, end - delay):
        step = ornament.step_after(count, value_seconds - delay)
        strokes.append((delay, ornament.pitch_at(count), inner_length(step)))
        delay += step
        count += 1
    strokes.append((delay, ornament.pitch_at(count), max(end - delay, SHORTEST_NOTE_SECONDS)))
    return strokes


def _released_in_time(presses: list[RenderedNote]) -> list[RenderedNote]:
    """A key rises before its part strikes it again. Of two presses at once, one is dropped."""
    next_time: dict[tuple[int, int], float] = {}  # by part and pitch
    kept = []
    for press in reversed(presses):
        key = press.part, press.pitch
        room = next_time.get(key, np.inf) - press.time
        if room <= _SAME_TIME_SECONDS:
            continue
        duration = min(press.duration, max(room - _KEY_RISE_SECONDS, room / 2))
        duration = max(round(duration, 4), 0.001)
        kept.append(press._replace(time=round(press.time, 4), duration=duration))
        next_time[key] = press.time
    return kept[::-1]
