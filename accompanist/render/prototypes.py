"""The cases that ship: each is the average of many like fragments, from several pieces."""

from functools import cache
from typing import NamedTuple

import numpy as np

from accompanist.network import Floats, Network
from accompanist.render import FITTED
from accompanist.render.arrays import Indices
from accompanist.render.expression import ASPECTS, SECONDS, Expression
from accompanist.render.fragments.tree import Level
from accompanist.render.piece import Piece
from accompanist.render.retrieval import Reach, borrow, shares

REACH = Reach(1.0)  # the weights of the keys are scaled to it
_SHORTEST, _LONGEST = 0.6, 1.15  # as shares of the length that the marks give a note
_PEDALLED_SHARE = 0.25  # a score with marks under this much of it gets no other pedal


class Shelf(NamedTuple):
    """The prototypes of one level, for one aspect."""

    weights: Floats  # of the key's columns
    keys: Floats
    ratios: Floats
    fragments: Floats  # how many each one averages
    pieces: Floats  # and from how many pieces
    source: Floats  # the index of the piece that gave most


class Prototypes(NamedTuple):
    networks: list[Network]  # by aspect
    shelves: dict[tuple[Level, int], Shelf]
    sources: list[str]
    scales: Floats  # by level: the weights of the key's columns for a user's cases

    def ratios(self, levels: Indices, keys: Floats) -> Floats:
        found = np.zeros((len(keys), len(ASPECTS)))
        for (level, aspect), shelf in self.shelves.items():
            rows = levels == level
            weighted = keys[rows] * shelf.weights, shelf.keys * shelf.weights
            found[rows, aspect] = borrow(*weighted, shelf.ratios[:, None], shelf.fragments[:, None], REACH)[:, 0]
        found[0, SECONDS] = 0  # the pace is the score's
        return found

    def heaviest(self, level: Level, aspect: int, keys: Floats) -> tuple[float, str] | None:
        """The share and description of the prototype that some fragments borrow most from."""
        if (shelf := self.shelves.get((level, aspect))) is None:
            return None
        found = np.mean(
            [shares(key * shelf.weights, shelf.keys * shelf.weights, shelf.fragments, REACH) for key in keys], 0
        )
        i = int(found.argmax())
        return float(found[i]), (
            f"prototype {i + 1}, the mean of {shelf.fragments[i]:.0f} fragments of {shelf.pieces[i]:.0f} pieces"
            f" (most from {self.sources[int(shelf.source[i])]})"
        )

    def as_arrays(self) -> dict[str, Floats]:
        arrays = {"sources": np.array(self.sources), "scales": self.scales}
        for aspect, net in zip(ASPECTS, self.networks, strict=True):
            parts = (net.mean, net.deviation, *net.layers[0], *net.layers[1])
            arrays |= {f"{aspect} {i}": part.astype("f4") for i, part in enumerate(parts)}
        for (level, index), shelf in self.shelves.items():
            table = np.column_stack(shelf[1:])
            arrays[f"{ASPECTS[index]} {level.name}"] = np.vstack(
                [np.resize(shelf.weights, table.shape[1]), table]
            ).astype("f4")
        return arrays


@cache
def shipped_prototypes() -> Prototypes:
    with np.load(FITTED) as file:
        arrays = dict(file)
    networks, shelves, width = [], {}, arrays["scales"].shape[1]
    for index, aspect in enumerate(ASPECTS):
        mean, deviation, *layers = (arrays[f"{aspect} {i}"].astype(float) for i in range(6))
        networks.append(Network(mean, deviation, [(layers[0], layers[1]), (layers[2], layers[3])]))
        for level in Level:
            if (
                table := arrays.get(f"{aspect} {level.name}")
            ) is not None:  # the weights, then a row for each prototype
                shelves[level, index] = Shelf(table[0, :width], table[1:, :width], *table[1:, width:].T)
    return Prototypes(networks, shelves, arrays["sources"].tolist(), arrays["scales"])


def within_marks(piece: Piece, refined: Expression) -> Expression:
    """An average of pianists must not undo what is written: a slur stays legato, and a pedal mark holds."""
    marked, is_pedalled = piece.marked, piece.curves.pedal
    is_joined = np.array([tone.articulation.share >= 1 for tone in piece.layout.tones])
    held = np.clip(
        refined.held, marked.held * np.where(is_joined, 1, _SHORTEST), np.minimum(marked.held * _LONGEST, _LONGEST)
    )
    is_complete = np.average(is_pedalled, weights=marked.seconds) > _PEDALLED_SHARE
    pedal = np.where(is_pedalled | is_complete, marked.pedal, refined.pedal)
    return refined._replace(held=held, pedal=pedal)
