import random
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from accompanist import AccompanistError, Follower, load_score
from tests.playing import evenly, pitch

TUNE = "C5 D5 E5 F5 | G5 A5 B5 C6 | B5 G5 E5 C5 | D5 F5 A5 F5 | E5 G5 C6 G5 | A5 D5 B4 C5"
BASS = "C3 G3 C3 A2 | E3 F3 G3 E3 | D3 B2 C3 A2 | F2 D3 F3 D3 | C3 E3 A2 E3 | F3 G3 G2 C3"
BEATS = [(bar, beat) for bar in range(1, 7) for beat in range(1, 5)]
every_model = pytest.mark.parametrize("model", ["hmm", "hsmm", "hybrid"])


def follow(score, notes, **options):
    follower = Follower(score, solo="all", **options)
    return [follower.hear(pitch=key, time=seconds) for seconds, key in sorted(notes)]


def places(positions):
    return [(position.bar, position.beat) for position in positions]


def bars(text, *numbers):
    return " ".join(text.split("|")[number - 1] for number in numbers)


@every_model
@pytest.mark.parametrize("memory", [True, False])
def test_clean_playing(score_of, model, memory):
    score = score_of(TUNE, BASS)
    notes = evenly(BASS, 0.4) + evenly(TUNE, 0.4, start=1.01)
    positions = follow(score, notes, model=model, memory=memory)
    assert [position.note_id for position in positions] == [note.id for note in score.notes]
    assert positions[-1].tempo == pytest.approx(150, rel=0.03)
    assert positions[-1].confidence > 0.9


@every_model
def test_wrong_extra_and_missing_notes(score_of, model):
    played = TUNE.replace("A5 B5", "G#5 B5").replace("D5 F5 A5", "D5 - A5")
    notes = [*evenly(played), (3.52, pitch("A#4"))]
    positions = follow(score_of("{tempo 120} " + TUNE), notes, model=model)
    matched = [position for position in positions if position.matched]
    assert places(matched) == [beat for beat in BEATS if beat not in ((2, 2), (4, 2))]


@pytest.mark.parametrize("order", [(1, 2, 1, 3), (1, 3)])
def test_a_repeat_with_endings_is_taken_or_left(score_of, order):
    score = score_of("C5 D5 E5 F5 | {ending 1} G5 A5 B5 C6 {end} | {ending 2} B5 G5 E5 C5")
    positions = follow(score, evenly(bars(TUNE, *order)))
    assert [position.bar for position in positions] == [bar for bar in order for _ in range(4)]


@pytest.mark.parametrize("bar", [1, 2, 4, 6])
def test_after_a_pause_the_player_may_be_anywhere(score_of, bar):
    notes = evenly(bars(TUNE, 1, 2, 3, 4)) + evenly(bars(TUNE, bar), start=12)
    assert places(follow(score_of(TUNE), notes))[-3:] == [(bar, 2), (bar, 3), (bar, 4)]


def test_where_two_ways_begin_alike_it_says_that_it_cannot_know(score_of):
    score = score_of("C5 D5 E5 F5 | G5 A5 B5 C6 {end} | C5 B4 A4 G4")
    assert 0.3 < follow(score, evenly(bars(TUNE, 1, 2) + " C5"))[-1].confidence < 0.75


def test_the_player_may_begin_anywhere(score_of):
    assert places(follow(score_of(TUNE), evenly("A5 F5 E5 G5 C6 G5")))[2:] == BEATS[16:20]


def test_among_equal_passages_the_nearest_wins(score_of):
    lower = TUNE.replace("5", "4")
    score = score_of(" | ".join([TUNE, lower, TUNE, "C3:4 | D3:4"]))
    notes = evenly(" ".join([TUNE, lower, bars(TUNE, 1, 2, 3, 4)]))
    notes += evenly(bars(TUNE, 3), start=40)
    assert follow(score, notes)[-1].bar == 15


@every_model
@pytest.mark.parametrize(("first", "count"), [(2, 1), (2, 2), (2, 3), (3, 2), (1, 3)])
@pytest.mark.parametrize("section", [0, 2])
def test_after_improvised_bars_it_comes_back_just_ahead_and_not_in_an_equal_passage(
    score_of, model, section, first, count
):
    sections = [TUNE, BASS.replace("3", "4"), TUNE, BASS.replace("3", "4"), TUNE]
    score = score_of("{tempo 120} " + " | ".join(sections))
    start = 1 + 2 * (6 * section + first - 1)
    written = evenly(" ".join(sections[: section + 1]))
    kept = [note for note in written if not start <= note[0] < start + 2 * count]
    flourish = evenly(" ".join(["D6 C#6 A#5 G#5 D#6 F#6 E6 C#6"] * count), 0.25, start=start)
    positions = follow(score, kept + flourish, model=model)
    assert places(positions)[-4:] == [(6 * section + 6, beat) for beat in (1, 2, 3, 4)]


def test_a_misprint_does_not_send_it_to_an_equal_passage(score_of):
    variant = TUNE.replace("E5 G5 C6", "E5 F#5 C6")
    score = score_of(" | ".join([TUNE, "C3:4 | D3:4 | E3:4 | F3:4", variant]))
    assert max(position.bar for position in follow(score, evenly(variant, 0.6))) == 6


def test_after_the_end_the_player_starts_from_the_top_and_not_at_the_reprise(score_of):
    score = score_of(" | ".join([TUNE, BASS, TUNE]))
    notes = evenly(" ".join([TUNE, BASS, TUNE])) + evenly(bars(TUNE, 1), start=45)
    assert follow(score, notes)[-1].bar == 1


@pytest.mark.parametrize("hand", [TUNE, BASS])
def test_one_hand_of_a_solo_for_two(score_of, hand):
    positions = follow(score_of(TUNE, BASS), evenly(hand))
    assert places(positions) == BEATS
    assert positions[-1].confidence > 0.9


def test_a_hand_that_lags_keeps_its_own_notes(score_of):
    score = score_of("{tempo 120} C5:.25 D5 E5 F5 G5 A5 B5 C6 B5 G5 E5 C5", "C3 E3 G3", meter="3/4")
    right = evenly("C5 D5 E5 F5 G5 A5 B5 C6 B5 G5 E5 C5", 0.125)
    left = evenly("C3 E3 G3", 0.58)
    ids = {position.note_id for position in follow(score, right + left)}
    assert ids == {note.id for note in score.notes}


def test_a_third_of_the_tempo(score_of):
    positions = follow(score_of("{tempo 120} " + TUNE), evenly(TUNE, 1.5))
    assert places(positions) == BEATS
    assert positions[-1].tempo == pytest.approx(40, rel=0.05)


@pytest.mark.parametrize("shift", [-24, -12, 12])
def test_a_keyboard_left_on_octave_shift(score_of, shift):
    positions = follow(score_of(TUNE), [(seconds, key + shift) for seconds, key in evenly(TUNE)])
    assert places(positions)[2:] == BEATS[2:]
    assert all(position.matched for position in positions[2:])


@every_model
@pytest.mark.parametrize("trill_notes", [14, 24, 32])
def test_a_trill_in_one_hand_while_the_other_moves_on(score_of, model, trill_notes):
    score = score_of("{tempo 120} C5 E5 G5 E5 | D5:4,trill | C5:4", "C3:4 | G2 A2 B2 G2 | C3:4")
    trill = evenly("D5 E5 " * (trill_notes // 2), 2 / trill_notes, start=3.01)
    notes = sorted(evenly("C3+C5 E5 G5 E5 G2 A2 B2 G2 C3+C5") + trill)
    found = places(follow(score, notes, model=model))
    left = [place for (_, key), place in zip(notes, found, strict=True) if key < 60]
    assert left == [(1, 1), (2, 1), (2, 2), (2, 3), (2, 4), (3, 1)]


@pytest.mark.parametrize(
    ("sign", "played"),
    [
        ("mordent", "D5 C5 D5"),
        ("inverted-mordent", "D5 E5 D5"),
        ("turn", "E5 D5 C5 D5"),
        ("turn", "D5"),
        ("tremolo-single", "D5 " * 6),
    ],
)
def test_an_ornament_stays_on_its_note(score_of, sign, played):
    score = score_of(f"{{tempo 120}} G5 F5 E5 G5 | D5,{sign} E5 C5 G4")
    ornament = evenly(played, 0.08, start=3)
    positions = follow(score, evenly("G5 F5 E5 G5 - E5 C5 G4") + ornament)
    assert places(positions)[4:] == [(2, 1)] * len(ornament) + [(2, 2), (2, 3), (2, 4)]


def test_counting_notes_tells_equal_arpeggios_apart(score_of):
    chord = "C3 G3 C4 E4 G4 C5"
    score = score_of("{tempo 100} " + f"{chord.replace(' ', '+')},arpeggio " * 4)
    notes = [note for i in range(4) for note in evenly(chord, 0.095, start=1 + 0.6 * i)]
    beats = [position.beat for position in follow(score, notes)]
    assert beats == [1] * 6 + [2] * 6 + [3] * 6 + [4] * 6


@pytest.mark.parametrize("small", ["D5 E5 F5 G5 A5 B5", "- - - - - -"])
def test_cue_notes_may_be_played_or_not(score_of, small):
    score = score_of("{tempo 120} C5 D5,cue E5,cue F5,cue | G5,cue A5,cue B5,cue C6 | G4 A4 B4 C4")
    assert places(follow(score, evenly(f"C5 {small} C6 G4")))[-2:] == [(2, 4), (3, 1)]


def test_something_else_gets_low_confidence_until_the_piece_comes_back():
    rng = random.Random(0)
    score = load_score("example:minuet")
    noodles = [(0.3 * i, rng.randint(55, 80)) for i in range(60)]
    opening = [(20 + note.onset_quarters / 2, note.pitch) for note in score.notes[:30]]
    positions = follow(score, noodles + opening)
    assert sum(position.confidence for position in positions[10:60]) / 50 < 0.15
    assert positions[-1].confidence > 0.6
    assert positions[-1].beat == score.bars[0].beat_at(score.notes[29].onset_quarters % 3)


@given(
    st.lists(st.tuples(st.floats(-5, 1e6), st.integers(0, 127)), min_size=1, max_size=40),
    st.booleans(),
)
def test_any_notes_at_any_times_give_a_place_in_the_score(notes, memory):
    score = load_score("example:minuet")
    follower = Follower(score, solo="all", memory=memory)
    for seconds, key in notes:
        position = follower.hear(key, seconds)
        assert position.note_id in {note.id for note in score.notes}
        assert 0 <= position.confidence <= 1
        assert 10 < position.tempo < 1300


def test_a_score_of_one_note(score_of):
    assert places(follow(score_of("C4:4"), evenly("C4 D4 C4"))) == [(1, 1)] * 3


def test_memory_does_not_grow_with_the_session(score_of):
    follower = Follower(score_of(TUNE))
    notes = evenly((TUNE + " ") * 200)
    tracemalloc.start()
    for seconds, key in notes:
        follower.hear(key, seconds)
    grown, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert grown < 4 * len(notes)  # less than a pointer each


@pytest.mark.parametrize("arguments", [(128, 0), (-1, 0), (60, float("nan"))])
def test_impossible_notes_are_refused(score_of, arguments):
    with pytest.raises(AccompanistError):
        Follower(score_of(TUNE)).hear(*arguments)
