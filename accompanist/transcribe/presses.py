"""A take's key presses as arrays, in clusters that are too close in time to be anything but a chord."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.midi.input_filter import as_played
from accompanist.midi.performance import DRUM_CHANNEL, PEDAL_DOWN, SUSTAIN_PEDAL, Performance
from accompanist.support.arrays import Floats, Indices

_CLUSTER_SECONDS = 0.028


class Presses(NamedTuple):
    """By cluster, then by pitch."""

    seconds: Floats
    releases: Floats
    ringing: Floats  # until when the key or the sustain pedal holds it
    pitches: Indices
    velocities: Floats
    pedal_seconds: Floats  # from the press to the pedal's next change
    cluster: Indices

    @property
    def firsts(self) -> Indices:
        """Of each cluster."""
        return np.flatnonzero(np.diff(self.cluster, prepend=-1))

    def only(self, rows: NDArray[np.bool_]) -> "Presses":
        found = Presses._make(column[rows] for column in self)
        return found._replace(cluster=np.unique(found.cluster, return_inverse=True)[1])


def presses_of(take: Performance) -> Presses:
    """Drums alone give none. A key is in a cluster only once."""
    rows = []
    latest = dict[int, float]()
    for stroke in as_played(take).strokes():
        if (
            stroke.channel != DRUM_CHANNEL
            and stroke.seconds - latest.get(stroke.pitch, -1.0) > _CLUSTER_SECONDS
        ):
            latest[stroke.pitch] = stroke.seconds
            rows.append(stroke[:4])
    return gather_presses(np.reshape(rows, (-1, 4)), pedal_changes(take))[0]


def pedal_changes(take: Performance) -> Floats:
    """When the sustain pedal goes down, rises, goes down and so on."""
    changes: list[float] = []
    for seconds, message in take.messages:
        if message.is_cc(SUSTAIN_PEDAL) and (message.value >= PEDAL_DOWN) != len(changes) % 2:
            changes.append(seconds)
    return np.array(changes)


def gather_presses(rows: Floats, pedal: Floats) -> tuple[Presses, Indices]:
    """From rows of onset, release, pitch and velocity. Also gives the row of each press."""
    by_time = np.argsort(rows[:, 0], kind="stable")
    cluster = np.zeros(len(rows), np.intp)
    count = -1
    began = -np.inf
    for row, seconds in zip(by_time.tolist(), rows[by_time, 0].tolist(), strict=True):
        if seconds - began > _CLUSTER_SECONDS:
            count = count + 1
            began = seconds
        cluster[row] = count
    order = np.lexsort((rows[:, 2], cluster))
    onsets, releases, pitches, velocities = rows[order].T
    changes = np.append(pedal, releases.max(initial=0) + 1)
    after = pedal.searchsorted(releases)
    ringing = np.where(after % 2, changes[after], releases)
    waits = np.append(pedal, np.inf)[pedal.searchsorted(onsets)] - onsets
    return Presses(
        onsets, releases, ringing, pitches.astype(np.intp), velocities, waits, cluster[order]
    ), order
