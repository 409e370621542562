from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from accompanist import AccompanistError, correct_melody, load_score
from tests.correct.tunes import TUNES, hummed, rows_of
from tests.notation import musicxml

KEYS = {"4/4": "G major", "3/4": "F major", "2/4": "D major", "6/8": "A minor"}


def flattened(rows, *notes):
    return [(start, end, pitch - (i in notes)) for i, (start, end, pitch) in enumerate(rows)]


def kinds(found):
    return [change.kind for change in found.changes]


@pytest.mark.parametrize("meter", TUNES)
def test_a_right_tune_is_left_alone(tune, corrected, meter):
    found = corrected(tune(meter), meter)
    assert (rows_of(found.score), found.changes, found.key, found.meter) == (
        tune(meter),
        [],
        KEYS[meter],
        meter,
    )


@pytest.mark.parametrize("meter", TUNES)
def test_onsets_ends_and_most_notes_that_fall_out_of_the_scale_are_mended(tune, corrected, meter):
    rows = tune(meter)
    mended = []
    scale = {pitch % 12 for *_, pitch in rows}
    for note in [i for i, (*_, pitch) in enumerate(rows) if (pitch - 1) % 12 not in scale][::2]:
        found = rows_of(corrected(hummed(flattened(rows, note), seed=note), meter).score)
        assert [row[:2] for row in found] == [row[:2] for row in rows]
        mended.append(found[note] == rows[note])
    assert np.mean(mended) > 2 / 3


def test_a_scoop_is_taken_out(tune, corrected):
    rows = hummed(tune())
    start, end, pitch = rows[7]
    found = corrected(
        [*rows[:7], (start, start + 0.15, pitch - 1), (start + 0.15, end, pitch), *rows[8:]]
    )
    assert rows_of(found.score) == tune() and "removed" in kinds(found)


def test_a_missing_note_comes_back_from_the_repeats(tune, corrected):
    whole = [
        (start + 32 * i, end + 32 * i, pitch) for i in range(2) for start, end, pitch in tune()
    ]
    found = corrected(hummed(whole[:3] + whole[4:]))
    assert rows_of(found.score) == whole
    assert [str(change) for change in found.changes] == ["bar 1, beat 3: a missing D5 is put in"]


def test_a_repeat_settles_a_note_between_two_of_the_scale(score_of, corrected):
    for meant in ("D5", "E5"):
        rows = rows_of(
            score_of(" | ".join([f"C5:1 G4 {meant} G4 | A4:.5 B4 C5:1 F4 E4 | D4:1 G4 C4:2"] * 4))
        )
        sung = [(start, end, 75 if start == 14 else pitch) for start, end, pitch in rows]
        assert rows_of(corrected(hummed(sung)).score) == rows


def test_a_singer_who_sinks_a_semitone_is_followed(tune, corrected):
    rows = tune("3/4")
    found = corrected(hummed(flattened(rows, *range(20, len(rows)))), "3/4")
    assert len(rows) > 30 and len(set(rows) - set(rows_of(found.score))) <= 3


def test_a_constant_delay_is_found(tune, corrected):
    found = corrected(hummed(tune("2/4"), late=0.22), "2/4")
    assert rows_of(found.score) == tune("2/4") and found.delay == pytest.approx(
        0.22 * 60 / 96, abs=0.025
    )


@pytest.mark.parametrize("config", [None, "paper"])
def test_transposing_changes_nothing_else(tune, corrected, config):
    sung = hummed(flattened(tune(), 3, 8, 20), seed=3)
    low, high = (
        corrected([(a, b, pitch + up) for a, b, pitch in sung], config=config) for up in (0, 5)
    )
    assert [(a, b, pitch + 5) for a, b, pitch in rows_of(low.score)] == rows_of(high.score)


def test_the_papers_method_mends_a_note_outside_the_key(tune, corrected):
    found = corrected(flattened(tune(), 3), config="paper")
    assert found.key == "G major" and str(found.changes[0]).startswith("bar 1, beat 3: C#5 becomes")
    assert {note.pitch % 12 for note in found.score.notes} <= {7, 9, 11, 0, 2, 4, 6}


def test_strength_0_only_quantises(tune, corrected):
    found = corrected(hummed(wrong := flattened(tune(), 3, 8)), strength=0)
    assert rows_of(found.score) == wrong and not found.changes


def test_more_strength_changes_more(tune, corrected):
    rng = np.random.default_rng(0)
    sung = hummed([(a, b, pitch + int(rng.choice([-1, 0, 0, 1]))) for a, b, pitch in tune("3/4")])
    counts = [len(corrected(sung, "3/4", strength=strength).changes) for strength in (0.05, 1, 2)]
    assert counts[0] < counts[1] <= counts[2]


def test_a_given_key_and_meter_are_used(tune, corrected):
    sung = hummed(tune("3/4"))
    assert corrected(sung, meter="3/4").score.bars[5].onset_quarters == 15
    found = corrected(sung, "3/4", key="C")
    assert found.key == "C major" and b"<fifths>0" in found.musicxml()
    assert (
        "check that it was sung in E major"
        in corrected(sung, "3/4", key="E", strength=2).warnings[0]
    )


def test_changed_notes_are_coloured(tune, corrected):
    found = corrected(hummed(flattened(tune(), 3)))
    coloured = [
        note.get("id")
        for note in ElementTree.fromstring(found.musicxml()).iter("note")
        if note.get("color")
    ]
    assert coloured == [found.score.notes[3].id] == [change.note_id for change in found.changes]
    assert b"#D55E00" in found.svg()


def test_notation_keeps_its_upbeat_rests_repeats_and_changes_of_meter_and_tempo(
    score_of, load, tmp_path
):
    score = score_of(
        "{tempo 80} D4 | {start} G4:1/3 A4 B4 D5:.5 r B4:2 | {meter 3/4} {tempo 100} A4:1.5 F#4:.5 D4:1 | G4:3 {end}"
    )
    found = correct_melody(tmp_path / "score.musicxml")
    for again in (load(found.musicxml(), "a.musicxml"), load(found.midi(), "a.mid")):
        assert rows_of(again) == rows_of(score) and again.bars[1].onset_quarters == 1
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
    found = corrected(
        [(starts[i], starts[i + 1], pitch) for i, (_, pitch) in enumerate(notes)],
        meter,
        tempo,
        **options,
    )
    rows = np.array(rows_of(found.score))
    assert (
        (rows[:, 0] < rows[:, 1]).all() and (rows[:-1, 1] <= rows[1:, 0]).all() and rows[0, 0] >= 0
    )
    assert len(rows) == len(notes) + kinds(found).count("restored") - kinds(found).count("removed")
    assert [note.pitch for note in load(found.midi(), "a.mid").notes] == rows[:, 2].tolist()
    assert load(found.musicxml()).notes
