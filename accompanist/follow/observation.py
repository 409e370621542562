"""What a score follower tells the accompanist, whatever it listens to."""

import math
from typing import NamedTuple


class Observation(NamedTuple):
    """One note of the soloist's, placed in the score.

    It is all that the accompanist knows of the soloist, so anything that can make observations
    can be accompanied. Only the first two fields are needed. Give the others by name.

    Attributes
    ----------
    event : int
        The place in the score: an index into the follower's `events`, from 0.
        `ScoreFollower.event_at` finds it from a bar and a beat.
    onset_seconds : float
        When the note began, in seconds on the clock that drives the accompanist.
    heard_seconds : float or None
        When that became known, on the same clock. A key press is known at once, which None
        stands for. A sung note is recognised some time after its onset.
    confidence : float
        The probability that the place is right, from 0 to 1.
    velocity : float or None
        The loudness as a MIDI velocity, from 1 to 127, or None if it is unknown.
    stretch : float or None
        The soloist's tempo, as seconds played for each second at the written tempo: 2 is half
        speed. With None, the accompanist works it out from the onsets.
    tempo_spread : float
        The standard deviation of that tempo, as a share of it.
    pitch : int or None
        The MIDI pitch in the score's written key, or None if it is unknown.
    matched : bool
        Whether the note belongs to the event. It is False for a wrong or extra note.
    chord_seconds : float or None
        When the event's first note began, if this is a later note of a chord.
    fit : float
        How well the latest notes fit the score: about 0 for improvising, and 4 for clean playing.
        Below 0.25 the soloist counts as lost, and the accompaniment no longer follows them. It is
        the natural logarithm of how much likelier the score makes a note than chance does.
    note_id : str
        The score note that was played, or the nearest to it. Empty means the event's top note.

    Examples
    --------
    A note that began at 2.0 seconds, and was recognised 60 milliseconds later:

    >>> from accompanist import Observation
    >>> sung = Observation(event=3, onset_seconds=2.0, heard_seconds=2.06, confidence=0.9)
    >>> sung.velocity is None
    True
    """

    event: int
    onset_seconds: float
    heard_seconds: float | None = None
    confidence: float = 1.0
    velocity: float | None = None
    stretch: float | None = None
    tempo_spread: float = 0.0
    pitch: int | None = None
    matched: bool = True
    chord_seconds: float | None = None
    fit: float = math.inf
    note_id: str = ""


class Position(NamedTuple):
    """Where the soloist is believed to be just after a note.

    Read the fields by name, because more may be added.

    Attributes
    ----------
    note_id : str
        The id of the score note. For a wrong note, it is the nearest in pitch at that place.
    bar : int
        The bar's position in the score, counted from 1. An upbeat is bar 1.
    printed_bar : str
        The bar number as the score prints it.
    beat : float
        The beat in the bar. The downbeat is 1.
    tempo : float
        The soloist's tempo, in quarter notes per minute.
    confidence : float
        The probability that the place is right, from 0 to 1.
    matched : bool
        Whether the pitch belongs at that place.
    event : int
        An index into the follower's `events`, from 0. It is the furthest event reached, so a
        late note of an earlier chord lies behind it.
    onset_seconds : float
        When the first note of that event came, in seconds on the caller's clock.

    Examples
    --------
    >>> from accompanist import Follower
    >>> position = Follower("example:minuet", solo="right").hear(pitch=74, time=0.0)
    >>> position.bar, position.beat, position.matched
    (1, 1.0, True)
    """

    note_id: str
    bar: int
    printed_bar: str
    beat: float
    tempo: float
    confidence: float
    matched: bool
    event: int
    onset_seconds: float
