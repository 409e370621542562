"""The accompanist's two small networks. `scripts/fit/accompanist.py` fits them."""

from pathlib import Path

from accompanist.support.arrays import Floats
from accompanist.support.network import fitted_network

FITTED = Path(__file__).with_name("fitted.npz")


class Networks:
    """The fitting script passes a subclass, which pairs each input with what a pianist did.

    That is why the methods are also told which notes the inputs describe.
    """

    def __init__(self) -> None:
        self._timing = fitted_network(FITTED, "timing")
        self._loudness = fitted_network(FITTED, "loudness")

    def timing(self, inputs: Floats, place: int, seconds: float, ahead_seconds: Floats) -> Floats:
        """For each place from `place` on: a shift from the plain guess, and a log spread."""
        return self._timing(inputs)

    def loudness(self, inputs: Floats, chord: int, plain_velocity: float) -> Floats:
        """For each note of a chord: how far it lies above the plain velocity."""
        return self._loudness(inputs)[:, 0]
