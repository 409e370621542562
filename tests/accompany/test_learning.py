"""Simulated rehearsals, and other expected performances."""

from itertools import accumulate

import numpy as np
import pytest

from accompanist.accompany.expectation import PlayedChord
from accompanist.accompany.rehearsal import Rehearsals
from accompanist.midi.performance import Performance, TimedMessage, merge
from accompanist.settings.model import Settings, make_settings
from tests.accompany.music import BASS, EIGHTHS, MELODY, about, sounded, strikes
from tests.playing import evenly, take

KEYS = [key for _, key in evenly(MELODY)]
GAPS = [0.5] * 8 + [0.6, 0.75, 0.9, 0.45] + [0.45] * 4 + [0.8] * 4 + [0.5] * 3


def reading(slowness=1.0, start=1.0, gaps=GAPS):
    return list(zip(accumulate([start, *(gap * slowness for gap in gaps)]), KEYS, strict=True))


def learned(score, *takes):
    rehearsals = Rehearsals(score, Settings())
    return [passage for each in takes for passage in rehearsals.follow(each)[0]]


def errors(score, expected):
    """Of the notes between the soloist's, which must be foreseen."""
    played = {key: seconds for seconds, key in strikes(score, reading(), expected=expected)}
    notes = reading()
    return np.array(
        [abs(played.get(BASS[2 * i + 1], 0) - notes[i][0] - GAPS[i] / 2) for i in range(2, 23)]
    )


def test_a_rehearsal_at_another_tempo_tells_the_rubato(study):
    assert errors(study, ()).max() > 0.12
    assert errors(study, learned(study, take(reading(1.25)))).max() < 0.06


def test_a_rehearsal_with_a_wrong_note_a_stop_and_a_restart_still_helps(study):
    first = [(when, key + (i == 5)) for i, (when, key) in enumerate(reading()[:14])]
    assert errors(study, learned(study, take(first + reading(start=12)[8:]))).max() < 0.06


def test_a_rehearsal_with_both_hands_helps_too(study):
    left = [
        (when + half * gap / 2 + 0.01, BASS[2 * i + half])
        for i, ((when, _), gap) in enumerate(zip(reading(), GAPS, strict=False))
        for half in (0, 1)
    ]
    assert errors(study, learned(study, merge([take(reading()), take(left)]))).max() < 0.06


@pytest.mark.parametrize("semitones", [0, 2])
def test_a_rehearsal_may_be_in_todays_key_or_the_written_one(study, semitones):
    rehearsal = take([(when, key + semitones) for when, key in reading()])
    assert Rehearsals(study, make_settings(transpose=2)).follow(rehearsal)[0] == learned(
        study, take(reading())
    )


def test_a_stumble_in_one_of_three_rehearsals_counts_little(study):
    stumbling = reading(gaps=[*GAPS[:4], 1.2, *GAPS[5:]])
    assert (
        errors(study, learned(study, take(reading()), take(stumbling), take(reading()))).max()
        < 0.06
    )


def test_it_still_follows_a_soloist_who_plays_otherwise_today(study):
    played = strikes(study, evenly(MELODY), expected=learned(study, take(reading())))
    beats = [(seconds, key) for seconds, key in played if key % 2 == 0]
    assert beats == about([(1 + i / 2, BASS[2 * i]) for i in range(24)], 0.08)


def test_a_repeat_is_foreseen_from_the_first_time(score_of):
    score = score_of("{tempo 120} " + MELODY + " {end}", EIGHTHS)
    second = reading(start=reading()[-1][0] + 0.5)
    onsets = [seconds for seconds, key in strikes(score, reading() + second) if key == BASS[33]]
    first_error, second_error = (
        abs(onset - notes[16][0] - 0.4)
        for onset, notes in zip(onsets, (reading(), second), strict=True)
    )
    assert first_error > 0.1 and second_error < 0.05


def test_an_expected_performance_phrases_an_introduction(song):
    moments = [
        PlayedChord(float(q), s, v)
        for q, (s, v) in enumerate([(0, 40), (0.7, 50), (1.4, 70), (2.3, 80), (3.5, 50)])
    ]
    notes = sounded(song, [], start="now", expected=[moments])[:4]
    assert np.diff([onset for onset, *_ in notes]) == pytest.approx([0.7, 0.7, 0.9], abs=0.08)
    assert notes[3][3] > notes[0][3] + 15


def test_a_rehearsed_subito_piano_is_foreseen(study):
    def with_drop(notes):
        presses = take(notes, velocity=95).messages
        return Performance(
            tuple(TimedMessage(s, m.copy(velocity=45) if s >= 7 else m) for s, m in presses)
        )

    def velocity_at_drop(expected):
        notes = sounded(study, evenly(MELODY)[:12], velocity=95, latency=150, expected=expected)
        return next(velocity for _, _, key, velocity in notes if key == BASS[24])

    assert velocity_at_drop(learned(study, with_drop(evenly(MELODY)))) < velocity_at_drop(()) - 12
