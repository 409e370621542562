"""The lattice of tunes that may have been meant.

A layer is one meant note, and its nodes are its candidate onsets and pitches. A link joins two
layers that explain successive sung notes. The language model gives the transition probabilities
between nodes, and an error model gives their emission probabilities.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from accompanist.correct.language.model import LanguageModel, family_of, metrical_positions
from accompanist.correct.melody import MetricalGrid
from accompanist.correct.search.forward_backward import BACKWARD, FORWARD, VITERBI, propagate
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import Records

NODE = np.dtype(
    [("tick", "i8"), ("position", "i8"), ("pitch", "i8"), ("layer", "i8"), ("lateness", "f8")]
)
LINK = np.dtype([("before", "i8"), ("after", "i8"), ("log_probability", "f8")])
_NEVER = -1e9  # as a log probability
_LARGEST_EXPONENT = 600


class NoteCandidates(NamedTuple):
    """One layer: a meant note that explains the sung symbols from `first` up to `end`."""

    first: int
    end: int
    log_probability: float  # of its insertions or its deletion
    ticks: Indices
    pitches: Indices
    onset_emissions: Floats  # by tick
    pitch_emissions: Floats  # by pitch and state of the singer
    lateness: Floats | float = 0.0  # by tick, in seconds

    @property
    def is_deleted(self) -> bool:
        return self.first == self.end


class SingerChain(NamedTuple):
    """The Markov chain of the singer's hidden state. By default there is one, as in the paper."""

    initial: Floats = np.ones(1)
    transitions: Floats = np.ones((1, 1))
    steadiness: float = 0.0  # one over the usual change in lateness from note to note


class _Messages(NamedTuple):
    """The forward or backward variables, without each node's own emission."""

    log_scales: Floats  # by node
    scaled: Floats  # by node and state, in units of the exponentials of those
    backpointers: Indices


class Lattice:
    def __init__(
        self,
        layers: Sequence[NoteCandidates],
        grid: MetricalGrid,
        language_model: LanguageModel,
        singer: SingerChain,
        *,
        has_rests: bool,
    ) -> None:
        self.layers = sorted(layers, key=lambda layer: (layer.first, layer.end))
        self._singer = singer
        family = family_of(grid.meter)
        self._transitions = language_model.transition_probabilities(family, has_rests)
        self._initial = language_model.initial_probabilities(family)

        sizes = [len(layer.ticks) * len(layer.pitches) for layer in self.layers]
        self._first_nodes = np.cumsum([0, *sizes])
        self.nodes = np.zeros(sum(sizes), NODE)
        self._emissions = np.zeros((len(self.nodes), len(singer.initial)))
        for index in range(len(self.layers)):
            self._fill_layer(index)
        self.nodes["layer"] = np.repeat(np.arange(len(sizes)), sizes)
        self.nodes["position"] = metrical_positions(grid, self.nodes["tick"])
        self._links = _link(self.layers)

        # By layer, the log probabilities of beginning and of ending the tune there
        last = max(layer.end for layer in self.layers)
        self._entries = np.full(len(sizes), _NEVER)
        self._exits = np.full(len(sizes), _NEVER)
        for index, layer in enumerate(self.layers):
            if layer.first == 0:
                self._entries[index] = layer.log_probability
            if layer.end == last and not layer.is_deleted:
                self._exits[index] = 0

    def log_likelihood(self, key: int) -> float:
        """The forward algorithm: the sum over all tunes in a key."""
        forward = self._propagate(FORWARD, key)
        return float(np.logaddexp.reduce(self._log_endings(forward)))

    def posteriors(self, key: int) -> Floats:
        """The forward-backward algorithm: the posterior probability of each node and state."""
        forward = self._propagate(FORWARD, key)
        backward = self._propagate(BACKWARD, key)
        total = np.logaddexp.reduce(self._log_endings(forward))
        log_scales = forward.log_scales + backward.log_scales - total
        scales = np.exp(np.minimum(log_scales, _LARGEST_EXPONENT))
        posteriors: Floats = scales[:, None] * forward.scaled * self._emissions * backward.scaled
        return posteriors

    def viterbi(self, key: int) -> tuple[float, Indices]:
        """The log probability and the nodes of the best tune, for a singer with one state."""
        messages = self._propagate(VITERBI, key)
        endings = self._log_endings(messages)
        path = [int(endings.argmax())]
        while messages.backpointers[path[-1]] >= 0:
            path.append(messages.backpointers[path[-1]])
        return float(endings.max()), np.array(path[::-1])

    def _fill_layer(self, index: int) -> None:
        """Its nodes go by tick, and then by pitch."""
        layer = self.layers[index]
        rows = slice(self._first_nodes[index], self._first_nodes[index + 1])
        by_pitch_and_tick = self.nodes[rows].reshape(len(layer.ticks), -1).T
        by_pitch_and_tick["tick"] = layer.ticks
        by_pitch_and_tick["pitch"] = layer.pitches[:, None]
        by_pitch_and_tick["lateness"] = layer.lateness
        emissions = np.multiply.outer(layer.onset_emissions, layer.pitch_emissions)
        self._emissions[rows] = emissions.reshape(by_pitch_and_tick.size, -1)

    def _log_endings(self, forward: _Messages) -> Floats:
        """By node, the log probability of the whole tunes that end there."""
        totals = np.maximum(np.einsum("ij,ij->i", forward.scaled, self._emissions), 1e-300)
        logs: Floats = forward.log_scales + np.log(totals) + self._exits[self.nodes["layer"]]
        return logs

    def _propagate(self, algorithm: int, key: int) -> _Messages:
        nodes = self.nodes
        singer = self._singer
        mode, tonic = divmod(key, 12)
        if algorithm == BACKWARD:
            log_scales = self._exits.copy()
            links = self._links[::-1].copy()
            singer_transitions = singer.transitions.T.copy()
            is_exit = log_scales[nodes["layer"]] > _NEVER
            incoming = np.outer(is_exit, np.ones(len(singer.initial)))
        else:
            log_scales = self._entries.copy()
            links = self._links
            singer_transitions = singer.transitions
            is_entry = log_scales[nodes["layer"]] > _NEVER
            initial = self._initial[mode, nodes["position"], (nodes["pitch"] - tonic) % 12]
            incoming = np.outer(initial * is_entry, singer.initial)
        backpointers = np.full(len(nodes), -1)
        propagate(
            algorithm=algorithm,
            nodes=nodes,
            first_nodes=self._first_nodes,
            links=links,
            emissions=self._emissions,
            transitions=self._transitions[mode],
            tonic=tonic,
            singer_transitions=singer_transitions,
            steadiness=singer.steadiness,
            incoming=incoming,
            log_scales=log_scales,
            backpointers=backpointers,
            outgoing=np.empty_like(incoming),
            totals=np.full(len(nodes), -1.0),
        )
        return _Messages(log_scales[nodes["layer"]], incoming, backpointers)


def _link(layers: Sequence[NoteCandidates]) -> Records:
    """The links, in order of the later layer. Two notes are never deleted in a row."""
    ending_at: dict[int, list[int]] = defaultdict(list)
    links = []
    for index, layer in enumerate(layers):
        links += [(before, index, layer.log_probability) for before in ending_at[layer.first]]
        ending_at[layer.end].append(index)
    return np.array(links, LINK)
