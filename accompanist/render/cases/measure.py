"""From an aligned take to its expression."""

from collections import defaultdict

import numpy as np

from accompanist.align.alignment import Alignment
from accompanist.midi.performance import PEDAL_DOWN, SUSTAIN_PEDAL
from accompanist.render.expression import Expression
from accompanist.render.layout import Layout
from accompanist.render.piece import Piece
from accompanist.support.arrays import Floats, Indices, range_means

# what lies beyond is a slip, a rolled chord or a lazy finger
_HELD = (0.05, 1.5)
_DELAY_SECONDS = 0.08
_FURTHEST_STRETCH = 6.0  # from the take's usual one
# a stretch, plus seconds; beyond that, the player has stopped
_LONGEST_PAUSE = (2.0, 1.5)
_LONGEST_BREAK = (6.0, 4.0)


def measure(alignment: Alignment, piece: Piece) -> Expression:
    """A bar that was played as often as it is written keeps each playing; otherwise its playings are averaged."""
    layout = piece.layout
    grid = piece.tree.grid
    notes = _playings_of_notes(alignment, layout)
    visits = layout.unfolding.visits_at(layout.starts)
    first_steps = grid.searchsorted(layout.barlines - 1e-3)
    sums, counts = (
        [np.zeros(size) for size in 2 * [len(grid) - 1] + 3 * [len(layout.tones)]] for _ in range(2)
    )
    for run in _runs(alignment, layout):
        visit_range = np.array([run[0][0], run[-1][0] + 1])
        first, end = visits.searchsorted(visit_range)
        playing = dict(run)
        rows = np.array(
            [notes.get((playing[visits[i]], i), (np.nan,) * 3) for i in range(first, end)]
        ).reshape(-1, 3)
        steps = slice(*first_steps[visit_range])
        found = _measure_run(
            alignment, layout, grid[steps.start : steps.stop + 1], np.arange(first, end), rows
        )
        for total, count, values, span in zip(
            sums, counts, found, 2 * [steps] + 3 * [slice(first, end)], strict=True
        ):
            total[span] += np.nan_to_num(values)
            count[span] += np.isfinite(values)
    played = Expression(
        *(total / np.where(n, n, np.nan) for total, n in zip(sums, counts, strict=True))
    )
    written = layout.written_seconds(grid)
    if not np.isfinite(played.seconds).any():
        return played
    usual = written * max(np.nanmedian(played.seconds / written), 0.01)
    is_break = piece.curves.fermata_beats > 0
    is_break[first_steps[layout.section_ends() + 1] - 1] = True
    stretch, pause = np.where(is_break[:, None], _LONGEST_BREAK, _LONGEST_PAUSE).T
    is_stop = played.seconds > stretch * usual + pause
    return played._replace(
        seconds=np.where(is_stop, np.nan, np.maximum(played.seconds, usual / _FURTHEST_STRETCH))
    )


def _runs(alignment: Alignment, layout: Layout) -> list[list[tuple[int, int]]]:
    """Pairs of a visit and a played bar, in runs that go straight on in both."""
    visits = defaultdict(list)
    playings = defaultdict(list)
    for visit, bar in enumerate(layout.bar_of_visit.tolist()):
        visits[bar].append(visit)
    for index, played in enumerate(alignment.bars):
        playings[played.bar - 1].append(index)
    pairs = set()
    for bar, found in playings.items():
        in_step = len(found) == len(visits[bar])
        pairs |= (
            set(zip(visits[bar], found, strict=True))
            if in_step
            else {(v, p) for v in visits[bar] for p in found}
        )
    runs: list[list[tuple[int, int]]] = []
    run_to: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for visit, index in sorted(pairs):
        run = run_to.pop((visit - 1, index - 1), None)
        if run is None or alignment.bars[index - 1].passage != alignment.bars[index].passage:
            runs.append(run := [])
        run.append((visit, index))
        run_to[visit, index] = run
    return runs


def _playings_of_notes(
    alignment: Alignment, layout: Layout
) -> dict[tuple[int, int], tuple[float, float, float]]:
    """The time, length and velocity of each matched note, by its played bar and its index in the layout."""
    indices = defaultdict(list)
    for i, tone in enumerate(layout.tones):
        indices[tone.note.onset_quarters, tone.note.pitch, tone.note.grace].append(i)
    found = {}
    for timed in alignment.timed_score:
        if (
            timed.match is not None
            and (row := alignment.notes[timed.match]).time is not None
            and row.velocity
        ):
            for i in indices[timed.note.onset_quarters, timed.note.pitch, timed.note.grace]:
                found[timed.played_bar, i] = (row.time, row.duration or 0.0, float(row.velocity))
    return found


def _measure_run(
    alignment: Alignment, layout: Layout, grid: Floats, notes: Indices, rows: Floats
) -> Expression:
    times, lengths, velocities = rows.T
    is_timed = np.isfinite(times) & ~layout.is_grace[notes]
    quarters, firsts = np.unique(layout.starts[notes][is_timed], return_index=True)
    chords = range_means(
        times[is_timed], firsts, np.append(firsts[1:], is_timed.sum())[: len(firsts)]
    )
    if len(quarters) < 2:
        steps = np.full(len(grid) - 1, np.nan)
        unknown = np.full(len(notes), np.nan)
        return Expression(steps, steps, velocities, unknown, unknown)

    def seconds_at(positions: Floats) -> Floats:
        inside = np.clip(positions, quarters[0], quarters[-1])
        return np.where(abs(inside - positions) < 1e-3, np.interp(inside, quarters, chords), np.nan)

    edges = seconds_at(grid)
    starts = seconds_at(layout.starts[notes])
    values = np.maximum(seconds_at(layout.ends[notes]) - starts, 0.01)
    is_plain = is_timed & np.array([not layout.tones[i].figure for i in notes])
    return Expression(
        np.diff(edges),
        1
        + np.clip(
            np.diff(_pedalled_seconds(alignment, edges)) / np.maximum(np.diff(edges), 1e-3), 0, 1
        ),
        velocities,
        np.where(is_plain, np.clip(lengths / values, *_HELD), np.nan),
        np.where(is_plain, 1 + np.clip(times - starts, -_DELAY_SECONDS, _DELAY_SECONDS), np.nan),
    )


def _pedalled_seconds(alignment: Alignment, until: Floats) -> Floats:
    """For how long the sustain pedal has been down by each time. A take with no pedal says nothing of it."""
    changes = [
        (when, m.value >= PEDAL_DOWN) for when, m in alignment.pedals if m.is_cc(SUSTAIN_PEDAL)
    ]
    if not changes:
        return np.full(len(until), np.nan)
    times, is_down = np.array(changes).T
    so_far = np.append(0, np.cumsum(np.diff(times) * is_down[:-1]))
    totals: Floats = np.interp(until, times, so_far) + is_down[-1] * np.maximum(
        until - times[-1], 0
    )
    return totals
