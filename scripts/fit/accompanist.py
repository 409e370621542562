"""Fits the accompanist's two networks, for timing and for loudness, on the training takes.

The Engine hears each take's upper staff, and every input that it gives a network is noted. The
target is what the pianist's left hand then did. Simulated steady players are added, as the takes
hold none. The Vienna takes are of the development pieces, so they are used only for what the
others lack: playing that comes with rehearsals.

A rendering is one of the inputs, so run this after `scripts.fit.renderer`.
"""

import argparse
import csv
import os
import random
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from mido import Message

from accompanist import Score, load_score
from accompanist.accompany.assembly import assemble_for_midi
from accompanist.accompany.loudness import VELOCITY_UNIT
from accompanist.accompany.networks import FITTED, Networks
from accompanist.accompany.player import Player
from accompanist.accompany.rehearsal import Rehearsals
from accompanist.accompany.replay import replay
from accompanist.accompany.timing.forecast import error_unit
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.playback.phrasing import Phrasing
from accompanist.render.interpretation import Interpretation
from accompanist.render.phrasing import as_phrasing
from accompanist.render.segmented_score import SegmentedScore
from accompanist.settings.model import make_settings
from accompanist.support.network import Network
from scripts.data.corpus import DATA
from scripts.fit.adam import fit_network, huber_loss, save_networks, student_loss
from scripts.fit.renderer import unheard_of

_MOST_NOTES = 2500  # of a take
_UNPHRASED_SHARE = 0.2  # of the lessons, for `phrasing: off`
_REACH_SECONDS = 1.5  # a note that is further from the plain guess is another playing of it


class Row(NamedTuple):
    seconds: float
    pitch: int
    velocity: int
    note_id: str
    is_solo: bool


class Lesson(NamedTuple):
    path: Path  # of the truth
    rehearsals: tuple[Path, ...] = ()
    simulated: int = 0  # how many takes to simulate: the one to learn from, and its rehearsals
    latency: int = 0
    slowness: float = 1.0  # the take is played back this many times as slowly
    weight: float = 1.0
    is_phrased: bool = True


class Examples(NamedTuple):
    inputs: np.ndarray
    targets: np.ndarray
    weights: np.ndarray


def plan_lessons(data: Path) -> list[Lesson]:
    rng = random.Random(0)
    lessons = []
    for folder in sorted(data.glob("piano/*")):
        paths = sorted(folder.glob("p??.truth.csv"))
        for path in paths:
            if folder.name.startswith("vienna"):
                for latency in (0, 100):
                    others = rng.sample(
                        [other for other in paths if other != path], rng.randint(1, 4)
                    )
                    lessons.append(Lesson(path, tuple(others), latency=latency, weight=0.15))
            else:
                lessons += [
                    Lesson(path),
                    Lesson(path, latency=100, slowness=rng.uniform(0.85, 1.7)),
                ]
                for count in (1, rng.randint(2, 4)):
                    lessons.append(Lesson(path, simulated=count, weight=0.4))
    return [lesson._replace(is_phrased=rng.random() > _UNPHRASED_SHARE) for lesson in lessons]


@cache
def _score(folder: Path) -> Score:
    return load_score(folder / "score.musicxml")


@cache
def _phrasing(folder: Path) -> Phrasing:
    """By a renderer that does not know the piece, or the networks would trust it too much."""
    return as_phrasing(
        Interpretation(SegmentedScore(_score(folder)), prototypes=unheard_of(folder.name))
    )


def _read_truth(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def _as_row(truth: dict[str, str], seconds: float) -> Row:
    is_solo = truth["hand"] == "1"
    return Row(seconds, int(truth["pitch"]), int(truth["velocity"]), truth["note_id"], is_solo)


def _read_rows(path: Path) -> list[Row]:
    rows = sorted(_as_row(truth, float(truth["time"])) for truth in _read_truth(path))
    return rows[: 2 * _MOST_NOTES]


def _simulated_takes(path: Path, count: int, rng: random.Random) -> list[list[Row]]:
    """One simulated player's takes of a real take's notes."""
    graces = {note.id for note in _score(path.parent).notes if note.grace}
    notes = [n for n in _read_truth(path) if n["played_quarter"] and n["note_id"] not in graces]
    notes = notes[: _MOST_NOTES // 2]
    quarters, firsts, chord_of_note = np.unique(
        [float(note["played_quarter"]) for note in notes], return_index=True, return_inverse=True
    )
    real_seconds = np.array([float(notes[first]["time"]) for first in firsts])
    iois, unevenness = _simulated_player(quarters, real_seconds, rng, rehearses=count > 1)
    takes = []
    for _ in range(count):
        changes = (rng.gauss(0, min(unevenness / 3, 0.012)) for _ in iois)
        drift = list(accumulate(changes, lambda old, new: 0.98 * old + new))
        played = iois * np.exp(drift) * rng.lognormvariate(0, 0.05)
        played += [rng.gauss(0, unevenness / 2) for _ in iois]
        beats = np.cumsum([1.0, *played])
        solo_errors = [rng.gauss(0, unevenness) for _ in quarters]
        take = []
        for note, chord in zip(notes, chord_of_note, strict=True):
            is_solo = note["hand"] == "1"
            error = solo_errors[chord] if is_solo else rng.gauss(0, 0.003 + unevenness / 2)
            take.append(_as_row(note, beats[chord] + error))
        takes.append(sorted(take))
    return takes


def _simulated_player(
    quarters: np.ndarray, real_seconds: np.ndarray, rng: random.Random, *, rehearses: bool
) -> tuple[np.ndarray, float]:
    """The inter-onset intervals that they mean, and their unevenness: from none to a beginner's.

    One who rehearses has a reading of their own: some of the real rubato, and slow spans.
    """
    steps = np.diff(quarters)
    iois = steps * (real_seconds[-1] - real_seconds[0]) / (quarters[-1] - quarters[0])
    levels = [0.0, rng.uniform(0, 0.015), rng.uniform(0.015, 0.04), rng.uniform(0.03, 0.08)]
    unevenness = rng.choice(levels)
    values, value_of_step = np.unique(steps.round(2), return_inverse=True)
    bias_of_value = np.exp([rng.gauss(0, 1.5 * unevenness) for _ in values])
    iois *= bias_of_value[value_of_step]
    if rehearses:
        iois *= np.clip(np.diff(real_seconds) / iois, 0.3, 3) ** rng.uniform(0, 1)
        for _ in range(len(iois) // 60):
            start = rng.randrange(len(iois))
            span = iois[start : start + rng.randint(4, 40)]
            span *= np.linspace(rng.uniform(1, 2), rng.uniform(1, 2.2), len(span))
        unevenness = rng.choice([unevenness, rng.uniform(0.005, 0.025), rng.uniform(0.005, 0.025)])
    # Uneven players are slow ones.
    iois *= max(rng.uniform(0.9, 1.8), 7 * unevenness / np.median(iois))
    return iois, unevenness


def _solo(rows: list[Row]) -> Performance:
    presses = (
        (row.seconds, Message("note_on", note=row.pitch, velocity=row.velocity))
        for row in rows
        if row.is_solo
    )
    return Performance(tuple(TimedMessage(*press) for press in presses))


class Teacher(Networks):
    """Stands in for the networks, and pairs each of their inputs with what the pianist did.

    It answers with the plain guess, so the examples do not depend on an earlier fit.
    """

    def __init__(self, rows: list[Row], latency_seconds: float) -> None:
        self._latency_seconds = latency_seconds
        self._rows_of_note = defaultdict(list)
        for row in rows:
            self._rows_of_note[row.note_id].append(row)
        self.timing_examples = []
        self.loudness_examples = []

    def watch(self, player: Player) -> None:
        self._player = player
        timeline = player.timeline
        self._left_notes = defaultdict(list)
        for chord in timeline.chords:
            notes = [tone.note for tone in chord.tones]
            self._left_notes[chord.place] += [note.id for note in notes if not note.grace]
        self._solo_notes = defaultdict(list)
        for entry in timeline.entries:
            notes = timeline.events[entry.event].notes
            self._solo_notes[entry.place] += [note.id for note in notes if not note.grace]

    def timing(self, inputs, place, seconds, ahead_seconds):
        for step, ahead in enumerate(ahead_seconds):
            guess = seconds + ahead
            left = self._near(self._left_notes[place + step], guess)
            solo = self._near(self._solo_notes[place + step], guess)
            times = [row.seconds for row in left]
            if solo and step and not left:
                # Where the left hand rests, the soloist's note still tells how sure to be.
                times = [min(solo).seconds]
            if times and ahead >= self._latency_seconds:
                target = (np.median(times) - guess) / error_unit(ahead)
                weight = (1.0 if left else 0.3) / max(step, 1) ** 0.5
                self.timing_examples.append((inputs[step], target, weight))
        return np.tile([0, -0.5], (len(inputs), 1))

    def loudness(self, inputs, chord, plain_velocity):
        played = self._player.timeline.chords[chord]
        seconds = self._player.scheduler.plan.in_tempo(played.at)
        for tone, row in zip(played.tones, inputs, strict=True):
            found = self._near([tone.note.id], seconds)
            if found and self._player.loudness.level:
                target = (found[0].velocity - plain_velocity) / VELOCITY_UNIT
                self.loudness_examples.append((row, target, 1.0))
        return np.zeros(len(inputs))

    def _near(self, note_ids: list[str], seconds: float) -> list[Row]:
        rows = (row for note_id in note_ids for row in self._rows_of_note[note_id])
        return [row for row in rows if abs(row.seconds - seconds) < _REACH_SECONDS]


def take_lesson(lesson: Lesson) -> tuple[Examples, Examples]:
    """The examples of timing and of loudness in one take."""
    score = _score(lesson.path.parent)
    settings = make_settings(solo="staff:1", latency=lesson.latency)
    rows, *others = map(_read_rows, (lesson.path, *lesson.rehearsals))
    rows = [row._replace(seconds=row.seconds * lesson.slowness) for row in rows]
    if lesson.simulated:
        rng = random.Random(f"{lesson.path.parent.name} {lesson.simulated}")
        rows, *others = _simulated_takes(lesson.path, lesson.simulated, rng)
    rehearsed = []
    for other in others:
        rehearsed += Rehearsals(score, settings).follow(_solo(other)).passages
    phrasing = _phrasing(lesson.path.parent) if lesson.is_phrased else None
    teacher = Teacher(rows, lesson.latency / 1000)
    source = assemble_for_midi(score, settings, rehearsed, phrasing, teacher)
    teacher.watch(source.engine.player)
    replay(source, _solo(rows))
    loudness_weight = 0 if lesson.simulated else lesson.weight
    timing = _examples(teacher.timing_examples, lesson.weight)
    return timing, _examples(teacher.loudness_examples, loudness_weight)


def _examples(found: list[tuple], weight: float) -> Examples:
    """Every take counts alike, however long."""
    inputs, targets, weights = (np.array(column, "f4") for column in zip(*found, strict=True))
    return Examples(inputs, targets, weights * weight / weights.sum())


def _joined(examples: list[Examples]) -> Examples:
    weighted = [each for each in examples if each.weights.any()]
    return Examples(*map(np.concatenate, zip(*weighted, strict=True)))


def fit_timing(examples: list[Examples]) -> Network:
    return fit_network(*_joined(examples), [48, 24, 2], student_loss, 25_000)


def fit_loudness(examples: list[Examples]) -> Network:
    """Each pianist's balance of the hands is taken out, or the network would learn the pieces."""
    rough = fit_network(*_joined(examples), [1], huber_loss, 1_500)
    levelled = []
    for take in examples:
        balance = np.mean(take.targets - rough(take.inputs)[:, 0])
        levelled.append(take._replace(targets=take.targets - balance))
    return fit_network(*_joined(levelled), [48, 1], huber_loss, 4_000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "training")
    lessons = plan_lessons(parser.parse_args().data)
    with ProcessPoolExecutor() as pool:
        timing, loudness = zip(*pool.map(take_lesson, lessons, chunksize=3), strict=True)
    save_networks(FITTED, {"timing": fit_timing(timing), "loudness": fit_loudness(loudness)})
    print(f"Wrote {FITTED}")


if __name__ == "__main__":
    main()
