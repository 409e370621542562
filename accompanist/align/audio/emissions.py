"""Emission models: how well a set of keys explains each frame of a recording.

`SpectralEmissions` follows Hori, Nakamura and Sagayama: a chord's spectrum is the sum of
its notes' (section 3.1), observed at 88 pitches or as chroma (section 3.2). The paper does not say
how the two are compared, and we take the cosine. `DetectorEmissions` is ours.
"""

from typing import Protocol

import numpy as np

from accompanist.align.audio.piano_roll import ScorePianoRoll
from accompanist.align.confidence import sigmoid
from accompanist.audio.chroma import PITCH_CLASSES, band_power, key_folding
from accompanist.audio.detector import detect_keys
from accompanist.audio.spectrum import FRAME_SECONDS, KEYS, LOWEST_KEY, frame_count, playing_level
from accompanist.support.arrays import Floats, Indices

# The magnitudes of a piano note's partials, by semitones above it
_PARTIALS = {0: 1.0, 12: 0.6, 19: 0.35, 24: 0.25, 28: 0.15, 31: 0.1}
_COSINE_NATS = 8.0  # a frame's log likelihood for each unit of cosine
_RISE_FRAMES = 4
# A logistic model of whether a note is heard, by bands: the weights of rise and level, and a bias
_HEARD_WEIGHTS = {PITCH_CLASSES: (0.4, 1.4, 2.2), KEYS: (0.7, 2.1, 4.1)}

# The detector's log odds are clipped to a range, and count from a base.
_HELD_RANGE = (-5.0, 2.0)
_HELD_BASE = -3.3
_STRUCK_RANGE = (-6.5, 3.0)
_STRUCK_BASE = -5.0
_HELD_WEIGHT = 0.04  # small, since the frames of a held key are far from independent
# A note may be a few frames apart from its chord, at a cost for each.
_ASYNCHRONY_FRAMES = 4
_ASYNCHRONY_NATS = 1.0
_COARSE_STRUCK_WEIGHT = 1.5  # beside 1 for held keys


class EmissionModel(Protocol):
    """Keys are given as weights over the 88, already moved to the recording's pitch."""

    frames: int

    def coarse_features(self, step_frames: int) -> Floats:
        """A vector for each step of so many frames: of length 1 for music, and 0 for silence."""

    def coarse_templates(self, roll: ScorePianoRoll) -> Floats:
        """The vector that each span of the score would give."""

    def held_log_likelihood(self, held: Floats, first: int, end: int) -> Floats:
        """For each of these frames: that these keys are held, against any other sound."""

    def struck_log_likelihood(self, struck: Floats, first: int, end: int) -> Floats:
        """For each of these frames: that these keys are struck in it."""


class SpectralEmissions:
    """The magnitude in each of so many `bands`: the 88 keys, or the 12 pitch classes."""

    def __init__(self, samples: Floats, cents: float, bands: int) -> None:
        self.frames = frame_count(samples)
        self._bands = bands
        magnitudes = np.sqrt(band_power(samples, cents, bands))
        self._features = _normalised(magnitudes / np.float32(playing_level(samples)), 0.01)
        # The background model is a flat spectrum.
        flat_cosines = self._features.sum(axis=1) / np.float32(np.sqrt(bands))
        self._background = np.maximum(flat_cosines, 0.2)
        partials = np.zeros((KEYS, KEYS), np.float32)
        for interval, magnitude in _PARTIALS.items():
            partials += magnitude * np.eye(KEYS, k=interval, dtype=np.float32)
        self._note_templates = partials @ key_folding(bands)

    def coarse_features(self, step_frames: int) -> Floats:
        return _normalised(_in_steps(self._features, step_frames).mean(axis=1), 0.01)

    def coarse_templates(self, roll: ScorePianoRoll) -> Floats:
        return _normalised((roll.struck + roll.held) @ self._note_templates)

    def held_log_likelihood(self, held: Floats, first: int, end: int) -> Floats:
        cosines = self._features[first:end] @ _normalised(held @ self._note_templates)
        return np.asarray(_COSINE_NATS * (cosines - self._background[first:end]))

    def struck_log_likelihood(self, struck: Floats, first: int, end: int) -> Floats:
        """The paper has no model of onsets."""
        return np.zeros(end - first, np.float32)

    def confidences(self, pitches: Indices, seconds: Floats) -> Floats:
        """That each pitch is struck at its time, by the level and the rise of its own band."""
        keys = np.clip(pitches - LOWEST_KEY, 0, KEYS - 1)
        bands = np.argmax(self._note_templates, axis=1)[keys]
        frames = np.rint(np.nan_to_num(seconds) / FRAME_SECONDS).astype(np.int64)
        before = self._features[np.clip(frames - _RISE_FRAMES, 0, self.frames - 1), bands] + 0.01
        after = self._features[np.clip(frames + _RISE_FRAMES, 0, self.frames - 1), bands] + 0.01
        rise_weight, level_weight, bias = _HEARD_WEIGHTS[self._bands]
        return sigmoid(rise_weight * np.log(after / before) + level_weight * np.log(after) + bias)


class DetectorEmissions:
    """The note detector's log odds, summed over the keys of a chord."""

    def __init__(self, samples: Floats, cents: float) -> None:
        self.frames = frame_count(samples)
        self.activations = detect_keys(samples, cents)

    def coarse_features(self, step_frames: int) -> Floats:
        struck = sigmoid(_in_steps(self.activations.struck, step_frames).max(axis=1))
        held = sigmoid(_in_steps(self.activations.held, step_frames).max(axis=1))
        return _normalised(np.hstack([_COARSE_STRUCK_WEIGHT * struck, held]), 0.3)

    def coarse_templates(self, roll: ScorePianoRoll) -> Floats:
        return _normalised(np.hstack([_COARSE_STRUCK_WEIGHT * roll.struck, roll.held]))

    def held_log_likelihood(self, held: Floats, first: int, end: int) -> Floats:
        keys = np.flatnonzero(held)
        log_odds = self.activations.held[first:end, keys].clip(*_HELD_RANGE)
        return np.asarray(_HELD_WEIGHT * (log_odds - _HELD_BASE) @ held[keys])

    def struck_log_likelihood(self, struck: Floats, first: int, end: int) -> Floats:
        keys = np.flatnonzero(struck)
        best = self.activations.struck[first:end, keys].clip(*_STRUCK_RANGE)
        for _ in range(_ASYNCHRONY_FRAMES):
            from_next_frame = best - _ASYNCHRONY_NATS
            np.maximum(best[1:], from_next_frame[:-1], out=best[1:])
            np.maximum(best[:-1], from_next_frame[1:], out=best[:-1])
        return np.asarray((best - _STRUCK_BASE) @ struck[keys])


def emission_model(
    features: str, samples: Floats, cents: float
) -> DetectorEmissions | SpectralEmissions:
    """`features` is "onsets", "pitch" or "chroma"."""
    if features == "onsets":
        return DetectorEmissions(samples, cents)
    return SpectralEmissions(samples, cents, PITCH_CLASSES if features == "chroma" else KEYS)


def _in_steps(values: Floats, step_frames: int) -> Floats:
    """[step, frame, value]. A last, shorter step is left out, unless it is the only one."""
    size = min(step_frames, len(values))
    return values[: len(values) // size * size].reshape(-1, size, values.shape[1])


def _normalised(vectors: Floats, floor: float = 1e-6) -> Floats:
    """Of length 1, except that a vector shorter than `floor` fades to 0, as silence does."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.maximum(lengths, np.float32(floor)))
