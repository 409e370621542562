"""How long a key is held, from its articulation and the time that its value takes at the present tempo."""

from collections.abc import Collection
from typing import NamedTuple


class Articulation(NamedTuple):
    share: float  # of the note's time
    longest_seconds: float = float("inf")  # a staccato stays short in an adagio
    widest_gap_seconds: float = float("inf")  # and a plain long note leaves no hole
    overlap_seconds: float = 0.0
    is_detached: bool = False  # its length is settled as it is struck
    rings: bool = True  # it is held on for a soloist who is late

    def gap_seconds(self, full_seconds: float) -> float:
        """By how much the release comes before the end of the note's value."""
        held = min(self.share * full_seconds, self.longest_seconds)
        return min(full_seconds - held, self.widest_gap_seconds) - self.overlap_seconds


_SIGNS = {  # the first that a note has counts
    "staccatissimo": Articulation(0.3, 0.12, is_detached=True),
    "spiccato": Articulation(0.3, 0.12, is_detached=True),
    "detached-legato": Articulation(0.75, widest_gap_seconds=0.2, is_detached=True),
    "staccato": Articulation(0.5, 0.3, is_detached=True),
    "tenuto": Articulation(1.0),
}
_PLAIN = Articulation(0.92, widest_gap_seconds=0.05)
_LEGATO = Articulation(1.0, overlap_seconds=0.015)
_REPEATED = Articulation(
    0.7, widest_gap_seconds=0.06, rings=False
)  # a real key must rise before it can sound again


def articulation_of(signs: Collection[str], *, slurred: bool, repeated: bool) -> Articulation:
    """`repeated`: the same key is struck again where the note ends."""
    if "staccato" in signs and (slurred or "tenuto" in signs):
        return _SIGNS["detached-legato"]
    written = next(
        (_SIGNS[sign] for sign in _SIGNS if sign in signs), _LEGATO if slurred else _PLAIN
    )
    return _REPEATED if repeated and not written.is_detached else written
