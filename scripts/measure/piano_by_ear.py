"""Stands in for the `accompanist` command, so that the judge can score piano takes heard by ear.

It sounds the take of `replay SCORE TAKE ...` in a simulated room, with a SoundFont on which the
listener was not fitted, and replays that sound instead:

    judge accompany --command 'python -m scripts.measure.piano_by_ear' --extra='--leak 0'
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from accompanist.audio.spectrum import SAMPLES_PER_SECOND, playing_level
from accompanist.cli.main import main as accompanist
from accompanist.midi.takes import read_take
from accompanist.sound.synthesizer import Synthesizer
from scripts.simulate.synthesis import UNFITTED_SOUNDFONT, in_a_room, synthesise

_LEVEL = 0.05


def main() -> None:
    take = read_take(Path(sys.argv[3]))
    dry = synthesise(Synthesizer(UNFITTED_SOUNDFONT), take, take.messages[-1].seconds + 1)
    # Each take has a room of its own.
    samples = in_a_room(dry, np.random.default_rng(len(take.messages)))
    with tempfile.TemporaryDirectory() as folder:
        sys.argv[3] = f"{folder}/take.wav"
        soundfile.write(sys.argv[3], _LEVEL * samples / playing_level(samples), SAMPLES_PER_SECOND)
        accompanist()


if __name__ == "__main__":
    main()
