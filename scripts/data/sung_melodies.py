"""The songs of melodies.csv, and the hummed cases with their notes paired to the true ones."""

import csv
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from accompanist import load_score
from accompanist.correct.melody import Barring, Melody, looks_written
from accompanist.correct.sources import melody_of
from accompanist.score.model import Meter

_UNPAIRED_COST = 1.0


class Case(NamedTuple):
    name: str
    sung: Melody
    truth: Melody

    @property
    def song(self) -> str:
        return self.name.split("-")[1]


def read_cases(folder: Path) -> list[Case]:
    def case(each: Path) -> Case:
        return Case(
            each.name,
            *(melody_of(load_score(each / name), None) for name in ("input.mid", "truth.mid")),
        )

    return [case(each) for each in sorted(folder.iterdir()) if each.is_dir()]


def in_meter(
    starts: np.ndarray, ends: np.ndarray, pitches: np.ndarray, meter: Meter, tempo: float = 85
) -> Melody:
    starts, rows = np.unique(starts, return_index=True)
    ends = np.minimum(ends[rows], np.append(starts[1:], np.inf))
    return Melody(
        1.0 * starts,
        1.0 * ends,
        1.0 * pitches[rows],
        np.full(len(rows), 80),
        Barring.of(meter),
        tempo,
        looks_written(starts),
    )


def read_songs(path: Path) -> Iterator[tuple[str, Melody]]:
    """Each stretch in one key and one of the common meters, with the key's label."""
    rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    for (_, key, name), some in groupby(rows, lambda row: (row["song"], row["key"], row["meter"])):
        columns = [
            [int(row[field]) for field in ("bar", "position", "duration", "pitch")] for row in some
        ]
        if name in ("3/4", "4/4") and len(columns) >= 16:
            (bars, places, lengths, pitches) = np.array(columns).T
            meter = Meter(int(name[0]), 4)
            starts = 4 * (bars * 12 * meter.count + places)
            yield key, in_meter(starts, starts + 4 * np.maximum(lengths, 1), pitches, meter)


def classical_tunes(folder: Path) -> Iterator[Melody]:
    """The singable passages in the top lines of piano scores."""
    for path in sorted(folder.glob("*/score.musicxml")):
        line = melody_of(load_score(path), "staff:1")._replace(quarters_per_minute=85)
        for tune in (
            line.only(slice(first, first + 40)) for first in range(0, len(line.starts) - 40, 40)
        ):
            starts = np.rint(tune.starts).astype(int)
            leaps = abs(np.diff(tune.pitches))
            if (
                line.barring.is_plain(starts).all()
                and np.median(np.diff(starts)) > 12
                and np.mean(leaps > 7) < 0.12
            ):
                yield tune


def paired(sung: Melody, truth: Melody) -> np.ndarray:
    """For each sung note its true one, or -1, by the cheapest edit."""
    late = abs(sung.starts[:, None] - truth.starts)
    off = abs(sung.pitches[:, None] - truth.pitches)
    costs = late / 22 + 0.22 * np.minimum(off, 4)
    table = _UNPAIRED_COST * np.add.outer(np.arange(len(costs) + 1), np.arange(costs.shape[1] + 1))
    for i, j in np.ndindex(costs.shape):
        table[i + 1, j + 1] = min(
            table[i, j] + costs[i, j], min(table[i, j + 1], table[i + 1, j]) + _UNPAIRED_COST
        )
    (i, j) = costs.shape
    found = np.full(len(costs), -1)
    while i and j:
        if table[i, j] == table[i - 1, j - 1] + costs[i - 1, j - 1]:
            found[i - 1] = j - 1
            i = i - 1
            j = j - 1
        else:
            i, j = (i - 1, j) if table[i - 1, j] < table[i, j - 1] else (i, j - 1)
    return found


def owners(sung: Melody, truth: Melody) -> np.ndarray:
    """For each sung note, the true one that it is all or part of."""
    found = paired(sung, truth)
    middles = (sung.starts + sung.ends) / 2
    inside = np.maximum(truth.starts.searchsorted(middles) - 1, 0)
    following = np.minimum.accumulate(np.where(found < 0, len(truth.starts) - 1, found)[::-1])[::-1]
    return np.where(found < 0, np.clip(inside, np.maximum.accumulate(found), following), found)


def f_measure(ticks: np.ndarray, pitches: np.ndarray, truth: Melody) -> float:
    """In percent, with the benchmark's reach."""
    is_near = (abs(ticks[:, None] - truth.starts) <= 6) & (
        np.rint(pitches)[:, None] == truth.pitches
    )
    return 200 * is_near.any(axis=0).sum() / (len(ticks) + len(truth.starts))
