"""The cases that ship: each is the average of many like fragments, from several pieces."""

from functools import cache
from typing import NamedTuple

import numpy as np

from accompanist.render import FITTED
from accompanist.render.expression import ASPECTS, SECONDS, Expression
from accompanist.render.fragments.tree import Level
from accompanist.render.piece import Piece
from accompanist.render.retrieval import Reach, borrow, shares
from accompanist.support.arrays import Flags, Floats, Indices
from accompanist.support.network import Network
from accompanist.support.weights import load_weights

REACH = Reach(1.0)  # the weights of the keys are scaled to it
# as shares of the length that the marks give a note
_SHORTEST = 0.6
_LONGEST = 1.15
_WIDEST_GAP_SECONDS = 0.12  # after a note that is not staccato
_SOLO_LEAD = 1.08  # over the top of the piano's chords
_LONGEST_DRY_BARS = 4  # a longer stretch with no pedal mark is left to the pianist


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
            found[rows, aspect] = borrow(
                *weighted, shelf.ratios[:, None], shelf.fragments[:, None], REACH
            )[:, 0]
        found[0, SECONDS] = 0  # the pace is the score's
        return found

    def heaviest(self, level: Level, aspect: int, keys: Floats) -> tuple[float, str] | None:
        """The share and description of the prototype that some fragments borrow most from."""
        if (shelf := self.shelves.get((level, aspect))) is None:
            return None
        found = np.mean(
            [
                shares(key * shelf.weights, shelf.keys * shelf.weights, shelf.fragments, REACH)
                for key in keys
            ],
            0,
        )
        i = int(found.argmax())
        most = f", most from {self.sources[int(shelf.source[i])]}" * (level != Level.PIECE)
        pieces = (
            f"{shelf.fragments[i]:.0f} fragments of " * (level != Level.PIECE)
            + f"{shelf.pieces[i]:.0f} pieces"
        )
        return float(found[i]), f"prototype {i + 1}, the mean of {pieces}{most}"

    def as_arrays(self) -> dict[str, Floats]:
        arrays = {"sources": np.array(self.sources), "scales": self.scales}
        for aspect, net in zip(ASPECTS, self.networks, strict=True):
            arrays |= {name: part.astype("f4") for name, part in net.as_weights(aspect).items()}
        for (level, index), shelf in self.shelves.items():
            table = np.column_stack(shelf[1:])
            arrays[f"{ASPECTS[index]} {level.name}"] = np.vstack(
                [np.resize(shelf.weights, table.shape[1]), table]
            ).astype("f4")
        return arrays


@cache
def shipped_prototypes() -> Prototypes:
    arrays = load_weights(FITTED)
    networks = []
    shelves = {}
    width = arrays["scales"].shape[1]
    for index, aspect in enumerate(ASPECTS):
        networks.append(Network.from_weights(arrays, aspect))
        for level in Level:
            if (
                table := arrays.get(f"{aspect} {level.name}")
            ) is not None:  # the weights, then a row for each prototype
                shelves[level, index] = Shelf(
                    table[0, :width], table[1:, :width], *table[1:, width:].T
                )
    return Prototypes(networks, shelves, arrays["sources"].tolist(), arrays["scales"])


def within_marks(piece: Piece, refined: Expression) -> Expression:
    """An average of pianists must not undo what is written: a slur stays legato, and a pedal mark holds."""
    marked = piece.marked
    touches = [
        (t.articulation.share >= 1, t.articulation.is_detached, t.written_seconds)
        for t in piece.layout.tones
    ]
    is_joined, is_detached, seconds = np.array(touches).T
    gapless = np.where(is_detached, 0, 1 - _WIDEST_GAP_SECONDS / (seconds + 1e-3))
    shortest = np.clip(gapless, marked.held * np.where(is_joined, 1, _SHORTEST), marked.held)
    held = np.clip(refined.held, shortest, np.minimum(marked.held * _LONGEST, _LONGEST))
    pedal = np.where(_pedal_is_written(piece), marked.pedal, refined.pedal)
    return refined._replace(
        velocity=_solo_in_front(piece, refined.velocity), held=held, pedal=pedal
    )


def _solo_in_front(piece: Piece, velocities: Floats) -> Floats:
    """Pianists bring out what is highest, which would bury a cello or a bass singer under the piano's right hand."""
    parts = piece.score.parts
    layout = piece.layout
    is_solo = layout.staves == 0
    is_next = layout.staves == 1
    if parts[0].staves > 1 or len(parts) == 1 or parts[1].staves == 1 or not is_next.any():
        return velocities
    ratios = velocities / piece.marked.velocity
    lift = max(_SOLO_LEAD * np.percentile(ratios[is_next], 75) / ratios[is_solo].mean(), 1)
    return np.where(is_solo, lift * velocities, velocities / np.sqrt(lift))


def _pedal_is_written(piece: Piece) -> Flags:
    """The steps under a pedal mark, and those of the short gaps beside one."""
    is_marked = piece.curves.pedal
    barlines = piece.layout.barlines
    bars = np.diff(np.interp(piece.tree.grid, barlines, np.arange(len(barlines))))
    gap = np.cumsum(is_marked)
    is_short: Flags = np.bincount(gap, bars * ~is_marked)[gap] < _LONGEST_DRY_BARS + 0.01
    return is_marked | (is_short & is_marked.any())
