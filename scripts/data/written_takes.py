"""The training takes with what is written for each press, and simulated variations of them, for the transcriber."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from accompanist import load_score
from accompanist.midi.takes import read_take
from accompanist.score.model import Meter
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.transcribe.cues.cnn import EXTRA, GRACE, MAIN
from accompanist.transcribe.meters import METERS, bar_ticks
from accompanist.transcribe.presses import Presses, gather_presses, pedal_changes

UNKNOWN = -1
# `ticks` count as played; `place` is within the bar, and `value` is the written length.
WRITTEN = np.dtype(
    [(name, int) for name in ("role", "hand", "voice", "meter", "ticks", "place", "value")]
)
# A new meter is made by cutting the same ticks out of every period, and scaling the rest: period, cut, scale, result.
_FROM_FOUR = [
    (192, (144, 192), 1, "3/4"), (192, (48, 96), 1, "3/4"), (96, (72, 96), 1, "6/8"), (96, (24, 48), 1, "6/8"),
    (48, (36, 48), 2, "12/8"),
]  # fmt: skip
_REBARRINGS = {
    "4/4": _FROM_FOUR,
    "2/2": [*_FROM_FOUR[:4], (96, (0, 0), 0.5, "2/4"), (192, (144, 192), 0.5, "3/8")],
    "2/4": [*_FROM_FOUR[:4], (96, (72, 96), 1, "3/8"), (48, (36, 48), 2, "6/8"), (96, (0, 0), 2, "4/4")],
    "3/4": [
        (144, (48, 96), 1, "2/4"), (144, (96, 144), 1, "2/4"), (144, (48, 96), 1, "4/4"), (144, (96, 144), 2, "4/4"),
        (144, (0, 0), 0.5, "3/8"), (144, (0, 0), 0.5, "6/8"), (48, (36, 48), 2, "9/8"),
    ],
    "3/8": [(72, (24, 48), 1, "2/4"), (72, (0, 0), 2, "3/4"), (72, (48, 72), 2, "2/4")],
    "6/8": [(72, (24, 48), 1, "2/4"), (72, (48, 72), 2, "4/4"), (72, (0, 0), 2, "3/4")],
    "9/8": [(72, (24, 48), 1, "3/4"), (216, (144, 216), 1, "6/8")],
    "12/8": [(72, (24, 48), 1, "4/4"), (288, (216, 288), 1, "9/8")],
}  # fmt: skip


class WrittenTake(NamedTuple):
    name: str
    presses: Presses
    written: np.ndarray
    pedal: np.ndarray

    @property
    def meter(self) -> Meter:
        return METERS[np.bincount(self.written["meter"][self.written["meter"] >= 0]).argmax()]

    def onsets(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The ticks, mean seconds and first press of each written onset."""
        main = np.flatnonzero(self.written["role"] == MAIN)
        ticks, first, onset = np.unique(self.written["ticks"][main], True, True)
        return (
            ticks,
            np.bincount(onset, self.presses.seconds[main]) / np.bincount(onset),
            main[first],
        )

    def quarter_seconds(self) -> float:
        ticks, seconds, _ = self.onsets()
        return (
            float(np.median(abs(seconds[4:] - seconds[:-4]) / (ticks[4:] - ticks[:-4])))
            * TICKS_PER_QUARTER
        )

    def in_whole_bars(self) -> "WrittenTake":
        """Repeats and upbeats shift the ticks, and here they count from a downbeat. Other meters are left out."""
        rows = self.rows()
        written = self.written.copy()
        bar = bar_ticks(self.meter)
        own = np.flatnonzero(written["meter"] == METERS.index(self.meter))
        own = own[np.argsort(written["ticks"][own], kind="stable")]
        written["ticks"][own] += np.cumsum(
            np.diff((written["place"] - written["ticks"])[own] % bar, prepend=0) % bar
        )
        is_kept = (written["meter"] == METERS.index(self.meter)) | (written["role"] == EXTRA)
        return gathered(self.name, rows[is_kept], written[is_kept], self.pedal)

    def rows(self) -> np.ndarray:
        presses = self.presses
        return np.column_stack(
            [presses.seconds, presses.releases, presses.pitches, presses.velocities]
        )


def training_takes(data: Path) -> list[WrittenTake]:
    """The Vienna takes are of the development pieces."""
    paths = sorted(data.glob("piano/*/p??.mid"))
    return [read_written_take(path) for path in paths if not path.parent.name.startswith("vienna")]


def read_written_take(path: Path) -> WrittenTake:
    score = load_score(path.with_name("score.musicxml"))
    notes = {note.id: note for note in score.notes}
    played = []
    written = []
    for row in csv.DictReader(
        path.with_suffix(".truth.csv").read_text(encoding="utf-8").splitlines()
    ):
        played.append([float(row[name]) for name in ("time", "release", "pitch", "velocity")])
        note = notes.get(row["note_id"])
        if note is None or not row["played_quarter"] or note.hidden:
            written.append((EXTRA, *[UNKNOWN] * 6))
            continue
        bar = score.bars[note.bar]
        place = note.onset_quarters - bar.onset_quarters + bar.lead_in_quarters
        scale, meter = (0.5, Meter(6, 8)) if bar.meter == Meter(6, 4) else (1, bar.meter)
        ticks = [
            round(TICKS_PER_QUARTER * q)
            for q in (float(row["played_quarter"]), place, note.duration_quarters)
        ]
        is_regular = scale == 1 and meter in METERS and ticks[1] < bar_ticks(meter)
        voice = int(note.voice) if note.voice.isdigit() else 0
        hand = int(note.staff > 1 or note.part > 0)
        written.append(
            (
                GRACE if note.grace else MAIN,
                hand,
                voice,
                METERS.index(meter) if is_regular else -1,
                *ticks,
            )
        )
    return gathered(
        path.parent.name,
        np.array(played),
        np.array(written, WRITTEN),
        pedal_changes(read_take(path)),
    )


def gathered(name: str, rows: np.ndarray, written: np.ndarray, pedal: np.ndarray) -> WrittenTake:
    presses, order = gather_presses(rows, pedal)
    return WrittenTake(name, presses, written[order], pedal)


def rebarred(take: WrittenTake, rng: np.random.Generator) -> WrittenTake:
    """In another meter. There are so few pieces that a network would otherwise know each one's meter by its sound."""
    options = _REBARRINGS[str(take.meter)]
    period, (first, end), scale, name = options[rng.integers(len(options))]
    whole = take.in_whole_bars()
    meter = [*map(str, METERS)].index(name)
    rows = whole.rows()
    written = whole.written
    (ticks, seconds, _) = whole.onsets()
    if (np.mean(ticks % 3 > 0) > 0.03 and (end - first) % 48) or (
        np.mean(ticks * scale % 3 > 0) > 0.03 and scale < 1
    ):
        return take
    periods = np.arange(0, ticks[-1] + period, period)
    cuts = (
        np.interp(
            np.add.outer(periods, [first, end]).ravel(), ticks, np.maximum.accumulate(seconds)
        )
        - 0.03
    )
    removed = np.cumsum(np.diff(cuts, prepend=0) * (np.arange(len(cuts)) % 2))

    def closed_up(tick: np.ndarray) -> np.ndarray:
        return scale * (
            tick - tick // period * (end - first) - np.clip(tick % period - first, 0, end - first)
        )

    is_extra = written["role"] == EXTRA
    place = written["ticks"] % period
    is_kept = np.where(
        is_extra, cuts.searchsorted(rows[:, 0]) % 2 == 0, (place < first) | (place >= end)
    )
    nominal = np.where(is_extra, rows[:, 0], np.interp(written["ticks"], ticks, seconds))
    rows[:, 0] -= np.interp(nominal, cuts, removed)
    rows[:, 1] -= np.interp(rows[:, 1], cuts, removed)
    written["ticks"] = closed_up(written["ticks"])
    written["place"] = written["ticks"] % bar_ticks(METERS[meter])
    written["value"] = UNKNOWN
    written["meter"][~is_extra] = meter
    pedal = whole.pedal - np.interp(whole.pedal, cuts, removed)
    return gathered(take.name, rows[is_kept], written[is_kept], pedal)


def varied(take: WrittenTake, rng: np.random.Generator) -> WrittenTake:
    """In another key and tempo, with another touch; at times simplified, or timed anew as a learner would play it."""
    rows = take.rows()
    written = take.written
    pedal = take.pedal
    is_kept = rng.random(len(rows)) > rng.choice([0, 0.01, 0.04])
    if is_simple := rng.random() < 0.25:
        grid = rng.choice([12, 24, 24, 72 if take.meter.unit == 8 else 48], 2)
        is_kept &= (written["role"] == MAIN) & (
            written["place"] % np.sort(grid)[written["hand"]] == 0
        )
    if rng.random() < 0.06:
        is_kept &= written["hand"] != rng.choice([0, 1, 1])
    ticks, seconds, _ = take.onsets()
    seconds = np.maximum.accumulate(seconds)
    quarter = take.quarter_seconds()
    if rng.random() < (0.8 if is_simple else 0.3):
        steps = np.diff(ticks) * quarter / TICKS_PER_QUARTER
        drift = np.convolve(rng.normal(0, rng.uniform(0, 0.03), len(steps)), np.ones(24))[
            : len(steps)
        ]
        gaps = (
            steps * np.clip(np.diff(seconds) / steps, 0.2, 5) ** rng.uniform(0, 1.5) * np.exp(drift)
        )
        gaps += (rng.random(len(gaps)) < rng.choice([0, 0.02])) * rng.exponential(0.5, len(gaps))
        anew = seconds[0] + np.append(0, np.cumsum(gaps))
        rows[:, :2], pedal = (
            x + np.interp(x, seconds, anew - seconds) for x in (rows[:, :2], pedal)
        )
    if is_simple:  # a note that is left out leaves room for the one before
        rows[:, 1] += (rows[:, 1] - rows[:, 0]) * rng.uniform(0, 1)
    stretch = rng.lognormal(0.1 * is_simple, 0.16)
    rows[:, :2] *= stretch
    rows[:, 1] = rows[:, 0] + np.maximum(rows[:, 1] - rows[:, 0], 0.01) * rng.lognormal(
        rng.normal(0, 0.15), 0.1, len(rows)
    )
    rows[:, :2] += rng.normal(0, rng.choice([0, 0.004, 0.01, 0.02 * is_simple]), (len(rows), 1))
    rows[:, 2] += rng.integers(-6, 7)
    rows[:, 3] = rows[:, 3] * (rng.random() > 0.1) + rng.normal(0, rng.choice([0, 3, 6]), len(rows))
    return gathered(
        take.name,
        rows[is_kept],
        written[is_kept],
        np.sort(pedal) * stretch if rng.random() < 0.7 else pedal[:0],
    )
