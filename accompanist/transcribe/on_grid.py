"""Tells a sequenced MIDI file from free playing, where the file's meter and tempo mean nothing."""

from collections.abc import Sequence
from itertools import pairwise

from accompanist.engrave.writer.quantise import count_on_grid
from accompanist.midi.performance import DRUM_CHANNEL, is_key_press
from accompanist.midi.smf import DEFAULT_SECONDS_PER_QUARTER, MidiFile

# Exactly on 32nds, sextuplets or quintuplets. A third of all random times pass this test.
_EXACT_DIVISIONS = (8, 6, 5)
EXACT_QUARTERS = 0.011
_EXACT_SHARE = 0.7  # the notes of ornaments need not be exact
_FEW_ONSETS = 16  # of fewer, all must be exact, since most might be so by chance

# Near sixteenths or triplet eighths. Over half of all random times pass this test.
NEAR_DIVISIONS = (4, 3)
_NEAR_QUARTERS = 0.05
_NEAR_SHARE = 0.9
_FEWEST_NEAR_CHORDS = 24

_STRUCK_DOWNBEAT_SHARE = 0.5


def is_on_its_grid(file: MidiFile) -> bool:
    """Playing to a click counts too, if someone has chosen the file's meter or tempo."""
    onsets = _onset_quarters(file)
    if not onsets:
        return False
    if has_default_grid(file):
        return _are_exact(onsets) and _strike_downbeats(onsets)
    return _are_exact(onsets) or _are_near(onsets)


def has_default_grid(file: MidiFile) -> bool:
    """4/4 at 120 is what a recorder writes when it knows no better."""
    meters = set(file.meters.values())
    tempos = set(file.tempos.values())
    return meters <= {(4, 4)} and tempos <= {DEFAULT_SECONDS_PER_QUARTER}


def _onset_quarters(file: MidiFile) -> list[float]:
    ticks = {
        tick
        for track in file.tracks
        for tick, message in track.messages
        if is_key_press(message) and message.channel != DRUM_CHANNEL
    }
    return [tick / file.ticks_per_quarter for tick in sorted(ticks)]


def _are_exact(onsets: Sequence[float]) -> bool:
    share = count_on_grid(onsets, _EXACT_DIVISIONS, EXACT_QUARTERS) / len(onsets)
    return share >= (_EXACT_SHARE if len(onsets) >= _FEW_ONSETS else 1)


def _are_near(onsets: Sequence[float]) -> bool:
    chords = 1 + sum(later - onset > _NEAR_QUARTERS for onset, later in pairwise(onsets))
    share = count_on_grid(onsets, NEAR_DIVISIONS, _NEAR_QUARTERS) / len(onsets)
    return chords >= _FEWEST_NEAR_CHORDS and share >= _NEAR_SHARE


def _strike_downbeats(onsets: Sequence[float]) -> bool:
    """Even notes at 80 or 160 a minute also lie on the grid of 120, but miss most barlines."""
    bars_with_notes = {(onset + EXACT_QUARTERS) // 4 for onset in onsets}
    struck = count_on_grid([onset / 4 for onset in onsets], (1,), EXACT_QUARTERS / 4)
    return struck >= _STRUCK_DOWNBEAT_SHARE * len(bars_with_notes)
