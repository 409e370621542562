"""How many simulated slips the report finds, and how often it blames what was right."""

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
from accompanist.report.findings import SLIP_KINDS
from accompanist.report.review import Review, review_take
from accompanist.score.events import group_by_onset
from accompanist.score.model import Note
from accompanist.score.tempo import TempoMap
from scripts.data.corpus import DATA

# of the notes
SLIP_RATE = 0.045
STOP_RATE = 0.004
INTERVALS = (1, 1, 1, 2, 2, 2, 3, 4, 5, 7, 12)


class Key(NamedTuple):
    seconds: float
    length: float
    pitch: int
    velocity: int
    note: Note | None
    is_upper: bool = True
    since_jump: str = ""


def read_keys(score: Score, truth: Path) -> list[Key]:
    notes = {note_id: note for note in score.notes for note_id in (note.id, *note.tied_ids)}
    return [
        Key(
            float(row["time"]),
            float(row["release"]) - float(row["time"]),
            int(row["pitch"]),
            int(row["velocity"]),
            notes.get(row["note_id"]),
            row["hand"] == "1",
            row["since_jump"],
        )
        for row in csv.DictReader(truth.read_text(encoding="utf-8").splitlines())
    ]


def review(score: Score, keys: list[Key]) -> Review:
    messages = [
        TimedMessage(seconds, Message("note_on", note=key.pitch, velocity=velocity))
        for key in keys
        for seconds, velocity in (
            (key.seconds, max(key.velocity, 1)),
            (key.seconds + max(key.length, 0.01), 0),
        )
    ]
    return review_take(
        score, Performance(tuple(sorted(messages, key=lambda timed: timed.seconds))), name=""
    )


def synthetic(score: Score, rng: random.Random) -> list[Key]:
    """Every note as written, with rubato, uneven chords, and each ornament as a mordent or trill."""
    written = TempoMap(score.tempos).written_seconds
    keys = []
    now = 1.0
    stretch = 1.2
    bars = defaultdict(list)
    for chord in group_by_onset([note for note in score.notes if not note.optional]):
        bars[chord[0].bar].append(chord)
    for bar in score.form.played_bars:
        start = written(score.bars[bar].onset_quarters)
        stretch = (stretch / 1.2) ** 0.8 * rng.gauss(1.2, 0.07)
        for note in (
            n for chord in bars[bar] for n in {(n.pitch, n.grace): n for n in chord[::-1]}.values()
        ):
            onset, end = (
                now + (written(at) - start) * stretch
                for at in (note.onset_quarters, note.end_quarters)
            )
            onset += rng.gauss(0, 0.01) - (0.07 * note.grace.steps_before if note.grace else 0)
            pitches = (note.pitch, *note.ornament.pitches[:1]) if note.ornament else (note.pitch,)
            strokes = min(
                int((end - onset) / 0.16),
                99 if note.ornament and note.ornament.kind == "trill" else 1,
            )
            for i in range(1 + 2 * max(strokes, 0) * (len(pitches) > 1)):
                length = 0.06 if note.ornament or note.grace else 0.9 * (end - onset)
                keys.append(
                    Key(
                        onset + 0.07 * i, length, pitches[i % len(pitches)], 64, None if i else note
                    )
                )
        now += (written(score.bars[bar].end_quarters) - start) * stretch
    return sorted(keys, key=lambda key: key.seconds)


def with_slips(keys: list[Key], rng: random.Random) -> tuple[list[Key], list[tuple[str, Key]]]:
    """Any right note may be spoilt, unless it is an ornament or need not be played."""
    spoilt = []
    slips = []
    for i, key in enumerate(keys):
        note = key.note
        pitch = key.pitch + rng.choice(INTERVALS) * rng.choice((-1, 1))
        is_down = any(
            k.pitch == pitch and abs(k.seconds - key.seconds) < 0.15
            for k in keys[max(0, i - 12) : i + 12]
        )
        if (
            not note
            or note.grace
            or note.ornament
            or note.optional
            or is_down
            or rng.random() > SLIP_RATE
        ):
            spoilt.append(key)
            continue
        kind = rng.choice(SLIP_KINDS)
        other = key._replace(pitch=pitch, note=None)
        if kind == "extra":
            other = other._replace(
                seconds=key.seconds + rng.uniform(-0.04, 0.08), length=rng.uniform(0.04, 0.2)
            )
        spoilt += {"wrong": [other], "missed": [], "extra": [key, other]}[kind]
        slips.append((kind, key if kind == "missed" else other))
    return spoilt, slips


def with_stops(keys: list[Key], rng: random.Random) -> tuple[list[Key], list[float]]:
    """Of one to three seconds. Returns when each begins."""
    stopped = [keys[0]]
    stops = []
    delay = 0.0
    for before, key in pairwise(keys):
        if key.seconds - before.seconds > 0.08 and key.note and rng.random() < STOP_RATE * 3:
            stops.append(before.seconds + delay)
            delay += rng.uniform(1, 3)
        stopped.append(key._replace(seconds=key.seconds + delay))
    return stopped, stops


def count_found(score: Score, keys: list[Key], rng: random.Random) -> Iterator[tuple[str, bool]]:
    spoilt, slips = with_slips(keys, rng)
    notes = {note.id: note for note in score.notes}
    called = review(score, spoilt).slips
    played = {(slip.seconds, slip.pitch): slip.kind for slip in called if slip.kind != "missed"}
    lacking = defaultdict(list)
    for slip in called:
        if slip.kind != "extra":
            lacking[round(notes[slip.note_id].onset_quarters, 2), notes[slip.note_id].pitch].append(
                slip
            )
    for kind, key in slips:
        found = played.get((key.seconds, key.pitch))
        if kind == "missed":
            near = lacking[round(key.note.onset_quarters, 2), key.note.pitch]
            found = next((slip.kind for slip in near if abs(slip.seconds - key.seconds) < 2), None)
        yield from ((f"{kind} found", bool(found)), (f"{kind} found, and called so", found == kind))
        yield "all slips found", bool(found)


def count_blame(score: Score, keys: list[Key], reviewed: Review) -> Iterator[tuple[str, bool]]:
    called = {(slip.seconds, slip.pitch) for slip in reviewed.slips if slip.kind != "missed"}
    notes = {note.id: note for note in score.notes}
    truly = defaultdict(list)
    for key in keys:
        if is_called := (key.seconds, key.pitch) in called:
            yield "called wrong or extra: has no score note", key.note is None
        yield f"{'right' if key.note else 'unlabelled'} notes: called wrong or extra", is_called
        if key.note:
            truly[round(key.note.onset_quarters, 2), key.pitch].append(key.seconds)
    for slip in reviewed.slips:
        if slip.kind == "missed":
            near = truly[round(notes[slip.note_id].onset_quarters, 2), slip.pitch]
            yield (
                "called missed: was not played",
                all(abs(seconds - slip.seconds) > 2 for seconds in near),
            )
    yield from (("notes: not placed", i < reviewed.unplaced_notes) for i in range(len(keys)))


def count_flow(reviewed: Review) -> Iterator[tuple[str, bool]]:
    for playing in reviewed.playings:
        yield "bars: with a missed note", any(slip.kind == "missed" for slip in playing.slips)
        for kind in "stop", "restart", "repeat":
            yield f"bars: with a {kind}", any(stumble.kind == kind for stumble in playing.stumbles)


def count_stumbles(name: str, begins: list[float], reviewed: Review) -> Iterator[tuple[str, bool]]:
    for seconds in begins:
        yield name, any(abs(stumble.seconds - seconds) < 1 for stumble in reviewed.stumbles)


def restarts(keys: list[Key]) -> list[float]:
    """The last note before each jump back in a practice take."""
    return [
        before.seconds
        for before, key in pairwise(key for key in keys if key.note)
        if int(key.since_jump) < int(before.since_jump) - 3
        and key.note.onset_quarters < before.note.onset_quarters
    ]


def measure(folder: Path, stranger: Path) -> Iterator[tuple[str, Iterator[tuple[str, bool]]]]:
    score = load_score(folder / "score.musicxml")
    rng = random.Random(folder.name)
    real = read_keys(score, min(folder.glob("p??.truth.csv")))
    clean = synthetic(score, rng)
    if folder.name.startswith("duet"):
        real = [key for key in real if key.is_upper]
    yield "slips put into real takes", count_found(score, real, rng)
    yield "slips put into synthetic playing", count_found(score, clean, rng)
    for name, keys in ("clean synthetic playing", clean), ("real takes as they are", real):
        yield name, count_blame(score, keys, reviewed := review(score, keys))
        yield name, count_flow(reviewed)
    stopped, stops = with_stops(real, rng)
    yield "stops put into real takes", count_stumbles("stops found", stops, review(score, stopped))
    for path in folder.glob("p??.practice.truth.csv"):
        keys = [
            key
            for key in read_keys(score, path)
            if key.is_upper or not folder.name.startswith("duet")
        ]
        yield "simulated practice takes", count_blame(score, keys, reviewed := review(score, keys))
        yield "simulated practice takes", count_stumbles("restarts found", restarts(keys), reviewed)
    in_turn = [key for key in real if int(key.seconds / 15) % 3 != key.is_upper]
    yield "real takes, each hand resting in turn", count_flow(review(score, in_turn))
    other = read_keys(score, min(stranger.glob("p??.truth.csv")))[:300]
    later = [key._replace(seconds=key.seconds + other[-1].seconds + 3) for key in real[:600]]
    blamed = {slip.seconds for slip in review(score, other + later).slips}
    yield (
        "another piece, then this one",
        (("its notes: called wrong or extra", k.seconds in blamed) for k in other),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    parser.add_argument("--only", default="*", help="a pattern for the pieces' folders")
    args = parser.parse_args()
    folders = sorted(args.data.glob(f"piano/{args.only}"))
    counts = defaultdict(lambda: defaultdict(Counter))
    for i, folder in enumerate(folders):
        for playing, outcomes in measure(folder, folders[i - len(folders) // 2]):
            for name, outcome in outcomes:
                counts[playing][name][outcome] += 1
    print("| playing | figure | % | of |\n|---|---|---|---|")
    for playing, figures in counts.items():
        for name, count in sorted(figures.items()):
            print(
                f"| {playing} | {name} | {100 * count[True] / count.total():.2f} | {count.total()} |"
            )


if __name__ == "__main__":
    main()
