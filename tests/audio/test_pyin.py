"""The steps of the pitch tracker against slow and obvious versions, and the whole on tones."""

import numpy as np
import pytest

from accompanist.audio import pyin
from accompanist.audio.contour import pitch_contour
from accompanist.audio.spectrum import SAMPLES_PER_SECOND


def tone(pitch, seconds=0.5, harmonics=(1, 0.6, 0.4)):
    hertz = 440 * 2 ** ((pitch - 69) / 12)
    phase = 2 * np.pi * hertz * np.arange(0, seconds, 1 / SAMPLES_PER_SECOND)
    partials = [0.2 * gain * np.sin(number * phase) for number, gain in enumerate(harmonics, 1)]
    return sum(partials).astype(np.float32)


@pytest.fixture
def frames():
    noise = np.random.default_rng(0).normal(0, 1, (4, 800))
    return tone(64.3, 0.05) + noise * [[0], [0.05], [0.1], [1]]


def test_differences_are_those_of_the_definition(frames):
    for frame, found in zip(frames, pyin.normalised_differences(frames), strict=True):
        padded = np.append(frame, np.zeros(len(found)))
        lags = np.arange(1, len(found))
        plain = np.array([np.sum((frame - padded[lag : lag + len(frame)]) ** 2) for lag in lags])
        assert found == pytest.approx([1, *(plain * lags / plain.cumsum())])


def test_candidates_agree_with_trying_many_thresholds(frames):
    differences = pyin.normalised_differences(frames)
    found = pyin.period_candidates(differences)
    thresholds = np.arange(0.00025, 1, 0.0005)
    weights = thresholds * (1 - thresholds) ** 17
    for frame, row in enumerate(differences):
        troughs = [lag for lag in range(11, 248) if row[lag - 1] > row[lag] <= row[lag + 1]]
        expected = np.zeros(len(troughs))
        for threshold, weight in zip(thresholds, weights / weights.sum(), strict=True):
            under = np.flatnonzero(row[troughs] < threshold)
            odds = np.exp(-2.0 * np.arange(len(under)))
            expected[under] += weight * odds / odds.sum()
            if not len(under):
                expected[row[troughs].argmin()] += 0.01 * weight
        assert found.periods[found.frames == frame] == pytest.approx(troughs, abs=0.5)
        assert found.probabilities[found.frames == frame] == pytest.approx(expected, abs=0.003)


def test_the_states_are_those_of_a_full_transition_matrix():
    rng = np.random.default_rng(0)
    bins = 40
    voiced = rng.dirichlet(np.full(bins, 0.3), 60) * np.repeat([0.99, 0.01, 0.99], 20)[:, None]
    unvoiced = np.tile(1 - voiced.sum(axis=1, keepdims=True), bins) / bins
    emissions = np.log(np.hstack([voiced, unvoiced]))
    triangle = np.array([[max(11 - abs(a - b), 1e-300) for b in range(bins)] for a in range(bins)])
    voicing = [[0.99, 0.01], [0.01, 0.99]]
    transitions = np.log(np.kron(voicing, triangle / triangle.sum(axis=1, keepdims=True)))
    best = emissions[0]
    for row in emissions[1:]:
        best = (best[:, None] + transitions).max(axis=0) + row
    states = pyin.viterbi_states(voiced)
    score = emissions[np.arange(60), states].sum() + transitions[states[:-1], states[1:]].sum()
    assert score == pytest.approx(best.max())
    assert set(states // bins) == {0, 1}


@pytest.mark.parametrize("harmonics", [(1,), (1, 0.6, 0.4), (0.3, 1, 0.7)], ids=str)
@pytest.mark.parametrize("pitch", [36.2, 48, 60.4, 77.7, 88.6])
def test_a_tone_between_silences_has_its_pitch(pitch, harmonics):
    samples = np.pad(tone(pitch, harmonics=harmonics), SAMPLES_PER_SECOND // 2)
    pitches = pitch_contour(samples, lambda _: None).pitches
    assert pitches[56:94] == pytest.approx(pitch, abs=0.3)
    assert np.isnan(pitches[:45]).all()
    assert np.isnan(pitches[105:]).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [1, 159, 16_000])
def test_silence_has_no_pitch(size):
    assert np.isnan(pitch_contour(np.zeros(size, np.float32), lambda _: None).pitches).all()
