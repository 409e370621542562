"""What the built-in piano and a SoundFont must both do."""

import numpy as np
import pytest

from accompanist.sound.limiter import CEILING
from tests.sound.listening import (
    centroid_hertz,
    control,
    decibels,
    heard_key,
    part,
    press,
    release,
    sound_of,
)


@pytest.mark.parametrize("key", [43, 60, 69, 84])
def test_a_key_has_its_pitch(soundfont_choice, key):
    sound = sound_of([press(0, key)], 0.6, soundfont_choice)
    assert heard_key(part(sound, 0.1, 0.6)) == pytest.approx(key, abs=0.15)


def test_a_harder_stroke_is_louder_and_a_middling_one_is_well_heard(soundfont_choice):
    levels = [
        decibels(sound_of([press(0, 60, velocity)], 0.3, soundfont_choice))
        for velocity in (10, 40, 80, 127)
    ]
    assert min(np.diff(levels)) > 5
    assert -30 < levels[2] < -18


@pytest.mark.parametrize(
    ("messages", "rings"),
    [
        ([], True),
        ([release(0.2, 48)], False),
        ([press(0.2, 48, velocity=0)], False),
        ([release(0.2, 49)], True),
        ([release(0.2, 48, channel=1)], True),
        ([press(0.1, 48), release(0.2, 48)], False),
        ([control(0.1, 64, 127), release(0.2, 48)], True),
        ([control(0.1, 64, 63), release(0.2, 48)], False),
        ([control(0.1, 64, 127, channel=1), release(0.2, 48)], False),
        ([control(0.1, 64, 127), release(0.15, 48), control(0.2, 64, 0)], False),
        ([control(0.1, 64, 127), control(0.2, 64, 0)], True),
        ([control(0.2, 123, 0)], False),
        ([control(0.2, 123, 0, channel=1)], True),
        ([control(0.1, 64, 127), control(0.2, 123, 0)], True),
        ([control(0.1, 64, 127), control(0.2, 120, 0)], False),
        ([control(0.1, 64, 127), control(0.15, 121, 0), release(0.2, 48)], False),
    ],
)
def test_what_ends_a_note(soundfont_choice, messages, rings):
    level = decibels(part(sound_of([press(0, 48), *messages], 1.4, soundfont_choice), 1.3, 1.4))
    assert level > -55 if rings else level < -70


def test_the_loudest_cluster_does_not_clip(soundfont_choice):
    cluster = [
        press(0.1 * channel, key, 127, channel) for channel in range(3) for key in range(128)
    ]
    assert 0.8 < np.abs(sound_of(cluster, 0.6, soundfont_choice)).max() <= CEILING + 1e-6


@pytest.mark.parametrize("block_frames", [7, 480])
def test_the_size_of_blocks_does_not_change_the_samples(soundfont_choice, block_frames):
    messages = [press(0.001 * key, key, 127) for key in range(30, 90, 2)]
    messages += [release(0.12, 60), press(0.13, 50)]
    in_blocks = sound_of(messages, 0.2, soundfont_choice, block_frames)
    assert np.array_equal(in_blocks, sound_of(messages, 0.2, soundfont_choice))


def test_the_count_in_is_short_clicks_of_which_the_first_is_higher(soundfont_choice):
    high, low = (sound_of([press(0, key, channel=9)], 0.4, soundfont_choice) for key in (76, 77))
    for click in high, low:
        assert np.abs(click).max() > 0.1
        assert decibels(part(click, 0.2, 0.4)) < decibels(part(click, 0, 0.03)) - 30
    assert centroid_hertz(high) > 1.1 * centroid_hertz(low)
