"""Takes trills and grace notes out of the presses, so that they do not disturb the rhythm."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.support.arrays import Indices
from accompanist.transcribe.cues.cnn import MAIN, Cues
from accompanist.transcribe.presses import Presses

_FEWEST_STROKES = 5
_SLOWEST_STROKE_SECONDS = 0.15
_MEASURED_SHARE = 0.55  # of a shake's presses that seem main notes, above which it is written out
_GRACE_SHARE = 0.3
_LONGEST_GRACE_SECONDS = 0.25
_MOST_GRACES = 5


class Ornaments(NamedTuple):
    """Indices are those of the main presses."""

    is_main: NDArray[np.bool_]  # of all presses
    presses: Presses  # the main ones; a trill is its lower note, held to its end
    trills: dict[int, int]  # the upper pitch
    graces: dict[
        int, list[tuple[int, float]]
    ]  # the pitch and velocity of those before it, in order


def find_ornaments(presses: Presses, cues: Cues, hands: Indices) -> Ornaments:
    belief = np.exp(cues.role[:, MAIN])
    is_main = np.ones(len(hands), bool)
    pitches = presses.pitches.copy()
    releases = presses.releases.copy()
    ringing = presses.ringing.copy()
    trills = {}
    graces = dict[int, list[int]]()
    for run in _shakes(presses):
        if belief[run].mean() < _MEASURED_SHARE:
            first = run[0]
            trills[first] = int(pitches[run].max())
            pitches[first] = pitches[run].min()
            releases[first] = releases[run].max()
            ringing[first] = ringing[run].max()
            is_main[run[1:]] = False
            belief[first] = 1
    for hand in (0, 1):
        main = after = -1
        for press in np.flatnonzero(is_main & (hands == hand))[::-1].tolist():
            is_close = (
                after >= 0
                and presses.seconds[after] - presses.seconds[press] < _LONGEST_GRACE_SECONDS
            )
            has_room = len(graces.get(main, ())) < _MOST_GRACES
            if (
                belief[press] < _GRACE_SHARE
                and is_close
                and has_room
                and _leads_to(presses, press, after)
            ):
                graces.setdefault(main, []).insert(0, press)
                is_main[press] = False
            else:
                main = press
            after = press
    index = (np.cumsum(is_main) - 1).tolist()
    return Ornaments(
        is_main,
        presses._replace(pitches=pitches, releases=releases, ringing=ringing).only(is_main),
        {index[press]: upper for press, upper in trills.items()},
        {
            index[main]: [(int(pitches[i]), presses.velocities[i]) for i in group]
            for main, group in graces.items()
        },
    )


def _leads_to(presses: Presses, press: int, after: int) -> bool:
    """A key that is brushed along with its neighbour is a slip, and stays in its chord."""
    return bool(
        presses.seconds[after] - presses.seconds[press] > 0.02
        and presses.cluster[after] > presses.cluster[press]
    )


def _shakes(presses: Presses) -> list[list[int]]:
    """Runs that go quickly to and fro between two neighbouring keys. No press is in two."""
    found = []
    is_taken = np.zeros(len(presses.seconds), bool)
    for low in np.unique(presses.pitches).tolist():
        for high in (low + 1, low + 2):
            both = np.flatnonzero(np.isin(presses.pitches, (low, high)) & ~is_taken)
            gaps = np.diff(presses.seconds[both])
            breaks = (
                (gaps > _SLOWEST_STROKE_SECONDS)
                | (gaps < 0.01)
                | (np.diff(presses.pitches[both]) == 0)
            )
            for run in np.split(both, np.flatnonzero(breaks) + 1):
                if len(run) >= _FEWEST_STROKES:
                    found.append(run.tolist())
                    is_taken[run] = True
    return found
