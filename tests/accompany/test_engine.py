import random
from itertools import pairwise

import pytest
from mido import Message

from accompanist.accompany.assembly import assemble_for_midi
from accompanist.settings.model import make_settings
from tests.accompany.music import BASS, EIGHTHS, MELODY, SOFT_PEDAL, about, sent, strikes, words
from tests.playing import evenly, keys_left_down, pitch


@pytest.mark.parametrize("gap", [0.3, 0.5, 0.9])
def test_it_plays_every_note_once_at_the_soloists_tempo(study, gap):
    played = strikes(study, evenly(MELODY, gap))
    assert [key for _, key in played][-40:] == BASS[8:]
    assert [seconds for seconds, _ in played][-40:] == pytest.approx(
        [1 + i * gap / 2 for i in range(8, 48)], abs=0.02
    )


def test_it_follows_a_ritardando(study):
    times = [1 + 0.5 * i + 0.008 * i * i for i in range(24)]
    played = strikes(
        study, [(seconds, key) for seconds, (_, key) in zip(times, evenly(MELODY), strict=True)]
    )
    assert [seconds for seconds, _ in played[::2]] == pytest.approx(times, abs=0.02)
    assert [seconds for seconds, _ in played[1:-1:2]] == pytest.approx(
        [(a + b) / 2 for a, b in pairwise(times)], abs=0.04
    )


def test_a_wrong_note_on_time_changes_nothing(study):
    assert strikes(study, evenly(MELODY.replace("B5 G5", "B5 G#5"))) == strikes(
        study, evenly(MELODY)
    )


def test_it_goes_on_over_a_note_that_is_left_out(study):
    played = strikes(study, evenly(MELODY.replace("B5 G5", "B5 -")))
    assert {key: seconds for seconds, key in played}[BASS[20]] == pytest.approx(6.0, abs=0.03)
    assert [key for _, key in played] == sorted({key for _, key in played})


def test_it_catches_up_without_a_burst(study):
    played = strikes(study, evenly(words(MELODY, 0, 5)) + evenly(words(MELODY, 6), start=3.2))
    assert (
        min(third - first for (first, _), (third, _) in zip(played, played[2:], strict=False))
        > 0.25
    )
    assert played[-32:] == about([(3.2 + (i - 12) / 4, BASS[i]) for i in range(16, 48)], 0.06)


def test_chords_that_the_soloist_has_passed_while_it_waited_are_not_played(study):
    played = strikes(study, evenly(words(MELODY, 0, 8) + " - - " + words(MELODY, 10)), lead=0)
    assert [key for _, key in played] == BASS[:16] + BASS[20:]


def test_it_stops_soon_and_lets_go(study):
    messages = sent(study, evenly(words(MELODY, 0, 8))).messages
    missing_note_seconds = 5.0
    assert 0 <= messages[-1].seconds - missing_note_seconds <= 1.2
    assert not keys_left_down(message for _, message in messages)


@pytest.mark.parametrize("resume", [0, 4, 11, 12, 16])
def test_it_comes_back_in_wherever_the_soloist_resumes(study, resume):
    played = strikes(study, evenly(words(MELODY, 0, 12)) + evenly(words(MELODY, resume), start=12))
    expected = [(12 + (i - 2 * resume) / 4, BASS[i]) for i in range(2 * resume + 4, 48)]
    assert [key for seconds, key in played if seconds > 12.9] == [key for _, key in expected]
    assert [seconds for seconds, _ in played if seconds > 12.9] == pytest.approx(
        [s for s, _ in expected], abs=0.03
    )


def test_latency_sends_early(study):
    played = strikes(study, evenly(MELODY), latency=150)
    assert [seconds for seconds, _ in played[4:]] == pytest.approx(
        [0.85 + i / 4 for i in range(4, 48)], abs=0.02
    )


def test_with_no_lead_nothing_goes_past_an_unplayed_note(study):
    assert [key for _, key in strikes(study, evenly("C5 D5"), lead=0)] == BASS[:4]


def test_an_introduction_waits_for_its_cue(song):
    assert strikes(song, []) == []
    assert strikes(song, [], extra=[(2.0, SOFT_PEDAL)])[:4] == evenly("C2 D2 E2 F2", start=2)
    assert strikes(song, [], start="now")[:4] == evenly("C2 D2 E2 F2", start=0)
    assert strikes(song, [], start="now", tempo=60)[:4] == evenly("C2 D2 E2 F2", gap=1, start=0)


def test_introduction_interlude_and_postlude_are_played_alone(song):
    played = strikes(song, evenly("C5 D5 E5 F5 - - - - G5", start=2), start="now")
    expected = evenly("C2 D2 E2 F2 G2 A2 B2 C3 D3 E3 F3 G3 A3 - B3", start=0)
    assert played == about(expected, 0.12)


def test_a_soloist_who_comes_straight_in_is_followed(song):
    assert strikes(song, evenly("C5 D5 E5 F5"))[:4] == about(evenly("G2 A2 B2 C3"))


def test_two_notes_of_the_soloist_cut_the_introduction_short(song):
    played = strikes(song, evenly("C5 D5 E5 F5", start=0.2), start="now")
    assert [note for note in played if note[0] > 0.6][:3] == about(
        evenly("A2 B2 C3", start=0.7), 0.07
    )


def test_a_stray_key_does_not_end_the_introduction(song):
    assert strikes(song, [(0.7, pitch("F#1"))], start="now")[:4] == evenly("C2 D2 E2 F2", start=0)


def test_start_now_without_an_introduction_waits(study):
    assert strikes(study, [], start="now") == []


def test_the_soft_pedal_is_no_cue_in_the_middle_of_a_piece(song):
    notes = evenly("C5 D5 E5")
    assert strikes(song, notes, extra=[(9.0, SOFT_PEDAL)]) == strikes(song, notes)


@pytest.mark.parametrize("repeat", [True, False])
def test_a_repeat_may_be_taken_or_left(score_of, repeat):
    score = score_of("{tempo 120} C5 D5 E5 F5 {end} | A5 B5 C6 D6", "C3:2 D3 | E3:2 F3")
    played = strikes(score, evenly("C5 D5 E5 F5 " * (1 + repeat) + "A5 B5 C6 D6"))
    assert played == about(evenly("C3 D3 " * (1 + repeat) + "E3 F3", gap=1))


def test_where_both_ways_begin_alike_it_takes_the_written_one(score_of):
    score = score_of("{tempo 120} C5 D5 E5 F5 {end} | C5 B4 A4 G4", "C3:4 | E3:4")
    assert strikes(score, evenly("C5 D5 E5 F5 C5 D5 E5 F5 C5 B4 A4 G4")) == about(
        evenly("C3 C3 E3", gap=2)
    )


def test_it_holds_a_fermata_for_as_long_as_the_soloist_does(score_of):
    score = score_of("{tempo 120} C5 D5,fermata E5 F5", "C3 D3,fermata E3 F3")
    messages = sent(score, evenly("C5 D5 - - - E5 F5")).messages
    assert [(seconds, m.type) for seconds, m in messages if m.note in (50, 52)][:3] == about(
        [(1.5, "note_on"), (3.5, "note_off"), (3.5, "note_on")]
    )


def test_grace_notes_come_before_their_beat(score_of):
    played = strikes(
        score_of("{tempo 120} C5 D5 E5 F5", "C3:2 A2,grace B2,grace C3:2"), evenly("C5 D5 E5 F5")
    )
    assert [key for _, key in played] == [48, 45, 47, 48]
    assert 1.8 < played[1][0] < played[2][0] < played[3][0] == pytest.approx(2, abs=0.03)


@pytest.mark.parametrize(("grace_seconds", "main_seconds"), [(2, 2.45), (1.85, 2)])
def test_the_soloists_grace_note_may_come_on_the_beat_or_before_it(
    score_of, grace_seconds, main_seconds
):
    score = score_of("{tempo 120} C5 D5 F5,grace E5:2 | G5:4", "C3 D3 E3 F3 | G3:4")
    played = strikes(
        score, [*evenly("C5 D5 - - G5"), (grace_seconds, pitch("F5")), (main_seconds, pitch("E5"))]
    )
    assert [seconds for seconds, _ in played] == pytest.approx([1, 1.5, 2, 2.5, 3], abs=0.06)


def test_cues_of_the_solo_are_not_played_nor_waited_for(score_of):
    parts = {
        "Voice": ["{tempo 120} C5:2 D5 | E4:1,cue F4,cue G4,cue A4,cue | E5:4"],
        "Piano": ["C5:2,cue C3 | E4 F4 G4 A4 | C3:4"],
    }
    played = strikes(score_of(parts=parts), evenly("C5 - D5 - - - - - E5"))
    assert played == about(evenly("- - C3 - E4 F4 G4 A4 C3"), 0.2)


def test_loudness_follows_the_soloist_from_below(study):
    soft, loud = (
        sent(study, evenly(MELODY), velocity=v).key_presses()[-1].message.velocity
        for v in (40, 100)
    )
    assert 25 < soft < 40 and 75 < loud < 100


def test_silence_releases_keys_and_pedals(study):
    source = assemble_for_midi(study, make_settings(channel=3))
    engine = source.engine
    source.receive(Message("note_on", note=72), 1.0)
    sounding = engine.due(1.05)
    closing = engine.silence()
    assert keys_left_down(sounding) == {(2, BASS[0])} and not keys_left_down(sounding + closing)
    assert {(m.channel, m.control, m.value) for m in closing if m.is_cc()} == {
        (2, 64, 0),
        (2, 66, 0),
        (2, 67, 0),
    }
    assert engine.next_deadline() is None


def test_noodling_gets_no_accompaniment_and_the_piece_does_again(study):
    rng = random.Random(0)
    noodles = [(0.3 * i, rng.choice([key for _, key in evenly(MELODY)])) for i in range(100)]
    played = strikes(study, noodles + evenly(MELODY, start=35))
    assert [seconds for seconds, _ in played if 5 < seconds < 35] == []
    assert [key for _, key in played][-32:] == BASS[16:]


def test_after_two_improvised_bars_it_joins_in_again_within_a_bar(study):
    written = [note for note in evenly(MELODY) if not 5 <= note[0] < 9]
    flourish = evenly("D6 C#6 A#5 G#5 D#6 F#6 E6 C#6 " * 2, gap=0.25, start=5)
    assert [key for _, key in strikes(study, written + flourish)][-10:] == BASS[-10:]


VERSES = (
    "{tempo 120} C5 D5 E5 F5 | G5 A5 B5 C6 | {ending 1} R:4 {end} | {ending 2} R:4",
    "C2:4 | D2:4 | E2:4 | F2:4",
)
VERSE = "C5 D5 E5 F5 G5 A5 B5 C6"


@pytest.mark.parametrize(
    "before", ["C5 D5 E5 F5 G5 A5", f"{VERSE} - - - - {VERSE}"], ids=["broken off", "sung through"]
)
def test_starting_again_from_the_top_gets_the_first_ending(score_of, before):
    assert strikes(score_of(*VERSES), evenly(before) + evenly(VERSE, start=30))[-1] == (
        pytest.approx(34, abs=0.05),
        pitch("E2"),
    )


@pytest.mark.parametrize("touched", ["C5", "E5", "F5", "G5", "A#3"])
@pytest.mark.parametrize("seconds", [3.8, 9.7], ids=["interlude", "postlude"])
def test_one_touched_key_does_not_cut_the_accompaniments_own_music_short(
    score_of, touched, seconds
):
    melody = "{tempo 120} C5 D5 E5 F5 | R:4 | R:4 | G5:4 | R:4 | R:4"
    score = score_of(melody, "C2:2 D2 | E2:2 F2 | G2:2 A2 | B2:2 C3 | D3:2 E3 | F3:2 G3")
    played = strikes(score, [*evenly("C5 D5 E5 F5"), (seconds, pitch(touched)), (7.0, pitch("G5"))])
    assert [key for _, key in played] == [
        key for _, key in evenly("C2 D2 E2 F2 G2 A2 B2 C3 D3 E3 F3 G3")
    ]


def test_one_hand_of_a_solo_for_two_is_accompanied_in_full(score_of):
    left = " | ".join(["C4:.5 E4 G4 E4 D4 F4 A4 F4"] * 6)
    played = strikes(
        score_of(parts={"Primo": ["{tempo 120} " + MELODY, left], "Secondo": [EIGHTHS]}),
        evenly(MELODY),
    )
    assert [key for _, key in played][-40:] == BASS[8:]


@pytest.mark.parametrize("notes_a_second", [5, 8, 12])
def test_a_trill_that_resolves_onto_its_own_pitch_does_not_delay_the_beat(score_of, notes_a_second):
    score = score_of(
        "{tempo 120} E5 G5 F5 D5 | B4:4,trill | C5:2 E5:2", "C3:4 | G2:4 | C2:1 E2 G2:2"
    )
    trill = evenly("C5 B4 " * notes_a_second, 1 / notes_a_second, start=3)
    played = strikes(score, evenly("E5 G5 F5 D5 - - - - C5 - E5") + trill)
    assert [key for _, key in played] == [48, 43, 36, 40, 43]
    assert [seconds for seconds, _ in played] == pytest.approx([1, 3, 5, 5.5, 6], abs=0.15)


def test_trying_a_few_keys_beforehand_does_not_spoil_the_start(study):
    played = strikes(study, evenly("F#3 A#3 C#4 G#2", start=0) + evenly(MELODY, start=30))
    assert [key for _, key in played][-46:] == BASS[2:]


def test_a_fermata_of_the_accompaniment_alone_is_held(score_of):
    score = score_of("{tempo 120} R:4 | C5:4", "C3 D3,fermata E3 F3 | G3:4")
    assert strikes(score, [], start="now")[:4] == evenly("C3 D3 - E3 F3", start=0)


def test_a_tie_into_a_second_ending_is_neither_waited_for_nor_struck_again(score_of):
    score = score_of(
        "{tempo 120} C5 D5 E5 F5,tie | {ending 1} F5,tied G5 A5 B5 {end} "
        "| {ending 2} F5,tied E5 D5 C5",
        "C2:4,tie | C2:4,tied | C2:4,tied & G3:1 r:3",
    )
    played = strikes(score, evenly("C5 D5 E5 F5 - G5 A5 B5 C5 D5 E5 F5 - E5 D5 C5"))
    assert played == about([(1, 36), (5, 36), (7, 55)])


def test_a_short_note_does_not_cut_a_long_one_on_the_same_key(score_of):
    messages = sent(
        score_of("{tempo 120} C5 D5 E5 F5", "C3:4 & r:1 C3:.5 r:2.5"), evenly("C5 D5 E5 F5")
    ).messages
    assert [seconds for seconds, _ in messages] == pytest.approx([1, 1.5, 1.5, 2.95], abs=0.06)
