"""Whether a MIDI file's notes lie on its own grid, or were played freely over a meter and tempo that mean nothing."""

import numpy as np

from accompanist.midi.performance import DRUM_CHANNEL, is_key_press
from accompanist.midi.smf import DEFAULT_SECONDS_PER_QUARTER, MidiFile
from accompanist.support.arrays import Flags, Floats

_FEW_ONSETS = 16  # so few may lie on the grid by chance, unless all do
# A third of random times pass for exact. The notes of ornaments need not.
_EXACT_DIVISIONS = (8, 6, 5)
_EXACT_QUARTERS = 0.011
_EXACT_SHARE = 0.7
# Over half of random times pass for near.
_NEAR_DIVISIONS = (4, 3)
_NEAR_QUARTERS = 0.05
_NEAR_SHARE = 0.9
_FEWEST_NEAR_ONSETS = 24
_STRUCK_DOWNBEATS = 0.5


def is_on_its_grid(file: MidiFile) -> bool:
    """Notes that are only near it, as when played to a click, count if someone has chosen the meter or tempo."""
    onsets = _onset_quarters(file)
    if not len(onsets):
        return False
    exact = lie_on_grid(onsets).mean()
    is_exact = bool(exact >= (_EXACT_SHARE if len(onsets) >= _FEW_ONSETS else 1))
    if has_default_grid(file):
        return is_exact and _strikes_downbeats(onsets)
    chords = onsets[np.diff(onsets, prepend=-1) > _NEAR_QUARTERS]
    near = lie_on_grid(onsets, _NEAR_DIVISIONS, _NEAR_QUARTERS).mean()
    return is_exact or bool(len(chords) >= _FEWEST_NEAR_ONSETS and near >= _NEAR_SHARE)


def has_default_grid(file: MidiFile) -> bool:
    """4/4 at 120 is what a recorder writes when it knows no better."""
    return {*file.meters.values()} <= {(4, 4)} and {*file.tempos.values()} <= {
        DEFAULT_SECONDS_PER_QUARTER
    }


def lie_on_grid(
    quarters: Floats,
    divisions: tuple[int, ...] = _EXACT_DIVISIONS,
    tolerance: float = _EXACT_QUARTERS,
) -> Flags:
    """For each time, whether it is near one of these divisions of a quarter."""
    distances = [np.abs(quarters - np.round(quarters * count) / count) for count in divisions]
    found: Flags = np.min(distances, axis=0) <= tolerance
    return found


def _onset_quarters(file: MidiFile) -> Floats:
    events = (event for track in file.tracks for event in track.messages)
    ticks = {
        tick
        for tick, message in events
        if is_key_press(message) and message.channel != DRUM_CHANNEL
    }
    return np.array([tick / file.ticks_per_quarter for tick in sorted(ticks)])


def _strikes_downbeats(onsets: Floats) -> bool:
    """Even notes at 80 or 160 a minute also lie on the grid of 120, but they miss most of its barlines."""
    bars = np.unique((onsets + _EXACT_QUARTERS) // 4)
    return bool(
        lie_on_grid(onsets / 4, (1,), _EXACT_QUARTERS / 4).sum() >= _STRUCK_DOWNBEATS * len(bars)
    )
