"""What the judge does not show: how even running notes are, and how many strays the best accompanist would have."""

import argparse
import csv
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

from accompanist import load_score
from accompanist.accompany.replay import replay
from accompanist.cli.common import open_accompanist
from accompanist.midi.takes import read_take
from accompanist.score.model import Note
from accompanist.score.solo import split_notes
from accompanist.settings.model import make_settings
from scripts.data.corpus import DATA

LEADS = (0, 0.5, 0.75, 1)
RUNNING_SECONDS = 0.3
SAME_NOTE_SECONDS = 0.3
Chord = list[tuple[float, Note]]  # as the human played it


def human_chords(path: Path, others: list[Note]) -> list[Chord]:
    by_id = {note.id: note for note in others if not note.grace}
    chords = []
    for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
        if note := by_id.get(row["note_id"]):
            seconds = float(row["time"])
            if (
                not chords
                or chords[-1][0][1].onset_quarters != note.onset_quarters
                or seconds > chords[-1][0][0] + 1
            ):
                chords.append([])
            chords[-1].append((seconds, note))
    return chords


def unplayed_percent(chords: list[Chord], others: list[Note], solo: list[Note]) -> float:
    """Written notes that the human left out or got wrong, in chords that they played or passed straight over."""
    written = defaultdict(set)
    shared = {(note.onset_quarters, note.pitch) for note in solo}
    for note in others:
        if not (note.grace or note.optional or (note.onset_quarters, note.pitch) in shared):
            written[note.onset_quarters].add(note.pitch)
    onsets = sorted(written)
    times = defaultdict(list)
    for seconds, note in (each for chord in chords for each in chord):
        times[note.onset_quarters, note.pitch].append(seconds)
    missed = set()
    for before, chord in pairwise(chords):
        first, last = np.searchsorted(
            onsets, [each[0][1].onset_quarters for each in (before, chord)], "right"
        )
        seconds = chord[0][0]
        for onset in onsets[first if 0 < last - first <= 3 else max(last - 1, 0) : last]:
            absent = (
                p
                for p in written[onset]
                if all(abs(when - seconds) > 3 for when in times[onset, p])
            )
            missed.update((onset, pitch, round(seconds)) for pitch in absent)
    return 100 * len(missed) / sum(map(len, chords))


def unevenness(quarters: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """For each two equal steps in a row, the difference of their times as a share of them."""
    steps = np.diff(quarters)
    gaps = np.diff(seconds)
    shares = np.abs(np.diff(gaps)) / np.maximum((gaps[1:] + gaps[:-1]) / 2, 0.01)
    return np.where((np.abs(np.diff(steps)) < 0.01) & (steps[1:] > 0), shares, np.nan)


def our_times(chords: list[Chord], presses: list) -> np.ndarray:
    """The nearest note of the same pitch. In quick repetitions that may be a neighbour, so only medians are sound."""
    onsets = defaultdict(lambda: [np.inf])
    for seconds, message in presses:
        onsets[message.note].append(seconds)
    human = np.array([chord[0][0] for chord in chords])
    ours = np.array(
        [min(onsets[n.pitch], key=lambda s, at=at: abs(s - at)) for (at, n), *_ in chords]
    )
    return np.where(np.abs(ours - human) < SAME_NOTE_SECONDS, ours, np.nan)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    unplayed = defaultdict(list)
    uneven = defaultdict(list)
    for path in sorted(parser.parse_args().data.glob("piano/*/p*.truth.csv")):
        score = load_score(path.with_name("score.musicxml"))
        is_practice = "practice" in path.name
        solo, others = split_notes(score, None)
        chords = human_chords(path, others)
        unplayed["practice" if is_practice else "performances"].append(
            unplayed_percent(chords, others, solo)
        )
        quarters, human = np.array(
            [(chord[0][1].onset_quarters, chord[0][0]) for chord in chords]
        ).T
        running = (np.diff(human)[1:] < RUNNING_SECONDS) & ~np.isnan(unevenness(quarters, human))
        if is_practice or running.sum() < 50:
            continue
        take = read_take(path.with_name(path.name.replace("truth.csv", "solo.mid")))
        times = {"the human": human}
        for lead in LEADS:
            presses = replay(
                open_accompanist(path.name, score, make_settings(lead=lead)), take
            ).accompaniment.key_presses()
            times[f"lead {lead}"] = our_times(chords, presses)
        for name, seconds in times.items():
            uneven[name].append(100 * np.nanmedian(unevenness(quarters, seconds)[running]))
    for name, values in unplayed.items():
        print(f"Written notes that the human did not play, {name}: {np.mean(values):.1f}%")
    for name, values in uneven.items():
        print(f"Median difference between successive equal gaps, {name}: {np.mean(values):.0f}%")


if __name__ == "__main__":
    main()
