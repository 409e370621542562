import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mido import Message

from accompanist import AccompanistError, load_score
from accompanist.accompany.assembly import assemble_for_midi
from accompanist.accompany.replay import replay
from accompanist.midi.performance import Performance, TimedMessage, merge
from accompanist.settings.model import make_settings
from tests.playing import take
from tests.transcribe.music import EIGHTHS, JIG, MARCH, TRIPLETS, WALTZ, facts, played

both_methods = pytest.mark.parametrize("method", ["hmm", "parser"])


@both_methods
@pytest.mark.parametrize("seed", range(2))
def test_triplets_against_eighths_with_rubato_come_out_as_two_right_voices(
    score_of, transcribed, load, method, seed
):
    score = score_of(TRIPLETS, EIGHTHS)
    performance = played(score, 0.7, rubato=0.12, seed=seed)
    found = transcribed(performance, method=method, meter="4/4", tempo=90)
    assert facts(load(found.musicxml())) == facts(score)
    assert found.key == "E major"


@both_methods
@pytest.mark.parametrize(
    ("staves", "meter", "key"),
    [(WALTZ, "3/4", "G major"), (MARCH, "4/4", "F major"), (JIG, "6/8", "A minor")],
)
def test_meter_key_tempo_upbeat_and_values_are_inferred(
    score_of, transcribed, load, staves, meter, key, method
):
    score = score_of(*staves, meter=meter)
    found = transcribed(played(score), method=method)
    again = load(found.musicxml())
    assert (found.meter, found.key) == (meter, key)
    assert found.tempo == pytest.approx(109, rel=0.06)
    assert facts(again) == facts(score)
    lengths = [bar.duration_quarters for bar in again.bars]
    assert lengths == [bar.duration_quarters for bar in score.bars]


@both_methods
def test_keys_that_come_up_early_under_the_pedal_keep_their_values(score_of, transcribed, method):
    score = score_of(*MARCH)
    pedal = Performance((TimedMessage(0.5, Message("control_change", control=64, value=127)),))
    found = transcribed(merge([played(score, held=0.45), pedal]), method=method, meter="4/4")
    assert len(set(facts(score)) - set(facts(found.score))) <= 0.1 * len(score.notes)


def test_a_trill_is_folded_into_its_sign_and_a_grace_note_is_small(score_of, transcribed, load):
    right = MARCH[0].replace("E5:2 C5", "r:2 C5")
    strokes = [(12 + i * 0.135, (76, 77)[i % 2], 0.06) for i in range(13)]
    performance = played(score_of(right, MARCH[1]), extra=[*strokes, (15.87, 79, 0.06)])
    found = transcribed(performance, meter="4/4")
    again = load(found.musicxml())
    assert facts(again) == facts(score_of(*MARCH))
    (trill,) = [note for note in again.notes if note.ornament]
    (grace,) = [note for note in again.notes if note.grace]
    assert (trill.pitch, trill.onset_quarters, trill.ornament.kind) == (76, 12, "trill")
    assert (grace.pitch, grace.onset_quarters) == (79, 16)


@both_methods
def test_what_the_user_gives_is_kept(score_of, transcribed, method):
    march = played(score_of(*MARCH))
    hints = {"meter": "2/4", "tempo": 55, "key": "d minor", "title": "<Marsch>"}
    found = transcribed(march, method=method, **hints)
    assert (found.meter, found.tempo, found.key) == ("2/4", 55, "D minor")
    assert len(found.score.bars) == 8
    assert b"<fifths>-1</fifths>" in found.musicxml()
    assert b"&lt;Marsch&gt;" in found.musicxml()
    coarse = transcribed(march, method=method, meter="4/4", tempo=110, shortest=8)
    assert all(onset % 0.5 == value % 0.5 == 0 for onset, _, value, _ in facts(coarse.score))


@pytest.mark.parametrize(
    ("text", "key"),
    [("bb", "Bb major"), ("bm", "B minor"), ("F♯m", "F# minor"), ("E flat Major", "Eb major")],
)
def test_a_key_is_read_as_people_write_it(transcribed, text, key):
    assert transcribed(take([(1, 60)]), key=text).key == key


@pytest.mark.parametrize(
    ("hint", "cause"),
    [
        ({"meter": "5/4"}, "is not one of 2/4, 3/4"),
        ({"key": "H"}, "write it as G, Eb"),
        ({"key": "D#"}, "has no signature; write Eb major"),
        ({"shortest": 12}, "not one of 4, 8, 16"),
        ({"shortest": 4, "meter": "6/8"}, "needs eighth notes"),
        ({"tempo": 0}, "outside 10..400"),
        ({"method": "best"}, "not one of hmm, parser"),
    ],
)
def test_a_hint_that_cannot_be_met_is_refused(transcribed, hint, cause):
    with pytest.raises(AccompanistError, match=cause):
        transcribed(take([(1, 60)]), **hint)


def test_drums_a_layered_sound_and_a_late_start_change_nothing(score_of, transcribed):
    clean = played(score_of(*WALTZ, meter="3/4"))
    drums = take([(1 + i * 0.37, 42) for i in range(30)]).on_channel(9)
    untidy = merge([clean, clean.on_channel(1), drums]).delayed(100)
    assert transcribed(untidy).musicxml() == transcribed(clean).musicxml()
    with pytest.raises(AccompanistError, match=r"take\.mid: it has no notes"):
        transcribed(drums)


def test_the_quantised_midi_file_is_the_same_score(score_of, transcribed, load):
    found = transcribed(played(score_of(*WALTZ, meter="3/4")), title="Valse à Zoë")
    again = load(found.midi(), "again.mid")
    assert again.bars == found.score.bars
    assert again.title == "Valse à Zoë"
    assert [fact[:3] for fact in facts(again)] == [fact[:3] for fact in facts(found.score)]


def test_music21_reads_full_bars_with_tuplets_and_beams(score_of, transcribed):
    from music21 import converter

    found = transcribed(played(score_of(TRIPLETS, EIGHTHS), 0.7), meter="4/4", tempo=90)
    right, left = converter.parse(found.musicxml().decode(), format="musicxml").parts
    bars = [*right["Measure"], *left["Measure"]]
    assert {bar.duration.quarterLength for bar in bars} == {4}
    assert all(note.duration.tuplets and note.beams for note in right.flatten().notes[:-1])
    assert [staff["Clef"].first().sign for staff in (right, left)] == ["G", "F"]


def test_one_can_record_a_piece_and_then_be_accompanied_in_it(score_of, transcribed, load):
    score = score_of(*WALTZ, meter="3/4")
    written = load(transcribed(played(score)).musicxml())
    again = played(score, 0.7, seed=5).key_presses()
    right = [(when, message.note) for when, message in again if message.note > 64]
    left = [(when, message.note) for when, message in again if message.note <= 64]
    heard = replay(
        assemble_for_midi(written, make_settings(solo="right")), take(right)
    ).accompaniment.key_presses()
    assert sorted(message.note for _, message in heard) == sorted(pitch for _, pitch in left)
    errors = [
        min(abs(sent - when) for sent, message in heard if message.note == pitch)
        for when, pitch in left
    ]
    assert np.median(errors) < 0.04


# The seconds since the note before, the pitch, and the seconds for which it is held.
ANY_NOTE = st.tuples(
    st.sampled_from([0, 0.001, 0.03, 0.07, 0.2, 0.5, 3, 90]),
    st.integers(0, 127),
    st.sampled_from([0, 0.1, 9]),
)


@settings(max_examples=40)
@given(
    st.lists(ANY_NOTE, min_size=1, max_size=25),
    st.sampled_from(["hmm", "parser"]),
    st.sampled_from([None, 4, 16]),
)
def test_any_playing_gives_a_score_that_loads_with_its_keys(
    transcribed, load, rows, method, shortest
):
    messages = []
    onset = 0.0
    for ioi, pitch, held in rows:
        onset += ioi
        messages.append(TimedMessage(onset, Message("note_on", note=pitch, velocity=64)))
        messages.append(TimedMessage(onset + held, Message("note_on", note=pitch, velocity=0)))
    messages.sort(key=lambda timed: timed.seconds)
    found = transcribed(Performance(tuple(messages)), method=method, shortest=shortest)
    again = load(found.musicxml())
    assert {note.pitch for note in again.notes} == {row[1] for row in rows}
    assert not again.warnings
    assert all(bar.duration_quarters == bar.meter.bar_quarters for bar in again.bars[1:])
    assert load(found.midi(), "again.mid").notes


def test_a_lone_tune_stays_in_one_hand_and_its_upbeat_may_be_given(score_of, transcribed):
    tune = score_of(
        "C4 C4 G4 G4 | A4 A4 G4:2 | F4 F4 E4 E4 | D4 D4 C4:2 | G4 G4 F4 F4 | E4 E4 D4:2"
    )
    assert facts(transcribed(played(tune), meter="4/4", tempo=110, upbeat=0).score) == facts(tune)
    with_upbeat = transcribed(played(tune), meter="4/4", tempo=110, upbeat=1)
    assert with_upbeat.score.bars[0].lead_in_quarters == 3


def test_a_given_tempo_settles_the_values(transcribed):
    minuet = load_score("example:minuet")
    found = transcribed(played(minuet, 0.5), tempo=120)
    assert (found.meter, len(found.score.bars), found.tempo) == ("3/4", len(minuet.bars), 120)
