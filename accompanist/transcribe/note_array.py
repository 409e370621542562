"""A take's notes as arrays, in onset clusters: notes that are so close that they are one chord."""

from typing import NamedTuple

import numpy as np

from accompanist.midi.input_filter import as_played
from accompanist.midi.performance import DRUM_CHANNEL, PEDAL_DOWN, SUSTAIN_PEDAL, Performance
from accompanist.support.arrays import Flags, Floats, Indices

_CLUSTER_SECONDS = 0.028


class PerformedNotes(NamedTuple):
    """A note array, sorted by cluster and then by pitch. Times are in seconds."""

    onsets: Floats
    releases: Floats  # of the keys
    sound_offsets: Floats  # until when the key or the sustain pedal holds the note
    pitches: Indices
    velocities: Floats
    pedal_waits: Floats  # from the onset to the sustain pedal's next change
    cluster: Indices

    @property
    def cluster_firsts(self) -> Indices:
        """The index of the first note of each cluster."""
        return np.flatnonzero(np.diff(self.cluster, prepend=-1))

    @property
    def cluster_sizes(self) -> Indices:
        return np.bincount(self.cluster)

    @property
    def cluster_onsets(self) -> Floats:
        """The mean onset of each cluster."""
        means: Floats = np.bincount(self.cluster, self.onsets) / self.cluster_sizes
        return means

    def select(self, rows: Flags) -> "PerformedNotes":
        """Some of the notes, with their clusters numbered anew."""
        chosen = PerformedNotes._make(column[rows] for column in self)
        _, cluster = np.unique(chosen.cluster, return_inverse=True)
        return chosen._replace(cluster=cluster)


def performed_notes(take: Performance) -> PerformedNotes:
    """Drums are left out, and so is a key that is doubled within a cluster."""
    rows = []
    latest_onsets: dict[int, float] = {}
    for midi_note in as_played(take).midi_notes():
        is_doubled = (
            midi_note.seconds - latest_onsets.get(midi_note.pitch, -1.0) <= _CLUSTER_SECONDS
        )
        if midi_note.channel != DRUM_CHANNEL and not is_doubled:
            latest_onsets[midi_note.pitch] = midi_note.seconds
            rows.append(
                (midi_note.seconds, midi_note.release_seconds, midi_note.pitch, midi_note.velocity)
            )
    notes, _ = cluster_notes(np.reshape(rows, (-1, 4)), pedal_changes(take))
    return notes


def pedal_changes(take: Performance) -> Floats:
    """When the sustain pedal goes down, rises, goes down and so on."""
    changes = []
    is_down = False
    for seconds, message in take.messages:
        if message.is_cc(SUSTAIN_PEDAL) and (message.value >= PEDAL_DOWN) != is_down:
            changes.append(seconds)
            is_down = not is_down
    return np.array(changes)


def cluster_notes(rows: Floats, pedal: Floats) -> tuple[PerformedNotes, Indices]:
    """From rows of onset, release, pitch and velocity. Also gives the row of each note."""
    cluster = _cluster_numbers(rows[:, 0])
    order = np.lexsort((rows[:, 2], cluster))
    onsets, releases, pitches, velocities = rows[order].T

    # A pedal that is never lifted holds its notes until a second after the last release.
    changes = np.append(pedal, releases.max(initial=0) + 1)
    next_change = pedal.searchsorted(releases)
    is_sustained = next_change % 2 == 1
    notes = PerformedNotes(
        onsets=onsets,
        releases=releases,
        sound_offsets=np.where(is_sustained, changes[next_change], releases),
        pitches=pitches.astype(np.intp),
        velocities=velocities,
        pedal_waits=np.append(pedal, np.inf)[pedal.searchsorted(onsets)] - onsets,
        cluster=cluster[order],
    )
    return notes, order


def _cluster_numbers(onsets: Floats) -> Indices:
    by_time = np.argsort(onsets, kind="stable")
    cluster = np.zeros(len(onsets), np.intp)
    number = -1
    began = -np.inf
    for row, onset in zip(by_time.tolist(), onsets[by_time].tolist(), strict=True):
        if onset - began > _CLUSTER_SECONDS:
            number += 1
            began = onset
        cluster[row] = number
    return cluster
