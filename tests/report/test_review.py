import pickle
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from accompanist import load_score
from accompanist.midi.input_filter import as_played
from accompanist.midi.takes import read_take
from accompanist.report.page import report_fragment
from accompanist.report.review import review_take
from accompanist.report.summary import headline
from tests.align.music import LEFT, RIGHT, as_take, perform
from tests.playing import evenly, pitch, take
from tests.report.music import BARS, bars, played, slips, stumbles

WRONG_IN_3 = "E5+E3 G#5 B5+C4 C6"


def test_rubato_is_no_mistake(study, review):
    found = review(study, as_take(perform(study, rubato=0.35)))
    assert not found.slips
    assert not found.stumbles
    assert not found.unplaced_notes
    assert [playing.bar for playing in found.playings] == list(range(8))
    assert pickle.loads(pickle.dumps(found)) == found


def test_each_kind_of_slip_is_found_in_its_bar(study, review):
    text = bars(b2="D5+D3 - A5+A3 F5", b3=WRONG_IN_3, b6="F#5+D3 D5+E4 A5+F#3 C5")
    found = review(study, played(text))
    assert slips(study, found) == [
        ("missed", 2, pitch("F5")),
        ("wrong", 3, pitch("G#5")),
        ("extra", 6, pitch("E4")),
    ]
    tempos = [round(playing.quarters_per_minute) for playing in found.playings[:7]]
    assert tempos == pytest.approx([120] * 7, abs=1)


def test_a_wrong_note_that_is_put_right_is_one_slip(study, review):
    found = review(study, played(bars(b3="E5+E3 G#5 G5 B5+C4 C6")))
    assert slips(study, found) == [("wrong", 3, pitch("G#5"))]


def test_a_passage_may_break_off_on_a_wrong_note(study, review):
    found = review(study, played(bars(1, 4) + " G#4", bars(3, 8)))
    assert slips(study, found) == [("wrong", 5, pitch("G#4"))]
    assert stumbles(found) == [("restart", 5)]


def test_going_back_without_a_slip_is_a_repeat_unless_it_is_a_loop(study, review):
    laps = played(*[bars(3, 5)] * 3)
    assert stumbles(review(study, laps)) == [("repeat", 5)] * 2
    assert stumbles(review(study, laps, loops=[(2, 4)])) == []


def test_going_back_two_notes_is_a_restart_and_no_extra_notes(study, review):
    found = review(study, played(bars(b4="A5+F3 F5 A5+F3 F5 D5+G3 B4")))
    assert not found.slips
    assert [bar for _, bar in stumbles(found)] == [4]


def test_a_loop_is_not_taken_for_its_twin(score_of, review):
    theme = "C5 E5 G5 E5 | D5 F5 A5 F5"
    score = score_of(f"{theme} | B4 G4 A4 F#4 | {theme} | C6:4")
    found = review(score, played(theme, theme, theme.replace("A5", "Bb5")), loops=[(3, 4)])
    assert [playing.bar for playing in found.playings] == [3, 4] * 3
    assert slips(score, found) == [("wrong", 5, pitch("Bb5"))]
    assert not found.stumbles


def test_a_stop_counts_unless_the_accompanist_was_waiting(study, review):
    halting = played(bars(b5="G4+G2 A4 - - - B4+B2 D5"))
    found = review(study, halting)
    assert stumbles(found) == [("stop", 5)]
    assert found.playings[4].quarters_per_minute == pytest.approx(120, abs=2)
    assert not review(study, halting, is_timed=False).stumbles


def test_a_player_may_think_for_long_while_the_accompanist_waits(study, review):
    rng = random.Random(0)
    notes = []
    now = 0.0
    for chord in f"{bars(1, 5, b3='E5+E3 G#5 F#5 G5 B5+C4 C6')} {bars(2, 8)}".split():
        now += rng.choice([1, 3, 12])
        notes += evenly(chord, start=now)
    found = review(study, notes, is_timed=False)
    assert [playing.bar + 1 for playing in found.playings] == [1, 2, 3, 4, 5, 2, 3, 4, 5, 6, 7, 8]
    assert [(slip.seconds, slip.pitch) for slip in found.slips] == [
        (pytest.approx(at), key) for at, key in notes[14:16]
    ]
    assert found.playings[1].start == pytest.approx(notes[6][0], abs=0.1)
    assert not found.unplaced_notes


def test_a_loop_may_go_round_without_a_pause(score_of, review):
    score = score_of("C5 E5 G5 E5 | C5 F5 G5 E5 | C5 E5 A5 E5 | C5:4")
    found = review(score, evenly("C5 E5 G5 E5 " * 5), loops=[(0, 0)])
    assert [playing.bar for playing in found.playings] == [0] * 5
    assert not found.slips
    assert not found.stumbles


def test_fermatas_rests_and_repeats_are_the_players_own(score_of, review):
    score = score_of(
        "C5 E5 G5 B5,fermata | A5 F5 D5 B4 {end} | G4 A4 B4 D5 | R:4 | F#5 D5 A5 C5 | C6:4"
    )
    opening = "C5 E5 G5 B5 - - - - - A5 F5 D5 B4 - - -"
    ending = "G4 A4 B4 D5" + " -" * 20 + " F#5 D5 A5 C5 C6"
    for text in f"{opening} {ending}", f"{opening} {opening} {ending}":
        found = review(score, evenly(text))
        assert not found.slips
        assert not found.stumbles


def test_ornaments_and_restruck_ties_are_no_mistakes(score_of, review):
    score = score_of(
        "C5 E5 G5,trill E5 | D5 F5 A5 F5,tie | F5,tied G5 B5,grace C6 D6 | A5 F5 D5 B4"
    )
    notes = evenly("C5 E5 G5 E5 | D5 F5 A5 F5 | F5 G5 C6 D6 | A5 F5 D5 B4", gap=0.6)
    trill = [(2.2 + 0.08 * i, pitch("A5" if i % 2 else "G5")) for i in range(1, 7)]
    mordent = [(4.08, pitch("E5")), (4.16, pitch("F5"))]
    grace = [(8.7, pitch("G5"))]
    assert not review(score, notes + trill + mordent + grace).slips


def test_a_resting_hand_misses_nothing(study, review):
    right = " ".join(chord.split("+")[0] for chord in bars().split())
    alone = review(study, played(right))
    assert alone.solo == "right"
    assert not alone.slips
    in_turn = review(study, played(right, bars(b3="E5 G5 B5+C4 C6")))
    assert slips(study, in_turn) == [("missed", 3, pitch("E3"))]


def test_one_part_of_several_is_found(score_of, review):
    score = score_of(parts={"Flute": [RIGHT], "Piano": [" | ".join(["E4+G4:2 F4+A4"] * 8), LEFT]})
    melody = " ".join(chord.split("+")[0] for chord in bars(b3=WRONG_IN_3).split())
    found = review(score, played(melody))
    assert slips(score, found) == [("wrong", 3, pitch("G#5"))]
    assert headline(score, found).startswith("You played the Flute part of")


def in_octaves(text):
    return re.sub(r"(\S+)(\d)", lambda note: f"{note[0]}+{note[1]}{int(note[2]) - 1}", text)


def test_a_variant_that_follows_without_a_pause_is_not_a_faulty_repeat(score_of, review):
    harmonic = in_octaves(
        "A4 B4 C5 D5 | E5 F5 G#5 A5 | B5 C6 D6 E6 | F6 G#6 A6 G#6 | "
        "F6 E6 D6 C6 | B5 A5 G#5 F5 | E5 D5 C5 B4"
    )
    melodic = in_octaves(
        "A4 B4 C5 D5 | E5 F#5 G#5 A5 | B5 C6 D6 E6 | F#6 G#6 A6 G6 | "
        "F6 E6 D6 C6 | B5 A5 G5 F5 | E5 D5 C5 B4"
    )
    score = score_of(f"{harmonic} {{end}} | A2:4 | D3:4 | E3:4 | A2:4 | {melodic}")
    assert not review(score, evenly(f"{harmonic} {melodic}", gap=0.2)).slips


def test_the_other_hand_may_join_in(study, review):
    assert not review(study, played(bars()), solo="right").slips


@pytest.mark.parametrize("stated_semitones", [3, 0])
def test_a_transposed_take_is_judged_in_the_scores_key(study, review, stated_semitones):
    higher = [(seconds, key + 3) for seconds, key in played(bars(b3=WRONG_IN_3))]
    found = review(study, higher, semitones=stated_semitones)
    assert slips(study, found) == [("wrong", 3, pitch("G#5"))]
    assert found.found_semitones == 3 - stated_semitones


def test_other_music_is_set_aside(study, review):
    rng = random.Random(0)
    noodling = [(20 + 0.2 * i, rng.randrange(40, 90)) for i in range(60)]
    found = review(study, played(bars()) + noodling + evenly(bars(), start=36))
    assert not found.slips
    assert found.unplaced_notes == 60
    assert found.unplaced_spans == (pytest.approx((20, 31.8), abs=0.01),)
    assert not review(study, noodling).playings


_PASSAGES = st.lists(
    st.sampled_from([*BARS, bars(), "C5", "F#2+G2+A6", "A0 C8 A0", "- - - - - -"]), max_size=8
)


@settings(max_examples=40)
@given(
    passages=_PASSAGES,
    strays=st.lists(st.tuples(st.floats(0, 20), st.integers(0, 127)), max_size=20),
    gap=st.sampled_from([0, 0.1, 0.5]),
    loops=st.lists(st.tuples(st.integers(-1, 9), st.integers(-1, 9)), max_size=2),
)
def test_any_playing_gets_a_report_that_adds_up(study, review, passages, strays, gap, loops):
    notes = evenly(" ".join(passages), gap) + strays
    found = review(study, notes, loops=loops)
    bar_of = {note.id: note.bar for note in study.notes}
    right = sum(len(playing.right_ids) for playing in found.playings)
    wrong_or_extra = sum(slip.kind != "missed" for slip in found.slips)
    assert right + wrong_or_extra + found.unplaced_notes <= found.played_notes
    assert found.played_notes == len(as_played(take(notes)).key_presses())
    for playing in found.playings:
        ids = [*playing.right_ids, *(each.note_id for each in (*playing.slips, *playing.stumbles))]
        assert playing.start <= playing.end
        assert {bar_of[each] for each in ids} == {playing.bar}
    assert report_fragment(study, [], [found, found], 1).startswith("<article")


def test_a_real_session_of_scales_is_nearly_clean(shared_data):
    """Each harmonic minor goes straight into the melodic one, which differs in few notes."""
    folder = shared_data / "sessions" / "hanon-scales"
    score = load_score(folder / "score.musicxml")
    found = review_take(score, read_take(folder / "s01.mid"), name="")
    assert sum(slip.kind == "wrong" for slip in found.slips) < 15
    assert found.unplaced_notes < 15
