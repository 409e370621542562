"""Loudness, lengths, ornaments and pedal."""

import itertools

import numpy as np
import pytest
from mido import Message

from tests.accompany.music import MELODY, sent, sounded, words
from tests.playing import evenly, pitch

TUNE = "C5 D5 E5 F5 | G5 A5 B5 C6"


@pytest.fixture
def under_tune(score_of):
    """The notes of an accompaniment to two bars of quarter notes."""

    def under_tune(left, tempo=120, **options):
        return sounded(
            score_of(f"{{tempo {tempo}}} {TUNE}", left), evenly(TUNE, 60 / tempo), **options
        )

    return under_tune


def names(text):
    return [pitch(name) for name in text.split()]


@pytest.mark.parametrize("velocity", [25, 45, 70, 100, 127])
def test_it_stays_below_the_melody_and_near_it(study, velocity):
    velocities = [v for *_, v in sounded(study, evenly(MELODY), velocity=velocity)]
    assert max(velocities) < velocity and np.mean(velocities) > 0.6 * velocity


def test_written_dynamics_of_its_own_part_are_played(score_of):
    def velocities(marks):
        piano = f"{{p}} C3 C3 C3 C3 | {marks} C3 C3 C3 C3"
        return [
            v
            for *_, v in sounded(
                score_of(parts={"Flute": [TUNE], "Piano": [piano]}), evenly(TUNE, 0.6)
            )
        ]

    assert velocities("{f}")[5] - 6 > velocities("")[5] > velocities("{ppp}")[5]


def test_an_introduction_has_its_written_dynamics(score_of):
    score = score_of("R:4 | R:4 | C5:4", "{pp} C3 C3 C3 C3 | {ff} C3 C3 C3 C3 | C3:4")
    velocities = [v for *_, v in sounded(score, [], start="now")]
    assert max(velocities[:4]) < 45 and min(velocities[4:8]) > 70


def test_a_chord_is_voiced_with_its_inner_notes_softest(under_tune):
    low, second, third, top = (v for *_, v in under_tune("C3:4 | C3+E3+G3+C4:4")[1:])
    assert max(second, third) < top and min(second, third) < low


@pytest.mark.parametrize("tempo", [40, 120])
def test_lengths_follow_articulation_and_tempo(under_tune, tempo):
    notes = under_tune("C3 D3 E3,staccato F3 | G3,slur A3 B3,slurred C4", tempo)
    gaps = {
        key: following[0] - release for (_, release, key, _), following in itertools.pairwise(notes)
    }
    assert 0 < gaps[pitch("F3")] < 0.09 and 0 < gaps[pitch("B3")] < 0.09
    assert -0.03 < gaps[pitch("G3")] <= 0 and -0.03 < gaps[pitch("A3")] <= 0
    assert notes[2][1] - notes[2][0] == pytest.approx(min(30 / tempo, 0.3), abs=0.03)


def test_a_repeated_key_has_time_to_rise(under_tune):
    notes = under_tune("C3:.5,slur" + " C3" * 7 + " | " + "C3:.5 " * 7 + "C3,slurred")
    assert min(following[0] - note[1] for note, following in itertools.pairwise(notes)) > 0.02


@pytest.mark.parametrize("tempo", [40, 80, 160])
def test_a_trill_has_one_speed_fills_its_note_and_ends_on_it(under_tune, tempo):
    *trill, after = under_tune("r:2 C3,trill | G2:4", tempo)
    assert [key for _, _, key, _ in trill] == names("C3 D3") * (len(trill) // 2) + names("C3")
    assert np.diff([onset for onset, *_ in trill]) == pytest.approx(0.085, abs=0.005)
    assert 0 < after[0] - trill[-1][0] < 0.3


@pytest.mark.parametrize(
    ("sign", "played"),
    [("mordent", "E3 D3 E3"), ("inverted-mordent", "E3 F3 E3"), ("turn", "F3 E3 D3 E3")],
)
@pytest.mark.parametrize("tempo", [40, 120])
def test_short_ornaments_are_quick_and_their_last_note_is_held(under_tune, sign, played, tempo):
    notes = under_tune(f"r:2 E3,{sign} | R:4", tempo)
    assert [key for _, _, key, _ in notes] == names(played)
    assert notes[-1][0] - notes[0][0] < 0.3 and notes[-1][1] - notes[0][0] > 1.8 * 60 / tempo


def test_a_trill_that_hidden_notes_spell_out_keeps_its_speed_too(under_tune):
    spelled = "r:2 " + "C3:.25,hidden D3,hidden " * 4
    assert under_tune(f"r:2 C3,trill & {spelled} | G2:4", 40) == under_tune(
        "r:2 C3,trill | G2:4", 40
    )


def test_a_delayed_turn_comes_at_the_end_of_its_note(under_tune):
    notes = under_tune("r:2 E3,delayed-turn | F3:4", 60)
    assert [key for _, _, key, _ in notes] == names("E3 F3 E3 D3 E3 F3")
    assert notes[0][1] - notes[0][0] > 1.4 and 0 < notes[-1][0] - notes[-2][0] < 0.25


def test_an_ornament_on_a_very_short_note_is_left_out(under_tune):
    assert [key for _, _, key, _ in under_tune("r:2 E3:.25,turn r:1.75 | R:4")] == names("E3")


@pytest.mark.parametrize("tempo", [40, 120])
def test_an_arpeggio_rolls_upwards_and_is_held_together(under_tune, tempo):
    notes = under_tune("R:4 | C3+E3+G3+C4:2,arpeggio r", tempo)
    assert [key for _, _, key, _ in notes] == names("C3 E3 G3 C4")
    assert np.diff([onset for onset, *_ in notes]) == pytest.approx(0.035, abs=0.002)
    assert len({release for _, release, _, _ in notes}) == 1


def test_a_free_tremolo_alternates_two_chords_or_repeats_one(under_tune):
    two = under_tune("R:4 | C2:2,tremolo-start C3,tremolo-stop")
    assert [key for _, _, key, _ in two][:20] == names("C2 C3") * 10 and len(two) <= 24
    one = under_tune("R:4 | C2+G2:4,tremolo-single")
    assert [key for _, _, key, _ in one] == names("C2 G2") * (len(one) // 2) and 40 <= len(
        one
    ) <= 48


def test_a_measured_tremolo_is_notes_in_tempo(under_tune):
    notes = under_tune("r:2 C3,eighths | G2:1,sixteenths r:3", 60)
    assert [onset for onset, *_ in notes] == pytest.approx(
        [3, 3.5, 4, 4.5, 5, 5.25, 5.5, 5.75], abs=0.05
    )


PEDALLED = "{pedal start} C3:2 E3 | {pedal change} G3:2 {pedal stop} A3"


def pedalling(score, notes, **options):
    return [
        (seconds, m.value) for seconds, m in sent(score, notes, **options).messages if m.is_cc(64)
    ]


def test_the_written_pedal_is_changed_just_after_each_chord(score_of):
    times, values = zip(
        *pedalling(score_of("{tempo 120} " + TUNE, PEDALLED), evenly(TUNE)), strict=True
    )
    assert values == (127, 0, 127, 0) and times == pytest.approx((1.11, 3, 3.11, 4), abs=0.04)


def test_the_pedal_rises_when_the_soloist_stops_and_goes_down_where_they_resume(score_of):
    notes = evenly("C5 D5") + evenly(words(TUNE, 1), start=10)
    changes = pedalling(score_of("{tempo 120} " + TUNE, PEDALLED), notes)
    assert [value for _, value in changes] == [127, 0] * 3 and changes[1][0] < 4 < 10 < changes[2][
        0
    ] < 11


def test_it_does_not_lift_the_pedal_under_the_soloists_foot(score_of):
    foot = [(s, Message("control_change", control=64, value=v)) for s, v in ((1.5, 127), (6, 0))]
    assert pedalling(score_of("{tempo 120} " + TUNE, PEDALLED), evenly(TUNE), extra=foot)[1:] == [
        (6, 0)
    ]


def test_the_pedal_can_be_off_or_the_soloists(score_of):
    score = score_of(TUNE, PEDALLED)
    foot = [(s, Message("control_change", control=64, value=v)) for s, v in ((1.2, 90), (2, 0))]
    assert pedalling(score, evenly(TUNE), extra=foot, pedal="off") == []
    assert pedalling(score, evenly(TUNE), extra=foot, pedal="follow") == [(1.2, 90), (2, 0)]


@pytest.mark.parametrize(("channel", "release"), [(1, 4.0), (2, 2.0)])
def test_its_release_waits_for_a_soloist_who_holds_that_key_on_the_same_channel(
    score_of, channel, release
):
    score = score_of("{tempo 120} E5:1 C4:3 | G4:4", "C4:2 r | R:4")
    holding = [(1.5, Message("note_on", note=60)), (4.0, Message("note_off", note=60))]
    ((_, released, _, _),) = sounded(score, [(1, 76), (3, 67)], extra=holding, channel=channel)
    assert released == pytest.approx(release, abs=0.1)
