"""The audio format of this package, and the interface of what makes sound."""

from typing import Protocol

import numpy as np
from mido import Message
from numpy.typing import NDArray

FRAMES_PER_SECOND = 48_000
Stereo = NDArray[np.float32]  # a row of left and right for each frame; full scale is 1


class SoundSource(Protocol):
    """The built-in piano, or a SoundFont."""

    delay_frames: int  # from a message to its sound, on average

    def receive(self, message: Message) -> None: ...

    def render(self, block: Stereo) -> None:
        """Fill a silent block with the next frames."""

    def close(self) -> None: ...
