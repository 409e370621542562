"""Watches a microphone's level, for the two faults that only the player can mend."""

import sys

from accompanist.audio.spectrum import FRAME_SECONDS

PERMISSION_ADVICE = {
    "darwin": "allow your terminal in System Settings, Privacy & Security, Microphone",
    "win32": "allow desktop apps in Settings, Privacy, Microphone",
}.get(sys.platform, "check the system's sound settings")
# A system that withholds permission may give silence, and no error.
NO_SIGNAL = f"The microphone gives no signal. Is it muted? If it is not, {PERMISSION_ADVICE}."
CLIPPING = "The microphone is clipping. Turn its gain down, or move away from it."

SILENT_PEAK = 1e-6
CLIPPING_PEAK = 0.995
_SILENT_FRAMES = round(3 / FRAME_SECONDS)
_CLIPPED_FRAMES = 12  # lately; one bump is no reason to speak
_CLIPPING_MEMORY = 0.998


class MicrophoneHealth:
    """No signal is told only at the start, since a noise gate gives silence between phrases."""

    def __init__(self) -> None:
        self._silent_frames = 0
        self._has_sounded = False
        self._clipped_frames = 0.0
        self._has_told_clipping = False

    def notice_after(self, peak: float) -> str | None:
        """Take the peak of one frame."""
        self._has_sounded |= peak > SILENT_PEAK
        self._silent_frames += not self._has_sounded
        if self._silent_frames == _SILENT_FRAMES and not self._has_sounded:
            return NO_SIGNAL
        self._clipped_frames = _CLIPPING_MEMORY * self._clipped_frames + (peak >= CLIPPING_PEAK)
        if self._clipped_frames > _CLIPPED_FRAMES and not self._has_told_clipping:
            self._has_told_clipping = True
            return CLIPPING
        return None
