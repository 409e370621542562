"""Fits the networks that match a take's notes to the score's, on the training takes."""

import argparse
import csv
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from accompanist import load_score
from accompanist.align.midi.decoding import decode_take
from accompanist.align.midi.matching import FITTED, ROUNDS, best_matches
from accompanist.align.midi.notes import DecodedTake, decoded_matches
from accompanist.align.midi.pair_features import pair_features
from accompanist.align.midi.repeated_notes import unmatch_shifted_repetitions
from accompanist.align.note_array import NoteArray
from accompanist.align.pairing import NONE, CandidatePairs
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.midi.performance import MidiNote
from accompanist.midi.takes import read_take
from accompanist.support.network import Network
from scripts.data.corpus import DATA
from scripts.fit.adam import fit_network, logistic_loss, save_networks

LAYER_SIZES = [48, 24, 1]
STEPS = 8000


class LabelledTake(NamedTuple):
    unfolded: UnfoldedNoteArray
    take: DecodedTake
    true_presses: np.ndarray  # for each performed note, its row of the note array or NONE

    def is_right(self, candidates: CandidatePairs) -> np.ndarray:
        proposed = self.unfolded.press[candidates.score_notes]
        return proposed == self.true_presses[candidates.performed]


def labelled_takes(
    data: Path, pieces: str = "*", truths: str = "*.truth.csv"
) -> list[LabelledTake]:
    """The Vienna takes are left out, since the benchmark has the same pieces."""
    found = []
    for piece in sorted(data.glob(f"piano/{pieces}")):
        if piece.name.startswith("vienna"):
            continue
        note_array = NoteArray(load_score(piece / "score.musicxml"))
        for truth in sorted(piece.glob(truths)):
            midi_notes = read_take(
                truth.with_name(truth.name.replace("truth.csv", "mid"))
            ).midi_notes()
            unfolded, take = decode_take(note_array, midi_notes)
            take = unmatch_shifted_repetitions(unfolded, take)
            found.append(LabelledTake(unfolded, take, true_presses(note_array, midi_notes, truth)))
    return found


def true_presses(note_array: NoteArray, midi_notes: Sequence[MidiNote], truth: Path) -> np.ndarray:
    presses_by_id = note_array.presses_by_id()
    seconds = np.array([midi_note.seconds for midi_note in midi_notes])
    pitches = np.array([midi_note.pitch for midi_note in midi_notes])
    presses = np.full(len(midi_notes), NONE)
    for row in csv.DictReader(truth.read_text(encoding="utf-8").splitlines()):
        distances = np.abs(seconds - float(row["time"])) + (pitches != int(row["pitch"]))
        presses[np.argmin(distances)] = presses_by_id.get(row["note_id"], NONE)
    return presses


def fit_round(inputs: np.ndarray, targets: np.ndarray, steps: int) -> Network:
    """Nearly all pairs are plain, so a quick first fit picks the doubtful ones to draw more."""
    rough = fit_network(inputs, targets, np.ones(len(inputs)), [16, 1], logistic_loss, 1000)
    weights = 0.03 + 1 / np.cosh(rough(inputs)[:, 0] / 2) ** 2
    return fit_network(inputs, targets, weights, LAYER_SIZES, logistic_loss, steps, decay=0.3)


def fit(takes: list[LabelledTake], steps: int) -> dict[str, Network]:
    """Each round is fitted on the matches that the round before makes."""
    matches = [decoded_matches(each.unfolded, each.take) for each in takes]
    networks = {}
    for name in ROUNDS:
        examples = [
            (each, *pair_features(each.unfolded, each.take, so_far))
            for each, so_far in zip(takes, matches, strict=True)
        ]
        inputs = np.concatenate([features for _, _, features in examples])
        targets = np.concatenate([each.is_right(candidates) for each, candidates, _ in examples])
        networks[name] = fit_round(inputs, targets, steps)
        matches = [
            best_matches(each.unfolded, each.take, candidates, features, networks[name])
            for each, candidates, features in examples
        ]
    return networks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "training")
    parser.add_argument("--pieces", default="*", metavar="GLOB")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--out", type=Path, default=FITTED, help="default: the shipped weights")
    arguments = parser.parse_args()
    takes = labelled_takes(arguments.data, arguments.pieces)
    save_networks(arguments.out, fit(takes, arguments.steps))
    print(f"Wrote {arguments.out}")


if __name__ == "__main__":
    main()
