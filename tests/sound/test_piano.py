"""The built-in piano, and the limiter."""

import numpy as np
import pytest

from accompanist.sound.limiter import CEILING, LOOK_AHEAD_FRAMES, limit, new_limiter
from accompanist.sound.modal_synthesis import ATTACK_FRAMES, add_voices, new_bank
from accompanist.sound.piano import POLYPHONY
from accompanist.sound.synthesizer import Synthesizer
from accompanist.sound.timbre import HIGHEST_HERTZ, all_timbres, struck_amplitudes
from tests.sound.listening import (
    RATE,
    centroid_hertz,
    control,
    decibels,
    heard_key,
    part,
    press,
    release,
    sound_of,
    spectrum,
)


def test_every_key_is_audible_and_in_tune_and_does_not_alias():
    synthesizer = Synthesizer()
    for key in range(128):
        synthesizer.receive(press(0, key, 127).message)
        sound = synthesizer.render(RATE if 21 <= key < 36 else RATE // 4)
        assert 0.1 < np.abs(sound).max() < CEILING, key
        if key >= 21:
            assert heard_key(sound) == pytest.approx(key, abs=0.03)
        hertz, power = spectrum(sound)
        assert power[hertz > HIGHEST_HERTZ + 1000].sum() < 1e-8 * power.sum(), key
        if key > 108:  # a partial folded back would land under the fundamental
            is_under = (hertz > 3500) & (hertz < 0.9 * hertz[power.argmax()])
            assert power[is_under].sum() < 1e-5 * power.sum(), key
        synthesizer.receive(control(0, 120, 0).message)
        synthesizer.render(3 * RATE // 4)


@pytest.mark.parametrize("index", [21, 60, 127, 129])
def test_the_kernel_adds_up_decaying_sines(index):
    timbre = all_timbres()[index]
    amplitudes = struck_amplitudes(timbre, 100)
    damping = 0.9999
    bank = new_bank([timbre], slots=2)
    bank.voices[1] = (True, 0, 0, 0.6, 0.8, 1.0, damping, 0.0)
    bank.phasors[1, : len(amplitudes)] = amplitudes
    block = np.zeros((10_000, 2), np.float32)
    add_voices(bank, block)

    frames = np.arange(len(block))
    seconds = frames / RATE
    expected = np.zeros(len(block))
    for hertz, decay, amplitude in zip(timbre.hertz, timbre.decay_seconds, amplitudes, strict=True):
        sine = np.sin(2 * np.pi * hertz * seconds + np.angle(amplitude))
        expected += abs(amplitude) * np.exp(-seconds / decay) * sine
    attack = np.sin(np.pi / 2 * np.minimum(frames / ATTACK_FRAMES, 1)) ** 2
    expected *= attack * damping ** (frames + 1)
    assert np.abs(block - np.outer(expected, (0.6, 0.8))).max() < 2e-4


def test_a_harder_stroke_is_brighter_and_a_note_mellows():
    soft, hard = (sound_of([press(0, 48, velocity)], 2.3) for velocity in (30, 120))
    assert centroid_hertz(part(hard, 0, 0.3)) > 1.2 * centroid_hertz(part(soft, 0, 0.3))
    assert centroid_hertz(part(hard, 0, 0.3)) > 1.1 * centroid_hertz(part(hard, 2, 2.3))


def test_the_bass_is_on_the_left_and_lasts_longer():
    bass, treble = (sound_of([press(0, key)], 1.2) for key in (33, 93))
    assert decibels(bass[:, 0]) > decibels(bass[:, 1]) + 2
    assert decibels(treble[:, 1]) > decibels(treble[:, 0]) + 2
    assert decibels(part(bass, 1, 1.2)) > decibels(part(treble, 1, 1.2)) + 10


@pytest.mark.parametrize("ending", [release(0.5, 45), press(0.5, 45, 40), control(0.5, 120, 0)])
def test_no_ending_clicks(ending):
    """A click is a step between samples that is larger than any in the note itself."""
    steps = np.abs(np.diff(sound_of([press(0, 45, 40), ending], 0.6), n=2, axis=0))
    assert part(steps, 0.49, 0.55).max() < 1.5 * part(steps, 0, 0.4).max()


def test_beyond_the_polyphony_the_quietest_note_fades_out():
    crowd = [press(0.3, 96 + i % 16, 10, channel=1 + i // 16) for i in range(POLYPHONY - 1)]

    def bass(*more):
        """What the quietest note adds to the others."""
        others = [*crowd, *more]
        return sound_of([press(0, 45, 1), *others], 1.2) - sound_of(others, 1.2)

    kept = bass()
    stolen = bass(press(0.301, 90))
    assert decibels(part(stolen, 1, 1.2)) < decibels(part(kept, 1, 1.2)) - 40
    assert np.abs(np.diff(stolen, n=2, axis=0)).max() <= np.abs(np.diff(kept, n=2, axis=0)).max()


def test_after_a_flood_of_notes_it_falls_silent_and_plays_again():
    flood = [press(0, key, 127, channel) for channel in range(16) for key in range(0, 128, 2)]
    all_notes_off = [control(0.1, 123, 0, channel) for channel in range(16)]
    sound = sound_of([*flood, *all_notes_off, press(4.5, 69)], 5)
    assert np.abs(part(sound, 4, 4.5)).max() < 1e-9
    assert heard_key(part(sound, 4.5, 5)) == pytest.approx(69, abs=0.03)


def test_the_limiter_only_delays_what_is_under_its_ceiling():
    sound = np.random.default_rng(0).uniform(-0.85, 0.85, (1000, 2)).astype(np.float32)
    limited = sound.copy()
    limit(new_limiter(), limited)
    assert np.array_equal(limited[LOOK_AHEAD_FRAMES:], sound[:-LOOK_AHEAD_FRAMES])


def test_the_limiter_turns_down_smoothly_before_a_peak_and_recovers():
    sound = np.full((3 * RATE, 2), 0.5, np.float32)
    sound[1000:3000:97, 0] = np.random.default_rng(0).uniform(-30, 30, 21)
    limit(new_limiter(), sound)
    assert np.abs(sound).max() <= CEILING + 1e-6
    assert np.abs(np.diff(sound[LOOK_AHEAD_FRAMES:, 1])).max() < 0.01
    assert sound[-1, 1] == pytest.approx(0.5)
