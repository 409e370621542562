"""Expression analysis: from an aligned take to how each step and note of its piece was played."""

from collections import defaultdict
from itertools import product

import numpy as np

from accompanist.align.alignment import Alignment
from accompanist.midi.performance import PEDAL_DOWN, SUSTAIN_PEDAL
from accompanist.render.expression import STEP_ASPECTS, Expression
from accompanist.render.segmented_score import SegmentedScore
from accompanist.render.unfolded_notes import UnfoldedNotes
from accompanist.support.arrays import Floats, Indices, range_means

# Values beyond these come from slips and rolled chords, and are clipped.
_HELD_SHARES = (0.05, 1.5)
_LONGEST_DELAY_SECONDS = 0.08
_GREATEST_HURRY = 6.0  # times the take's median tempo

# The player has stopped if a step lasts more than a factor times its usual length, plus some
# seconds. A fermata and the end of a section allow more.
_LONGEST_PAUSE = (2.0, 1.5)
_LONGEST_BREAK = (6.0, 4.0)

# Pairs of a visit and an index into Alignment.bars, in which both go straight on.
_Run = list[tuple[int, int]]
_Press = tuple[float, float, float]  # the time, duration and velocity of a key press
_NOT_PLAYED = (np.nan, np.nan, np.nan)


def measure_expression(alignment: Alignment, piece: SegmentedScore) -> Expression:
    """The expression of a take, with NaN for what was not played.

    A bar that was played as often as it is written keeps each playing apart. Otherwise each of its
    visits gets the mean of all its playings.
    """
    notes = piece.notes
    grid = piece.tree.grid
    presses = _matched_presses(alignment, notes)
    visit_of_note = piece.unfolding.visits_at(notes.starts)
    first_steps = grid.searchsorted(piece.unfolding.barline_quarters - 1e-3)
    totals = [np.zeros(len(values)) for values in piece.deadpan]
    counts = [np.zeros(len(values)) for values in piece.deadpan]

    for run in _runs(alignment, notes):
        played_bar_of_visit = dict(run)
        visit_range = [run[0][0], run[-1][0] + 1]
        run_notes = np.arange(*visit_of_note.searchsorted(visit_range))
        first_step, end_step = first_steps[visit_range]
        run_presses = [
            presses.get((played_bar_of_visit[visit_of_note[note]], note), _NOT_PLAYED)
            for note in run_notes.tolist()
        ]
        run_grid = grid[first_step : end_step + 1]
        measured = _measure_run(alignment, notes, run_grid, run_notes, run_presses)
        for aspect, values in enumerate(measured):
            rows = slice(first_step, end_step) if aspect in STEP_ASPECTS else run_notes
            totals[aspect][rows] += np.nan_to_num(values)
            counts[aspect][rows] += np.isfinite(values)

    played = Expression._make(
        total / np.where(count, count, np.nan) for total, count in zip(totals, counts, strict=True)
    )
    return played._replace(seconds=_without_stops(played.seconds, piece, first_steps))


def _without_stops(seconds: Floats, piece: SegmentedScore, first_steps: Indices) -> Floats:
    """A step in which the player stopped becomes unknown. `first_steps` are by visit."""
    if not np.isfinite(seconds).any():
        return seconds
    written = piece.deadpan.seconds
    usual = written * max(np.nanmedian(seconds / written), 0.01)
    is_break = piece.curves.fermata_stretch > 1
    is_break[first_steps[piece.notes.section_ends() + 1] - 1] = True
    factor, extra_seconds = np.where(is_break[:, None], _LONGEST_BREAK, _LONGEST_PAUSE).T
    is_stop = seconds > factor * usual + extra_seconds
    return np.where(is_stop, np.nan, np.maximum(seconds, usual / _GREATEST_HURRY))


def _runs(alignment: Alignment, notes: UnfoldedNotes) -> list[_Run]:
    bars = alignment.bars
    runs: list[_Run] = []
    run_ending_at: dict[tuple[int, int], _Run] = {}
    for visit, index in sorted(_paired_bars(alignment, notes)):
        run = run_ending_at.pop((visit - 1, index - 1), None)
        if run is None or bars[index - 1].passage != bars[index].passage:
            run = []
            runs.append(run)
        run.append((visit, index))
        run_ending_at[visit, index] = run
    return runs


def _paired_bars(alignment: Alignment, notes: UnfoldedNotes) -> set[tuple[int, int]]:
    """Each visit, with each played bar that tells how it goes."""
    visits_of_bar = defaultdict(list)
    for visit, bar in enumerate(notes.unfolding.bar_of_visit.tolist()):
        visits_of_bar[bar].append(visit)
    playings_of_bar = defaultdict(list)
    for index, played in enumerate(alignment.bars):
        playings_of_bar[played.bar - 1].append(index)

    pairs: set[tuple[int, int]] = set()
    for bar, playings in playings_of_bar.items():
        visits = visits_of_bar[bar]
        if len(playings) == len(visits):
            pairs.update(zip(visits, playings, strict=True))
        else:
            pairs.update(product(visits, playings))
    return pairs


def _matched_presses(alignment: Alignment, notes: UnfoldedNotes) -> dict[tuple[int, int], _Press]:
    """By the played bar, and the note's index in `notes`."""
    indices = defaultdict(list)
    for index, tone in enumerate(notes.tones):
        indices[tone.note.onset_quarters, tone.note.pitch, tone.note.grace].append(index)
    presses = {}
    for timed in alignment.timed_score:
        if timed.match is None:
            continue
        played = alignment.notes[timed.match]
        if played.time is None or not played.velocity:
            continue
        press = (played.time, played.duration or 0.0, float(played.velocity))
        for index in indices[timed.note.onset_quarters, timed.note.pitch, timed.note.grace]:
            presses[timed.played_bar, index] = press
    return presses


def _measure_run(
    alignment: Alignment, notes: UnfoldedNotes, grid: Floats, rows: Indices, presses: list[_Press]
) -> Expression:
    """`grid` is the run's part of the grid, `rows` are its notes, and `presses` are theirs."""
    times, durations, velocities = np.reshape(presses, (-1, 3)).T
    is_timed = np.isfinite(times) & ~notes.is_grace[rows]
    onsets, first_notes = np.unique(notes.starts[rows][is_timed], return_index=True)
    if len(onsets) < 2:
        unknown_steps = np.full(len(grid) - 1, np.nan)
        unknown_notes = np.full(len(rows), np.nan)
        return Expression(unknown_steps, unknown_steps, velocities, unknown_notes, unknown_notes)
    end_notes = np.append(first_notes[1:], is_timed.sum())
    onset_times = range_means(times[is_timed], first_notes, end_notes)

    def time_at(quarters: Floats) -> Floats:
        """NaN before the first onset that was played, and after the last."""
        is_inside = (quarters > onsets[0] - 1e-3) & (quarters < onsets[-1] + 1e-3)
        return np.where(is_inside, np.interp(quarters, onsets, onset_times), np.nan)

    grid_times = time_at(grid)
    step_seconds = np.diff(grid_times)
    pedal_seconds = np.diff(_pedalled_seconds(alignment, grid_times))
    pedal_shares = np.clip(pedal_seconds / np.maximum(step_seconds, 1e-3), 0, 1)

    chord_times = time_at(notes.starts[rows])
    value_seconds = np.maximum(time_at(notes.ends[rows]) - chord_times, 0.01)
    held = np.clip(durations / value_seconds, *_HELD_SHARES)
    delays = np.clip(times - chord_times, -_LONGEST_DELAY_SECONDS, _LONGEST_DELAY_SECONDS)
    # The first press of an ornament says nothing about the note's length or its place in a chord.
    is_plain = is_timed & np.array([not notes.tones[row].figure for row in rows])
    return Expression(
        seconds=step_seconds,
        pedal=1 + pedal_shares,
        velocity=velocities,
        held=np.where(is_plain, held, np.nan),
        delay=np.where(is_plain, 1 + delays, np.nan),
    )


def _pedalled_seconds(alignment: Alignment, until: Floats) -> Floats:
    """For how long the sustain pedal has been down by each time. NaN if the take has no pedal."""
    changes = [
        (seconds, message.value >= PEDAL_DOWN)
        for seconds, message in alignment.pedals
        if message.is_cc(SUSTAIN_PEDAL)
    ]
    if not changes:
        return np.full(len(until), np.nan)
    times, is_down = np.array(changes).T
    at_changes = np.append(0, np.cumsum(np.diff(times) * is_down[:-1]))
    after_last_change = is_down[-1] * np.maximum(until - times[-1], 0)
    totals: Floats = np.interp(until, times, at_changes) + after_last_change
    return totals
