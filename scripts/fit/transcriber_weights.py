"""Prints the weights for transcribe/rhythm, chosen on every fourth training piece and on made-up ones.

Run `fit_listener.py --hold-out` first, so that the listener has not heard those, and fit it on all of them afterwards.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.transcribe.cues.cnn import MAIN, RhythmCNN
from accompanist.transcribe.meters import METERS, bar_ticks
from accompanist.transcribe.ornaments import find_ornaments
from accompanist.transcribe.rhythm.model import Weights, best_rhythm, evidence_of
from accompanist.transcribe.rhythm.search import Merits, Reading, readings_of
from scripts.data.corpus import DATA
from scripts.data.written_takes import WrittenTake, rebarred, training_takes, varied
from scripts.simulate.random_takes import MADE_UP, made_up_take

_PASSAGES = 12
_SHORTEST = 3
_MADE_UP_SEEDS = range(10_000, 10_160)  # which no fit has used
_SCALES = (1, 2, 1 / 2, 4, 1 / 4, 3 / 2, 2 / 3, 3, 1 / 3, 3 / 4, 4 / 3)


class Passage:
    def __init__(self, take: WrittenTake, rng: np.random.Generator) -> None:
        size = rng.choice([200, 500, 800])
        index = np.arange(len(take.written))
        rows = abs(index - rng.integers(max(len(index) - size, 1)) - size / 2) <= size / 2
        self.listener = RhythmCNN(presses := take.presses.only(rows))
        cues = self.listener.cues()
        self.main, self.presses, *_ = find_ornaments(presses, cues, cues.hand.argmax(axis=1))
        self.written = take.written[rows][self.main]
        cues = cues.only(self.main)
        self.readings = list(
            readings_of(evidence_of(self.presses, cues), cues, METERS, None, _SHORTEST)
        )
        self.evidence = {reading: self._evidence(reading) for reading in self.readings}

    def _evidence(self, reading: Reading):
        cues = self.listener.cues(reading.meter, reading.tick_seconds * TICKS_PER_QUARTER)
        return evidence_of(self.presses, cues.only(self.main))

    def quality(self, reading: Reading, weights: Weights) -> float:
        """The share of right steps and chords, the downbeats' F-measure, and a little for the very meter.

        The F-measure is cubed, since short bars would otherwise be the safe bet.
        """
        rhythm = best_rhythm(
            self.evidence[reading], *reading[:2], weights, width=40, shortest=_SHORTEST
        )
        rows = np.flatnonzero(self.written["role"] == MAIN)
        rows = rows[np.lexsort((self.presses.pitches[rows], self.written["ticks"][rows]))]
        ticks = rhythm.ticks[self.presses.cluster[rows]]
        written = self.written[rows]
        found = np.diff(ticks)
        true = np.diff(written["ticks"])
        steps = max(np.mean((abs(found * scale - true) < 0.5)[true > 0]) for scale in _SCALES)
        ours = ticks % bar_ticks(reading.meter) == 0
        theirs = written["place"] == 0
        split = np.sum(found[true == 0] != 0) / (np.sum(true == 0) + 5)
        as_written = np.mean((found == true)[true > 0]) + np.mean(
            written["meter"] == METERS.index(reading.meter)
        )
        downbeats = 2 * (ours & theirs).sum() / (ours.sum() + theirs.sum() + 1)
        return steps - split + 0.12 * as_written + 0.7 * downbeats**3


def fit_merits(merits: list[np.ndarray], qualities: list[np.ndarray]) -> np.ndarray:
    """Raises the expected quality under a softmax over each passage's readings."""
    spread = np.vstack([each - each.mean(axis=0) for each in merits]).std(axis=0)
    weights = np.zeros(len(spread))
    for _ in range(500):
        gradient = -0.003 * weights
        for table, quality in zip(merits, qualities, strict=True):
            scores = table / spread @ weights
            chances = np.exp(scores - np.logaddexp.reduce(scores))
            gradient += chances * (quality - chances @ quality) @ (table / spread) / len(merits)
        weights += 8 * gradient
    return weights / spread


def tune_weights(chosen: list[tuple[Passage, Reading]]) -> Weights:
    """One at a time, keeping only clear gains."""

    def quality(weights: Weights) -> float:
        return np.mean([passage.quality(reading, weights) for passage, reading in chosen])

    best = Weights()
    most = quality(Weights())
    for name in 2 * Weights._fields:
        value = getattr(best, name)
        for weights in [
            best._replace(**{name: round(v, 2)}) for v in (value * 0.6, max(value * 1.5, 0.3))
        ]:
            if (found := quality(weights)) > most + 0.001:
                best = weights
                most = found
    print(f"Quality {quality(Weights()):.3f} -> {most:.3f}")
    return best


def weigh(take: WrittenTake) -> list[tuple[Passage, np.ndarray]]:
    rng = np.random.default_rng(0)
    makers = (lambda: take, lambda: varied(take, rng), lambda: take, lambda: rebarred(take, rng))
    passages = [
        Passage(makers[i % len(makers)](), rng)
        for i in range(1 if take.name == MADE_UP else _PASSAGES)
    ]
    return [
        (each, np.array([each.quality(reading, Weights()) for reading in each.readings]))
        for each in passages
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "training")
    with ProcessPoolExecutor() as pool:
        made_up = [made_up_take(np.random.default_rng(seed)) for seed in _MADE_UP_SEEDS]
        found = pool.map(weigh, training_takes(parser.parse_args().data)[3::4] + made_up)
        passages, qualities = zip(*(each for some in found for each in some), strict=True)
    merits = [np.array([reading.merits for reading in each.readings]) for each in passages]
    weights = fit_merits(merits, qualities)
    choices = [np.argmax(table @ weights) for table in merits]
    reached = np.mean([quality[i] for quality, i in zip(qualities, choices, strict=True)])
    print(
        f"{Merits(*weights.round(2).tolist())}: {reached:.3f} of a possible {np.mean([*map(max, qualities)]):.3f}"
    )
    print(
        tune_weights([(each, each.readings[i]) for each, i in zip(passages, choices, strict=True)])
    )


if __name__ == "__main__":
    main()
