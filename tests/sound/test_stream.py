"""Where messages land in a device's blocks, on a made-up clock."""

import numpy as np
import pytest

from accompanist.sound.stream import AudioStream
from accompanist.sound.synthesizer import Synthesizer
from tests.sound.listening import RATE, control, decibels, onset_seconds, part, press, release

BLOCK_FRAMES = 480
STEADY = np.arange(300) * BLOCK_FRAMES / RATE
JITTER = np.random.default_rng(0).uniform(0, 0.008, len(STEADY))


def streamed(messages, requests_seconds):
    stream = AudioStream(Synthesizer())
    waiting = list(messages)
    blocks = []
    for now in requests_seconds:
        while waiting and waiting[0].seconds <= now:
            stream.post(*waiting.pop(0))
        blocks.append(stream.next_block(BLOCK_FRAMES, now))
    return np.concatenate(blocks)


@pytest.mark.parametrize(
    ("requests_seconds", "longest_seconds"),
    [
        pytest.param(STEADY, 0.014, id="steady"),
        pytest.param(STEADY + JITTER, 0.014, id="late"),
        pytest.param(np.repeat(STEADY[::3], 3), 0.034, id="bursts"),
        pytest.param(STEADY * 1.0001, 0.014, id="drifting"),
    ],
)
def test_every_note_is_delayed_alike(requests_seconds, longest_seconds):
    delays = [
        onset_seconds(streamed([press(seconds, 72)], requests_seconds)) - seconds
        for seconds in (1.5001, 1.7033, 2.0158, 2.5299)
    ]
    assert np.ptp(delays) < 0.0005
    assert 0 < max(delays) < longest_seconds


def test_after_a_stall_missed_notes_are_skipped_but_releases_count():
    messages = [
        control(0, 64, 127),
        press(0.1, 40),
        release(0.3, 40),
        control(0.4, 64, 0),
        press(0.5, 45),
    ]
    with_stall = np.where(STEADY > 0.2, STEADY + 5, STEADY)
    sound = streamed([*messages, press(7.5, 60)], with_stall)
    assert decibels(part(sound, 0.15, 0.2)) > -30
    assert decibels(part(sound, 2, 2.4)) < -80
    assert onset_seconds(part(sound, 2, 3)) == pytest.approx(0.513, abs=0.002)
