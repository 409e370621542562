"""Random plain pieces, in simulated playing, for the transcriber.

The training takes are all concert music. These add what pupils play, every meter, and three against two.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from accompanist.transcribe.cues.cnn import GRACE, MAIN
from accompanist.transcribe.meters import METERS, bar_ticks, pulse_ticks, strengths
from scripts.data.written_takes import WRITTEN, WrittenTake, gathered

MADE_UP = "made up"
_METER_SHARES = (0.14, 0.24, 0.3, 0.03, 0.04, 0.17, 0.03, 0.05)  # as in METERS
_TEMPOS = (100, 116, 104, 180, 100, 112, 105, 110)
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11))
# Rhythms of one to three pulses, from calm to busy.
_CELLS = {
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
# A figure of the left hand: its step, and which of the chord's notes it plays in turn. "-" holds, and "r" rests.
_FIGURES = {
    2: ["48 0 234", "48 012 r", "96 023", "96 0", "48 0 3", "24 0 2 1 2", "24 0 2 3 2", "24 0 34 2 34", "48 03 03",
        "12 0 2 1 2 0 2 1 2", "24 012 012 012 012", "16 0 2 3 4 3 2", "16 0 1 2 0 1 2", "24 0 - - 2", "48 r 123"],
    3: ["48 0 34 34", "48 0 345 345", "48 0 234 -", "144 012", "144 02", "48 0 1 2", "48 0 2 4", "48 0 - 2",
        "24 0 2 3 4 3 2", "24 0 2 1 2 1 2", "48 03 r r", "48 0 234 r", "16 0 2 3 4 3 2 4 3 2", "48 012 012 012"],
    4: ["48 0 234 234 234", "48 0 345 2 345", "192 012", "192 02", "96 0 2", "96 03 234", "48 0 1 2 1", "48 0 2 4 -",
        "24 0 2 3 4 5 4 3 2", "24 0 2 3 4 - - - -", "24 0 - - 2 3 - 2 -"],
}  # fmt: skip


def made_up_take(rng: np.random.Generator) -> WrittenTake:
    index = rng.choice(len(METERS), p=_METER_SHARES)
    bar = bar_ticks(METERS[index])
    pulse = pulse_ticks(METERS[index])
    span = bar if bar < 144 or bar // pulse == 3 or rng.random() < 0.6 else bar // 2  # of a harmony
    notes = []
    start = bar
    tempo = _TEMPOS[index] * rng.lognormal(0, 0.18)
    scale = np.add.outer(
        np.arange(-12, 132, 12), _SCALES[int(rng.random() < 0.3)]
    ).ravel() + rng.integers(-4, 5)
    upbeat = rng.choice([0, 0, 0, 24, pulse if pulse < bar else 24])
    plain = 0
    for _ in range(rng.integers(1, 4)):
        end = start + bar * rng.choice([4, 8, 8, 16])
        roots = rng.choice([0, 0, 4, 4, 3, 5, 1, 2], (end - start) // span)
        roots[[0, -1]] = 0
        plain = rng.integers(len(_CELLS[pulse])) if start == bar or rng.random() < 0.4 else plain
        cells = [[*map(int, cell.split())] for cell in _CELLS[pulse][plain].split(",")]
        tune = _tune(rng, _rhythm(rng, cells, bar, (end - start) // bar, upbeat), roots, span)
        notes += [(0, start + tick, value, scale[degree]) for tick, value, degree in tune]
        if rng.random() < 0.15:
            bass = _tune(
                rng,
                _rhythm(
                    rng, [[pulse], [pulse], [2 * pulse], *cells[:4]], bar, (end - start) // bar, 0
                ),
                roots,
                span,
                -13,
            )
        else:
            bass = _accompaniment(rng, roots, span, pulse)
        notes += [(1, start + tick, value, scale[degree]) for tick, value, degree in bass]
        start = end
    return _played(rng, np.array(notes), index, 60 / 48 / tempo, span)


def _pick(rng: np.random.Generator, options: Sequence):
    return options[rng.integers(len(options))]


def _rhythm(rng: np.random.Generator, cells: list, bar: int, count: int, upbeat: int) -> list[int]:
    """Onsets, and the end. A few bars come round again, and a phrase ends on a long note."""

    def one_bar() -> list[int]:
        values: list[int] = []
        while sum(values) < bar:
            cell = _pick(rng, [each for each in cells if sum(values) + sum(each) <= bar])
            is_syncopated = sum(values) % sum(cell) and bar != 144
            values += cell if not is_syncopated or rng.random() < 0.3 else []
        return values

    motifs = [one_bar() for _ in range(rng.integers(2, 5))]
    values = []
    for i in range(count):
        if i == count - 1 or (i % 4 == 3 and len(cells) > 1 and rng.random() < 0.7):
            values += [bar - upbeat, upbeat] if upbeat else [bar]
        else:
            values += motifs[i % len(motifs)] if rng.random() < 0.7 else one_bar()
    return [*[-upbeat] * bool(upbeat), *accumulate(values[: -1 if upbeat else None], initial=0)]


def _tune(
    rng: np.random.Generator, ticks: list[int], roots: np.ndarray, span: int, shift: int = 0
) -> Iterator[tuple]:
    """Tick, value and degree of the scale. Long and strong notes are mostly of the chord."""
    centre = 50 + rng.integers(-3, 4) + shift
    degree = centre
    way = 1
    leaps = rng.choice([0.15, 0.3, 0.9])
    doubled = rng.choice([0, 0, 0, 0.4, 1])
    for tick, end in pairwise(ticks):
        root = roots[max(tick, 0) // span]
        way = -way if rng.random() < 0.35 + 0.06 * way * (degree - centre) else way
        degree += way * (rng.integers(2, 5) if rng.random() < leaps else rng.random() > 0.12)
        if rng.random() < (
            0.9 if tick % span == 0 or end - tick > 48 else 0.6 if tick % 48 == 0 else leaps
        ):
            degree = min(
                (d for d in range(degree - 2, degree + 3) if (d - root) % 7 in (0, 2, 4)),
                key=lambda d: abs(d - degree - way / 4),
            )
        if rng.random() > 0.04:
            yield tick, end - tick, degree
            if end - tick >= 24 and rng.random() < doubled:
                below = [
                    d for d in range(degree - 2, degree - 8, -1) if (d - root) % 7 in (0, 2, 4)
                ]
                yield from ((tick, end - tick, d) for d in below[: rng.integers(1, 3)])


def _accompaniment(
    rng: np.random.Generator, roots: np.ndarray, span: int, pulse: int
) -> Iterator[tuple]:
    """The figures in three serve the compound meters at half their values."""
    beats = 3 if pulse == 72 or span == 144 else rng.choice([2, 4]) if span == 192 else 2
    step, *strokes = _pick(
        rng, [each for each in _FIGURES[beats] if pulse == 48 or each[:2] != "16"]
    ).split()
    step = int(step) // (1 if pulse == 48 else 2)
    if pulse == 72 and span % 144 == 0 and rng.random() < 0.25:
        step = 24
        strokes = _pick(
            rng, ["0 2 3 4 3 2", "0 - - 234 - -", "0 - 34 2 - 34", "023 - - - - -"]
        ).split()
    is_wide = max("".join(strokes).replace("r", "")) > "2"
    lowest = rng.integers(0, 3)
    for i, root in enumerate(roots):
        bass = 33 + lowest - 5 * is_wide + (root - 33 - lowest + 5 * is_wide) % 7
        chord = bass + np.array([0, 2, 4, 7, 9, 11])
        figure = (
            (strokes * 9)[: span // step]
            if i < len(roots) - 1
            else ["03", *"-" * (span // step - 1)]
        )
        for at, stroke in enumerate(figure):
            length = 1 + next(
                (n for n, later in enumerate(figure[at + 1 :]) if later != "-"),
                len(figure) - at - 1,
            )
            yield from (
                (i * span + at * step, length * step, chord[int(n)]) for n in stroke.strip("-r")
            )


def _played(
    rng: np.random.Generator, notes: np.ndarray, meter: int, tick_seconds: float, span: int
) -> WrittenTake:
    hands, ticks, values, pitches = notes.T
    bar = bar_ticks(METERS[meter])
    count = len(notes)
    grid = np.arange(0, ticks.max() + 2 * bar, 12)
    waves = sum(
        np.sin(grid / rng.uniform(25, 80) / n + rng.uniform(0, 7)) * rng.uniform(0, 0.1)
        for n in (1, 5)
    )
    lingering = rng.uniform(0, 0.3) * (grid // bar % 4 == 0) * (grid % bar) / bar
    clock = np.cumsum(
        12
        * tick_seconds
        * np.exp(waves + lingering + rng.normal(0, rng.uniform(0, 0.1), len(grid)))
    )
    starts, ends = np.interp([ticks, ticks + values], grid, clock) + rng.normal(
        0, rng.uniform(0.004, 0.016), count
    )
    starts += hands * rng.normal(0.005, 0.008)
    held = np.minimum(
        rng.choice([1.02, 0.95, 0.85, 0.6, 0.4], 2, p=[0.3, 0.3, 0.2, 0.1, 0.1])[hands], 1.05
    )
    ends = starts + np.maximum(
        (ends - starts) * held * rng.lognormal(0, rng.uniform(0.01, 0.12), count), 0.04
    )
    accents = rng.uniform(0, 3) * -np.minimum(strengths(METERS[meter])[ticks % bar], 4)
    velocities = 70 - rng.uniform(0, 18) * hands + accents + rng.normal(0, rng.uniform(1, 6), count)
    rows = np.column_stack([starts, ends, pitches, velocities])
    written = np.zeros(count, WRITTEN)
    for name, column in zip(
        WRITTEN.names, (MAIN, hands, 4 * hands, meter, ticks, ticks % bar, values), strict=True
    ):
        written[name] = column
    graced = np.flatnonzero(
        (hands == 0) & (values >= 48) & (rng.random(count) < rng.choice([0, 0, 0.06]))
    )
    graces = written[graced]
    before = rng.uniform(0.04, 0.11, len(graced))
    graces["role"] = GRACE
    graces["value"] = 0
    small = np.column_stack(
        [
            starts[graced] - before,
            starts[graced],
            pitches[graced] + rng.choice([-1, 1, 2], len(graced)),
            velocities[graced] - 10,
        ]
    )
    changes = np.interp(np.arange(0, grid[-1], span), grid, clock)
    pedal = np.add.outer(changes, [0.02, 0.2]).ravel()[1:] if rng.random() < 0.4 else np.zeros(0)
    return gathered(MADE_UP, np.vstack([rows, small]), np.append(written, graces), pedal)
