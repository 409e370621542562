"""A rendering as plain arrays, which the accompanist can expect of a soloist."""

from typing import NamedTuple

from accompanist.support.arrays import Floats


class Phrasing(NamedTuple):
    """A time map, and a loudness for each note. Positions are quarters in the order of play."""

    quarters: Floats
    seconds: Floats  # when each of those positions comes, at about the written tempo
    note_quarters: Floats
    note_pitches: Floats
    note_velocities: Floats  # above what the marks ask for; their mean is 0
