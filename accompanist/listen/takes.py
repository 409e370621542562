"""A take from a file that may hold MIDI or sound."""

from pathlib import Path
from typing import NamedTuple

from accompanist.midi.performance import Performance
from accompanist.midi.smf import is_midi
from accompanist.midi.takes import read_take
from accompanist.score.model import Score
from accompanist.support.arrays import Floats
from accompanist.support.errors import naming
from accompanist.support.files import MIDI_SUFFIXES, opened

_HEADER_BYTES = 12


class Recording(NamedTuple):
    samples: Floats  # as a microphone would have given them
    warnings: tuple[str, ...]


def holds_sound(path: Path) -> bool:
    """A file that is named as MIDI counts as that, so that its fault is told in those terms."""
    with naming(path), opened(path) as file:
        return not is_midi(file.read(_HEADER_BYTES)) and path.suffix.lower() not in MIDI_SUFFIXES


def read_sound(path: Path) -> Recording:
    # Imported here and below, so that a keyboard player does not wait for them.
    from accompanist.audio.recording import read_recording

    warnings: list[str] = []
    with naming(path):
        samples = read_recording(path, warnings, is_causal=True)
    return Recording(samples, tuple(warnings))


def read_any_take(path: Path, score: Score, solo: str | None) -> Performance:
    """A recording is followed through the score, and comes as the notes that were heard."""
    if not holds_sound(path):
        return read_take(path)
    from accompanist.listen.whole_take import heard_take

    samples, warnings = read_sound(path)
    take = heard_take(score, solo, samples)
    return Performance(take.messages, warnings + take.warnings)
