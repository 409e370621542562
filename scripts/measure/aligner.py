"""Measures what the benchmark does not tell about the aligners.

For MIDI: how much of the error lies in hidden notes. For audio: table 1 of Hori, Nakamura and
Sagayama on our recordings, how right the tunings are, and what a bar's confidence means.
"""

import argparse
import csv
import os
import re
from collections import Counter, defaultdict
from itertools import product
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from joblib import Parallel, delayed

from accompanist import align_performance
from accompanist.align.midi.matching import match_notes
from accompanist.align.pairing import NONE, values_at
from scripts.data.corpus import DATA
from scripts.fit.aligner import labelled_takes

GROUPS = ("detuned", "synth", "real")
TOLERANCE_SECONDS = 0.05
CONFIDENCE_EDGES = (0, 0.5, 0.7, 0.9, 1.001)


class MeasuredRecording(NamedTuple):
    """The arrays have an entry for each true onset."""

    folder: Path
    is_right: np.ndarray
    bar_confidences: np.ndarray
    tuning_cents: float | None


def measure(folder: Path, **options: str) -> MeasuredRecording:
    audio = next(folder.glob("audio.*"))
    alignment = align_performance(folder / "score.musicxml", audio, **options)
    placed = defaultdict(list)
    for timed in alignment.timed_score:
        placed[timed.note.id].append((timed.start, alignment.bars[timed.played_bar].confidence))
    nearest = []
    for row in csv.DictReader((folder / "truth.csv").read_text(encoding="utf-8").splitlines()):
        if row["note_id"]:
            time = float(row["time"])
            playings = [(abs(start - time), sure) for start, sure in placed[row["note_id"]]]
            nearest.append(min(playings, default=(np.inf, 0)))
    errors, confidences = np.array(nearest).T
    is_right = errors <= TOLERANCE_SECONDS
    return MeasuredRecording(folder, is_right, confidences, alignment.tuning_cents)


def measure_all(folders: list[Path], **options: str) -> list[MeasuredRecording]:
    return Parallel(-1)(delayed(measure)(folder, **options) for folder in folders)


def by_group(results: list[MeasuredRecording]) -> str:
    """The mean percentage of right onsets in each of the GROUPS."""
    cells = []
    for group in GROUPS:
        shares = [each.is_right.mean() for each in results if each.folder.name.startswith(group)]
        cells.append(f"{100 * np.mean(shares):.1f}" if shares else "-")
    return " / ".join(cells)


def report_hidden_notes(data: Path) -> None:
    # Both count the matches in the truth and those that were found, so hits / totals is F.
    hits = Counter()
    totals = Counter()
    for unfolded, take, true in labelled_takes(data, "asap-*", "p??.truth.csv"):
        matches = match_notes(unfolded, take)
        found = np.full(len(true), NONE)
        found[matches.performed[matches.is_matched]] = unfolded.press[matches.is_matched]
        hidden = unfolded.note_array.presses["hidden"]
        is_hidden = values_at(hidden, true, False) | values_at(hidden, found, False)
        for name, own in ("other notes", ~is_hidden), ("hidden notes", is_hidden):
            hits[name] += 2 * np.sum(own & (true != NONE) & (found == true))
            totals[name] += np.sum(own & (true != NONE)) + np.sum(own & (found != NONE))
    errors = totals - hits
    for name in totals:
        share = errors[name] / errors.total()
        print(f"asap, {name}: F {hits[name] / totals[name]:.1%}, {share:.0%} of the errors")


def report_methods(folders: list[Path]) -> None:
    print(f"Percent of onsets within 50 ms: {' / '.join(GROUPS)}\n")
    print("| tuning, features | DTW | HSMM |\n|---|---|---|")
    for features, tuning in product(("chroma", "pitch", "onsets"), ("none", "gmm")):
        dtw = measure_all(folders, tuning=tuning, features=features, method="dtw")
        hsmm = measure_all(folders, tuning=tuning, features=features, method="hsmm")
        print(f"| {tuning}, {features} | {by_group(dtw)} | {by_group(hsmm)} |", flush=True)


def report_tuning(estimator: str, results: list[MeasuredRecording]) -> None:
    errors = []
    for result in results:
        source = (result.folder / "source.txt").read_text(encoding="utf-8")
        if stated := re.search(r"cents: (\S+)", source):
            errors.append(abs(result.tuning_cents - float(stated[1])))
    off = f"off by {np.mean(errors):.1f} cents, at most {np.max(errors):.1f}"
    print(f"{estimator}: {by_group(results)}; {off}")


def report_confidence(results: list[MeasuredRecording]) -> None:
    is_right = np.concatenate([result.is_right for result in results])
    confidences = np.concatenate([result.bar_confidences for result in results])
    bins = np.digitize(confidences, CONFIDENCE_EDGES)
    for index in np.unique(bins):
        own = is_right[bins == index]
        lowest = CONFIDENCE_EDGES[index - 1]
        print(f"confidence from {lowest}: {len(own)} notes, {own.mean():.0%} within 50 ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    data = parser.parse_args().data
    folders = sorted(data.glob("audio/*"))
    report_hidden_notes(data)
    report_methods(folders)
    report_tuning("comb", measure_all(folders, tuning="comb"))
    by_default = measure_all(folders, tuning="gmm")
    report_tuning("gmm", by_default)
    report_confidence(by_default)


if __name__ == "__main__":
    main()
