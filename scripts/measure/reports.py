"""How many simulated slips the report finds, and how often it blames what was right.

python -m scripts.measure.reports [--only PATTERN]
"""

import argparse
import csv
import os
import random
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from mido import Message

from accompanist import Score, load_score
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.report.findings import SLIP_KINDS, Review
from accompanist.report.review import review_take
from accompanist.score.events import group_by_onset
from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import Note
from scripts.data.corpus import DATA

SLIP_RATE = 0.045  # of the notes
STOP_RATE = 0.012  # of the chords
SLIP_SEMITONES = (1, 1, 1, 2, 2, 2, 3, 4, 5, 7, 12)
SAME_NOTE_SECONDS = 2  # a slip and a key that are further apart are different playings of a note

# Synthetic playing
USUAL_STRETCH = 1.2
STROKE_SECONDS = 0.07

Outcomes = Iterator[tuple[str, bool]]  # a figure's name, and whether one case counts for it


class LabelledKey(NamedTuple):
    seconds: float
    length: float
    pitch: int
    velocity: int
    note: Note | None  # None for a wrong, extra or ornamental note
    is_upper: bool = True
    since_jump: str = ""  # chords since the last jump, in a practice take


def read_keys(score: Score, truth: Path) -> list[LabelledKey]:
    notes = {note_id: note for note in score.notes for note_id in (note.id, *note.tied_ids)}
    return [
        LabelledKey(
            seconds=float(row["time"]),
            length=float(row["release"]) - float(row["time"]),
            pitch=int(row["pitch"]),
            velocity=int(row["velocity"]),
            note=notes.get(row["note_id"]),
            is_upper=row["hand"] == "1",
            since_jump=row["since_jump"],
        )
        for row in csv.DictReader(truth.read_text(encoding="utf-8").splitlines())
    ]


def review(score: Score, keys: list[LabelledKey]) -> Review:
    messages = []
    for key in keys:
        press = Message("note_on", note=key.pitch, velocity=max(key.velocity, 1))
        messages.append(TimedMessage(key.seconds, press))
        messages.append(TimedMessage(key.seconds + max(key.length, 0.01), press.copy(velocity=0)))
    messages.sort(key=lambda timed: timed.seconds)
    return review_take(score, Performance(tuple(messages)), name="")


def synthetic(score: Score, rng: random.Random) -> list[LabelledKey]:
    """Every note as written, with rubato, uneven chords, and ornaments as mordents or trills."""
    written = TempoMap(score.tempos).written_seconds
    notes_in = defaultdict(list)
    for chord in group_by_onset([note for note in score.notes if not note.optional]):
        without_unisons = {(note.pitch, note.grace): note for note in reversed(chord)}
        notes_in[chord[0].bar] += without_unisons.values()
    keys = []
    now = 1.0
    stretch = USUAL_STRETCH
    for bar in score.form.played_bars:
        start = written(score.bars[bar].onset_quarters)
        stretch = (stretch / USUAL_STRETCH) ** 0.8 * rng.gauss(USUAL_STRETCH, 0.07)
        for note in notes_in[bar]:
            onset = now + (written(note.onset_quarters) - start) * stretch
            end = now + (written(note.end_quarters) - start) * stretch
            early = STROKE_SECONDS * note.grace.steps_before if note.grace else 0
            onset += rng.gauss(0, 0.01) - early
            keys += strokes(note, onset, end)
        now += (written(score.bars[bar].end_quarters) - start) * stretch
    return sorted(keys, key=lambda key: key.seconds)


def strokes(note: Note, onset: float, end: float) -> Iterator[LabelledKey]:
    """The keys of one note. Only the first is labelled with it."""
    length = 0.06 if note.ornament or note.grace else 0.9 * (end - onset)
    yield LabelledKey(onset, length, note.pitch, 64, note)
    if not (note.ornament and note.ornament.pitches):
        return
    most_turns = 99 if note.ornament.kind == "trill" else 1
    turns = min(int((end - onset) / 0.16), most_turns)
    for index, pitch in enumerate([note.ornament.pitches[0], note.pitch] * turns, 1):
        yield LabelledKey(onset + STROKE_SECONDS * index, length, pitch, 64, None)


def with_slips(
    keys: list[LabelledKey], rng: random.Random
) -> tuple[list[LabelledKey], list[tuple[str, LabelledKey]]]:
    """The spoilt keys, and each slip with its kind. Ornaments and optional notes are spared."""
    spoilt = []
    slips = []
    for index, key in enumerate(keys):
        note = key.note
        pitch = key.pitch + rng.choice(SLIP_SEMITONES) * rng.choice((-1, 1))
        near = keys[max(0, index - 12) : index + 12]
        is_down = any(
            each.pitch == pitch and abs(each.seconds - key.seconds) < 0.15 for each in near
        )
        is_plain = note and not (note.grace or note.ornament or note.optional)
        if not is_plain or is_down or rng.random() > SLIP_RATE:
            spoilt.append(key)
            continue
        kind = rng.choice(SLIP_KINDS)
        if kind == "missed":
            slips.append((kind, key))
            continue
        other = key._replace(pitch=pitch, note=None)
        if kind == "extra":
            seconds = key.seconds + rng.uniform(-0.04, 0.08)
            other = other._replace(seconds=seconds, length=rng.uniform(0.04, 0.2))
            spoilt.append(key)
        spoilt.append(other)
        slips.append((kind, other))
    return spoilt, slips


def with_stops(
    keys: list[LabelledKey], rng: random.Random
) -> tuple[list[LabelledKey], list[float]]:
    """The keys with stops of one to three seconds put in, and when each stop begins."""
    stopped = [keys[0]]
    stops = []
    delay = 0.0
    for before, key in pairwise(keys):
        if key.seconds - before.seconds > 0.08 and key.note and rng.random() < STOP_RATE:
            stops.append(before.seconds + delay)
            delay += rng.uniform(1, 3)
        stopped.append(key._replace(seconds=key.seconds + delay))
    return stopped, stops


def onset_and_pitch(note: Note) -> tuple[float, int]:
    """The same for notes in unison, which the report and the labels may name differently."""
    return round(note.onset_quarters, 2), note.pitch


def count_found(score: Score, keys: list[LabelledKey], rng: random.Random) -> Outcomes:
    spoilt, slips = with_slips(keys, rng)
    notes = {note.id: note for note in score.notes}
    called = review(score, spoilt).slips
    played = {(slip.seconds, slip.pitch): slip.kind for slip in called if slip.kind != "missed"}
    lacking = defaultdict(list)
    for slip in called:
        if slip.kind != "extra":
            lacking[onset_and_pitch(notes[slip.note_id])].append(slip)
    for kind, key in slips:
        if kind == "missed":
            same_note = lacking[onset_and_pitch(key.note)]
            near = [
                slip for slip in same_note if abs(slip.seconds - key.seconds) < SAME_NOTE_SECONDS
            ]
            found = near[0].kind if near else None
        else:
            found = played.get((key.seconds, key.pitch))
        yield f"{kind} found", bool(found)
        yield f"{kind} found, and called so", found == kind
        yield "all slips found", bool(found)


def count_blame(score: Score, keys: list[LabelledKey], reviewed: Review) -> Outcomes:
    called = {(slip.seconds, slip.pitch) for slip in reviewed.slips if slip.kind != "missed"}
    notes = {note.id: note for note in score.notes}
    truly = defaultdict(list)
    for key in keys:
        is_called = (key.seconds, key.pitch) in called
        if is_called:
            yield "called wrong or extra: has no score note", key.note is None
        yield f"{'right' if key.note else 'unlabelled'} notes: called wrong or extra", is_called
        if key.note:
            truly[round(key.note.onset_quarters, 2), key.pitch].append(key.seconds)
    for slip in reviewed.slips:
        if slip.kind == "missed":
            near = truly[round(notes[slip.note_id].onset_quarters, 2), slip.pitch]
            was_played = any(abs(seconds - slip.seconds) <= SAME_NOTE_SECONDS for seconds in near)
            yield "called missed: was not played", not was_played
    for index in range(len(keys)):
        yield "notes: not placed", index < reviewed.unplaced_notes


def count_flow(reviewed: Review) -> Outcomes:
    for playing in reviewed.playings:
        yield "bars: with a missed note", any(slip.kind == "missed" for slip in playing.slips)
        for kind in "stop", "restart", "repeat":
            yield f"bars: with a {kind}", any(stumble.kind == kind for stumble in playing.stumbles)


def count_stumbles(name: str, begins: list[float], reviewed: Review) -> Outcomes:
    for seconds in begins:
        yield name, any(abs(stumble.seconds - seconds) < 1 for stumble in reviewed.stumbles)


def restarts(keys: list[LabelledKey]) -> list[float]:
    """The last note before each jump back in a practice take."""
    return [
        before.seconds
        for before, key in pairwise(key for key in keys if key.note)
        if int(key.since_jump) < int(before.since_jump) - 3
        and key.note.onset_quarters < before.note.onset_quarters
    ]


def measure(folder: Path, other_folder: Path) -> Iterator[tuple[str, Outcomes]]:
    """The outcomes for each kind of playing of one piece. `other_folder` holds another piece."""
    score = load_score(folder / "score.musicxml")
    rng = random.Random(folder.name)

    def player_keys(truth: Path) -> list[LabelledKey]:
        is_duet = folder.name.startswith("duet")
        return [key for key in read_keys(score, truth) if key.is_upper or not is_duet]

    real = player_keys(min(folder.glob("p??.truth.csv")))
    clean = synthetic(score, rng)
    yield "slips put into real takes", count_found(score, real, rng)
    yield "slips put into synthetic playing", count_found(score, clean, rng)
    for name, keys in ("clean synthetic playing", clean), ("real takes as they are", real):
        reviewed = review(score, keys)
        yield name, count_blame(score, keys, reviewed)
        yield name, count_flow(reviewed)

    stopped, stops = with_stops(real, rng)
    yield "stops put into real takes", count_stumbles("stops found", stops, review(score, stopped))

    for truth in folder.glob("p??.practice.truth.csv"):
        keys = player_keys(truth)
        reviewed = review(score, keys)
        yield "simulated practice takes", count_blame(score, keys, reviewed)
        yield "simulated practice takes", count_stumbles("restarts found", restarts(keys), reviewed)

    # 15 seconds of the upper hand, 15 of the lower, and 15 of both
    in_turn = [key for key in real if int(key.seconds / 15) % 3 != key.is_upper]
    yield "real takes, each hand resting in turn", count_flow(review(score, in_turn))

    other = read_keys(score, min(other_folder.glob("p??.truth.csv")))[:300]
    later = [key._replace(seconds=key.seconds + other[-1].seconds + 3) for key in real[:600]]
    blamed = {slip.seconds for slip in review(score, other + later).slips}
    outcomes = (("its notes: called wrong or extra", key.seconds in blamed) for key in other)
    yield "another piece, then this one", outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    parser.add_argument("--only", default="*", help="a pattern for the pieces' folders")
    args = parser.parse_args()
    folders = sorted(args.data.glob(f"piano/{args.only}"))
    counts = defaultdict(lambda: defaultdict(Counter))
    for index, folder in enumerate(folders):
        for playing, outcomes in measure(folder, folders[index - len(folders) // 2]):
            for name, outcome in outcomes:
                counts[playing][name][outcome] += 1
    print("| playing | figure | % | of |\n|---|---|---|---|")
    for playing, figures in counts.items():
        for name, count in sorted(figures.items()):
            percent = 100 * count[True] / count.total()
            print(f"| {playing} | {name} | {percent:.2f} | {count.total()} |")


if __name__ == "__main__":
    main()
