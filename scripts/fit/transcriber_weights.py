"""Prints the weights for transcribe/hmm, chosen on every fourth training piece and made-up ones.

First run `python -m scripts.fit.rhythm_cnn --hold-out`, so that the CNN has not seen those pieces.
Fit it on all of them again afterwards.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from accompanist.score.ticks import SHORTEST_TICKS
from accompanist.transcribe.cnn.network import MAIN
from accompanist.transcribe.free_playing import LabelledTake
from accompanist.transcribe.hmm.meter_selection import (
    MeterHypothesis,
    MeterScreening,
    RankingFeatures,
)
from accompanist.transcribe.hmm.model import CostWeights, cluster_emissions, decode_rhythm
from accompanist.transcribe.meters import METERS, bar_ticks
from scripts.data.corpus import DATA
from scripts.data.written_takes import WrittenTake, rebarred, training_takes, varied
from scripts.simulate.random_takes import MADE_UP, made_up_take

_EXCERPTS_PER_TAKE = 12
_FIRST_MADE_UP_SEED = 10_000  # no fit has used the seeds from here on
_BEAM_WIDTH = 40
_FORGIVEN_SCALES = (1, 2, 1 / 2, 4, 1 / 4, 3 / 2, 2 / 3, 3, 1 / 3, 3 / 4, 4 / 3)
_CLEAR_GAIN = 0.001


class TrainingExcerpt:
    """A random stretch of a take, with its hypotheses of meter and tempo."""

    def __init__(self, take: WrittenTake, rng: np.random.Generator) -> None:
        size = rng.choice([200, 500, 800])
        index = np.arange(len(take.written))
        first = rng.integers(max(len(index) - size, 1))
        rows = (first <= index) & (index <= first + size)
        labelled = LabelledTake(take.notes.select(rows))
        self._notes = labelled.notes
        self._written = take.written[rows][labelled.main.is_main]

        screening = MeterScreening(self._notes, labelled.posteriors, SHORTEST_TICKS)
        unconditioned = cluster_emissions(self._notes, labelled.posteriors)
        self.hypotheses = list(screening.hypotheses(unconditioned, METERS))
        self._emissions = {}
        for each in self.hypotheses:
            posteriors = labelled.posteriors_given(each.meter, each.tick_seconds)
            self._emissions[each] = cluster_emissions(self._notes, posteriors)
        self.qualities = np.array([self.quality(each, CostWeights()) for each in self.hypotheses])

    def quality(self, hypothesis: MeterHypothesis, weights: CostWeights) -> float:
        """Right inter-onset intervals, chords and downbeats, and a little for the very notation."""
        meter, tick_seconds, _ = hypothesis
        emissions = self._emissions[hypothesis]
        rhythm = decode_rhythm(emissions, meter, tick_seconds, weights, beam_width=_BEAM_WIDTH)
        rows = np.flatnonzero(self._written["role"] == MAIN)
        rows = rows[np.lexsort((self._notes.pitches[rows], self._written["ticks"][rows]))]
        ticks = rhythm.ticks[self._notes.cluster[rows]]
        written = self._written[rows]

        found = np.diff(ticks)
        true = np.diff(written["ticks"])
        moves = true > 0
        right_iois = max(
            np.mean(abs(found[moves] * scale - true[moves]) < 0.5) for scale in _FORGIVEN_SCALES
        )
        split_chords = np.sum(found[~moves] != 0) / (np.sum(~moves) + 5)
        same_values = np.mean(found[moves] == true[moves])
        same_meter = np.mean(written["meter"] == METERS.index(meter))
        ours = ticks % bar_ticks(meter) == 0
        theirs = written["position"] == 0
        downbeat_f = 2 * (ours & theirs).sum() / (ours.sum() + theirs.sum() + 1)
        # The F-measure is cubed, since short bars would otherwise be the safe bet.
        return right_iois - split_chords + 0.12 * (same_values + same_meter) + 0.7 * downbeat_f**3


def fit_ranking(features: list[np.ndarray], qualities: list[np.ndarray]) -> np.ndarray:
    """Gradient ascent on the expected quality, under a softmax over each excerpt's hypotheses."""
    spread = np.vstack([table - table.mean(axis=0) for table in features]).std(axis=0)
    spread[spread == 0] = 1  # in a small set, a feature may never vary
    tables = [table / spread for table in features]
    weights = np.zeros(len(spread))
    for _ in range(500):
        gradient = -0.003 * weights
        for table, quality in zip(tables, qualities, strict=True):
            scores = table @ weights
            chances = np.exp(scores - np.logaddexp.reduce(scores))
            advantages = quality - chances @ quality
            gradient += (chances * advantages) @ table / len(tables)
        weights += 8 * gradient
    return weights / spread


def tune_cost_weights(chosen: list[tuple[TrainingExcerpt, MeterHypothesis]]) -> CostWeights:
    """Two rounds of coordinate search, which keeps only clear gains."""

    def quality(weights: CostWeights) -> float:
        return np.mean([excerpt.quality(hypothesis, weights) for excerpt, hypothesis in chosen])

    best = CostWeights()
    best_quality = initial_quality = quality(best)
    for name in 2 * CostWeights._fields:
        value = getattr(best, name)
        for tried in (value * 0.6, max(value * 1.5, 0.3)):
            weights = best._replace(**{name: round(tried, 2)})
            reached = quality(weights)
            if reached > best_quality + _CLEAR_GAIN:
                best = weights
                best_quality = reached
    print(f"Quality {initial_quality:.3f} -> {best_quality:.3f}")
    return best


def excerpts_of(take: WrittenTake) -> list[TrainingExcerpt]:
    """Half are as played, a quarter are varied, and a quarter are in another meter."""
    rng = np.random.default_rng(0)
    changes = (None, varied, None, rebarred)
    excerpts = []
    for index in range(1 if take.name == MADE_UP else _EXCERPTS_PER_TAKE):
        change = changes[index % len(changes)]
        excerpts.append(TrainingExcerpt(change(take, rng) if change else take, rng))
    return excerpts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "training")
    parser.add_argument("--made-up", type=int, default=160, help="how many random pieces to add")
    arguments = parser.parse_args()
    seeds = range(_FIRST_MADE_UP_SEED, _FIRST_MADE_UP_SEED + arguments.made_up)
    takes = training_takes(arguments.data)[3::4]
    takes += [made_up_take(np.random.default_rng(seed)) for seed in seeds]
    with ProcessPoolExecutor() as pool:
        excerpts = [excerpt for own in pool.map(excerpts_of, takes) for excerpt in own]

    features = [np.array([each.features for each in excerpt.hypotheses]) for excerpt in excerpts]
    weights = fit_ranking(features, [excerpt.qualities for excerpt in excerpts])
    winners = [np.argmax(table @ weights) for table in features]
    choices = list(zip(excerpts, winners, strict=True))
    reached = np.mean([excerpt.qualities[winner] for excerpt, winner in choices])
    possible = np.mean([excerpt.qualities.max() for excerpt in excerpts])
    print(RankingFeatures(*weights.round(2).tolist()))
    print(f"Quality {reached:.3f} of a possible {possible:.3f}")
    print(tune_cost_weights([(excerpt, excerpt.hypotheses[winner]) for excerpt, winner in choices]))


if __name__ == "__main__":
    main()
