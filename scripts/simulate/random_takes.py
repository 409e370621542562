"""Random plain pieces in simulated playing, to fit the transcriber on.

The training takes are all concert music. These add what pupils play, every meter, and three
against two. Times are in ticks, 48 to the quarter, and a degree is an index into a scale.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, takewhile
from typing import TypeVar

import numpy as np

from accompanist.score.parts.hand_splitter import LEFT, RIGHT
from accompanist.transcribe.cnn.network import GRACE, MAIN
from accompanist.transcribe.meters import METERS, bar_ticks, convert_tempo, pulse_ticks, strengths
from scripts.data.written_takes import ONSET, PITCH, RELEASE, VELOCITY, WRITTEN, WrittenTake

MADE_UP = "made up"  # the name of every such take

# For each of METERS.
_METER_SHARES = (0.14, 0.24, 0.3, 0.03, 0.04, 0.17, 0.03, 0.05)
_TEMPOS = (100, 116, 104, 180, 100, 112, 105, 110)

_MAJOR = (0, 2, 4, 5, 7, 9, 11)
_MINOR = (0, 2, 3, 5, 7, 8, 11)
_CHORD_DEGREES = np.array([0, 2, 4, 7, 9, 11])  # above the bass

# By the pulse's ticks: styles from calm to busy, each with its rhythms of one to three pulses.
_STYLES = {
    48: [
        "144, 96, 96, 48, 48, 48, 48, 72 24, 24 24",
        "96, 48, 48, 48, 72 24, 24 24, 24 24, 24 24, 36 12, 24 48 24",
        "48, 48, 72 24, 24 24, 24 24, 36 12, 24 12 12, 12 12 24, 12 12 12 12, 12 12 12 12",
        "96, 48, 48, 24 24, 16 16 16, 16 16 16, 36 12",
        "16 16 16",
    ],
    72: [
        "144, 72, 72, 48 24, 48 24, 24 24 24",
        "72, 48 24, 48 24, 24 24 24, 24 24 24, 36 12 24, 24 48, 120 24",
        "72, 48 24, 24 24 24, 36 12 24, 24 12 12 24, 48 12 12, 24 12 12 12 12, 12 12 12 12 12 12",
    ],
}
# Figures of the left hand, by their beats. Each has the ticks of a stroke, and then the strokes.
# A stroke's digits are indices into _CHORD_DEGREES; "-" holds, and "r" rests.
_FIGURES = {
    2: [
        "48 0 234", "48 012 r", "96 023", "96 0", "48 0 3", "24 0 2 1 2", "24 0 2 3 2",
        "24 0 34 2 34", "48 03 03", "12 0 2 1 2 0 2 1 2", "24 012 012 012 012", "16 0 2 3 4 3 2",
        "16 0 1 2 0 1 2", "24 0 - - 2", "48 r 123",
    ],
    3: [
        "48 0 34 34", "48 0 345 345", "48 0 234 -", "144 012", "144 02", "48 0 1 2", "48 0 2 4",
        "48 0 - 2", "24 0 2 3 4 3 2", "24 0 2 1 2 1 2", "48 03 r r", "48 0 234 r",
        "16 0 2 3 4 3 2 4 3 2", "48 012 012 012",
    ],
    4: [
        "48 0 234 234 234", "48 0 345 2 345", "192 012", "192 02", "96 0 2", "96 03 234",
        "48 0 1 2 1", "48 0 2 4 -", "24 0 2 3 4 5 4 3 2", "24 0 2 3 4 - - - -",
        "24 0 - - 2 3 - 2 -",
    ],
}  # fmt: skip
_COMPOUND_STROKES = ["0 2 3 4 3 2", "0 - - 234 - -", "0 - 34 2 - 34", "023 - - - - -"]  # eighths

_Option = TypeVar("_Option")
_Line = Iterator[tuple[int, int, int]]  # the tick, value and degree of each note


def made_up_take(rng: np.random.Generator) -> WrittenTake:
    meter = rng.choice(len(METERS), p=_METER_SHARES)
    bar = bar_ticks(METERS[meter])
    pulse = pulse_ticks(METERS[meter])
    one_harmony_a_bar = bar < 144 or bar // pulse == 3 or rng.random() < 0.6
    harmony_ticks = bar if one_harmony_a_bar else bar // 2
    tempo = _TEMPOS[meter] * rng.lognormal(0, 0.18)
    mode = _MINOR if rng.random() < 0.3 else _MAJOR
    scale = np.add.outer(np.arange(-12, 132, 12), mode).ravel() + rng.integers(-4, 5)
    upbeat = rng.choice([0, 0, 0, 24, pulse if pulse < bar else 24])

    notes = []
    start = bar
    style = ""
    for _section in range(rng.integers(1, 4)):
        bar_count = rng.choice([4, 8, 8, 16])
        roots = rng.choice([0, 0, 4, 4, 3, 5, 1, 2], bar_count * bar // harmony_ticks)
        roots[[0, -1]] = 0
        if not style or rng.random() < 0.4:
            style = _pick(rng, _STYLES[pulse])
        rhythms = [[*map(int, rhythm.split())] for rhythm in style.split(",")]
        onsets = _onsets(rng, rhythms, bar, bar_count, upbeat)
        lines = {RIGHT: list(_tune(rng, onsets, roots, harmony_ticks))}
        if rng.random() < 0.15:
            slower = [[pulse], [pulse], [2 * pulse], *rhythms[:4]]
            onsets = _onsets(rng, slower, bar, bar_count, upbeat=0)
            lines[LEFT] = list(_tune(rng, onsets, roots, harmony_ticks, shift=-13))
        else:
            lines[LEFT] = list(_accompaniment(rng, roots, harmony_ticks, pulse))
        for hand, line in lines.items():
            notes += [(hand, start + tick, value, scale[degree]) for tick, value, degree in line]
        start += bar_count * bar
    return _played(rng, np.array(notes), meter, convert_tempo(tempo), harmony_ticks)


def _pick(rng: np.random.Generator, options: Sequence[_Option]) -> _Option:
    return options[rng.integers(len(options))]


def _onsets(
    rng: np.random.Generator, rhythms: list[list[int]], bar: int, bar_count: int, upbeat: int
) -> list[int]:
    """Of a section, with its end as the last. A few bars recur, and phrases end on long notes."""

    def one_bar() -> list[int]:
        values: list[int] = []
        while sum(values) < bar:
            rhythm = _pick(rng, [each for each in rhythms if sum(values) + sum(each) <= bar])
            is_syncopated = sum(values) % sum(rhythm) and bar != 144
            if not is_syncopated or rng.random() < 0.3:
                values += rhythm
        return values

    motifs = [one_bar() for _ in range(rng.integers(2, 5))]
    values = []
    for index in range(bar_count):
        may_end_phrase = index % 4 == 3 and len(rhythms) > 1
        if index == bar_count - 1 or (may_end_phrase and rng.random() < 0.7):
            values += [bar - upbeat, upbeat] if upbeat else [bar]
        else:
            values += motifs[index % len(motifs)] if rng.random() < 0.7 else one_bar()
    if upbeat:
        return [-upbeat, *accumulate(values[:-1], initial=0)]
    return list(accumulate(values, initial=0))


def _tune(
    rng: np.random.Generator,
    onsets: list[int],
    roots: np.ndarray,
    harmony_ticks: int,
    shift: int = 0,
) -> _Line:
    """A random walk. Long and strong notes mostly belong to the chord."""
    centre = 50 + rng.integers(-3, 4) + shift
    degree = centre
    direction = 1
    leap_chance = rng.choice([0.15, 0.3, 0.9])
    doubling_chance = rng.choice([0, 0, 0, 0.4, 1])
    for tick, end in pairwise(onsets):
        value = end - tick
        root = roots[max(tick, 0) // harmony_ticks]
        if rng.random() < 0.35 + 0.06 * direction * (degree - centre):
            direction = -direction
        if rng.random() < leap_chance:
            degree += direction * rng.integers(2, 5)
        elif rng.random() > 0.12:
            degree += direction

        if tick % harmony_ticks == 0 or value > 48:
            chord_chance = 0.9
        else:
            chord_chance = 0.6 if tick % 48 == 0 else leap_chance
        if rng.random() < chord_chance:
            near = np.array(_in_chord(range(degree - 2, degree + 3), root))
            degree = near[abs(near - degree - direction / 4).argmin()]

        if rng.random() <= 0.04:
            continue  # a rest
        yield tick, value, degree
        if value >= 24 and rng.random() < doubling_chance:
            below = _in_chord(range(degree - 2, degree - 8, -1), root)
            for lower in below[: rng.integers(1, 3)]:
                yield tick, value, lower


def _in_chord(degrees: range, root: int) -> list[int]:
    return [degree for degree in degrees if (degree - root) % 7 in (0, 2, 4)]


def _figure(rng: np.random.Generator, harmony_ticks: int, pulse: int) -> tuple[int, list[str]]:
    """The ticks of a stroke, and the strokes."""
    if pulse == 72:
        # The figures in three serve the compound meters, at half their values.
        duple = [each for each in _FIGURES[3] if not each.startswith("16")]
        ticks, *strokes = _pick(rng, duple).split()
        if harmony_ticks % 144 == 0 and rng.random() < 0.25:
            return 24, _pick(rng, _COMPOUND_STROKES).split()
        return int(ticks) // 2, strokes
    beats = rng.choice([2, 4]) if harmony_ticks == 192 else harmony_ticks // pulse
    ticks, *strokes = _pick(rng, _FIGURES[beats]).split()
    return int(ticks), strokes


def _accompaniment(
    rng: np.random.Generator, roots: np.ndarray, harmony_ticks: int, pulse: int
) -> _Line:
    stroke_ticks, strokes = _figure(rng, harmony_ticks, pulse)
    stroke_count = harmony_ticks // stroke_ticks
    is_wide = any(digit in "345" for digit in "".join(strokes))
    lowest = (28 if is_wide else 33) + rng.integers(0, 3)
    repeated = (strokes * stroke_count)[:stroke_count]
    closing = ["03"] + ["-"] * (stroke_count - 1)
    for harmony, root in enumerate(roots):
        chord = lowest + (root - lowest) % 7 + _CHORD_DEGREES
        figure = closing if harmony == len(roots) - 1 else repeated
        for index, stroke in enumerate(figure):
            holds = list(takewhile(lambda later: later == "-", figure[index + 1 :]))
            tick = harmony * harmony_ticks + index * stroke_ticks
            for digit in stroke.strip("-r"):
                yield tick, (1 + len(holds)) * stroke_ticks, chord[int(digit)]


def _clock(rng: np.random.Generator, grid: np.ndarray, bar: int, tick_seconds: float) -> np.ndarray:
    """The time of each sixteenth, with two waves of tempo and lingering at the ends of phrases."""
    waves = np.zeros(len(grid))
    for slowness in (1, 5):
        phases = grid / rng.uniform(25, 80) / slowness + rng.uniform(0, 7)
        waves += np.sin(phases) * rng.uniform(0, 0.1)
    ends_phrase = grid // bar % 4 == 0
    lingering = rng.uniform(0, 0.3) * ends_phrase * (grid % bar) / bar
    noise = rng.normal(0, rng.uniform(0, 0.1), len(grid))
    return np.cumsum(12 * tick_seconds * np.exp(waves + lingering + noise))


def _played(
    rng: np.random.Generator, notes: np.ndarray, meter: int, tick_seconds: float, harmony_ticks: int
) -> WrittenTake:
    hands, ticks, values, pitches = notes.T
    bar = bar_ticks(METERS[meter])
    count = len(notes)
    written = np.zeros(count, WRITTEN)
    written["role"] = MAIN
    written["hand"] = hands
    written["voice"] = 4 * hands
    written["meter"] = meter
    written["ticks"] = ticks
    written["position"] = ticks % bar
    written["value"] = values

    grid = np.arange(0, ticks.max() + 2 * bar, 12)
    clock = _clock(rng, grid, bar, tick_seconds)
    jitter = rng.normal(0, rng.uniform(0.004, 0.016), count)
    onsets, ends = np.interp([ticks, ticks + values], grid, clock) + jitter
    onsets += hands * rng.normal(0.005, 0.008)  # the left hand lags
    gate_by_hand = rng.choice([1.02, 0.95, 0.85, 0.6, 0.4], 2, p=[0.3, 0.3, 0.2, 0.1, 0.1])
    unevenness = rng.lognormal(0, rng.uniform(0.01, 0.12), count)
    releases = onsets + np.maximum((ends - onsets) * gate_by_hand[hands] * unevenness, 0.04)
    accents = rng.uniform(0, 3) * -np.minimum(strengths(METERS[meter])[ticks % bar], 4)
    velocities = 70 - rng.uniform(0, 18) * hands + accents + rng.normal(0, rng.uniform(1, 6), count)
    rows = np.column_stack([onsets, releases, pitches, velocities])
    rows, written = _with_grace_notes(rng, rows, written)

    # The pedal is changed just after each new harmony.
    harmonies = np.interp(np.arange(0, grid[-1], harmony_ticks), grid, clock)
    pedal = np.add.outer(harmonies, [0.02, 0.2]).ravel()[1:] if rng.random() < 0.4 else np.zeros(0)
    return WrittenTake.from_rows(MADE_UP, rows, written, pedal)


def _with_grace_notes(
    rng: np.random.Generator, rows: np.ndarray, written: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    is_chosen = rng.random(len(rows)) < rng.choice([0, 0, 0.06])
    is_graced = is_chosen & (written["hand"] == RIGHT) & (written["value"] >= 48)
    graces = written[is_graced]
    graces["role"] = GRACE
    graces["value"] = 0
    played = rows[is_graced]
    played[:, RELEASE] = played[:, ONSET]
    played[:, ONSET] -= rng.uniform(0.04, 0.11, len(played))
    played[:, PITCH] += rng.choice([-1, 1, 2], len(played))
    played[:, VELOCITY] -= 10
    return np.vstack([rows, played]), np.append(written, graces)
