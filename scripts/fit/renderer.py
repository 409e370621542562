"""Fits the renderer's networks and prototypes on the training takes, less the Vienna ones.

Run it as `python -m scripts.fit.renderer`.

1. Our aligner turns each take into its expression, as it does a user's take.
2. For each aspect, four small networks learn to predict it from the score. Each leaves a quarter
   of the pieces out, and their mean is the network that ships.
3. Every fragment gets its feature vector from the network that has not seen its piece, so that the
   prototypes learn how far a prediction can be trusted at each level.
4. The features are weighted by how much of the ratio they explain, and the fragments are clustered
   into prototypes.
"""

import argparse
import os
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from accompanist import align_performance, load_score
from accompanist.render import FITTED
from accompanist.render.cases.measure import measure_expression
from accompanist.render.expression import (
    ASPECTS,
    DELAY,
    HELD,
    PEDAL,
    SECONDS,
    STEP_ASPECTS,
    VELOCITY,
    Expression,
    log_ratios,
)
from accompanist.render.features.prediction import (
    ScoreFeatures,
    extract_features,
    predict_expression,
)
from accompanist.render.features.vectors import FEATURE_NAMES, feature_vectors
from accompanist.render.fragments.tree import Level
from accompanist.render.prototypes import Prototypes, PrototypeSet, shipped_prototypes
from accompanist.render.segmented_score import SegmentedScore
from accompanist.render.similarity import squared_distances
from accompanist.support.arrays import Floats, Indices
from accompanist.support.network import Layer, Network
from accompanist.support.weights import save_weights
from scripts.data.corpus import DATA
from scripts.fit.adam import fit_network, huber_loss

_FOLDS = 4
_HIDDEN_UNITS = 32
_STEPS = 2500
_LINEAR_STEPS = 600
_WEIGHT_DECAY = 4.0
# About the standard deviation of each aspect's logarithm.
_TARGET_UNITS = {SECONDS: 0.2, PEDAL: 0.3, VELOCITY: 0.2, HELD: 0.5, DELAY: 0.015}
# The overall level of these is the pianist's own, and says nothing about the music.
_LEVELLED_ASPECTS = (SECONDS, VELOCITY)

_MOST_PROTOTYPES = 160
_FEWEST_FRAGMENTS = 30
_FEWEST_PIECES = 5
_MOST_FRAGMENTS = 60_000  # that are clustered for one level and aspect
_RIDGE = 0.02
_INVERSE_BANDWIDTHS = (2, 4, 8, 16, 32, 64)  # tried for each set of prototypes


class TrainingTake(NamedTuple):
    name: str
    piece: SegmentedScore
    features: ScoreFeatures
    played: Expression


class Examples(NamedTuple):
    """What a network learns from."""

    inputs: Floats
    targets: Floats
    weights: Floats


class Fragments(NamedTuple):
    """The played fragments of one level, with their ratios of one aspect."""

    vectors: Floats
    ratios: Floats
    weights: Floats
    pieces: Indices

    def only(self, rows: np.ndarray) -> "Fragments":
        return Fragments._make(column[rows] for column in self)


FragmentSets = dict[tuple[Level, int], Fragments]  # by level and aspect


def read_training_take(path: Path) -> TrainingTake:
    piece = SegmentedScore(load_score(path.with_name("score.musicxml")))
    played = measure_expression(align_performance(piece.score, path), piece)
    return TrainingTake(path.parent.name, piece, extract_features(piece), played)


def examples_of(take: TrainingTake, aspect: int) -> Examples:
    """Every piece has the same total weight, and an onset counts by its length, up to a point."""
    features = take.features
    played = take.played[aspect]
    marked = take.piece.marked[aspect]
    if aspect in STEP_ASPECTS:
        inputs = features.by_onset
        played = np.bincount(features.onset_of_step, played)
        marked = np.bincount(features.onset_of_step, marked)
        seconds = np.bincount(features.onset_of_step, take.piece.marked.seconds)
        weights = np.minimum(seconds / np.median(seconds), 4)
    else:
        inputs = features.of_notes(slice(None))
        weights = np.ones(len(played))

    is_known = np.isfinite(played)
    targets = np.log(played[is_known] / marked[is_known]) / _TARGET_UNITS[aspect]
    if aspect in _LEVELLED_ASPECTS:
        # Otherwise the pieces that are played most freely would drown the rest.
        targets -= np.median(targets)
        targets /= np.sqrt(np.clip(targets, -5, 5).std())
    weights = weights[is_known] / max(weights[is_known].sum(), 1)
    return Examples(inputs[is_known].astype(np.float32), targets, weights)


def fit_predictor(takes: list[Examples], aspect: int, steps: int) -> Network:
    inputs, targets, weights = (np.concatenate(columns) for columns in zip(*takes, strict=True))
    train = partial(fit_network, inputs, weights=weights, loss=huber_loss, decay=_WEIGHT_DECAY)
    if aspect in _LEVELLED_ASPECTS:
        # Remove each take's offset from a linear fit, or the network would learn to tell pieces.
        for _ in range(3):
            linear = train(targets, sizes=[1], steps=min(_LINEAR_STEPS, steps))
            targets = np.concatenate([_without_offset(take, linear) for take in takes])
    network = train(targets, sizes=[_HIDDEN_UNITS, 1], steps=steps)
    output = network.layers[-1]
    unit = _TARGET_UNITS[aspect]
    network.layers[-1] = Layer(output.weights * unit, output.bias * unit)
    return network


def _without_offset(take: Examples, network: Network) -> Floats:
    return take.targets - np.median(take.targets - network(take.inputs)[:, 0])


def fit_folds(takes: list[TrainingTake], steps: int, aspect: int) -> list[Network]:
    """A network for each fold. Take `i` is left out of fold `i % _FOLDS`."""
    examples = [examples_of(take, aspect) for take in takes]
    networks = []
    for fold in range(_FOLDS):
        kept = [take for index, take in enumerate(examples) if index % _FOLDS != fold]
        networks.append(fit_predictor(kept, aspect, steps))
    return networks


def ensemble(networks: list[Network]) -> Network:
    """One network that has all their hidden units, and gives the mean of their outputs."""
    mean = networks[0].mean
    deviation = networks[0].deviation
    hidden_weights = []
    hidden_biases = []
    for network in networks:
        # Each standardises its inputs in its own way, so convert it to the first one's.
        weights, bias = network.layers[0]
        hidden_weights.append(weights * (deviation / network.deviation)[:, None])
        hidden_biases.append(bias + (mean - network.mean) / network.deviation @ weights)
    outputs = [network.layers[1] for network in networks]
    output_weights = np.vstack([layer.weights for layer in outputs]) / len(networks)
    output_bias = np.mean([layer.bias for layer in outputs], axis=0)
    hidden = Layer(np.hstack(hidden_weights), np.hstack(hidden_biases))
    return Network(mean, deviation, [hidden, Layer(output_weights, output_bias)])


def unheard_of(name: str) -> Prototypes:
    """The shipped fit, with only the hidden units that were fitted without this training piece."""
    shipped = shipped_prototypes()
    if name not in shipped.sources:
        return shipped
    fold = shipped.sources.index(name) % _FOLDS
    units = slice(fold * _HIDDEN_UNITS, (fold + 1) * _HIDDEN_UNITS)
    networks = []
    for network in shipped.networks:
        hidden, output = network.layers
        layers = [
            Layer(hidden.weights[:, units], hidden.bias[units]),
            Layer(output.weights[units] * _FOLDS, output.bias),
        ]
        networks.append(Network(network.mean, network.deviation, layers))
    return shipped._replace(networks=networks)


def has_prototypes(level: Level, aspect: int) -> bool:
    """Only the note of a chord has a delay, and the overall tempo is left to the score."""
    if aspect == DELAY:
        return level == Level.NOTE
    return (level, aspect) != (Level.PIECE, SECONDS)


def gather_fragments(takes: list[TrainingTake], vectors: list[Floats]) -> FragmentSets:
    """A fragment counts by the square root of its size, since the long ones are few."""
    by_take = defaultdict(list)
    for index, take in enumerate(takes):
        tree = take.piece.tree
        ratios, known_shares = log_ratios(tree, take.played, take.piece.marked)
        first_notes, end_notes = tree.note_ranges
        sizes = np.maximum(end_notes - first_notes, 1) ** 0.5 / len(take.piece.notes) ** 0.75
        pieces = np.full(len(tree), index)
        for level, aspect in product(Level, range(len(ASPECTS))):
            known = known_shares[:, aspect]
            rows = (tree.levels == level) & (known > 0.5)
            if rows.any() and has_prototypes(level, aspect):
                fragments = Fragments(vectors[index], ratios[:, aspect], sizes * known, pieces)
                by_take[level, aspect].append(fragments.only(rows))
    return {
        name: Fragments._make(np.concatenate(columns) for columns in zip(*parts, strict=True))
        for name, parts in by_take.items()
    }


def feature_weights(fragments: Fragments) -> Floats:
    """By ridge regression of the ratio on the features, in units of what they explain together."""
    shares = fragments.weights / fragments.weights.sum()
    centred = fragments.vectors - shares @ fragments.vectors
    deviations = np.sqrt(shares @ centred**2) + 1e-4
    standardised = centred / deviations
    weighted = standardised.T * shares
    ridge = (_RIDGE + len(FEATURE_NAMES) / len(shares)) * np.eye(len(FEATURE_NAMES))
    slopes = np.linalg.solve(weighted @ standardised + ridge, weighted @ fragments.ratios)
    return np.abs(slopes) / deviations / np.linalg.norm(slopes)


def initial_centres(points: Floats, count: int) -> Floats:
    """k-means++ seeding, by which the rare, strong gestures get prototypes of their own."""
    rng = np.random.default_rng(0)
    centres = points[:1]
    nearest = np.full(len(points), np.inf)
    for _ in range(count - 1):
        nearest = np.minimum(nearest, ((points - centres[-1]) ** 2).sum(axis=1))
        chosen = rng.choice(len(points), p=nearest / nearest.sum())
        centres = np.vstack([centres, points[chosen]])
    return centres


def cluster(fragments: Fragments, weights: Floats) -> PrototypeSet:
    """k-means, in which a cluster is dissolved if it is small or comes from too few pieces."""
    points = (fragments.vectors * weights).astype(np.float32)
    fewest = min(_FEWEST_FRAGMENTS, len(points) // 8)
    centres = initial_centres(points, min(_MOST_PROTOTYPES, len(points) // fewest))
    for iteration in range(1000):
        nearest = squared_distances(points, centres).argmin(axis=1)
        _, members = np.unique(nearest, return_inverse=True)
        totals = np.bincount(members, fragments.weights)
        sums = [np.bincount(members, fragments.weights * column) for column in fragments.vectors.T]
        vectors = np.column_stack(sums) / totals[:, None]

        by_piece = np.zeros((members.max() + 1, fragments.pieces.max() + 1))
        np.add.at(by_piece, (members, fragments.pieces), 1)
        counts = by_piece.sum(axis=1)
        piece_counts = (by_piece > 0).sum(axis=1)
        is_dominated = by_piece.max(axis=1) > counts / 2
        is_narrow = (counts < fewest) | (piece_counts < _FEWEST_PIECES) | is_dominated
        if iteration > 8 and not is_narrow.any():
            break
        # Only a third go at a time, so that their members may fill the others.
        dissolved = np.flatnonzero(is_narrow)[::3] if iteration > 3 else []
        centres = np.delete(vectors * weights, dissolved, axis=0).astype(np.float32)
    ratios = np.bincount(members, fragments.weights * fragments.ratios) / totals
    return PrototypeSet(weights, vectors, ratios, counts, piece_counts, by_piece.argmax(axis=1))


def fit_prototype_set(fragments: Fragments) -> PrototypeSet:
    """The bandwidth is chosen by two-fold cross-validation, and goes into the feature weights."""
    shuffled = np.random.default_rng(0).permutation(len(fragments.ratios))
    fragments = fragments.only(shuffled[:_MOST_FRAGMENTS])
    weights = feature_weights(fragments)
    candidates = [weights * scale for scale in np.sqrt(_INVERSE_BANDWIDTHS)]
    errors = np.zeros(len(candidates))
    for half in (0, 1):
        is_fitted = fragments.pieces % 2 == half
        prototypes = cluster(fragments.only(is_fitted), weights)
        held_out = fragments.only(~is_fitted)
        for index, candidate in enumerate(candidates):
            ratios = prototypes._replace(feature_weights=candidate).retrieve(held_out.vectors)
            errors[index] += held_out.weights @ (ratios - held_out.ratios) ** 2
    return cluster(fragments, candidates[errors.argmin()])


def fit_case_feature_weights(fragments: FragmentSets) -> Floats:
    """A user's cases are compared once for all aspects, and every feature counts a little."""
    by_level = []
    for level in Level:
        sets = [each for (own_level, _), each in fragments.items() if own_level == level]
        mean_squares = np.mean([feature_weights(each) ** 2 for each in sets], axis=0)
        deviations = np.maximum(sets[-1].vectors.std(axis=0), 0.005)
        by_level.append(np.sqrt(mean_squares + 0.015 / deviations**2))
    return np.array(by_level)


def fit(takes: list[TrainingTake], pool: ProcessPoolExecutor, steps: int = _STEPS) -> Prototypes:
    folds_by_aspect = list(pool.map(partial(fit_folds, takes, steps), range(len(ASPECTS))))
    vectors = []
    for index, take in enumerate(takes):
        held_out_networks = [folds[index % _FOLDS] for folds in folds_by_aspect]
        predicted = predict_expression(take.features, held_out_networks)
        vectors.append(feature_vectors(take.piece, predicted))
    fragments = gather_fragments(takes, vectors)
    prototype_sets = pool.map(fit_prototype_set, fragments.values())
    return Prototypes(
        networks=[ensemble(folds) for folds in folds_by_aspect],
        sets=dict(zip(fragments, prototype_sets, strict=True)),
        sources=[take.name for take in takes],
        case_feature_weights=fit_case_feature_weights(fragments),
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--data", type=Path, default=DATA / "training")
    parser.add_argument("--out", type=Path, default=FITTED, help="the shipped file by default")
    parser.add_argument("--steps", type=int, default=_STEPS, help="for each network")
    arguments = parser.parse_args()
    paths = sorted(arguments.data.glob("piano/*/p??.mid"))
    paths = [path for path in paths if not path.parent.name.startswith("vienna")]
    with ProcessPoolExecutor() as pool:
        takes = list(pool.map(read_training_take, paths))
        prototypes = fit(takes, pool, arguments.steps)
    save_weights(arguments.out, prototypes.as_arrays())
    print(f"Wrote {arguments.out}: {arguments.out.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
