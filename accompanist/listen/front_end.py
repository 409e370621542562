"""From samples to what is heard of the soloist in each frame, with no knowledge of the score."""

import math
from typing import NamedTuple

import numpy as np
from mido import Message

from accompanist.audio.spectrum import HOP_SAMPLES
from accompanist.listen.fine_pitch import FINE_WINDOW_SAMPLES, fine_pitch
from accompanist.listen.network import (
    BINS_PER_SEMITONE,
    NETWORK_WEIGHTS,
    SoloistNetwork,
    compress,
    pitch_of_bin,
)
from accompanist.listen.own_notes import OwnNotes
from accompanist.listen.spectrogram import LOWEST_PITCH, CausalSpectrogram
from accompanist.support.arrays import Floats
from accompanist.support.weights import Weights, load_weights

_WARMING_FRAMES = 64  # of silence, which fill the network's memory
_LEAST_SALIENCE = 0.25  # of a pitch that counts as heard
_LOUD_PARTIALS = np.array([0, 12, 19, 24])  # in semitones; they give the soloist's loudness


class HeardFrame(NamedTuple):
    """What the sound up to the end of a frame says about the soloist."""

    pitch: float  # the clearest, as a MIDI number with its fraction; NaN if there is none
    decibels: float  # of that note alone, relative to full scale
    salience: Floats  # for each bin of pitch, the probability that one of the latest notes is there
    age_ratios: Floats  # for each class of the latest onset's age, the log of posterior over prior


class FrontEnd:
    """Takes mono samples at SAMPLES_PER_SECOND, in blocks of any length."""

    def __init__(self, weights: Weights | None = None) -> None:
        weights = weights or load_weights(NETWORK_WEIGHTS)
        self._log_age_shares = np.log(weights["age_shares"])
        self._spectrogram = CausalSpectrogram()
        self._own_notes = OwnNotes()
        self._network = SoloistNetwork(weights)
        self._waiting: Floats = np.zeros(0, np.float32)
        self._past: Floats = np.zeros(FINE_WINDOW_SAMPLES, np.float32)
        self.hear(np.zeros(_WARMING_FRAMES * HOP_SAMPLES, np.float32))

    def see(self, message: Message) -> None:
        """Take a message that the accompaniment has just sent."""
        self._own_notes.see(message)

    def hear(self, samples: Floats) -> list[HeardFrame]:
        """The frames that these samples complete."""
        samples = np.concatenate([self._waiting, samples])
        count = len(samples) // HOP_SAMPLES
        self._waiting = samples[count * HOP_SAMPLES :]
        if not count:
            return []
        magnitudes, levels = self._spectrogram(samples[: count * HOP_SAMPLES])
        own_notes = [self._own_notes.next_frame() for _ in range(count)]
        inputs = np.concatenate([compress(magnitudes), own_notes], axis=2)
        log_odds, logits = self._network(np.ascontiguousarray(inputs.T))
        saliences = (1 + np.tanh(log_odds / 2)) / 2
        log_posteriors = logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
        age_ratios = (log_posteriors - self._log_age_shares).astype(np.float32, order="C")
        with_past = np.concatenate([self._past, samples[: count * HOP_SAMPLES]])
        self._past = with_past[-FINE_WINDOW_SAMPLES:]
        frames = []
        for index, salience in enumerate(saliences):
            pitch = _clearest_pitch(salience)
            if not math.isnan(pitch):
                end = FINE_WINDOW_SAMPLES + (index + 1) * HOP_SAMPLES
                pitch = fine_pitch(pitch, with_past[end - FINE_WINDOW_SAMPLES : end])
            decibels = _decibels(pitch, magnitudes[index], levels[index])
            frames.append(HeardFrame(pitch, decibels, salience, age_ratios[index]))
        return frames


def _clearest_pitch(salience: Floats) -> float:
    peak = int(salience.argmax())
    if salience[peak] < _LEAST_SALIENCE:
        return math.nan
    near = np.arange(max(peak - BINS_PER_SEMITONE + 1, 0), len(salience))[
        : 2 * BINS_PER_SEMITONE - 1
    ]
    return pitch_of_bin(float(near @ salience[near] / salience[near].sum()))


def _decibels(pitch: float, magnitudes: Floats, level: float) -> float:
    if math.isnan(pitch):
        return math.nan
    semitones = round(pitch) - LOWEST_PITCH + _LOUD_PARTIALS
    power = np.square(magnitudes[semitones[semitones < len(magnitudes)]]).sum()
    return 10 * math.log10(power * level**2 + 1e-20)
