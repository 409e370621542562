"""Loads the benchmark's recordings of soloists, with the pitch at which each note really sounds."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from accompanist.audio.contour import FRAMES_PER_SECOND, pitch_contour
from accompanist.audio.recording import read_recording

_LONGEST_PIANO_SECONDS = 0.5
_KEY_NOTES = 9  # over which the singer's key is measured
_FURTHEST_SEMITONES = 3.0  # from the written note in that key; further is the pitch tracker's error


class LabelledSound(NamedTuple):
    samples: np.ndarray
    notes: np.ndarray  # rows of onset and end in seconds, and pitch with its fraction


def solo_of(folder: Path) -> str:
    return "all" if folder.name.startswith("piano") else "part:1"


def read_solo_truth(folder: Path) -> list[dict[str, str]]:
    with (folder / "truth.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["part"] == "solo"]


def read_labelled_sound(folder: Path) -> LabelledSound:
    """The labels give the onsets and the written pitches. pYIN gives the rest."""
    samples = read_recording(folder / "audio.ogg", [])
    rows = read_solo_truth(folder)
    onsets = np.array([float(row["time"]) for row in rows])
    written = np.array([float(row["pitch"]) for row in rows])
    if folder.name.startswith("piano"):
        notes = np.column_stack([onsets, onsets + _LONGEST_PIANO_SECONDS, written])
        return LabelledSound(samples, notes)
    contour = pitch_contour(samples, lambda _: None).pitches
    ends, tracked = _track_notes(contour, onsets)
    return LabelledSound(samples, np.column_stack([onsets, ends, _mended(tracked, written)]))


def _track_notes(contour: np.ndarray, onsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """When each note ends, and its median pitch, which is NaN if none was found."""
    firsts = np.round(onsets * FRAMES_PER_SECOND).astype(int)
    ends = onsets.copy()
    pitches = np.full(len(onsets), np.nan)
    for index, (first, end) in enumerate(zip(firsts, [*firsts[1:], len(contour)], strict=True)):
        note = contour[first:end]
        # The last frames may hold the start of the next note.
        voiced = np.flatnonzero(~np.isnan(note[: max(4, len(note) - 5)]))
        if len(voiced):
            ends[index] += (voiced[-1] + 5) / FRAMES_PER_SECOND
            pitches[index] = np.median(note[voiced[len(voiced) // 5 :]])
    return ends, pitches


def _mended(tracked: np.ndarray, written: np.ndarray) -> np.ndarray:
    """Without the tracker's gaps and wrong octaves."""
    offsets = tracked - written
    usual = np.nanmedian(offsets)
    deviations = (offsets - usual + 6) % 12 - 6
    known = np.flatnonzero(abs(deviations) < _FURTHEST_SEMITONES)
    for index in np.setdiff1d(np.arange(len(written)), known):
        nearest = known[np.argsort(abs(known - index))[:_KEY_NOTES]]
        deviations[index] = np.median(deviations[nearest])
    return written + usual + deviations
