"""What is heard in each frame, and how well a set of keys explains it.

`chroma` and `pitch` are the paper's (section 3.2). `onsets` is the detector's.
"""

from typing import Protocol

import numpy as np

from accompanist.align.audio.detector import detect
from accompanist.audio.spectrum import (
    BLOCK_FRAMES,
    KEYS,
    LOWEST_KEY,
    frame_count,
    playing_level,
    power_spectra,
    triangular_filters,
)
from accompanist.support.arrays import Floats, Indices

_WINDOW_SAMPLES = 1536  # 96 ms, as in the paper
_PARTIALS = {
    0: 1.0,
    12: 0.6,
    19: 0.35,
    24: 0.25,
    28: 0.15,
    31: 0.1,
}  # a piano note's, by semitones above it
_RISE_FRAMES = 4
_HEARD_WEIGHTS = {
    12: (0.4, 1.4, 2.2),
    KEYS: (0.7, 2.1, 4.1),
}  # by dimensions: of a rise, of a level, and a bias
_COSINE_NATS = 8.0  # a frame's log likelihood for each unit of cosine
# a key's frames are far from independent
_HELD_WEIGHT = 0.04
_HELD_ODDS = (-5.0, 2.0)
_HELD_BASE_ODDS = -3.3
_STRUCK_ODDS = (-6.5, 3.0)
_STRUCK_BASE_ODDS = -5.0
_LATE_NATS = 1.0  # for each frame by which a note is apart from its chord
_LATE_FRAMES = 4
_STRUCK_SHARE = 1.5  # in a sketch, beside 1 for held keys


class Features(Protocol):
    """Keys are given as weights over the 88, already moved to the recording's pitch."""

    frames: int

    def sketch(self, frames_each: int) -> Floats:
        """A vector for each run of frames: of length 1 for music, and 0 for silence."""

    def sketch_keys(self, struck: Floats, held: Floats) -> Floats:
        """The same, as rows of keys would sound."""

    def holding(self, held: Floats, first: int, end: int) -> Floats:
        """For each frame, in nats, how much better these keys explain it than anything else."""

    def striking(self, struck: Floats, first: int, end: int) -> Floats:
        """For each frame, the same for their being struck in it."""


def make_features(name: str, samples: Floats, cents: float) -> "OnsetFeatures | SpectralFeatures":
    return (
        OnsetFeatures(samples, cents)
        if name == "onsets"
        else SpectralFeatures(samples, cents, name == "chroma")
    )


class SpectralFeatures:
    """Power under a triangle on each key, or folded into 12 pitch classes. A chord is the sum of its partials."""

    def __init__(self, samples: Floats, cents: float, as_chroma: bool) -> None:
        self.frames = frame_count(samples)
        keys = np.arange(KEYS)
        fold = (
            np.eye(12, dtype=np.float32)[keys % 12] if as_chroma else np.eye(KEYS, dtype=np.float32)
        )
        filters = triangular_filters(_WINDOW_SAMPLES, LOWEST_KEY + cents / 100 + keys, 1) @ fold
        blocks = (
            range(at, min(at + BLOCK_FRAMES, self.frames))
            for at in range(0, self.frames, BLOCK_FRAMES)
        )
        power = np.concatenate(
            [power_spectra(samples, _WINDOW_SAMPLES, block) @ filters for block in blocks]
        )
        self._vectors = _unit(np.sqrt(power) / np.float32(playing_level(samples)), 0.01)
        self._as_noise = np.maximum(
            self._vectors.sum(axis=1) / np.float32(np.sqrt(len(fold.T))), 0.2
        )
        self._notes = (
            sum(np.eye(KEYS, k=up, dtype=np.float32) * share for up, share in _PARTIALS.items())
            @ fold
        )

    def sketch(self, frames_each: int) -> Floats:
        return _unit(_runs(self._vectors, frames_each).mean(axis=1), 0.01)

    def sketch_keys(self, struck: Floats, held: Floats) -> Floats:
        return _unit((struck + held) @ self._notes, 1e-6)

    def holding(self, held: Floats, first: int, end: int) -> Floats:
        cosines = self._vectors[first:end] @ _unit(held @ self._notes, 1e-6)
        return np.asarray(_COSINE_NATS * (cosines - self._as_noise[first:end]))

    def striking(self, struck: Floats, first: int, end: int) -> Floats:
        return np.zeros(end - first, np.float32)

    def confidences(self, keys: Indices, frames: Indices) -> Floats:
        """That each key is struck at its frame, by how strong its own dimension is just after that, and has grown."""
        dimensions = np.argmax(self._notes, axis=1)[keys.clip(0, KEYS - 1)]
        before, after = (
            self._vectors[(frames + side * _RISE_FRAMES).clip(0, self.frames - 1), dimensions]
            for side in (-1, 1)
        )
        rise, level, bias = _HEARD_WEIGHTS[self._vectors.shape[1]]
        return probability(
            rise * np.log((after + 0.01) / (before + 0.01)) + level * np.log(after + 0.01) + bias
        )


class OnsetFeatures:
    def __init__(self, samples: Floats, cents: float) -> None:
        self.frames = frame_count(samples)
        self.struck_odds, self._held_odds = detect(samples, cents)

    def sketch(self, frames_each: int) -> Floats:
        struck, held = (
            _runs(odds, frames_each).max(axis=1) for odds in (self.struck_odds, self._held_odds)
        )
        return _unit(np.hstack([_STRUCK_SHARE * probability(struck), probability(held)]), 0.3)

    def sketch_keys(self, struck: Floats, held: Floats) -> Floats:
        return _unit(np.hstack([_STRUCK_SHARE * struck, held]), 1e-6)

    def holding(self, held: Floats, first: int, end: int) -> Floats:
        keys = np.flatnonzero(held)
        evidence = self._held_odds[first:end, keys].clip(*_HELD_ODDS) - _HELD_BASE_ODDS
        return np.asarray(_HELD_WEIGHT * evidence @ held[keys])

    def striking(self, struck: Floats, first: int, end: int) -> Floats:
        keys = np.flatnonzero(struck)
        odds = self.struck_odds[first:end, keys]
        best = odds.clip(*_STRUCK_ODDS)
        for _ in range(_LATE_FRAMES):
            late = best - _LATE_NATS
            np.maximum(best[1:], late[:-1], out=best[1:])
            np.maximum(best[:-1], late[1:], out=best[:-1])
        return np.asarray((best - _STRUCK_BASE_ODDS) @ struck[keys])


def probability(odds: Floats) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(odds / 2))


def _runs(values: Floats, frames_each: int) -> Floats:
    """[run, frame, value]. A last, shorter run is left out, unless it is the only one."""
    size = min(frames_each, len(values))
    return values[: len(values) // size * size].reshape(-1, size, values.shape[1])


def _unit(vectors: Floats, faint: float) -> Floats:
    """Of length 1, except that one shorter than `faint` fades to 0, so that silence has a finite cost."""
    return np.asarray(
        vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), np.float32(faint))
    )
