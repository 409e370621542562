"""The coarse alignment: which bars were played when, through repeats, jumps and other sounds."""

from typing import NamedTuple

import numpy as np

from accompanist.align.audio.coarse_viterbi import FILLER, STEP_COSTS, CoarseStates, viterbi_path
from accompanist.align.audio.emissions import EmissionModel
from accompanist.align.audio.piano_roll import piano_roll
from accompanist.align.note_array import NoteArray
from accompanist.align.unfolded import PassageBar, shortest_written_path
from accompanist.audio.spectrum import FRAME_SECONDS
from accompanist.score.model import Form
from accompanist.support.arrays import Flags, Floats, Indices

LEAST_STEP_FRAMES = 10
_MOST_CELLS = 1e8  # of the trellis, at a byte each; a longer recording takes longer steps
_MUSIC_LENGTH = 0.9  # of a step's feature vector

# Performed over written seconds. A path can be any amount slower than its states, but only three
# times faster, so a fast tempo is tried too.
FIRST_STRETCHES = (1.0, 0.35)
_TEMPO_TRIES = 3
_SAME_TEMPO_RATIO = 1.25
_SLOWEST_SPEED = 0.3

# A path without jumps may lose this much similarity in each step, and beyond that in all.
_SLIGHT_LOSS = 0.15
_CLEAR_LOSS = 2.5
_LONGEST_PAUSE_SECONDS = 30  # a longer one would make the fine alignment's band too wide
_PAUSE_STATES = 6


class CoarseAlignment(NamedTuple):
    """The arrays have an entry for each step of the recording that lies in the piece."""

    visits: list[PassageBar]
    seconds: Floats
    visit: Indices
    bar_share: Floats  # how far through its bar, from 0 to 1
    step_seconds: float
    coverage: float  # of the steps that sound like music, the share that lie in the piece


class _CoarseDecoding(NamedTuple):
    states: CoarseStates
    step_frames: int
    features: Floats
    templates: Floats
    path: Indices
    score: float


def align_coarsely(
    note_array: NoteArray, emissions: EmissionModel, semitones: int
) -> CoarseAlignment:
    decodings = (
        _decode_at_own_tempo(note_array, emissions, semitones, stretch)
        for stretch in FIRST_STRETCHES
    )
    best = max(decodings, key=lambda decoding: decoding.score * decoding.step_frames)
    step_seconds = best.step_frames * FRAME_SECONDS
    longest_pause = round(_LONGEST_PAUSE_SECONDS / step_seconds)
    path = _without_needless_jumps(best, longest_pause)
    _hold_through_pauses(path, longest_pause)

    steps = np.flatnonzero(path != FILLER)
    visits, visit_of_step = _visits(note_array.score.form, best.states, path)
    is_music = sounds_like_music(best.features)
    return CoarseAlignment(
        visits=visits,
        seconds=(steps + 0.5) * step_seconds,
        visit=visit_of_step,
        bar_share=best.states.bar_share[path[steps]],
        step_seconds=step_seconds,
        coverage=float(is_music[steps].sum() / max(1, is_music.sum())),
    )


def sounds_like_music(features: Floats) -> Flags:
    return np.asarray(np.linalg.norm(features, axis=1) > _MUSIC_LENGTH)


def _decode_at_own_tempo(
    note_array: NoteArray, emissions: EmissionModel, semitones: int, stretch: float
) -> _CoarseDecoding:
    """Begin at this stretch of the written tempo, and try again at the one that the path shows."""
    for _ in range(_TEMPO_TRIES):
        decoding = _decode(note_array, emissions, semitones, stretch)
        speed = _states_per_step(decoding.path)
        if 1 / _SAME_TEMPO_RATIO < speed < _SAME_TEMPO_RATIO:
            break
        stretch /= speed
    return decoding


def _decode(
    note_array: NoteArray, emissions: EmissionModel, semitones: int, stretch: float
) -> _CoarseDecoding:
    score_frames = note_array.bar_lengths.sum() * stretch / FRAME_SECONDS
    frames_within_memory = int(np.sqrt(emissions.frames * score_frames / _MOST_CELLS)) + 1
    step_frames = max(LEAST_STEP_FRAMES, frames_within_memory)
    states = CoarseStates(note_array, step_frames * FRAME_SECONDS / stretch)
    features = emissions.coarse_features(step_frames)
    templates = emissions.coarse_templates(piano_roll(note_array.presses, states.starts, semitones))
    path, score = viterbi_path(states, features, templates)
    return _CoarseDecoding(states, step_frames, features, templates, path, score)


def _states_per_step(path: Indices) -> float:
    """The mean, without jumps and repeats."""
    in_piece = path != FILLER
    moves = np.diff(path)[in_piece[:-1] & in_piece[1:]]
    moves = moves[(moves >= 0) & (moves < len(STEP_COSTS))]
    return max(float(moves.mean()), _SLOWEST_SPEED) if len(moves) else 1.0


def _without_needless_jumps(decoding: _CoarseDecoding, longest_pause: int) -> Indices:
    """The best path without jumps, unless it clearly loses somewhere.

    A written-out reprise may sound a little more like its model than like itself.
    """
    states, _, features, templates, path, _ = decoding
    longest_gap = np.diff(np.flatnonzero(path != FILLER)).max(initial=0)
    if not 1 < longest_gap < longest_pause:
        return path

    def similarities(some_path: Indices) -> Floats:
        cosines = np.einsum("ij,ij->i", features, templates[some_path])
        return np.asarray(cosines * (some_path != FILLER))

    straight, _ = viterbi_path(states, features, templates, jumps=False)
    losses = similarities(path) - similarities(straight) - _SLIGHT_LOSS
    sums = np.cumsum(np.append(0, losses))
    worst_run = np.max(sums - np.minimum.accumulate(sums))
    return straight if worst_run < _CLEAR_LOSS else path


def _hold_through_pauses(path: Indices, longest_pause: int) -> None:
    """Where the path leaves briefly and comes back to about the same state, make it wait there."""
    steps = np.flatnonzero(path != FILLER)
    for gap in np.flatnonzero(np.diff(steps) > 1):
        before, after = steps[gap : gap + 2]
        state = path[before]
        if after - before >= longest_pause or abs(path[after] - state) > _PAUSE_STATES:
            continue
        # If it comes back a little early, the wait lasts until it has caught up.
        earlier_states = range(max(0, state - _PAUSE_STATES), state)
        while after < len(path) and path[after] in earlier_states:
            after += 1
        path[before:after] = state


def _visits(form: Form, states: CoarseStates, path: Indices) -> tuple[list[PassageBar], Indices]:
    """The bars that the path goes through, and the visit of each step that is not filler."""
    visits: list[PassageBar] = []
    visit_of_step = []
    for step in np.flatnonzero(path != FILLER).tolist():
        bar = int(states.bar[path[step]])
        if not visits:
            visits.append(PassageBar(bar, 0))
        elif path[step - 1] == FILLER:
            visits.append(PassageBar(bar, visits[-1].passage + 1))
        elif bar != visits[-1].bar or path[step] < path[step - 1]:
            last_bar, passage = visits[-1]
            bars = shortest_written_path(form, last_bar, bar) or []
            visits += [PassageBar(each, passage) for each in bars]
        visit_of_step.append(len(visits) - 1)
    return visits, np.array(visit_of_step, np.int64)
