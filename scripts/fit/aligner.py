"""Fits accompanist/align/midi/fitted.npz, the networks that pair notes with the score's, on the training takes."""

import argparse
import csv
import os
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from accompanist import load_score
from accompanist.align.midi.decoding import Take, decode_take, decoded_pairs
from accompanist.align.midi.evidence import describe
from accompanist.align.midi.figures import without_slipped_figures
from accompanist.align.midi.matching import FITTED, ROUNDS, choose
from accompanist.align.note_array import NoteArray
from accompanist.align.pairing import NONE
from accompanist.align.route import Route
from accompanist.midi.takes import read_take
from scripts.data.corpus import DATA
from scripts.fit.adam import fit_network, logistic_loss, save_networks

HIDDEN = [48, 24]
STEPS = 8000


class Lesson(NamedTuple):
    route: Route
    take: Take
    true_presses: np.ndarray  # by played note


def lessons(folder: Path, pieces: str = "*", labels: str = "*.truth.csv") -> list[Lesson]:
    """The Vienna takes are left out, since the benchmark has the same pieces."""
    found = []
    for piece in sorted(
        path for path in folder.glob(f"piano/{pieces}") if not path.name.startswith("vienna")
    ):
        sheet = NoteArray(load_score(piece / "score.musicxml"))
        press_of = {n.id: i for i, unison in enumerate(sheet.unisons) for n in unison}
        for truth in sorted(piece.glob(labels)):
            strokes = read_take(truth.with_name(truth.name.replace("truth.csv", "mid"))).strokes()
            seconds, pitches = np.array([(stroke.seconds, stroke.pitch) for stroke in strokes]).T
            presses = np.full(len(strokes), NONE)
            for row in csv.DictReader(truth.read_text(encoding="utf-8").splitlines()):
                nearest = np.argmin(
                    np.abs(seconds - float(row["time"])) + (pitches != int(row["pitch"]))
                )
                presses[nearest] = press_of.get(row["note_id"], NONE)
            route, take = decode_take(sheet, strokes)
            found.append(Lesson(route, without_slipped_figures(route, take), presses))
    return found


def fit(taught: list[Lesson]) -> None:
    pairs = [decoded_pairs(route, take) for route, take, _ in taught]
    networks = {}
    for name in ROUNDS:
        described = [
            describe(route, take, each)
            for (route, take, _), each in zip(taught, pairs, strict=True)
        ]
        inputs = np.concatenate([rows for _, rows in described])
        targets = np.concatenate(
            [
                true[candidates.notes] == route.press[candidates.slots]
                for (route, _, true), (candidates, _) in zip(taught, described, strict=True)
            ]
        )
        # Nearly all pairs are plain, so a first quick fit picks out the doubtful ones to be drawn more often.
        rough = fit_network(inputs, targets, np.ones(len(inputs)), [16, 1], logistic_loss, 1000)
        weights = 0.03 + 1 / np.cosh(rough(inputs)[:, 0] / 2) ** 2
        networks[name] = fit_network(
            inputs, targets, weights, [*HIDDEN, 1], logistic_loss, STEPS, decay=0.3
        )
        pairs = [
            choose(each.route, each.take, *rows, networks[name])
            for each, rows in zip(taught, described, strict=True)
        ]
    save_networks(FITTED, networks)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "training")
    fit(lessons(parser.parse_args().data))
    print(f"Wrote {FITTED}")
