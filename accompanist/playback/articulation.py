"""How long a key is held, from its articulation marks and the time that its value takes."""

import math
from collections.abc import Collection
from typing import NamedTuple


class Articulation(NamedTuple):
    share: float  # of the note's value, for which the key is down
    longest_seconds: float = math.inf  # a staccato stays short in an adagio
    widest_gap_seconds: float = math.inf  # a plain long note leaves no hole
    overlap_seconds: float = 0.0  # with the next note
    is_detached: bool = False  # its length is settled as it is struck
    rings: bool = True  # it is held on while the accompanist waits for a late soloist

    def gap_seconds(self, full_seconds: float) -> float:
        """How long before the end of the note's value the key rises. Negative for a legato."""
        held_seconds = min(self.share * full_seconds, self.longest_seconds)
        return min(full_seconds - held_seconds, self.widest_gap_seconds) - self.overlap_seconds


_PORTATO = Articulation(0.75, widest_gap_seconds=0.2, is_detached=True)
# By MusicXML's names. If a note has several of these, the first counts.
_BY_SIGN = {
    "staccatissimo": Articulation(0.3, longest_seconds=0.12, is_detached=True),
    "spiccato": Articulation(0.3, longest_seconds=0.12, is_detached=True),
    "detached-legato": _PORTATO,
    "staccato": Articulation(0.5, longest_seconds=0.3, is_detached=True),
    "tenuto": Articulation(1.0),
}
_PLAIN = Articulation(0.92, widest_gap_seconds=0.05)
_LEGATO = Articulation(1.0, overlap_seconds=0.015)
# A real key must rise before it can sound again.
_REPEATED = Articulation(0.7, widest_gap_seconds=0.06, rings=False)


def articulation_of(signs: Collection[str], *, slurred: bool, repeated: bool) -> Articulation:
    """`repeated` says that the same key is struck again where the note ends."""
    if "staccato" in signs and (slurred or "tenuto" in signs):
        return _PORTATO
    unsigned = _LEGATO if slurred else _PLAIN
    written = next((_BY_SIGN[sign] for sign in _BY_SIGN if sign in signs), unsigned)
    if repeated and not written.is_detached:
        return _REPEATED
    return written
