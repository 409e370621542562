"""The parts of the listener, against slow and obvious versions."""

import math
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from accompanist.audio.mono_stream import CausalResampler
from accompanist.audio.spectrum import FRAME_SECONDS, HOP_SAMPLES, SAMPLES_PER_SECOND
from accompanist.listen.beam import EXTRA, MATCHED, WRONG
from accompanist.listen.follower import SoundFollower
from accompanist.listen.front_end import FrontEnd, HeardFrame
from accompanist.listen.network import AGE_CLASSES, PITCH_BINS
from accompanist.listen.parameters import ListeningParameters
from accompanist.listen.timing import interval_chances
from tests.listen.singer import sung


@pytest.mark.parametrize("rate", [8000, 11_025, 22_050, 44_100, 48_000, 96_000])
def test_the_resampler_gives_a_sine_one_millisecond_late(rate):
    resampled = CausalResampler(rate)(np.sin(2 * np.pi * 1000 * np.arange(rate // 4) / rate))
    delay = math.ceil(rate / 1000) / rate
    expected = np.sin(2 * np.pi * 1000 * (np.arange(len(resampled)) / SAMPLES_PER_SECOND - delay))
    assert len(resampled) == pytest.approx(SAMPLES_PER_SECOND / 4, abs=1)
    assert abs(resampled - expected)[100:].max() < 0.005


@given(rate=st.sampled_from([8000, 44_100, 48_000]), cuts=st.lists(st.integers(0, 2000)))
def test_the_resampler_does_not_depend_on_its_blocks(rate, cuts):
    samples = np.random.default_rng(0).normal(size=2000).astype("f4")
    resampler = CausalResampler(rate)
    pieces = [resampler(block) for block in np.split(samples, sorted(cuts))]
    assert np.array_equal(np.concatenate(pieces), CausalResampler(rate)(samples))


@settings(max_examples=5)
@given(cuts=st.lists(st.integers(0, 20_000), max_size=30))
def test_the_front_end_does_not_depend_on_its_blocks(cuts):
    samples = sung("C4 E4")[:20_000]
    front_end = FrontEnd()
    pieces = [frame for block in np.split(samples, sorted(cuts)) for frame in front_end.hear(block)]
    whole = FrontEnd().hear(samples)
    assert len(pieces) == len(whole) == len(samples) // HOP_SAMPLES
    for name in ("salience", "age_ratios"):
        assert np.allclose(
            *([getattr(f, name) for f in each] for each in (pieces, whole)), atol=2e-3
        )


def test_the_front_end_hears_the_pitch_within_a_few_cents():
    def pitch(semitones):
        frames = FrontEnd().hear(sung("A3", semitones=semitones, beat=1.0))
        return np.median([frame.pitch for frame in frames[50:85]]) - semitones

    # The simulated singer's own error is the same each time.
    assert np.ptp([pitch(semitones) for semitones in (-0.4, -0.2, 0, 0.15, 0.3, 7.1)]) < 0.15


def dense_forward(p, follower, age_ratios):
    """Every state in a dictionary, with no beam. Its frames have no pitch, and it has no jumps."""
    tables = follower.tables
    start = len(follower.events)
    tempo = np.rec.array([(0.0,)], [("variance", "f8")])[0]
    states = {(start, MATCHED, -1000, -1000): 1.0}
    for frame, ratios in enumerate(age_ratios):
        following = defaultdict(float)
        for (event, kind, began, onset), weight in states.items():
            if frame - onset < 3:
                following[event, kind, began, onset] += weight
                continue
            row = np.rec.array(tables.events)[event]
            steps = np.rec.array(tables.steps)[row.first_step : row.end_step]
            seconds = (frame - began) * FRAME_SECONDS
            weights = steps.weight * p.unheard_note**steps.unheard
            chances = [interval_chances(p, row, tempo, s.written_seconds, seconds) for s in steps]
            lasts, ends = np.reshape(chances, (-1, 2)).T
            hazards = weights * ends / (weights @ lasts)
            if event == start:
                hazards = [p.start_rate * FRAME_SECONDS]
            for target, hazard in zip(steps.target, hazards, strict=True):
                # Before the key is known, half goes to other keys.
                share = hazard / 2 if event == start else hazard
                following[target, MATCHED, frame, frame] += weight * share
            following[event, kind, began, onset] += weight * math.exp(-sum(hazards))
        for state in following:
            age_class = AGE_CLASSES.searchsorted(frame - state[3], "right") - 1
            following[state] *= (p.age_floor + math.exp(ratios[age_class])) ** p.age_weight
        states = following
    total = sum(states.values())
    return [
        sum(w for state, w in states.items() if state[0] == e) / total for e in range(start + 1)
    ]


@pytest.mark.parametrize("seed", range(2))
def test_the_beam_gives_the_posteriors_of_the_whole_forward_algorithm(score_of, seed):
    score = score_of("{tempo 200} C4:.5 E4:.25 G4:.75 F4:.5", "R")
    off = ("wrong_note", "wrong_again", "extra_rate", "extra_in_pause_rate", "voicing_weight")
    steady = ("first_tempo_spread", "tempo_drift", "resume_rate", "false_start_rate")
    parameters = ListeningParameters(**dict.fromkeys(off + steady, 0.0), start_rate=10.0)
    follower = SoundFollower(score, solo="right", parameters=parameters)
    age_ratios = np.random.default_rng(seed).normal(0, 1.5, (24, len(AGE_CLASSES))).astype("f4")
    for ratios in age_ratios:
        follower.advance(HeardFrame(math.nan, math.nan, np.zeros(PITCH_BINS, "f4"), ratios))
    kept = follower.beam.hypotheses[: follower.beam.counts["hypotheses"][0]]
    assert not np.isin(kept["kind"], (WRONG, EXTRA)).any()
    found = np.bincount(kept["event"], kept["weight"], 5)
    expected = dense_forward(parameters, follower, age_ratios)
    assert sorted(expected)[-2] > 0.05
    # Old onsets are merged with their neighbours.
    assert found == pytest.approx(expected, abs=0.03)
