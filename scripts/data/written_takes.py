"""The training takes with what is written for each note, and simulated variations of them."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from accompanist import load_score
from accompanist.midi.takes import read_take
from accompanist.score.model import Bar, Meter, Note
from accompanist.score.parts.hand_splitter import LEFT, RIGHT
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.transcribe.cnn.network import EXTRA, GRACE, MAIN
from accompanist.transcribe.meters import METERS, bar_ticks
from accompanist.transcribe.note_array import PerformedNotes, cluster_notes, pedal_changes

UNKNOWN = -1
WRITTEN = np.dtype(
    [
        ("role", int),
        ("hand", int),
        ("voice", int),
        ("meter", int),  # index into METERS
        ("ticks", int),  # of the onset, with the repeats as they were played
        ("position", int),  # the same within its bar
        ("value", int),  # the written length
    ]
)
# The columns of WrittenTake.rows().
ONSET, RELEASE, PITCH, VELOCITY = range(4)
TIMES = slice(ONSET, RELEASE + 1)


class Rebarring(NamedTuple):
    """A new meter is made by cutting the same ticks out of every period, and scaling the rest."""

    period: int
    cut: tuple[int, int]
    scale: float
    meter: str


_FROM_DUPLE = [
    Rebarring(192, (144, 192), 1, "3/4"),
    Rebarring(192, (48, 96), 1, "3/4"),
    Rebarring(96, (72, 96), 1, "6/8"),
    Rebarring(96, (24, 48), 1, "6/8"),
]
_REBARRINGS = {
    "4/4": [*_FROM_DUPLE, Rebarring(48, (36, 48), 2, "12/8")],
    "2/2": [
        *_FROM_DUPLE,
        Rebarring(96, (0, 0), 0.5, "2/4"),
        Rebarring(192, (144, 192), 0.5, "3/8"),
    ],
    "2/4": [
        *_FROM_DUPLE,
        Rebarring(96, (72, 96), 1, "3/8"),
        Rebarring(48, (36, 48), 2, "6/8"),
        Rebarring(96, (0, 0), 2, "4/4"),
    ],
    "3/4": [
        Rebarring(144, (48, 96), 1, "2/4"),
        Rebarring(144, (96, 144), 1, "2/4"),
        Rebarring(144, (48, 96), 1, "4/4"),
        Rebarring(144, (96, 144), 2, "4/4"),
        Rebarring(144, (0, 0), 0.5, "3/8"),
        Rebarring(144, (0, 0), 0.5, "6/8"),
        Rebarring(48, (36, 48), 2, "9/8"),
    ],
    "3/8": [
        Rebarring(72, (24, 48), 1, "2/4"),
        Rebarring(72, (0, 0), 2, "3/4"),
        Rebarring(72, (48, 72), 2, "2/4"),
    ],
    "6/8": [
        Rebarring(72, (24, 48), 1, "2/4"),
        Rebarring(72, (48, 72), 2, "4/4"),
        Rebarring(72, (0, 0), 2, "3/4"),
    ],
    "9/8": [Rebarring(72, (24, 48), 1, "3/4"), Rebarring(216, (144, 216), 1, "6/8")],
    "12/8": [Rebarring(72, (24, 48), 1, "4/4"), Rebarring(288, (216, 288), 1, "9/8")],
}


class WrittenTake(NamedTuple):
    name: str
    notes: PerformedNotes
    written: np.ndarray  # a WRITTEN row for each note
    pedal: np.ndarray  # the times of its changes

    @classmethod
    def from_rows(
        cls, name: str, rows: np.ndarray, written: np.ndarray, pedal: np.ndarray
    ) -> "WrittenTake":
        notes, order = cluster_notes(rows, pedal)
        return cls(name, notes, written[order], pedal)

    def rows(self) -> np.ndarray:
        notes = self.notes
        return np.column_stack([notes.onsets, notes.releases, notes.pitches, notes.velocities])

    @property
    def meter(self) -> Meter:
        """The commonest one."""
        meters = self.written["meter"]
        return METERS[np.bincount(meters[meters != UNKNOWN]).argmax()]

    def onsets(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The ticks, mean seconds and first note of each written onset."""
        main = np.flatnonzero(self.written["role"] == MAIN)
        ticks, first, onset = np.unique(
            self.written["ticks"][main], return_index=True, return_inverse=True
        )
        seconds = np.bincount(onset, self.notes.onsets[main]) / np.bincount(onset)
        return ticks, seconds, main[first]

    def quarter_seconds(self) -> float:
        ticks, seconds, _ = self.onsets()
        tick_seconds = abs(seconds[4:] - seconds[:-4]) / (ticks[4:] - ticks[:-4])
        return float(np.median(tick_seconds)) * TICKS_PER_QUARTER

    def in_whole_bars(self) -> "WrittenTake":
        """With ticks that count from a downbeat, and only the bars of its commonest meter."""
        written = self.written.copy()
        bar = bar_ticks(self.meter)
        is_in_meter = written["meter"] == METERS.index(self.meter)
        own = np.flatnonzero(is_in_meter)
        own = own[np.argsort(written["ticks"][own], kind="stable")]
        # Repeats and upbeats shift the ticks against the bars.
        shifts = (written["position"] - written["ticks"])[own] % bar
        written["ticks"][own] += np.cumsum(np.diff(shifts, prepend=0) % bar)
        is_kept = is_in_meter | (written["role"] == EXTRA)
        return self.from_rows(self.name, self.rows()[is_kept], written[is_kept], self.pedal)


def training_takes(data: Path) -> list[WrittenTake]:
    """The Vienna takes are left out, since they are of the development pieces."""
    paths = sorted(data.glob("piano/*/p??.mid"))
    return [read_written_take(path) for path in paths if not path.parent.name.startswith("vienna")]


def read_written_take(path: Path) -> WrittenTake:
    score = load_score(path.with_name("score.musicxml"))
    notes = {note.id: note for note in score.notes}
    truth = path.with_suffix(".truth.csv").read_text(encoding="utf-8")
    played = []
    written = []
    for row in csv.DictReader(truth.splitlines()):
        played.append([float(row[name]) for name in ("time", "release", "pitch", "velocity")])
        note = notes.get(row["note_id"])
        if note is None or not row["played_quarter"] or note.hidden:
            written.append((EXTRA, *[UNKNOWN] * (len(WRITTEN) - 1)))
        else:
            written.append(_written_row(note, score.bars[note.bar], float(row["played_quarter"])))
    pedal = pedal_changes(read_take(path))
    name = path.parent.name
    return WrittenTake.from_rows(name, np.array(played), np.array(written, WRITTEN), pedal)


def _written_row(note: Note, bar: Bar, played_quarters: float) -> tuple[int, ...]:
    quarters_in_bar = note.onset_quarters - bar.onset_quarters + bar.lead_in_quarters
    position = round(TICKS_PER_QUARTER * quarters_in_bar)
    is_regular = bar.meter in METERS and position < bar_ticks(bar.meter)
    return (
        GRACE if note.grace else MAIN,
        LEFT if note.staff > 1 or note.part > 0 else RIGHT,
        int(note.voice) if note.voice.isdigit() else 0,
        METERS.index(bar.meter) if is_regular else UNKNOWN,
        round(TICKS_PER_QUARTER * played_quarters),
        position,
        round(TICKS_PER_QUARTER * note.duration_quarters),
    )


def rebarred(take: WrittenTake, rng: np.random.Generator) -> WrittenTake:
    """In another meter. With so few pieces, a network would else know each meter by its piece."""
    options = _REBARRINGS[str(take.meter)]
    period, (cut_start, cut_end), scale, meter_name = options[rng.integers(len(options))]
    cut_ticks = cut_end - cut_start
    whole = take.in_whole_bars()
    ticks, seconds, _ = whole.onsets()
    cuts_triplets = np.mean(ticks % 3 > 0) > 0.03 and cut_ticks % TICKS_PER_QUARTER
    gets_too_fine = np.mean(ticks * scale % 3 > 0) > 0.03 and scale < 1
    if cuts_triplets or gets_too_fine:
        return take

    # The times at which the cuts begin and end in turn, and the seconds removed by then.
    periods = np.arange(0, ticks[-1] + period, period)
    edge_ticks = np.add.outer(periods, [cut_start, cut_end]).ravel()
    edges = np.interp(edge_ticks, ticks, np.maximum.accumulate(seconds)) - 0.03
    is_end = np.arange(len(edges)) % 2
    removed = np.cumsum(np.diff(edges, prepend=0) * is_end)

    rows = whole.rows()
    written = whole.written
    is_extra = written["role"] == EXTRA
    in_period = written["ticks"] % period
    is_played_outside = edges.searchsorted(rows[:, ONSET]) % 2 == 0
    is_written_outside = (in_period < cut_start) | (in_period >= cut_end)
    is_kept = np.where(is_extra, is_played_outside, is_written_outside)
    nominal = np.where(is_extra, rows[:, ONSET], np.interp(written["ticks"], ticks, seconds))
    rows[:, ONSET] -= np.interp(nominal, edges, removed)
    rows[:, RELEASE] -= np.interp(rows[:, RELEASE], edges, removed)
    pedal = whole.pedal - np.interp(whole.pedal, edges, removed)

    meter = [*map(str, METERS)].index(meter_name)
    in_earlier_cuts = written["ticks"] // period * cut_ticks
    in_this_cut = np.clip(in_period - cut_start, 0, cut_ticks)
    written["ticks"] = scale * (written["ticks"] - in_earlier_cuts - in_this_cut)
    written["position"] = written["ticks"] % bar_ticks(METERS[meter])
    written["value"] = UNKNOWN
    written["meter"][~is_extra] = meter
    return WrittenTake.from_rows(take.name, rows[is_kept], written[is_kept], pedal)


def varied(take: WrittenTake, rng: np.random.Generator) -> WrittenTake:
    """In another key, tempo and touch. At times it is simplified, or timed as by a learner."""
    rows = take.rows()
    count = len(rows)
    written = take.written
    pedal = take.pedal

    # Which notes are played.
    is_kept = rng.random(count) > rng.choice([0, 0.01, 0.04])
    is_simple = rng.random() < 0.25
    if is_simple:
        pulse = 72 if take.meter.unit == 8 else 48
        tatum_by_hand = np.sort(rng.choice([12, 24, 24, pulse], 2))
        is_on_tatum = written["position"] % tatum_by_hand[written["hand"]] == 0
        is_kept &= (written["role"] == MAIN) & is_on_tatum
    if rng.random() < 0.06:
        is_kept &= written["hand"] != rng.choice([RIGHT, LEFT, LEFT])

    # When they are played.
    if rng.random() < (0.8 if is_simple else 0.3):
        seconds, delays = _new_timing(take, rng)
        rows[:, TIMES] += np.interp(rows[:, TIMES], seconds, delays)
        pedal = pedal + np.interp(pedal, seconds, delays)
    if is_simple:  # a note that is left out leaves room for the one before
        rows[:, RELEASE] += (rows[:, RELEASE] - rows[:, ONSET]) * rng.uniform(0, 1)
    stretch = rng.lognormal(0.1 if is_simple else 0, 0.16)
    rows[:, TIMES] *= stretch
    held = np.maximum(rows[:, RELEASE] - rows[:, ONSET], 0.01)
    rows[:, RELEASE] = rows[:, ONSET] + held * rng.lognormal(rng.normal(0, 0.15), 0.1, count)
    jitter = rng.choice([0, 0.004, 0.01, 0.02 if is_simple else 0])
    rows[:, TIMES] += rng.normal(0, jitter, (count, 1))

    # Their key and touch.
    rows[:, PITCH] += rng.integers(-6, 7)
    if rng.random() <= 0.1:  # some keyboards send one velocity for all notes
        rows[:, VELOCITY] = 0
    rows[:, VELOCITY] += rng.normal(0, rng.choice([0, 3, 6]), count)
    pedal = np.sort(pedal) * stretch if rng.random() < 0.7 else pedal[:0]
    return WrittenTake.from_rows(take.name, rows[is_kept], written[is_kept], pedal)


def _new_timing(take: WrittenTake, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The time of each onset, and its delay with other rubato, a drift and some hesitations."""
    ticks, seconds, _ = take.onsets()
    seconds = np.maximum.accumulate(seconds)
    nominal = np.diff(ticks) * take.quarter_seconds() / TICKS_PER_QUARTER
    count = len(nominal)
    drift = np.convolve(rng.normal(0, rng.uniform(0, 0.03), count), np.ones(24))[:count]
    rubato = np.clip(np.diff(seconds) / nominal, 0.2, 5) ** rng.uniform(0, 1.5)
    hesitates = rng.random(count) < rng.choice([0, 0.02])
    iois = nominal * rubato * np.exp(drift) + hesitates * rng.exponential(0.5, count)
    new_seconds = seconds[0] + np.append(0, np.cumsum(iois))
    return seconds, new_seconds - seconds
