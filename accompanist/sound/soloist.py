"""A simulated soloist as a microphone would hear them: a voice for a tune, and else a piano."""

import numpy as np
import soxr

from accompanist.audio.spectrum import SAMPLES_PER_SECOND
from accompanist.midi.performance import Performance
from accompanist.sound.audio import FRAMES_PER_SECOND
from accompanist.sound.voice import RATE, sing
from accompanist.sound.wav import sound_blocks
from accompanist.support.arrays import Floats
from accompanist.support.errors import AccompanistError

_LONGEST_MINUTES = 15
_SINGABLE_PITCHES = range(40, 85)
_QUICKEST_SECONDS = 0.15  # for a voice, in all but a few notes
_QUICK_SHARE = 0.1
_LEGATO_SHARE = 0.8  # a note that is held for so much of the time to the next is sung into it
_VIBRATO_SEMITONES = 0.35


def soloist_sound(take: Performance) -> Floats:
    """Mono samples at SAMPLES_PER_SECOND."""
    if take.messages[-1].seconds > 60 * _LONGEST_MINUTES:
        raise AccompanistError(
            f"it lasts over {_LONGEST_MINUTES} minutes, too long to simulate; choose a --movement"
        )
    notes = take.midi_notes()
    iois = np.diff([note.seconds for note in notes], append=np.inf)
    is_in_range = all(note.pitch in _SINGABLE_PITCHES for note in notes)
    if is_in_range and np.mean(iois < _QUICKEST_SECONDS) < _QUICK_SHARE:
        rows = []
        for note, ioi in zip(notes, iois.tolist(), strict=True):
            held = note.release_seconds - note.seconds
            length = ioi if held > _LEGATO_SHARE * ioi else held
            if length > 0:
                rows.append((note.seconds, note.seconds + length, note.pitch))
        samples = sing(rows, vibrato=_VIBRATO_SEMITONES, tuning=0.0)
        rate = RATE
    else:
        samples = np.concatenate([block.mean(axis=1) for block in sound_blocks(take, None)])
        rate = FRAMES_PER_SECOND
    resampled: Floats = soxr.resample(samples.astype(np.float32), rate, SAMPLES_PER_SECOND)
    return resampled
