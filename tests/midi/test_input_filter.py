import pytest
from hypothesis import given
from hypothesis import strategies as st
from mido import Message

from accompanist import align_performance
from accompanist.accompany.assembly import assemble_for_midi
from accompanist.accompany.replay import replay
from accompanist.midi.held_keys import HeldKeys
from accompanist.midi.input_filter import InputFilter, as_played
from accompanist.midi.performance import DRUM_CHANNEL, Performance, TimedMessage, merge
from accompanist.midi.takes import write_take
from accompanist.settings.model import make_settings
from tests.playing import evenly, take

MELODY = "C5 D5 E5 F5 | G5 A5 B5 C6 | B5 G5 E5 C5 | D5 F5 A5 F5"
BASS = "C2 G2 C3 A2 | E2 F2 G2 E2 | D2 B2 C3 A2 | F2 D2 F2 D2"
HANDS = {"right": take(evenly(MELODY, start=5)), "left": take(evenly(BASS, start=5))}
ROCK_BEAT = " ".join(["C2+F#2 F#2 D2+F#2 F#2"] * 12)


def drums(start):
    return take(evenly(ROCK_BEAT, gap=0.25, start=start)).on_channel(DRUM_CHANNEL)


KEYBOARDS = {
    "layered": lambda played: merge([played, played.on_channel(1)]),
    "three layers": lambda played: merge([played.on_channel(channel) for channel in (0, 2, 3)]),
    "layered on channel 10": lambda played: merge([played.on_channel(DRUM_CHANNEL), played]),
    "connected twice": lambda played: merge([played, played]),
    "by USB and Bluetooth": lambda played: merge([played, played.delayed(0.03)]),
    "set to channel 10": lambda played: played.on_channel(DRUM_CHANNEL),
    "drums that start with the first key": lambda played: merge([played, drums(5.001)]),
    "drums that count in": lambda played: merge([played, drums(1)]),
}


@pytest.mark.parametrize("hand", HANDS)
@pytest.mark.parametrize("keyboard", KEYBOARDS)
def test_every_keyboard_is_accompanied_like_a_plain_one(score_of, keyboard, hand):
    score = score_of("{tempo 120} " + MELODY, BASS)

    def accompaniment(played):
        source = assemble_for_midi(score, make_settings(solo=hand))
        return replay(source, played).accompaniment.key_presses()

    plain = accompaniment(HANDS[hand])
    found = accompaniment(KEYBOARDS[keyboard](HANDS[hand]))
    if keyboard == "drums that count in" and hand == "left":
        # Nothing can tell the first stroke of a bass drum from the solo's first note on that key.
        found = found[1:]
    assert len(plain) == 16
    assert found == plain


@pytest.mark.parametrize("keyboard", KEYBOARDS)
def test_every_keyboard_is_aligned_like_a_plain_one(score_of, tmp_path, keyboard):
    write_take(tmp_path / "take.mid", {"Keys": KEYBOARDS[keyboard](HANDS["right"])})
    found = align_performance(score_of(MELODY, BASS), tmp_path / "take.mid", solo="right")
    assert [note.label for note in found.notes] == ["match"] * 16


def test_a_quick_repetition_is_kept_even_with_no_release_between():
    press = Message("note_on", note=60)
    presses = Performance(tuple(TimedMessage(0.07 * i, press) for i in range(4)))
    assert as_played(presses) == presses


GAPS = st.floats(0, 0.1)
CHANNELS = st.sampled_from([0, 1, DRUM_CHANNEL])
KEYS = st.sampled_from([36, 42, 60])
VELOCITIES = st.sampled_from([0, 64])


@given(st.lists(st.tuples(GAPS, CHANNELS, KEYS, VELOCITIES)))
def test_no_key_stays_down_that_the_keyboard_released(events):
    input_filter = InputFilter({36, 60})
    sent = HeldKeys()
    passed = HeldKeys()
    now = 0.0
    for gap, channel, key, velocity in events:
        now += gap
        message = Message("note_on", channel=channel, note=key, velocity=velocity)
        sent.see(message)
        if input_filter.passes(message, now):
            passed.see(message)
    still_down = sent.release_all()
    assert all(release in still_down for release in passed.release_all())
