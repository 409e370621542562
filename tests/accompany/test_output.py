"""Channels, programs, transposition, the count-in and the clock; and what holds for any input."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mido import Message

from accompanist import load_score
from accompanist.accompany.assembly import assemble_for_midi
from accompanist.accompany.expectation import PlayedChord
from accompanist.accompany.replay import replay
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.settings.checks import check_setting
from accompanist.settings.model import Settings, make_settings
from tests.accompany.music import BASS, MELODY, SOFT_PEDAL, about, sent, strikes, words
from tests.notation import musicxml
from tests.playing import evenly, keys_left_down


@pytest.fixture
def trio(load):
    xml = musicxml(parts={"Flute": ["C5 D5 E5 F5"], "Viola": ["G3:4"], "Cello": ["C2:4"]})
    for name, program in ("Viola", 42), ("Cello", 43):
        instrument = (
            f'<midi-instrument id="x"><midi-program>{program}</midi-program></midi-instrument>'
        )
        xml = xml.replace(f"{name}</part-name>", f"{name}</part-name>{instrument}")
    return load(xml)


def voices(score, **settings):
    """Each sounded pitch's channel and program, both from 1, and velocity."""
    messages = [message for _, message in sent(score, evenly("C5 D5 E5 F5"), **settings).messages]
    programs = {m.channel: m.program + 1 for m in messages if m.type == "program_change"}
    return {
        m.note: (m.channel + 1, programs.get(m.channel), m.velocity)
        for m in messages
        if m.type == "note_on"
    }


def test_the_instruments_sound_is_left_alone_unless_programs_are_wanted(trio):
    assert {voice[:2] for voice in voices(trio).values()} == {(1, None)}
    for wanted in {"programs": "on"}, {"soundfont": "font.sf2"}:
        assert [voice[:2] for voice in voices(trio, **wanted).values()] == [(3, 43), (2, 42)]
    assert {voice[:2] for voice in voices(trio, soundfont="font.sf2", programs="off").values()} == {
        (1, None)
    }


def test_each_part_has_its_channel_program_volume_and_mute(trio):
    plain = voices(trio)
    mixed = voices(trio, mix=check_setting("mix", (("cello", "channel=5,program=33,volume=0.5"),)))
    assert mixed == {55: plain[55], 36: (5, 33, pytest.approx(plain[36][2] / 2, abs=1))}
    assert list(voices(trio, mute="viola")) == [36]


def test_no_part_is_given_the_channel_on_which_the_soloist_is_sounded(trio):
    assert {voice[0] for voice in voices(trio, programs="on", channel=15).values()} == {1, 2}


def test_two_parts_in_unison_on_one_channel_strike_the_key_once(score_of):
    score = score_of(parts={"Flute": ["C5 D5 E5 F5"], "Viola": ["C3:4"], "Cello": ["C3:1 r:3"]})
    assert [m.type for _, m in sent(score, evenly("C5 D5 E5 F5")).messages] == [
        "note_on",
        "note_off",
    ]


@pytest.mark.parametrize(("keys", "played_higher"), [("transposed", -3), ("written", 0)])
def test_transposition(study, keys, played_higher):
    notes = [(seconds, key + played_higher) for seconds, key in evenly(MELODY)]
    assert strikes(study, notes, transpose=-3, keys=keys) == [
        (s, key - 3) for s, key in strikes(study, evenly(MELODY))
    ]


def test_a_count_in_leads_into_the_introduction(song):
    played = sent(song, [], extra=[(1.0, SOFT_PEDAL)], count_in=1, tempo=60).key_presses()
    assert [(s, m.channel, m.note) for s, m in played[:6]] == [
        (1, 9, 76), (2, 9, 77), (3, 9, 77), (4, 9, 77), (5, 0, 36), (6, 0, 38),
    ]  # fmt: skip


def test_a_count_in_runs_up_to_an_upbeat_and_it_comes_in_on_time(score_of):
    score = score_of("{tempo 120} G4 | C5 D5 E5", "G2 | C3:3", meter="3/4")
    clicks = [(0, 76), (0.5, 77), (1, 77), (1.5, 76), (2, 77)]
    assert strikes(score, [], start="now", count_in=1) == about([*clicks, (2.5, 43)], 0.06)
    assert strikes(score, evenly("G4 C5 D5 E5", start=2.5), start="now", count_in=1) == about(
        [*clicks, (2.5, 43), (3, 48)], 0.05
    )


def clock(score, notes):
    return [
        (seconds, m)
        for seconds, m in sent(score, notes, clock="on").messages
        if not hasattr(m, "channel")
    ]


def test_the_clock_ticks_24_times_a_quarter_with_the_soloist(study):
    times = [1 + 0.5 * i + 0.006 * i * i for i in range(24)]
    messages = clock(
        study, [(seconds, key) for seconds, (_, key) in zip(times, evenly(MELODY), strict=True)]
    )
    assert [m.type for _, m in messages] == ["start", *["clock"] * 24 * 24, "stop"]
    ticks = [seconds for seconds, _ in messages[1:-1]]
    assert ticks[::24] == pytest.approx(times, abs=0.04) and np.diff(ticks).min() > 0.008


def test_the_clock_tells_where_the_soloist_starts_again(study):
    messages = [
        m
        for _, m in clock(study, evenly(words(MELODY, 0, 12)) + evenly(words(MELODY, 4), start=12))
    ]
    stop, position, going_on = [m for m in messages if m.type != "clock"][-4:-1]
    assert (stop.type, position.type, going_on.type) == ("stop", "songpos", "continue")
    resumed = len(messages) - messages[::-1].index(going_on)
    assert (
        16 <= position.pos <= 24
        and 6 * position.pos + Counter(m.type for m in messages[resumed:])["clock"] == 576
    )


def test_after_falling_silent_it_goes_on_from_the_same_place(study):
    source = assemble_for_midi(study, Settings())
    engine = source.engine
    for seconds, key in evenly(words(MELODY, 0, 9)):
        source.receive(Message("note_on", note=key), seconds)
        engine.due(seconds + 0.05)
    engine.silence()
    source.receive(Message("note_on", note=79), 9.0)
    assert [message.note for message in engine.due(9.05)] == [BASS[18]]


ORNATE = musicxml(
    "{tempo 100} R:4 | C4 D4 E4,fermata F4,trill {end} | G4:2 A4,grace B4:2 | C5:4",
    "{pedal start} C3:2,trill D3,turn | C3+E3+C4:2,arpeggio {pedal change} D4,trill,fermata | "
    "C2:2,tremolo-start C3,tremolo-stop | B2,grace C3:4,delayed-turn {pedal stop}",
)
KEYS = st.builds(
    Message,
    st.sampled_from(["note_on"] * 3 + ["note_off"]),
    note=st.integers(58, 79),
    velocity=st.sampled_from([0, 1, 70, 127]),
)
PEDALS = st.builds(
    Message,
    st.just("control_change"),
    control=st.sampled_from([64, 67]),
    value=st.sampled_from([0, 127]),
)
GAPS = st.sampled_from([0, 0.01, 0.2, 0.5, 3])


@pytest.fixture(scope="module")
def scores(tmp_path_factory):
    path = tmp_path_factory.mktemp("ornate") / "score.musicxml"
    path.write_text(ORNATE)
    return [load_score(source) for source in (path, "example:minuet", "example:silent-night")]


@given(
    st.sampled_from([0, 0, 1, 2]),
    st.lists(
        st.tuples(GAPS, st.one_of(st.none(), st.none(), KEYS, PEDALS)), min_size=1, max_size=50
    ),
    st.builds(
        make_settings,
        start=st.sampled_from(["cue", "now"]),
        latency=st.sampled_from([0, 30, 100, 1000]),
        lead=st.sampled_from([0, 0.5, 0.8, 1]),
        count_in=st.integers(0, 1),
        clock=st.sampled_from(["on", "off"]),
        pedal=st.sampled_from(["written", "off"]),
        transpose=st.sampled_from([0, 0, 24]),
    ),
    st.lists(GAPS, max_size=12),
    st.floats(0, 1),
)
def test_any_input_leaves_nothing_down_and_the_future_changes_nothing(
    scores, which, steps, settings, rehearsed, share
):
    """A step with no message stands for the soloist's next right note, which is never released."""
    score = scores[which]
    now = 0.0
    messages = []
    melody = iter([note.pitch for note in score.notes if (note.part, note.staff) == (0, 1)] * 10)
    for gap, message in steps:
        now += gap
        messages.append(
            TimedMessage(
                now, message or Message("note_on", note=next(melody) + settings.piece.transpose)
            )
        )
    expected = [
        [
            PlayedChord(4.0 + i, seconds, 64)
            for i, seconds in enumerate(np.cumsum(rehearsed).tolist())
        ]
    ]
    cut = share * now
    full, short = (
        replay(
            assemble_for_midi(score, settings, expected), Performance(tuple(take))
        ).accompaniment.messages
        for take in (messages, [timed for timed in messages if timed.seconds < cut])
    )
    for output in full, short:
        assert not keys_left_down(message for _, message in output)
        assert [0, *(message.value for _, message in output if message.is_cc(64))][-1] == 0
    assert [timed for timed in full if timed.seconds < cut] == [
        timed for timed in short if timed.seconds < cut
    ]
