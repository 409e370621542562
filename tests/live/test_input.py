"""The input_queue, the echo filter, thru and tapping, on a virtual clock."""

import random

import pytest
from mido import Message

from accompanist import AccompanistError
from accompanist.live.calibration import CLICK_PITCH, from_taps
from accompanist.live.echo import EchoFilter
from accompanist.live.input_queue import MOST_WAITING, InputQueue
from accompanist.live.thru import Thru
from accompanist.midi.held_keys import HeldKeys
from accompanist.settings.model import make_settings


def test_the_inbox_is_bounded_and_loses_no_release_nor_request():
    input_queue = InputQueue()
    rng = random.Random(0)
    held = HeldKeys()
    for _ in range(20_000):
        key = [0x90, rng.randrange(128), rng.choice([0, 90])]
        pedal = [0xB0, 64, rng.choice([0, 127])]
        input_queue.deliver(rng.choice([key, pedal]), 0)
    for key in range(128):
        input_queue.deliver([0x80, key, 0], 0)
    input_queue.deliver([0xB0, 64, 0], 0)
    input_queue.post("stop", 0)
    assert len(input_queue) <= 2 * MOST_WAITING + 1
    assert input_queue.dropped > 19_000
    while isinstance(item := input_queue.take(0)[0], Message):
        held.see(item)
    assert item == "stop"
    assert held.release_all() == []


@pytest.mark.parametrize(
    "data",
    [[], [0x90], [0x90, 60], [0x90, 200, 1], [0xF8], [0xA0, 60, 1], [0xB0, 7, 1], [60, 1, 1]],
)
def test_only_keys_and_pedals_get_in(data):
    input_queue = InputQueue()
    input_queue.deliver(data, 0)
    assert input_queue.take(0) is None


def press(key, velocity):
    return Message("note_on", note=key, velocity=velocity)


def test_a_player_pianos_sensors_are_learned_to_be_an_echo():
    echoes = EchoFilter(0.5)
    verdicts = []
    for i in range(20):
        echoes.sent(press(40 + i, 60), i)
        verdicts.append(echoes.is_echo(press(40 + i, 53), i + 0.52))
        assert not echoes.is_echo(press(80, 53), i + 0.53)
    assert all(verdicts[6:])


def test_a_soloist_who_doubles_the_top_line_is_heard_and_so_are_their_releases():
    echoes = EchoFilter(0)
    for i in range(40):
        for key in 40, 60 + i:
            echoes.sent(press(key, 60), i)
        assert not echoes.is_echo(press(60 + i, 75), i + 0.01)
        echoes.sent(press(60 + i, 0), i + 0.5)
        assert not echoes.is_echo(press(60 + i, 0), i + 0.51)


def test_one_sent_note_excuses_one_echo_and_only_soon():
    echoes = EchoFilter(0)
    for key in 60, 62:
        echoes.sent(press(key, 60), 0)
    assert echoes.is_echo(press(60, 60), 0.01)
    assert not echoes.is_echo(press(60, 60), 0.02)
    assert not echoes.is_echo(press(62, 60), 1)


def test_a_pupil_in_unison_is_heard_and_so_is_their_pedal():
    echoes = EchoFilter(0.05)
    rng = random.Random(0)
    for i in range(100):
        pedal = Message("control_change", control=64, value=127 * (i % 2))
        for ours, theirs in (press(60 + i % 7, 60), press(60 + i % 7, 75)), (pedal, pedal):
            echoes.sent(ours, i / 2)
            assert not echoes.is_echo(theirs, i / 2 + rng.gauss(0.05, 0.02))


def test_a_late_echo_is_learned_and_then_its_pedal_is_ignored_too():
    echoes = EchoFilter(0)
    pedal = Message("control_change", control=64, value=127)
    verdicts = []
    for i in range(12):
        for message in press(40 + i, 60), pedal:
            echoes.sent(message, i)
            verdicts.append(echoes.is_echo(message, i + 0.4))
    assert verdicts == [False] * 12 + [True] * 12


@pytest.mark.parametrize(("comes_back_on", "after_messages"), [(None, 0), (15, 0), (15, 3), (0, 0)])
def test_thru_sounds_each_repeated_note_once_even_in_a_loop(comes_back_on, after_messages):
    thru = Thru(make_settings(thru="on"))
    played = [press(60, 100), press(60, 0)] * 4
    sounded = []
    coming = list(played)
    while coming and len(sounded) < 100:
        message = coming.pop(0)
        if not thru.is_echo(message):
            for copy in thru.sound(message):
                sounded.append(copy)
                if comes_back_on is not None:
                    coming.insert(after_messages, copy.copy(channel=comes_back_on))
    assert sounded == [message.copy(channel=15) for message in played]


CLICKS = [(0.75 * i, CLICK_PITCH) for i in range(24)]


@pytest.mark.parametrize("latency", [0, 0.08, 0.45])
def test_simulated_taps_give_the_latency_despite_misses_and_echoes(latency):
    rng = random.Random(0)
    taps = [(at + latency + rng.gauss(0, 0.02), 40) for at, _ in CLICKS if rng.random() < 0.85]
    measurement = from_taps(CLICKS, sorted(taps + CLICKS))
    assert measurement.latency_seconds == pytest.approx(latency, abs=0.015)


@pytest.mark.parametrize(("count", "cause"), [(3, "3 taps came"), (20, "too uneven")])
def test_too_few_or_wild_taps_are_refused(count, cause):
    rng = random.Random(0)
    with pytest.raises(AccompanistError, match=cause):
        from_taps(CLICKS, [(at + rng.uniform(0, 0.55), 40) for at, _ in CLICKS[-count:]])
