"""What the built-in piano sounds like. Every sound is a sum of modes: decaying sinusoids."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.support.arrays import Floats

Phasors = NDArray[np.complex128]

HIGHEST_HERTZ = 16_000.0  # well under half the frame rate, so nothing aliases
_PARTIALS = 56
_AFTERSOUND_PARTIALS = 14
_KNOCK_MODES = 12
_CLICK_MODES = 48
MOST_MODES = _PARTIALS + 2 * _AFTERSOUND_PARTIALS + _KNOCK_MODES

_STRIKING_POINT = 0.118  # of the string's length: the partials with a node there are weak

# Levels at the start of the hardest stroke
_STRING_RMS = 0.17
_CLICK_RMS = 0.5

# General MIDI's drums. The high wood block (76) is among the high ones, and the low one is not.
_LOW_DRUMS = (35, 36, 41, 43, 45, 47, 48, 50)
_HIGH_DRUMS = (42, 44, 46, 49, 51, 52, 53, 54, 55, 57, 59, 69, 70, 76, 80, 81)
_CLICK_HERTZ = (220.0, 1300.0, 2600.0)  # low, middle and high
_KEYS = 128


class Timbre(NamedTuple):
    hertz: Floats
    decay_seconds: Floats  # to 1/e
    amplitudes: Phasors  # relative, with the starting phases
    loudest_rms: float
    mellow_hertz: float  # where a gentle stroke's spectrum starts to fall
    damper_seconds: float
    pan: float  # from -1 at the left to 1 at the right


class _Modes(NamedTuple):
    hertz: Floats
    decay_seconds: Floats
    amplitudes: Phasors


def all_timbres() -> list[Timbre]:
    """One for each MIDI key, then the clicks."""
    return [*map(_strings, range(_KEYS)), *map(_click, _CLICK_HERTZ)]


def click_index(drum_key: int) -> int:
    """Which of `all_timbres` stands for a drum: the low, middle or high click."""
    if drum_key in _LOW_DRUMS:
        return _KEYS
    if drum_key in _HIGH_DRUMS:
        return _KEYS + 2
    return _KEYS + 1


def struck_amplitudes(timbre: Timbre, velocity: int) -> Phasors:
    """Felt hardens under a harder blow, so a louder note is also brighter."""
    force = velocity / 127
    corner_hertz = timbre.mellow_hertz * 4.5 ** (force**1.5)
    amplitudes = timbre.amplitudes / (1 + (timbre.hertz / corner_hertz) ** 2)
    rms = float(np.linalg.norm(amplitudes)) / 2**0.5
    wanted_rms = timbre.loudest_rms * (0.02 + 0.98 * force**1.7)
    return np.asarray(amplitudes * (wanted_rms / rms))


def _strings(key: int) -> Timbre:
    random = np.random.default_rng(key)
    fundamental_hertz = 440 * 2 ** ((key - 69) / 12)
    octaves_up = (key - 60) / 12
    partial_hertz = _inharmonic_partials(fundamental_hertz, octaves_up)
    strengths = _partial_strengths(random, partial_hertz, fundamental_hertz)
    partials = strengths * _phases(random, _PARTIALS)

    # The decay has two stages. Strings in phase lose their energy quickly: the prompt sound.
    # The top keys' losses are scaled down, or they would be all knock.
    lossy_hertz = partial_hertz * min(1, 2600 / fundamental_hertz)
    prompt_seconds = _decay_seconds(min(0.55 * 0.62**octaves_up, 1.8), lossy_hertz, 2500, 2600)
    prompt = _Modes(partial_hertz, prompt_seconds, 0.7 * partials)

    # What is left is the aftersound, in two strings that are a little out of tune, and so beat.
    lowest = slice(_AFTERSOUND_PARTIALS)
    after_seconds = _decay_seconds(min(3.2 * 0.62**octaves_up, 7.0), lossy_hertz, 6000, 4200)
    cents = random.uniform(0.3, 1.0, (2, _AFTERSOUND_PARTIALS)) * [[1], [-1]]
    sharp_hertz, flat_hertz = partial_hertz[lowest] * 2 ** (cents / 1200)
    sharp = _Modes(sharp_hertz, after_seconds[lowest], 0.22 * partials[lowest])
    flat = _Modes(flat_hertz, 0.7 * after_seconds[lowest], 0.12 * partials[lowest])

    knock = _hammer_knock(random, 0.05 * float(np.linalg.norm(strengths)))
    modes = _Modes(*map(np.concatenate, zip(prompt, sharp, flat, knock, strict=True)))
    audible = modes.hertz < HIGHEST_HERTZ
    return Timbre(
        modes.hertz[audible],
        modes.decay_seconds[audible],
        modes.amplitudes[audible],
        _STRING_RMS,
        mellow_hertz=max(800 * 1.35**octaves_up, 1.2 * fundamental_hertz),
        damper_seconds=min(0.045 * 0.8**octaves_up, 0.09),
        pan=min(max(octaves_up / 7, -0.5), 0.5),
    )


def _inharmonic_partials(fundamental_hertz: float, octaves_up: float) -> Floats:
    """A stiff string's partials are sharp. The first stays in equal temperament."""
    inharmonicity = min(max(3.2e-4 * 2.7**octaves_up, 1.1e-4), 0.02)
    number = np.arange(1, _PARTIALS + 1)
    sharpening = np.sqrt((1 + inharmonicity * number**2) / (1 + inharmonicity))
    hertz: Floats = fundamental_hertz * number * sharpening
    return hertz


def _partial_strengths(
    random: np.random.Generator, hertz: Floats, fundamental_hertz: float
) -> Floats:
    number = np.arange(1, _PARTIALS + 1)
    radiated = hertz**2 / (hertz**2 + 85**2)  # a soundboard gives out little of the deepest bass
    excited = 0.12 + np.abs(np.sin(np.pi * _STRIKING_POINT * number))
    strengths: Floats = radiated * excited / number**1.15
    strengths[1:] *= random.uniform(0.7, 1.0, _PARTIALS - 1) / (1 + (fundamental_hertz / 900) ** 2)
    return strengths


def _decay_seconds(
    longest_seconds: float, hertz: Floats, linear_hertz: float, quadratic_hertz: float
) -> Floats:
    """The rate of decay has a constant term, and terms linear and quadratic in the frequency."""
    return 1 / (1 / longest_seconds + hertz / linear_hertz + (hertz / quadratic_hertz) ** 2)


def _hammer_knock(random: np.random.Generator, strength: float) -> _Modes:
    hertz = np.geomspace(90, 2400, _KNOCK_MODES) * random.uniform(0.88, 1.12, _KNOCK_MODES)
    decay_seconds = 0.022 * (200 / hertz) ** 0.5
    amplitudes = strength * (200 / hertz) ** 0.3 * _phases(random, _KNOCK_MODES)
    return _Modes(hertz, decay_seconds, amplitudes)


def _click(centre_hertz: float) -> Timbre:
    """Modes so close and so short that they merge into a band of noise."""
    random = np.random.default_rng(round(centre_hertz))
    octaves = random.uniform(-1.3, 1.3, _CLICK_MODES)
    hertz = centre_hertz * 2**octaves
    amplitudes = np.exp(-(octaves**2)) * _phases(random, _CLICK_MODES)
    decay_seconds = 0.008 * (1300 / hertz) ** 0.4
    return Timbre(
        hertz,
        decay_seconds,
        amplitudes,
        _CLICK_RMS,
        mellow_hertz=centre_hertz,
        damper_seconds=0.05,
        pan=0.0,
    )


def _phases(random: np.random.Generator, count: int) -> Phasors:
    """Random phases, because partials that start in phase buzz."""
    return np.asarray(np.exp(2j * np.pi * random.random(count)))
