"""The audio paper's table on our recordings, how right the tunings are, what a bar's confidence means, and how much of
the MIDI aligner's error lies in hidden notes.
"""

import argparse
import csv
import os
import re
from collections import defaultdict
from itertools import product
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from joblib import Parallel, delayed

from accompanist import Alignment, align_performance, load_score
from accompanist.align.midi.matching import match
from accompanist.align.pairing import NONE
from accompanist.settings.checks import CHOICES
from scripts.data.corpus import DATA
from scripts.fit.aligner import lessons

GROUPS = ("detuned", "synth", "real")
CONFIDENCE_EDGES = (0, 0.5, 0.7, 0.9, 1.001)


def align(folder: Path, **options: str) -> Alignment:
    return align_performance(
        load_score(folder / "score.musicxml"), next(folder.glob("audio.*")), **options
    )


def errors(folder: Path, alignment: Alignment) -> np.ndarray:
    """For each true onset, the error in seconds and the confidence of the bar that it was put in."""
    placed = defaultdict(list)
    for timed in alignment.timed_score:
        placed[timed.note.id].append((timed.start, alignment.bars[timed.played_bar].confidence))
    rows = csv.DictReader((folder / "truth.csv").read_text(encoding="utf-8").splitlines())
    return np.array(
        [
            min(
                ((abs(start - float(row["time"])), sure) for start, sure in placed[row["note_id"]]),
                default=(9, 0),
            )
            for row in rows
            if row["note_id"]
        ]
    )


def measure(folder: Path, **options: str) -> tuple[np.ndarray, float | None]:
    alignment = align(folder, **options)
    return errors(folder, alignment), alignment.tuning_cents


def report_hidden_notes(data: Path) -> None:
    counts = np.zeros((2, 2))
    for route, take, true in lessons(data, "asap-*", "p??.truth.csv"):
        found = np.full(len(true), NONE)
        notes = match(route, take).notes
        found[notes[notes != NONE]] = route.press[notes != NONE]
        hidden = np.append(route.sheet.presses["hidden"], False)
        for row, own in enumerate((~(is_hidden := hidden[true] | hidden[found]), is_hidden)):
            counts[row] += (
                2 * np.sum((found == true)[own & (true != NONE)]),
                np.sum(np.array([found, true])[:, own] != NONE),
            )
    for name, (hits, total) in zip(("other notes", "hidden notes"), counts, strict=True):
        print(
            f"asap, {name}: F {100 * hits / total:.1f}%, {(total - hits) / np.diff(counts).sum():.0%} of the errors"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    folders = sorted((data := parser.parse_args().data).glob("audio/*"))
    report_hidden_notes(data)

    def run(**options: str) -> list:
        return Parallel(-1)(delayed(measure)(folder, **options) for folder in folders)

    def by_group(results: list) -> str:
        shares = {
            folder: 100 * np.mean(found[:, 0] <= 0.05)
            for folder, (found, _) in zip(folders, results, strict=True)
        }
        return " / ".join(
            f"{np.mean([s for f, s in shares.items() if f.name.startswith(g)]):.1f}" for g in GROUPS
        )

    print(
        f"Percent of onsets within 50 ms: {' / '.join(GROUPS)}\n\n| tuning, features | DTW | HSMM |\n|---|---|---|"
    )
    for features, tuning in product(reversed(CHOICES["features"]), ("none", "gmm")):
        cells = [
            by_group(run(tuning=tuning, features=features, method=method))
            for method in ("dtw", "hsmm")
        ]
        print(f"| {tuning}, {features} | {' | '.join(cells)} |", flush=True)

    for tuning in "comb", "gmm":
        results = run(tuning=tuning)
        stated = [
            re.search(r"cents: (\S+)", (folder / "source.txt").read_text(encoding="utf-8"))
            for folder in folders
        ]
        off = [
            abs(cents - float(true[1]))
            for (_, cents), true in zip(results, stated, strict=True)
            if true
        ]
        print(
            f"{tuning}: {by_group(results)}; off by {np.mean(off):.1f} cents, at most {np.max(off):.1f}"
        )
    seconds, confidences = np.concatenate([found for found, _ in results]).T
    bins = np.digitize(confidences, CONFIDENCE_EDGES)
    for i in np.unique(bins):
        right = np.mean(seconds[bins == i] <= 0.05)
        print(
            f"confidence from {CONFIDENCE_EDGES[i - 1]}: {np.sum(bins == i)} notes, {right:.0%} within 50 ms"
        )


if __name__ == "__main__":
    main()
