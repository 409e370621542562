"""HeldKeys and its users, against an instrument that is modelled separately."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from mido import Message

from accompanist.live.thru import Thru
from accompanist.midi.held_keys import (
    HeldKeys,
    decode_key,
    key_message,
    pedal_key,
    releasing_everything,
)
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.rehearse.practice.playback import Playback
from accompanist.settings.model import make_settings

# The pitches include the pedals' controller numbers, which must not be mistaken for them.
channels = st.sampled_from([0, 1, 15])
pitches = st.sampled_from([0, 64, 66, 127])
values = st.sampled_from([0, 1, 63, 64, 127])
notes = st.builds(
    Message,
    st.sampled_from(["note_on", "note_off"]),
    channel=channels,
    note=pitches,
    velocity=values,
)
pedals = st.builds(
    Message,
    st.just("control_change"),
    channel=channels,
    control=st.sampled_from([64, 66, 67]),
    value=values,
)
others = st.sampled_from(
    [
        Message("clock"),
        Message("sysex", data=[64]),
        Message("songpos", pos=64),
        Message("program_change", program=64),
        Message("polytouch", note=64, value=90),
        Message("control_change", control=7, value=100),
    ]
)
streams = st.lists(notes | pedals | others, max_size=40)


def left_down(messages):
    """What an instrument holds after these messages, as (kind, channel, number): value."""
    state = {}
    for message in messages:
        if message.type == "note_on":
            state["key", message.channel, message.note] = message.velocity
        elif message.type == "note_off":
            state["key", message.channel, message.note] = 0
        elif message.is_cc(123):
            for pitch in range(128):
                state.pop(("key", message.channel, pitch), None)
        elif message.is_cc() and message.control in (64, 66, 67):
            state["pedal", message.channel, message.control] = message.value
    return {what: value for what, value in state.items() if value}


def having_seen(messages):
    held = HeldKeys()
    for message in messages:
        held.see(message)
    return held


@given(streams)
def test_it_releases_exactly_what_is_down_and_only_once(messages):
    held = having_seen(messages)
    releases = held.release_all()
    assert not left_down([*messages, *releases])
    assert len(releases) == len(left_down(messages))
    assert held.release_all() == []


@given(streams)
def test_a_key_is_down_at_any_velocity_and_a_pedal_from_half_way(messages):
    held = having_seen(messages)
    down = left_down(messages)
    for channel in 0, 1, 15:
        for number in 64, 66:
            pedal_value = down.get(("pedal", channel, number), 0)
            assert ((channel, number) in held) == (("key", channel, number) in down)
            assert (pedal_key(channel, number) in held) == (pedal_value >= 64)


@given(streams, st.data())
def test_a_panic_silences_an_instrument_that_lost_any_messages(messages, data):
    held = having_seen(messages)
    received = [message for message in messages if data.draw(st.booleans())]
    assert not left_down([*received, *held.panic()])
    assert held.release_all() == []


def test_a_panic_lifts_the_pedals_of_further_channels():
    pedal = Message("control_change", channel=3, control=67, value=127)
    assert not left_down([pedal, *HeldKeys().panic([3])])


@given(streams)
def test_releasing_everything_leaves_at_most_the_soft_pedal(messages):
    remaining = left_down([*messages, *releasing_everything()])
    assert all((kind, number) == ("pedal", 67) for kind, _, number in remaining)


@given(notes | pedals)
def test_a_message_survives_decoding_and_encoding(message):
    again = key_message(*decode_key(message.bytes()))
    assert left_down([again]) == left_down([message])


@pytest.mark.parametrize("transpose", [0, -3, 3])
@given(st.lists(notes | pedals, max_size=40))
def test_thru_leaves_nothing_down(transpose, messages):
    thru = Thru(make_settings(thru="on", keys="written", transpose=transpose))
    sounded = [copy for message in messages for copy in thru.sound(message)]
    assert not left_down([*sounded, *thru.silence()])


@given(streams, st.integers(0, 40))
def test_a_playback_leaves_nothing_down_wherever_it_is_stopped(messages, stop_seconds):
    timed = [TimedMessage(seconds, message) for seconds, message in enumerate(messages)]
    playback = Playback(Performance(tuple(timed)), zero_seconds=0)
    assert not left_down([*playback.due(stop_seconds), *playback.silence()])
