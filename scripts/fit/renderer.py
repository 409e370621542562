"""Fits the renderer's feature weights and prototype cases on the training takes, less the Vienna ones.

1. Our aligner turns each take into its expression, as it does a user's.
2. For each aspect, small networks weigh the features into a trait. Each of four leaves a quarter of the pieces out;
   together they are the one that ships.
3. Every fragment gets its key from the network that has not seen its piece, so the prototypes learn how far a trait
   can be trusted at each level.
4. A key's columns are weighted by how much of the ratio they explain, and the fragments are clustered into prototypes.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from accompanist import align_performance, load_score
from accompanist.render import FITTED
from accompanist.render.cases.measure import measure
from accompanist.render.expression import (
    ASPECTS,
    DELAY,
    HELD,
    PEDAL,
    SECONDS,
    VELOCITY,
    Expression,
    log_ratios,
)
from accompanist.render.features.keys import KEY_NAMES, fragment_keys
from accompanist.render.features.traits import Features, find_features, find_traits
from accompanist.render.fragments.tree import Level
from accompanist.render.piece import Piece
from accompanist.render.prototypes import REACH, Prototypes, Shelf, shipped_prototypes
from accompanist.render.retrieval import borrow, distances
from accompanist.support.network import Network
from accompanist.support.weights import save_weights
from scripts.data.corpus import DATA
from scripts.fit.adam import fit_network, huber_loss

FOLDS = 4
_HIDDEN = 32
_STEPS = 2500
_DECAY = 4.0
_UNITS = {
    SECONDS: 0.2,
    PEDAL: 0.3,
    VELOCITY: 0.2,
    HELD: 0.5,
    DELAY: 0.015,
}  # about the spread of each logarithm
_MOST_PROTOTYPES = 160
_FEWEST_FRAGMENTS = 30
_FEWEST_PIECES = 5
_MOST_SAMPLES = 60_000
_RIDGE = 0.02
_SHARPNESS = (2, 4, 8, 16, 32, 64)  # tried for each shelf


class Lesson(NamedTuple):
    name: str
    piece: Piece
    features: Features
    played: Expression


class Samples(NamedTuple):
    keys: np.ndarray
    ratios: np.ndarray
    weights: np.ndarray
    pieces: np.ndarray

    def only(self, rows: np.ndarray) -> "Samples":
        return Samples(*(column[rows] for column in self))


def read_lesson(take: Path) -> Lesson:
    piece = Piece(load_score(take.with_name("score.musicxml")))
    played = measure(align_performance(piece.score, take), piece)
    return Lesson(take.parent.name, piece, find_features(piece), played)


def examples(lesson: Lesson, aspect: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Features, targets and weights. Every piece counts alike, and a step by its length, up to a point."""
    features = lesson.features
    played = lesson.played[aspect]
    marked = lesson.piece.marked
    if aspect in (SECONDS, PEDAL):
        inputs = features.by_onset
        played, base, seconds = (
            np.bincount(features.onset_of_step, x) for x in (played, marked[aspect], marked.seconds)
        )
        weights = np.minimum(seconds / np.median(seconds), 4)
    else:
        inputs = features.of_notes(slice(None))
        base = marked[aspect]
        weights = np.ones(len(played))
    known = np.isfinite(played)
    targets = np.log(played[known] / base[known]) / _UNITS[aspect]
    if aspect in (
        SECONDS,
        VELOCITY,
    ):  # or the pieces that are played most freely would drown the rest
        targets -= np.median(targets)
        targets /= np.sqrt(np.clip(targets, -5, 5).std())
    return inputs[known].astype("f4"), targets, weights[known] / max(weights[known].sum(), 1)


def fit_trait(sets: list[tuple[np.ndarray, ...]], aspect: int) -> Network:
    """A pianist's own pace and loudness are taken out first, or the network would learn to tell the pieces."""
    inputs, targets, weights = map(np.concatenate, zip(*sets, strict=True))
    if aspect in (SECONDS, VELOCITY):
        for _ in range(3):
            rough = fit_network(inputs, targets, weights, [1], huber_loss, 600, decay=_DECAY)
            targets = np.concatenate([t - np.median(t - rough(x)[:, 0]) for x, t, _ in sets])
    network = fit_network(inputs, targets, weights, [_HIDDEN, 1], huber_loss, _STEPS, decay=_DECAY)
    network.layers[-1] = tuple(part * _UNITS[aspect] for part in network.layers[-1])
    return network


def fit_folds(lessons: list[Lesson], aspect: int) -> list[Network]:
    sets = [examples(lesson, aspect) for lesson in lessons]
    return [
        fit_trait([s for i, s in enumerate(sets) if i % FOLDS != fold], aspect)
        for fold in range(FOLDS)
    ]


def averaged(networks: list[Network]) -> Network:
    """One network with all their hidden units."""
    mean = networks[0].mean
    deviation = networks[0].deviation
    hidden = [net.layers[0][0] * (deviation / net.deviation)[:, None] for net in networks]
    biases = [
        net.layers[0][1] + (mean - net.mean) / net.deviation @ net.layers[0][0] for net in networks
    ]
    output = np.vstack([net.layers[1][0] for net in networks]) / len(networks)
    layers = [
        (np.hstack(hidden), np.hstack(biases)),
        (output, np.mean([net.layers[1][1] for net in networks], axis=0)),
    ]
    return Network(mean, deviation, layers)


def unheard_of(name: str) -> Prototypes:
    """The shipped fit, with only the hidden units that were fitted without a training piece."""
    shipped = shipped_prototypes()
    if name not in shipped.sources:
        return shipped
    units = slice(first := shipped.sources.index(name) % FOLDS * _HIDDEN, first + _HIDDEN)
    networks = []
    for net in shipped.networks:
        (hidden, biases), (output, bias) = net.layers
        layers = [(hidden[:, units], biases[units]), (output[units] * FOLDS, bias)]
        networks.append(Network(net.mean, net.deviation, layers))
    return shipped._replace(networks=networks)


def gather(lessons: list[Lesson], keys: list[np.ndarray]) -> dict[tuple[Level, int], Samples]:
    """A fragment counts by the root of its share of its piece, as the long ones are few."""
    found: dict[tuple[Level, int], list[Samples]] = {}
    for index, (lesson, key) in enumerate(zip(lessons, keys, strict=True)):
        tree = lesson.piece.tree
        ratios, known = log_ratios(tree, lesson.played, lesson.piece.marked)
        size = (
            np.maximum(tree.notes[1] - tree.notes[0], 1) ** 0.5
            / len(lesson.piece.layout.tones) ** 0.75
        )
        for level in Level:
            for aspect in range(len(ASPECTS)):
                samples = Samples(
                    key, ratios[:, aspect], size * known[:, aspect], np.full(len(tree), index)
                )
                rows = (tree.levels == level) & (known[:, aspect] > 0.5)
                if (
                    rows.any()
                    and (aspect != DELAY or level == Level.NOTE)
                    and (aspect, level) != (SECONDS, Level.PIECE)
                ):
                    found.setdefault((level, aspect), []).append(samples.only(rows))
    return {
        name: Samples(*map(np.concatenate, zip(*each, strict=True))) for name, each in found.items()
    }


def column_weights(samples: Samples) -> np.ndarray:
    """By ridge regression, in units of what all columns explain together."""
    share = samples.weights / samples.weights.sum()
    centred = samples.keys - share @ samples.keys
    spread = np.sqrt(share @ centred**2) + 1e-4
    standard = centred / spread
    ridge = (_RIDGE + len(KEY_NAMES) / len(share)) * np.eye(len(KEY_NAMES))
    slopes = np.linalg.solve(
        standard.T * share @ standard + ridge, standard.T * share @ samples.ratios
    )
    return np.abs(slopes) / spread / np.linalg.norm(slopes)


def cluster(samples: Samples, weights: np.ndarray) -> Shelf:
    """k-means from far-flung seeds, so that the rare, strong gestures get prototypes of their own."""
    rng = np.random.default_rng(0)
    points = (samples.keys * weights).astype("f4")
    fewest = min(_FEWEST_FRAGMENTS, len(points) // 8)
    centres = points[:1]
    nearest = np.full(len(points), np.inf)
    for _ in range(min(_MOST_PROTOTYPES, len(points) // fewest) - 1):
        nearest = np.minimum(nearest, ((points - centres[-1]) ** 2).sum(axis=1))
        centres = np.vstack([centres, points[rng.choice(len(points), p=nearest / nearest.sum())]])
    for step in range(1000):
        members = np.unique(distances(points, centres).argmin(axis=1), return_inverse=True)[1]
        by_piece = np.zeros((members.max() + 1, samples.pieces.max() + 1))
        np.add.at(by_piece, (members, samples.pieces), 1)
        totals = np.bincount(members, samples.weights)
        columns = (*samples.keys.T, samples.ratios)
        means = np.column_stack(
            [np.bincount(members, samples.weights * column) / totals for column in columns]
        )
        counts = by_piece.sum(axis=1)
        pieces = (by_piece > 0).sum(axis=1)
        is_narrow = (
            (counts < fewest) | (pieces < _FEWEST_PIECES) | (by_piece.max(axis=1) > counts / 2)
        )
        if step > 8 and not is_narrow.any():
            break
        dropped = np.flatnonzero(is_narrow)[::3] if step > 3 else []
        centres = np.delete(means[:, :-1] * weights, dropped, axis=0).astype("f4")
    return Shelf(weights, means[:, :-1], means[:, -1], counts, pieces, by_piece.argmax(axis=1))


def fit_shelf(samples: Samples) -> Shelf:
    """The sharpness is the one at which the prototypes of half the pieces best foretell the other half."""
    samples = samples.only(
        np.random.default_rng(0).permutation(len(samples.ratios))[:_MOST_SAMPLES]
    )
    weights = column_weights(samples)
    errors = np.zeros(len(_SHARPNESS))
    for half in (0, 1):
        shelf = cluster(samples.only(samples.pieces % 2 == half), weights)
        others = samples.only(samples.pieces % 2 != half)
        for i, scale in enumerate(np.sqrt(_SHARPNESS)):
            keys = others.keys * weights * scale, shelf.keys * weights * scale
            found = borrow(*keys, shelf.ratios[:, None], shelf.fragments[:, None], REACH)[:, 0]
            errors[i] += others.weights @ (found - others.ratios) ** 2
    return cluster(samples, weights * np.sqrt(_SHARPNESS[errors.argmin()]))


def fit_scales(samples: dict[tuple[Level, int], Samples]) -> np.ndarray:
    """A user's cases are compared once for all aspects, and no column may count for nothing."""
    scales = []
    for level in Level:
        sets = [each for (found, _), each in samples.items() if found == level]
        spread = np.maximum(sets[-1].keys.std(axis=0), 0.005)
        scales.append(
            np.sqrt(
                np.mean([column_weights(each) ** 2 for each in sets], axis=0) + 0.015 / spread**2
            )
        )
    return np.array(scales)


def fit(lessons: list[Lesson], pool: ProcessPoolExecutor) -> Prototypes:
    folds = list(pool.map(fit_folds, [lessons] * len(ASPECTS), range(len(ASPECTS))))
    traits = [
        find_traits(each.features, [nets[i % FOLDS] for nets in folds])
        for i, each in enumerate(lessons)
    ]
    samples = gather(
        lessons,
        [fragment_keys(each.piece, found) for each, found in zip(lessons, traits, strict=True)],
    )
    shelves = dict(zip(samples, pool.map(fit_shelf, samples.values()), strict=True))
    return Prototypes(
        [*map(averaged, folds)], shelves, [lesson.name for lesson in lessons], fit_scales(samples)
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--data", type=Path, default=DATA / "training")
    found = sorted(parser.parse_args().data.glob("piano/*/p??.mid"))
    takes = [take for take in found if not take.parent.name.startswith("vienna")]
    with ProcessPoolExecutor() as pool:
        save_weights(FITTED, fit(list(pool.map(read_lesson, takes)), pool).as_arrays())
    print(f"Wrote {FITTED}: {FITTED.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
