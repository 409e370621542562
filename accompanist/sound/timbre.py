"""What the built-in piano sounds like. Every sound is a sum of modes: sines that die away."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

HIGHEST_HERTZ = 16_000.0  # well under half the frame rate, so nothing aliases
_PARTIALS = 56
_SINGING_PARTIALS = 14
_KNOCK_MODES = 12
_CLICK_MODES = 48
MOST_MODES = _PARTIALS + 2 * _SINGING_PARTIALS + _KNOCK_MODES

_STRIKING_POINT = 0.118  # of the string's length: the partials with a node there are weak
# at the start of the hardest stroke
_STRING_RMS = 0.17
_CLICK_RMS = 0.5
_LOW_DRUMS = (35, 36, 41, 43, 45, 47, 48, 50)
_HIGH_DRUMS = (42, 44, 46, 49, 51, 52, 53, 54, 55, 57, 59, 69, 70, 76, 80, 81)
_CLICK_HERTZ = (220.0, 1300.0, 2600.0)


class Timbre(NamedTuple):
    hertz: Floats
    decay_seconds: Floats  # to 1/e
    amplitudes: NDArray[np.complex128]  # relative, with the starting phases
    loudest_rms: float
    mellow_hertz: float  # where a gentle stroke's spectrum starts to fall
    damper_seconds: float
    pan: float  # from -1 at the left to 1 at the right


def all_timbres() -> list[Timbre]:
    """One for each MIDI key, then the clicks."""
    return [*map(_strings, range(128)), *map(_click, _CLICK_HERTZ)]


def click_index(drum_key: int) -> int:
    """General MIDI's drums as low, middle or high clicks. The high wood block (76) is above the low one (77)."""
    return 128 + (0 if drum_key in _LOW_DRUMS else 2 if drum_key in _HIGH_DRUMS else 1)


def struck_amplitudes(timbre: Timbre, velocity: int) -> NDArray[np.complex128]:
    """Felt hardens under a harder blow, so a louder note is also brighter."""
    force = velocity / 127
    corner_hertz = timbre.mellow_hertz * 4.5 ** (force**1.5)
    amplitudes = timbre.amplitudes / (1 + (timbre.hertz / corner_hertz) ** 2)
    rms = float(np.linalg.norm(amplitudes)) / 2**0.5
    return np.asarray(amplitudes * (timbre.loudest_rms * (0.02 + 0.98 * force**1.7) / rms))


def _strings(key: int) -> Timbre:
    random = np.random.default_rng(key)
    fundamental_hertz = 440 * 2 ** ((key - 69) / 12)
    octaves_up = (key - 60) / 12
    number = np.arange(1, _PARTIALS + 1)

    # Stiffness sharpens the upper partials. The first stays in equal temperament, to agree with the soloist.
    stiffness = min(max(3.2e-4 * 2.7**octaves_up, 1.1e-4), 0.02)
    hertz = fundamental_hertz * number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
    radiated = hertz**2 / (hertz**2 + 85**2)  # a soundboard gives out little of the deepest bass
    strengths = radiated * (0.12 + np.abs(np.sin(np.pi * _STRIKING_POINT * number))) / number**1.15
    strengths[1:] *= random.uniform(0.7, 1.0, _PARTIALS - 1) / (1 + (fundamental_hertz / 900) ** 2)
    partials = strengths * _phases(random, _PARTIALS)

    # Strings in step lose their energy quickly. What is left sings on, in two that are a little out of tune.
    lossy_hertz = hertz * min(1, 2600 / fundamental_hertz)  # or the top keys would be all knock
    prompt_seconds = 1 / (
        1 / min(0.55 * 0.62**octaves_up, 1.8) + lossy_hertz / 2500 + (lossy_hertz / 2600) ** 2
    )
    singing_seconds = 1 / (
        1 / min(3.2 * 0.62**octaves_up, 7.0) + lossy_hertz / 6000 + (lossy_hertz / 4200) ** 2
    )
    singing = slice(_SINGING_PARTIALS)
    sharp, flat = 2 ** (random.uniform(0.3, 1.0, (2, _SINGING_PARTIALS)) * [[1], [-1]] / 1200)

    knock_hertz = np.geomspace(90, 2400, _KNOCK_MODES) * random.uniform(0.88, 1.12, _KNOCK_MODES)
    knock = (
        0.05
        * np.linalg.norm(strengths)
        * (200 / knock_hertz) ** 0.3
        * _phases(random, _KNOCK_MODES)
    )

    groups = (
        (hertz, prompt_seconds, 0.7 * partials),
        (hertz[singing] * sharp, singing_seconds[singing], 0.22 * partials[singing]),
        (hertz[singing] * flat, 0.7 * singing_seconds[singing], 0.12 * partials[singing]),
        (knock_hertz, 0.022 * (200 / knock_hertz) ** 0.5, knock),
    )
    hertz, decay_seconds, amplitudes = map(np.concatenate, zip(*groups, strict=True))
    audible = hertz < HIGHEST_HERTZ
    return Timbre(
        hertz[audible],
        decay_seconds[audible],
        amplitudes[audible].astype(np.complex128),
        _STRING_RMS,
        mellow_hertz=max(800 * 1.35**octaves_up, 1.2 * fundamental_hertz),
        damper_seconds=min(0.045 * 0.8**octaves_up, 0.09),
        pan=min(max(octaves_up / 7, -0.5), 0.5),
    )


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


def _phases(random: np.random.Generator, count: int) -> NDArray[np.complex128]:
    """Scattered, because partials that start in step buzz."""
    return np.asarray(np.exp(2j * np.pi * random.random(count)))
