"""These have moved to midi/. This module goes when its last importers name them there."""

from accompanist.midi.held_keys import releasing_everything
from accompanist.midi.performance import ALL_NOTES_OFF

__all__ = ["ALL_NOTES_OFF", "releasing_everything"]
