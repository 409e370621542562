"""Measures how even the accompanist's running notes are, and how many notes humans leave out.

The second is the share of stray notes that even the best accompanist would have.
"""

import argparse
import csv
from bisect import bisect_right
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

from accompanist import Accompanist, load_score
from accompanist.midi.performance import is_key_press
from accompanist.score.model import Note
from accompanist.score.parts.solo import split_notes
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
            if not chords or not belongs_to(chords[-1], seconds, note):
                chords.append([])
            chords[-1].append((seconds, note))
    return chords


def belongs_to(chord: Chord, seconds: float, note: Note) -> bool:
    first_seconds, first_note = chord[0]
    return note.onset_quarters == first_note.onset_quarters and seconds <= first_seconds + 1


def unplayed_percent(chords: list[Chord], others: list[Note], solo: list[Note]) -> float:
    """Written notes that the human left out or got wrong, where they played or went straight on."""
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
        _, note_before = before[0]
        seconds, note = chord[0]
        first = bisect_right(onsets, note_before.onset_quarters)
        end = bisect_right(onsets, note.onset_quarters)
        if not 0 < end - first <= 3:  # a jump
            first = max(end - 1, 0)
        for onset in onsets[first:end]:
            for pitch in written[onset]:
                if all(abs(when - seconds) > 3 for when in times[onset, pitch]):
                    missed.add((onset, pitch, round(seconds)))
    return 100 * len(missed) / sum(map(len, chords))


def unevenness(quarters: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """For each two equal steps in a row, the difference of their times as a share of them."""
    steps = np.diff(quarters)
    iois = np.diff(seconds)
    shares = np.abs(np.diff(iois)) / np.maximum((iois[1:] + iois[:-1]) / 2, 0.01)
    return np.where((np.abs(np.diff(steps)) < 0.01) & (steps[1:] > 0), shares, np.nan)


def our_times(chords: list[Chord], presses: list) -> np.ndarray:
    """The nearest note of the same pitch. That may be a neighbour, so only medians are sound."""
    onsets = defaultdict(lambda: [np.inf])
    for seconds, message in presses:
        onsets[message.note].append(seconds)
    human = np.array([chord[0][0] for chord in chords])
    ours = np.empty(len(chords))
    for index, chord in enumerate(chords):
        seconds, note = chord[0]
        candidates = np.array(onsets[note.pitch])
        ours[index] = candidates[np.abs(candidates - seconds).argmin()]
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
        group = "practice" if is_practice else "performances"
        unplayed[group].append(unplayed_percent(chords, others, solo))
        firsts = [chord[0] for chord in chords]
        quarters = np.array([note.onset_quarters for _, note in firsts])
        human = np.array([seconds for seconds, _ in firsts])
        running = (np.diff(human)[1:] < RUNNING_SECONDS) & ~np.isnan(unevenness(quarters, human))
        if is_practice or running.sum() < 50:
            continue
        take = path.with_name(path.name.replace("truth.csv", "solo.mid"))
        times = {"the human": human}
        for lead in LEADS:
            sent = Accompanist(score, lead=lead).replay(take).messages
            presses = [(seconds, message) for seconds, message in sent if is_key_press(message)]
            times[f"lead {lead}"] = our_times(chords, presses)
        for name, seconds in times.items():
            uneven[name].append(100 * np.nanmedian(unevenness(quarters, seconds)[running]))
    for name, values in unplayed.items():
        print(f"Written notes that the human did not play, {name}: {np.mean(values):.1f}%")
    for name, values in uneven.items():
        print(f"Median difference between successive equal gaps, {name}: {np.mean(values):.0f}%")


if __name__ == "__main__":
    main()
