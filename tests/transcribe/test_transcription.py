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


def onsets(score):
    return [(onset, pitch, staff) for onset, pitch, _, staff in facts(score)]


@both_methods
@pytest.mark.parametrize("seed", range(2))
def test_triplets_against_eighths_with_rubato_come_out_as_two_right_voices(
    score_of, transcribed, load, method, seed
):
    score = score_of(TRIPLETS, EIGHTHS)
    found = transcribed(
        played(score, 0.7, rubato=0.12, seed=seed), method=method, meter="4/4", tempo=90
    )
    assert facts(load(found.musicxml())) == facts(score) and found.key == "E major"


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
    assert (found.meter, found.key) == (meter, key) and found.tempo == pytest.approx(109, rel=0.06)
    assert facts(again) == facts(score) and [bar.duration_quarters for bar in again.bars] == [
        bar.duration_quarters for bar in score.bars
    ]


@both_methods
def test_keys_that_come_up_early_under_the_pedal_keep_their_values(score_of, transcribed, method):
    score = score_of(*MARCH)
    pedal = Performance((TimedMessage(0.5, Message("control_change", control=64, value=127)),))
    found = transcribed(merge([played(score, held=0.45), pedal]), method=method, meter="4/4")
    assert len(set(facts(score)) - set(facts(found.score))) <= 0.1 * len(score.notes)


def test_a_trill_is_folded_into_its_sign_and_a_grace_note_is_small(score_of, transcribed, load):
    right = MARCH[0].replace("E5:2 C5", "r:2 C5")
    strokes = [(12 + i * 0.135, (76, 77)[i % 2], 0.06) for i in range(13)]
    found = transcribed(
        played(score_of(right, MARCH[1]), extra=[*strokes, (15.87, 79, 0.06)]), meter="4/4"
    )
    again = load(found.musicxml())
    assert facts(again) == facts(score_of(*MARCH))
    assert [(n.pitch, n.onset_quarters, n.ornament.kind) for n in again.notes if n.ornament] == [
        (76, 12, "trill")
    ]
    assert [(n.pitch, n.onset_quarters) for n in again.notes if n.grace] == [(79, 16)]


@both_methods
def test_what_the_user_gives_is_kept(score_of, transcribed, method):
    found = transcribed(
        played(score_of(*MARCH)),
        method=method,
        meter="2/4",
        tempo=55,
        key="d minor",
        title="<Marsch>",
    )
    assert (found.meter, found.tempo, found.key) == ("2/4", 55, "D minor") and len(
        found.score.bars
    ) == 8
    assert b"<fifths>-1</fifths>" in found.musicxml() and b"&lt;Marsch&gt;" in found.musicxml()
    coarse = transcribed(
        played(score_of(*MARCH)), method=method, meter="4/4", tempo=110, shortest=8
    )
    assert all(onset % 0.5 == value % 0.5 == 0 for onset, _, value, _ in facts(coarse.score))


@pytest.mark.parametrize(
    ("text", "key"),
    [("bb", "Bb major"), ("bm", "B minor"), ("F♯m", "F# minor"), ("E flat Major", "Eb major")],
)
def test_a_key_is_read_as_people_write_it(transcribed, text, key):
    assert transcribed(take([(1, 60)]), key=text).key == key


@pytest.mark.parametrize(
    ("wish", "cause"),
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
def test_a_wish_that_cannot_be_met_is_refused(transcribed, wish, cause):
    with pytest.raises(AccompanistError, match=cause):
        transcribed(take([(1, 60)]), **wish)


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
    assert again.bars == found.score.bars and again.title == "Valse à Zoë"
    assert [fact[:3] for fact in facts(again)] == [fact[:3] for fact in facts(found.score)]


def test_music21_reads_full_bars_with_tuplets_and_beams(score_of, transcribed):
    from music21 import converter

    found = transcribed(played(score_of(TRIPLETS, EIGHTHS), 0.7), meter="4/4", tempo=90)
    right, left = converter.parse(found.musicxml().decode(), format="musicxml").parts
    assert {bar.duration.quarterLength for staff in (right, left) for bar in staff["Measure"]} == {
        4
    }
    assert all(note.duration.tuplets and note.beams for note in right.flatten().notes[:-1])
    assert [staff["Clef"].first().sign for staff in (right, left)] == ["G", "F"]


def test_one_can_record_a_piece_and_then_be_accompanied_in_it(score_of, transcribed, load):
    score = score_of(*WALTZ, meter="3/4")
    written = load(transcribed(played(score)).musicxml())
    again = played(score, 0.7, seed=5).key_presses()
    right, left = (
        [(when, m.note) for when, m in again if (m.note > 64) == is_right]
        for is_right in (True, False)
    )
    heard = replay(
        assemble_for_midi(written, make_settings(solo="right")), take(right)
    ).accompaniment.key_presses()
    assert sorted(m.note for _, m in heard) == sorted(key for _, key in left)
    assert (
        np.median([min(abs(at - when) for at, m in heard if m.note == key) for when, key in left])
        < 0.04
    )


strokes = st.tuples(
    st.sampled_from([0, 0.001, 0.03, 0.07, 0.2, 0.5, 3, 90]),
    st.integers(0, 127),
    st.sampled_from([0, 0.1, 9]),
)


@settings(max_examples=40)
@given(
    st.lists(strokes, min_size=1, max_size=25),
    st.sampled_from(["hmm", "parser"]),
    st.sampled_from([None, 4, 16]),
)
def test_any_playing_gives_a_score_that_loads_with_its_keys(
    transcribed, load, rows, method, shortest
):
    messages = []
    for seconds, (_, key, held) in zip(np.cumsum([row[0] for row in rows]), rows, strict=True):
        messages += [
            TimedMessage(seconds + t, Message("note_on", note=key, velocity=v))
            for t, v in ((0, 64), (held, 0))
        ]
    found = transcribed(
        Performance(tuple(sorted(messages, key=lambda m: m.seconds))),
        method=method,
        shortest=shortest,
    )
    again = load(found.musicxml())
    assert {note.pitch for note in again.notes} == {row[1] for row in rows} and not again.warnings
    assert all(bar.duration_quarters == bar.meter.bar_quarters for bar in again.bars[1:])
    assert load(found.midi(), "again.mid").notes


def test_a_lone_tune_stays_in_one_hand_and_its_upbeat_may_be_given(score_of, transcribed):
    tune = score_of(
        "C4 C4 G4 G4 | A4 A4 G4:2 | F4 F4 E4 E4 | D4 D4 C4:2 | G4 G4 F4 F4 | E4 E4 D4:2"
    )
    assert facts(transcribed(played(tune), meter="4/4", tempo=110, upbeat=0).score) == facts(tune)
    assert (
        transcribed(played(tune), meter="4/4", tempo=110, upbeat=1).score.bars[0].lead_in_quarters
        == 3
    )


def test_a_given_tempo_settles_the_values(transcribed):
    minuet = load_score("example:minuet")
    found = transcribed(played(minuet, 0.5), tempo=120)
    assert (found.meter, len(found.score.bars), found.tempo) == ("3/4", len(minuet.bars), 120)
