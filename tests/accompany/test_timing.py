"""When it plays on its forecast, when it waits, and what `lead` changes."""

import random
from itertools import accumulate, pairwise

import numpy as np
import pytest

from tests.accompany.music import BASS, EIGHTHS, MELODY, about, strikes, words
from tests.playing import evenly

KEYS = [key for _, key in evenly(MELODY)]


def late_from(index, seconds, notes):
    return [(when + seconds * (i >= index), key) for i, (when, key) in enumerate(notes)]


def onset_of(played, key):
    return next(seconds for seconds, found in played if found == key)


def test_it_plays_on_for_a_steady_player_and_waits_for_a_free_one(study):
    rng = random.Random(1)
    free = list(zip(accumulate(rng.uniform(0.3, 0.8) for _ in KEYS), KEYS, strict=True))
    for notes, waits in (evenly(MELODY), False), (free, True):
        notes = late_from(18, 0.3, notes)
        assert (onset_of(strikes(study, notes), BASS[36]) >= notes[18][0]) == waits


@pytest.mark.parametrize(
    ("before", "at"),
    [
        ("F5,fermata", "E5"),
        ("F5", "{tempo 90} E5"),
        ("F5 {end}", "E5"),
        ("F5", "{words a tempo} E5"),
    ],
    ids=["fermata", "new tempo", "repeat sign", "tempo word"],
)
def test_even_a_steady_player_is_waited_for_where_the_score_gives_them_the_choice(
    score_of, before, at
):
    score = score_of("{tempo 120} " + MELODY.replace("A5 F5 | E5", f"A5 {before} | {at}"), EIGHTHS)
    notes = late_from(16, 1.0, evenly(MELODY))
    assert onset_of(strikes(score, notes), BASS[32]) == pytest.approx(notes[16][0], abs=0.035)


def test_an_entry_after_a_rest_is_waited_for(score_of):
    score = score_of("{tempo 120} " + MELODY.replace("D5 F5 A5 F5", "D5 r:3"), EIGHTHS)
    played = strikes(score, evenly(words(MELODY, 0, 13)) + evenly(words(MELODY, 16), start=9.4))
    assert played[31:33] == about([(8.75, BASS[31]), (9.4, BASS[32])], 0.06)


def test_running_notes_stay_more_even_than_an_uneven_soloist(study):
    rng = random.Random(2)
    notes = [(when + rng.gauss(0, 0.02), key) for when, key in evenly(MELODY)]
    played = strikes(study, notes)
    assert [key for _, key in played] == BASS
    gaps = np.diff([seconds for seconds, _ in played[4:]])
    assert gaps.std() < np.diff([when for when, _ in notes]).std() and gaps.min() > 0.17


def test_more_lead_gives_way_less_to_a_soloist_who_drags(study):
    gaps = [0.5] * 8 + [0.56] * 15
    notes = list(zip(accumulate([1.0, *gaps]), KEYS, strict=True))
    onsets = [
        onset_of(strikes(study, notes, lead=lead, tempo=120), BASS[24])
        for lead in (0, 0.5, 0.75, 1)
    ]
    assert onsets[0] == pytest.approx(notes[12][0], abs=0.03)
    assert all(later <= earlier + 0.01 for earlier, later in pairwise(onsets))
    assert onsets[-1] == pytest.approx(7.0, abs=0.08)


def test_a_teacher_takes_the_pupils_tempo_unless_one_is_set_and_plays_through_a_gap(study):
    played = strikes(
        study, evenly(words(MELODY, 0, 12), 0.7) + evenly(words(MELODY, 17), 0.7, 12.9), lead=1
    )
    assert played[-28:] == about([(1 + 0.35 * i, BASS[i]) for i in range(20, 48)], 0.2)


@pytest.mark.parametrize("lead", [0, 0.5, 1])
def test_at_any_lead_it_stops_when_the_soloist_does(study, lead):
    assert strikes(study, evenly(words(MELODY, 0, 6)), lead=lead)[-1][1] < BASS[30]


def test_a_tempo_returns_to_the_tempo_before_the_ritardando(score_of):
    melody = (
        "{tempo 120} C5 D5 E5 F5 | G5 A5 B5 C6 | {words rit.} B5 G5 E5 C5 | {words a tempo} D5:4"
    )
    notes = list(zip(accumulate([1.0, *[0.5] * 8, 0.6, 0.75, 0.9, 1.1]), KEYS, strict=False))
    played = strikes(score_of(melody, " | ".join(EIGHTHS.split(" | ")[:4])), notes)
    assert np.diff([seconds for seconds, _ in played[-8:-1]]) == pytest.approx([0.25] * 6, abs=0.04)


def test_it_picks_up_a_habit_of_cutting_long_notes_short(score_of):
    tune = " | ".join(f"C5:.5 D5 E5 {top}:2.5" for top in ("G5", "A5", "F5", "B5") * 3)
    score = score_of("{tempo 60} " + tune, " | ".join(["r:3 C3:1"] * 12))
    times = accumulate([1.0, *[0.5, 0.5, 0.5, 2.0] * 12])
    keys = [
        key
        for _, key in evenly(" ".join(f"C5 D5 E5 {top}" for top in ("G5", "A5", "F5", "B5") * 3))
    ]
    after_long_note = [
        (seconds - 2.5) % 3.5 for seconds, _ in strikes(score, list(zip(times, keys, strict=False)))
    ]
    assert after_long_note[-2] == pytest.approx(1.5 * 0.8, abs=0.1) and after_long_note[0] > 1.4


def test_it_comes_with_the_body_of_a_chord_not_with_its_first_note(score_of):
    score = score_of("{tempo 120} C5 D5 E4+G4+C5+E5:2,arpeggio", "r:2 C3")
    rolled = [(2.0 + 0.03 * i, key) for i, key in enumerate((64, 67, 72, 76))]
    assert strikes(score, [*evenly("C5 D5"), *rolled]) == about([(2.06, 48)], 0.005)
