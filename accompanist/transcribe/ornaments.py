"""Takes trills and grace notes out of the notes, so that they do not disturb the rhythm."""

from typing import NamedTuple

import numpy as np

from accompanist.score.parts.hand_splitter import LEFT, RIGHT
from accompanist.support.arrays import Flags, Floats, Indices
from accompanist.transcribe.cnn.network import MAIN, NotePosteriors
from accompanist.transcribe.note_array import PerformedNotes

_FEWEST_TRILL_NOTES = 5
_FASTEST_TRILL_SECONDS = 0.01
_SLOWEST_TRILL_SECONDS = 0.15
_MOST_GRACES = 5
_SHORTEST_GRACE_SECONDS = 0.02
_LONGEST_GRACE_SECONDS = 0.25
# Below these posterior probabilities of being main notes, notes are taken for ornaments.
_TRILL_THRESHOLD = 0.55
_GRACE_THRESHOLD = 0.3


class PlayedGrace(NamedTuple):
    pitch: int
    velocity: int


class MainNotes(NamedTuple):
    """The notes that carry the rhythm, and their ornaments by their index among them."""

    is_main: Flags  # for every note of the take
    notes: PerformedNotes  # a trill is its lower note, held to the trill's end
    trills: dict[int, int]  # the upper pitch
    graces: dict[int, list[PlayedGrace]]  # those before the note, in order


def remove_ornaments(notes: PerformedNotes, posteriors: NotePosteriors) -> MainNotes:
    main_probability = np.exp(posteriors.role[:, MAIN])
    is_main = np.ones(len(notes.onsets), bool)
    pitches = notes.pitches.copy()
    releases = notes.releases.copy()
    sound_offsets = notes.sound_offsets.copy()

    trills = {}
    for run in _alternations(notes):
        if main_probability[run].mean() < _TRILL_THRESHOLD:
            first = run[0]
            trills[first] = int(pitches[run].max())
            pitches[first] = pitches[run].min()
            releases[first] = releases[run].max()
            sound_offsets[first] = sound_offsets[run].max()
            is_main[run[1:]] = False
            main_probability[first] = 1

    hands = posteriors.hand.argmax(axis=1)
    groups: dict[int, list[int]] = {}
    for hand in (RIGHT, LEFT):
        groups |= _grace_groups(notes, np.flatnonzero(is_main & (hands == hand)), main_probability)
    graces = {}
    for main, group in groups.items():
        is_main[group] = False
        graces[main] = [PlayedGrace(int(pitches[i]), int(notes.velocities[i])) for i in group]

    folded = notes._replace(pitches=pitches, releases=releases, sound_offsets=sound_offsets)
    new_index = (np.cumsum(is_main) - 1).tolist()
    return MainNotes(
        is_main,
        folded.select(is_main),
        trills={new_index[main]: upper for main, upper in trills.items()},
        graces={new_index[main]: group for main, group in graces.items()},
    )


def _alternations(notes: PerformedNotes) -> list[list[int]]:
    """Runs that go quickly to and fro between two neighbouring keys. No note is in two."""
    runs = []
    is_taken = np.zeros(len(notes.onsets), bool)
    for low in np.unique(notes.pitches).tolist():
        for high in (low + 1, low + 2):
            both = np.flatnonzero(np.isin(notes.pitches, (low, high)) & ~is_taken)
            iois = np.diff(notes.onsets[both])
            is_repeated = np.diff(notes.pitches[both]) == 0
            breaks = is_repeated | (iois < _FASTEST_TRILL_SECONDS) | (iois > _SLOWEST_TRILL_SECONDS)
            for run in np.split(both, np.flatnonzero(breaks) + 1):
                if len(run) >= _FEWEST_TRILL_NOTES:
                    runs.append(run.tolist())
                    is_taken[run] = True
    return runs


def _grace_groups(
    notes: PerformedNotes, one_hand: Indices, main_probability: Floats
) -> dict[int, list[int]]:
    """The grace notes before each main note, found from the end backwards."""
    groups: dict[int, list[int]] = {}
    main = following = -1
    for note in one_hand[::-1].tolist():
        is_grace = (
            following >= 0
            and main_probability[note] < _GRACE_THRESHOLD
            and len(groups.get(main, ())) < _MOST_GRACES
            and _leads_to(notes, note, following)
        )
        if is_grace:
            groups.setdefault(main, []).insert(0, note)
        else:
            main = note
        following = note
    return groups


def _leads_to(notes: PerformedNotes, note: int, following: int) -> bool:
    """A key that is brushed along with its neighbour is a slip, and stays in its chord."""
    ioi = notes.onsets[following] - notes.onsets[note]
    is_apart = notes.cluster[following] > notes.cluster[note]
    return bool(is_apart and _SHORTEST_GRACE_SECONDS < ioi < _LONGEST_GRACE_SECONDS)
