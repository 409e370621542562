"""The tunes that may have been meant. A layer is one meant note, and its nodes are its onsets and pitches."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from accompanist.correct.language.style import Style, family_of, places_of
from accompanist.correct.melody import Barring
from accompanist.correct.search.sweep import BACKWARD, BEST, FORWARD, sweep
from accompanist.support.arrays import Floats, Indices

NODE = np.dtype([*((name, "i8") for name in ("tick", "place", "pitch", "layer")), ("late", "f8")])
LINK = np.dtype([("before", "i8"), ("after", "i8"), ("log_chance", "f8")])
_NEVER = -1e9


class Layer(NamedTuple):
    """It explains the sung symbols from `first` up to `end`. A missing note explains none."""

    first: int
    end: int
    log_chance: float
    ticks: Indices
    pitches: Indices
    onset_fits: Floats  # by tick
    pitch_fits: Floats  # by pitch and state of the singer
    lates: Floats | float = 0.0  # by tick, in seconds


class Habits(NamedTuple):
    """What carries over from one note to the next."""

    opening: Floats = np.ones(1)  # the chance of each state
    drift: Floats = np.ones((1, 1))
    steadiness: float = 0.0  # one over the usual change in lateness


class Flow(NamedTuple):
    logs: Floats  # by node
    shares: Floats  # by node and state, in units of the exponentials of those
    parents: Indices


class Lattice:
    def __init__(
        self,
        layers: Sequence[Layer],
        barring: Barring,
        style: Style,
        habits: Habits,
        has_rests: bool,
    ) -> None:
        self.layers = sorted(layers, key=lambda layer: layer[:2])
        self._habits = habits
        self._chances = style.chances(family := family_of(barring.meter), has_rests)
        self._openings = style.openings(family)
        sizes = [len(layer.ticks) * len(layer.pitches) for layer in self.layers]
        self._firsts = np.cumsum([0, *sizes])
        self.nodes = np.zeros(sum(sizes), NODE)
        self._fits = np.zeros((len(self.nodes), len(habits.opening)))
        for layer, first, size in zip(self.layers, self._firsts.tolist(), sizes, strict=False):
            nodes = self.nodes[first : first + size].reshape(len(layer.ticks), -1).T
            nodes["tick"] = layer.ticks
            nodes["pitch"] = layer.pitches[:, None]
            nodes["late"] = layer.lates
            self._fits[first : first + size] = np.multiply.outer(
                layer.onset_fits, layer.pitch_fits
            ).reshape(size, -1)
        self.nodes["layer"] = np.repeat(np.arange(len(sizes)), sizes)
        self.nodes["place"] = places_of(barring, self.nodes["tick"])
        self._links = self._linked()
        self._ways_in = np.array(
            [layer.log_chance if layer.first == 0 else _NEVER for layer in self.layers]
        )
        last = max(layer.end for layer in self.layers)
        self._ways_out = np.array(
            [0 if layer.first < layer.end == last else _NEVER for layer in self.layers]
        )

    def _linked(self) -> np.ndarray:
        """Two notes are never missing in a row."""
        ending: dict[int, list[int]] = defaultdict(list)
        links = []
        for index, layer in enumerate(self.layers):
            links += [(before, index, layer.log_chance) for before in ending[layer.first]]
            ending[layer.end].append(index)
        return np.array(links, LINK)

    def log_likelihood(self, key: int) -> float:
        return float(np.logaddexp.reduce(self._endings(self._flow(FORWARD, key))))

    def posteriors(self, key: int) -> Floats:
        """By node and state."""
        ahead = self._flow(FORWARD, key)
        back = self._flow(BACKWARD, key)
        logs = ahead.logs + back.logs - np.logaddexp.reduce(self._endings(ahead))
        found: Floats = (
            np.exp(np.minimum(logs, 600))[:, None] * ahead.shares * self._fits * back.shares
        )
        return found

    def best_path(self, key: int) -> tuple[float, Indices]:
        """Its log likelihood and its nodes."""
        endings = self._endings(flow := self._flow(BEST, key))
        path = [int(endings.argmax())]
        while flow.parents[path[-1]] >= 0:
            path.append(flow.parents[path[-1]])
        return float(endings.max()), np.array(path[::-1])

    def _endings(self, flow: Flow) -> Floats:
        totals = np.maximum(np.einsum("ij,ij->i", flow.shares, self._fits), 1e-300)
        found: Floats = flow.logs + np.log(totals) + self._ways_out[self.nodes["layer"]]
        return found

    def _flow(self, way: int, key: int) -> Flow:
        nodes = self.nodes
        (opening, drift, steadiness) = self._habits
        (mode, tonic) = divmod(key, 12)
        if way == BACKWARD:
            scales = self._ways_out.copy()
            links = self._links[::-1].copy()
            drift = drift.T.copy()
            inflow = np.outer(scales[nodes["layer"]] > _NEVER, np.ones(len(opening)))
        else:
            scales = self._ways_in.copy()
            links = self._links
            chances = self._openings[mode, nodes["place"], (nodes["pitch"] - tonic) % 12]
            inflow = np.outer(chances * (scales[nodes["layer"]] > _NEVER), opening)
        parents = np.full(len(nodes), -1)
        sweep(
            way, nodes, self._fits, self._firsts, links, self._chances[mode], tonic, drift, steadiness,
            inflow, scales, np.empty_like(inflow), np.full(len(nodes), -1.0), parents,
        )  # fmt: skip
        return Flow(scales[nodes["layer"]], inflow, parents)
