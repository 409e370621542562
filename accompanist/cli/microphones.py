"""What `ports` and `doctor` find out about the microphones."""

from contextlib import closing
from typing import NamedTuple

from accompanist.cli.wording import level_meter
from accompanist.live.microphone.connection import Microphone, measure_level
from accompanist.live.microphone.health import CLIPPING, CLIPPING_PEAK, NO_SIGNAL, SILENT_PEAK
from accompanist.live.microphone.packets import peak_decibels


class MicrophoneCheck(NamedTuple):
    name: str  # of the one that `play --mic` would take
    all_names: list[str]
    level: str
    trouble: str | None


def check_microphone(wanted: str | None) -> MicrophoneCheck:
    """Listen for a moment."""
    with closing(Microphone(wanted)) as microphone:
        peak = measure_level(microphone)
    trouble = None
    if peak <= SILENT_PEAK:
        trouble = NO_SIGNAL
    elif peak >= CLIPPING_PEAK:
        trouble = CLIPPING
    decibels = peak_decibels(peak)
    level = f"{level_meter(decibels)} {decibels:.0f} dB" if peak > SILENT_PEAK else "no signal"
    return MicrophoneCheck(microphone.name, microphone.all_names, level, trouble)
