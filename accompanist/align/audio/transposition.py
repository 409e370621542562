"""By how many whole semitones a recording is above its score.

The tuning estimators of Hori, Nakamura and Sagayama find only the cents within a semitone.
"""

import numpy as np

from accompanist.align.audio.coarse import FIRST_STRETCHES, LEAST_STEP_FRAMES, sounds_like_music
from accompanist.align.audio.coarse_viterbi import CoarseStates, viterbi_path
from accompanist.align.audio.emissions import EmissionModel
from accompanist.align.audio.piano_roll import piano_roll
from accompanist.align.note_array import NoteArray
from accompanist.audio.spectrum import FRAME_SECONDS
from accompanist.support.arrays import Floats

_SEMITONES = sorted(range(-12, 13), key=abs)  # so that the smallest wins a tie
_SEMITONE_COST = 0.002  # for each step
_STEP_FRAMES = 2 * LEAST_STEP_FRAMES
_EXCERPT_STEPS = 60
_EXCERPT_MIDDLES = (0.15, 0.4, 0.6, 0.85)  # as shares of the music's length


def find_transposition(note_array: NoteArray, emissions: EmissionModel) -> int:
    """The transposition under which a few excerpts of the recording have the best coarse path."""
    features = _excerpts(emissions.coarse_features(_STEP_FRAMES))
    step_seconds = _STEP_FRAMES * FRAME_SECONDS
    by_tempo = [CoarseStates(note_array, step_seconds / stretch) for stretch in FIRST_STRETCHES]

    def best_score(semitones: int) -> float:
        scores = []
        for states in by_tempo:
            roll = piano_roll(note_array.presses, states.starts, semitones)
            templates = emissions.coarse_templates(roll)
            _, score = viterbi_path(states, features, templates, against_filler=False)
            scores.append(score)
        return max(scores) - _SEMITONE_COST * abs(semitones) * len(features)

    return max(_SEMITONES, key=best_score)


def _excerpts(features: Floats) -> Floats:
    music = features[sounds_like_music(features)]
    firsts = np.multiply(_EXCERPT_MIDDLES, len(music)).astype(int) - _EXCERPT_STEPS // 2
    steps = firsts[:, None] + np.arange(_EXCERPT_STEPS)
    return np.asarray(music[np.intersect1d(steps, np.arange(len(music)))])
