"""Choosing the meter and the tempo: each likely pair is decoded on a few passages."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from accompanist.score.model import Meter
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.settings.checks import RANGES
from accompanist.support.arrays import Floats
from accompanist.transcribe.cues.cnn import TEMPOS, Cues
from accompanist.transcribe.meters import METERS, Strength, Ticks, bar_ticks, pulse_ticks, strengths
from accompanist.transcribe.rhythm.model import Evidence, Rhythm, Weights, best_rhythm

SCREENING = Weights(step=0.3, strength=0.5, rarity=0.5, prior=0.6, timing=0.8, onset=1.4)
_COMMONEST_STEPS = (6, 8, 12, 16, 24, 48)  # what the commonest gap may be
_PASSAGES = 4
_PASSAGE_CLUSTERS = 200
_WIDTH = 48
_PACES = [60 / TICKS_PER_QUARTER / tempo for tempo in reversed(RANGES["tempo"])]
_USUAL_BAR_SECONDS = 1.9
_ODD_BAR_COST = 3.0
_DOUBLED = {Meter(2, 4): Meter(4, 4), Meter(3, 8): Meter(3, 4)}
_FASTEST_QUARTERS = 176


class Merits(NamedTuple):
    """What speaks for a reading, or against it."""

    cost: float  # of its path, for each cluster
    meter: float  # the listener's beliefs, as logarithms
    tempo: float
    downbeats: float  # how well they agree with the listener's
    beats: float
    bar_echo: float  # how much of the music comes round again after one bar and after two
    beat_echo: float
    odd_bar: float  # how far the bar is from the usual length
    triplets: float  # their share


MERIT_WEIGHTS = Merits(
    -2.43, 1.25, 0.54, 19.31, 3.42, 20.0, 3.72, 0.12, 3.52
)  # from scripts/fit/transcriber_weights.py


class Reading(NamedTuple):
    meter: Meter
    tick_seconds: float
    merits: Merits


def best_reading(readings: Iterable[Reading]) -> Reading:
    """Within one meter, two bars would pass for a slow one, since music comes round again after both."""
    readings = list(readings)
    is_one_meter = len({reading.meter for reading in readings}) == 1
    weights = MERIT_WEIGHTS._replace(odd_bar=-_ODD_BAR_COST) if is_one_meter else MERIT_WEIGHTS
    return max(readings, key=lambda reading: float(np.dot(reading.merits, weights)))


def as_commonly_written(meter: Meter, tick_seconds: float) -> tuple[Meter, float]:
    """Of the ways to write the same bars, the one that a pupil would expect at this tempo."""
    tempo = 60 / TICKS_PER_QUARTER / tick_seconds
    if meter in _DOUBLED and 2 * tempo < _FASTEST_QUARTERS:
        return _DOUBLED[meter], tick_seconds / 2
    if meter == Meter(3, 4) and tempo > 1.4 * _FASTEST_QUARTERS:
        return Meter(3, 8), tick_seconds * 2
    return Meter(4, 4) if meter == Meter(
        2, 2
    ) and tempo < _FASTEST_QUARTERS else meter, tick_seconds


def readings_of(
    evidence: Evidence,
    cues: Cues,
    meters: Sequence[Meter],
    tick_seconds: float | None,
    shortest: int,
) -> Iterator[Reading]:
    """A given tempo is only a rough one."""
    beliefs = dict(zip(METERS, np.exp(cues.meter).mean(axis=0) + 0.02, strict=True))
    tempo_beliefs = np.log(np.exp(cues.tempo).mean(axis=0) + 0.005)
    commonest = _commonest_gap(evidence.seconds)
    passages = _passages(evidence)
    for grid in dict.fromkeys(map(_grid, meters)):
        alike = [meter for meter in meters if _grid(meter) == grid]
        meter = max(alike, key=lambda each: beliefs[each])
        belief = np.log(sum(beliefs[each] for each in alike))
        for guess in (
            [tick_seconds]
            if tick_seconds
            else [commonest / s for s in _COMMONEST_STEPS if grid[1] % s == 0]
        ):
            found = [
                best_rhythm(each, meter, guess, SCREENING, width=_WIDTH, shortest=shortest)
                for each in passages
            ]
            pace = usual_pace(
                [(p.seconds, r.ticks) for p, r in zip(passages, found, strict=True)], guess
            )
            tempo = np.interp(-np.log(pace * TICKS_PER_QUARTER), -TEMPOS, tempo_beliefs)
            merits = Merits(*np.mean([*map(_merits, passages, found)], axis=0))
            odd_bar = np.log(pace * grid[0] / _USUAL_BAR_SECONDS) ** 2
            yield Reading(
                meter, pace, merits._replace(meter=belief, tempo=float(tempo), odd_bar=odd_bar)
            )


def _merits(evidence: Evidence, rhythm: Rhythm) -> Merits:
    """Those that a passage tells."""
    ticks = rhythm.ticks
    (bar, pulse) = _grid(rhythm.meter)
    strength = strengths(rhythm.meter)[ticks % bar]
    beliefs = np.exp(-evidence.strengths).cumsum(axis=1)

    def agreement(least: Strength) -> float:
        return float(
            2
            * beliefs[strength <= least, least].sum()
            / (beliefs[:, least].sum() + (strength <= least).sum())
        )

    def echo(lag: int) -> float:
        later = np.minimum(ticks.searchsorted(ticks + lag), len(ticks) - 1)
        likeness = 0.3 + 3 * (evidence.traits * evidence.traits[later]).mean(axis=1)
        return float(
            likeness[ticks[later] == ticks + lag].sum() / (np.sum(ticks + lag <= ticks[-1]) + 5)
        )

    return Merits(
        cost=rhythm.cost / len(ticks),
        meter=0,
        tempo=0,
        downbeats=agreement(Strength.DOWNBEAT),
        beats=agreement(Strength.BEAT),
        bar_echo=(echo(bar) + echo(2 * bar)) / 2,
        beat_echo=echo(pulse),
        odd_bar=0,
        triplets=float(np.mean(strength >= Strength.TRIPLET)),
    )


def usual_pace(passages: Sequence[tuple[Floats, Ticks]], guess: float) -> float:
    """Seconds for a tick."""
    paces = np.concatenate([_local_paces(*passage) for passage in passages])
    return min(max(float(np.median(paces)) if len(paces) else guess, _PACES[0]), _PACES[1])


def _local_paces(seconds: Floats, ticks: Ticks) -> Floats:
    ticks, firsts = np.unique(ticks, return_index=True)
    span = min(4, len(ticks) - 1)
    return (
        (seconds[firsts[span:]] - seconds[firsts[:-span]]) / (ticks[span:] - ticks[:-span])
        if span
        else np.zeros(0)
    )


def _grid(meter: Meter) -> tuple[int, int]:
    return bar_ticks(meter), pulse_ticks(meter)


def _commonest_gap(seconds: Floats) -> float:
    gaps = np.log(np.clip(np.diff(seconds), 0.001, 2))
    centres = np.arange(np.log(0.065), np.log(2.1), 0.03)
    counts = [
        np.exp(-0.5 * ((gaps - centre) / 0.15) ** 2).sum() * np.exp(0.3 * centre)
        for centre in centres
    ]
    return float(np.exp(centres[np.argmax(counts)])) if len(gaps) else 0.5


def _passages(evidence: Evidence) -> list[Evidence]:
    room = len(evidence.seconds) - _PASSAGE_CLUSTERS
    if room < (_PASSAGES - 1) * _PASSAGE_CLUSTERS:
        return [evidence]
    firsts = np.arange(_PASSAGES) * room // _PASSAGES
    return [evidence.part(slice(first, first + _PASSAGE_CLUSTERS)) for first in firsts]
