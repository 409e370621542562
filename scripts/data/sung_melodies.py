"""The songs of melodies.csv, and the hummed cases with their notes paired to the true ones."""

import csv
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from accompanist import load_score
from accompanist.correct.melody import (
    SIXTEENTH,
    TICKS_PER_POSITION,
    Melody,
    MetricalGrid,
    looks_quantised,
)
from accompanist.correct.sources import melody_of
from accompanist.score.model import Meter
from accompanist.score.ticks import to_ticks

TOLERANCE_TICKS = 6  # the benchmark's, for a right onset
_TEMPO = 85  # quarters per minute, for tunes that come without one
_SHORTEST_SONG_NOTES = 16
_CLASSICAL_TUNE_NOTES = 40
_UNPAIRED = -1
_UNPAIRED_COST = 1.0


class SungCase(NamedTuple):
    name: str
    sung: Melody
    truth: Melody


def read_cases(folder: Path) -> list[SungCase]:
    cases = []
    for case in sorted(filter(Path.is_dir, folder.iterdir())):
        sung = melody_of(load_score(case / "input.mid"), None)
        truth = melody_of(load_score(case / "truth.mid"), None)
        cases.append(SungCase(case.name, sung, truth))
    return cases


def make_melody(starts: np.ndarray, ends: np.ndarray, pitches: np.ndarray, meter: Meter) -> Melody:
    """Of notes that start together, the first stays."""
    starts, rows = np.unique(starts, return_index=True)
    return Melody(
        starts=starts.astype(float),
        ends=np.minimum(ends[rows], np.append(starts[1:], np.inf)),
        pitches=pitches[rows].astype(float),
        velocities=np.full(len(rows), 80),
        grid=MetricalGrid.of(meter),
        quarters_per_minute=_TEMPO,
        is_quantised=looks_quantised(starts),
    )


def read_songs(path: Path) -> Iterator[tuple[str, Melody]]:
    """Each stretch of a song in one key and in 3/4 or 4/4, with the key's label."""
    rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    stretches = groupby(rows, lambda row: (row["song"], row["key"], row["meter"]))
    for (_, key, meter_name), stretch in stretches:
        notes = [[row["bar"], row["position"], row["duration"], row["pitch"]] for row in stretch]
        if meter_name in ("3/4", "4/4") and len(notes) >= _SHORTEST_SONG_NOTES:
            bars, positions, durations, pitches = np.array(notes, int).T
            meter = Meter(int(meter_name[0]), 4)
            starts = bars * to_ticks(meter.bar_quarters) + positions * TICKS_PER_POSITION
            ends = starts + np.maximum(durations, 1) * TICKS_PER_POSITION
            yield key, make_melody(starts, ends, pitches, meter)


def classical_tunes(folder: Path) -> Iterator[Melody]:
    """The singable passages in the top lines of piano scores."""
    for path in sorted(folder.glob("*/score.musicxml")):
        line = melody_of(load_score(path), "staff:1")._replace(quarters_per_minute=_TEMPO)
        for first in range(0, len(line.starts) - _CLASSICAL_TUNE_NOTES, _CLASSICAL_TUNE_NOTES):
            tune = line.only(slice(first, first + _CLASSICAL_TUNE_NOTES))
            if _is_singable(tune):
                yield tune


def _is_singable(tune: Melody) -> bool:
    starts = np.rint(tune.starts).astype(int)
    is_slow = np.median(np.diff(starts)) > SIXTEENTH
    has_few_leaps = np.mean(abs(np.diff(tune.pitches)) > 7) < 0.12
    return bool(tune.grid.is_tatum(starts).all() and is_slow and has_few_leaps)


def true_notes(sung: Melody, truth: Melody) -> np.ndarray:
    """For each sung note, the true one that it is all or part of."""
    paired = _paired(sung, truth)
    is_unpaired = paired == _UNPAIRED
    # An unpaired note goes to the one that its middle lies in, within its neighbours' pairs.
    middles = (sung.starts + sung.ends) / 2
    inside = np.maximum(truth.starts.searchsorted(middles) - 1, 0)
    earliest = np.maximum.accumulate(paired)
    latest = np.minimum.accumulate(np.where(is_unpaired, len(truth.starts) - 1, paired)[::-1])[::-1]
    return np.where(is_unpaired, np.clip(inside, earliest, latest), paired)


def _paired(sung: Melody, truth: Melody) -> np.ndarray:
    """For each sung note its true one, or _UNPAIRED, by the least edit distance."""
    ticks_apart = abs(sung.starts[:, None] - truth.starts)
    semitones_apart = abs(sung.pitches[:, None] - truth.pitches)
    costs = ticks_apart / 22 + 0.22 * np.minimum(semitones_apart, 4)
    rows, columns = costs.shape
    table = _UNPAIRED_COST * np.add.outer(np.arange(rows + 1), np.arange(columns + 1))
    for i, j in np.ndindex(rows, columns):
        unpaired = min(table[i, j + 1], table[i + 1, j]) + _UNPAIRED_COST
        table[i + 1, j + 1] = min(table[i, j] + costs[i, j], unpaired)

    paired = np.full(rows, _UNPAIRED)
    i = rows
    j = columns
    while i and j:
        if table[i, j] == table[i - 1, j - 1] + costs[i - 1, j - 1]:
            i -= 1
            j -= 1
            paired[i] = j
        elif table[i - 1, j] < table[i, j - 1]:
            i -= 1
        else:
            j -= 1
    return paired


def matches(ticks: np.ndarray, pitches: np.ndarray, truth: Melody) -> np.ndarray:
    """By note and true note, whether they have the same pitch and about the same onset."""
    is_near = abs(ticks[:, None] - truth.starts) <= TOLERANCE_TICKS
    return is_near & (np.rint(pitches)[:, None] == truth.pitches)


def f_measure(ticks: np.ndarray, pitches: np.ndarray, truth: Melody) -> float:
    """In percent."""
    found = matches(ticks, pitches, truth).any(axis=0).sum()
    return 200 * found / (len(ticks) + len(truth.starts))
