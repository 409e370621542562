"""A simulated singer, with vibrato, glides, scoops, consonants, breath and their own tuning."""

from collections.abc import Sequence

import numpy as np

from accompanist.support.arrays import Floats

RATE = 22_050
_CONTROL_RATE = 1000
_FORMANTS = ((650, 110), (1100, 140), (2700, 220))  # centre and width, in Hz
_HIGHEST_HZ = 4000
_LEGATO_SECONDS = 0.03
_Notes = Sequence[tuple[float, float, float]]


def sing(
    notes: _Notes, seed: int = 0, *, vibrato: float = 0.6, tuning: float | None = None
) -> Floats:
    """Samples, from rows of start and end in seconds, and pitch. The rest is in semitones."""
    rng = np.random.default_rng(seed)
    times = np.arange(0, notes[-1][1] + 0.4, 1 / _CONTROL_RATE)
    pitches, levels = _controls(notes, times, vibrato, rng)
    seconds = np.arange(0, times[-1], 1 / RATE)
    if tuning is None:
        tuning = rng.uniform(-0.3, 0.3)
    voice = _vowel(440 * 2 ** ((np.interp(seconds, times, pitches) + tuning - 69) / 12))
    voice += rng.normal(0, 0.02, len(voice))
    voice *= np.interp(seconds, times, levels)
    return 0.5 * voice + rng.normal(0, 0.002, len(voice))


def _controls(
    notes: _Notes, times: Floats, vibrato: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The pitch and the loudness at each time."""
    pitches = np.full(len(times), float(notes[0][2]))
    levels = np.zeros(len(times))
    last_end = -1.0
    last_pitch = 0.0
    for start, end, pitch in notes:
        since = times - start
        is_legato = start - last_end < _LEGATO_SECONDS
        glide_seconds = min(rng.uniform(0.06, 0.14), (end - start) / 2)
        if is_legato:
            # The glide from the note before begins ahead of the onset.
            glide = np.clip(since / glide_seconds + 0.4, 0, 1)
            origin = pitches
            end_of_sound = end + _LEGATO_SECONDS
        else:
            # After a silence, the voice scoops up from below.
            glide = np.clip(since / glide_seconds, 0, 1)
            origin = np.where(since < -0.02, pitches, pitch - rng.uniform(0, 1.5))
            end_of_sound = end
        depth = vibrato * np.clip(since / 0.3 - 0.3, 0, 1)
        swing = depth * np.sin(2 * np.pi * rng.uniform(5, 6.5) * since)
        target = pitch + rng.normal(0, 0.12) + swing
        pitches = origin + (target - origin) * (1 - np.cos(np.pi * glide)) / 2

        levels[(since >= 0) & (times < end_of_sound)] = rng.uniform(0.7, 1)
        # Only a repeated note is sure to get a consonant.
        if is_legato and (pitch == last_pitch or rng.random() < 0.3):
            levels[(since > -0.055) & (since < 0)] = 0.12
        last_end = end
        last_pitch = pitch
    return pitches, np.convolve(levels, np.hanning(25) / 12, "same")


def _vowel(hertz: Floats) -> Floats:
    """Harmonics shaped by formants, with a peak of 1."""
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    samples = np.zeros(len(hertz))
    for harmonic in range(1, int(_HIGHEST_HZ / hertz.max()) + 1):
        offsets = [(harmonic * hertz - centre) / width for centre, width in _FORMANTS]
        gain = 1 + sum(1.5 / (1 + offset**2) for offset in offsets)
        samples += gain / harmonic**1.3 * np.sin(harmonic * phase)
    return np.asarray(samples / abs(samples).max())
