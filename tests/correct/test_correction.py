import io
from xml.etree import ElementTree

import mido
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from accompanist import AccompanistError, correct_melody, load_score
from tests.correct.tunes import TUNES, hummed, later, rows_of, transposed
from tests.notation import musicxml

KEYS = {"4/4": "G major", "3/4": "F major", "2/4": "D major", "6/8": "A minor"}


def flattened(rows, *notes):
    return [(start, end, pitch - (i in notes)) for i, (start, end, pitch) in enumerate(rows)]


def kinds(correction):
    return [change.kind for change in correction.changes]


@pytest.mark.parametrize("meter", TUNES)
def test_a_right_tune_is_left_alone(tune, corrected, meter):
    correction = corrected(tune(meter), meter)
    assert rows_of(correction.score) == tune(meter)
    assert not correction.changes
    assert (correction.key, correction.meter) == (KEYS[meter], meter)


@pytest.mark.parametrize("meter", TUNES)
def test_onsets_ends_and_most_notes_that_fall_out_of_the_scale_are_mended(tune, corrected, meter):
    rows = tune(meter)
    mended = []
    scale = {pitch % 12 for *_, pitch in rows}
    for note in [i for i, (*_, pitch) in enumerate(rows) if (pitch - 1) % 12 not in scale][::2]:
        correction = rows_of(corrected(hummed(flattened(rows, note), seed=note), meter).score)
        assert [row[:2] for row in correction] == [row[:2] for row in rows]
        mended.append(correction[note] == rows[note])
    assert np.mean(mended) > 2 / 3


def test_a_scoop_is_taken_out(tune, corrected):
    rows = hummed(tune())
    start, end, pitch = rows[7]
    rows[7:8] = [(start, start + 0.15, pitch - 1), (start + 0.15, end, pitch)]
    correction = corrected(rows)
    assert rows_of(correction.score) == tune()
    assert "removed" in kinds(correction)


def test_a_missing_note_comes_back_from_the_repeats(tune, corrected):
    whole = tune() + later(tune(), 32)
    correction = corrected(hummed(whole[:3] + whole[4:]))
    assert rows_of(correction.score) == whole
    [change] = correction.changes
    assert str(change) == "bar 1, beat 3: a missing D5 is put in"


def test_a_repeat_settles_a_note_between_two_of_the_scale(score_of, corrected):
    for meant in ("D5", "E5"):
        phrase = f"C5:1 G4 {meant} G4 | A4:.5 B4 C5:1 F4 E4 | D4:1 G4 C4:2"
        rows = rows_of(score_of(" | ".join([phrase] * 4)))
        sung = [(start, end, 75 if start == 14 else pitch) for start, end, pitch in rows]
        assert rows_of(corrected(hummed(sung)).score) == rows


def test_a_singer_who_sinks_a_semitone_is_followed(tune, corrected):
    rows = tune("3/4")
    correction = corrected(hummed(flattened(rows, *range(20, len(rows)))), "3/4")
    assert len(rows) > 30
    assert len(set(rows) - set(rows_of(correction.score))) <= 3


def test_a_constant_delay_is_found(tune, corrected):
    correction = corrected(hummed(tune("2/4"), late=0.22), "2/4")
    assert rows_of(correction.score) == tune("2/4")
    assert correction.delay == pytest.approx(0.22 * 60 / 96, abs=0.025)


@pytest.mark.parametrize("config", [None, "paper"])
def test_transposing_changes_nothing_else(tune, corrected, config):
    sung = hummed(flattened(tune(), 3, 8, 20), seed=3)
    low = corrected(sung, config=config)
    high = corrected(transposed(sung, 5), config=config)
    assert transposed(rows_of(low.score), 5) == rows_of(high.score)


def test_the_papers_method_mends_a_note_outside_the_key(tune, corrected):
    correction = corrected(flattened(tune(), 3), config="paper")
    assert correction.key == "G major"
    assert str(correction.changes[0]).startswith("bar 1, beat 3: C#5 becomes")
    assert {note.pitch % 12 for note in correction.score.notes} <= {7, 9, 11, 0, 2, 4, 6}


def test_strength_0_only_quantises(tune, corrected):
    wrong = flattened(tune(), 3, 8)
    correction = corrected(hummed(wrong), strength=0)
    assert rows_of(correction.score) == wrong
    assert not correction.changes


def test_more_strength_changes_more(tune, corrected):
    rng = np.random.default_rng(0)
    sung = hummed([(a, b, pitch + int(rng.choice([-1, 0, 0, 1]))) for a, b, pitch in tune("3/4")])
    counts = [len(corrected(sung, "3/4", strength=strength).changes) for strength in (0.05, 1, 2)]
    assert counts[0] < counts[1] <= counts[2]


def test_a_given_key_and_meter_are_used(tune, corrected):
    sung = hummed(tune("3/4"))
    assert corrected(sung, meter="3/4").score.bars[5].onset_quarters == 15
    correction = corrected(sung, "3/4", key="C")
    assert correction.key == "C major"
    assert b"<fifths>0" in correction.musicxml()
    far_off = corrected(sung, "3/4", key="E", strength=2)
    assert "check that it was sung in E major" in far_off.warnings[0]


def test_changed_notes_are_coloured(tune, corrected):
    correction = corrected(hummed(flattened(tune(), 3)))
    notes = ElementTree.fromstring(correction.musicxml()).iter("note")
    coloured = [note.get("id") for note in notes if note.get("color")]
    assert coloured == [correction.score.notes[3].id]
    assert coloured == [change.note_id for change in correction.changes]
    assert b"#D55E00" in correction.svg()


def test_notation_keeps_its_upbeat_rests_repeats_and_changes_of_meter_and_tempo(
    score_of, load, tmp_path
):
    score = score_of(
        "{tempo 80} D4 | {start} G4:1/3 A4 B4 D5:.5 r B4:2"
        " | {meter 3/4} {tempo 100} A4:1.5 F#4:.5 D4:1 | G4:3 {end}"
    )
    correction = correct_melody(tmp_path / "score.musicxml")
    for again in (load(correction.musicxml(), "a.musicxml"), load(correction.midi(), "a.mid")):
        assert rows_of(again) == rows_of(score)
        assert again.bars[1].onset_quarters == 1
        assert [str(bar.meter) for bar in again.bars] == ["4/4", "4/4", "3/4", "3/4"]
        assert [round(tempo.quarters_per_minute) for tempo in again.tempos] == [80, 100]
    assert load_score(tmp_path / "a.musicxml").form.played_bars == score.form.played_bars


def test_chords_need_a_part(tune, load, tmp_path):
    load(musicxml(TUNES["4/4"], " | ".join(["G2+D3:2 G2+D3"] * 8)))
    with pytest.raises(AccompanistError, match=r"score\.musicxml: it has chords.*--part"):
        correct_melody(tmp_path / "score.musicxml")
    assert rows_of(correct_melody(tmp_path / "score.musicxml", part="right").score) == tune()


@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(st.sampled_from([0.1, 0.15, 0.25, 0.5, 1, 3, 40]), st.integers(0, 127)),
        min_size=1,
        max_size=14,
    ),
    st.sampled_from(["4/4", "3/4", "6/8", "5/4", "7/8", "2/2", "3/16"]),
    st.sampled_from([30, 96, 120, 180]),
    st.sampled_from(
        [{}, {"config": "paper"}, {"tempo": 70}, {"strength": 0}, {"strength": 2}, {"upbeat": 0.5}]
    ),
)
def test_any_line_of_notes_gives_one_line_that_loads(corrected, load, notes, meter, tempo, options):
    starts = np.cumsum([0, *(step for step, _ in notes)])
    sung = [(starts[i], starts[i + 1], pitch) for i, (_, pitch) in enumerate(notes)]
    correction = corrected(sung, meter, tempo, **options)
    starts, ends, pitches = np.array(rows_of(correction.score)).T
    assert starts[0] >= 0
    assert (starts < ends).all()
    assert (ends[:-1] <= starts[1:]).all()
    gained = kinds(correction).count("restored") - kinds(correction).count("removed")
    assert len(starts) == len(notes) + gained
    # As a score, a MIDI file has notes that are very close together as one chord.
    assert sorted(note.pitch for note in load(correction.midi(), "a.mid").notes) == sorted(pitches)
    messages = mido.MidiFile(file=io.BytesIO(correction.midi()))
    assert [each.note for each in messages if each.type == "note_on"] == pitches.tolist()
    assert load(correction.musicxml()).notes
