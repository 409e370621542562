"""A simulated singer, with vibrato, glides, scoops, consonants, breath noise and a tuning of their own."""

from collections.abc import Sequence

import numpy as np

RATE = 22_050
_CONTROL_RATE = 1000
_FORMANTS = ((650, 110), (1100, 140), (2700, 220))  # centre and width, in Hz


def sing(
    notes: Sequence[tuple[float, float, float]], seed: int = 0, *, vibrato: float = 0.6
) -> np.ndarray:
    """Samples, from rows of start and end in seconds, and pitch. Only repeated notes are sure to get a consonant."""
    rng = np.random.default_rng(seed)
    times = np.arange(0, notes[-1][1] + 0.4, 1 / _CONTROL_RATE)
    pitches = np.full(len(times), 1.0 * notes[0][2])
    levels = np.zeros(len(times))
    last_end = -1.0
    last_pitch = 0.0
    for start, end, pitch in notes:
        since = times - start
        is_legato = start - last_end < 0.03
        glide = np.clip(
            since / min(rng.uniform(0.06, 0.14), (end - start) / 2) + 0.4 * is_legato, 0, 1
        )
        origin = (
            pitches if is_legato else np.where(since < -0.02, pitches, pitch - rng.uniform(0, 1.5))
        )
        swing = (
            vibrato
            * np.clip(since / 0.3 - 0.3, 0, 1)
            * np.sin(2 * np.pi * rng.uniform(5, 6.5) * since)
        )
        pitches = (
            origin
            + (pitch + rng.normal(0, 0.12) + swing - origin) * (1 - np.cos(np.pi * glide)) / 2
        )
        levels[(since >= 0) & (times < end + 0.03 * is_legato)] = rng.uniform(0.7, 1)
        if is_legato and (pitch == last_pitch or rng.random() < 0.3):
            levels[(since > -0.055) & (since < 0)] = 0.12
        last_end = end
        last_pitch = pitch
    levels = np.convolve(levels, np.hanning(25) / 12, "same")
    seconds = np.arange(0, times[-1], 1 / RATE)
    hertz = 440 * 2 ** ((np.interp(seconds, times, pitches) + rng.uniform(-0.3, 0.3) - 69) / 12)
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    voice = np.zeros(len(seconds))
    for harmonic in range(1, int(4000 / hertz.max()) + 1):
        gain = 1 + sum(
            1.5 / (1 + ((harmonic * hertz - centre) / width) ** 2) for centre, width in _FORMANTS
        )
        voice += gain / harmonic**1.3 * np.sin(harmonic * phase)
    voice = (voice / abs(voice).max() + rng.normal(0, 0.02, len(voice))) * np.interp(
        seconds, times, levels
    )
    return 0.5 * voice + rng.normal(0, 0.002, len(voice))
