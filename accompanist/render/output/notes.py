"""The key presses of a rendering, with its grace notes and ornaments spelled out in seconds."""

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
from accompanist.render.expression import Expression
from accompanist.render.piece import Piece
from accompanist.support.arrays import Floats

_GRACE_ROOM = 0.7  # of the time since the onset before
_DELAY_ROOM = 0.3  # of the time to the nearest onset
_KEY_RISE_SECONDS = 0.015  # before the same key is struck again
_SOFTEST = 8


class RenderedNote(NamedTuple):
    """One key press. Read it by name: fields may be added."""

    time: float  # seconds
    pitch: int
    velocity: int
    duration: float  # seconds, for which the key is down
    note_id: str  # of the written note; all presses of an ornament have it
    bar: int  # the bar's position in the score, from 1
    part: int  # from 1
    staff: int


def grid_times(piece: Piece, played: Expression) -> Floats:
    """When each point of the grid comes. The start leaves room for opening grace notes and a leading melody."""
    times: Floats = np.append(0, np.cumsum(played.seconds))
    early = times[piece.tree.step_of_note] + played.delay - 1 - piece.layout.grace_seconds
    return times - min(float(early.min()), 0.0)


def key_presses(piece: Piece, played: Expression, times: Floats) -> list[RenderedNote]:
    layout = piece.layout
    grid = piece.tree.grid
    onset_times = times[piece.tree.step_of_note[layout.first_notes[:-1]]]
    gaps = np.diff(onset_times, prepend=-np.inf, append=np.inf)
    onset = layout.onset_of_note
    longest_lead = np.maximum.reduceat(layout.grace_seconds, layout.first_notes[:-1])
    haste = np.minimum(_GRACE_ROOM * gaps[:-1] / np.maximum(longest_lead, 1e-9), 1)[onset]
    room = _DELAY_ROOM * np.minimum(gaps[:-1], gaps[1:])[onset]
    delays = np.where(layout.is_grace, 0, np.clip(played.delay - 1, -room, room))
    starts = np.maximum(onset_times[onset] + delays - layout.grace_seconds * haste, 0)
    values = np.interp(layout.ends, grid, times) - onset_times[onset]
    lengths = np.where(
        layout.is_grace,
        GRACE_SECONDS * haste,
        np.maximum(values * played.held, SHORTEST_NOTE_SECONDS),
    )

    presses: list[RenderedNote] = []
    latest: dict[
        tuple[int, int], tuple[int, float]
    ] = {}  # by part and pitch: the press, and its written end
    columns = (starts, values, lengths, played.velocity, layout.starts, layout.ends)
    for tone, start, value, length, velocity, first, end in zip(
        layout.tones, *(c.tolist() for c in columns), strict=True
    ):
        note = tone.note
        index, tied_until = latest.get((note.part, note.pitch), (0, -1.0))
        if note.tied_over_jump and tied_until > first - 0.01:
            presses[index] = presses[index]._replace(duration=start + length - presses[index].time)
            continue
        strokes = (
            _unfolded(tone.figure.fitted(value) or RealisedOrnament((note.pitch,)), value, length)
            if tone.figure
            else None
        )
        for count, (delay, pitch, seconds) in enumerate(strokes or [(0.0, note.pitch, length)]):
            loudness = min(
                max(round(velocity * (ORNAMENT_LOUDNESS if count else 1)), _SOFTEST), 127
            )
            if 0 <= pitch <= 127:
                latest[note.part, pitch] = len(presses), end
                presses.append(
                    RenderedNote(
                        start + delay,
                        pitch,
                        loudness,
                        seconds,
                        note.id,
                        note.bar + 1,
                        note.part + 1,
                        note.staff,
                    )
                )
    return _released_in_time(sorted(presses))


def _unfolded(
    figure: RealisedOrnament, value_seconds: float, held_seconds: float
) -> Iterator[tuple[float, int, float]]:
    """The delay, pitch and length of each press."""
    now = figure.delay_seconds
    count = 0
    end = max(held_seconds, value_seconds) if figure.step_seconds else held_seconds
    while not figure.ends_at(count, end - now):
        step = figure.step_after(count, value_seconds - now)
        yield now, figure.pitch_at(count), inner_length(step)
        now = now + step
        count = count + 1
    yield now, figure.pitch_at(count), max(end - now, SHORTEST_NOTE_SECONDS)


def _released_in_time(presses: list[RenderedNote]) -> list[RenderedNote]:
    """A key rises before its part strikes it again."""
    following: dict[tuple[int, int], float] = {}
    kept = []
    for press in reversed(presses):
        room = following.get((press.part, press.pitch), np.inf) - press.time
        if room > 0.002:
            duration = min(press.duration, max(room - _KEY_RISE_SECONDS, room / 2))
            kept.append(
                press._replace(time=round(press.time, 4), duration=max(round(duration, 4), 0.001))
            )
            following[press.part, press.pitch] = press.time
    return kept[::-1]
