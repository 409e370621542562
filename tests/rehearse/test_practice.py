from contextlib import suppress
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mido import Message

from accompanist import AccompanistError, load_score
from accompanist.accompany.expectation import PlayedChord
from accompanist.midi.performance import SOLOIST_CHANNEL, is_key_press
from accompanist.settings.model import make_settings
from tests.playing import keys_left_down, take
from tests.rehearse.pupil import Pupil, keys

BARS = ["C5 D5 E5 F5", "G5 A5 B5 C6", "D6 B5 G5 E5", "F5 D5 B4 G4", "C5 D5 E5 F5", "A4 B4 C5:2"]
LEFT = "C3:2 D3 | E3:2 F3 | G3:2 A3 | B3:2 G2 | A2:2 B2 | F2:2 C2"
LOOP = f"{BARS[1]} {BARS[2]}"


@pytest.fixture
def score(score_of):
    return score_of("{tempo 120} " + " | ".join(BARS), LEFT)


def test_it_follows_and_marks_right_and_wrong_notes(score):
    pupil = Pupil(score)
    assert pupil.status["state"] == "ready"
    assert pupil.cursor == (1, 0)
    assert pupil.status["next_keys"] == keys("C5")
    pupil.play("C5 D5 E5 F5 G5 G#5 B5")
    assert pupil.marks() == (keys("C5 D5 E5 F5 G5 B5"), keys("G#5"))
    assert pupil.status["state"] == "following"
    assert pupil.cursor == (2, 2)
    assert pupil.status["tempo"] == 120
    pupil.wait(5)
    assert pupil.status["state"] == "waiting"


def test_a_restart_wipes_the_marks_from_there_on(score):
    pupil = Pupil(score)
    pupil.play(f"{BARS[0]} {BARS[1]} D6 Bb5")
    pupil.wait(3)
    pupil.play("G5 A5 B5")
    assert pupil.marks() == (keys(f"{BARS[0]} G5 A5 B5"), [])
    assert pupil.cursor == (2, 2)


@pytest.mark.parametrize("mode", ["follow", "wait", "steady"])
def test_a_seek_moves_cursor_follower_and_accompaniment_even_to_a_bar_that_has_a_twin(score, mode):
    pupil = Pupil(score, mode=mode)
    pupil.session.seek(4)
    assert pupil.cursor == (5, 0)
    pupil.play(BARS[4])
    assert pupil.heard()[:2] == keys("A2 B2")
    assert pupil.cursor[0] in (5, 6)
    assert {
        pupil.notes[update["id"]].bar for update in pupil.updates if update["type"] == "mark"
    } == {4}


@pytest.mark.parametrize("mode", ["follow", "wait", "steady"])
def test_an_introduction_is_shown_and_played(score_of, mode):
    pupil = Pupil(score_of("R:4 | R:4 | D5:4", "C3:4 | E3:4 | G3:4"), mode=mode)
    assert pupil.cursor == (1, 0)
    pupil.session.start(0.0)
    pupil.wait(20)
    assert pupil.heard()[:2] == keys("C3 E3")
    assert pupil.status["bar"] == (1 if mode == "follow" else 2)


@pytest.mark.parametrize("mode", ["follow", "wait"])
def test_a_pause_holds_at_the_end_of_a_loop(score, mode):
    pupil = Pupil(score, mode=mode, loop=(1, 2), step=4)
    pupil.play(LOOP.removesuffix("E5"))
    pupil.play("E5", gap=0.1)
    pupil.session.pause()
    pupil.wait(9)
    assert pupil.status["clean_passes"] == 1
    assert pupil.cursor == (2, 0)
    assert pupil.struck(clicks=True) == []


def test_a_learned_tempo_counts_only_in_free_time(score):
    pupil = Pupil(score)
    pupil.session.expect([[PlayedChord(quarter, quarter * 0.75, 70) for quarter in range(16)]])
    assert pupil.status["tempo"] == 80
    pupil.choose(mode="steady")
    assert pupil.status["tempo"] == 120
    assert pupil.session.choices.speed is None


@pytest.mark.parametrize(("mode", "shown"), [("follow", 2), ("steady", 2), ("wait", 3)])
def test_one_can_start_in_a_bar_of_rests(score_of, mode, shown):
    score = score_of("C5:3 | R:3 | R:3 | D5:3", "C3:3 | R:3 | R:3 | D3:3", meter="3/4")
    pupil = Pupil(score, mode=mode)
    pupil.session.seek(2)
    assert pupil.status["bar"] == shown
    assert pupil.status["own_bar"] == 2
    assert pupil.status["next_keys"] == keys("D5")


def test_a_wrong_first_note_after_a_seek_stays_there(score):
    pupil = Pupil(score)
    pupil.session.seek(4)
    pupil.play("C#5 D5 E5 F5")
    assert pupil.cursor == (5, 3)
    assert pupil.marks() == (keys("D5 E5 F5"), keys("C#5"))


@pytest.mark.parametrize("mode", ["follow", "wait"])
@pytest.mark.parametrize(
    "between", ["", "- - - - - -", "F5 - - -"], ids=["in time", "after a pause", "to the downbeat"]
)
def test_a_loop_goes_round(score, mode, between):
    pupil = Pupil(score, mode=mode, loop=(1, 2))
    pupil.play(f"{LOOP} {between} " * 3)
    pupil.wait(3)
    assert pupil.heard() == keys("E3 F3 G3 A3") * 3
    assert pupil.status["passes"] == 3
    assert pupil.status["clean_passes"] == 3
    assert pupil.cursor == (2, 0)
    assert pupil.marks() == (keys(LOOP), [])


@pytest.mark.parametrize("mode", ["follow", "wait"])
def test_only_a_clean_pass_steps_the_tempo(score, mode):
    pupil = Pupil(score, mode=mode, loop=(1, 2), step=4)
    tempos = []
    for attempt in (LOOP, LOOP.replace("A5", "G#5 A5"), LOOP):
        pupil.play(attempt)
        pupil.wait(4)
        tempos.append(round(120 * pupil.session.choices.speed))
    assert tempos == [124, 124, 128]
    clicks = [when for when, _ in pupil.struck(clicks=True)]
    assert clicks[-1] - clicks[-2] == pytest.approx(60 / 128)


def test_a_pass_with_a_note_left_out_is_not_clean(score):
    pupil = Pupil(score, loop=(1, 2))
    pupil.play(LOOP.replace("A5", "-") + " - - -")
    assert pupil.status["passes"] == 1
    assert pupil.status["clean_passes"] == 0


def test_a_pass_that_is_broken_off_does_not_spoil_the_next(score):
    pupil = Pupil(score, loop=(1, 2))
    pupil.play(f"{BARS[1]} D6 Bb5 - - - - {LOOP} - - -")
    assert pupil.status["passes"] == 2
    assert pupil.status["clean_passes"] == 1


def test_it_comes_along_out_of_a_loop(score):
    pupil = Pupil(score, loop=(1, 1))
    pupil.play(" ".join(BARS[1:5]))
    assert pupil.cursor[0] == 5
    assert pupil.heard()[-4:] == keys("B3 G2 A2 B2")


def test_a_loop_that_the_accompaniment_opens_is_led_in_each_time(score_of):
    score = score_of("{tempo 120} r E5 G5 C6 | r F5 A5 D6 | C6:4", "C3:4 | D3:4 | E3:4")
    pupil = Pupil(score, loop=(1, 1))
    assert pupil.status["has_lead_in"]
    pupil.session.start(pupil.now)
    pupil.play("- F5 A5 D6 " * 3)
    pupil.wait(9)
    assert pupil.heard() == keys("D3") * 4
    gaps = [later - earlier for (earlier, _), (later, _) in pairwise(pupil.struck())]
    assert gaps == pytest.approx([2, 2, 2], abs=0.1)


def test_a_loop_across_a_repeat_sign_goes_straight_on(score_of):
    score = score_of("C5:4 | D5:4 {end} | E5:4 | F5:4", "C3:4 | D3:4 | E3:4 | F3:4")
    pupil = Pupil(score, loop=(1, 2))
    pupil.session.listen()
    pupil.wait(30)
    assert sorted(pupil.heard()) == keys("D3 E3 D5 E5")
    assert pupil.session.looped_bars == [1, 2]


def test_a_click_outside_the_loop_ends_it_and_one_inside_does_not(score):
    pupil = Pupil(score, loop=(1, 2))
    pupil.session.seek(2)
    assert pupil.session.choices.loop == (1, 2)
    assert pupil.cursor == (3, 0)
    pupil.session.seek(4)
    assert pupil.session.choices.loop is None
    assert pupil.cursor == (5, 0)


def test_waiting_holds_until_every_note_of_the_chord_has_come(score_of):
    pupil = Pupil(score_of("C5+E5+G5:2 D5:2", "C3:1 E3 G3 B3"), mode="wait")
    pupil.play("G5 F5 C5 C5", gap=2)
    assert pupil.heard() == []
    assert pupil.cursor == (1, 0)
    assert pupil.marks()[1] == keys("F5")
    pupil.play("E5", gap=9)
    assert pupil.heard() == keys("C3 E3")
    assert pupil.cursor == (1, 2)
    assert pupil.status["next_keys"] == keys("D5")


def test_waiting_lets_ornaments_be_played_or_left(score_of):
    score = score_of("C5:1,trill A5,grace G5 F5,mordent B4", "C3:4")
    for playing in ("C5 D5 C5 D5 A5 G5 F5 E5 F5 B4", "C5 G5 F5 B4"):
        pupil = Pupil(score, mode="wait")
        pupil.play(playing, gap=0.1)
        pupil.wait(9)
        assert pupil.status["state"] == "finished"
        assert pupil.marks()[1] == []


def test_no_single_note_blocks_the_wait_mode(score):
    pupil = Pupil(score, mode="wait")
    pupil.play("C5 - E5 F5")
    assert pupil.cursor == (1, 1)
    pupil.play("G5 A5")
    assert pupil.cursor == (2, 2)
    assert pupil.marks() == (keys("C5 E5 F5 G5 A5"), [])
    pupil.session.skip(pupil.now)
    assert pupil.cursor == (2, 3)


def test_the_wait_mode_comes_along_to_a_restart_but_not_to_a_search_for_the_note(score):
    pupil = Pupil(score, mode="wait")
    pupil.play(f"{BARS[0]} {BARS[1]} D6 A5 C6 G5 A5 Bb5", gap=1)
    assert pupil.cursor == (3, 1)
    pupil.wait(2)
    pupil.play("G5 A5")
    pupil.play("- - - C5 D5 E5 F5 G5")
    assert pupil.cursor == (2, 1)
    assert pupil.marks() == (keys(f"{BARS[0]} G5"), [])


def test_steady_counts_in_and_keeps_its_tempo_whatever_is_played(score):
    pupil = Pupil(score, mode="steady", speed=0.5)
    pupil.session.start(0.0)
    pupil.wait(4.2)
    pupil.play("C5 D#5 - F5", gap=1)
    pupil.wait(30)
    assert pupil.struck(clicks=True) == [
        (pytest.approx(beat), 77 if beat % 4 else 76) for beat in range(28)
    ]
    assert [when for when, _ in pupil.struck()] == pytest.approx(range(4, 28, 2))
    assert pupil.marks() == (keys("C5 F5"), keys("D#5"))
    assert pupil.status["state"] == "finished"


def test_a_steady_loop_gets_faster_and_stops_when_nobody_plays(score):
    pupil = Pupil(score, mode="steady", loop=(1, 2), step=8)
    pupil.play(LOOP)
    pupil.wait(60)
    assert pupil.status["clean_passes"] == 1
    assert pupil.status["state"] == "ready"
    assert pupil.heard() == keys("E3 F3 G3 A3") * 4
    assert pupil.struck()[5][0] - pupil.struck()[4][0] == pytest.approx(2 * 60 / 128)


def test_the_steady_tempo_changes_on_the_way(score):
    pupil = Pupil(score, mode="steady")
    pupil.play("C5 D5 E5")
    pupil.choose(speed=0.5)
    pupil.wait(3)
    assert [when for when, _ in pupil.struck()] == pytest.approx([0, 1, 2.5, 4.5])


@pytest.mark.parametrize("mode", ["follow", "wait", "steady"])
def test_a_pause_stops_the_sound_and_keeps_the_place_and_marks(score, mode):
    pupil = Pupil(score, mode=mode)
    pupil.play("C5 D5 E5 F5 G5", gap=0.45)
    before = pupil.cursor, pupil.marks()
    pupil.session.pause()
    pupil.wait(9)
    assert (pupil.cursor, pupil.marks()) == before
    assert not pupil.status["is_running"]
    assert not keys_left_down(message for _, message in pupil.sent)


def test_hearing_a_passage_plays_both_hands_and_gives_the_cursor_back(score):
    pupil = Pupil(score, loop=(1, 1), transpose=2)
    pupil.session.listen()
    pupil.play("C4 C4 C4")
    assert pupil.status["state"] == "listening"
    assert pupil.cursor == (2, 3)
    pupil.wait(3)
    assert sorted(pupil.heard()) == sorted(key + 2 for key in keys(f"E3 F3 {BARS[1]}"))
    assert pupil.status["state"] == "ready"
    assert pupil.cursor == (2, 0)
    assert pupil.marks() == ([], [])


@pytest.mark.parametrize("way", ["transposed", "written"])
def test_show_me_is_followed_through_its_slip_and_restart(way):
    pupil = Pupil(load_score("example:minuet"), mode="wait", transpose=-3, keys=way)
    pupil.session.show()
    pupil.wait(20)
    assert pupil.status["state"] == "showing"
    assert len(pupil.marks()[0]) > 30
    pupil.wait(200)
    assert sum("interval" in update for update in pupil.updates) == 1
    assert pupil.status["state"] == "ready"
    first = {
        message.channel: message.note
        for _, message in reversed(pupil.sent)
        if is_key_press(message)
    }
    assert first[SOLOIST_CHANNEL] == keys("B4")[0]
    assert first[0] in keys("E3 G#3 B3")


def test_changing_hands_keeps_the_bar_and_a_refused_choice_changes_nothing(score):
    pupil = Pupil(score)
    pupil.play(f"{BARS[0]} G5 A5")
    with pytest.raises(AccompanistError, match="not in this score"):
        pupil.choose(solo="tuba", mode="wait")
    assert pupil.session.choices.mode == "follow"
    assert pupil.cursor == (2, 1)
    pupil.choose(solo="left")
    pupil.sent.clear()
    pupil.play("E3 F3", gap=1)
    assert pupil.heard() == keys(BARS[1])
    assert pupil.session.staves == [2]


def test_volume_scales_the_accompaniment_down_to_silence(score):
    loudest = []
    for volume in (1, 0.5, 0):
        pupil = Pupil(score)
        pupil.choose(volume=volume)
        pupil.play(BARS[0])
        velocities = [message.velocity for _, message in pupil.sent if is_key_press(message)]
        loudest.append(max(velocities, default=0))
    assert loudest == pytest.approx([loudest[0], loudest[0] / 2, 0], abs=1)
    assert loudest[0] > 30


@pytest.mark.parametrize(("way", "playing"), [("transposed", "D5 E5 F#5"), ("written", "C5 D5 E5")])
def test_transposing_moves_the_accompaniment_and_the_awaited_keys(score, way, playing):
    pupil = Pupil(score, mode="wait", transpose=2, keys=way)
    assert pupil.status["next_keys"] == keys(playing)[:1]
    pupil.play(playing)
    assert pupil.heard() == keys("D3 E3")
    assert not pupil.marks()[1]


def test_the_soft_pedal_starts_the_metronome_but_is_a_pedal_in_free_time(score):
    for mode, clicks in (("steady", 3), ("follow", 0)):
        pupil = Pupil(score, mode=mode)
        pupil.session.receive(Message("control_change", control=67, value=127), 0.0)
        pupil.wait(1.2)
        assert len(pupil.struck(clicks=True)) == clicks


_BAR = st.integers(0, 7)
_ACTIONS = st.one_of(
    st.tuples(st.just("next"), st.sampled_from([0.01, 0.3, 0.6])),
    st.tuples(st.just("next"), st.just(0.5)),
    st.tuples(st.just("strike"), st.integers(48, 80)),
    st.tuples(st.just("wait"), st.sampled_from([0.2, 3, 20])),
    st.tuples(st.just("seek"), _BAR),
    st.tuples(
        st.just("do"), st.sampled_from(["start", "pause", "skip", "listen", "show", "replay"])
    ),
    st.tuples(
        st.just("choose"),
        st.fixed_dictionaries(
            {},
            optional={
                "mode": st.sampled_from(["follow", "wait", "steady"]),
                "loop": st.none() | st.tuples(_BAR, _BAR),
                "solo": st.sampled_from(["right", "left", "all"]),
                "speed": st.sampled_from([None, 0.1, 1.3, 4]),
                "step": st.just(8),
            },
        ),
    ),
)


@settings(max_examples=150)
@given(actions=st.lists(_ACTIONS, min_size=8, max_size=40), latency=st.sampled_from([0, 80]))
def test_no_order_of_commands_and_keys_breaks_it_or_leaves_a_key_down(score_of, actions, latency):
    awkward = score_of(
        "R:4 | {start} r D5,grace C5,trill E5+G5:2,tie | "
        "{ending 1} E5+G5:4,tied {/ending 1} {end} | "
        "{ending 2} F5:4,fermata {/ending 2} | R:4 | A5:4,cue | G5:3 C5:1 B4,grace | R:4",
        "C3:4 | G3:2 C3 | R:4 | F3:4 | R:4 | D3:4 | E3:4 | C3:4",
    )
    pupil = Pupil(awkward, make_settings(latency=latency, clock="on"))
    session = pupil.session
    for action, value in actions:
        if action == "next":
            for key in pupil.status["next_keys"]:
                pupil.strike(key)
            pupil.wait(value)
        elif action in ("strike", "wait"):
            getattr(pupil, action)(value)
        elif action == "seek":
            session.seek(value)
        elif action == "choose":
            pupil.choose(**value)
        else:
            arguments = {
                "start": [pupil.now],
                "skip": [pupil.now],
                "replay": [take([(0.1, 90), (1, 91)]), 0.0],
            }
            with suppress(AccompanistError):  # nothing to show in bars of rests
                getattr(session, value)(*arguments.get(value, []))
        assert 0 <= pupil.status["bar"] < 8
    assert not keys_left_down([*(message for _, message in pupil.sent), *session.silence()])
