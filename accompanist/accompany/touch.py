"""How the accompaniment's notes are struck: how loudly, and for how much of their value."""

from accompanist.score.dynamics import WrittenLoudness
from accompanist.score.model import Note, Score

_LENGTH_SHARES = {"staccatissimo": 0.3, "spiccato": 0.3, "staccato": 0.5, "detached-legato": 0.75, "tenuto": 1.0}
_PLAIN_LENGTH_SHARE = 0.95
_ACCENTS = frozenset({"accent", "strong-accent"})
_ACCENT_VELOCITY = 10
_SOLOIST_SMOOTHING = 0.35  # the weight of the soloist's latest note
_WRITTEN_WEIGHT = 0.4  # how much of a written change is played before the soloist makes it


def length_share(note: Note) -> float:
    return min((_LENGTH_SHARES[s] for s in note.articulations if s in _LENGTH_SHARES), default=_PLAIN_LENGTH_SHARE)


class WrittenVelocities:
    def __init__(self, score: Score) -> None:
        self._parts = [WrittenLoudness([m for m in score.marks if m.part == i]) for i in range(len(score.parts))]

    def of(self, note: Note) -> float:
        if note.velocity is not None:
            return note.velocity
        part = self._parts[note.part]
        accented = part.is_accented(note.onset_quarters) or not _ACCENTS.isdisjoint(note.articulations)
        return part.level(note.onset_quarters) + _ACCENT_VELOCITY * accented


class Loudness:
    """Stays in balance with the soloist; with nobody heard yet, plays as written."""

    def __init__(self, balance: float) -> None:
        self._balance = balance
        self._soloist: tuple[float, float] | None = None  # recent velocity, as played and as written

    def hear(self, velocity: int, written_velocity: float) -> None:
        played, written = self._soloist or (velocity, written_velocity)
        self._soloist = (
            played + _SOLOIST_SMOOTHING * (velocity - played),
            written + _SOLOIST_SMOOTHING * (written_velocity - written),
        )

    def velocity(self, written_velocity: float) -> int:
        played, written = self._soloist or (written_velocity, written_velocity)
        return min(max(round(self._balance * (played + _WRITTEN_WEIGHT * (written_velocity - written))), 1), 127)
