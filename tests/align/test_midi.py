import csv
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from mido import Message

from accompanist import AccompanistError, align_performance, load_score
from accompanist.align.exports.formats import FORMATS
from accompanist.midi.input_filter import as_played
from accompanist.support.files import PLOT_SUFFIXES
from tests.align.music import LEFT, RIGHT, as_take, perform
from tests.playing import evenly, pitch, take


def keys(played):
    return [(onset, note.pitch) for onset, _, note in played]


def matches(alignment):
    return [row.note_id for row in alignment.notes if row.label == "match"]


def slips(alignment):
    return [(row.label, row.pitch, row.bar) for row in alignment.notes if row.label != "match"]


def bars(alignment):
    return [bar.bar for bar in alignment.bars]


@pytest.mark.parametrize("seconds_per_quarter", [0.12, 0.5, 2.0])
def test_a_clean_take_matches_whole_at_any_tempo(study, align, seconds_per_quarter):
    played = perform(study, seconds_per_quarter=seconds_per_quarter)
    alignment = align(study, as_take(played))
    assert sorted(matches(alignment)) == sorted(note.id for note in study.notes)
    assert not slips(alignment)
    assert alignment.matched_share == 1
    assert not alignment.warnings
    assert min(bar.confidence for bar in alignment.bars) > 0.9


def test_wrong_extra_and_missed_notes(study, align):
    played = perform(study)
    at = {(note.bar + 1, note.pitch): (onset, note.pitch) for onset, _, note in played}
    wrong = at[2, pitch("A5")]
    missed = at[4, pitch("D5")]
    brushed = at[6, pitch("A5")]
    notes = [each for each in keys(played) if each not in (wrong, missed)]
    alignment = align(study, [*notes, (wrong[0], pitch("Bb5")), (brushed[0] + 0.01, pitch("B5"))])
    assert slips(alignment) == [
        ("wrong", pitch("Bb5"), 2),
        ("missed", pitch("D5"), 4),
        ("extra", pitch("B5"), 6),
    ]
    rows = {row.label: row for row in alignment.notes}
    pitches = {note.id: note.pitch for note in study.notes}
    assert pitches[rows["wrong"].note_id] == pitch("A5")
    assert rows["extra"].note_id is None
    assert rows["missed"].time is None
    assert rows["missed"].due == pytest.approx(missed[0], abs=0.03)
    assert [bar.bar for bar in alignment.bars if bar.confidence < 0.9] == [2, 4]


def test_the_very_first_and_last_notes_can_be_missed(score_of, align):
    tune = "C5 E5 G5 E5 | D5 F5 A5 F5 | E5 G5 B5 C6 | A5 F5 D5 B4"
    alignment = align(score_of(tune), evenly(tune)[1:-1])
    assert slips(alignment) == [("missed", pitch("C5"), 1), ("missed", pitch("B4"), 4)]


@pytest.mark.parametrize("lag", [-0.15, 0.15, 0.3])
def test_hands_apart(study, align, lag):
    played = perform(study, seconds_per_quarter=0.5)
    notes = [(onset + lag * (note.staff == 2), note.pitch) for onset, _, note in played]
    alignment = align(study, notes)
    assert len(matches(alignment)) == len(study.notes)
    assert not slips(alignment)


def test_spread_chords_grace_notes_and_a_trill(score_of, align):
    score = score_of(
        "C5 D5 E5:2,trill | F5 A5,grace G5 C5+E5+G5+C6:2,arpeggio | B5:1 A5 G5 F5",
        "C3:4 | F3:2 C3 | G3:4",
    )
    notes = [
        *evenly("C5+C3 D5"),
        *evenly("E5 F5 E5 F5 E5 F5 E5 F5 E5 D5 E5", 0.085, 2.0),
        *evenly("F5+F3 G5", 0.5, 3.0),
        (3.42, pitch("A5")),
        *evenly("C3 C5 E5 G5 C6", 0.07, 4.0),
        *evenly("B5+G3 A5 G5 F5", 0.5, 5.1),
    ]
    alignment = align(score, notes)
    trilled = next(note for note in score.notes if note.ornament)
    assert sorted(matches(alignment)) == sorted(note.id for note in score.notes)
    others = [(row.label, row.note_id) for row in alignment.notes if row.label != "match"]
    assert others == [("ornament", trilled.id)] * 10


def test_a_tremolo_with_a_stroke_too_many_stays_with_the_other_hand(score_of, align):
    melody = "A4 Bb4 C5 D5 | E5 F5 G5 A5 | Bb5 G5 E5 C5"
    tremolo = " | ".join(["F3:0.25 A3" + " F3 A3" * 7] * 3)
    score = score_of("{tempo 150} " + melody, tremolo)
    left = [
        *evenly("F3 A3 " * 8, 0.1),
        *evenly("F3 A3 " * 3, 0.4 / 6, 2.6),
        *evenly("F3 A3 " * 14, 0.1, 3.0),
    ]
    alignment = align(score, [*evenly(melody, 0.4), *left])
    rows = [row for row in alignment.notes if row.label == "match" and row.time > 3.7]
    assert len(rows) > 20
    in_time = [1 + 0.4 * (4 * row.bar + row.beat - 5) for row in rows]
    assert [row.time for row in rows] == pytest.approx(in_time, abs=0.01)


@pytest.mark.parametrize(
    "order", [[0, 1, 2, 0, 1, 3, 4], [0, 1, 3, 4], [0, 1, 2, 0, 1, 2, 0, 1, 3, 4]]
)
def test_it_finds_which_repeats_were_taken(score_of, align, order):
    score = score_of(
        "C5 E5 G5 E5 | D5 F5 A5 F5 | {ending 1} E5 G5 B5 C6 {end} | "
        "{ending 2} A5 F5 D5 B4 | G4 A4 B4 C5"
    )
    alignment = align(score, keys(perform(score, order)))
    assert bars(alignment) == [bar + 1 for bar in order]
    assert not slips(alignment)
    assert {bar.passage for bar in alignment.bars} == {1}


def test_restarts_and_skips_are_passages_and_miss_nothing(study, align):
    played = [
        *perform(study, [0, 1, 2]),
        *perform(study, [1, 2, 3], start=8),
        *perform(study, [6, 7], start=16),
    ]
    alignment = align(study, keys(played))
    assert matches(alignment) == [note.id for *_, note in played]
    assert not slips(alignment)
    assert bars(alignment) == [1, 2, 3, 2, 3, 4, 7, 8]
    assert [bar.passage for bar in alignment.bars] == [1, 1, 1, 2, 2, 2, 3, 3]


def test_hindsight_tells_equal_openings_apart(score_of, align):
    opening = "C5 E5 G5 E5 | D5 F5 A5 F5"
    score = score_of(f"{opening} | G4 A4 B4 C5 | {opening} | Bb5 Ab5 Eb5 Db5 | F#5 C#5 G#4 B4")
    assert bars(align(score, keys(perform(score, [3, 4, 5, 6])))) == [4, 5, 6, 7]


def test_a_keyboard_shifted_by_an_octave(study, align):
    alignment = align(study, as_take(perform(study), 12))
    assert not slips(alignment)
    assert min(row.pitch for row in alignment.notes) == pitch("G3")


def test_one_hand_alone_is_told_unless_it_is_named(study, align):
    right = keys(each for each in perform(study) if each[2].staff == 1)
    assert "--solo right" in align(study, right).warnings[0]
    named = align(study, right, solo="right")
    assert not named.warnings
    assert not slips(named)


def test_a_unison_is_one_key_press_and_drums_are_none(score_of, align):
    score = score_of("C5 E5 G5 E5 & C5:2 G5 | D5 F5 A5 F5")
    drums = [(1 + i / 2, Message("note_on", channel=9, note=42)) for i in range(8)]
    alignment = align(score, take(evenly("C5 E5 G5 E5 D5 F5 A5 F5"), extra=drums))
    assert len(alignment.notes) == 8
    assert not slips(alignment)
    assert len(alignment.timed_score) == 10


def test_another_piece_gets_a_warning_and_no_matches(study, align):
    alignment = align(study, as_take(perform(load_score("example:minuet"))))
    assert "check that it is this piece" in alignment.warnings[0]
    assert {row.label for row in alignment.notes} == {"extra"}
    assert not alignment.bars


@pytest.mark.parametrize("notes", ["C5", "C5+C3 E5", "F#7 G#7 A#7"])
def test_a_tiny_take_gets_a_warning_and_no_confidence(study, align, notes):
    alignment = align(study, evenly(notes))
    assert "too few notes" in alignment.warnings[0]
    assert all((row.confidence or 0) < 0.5 for row in alignment.notes)


def test_a_take_without_notes_is_refused(study, align):
    with pytest.raises(AccompanistError, match=r"take\.mid: the take has no notes"):
        align(study, [])


@given(st.integers(0, 10_000), st.floats(0, 1))
def test_any_take_has_a_row_for_each_note_and_gives_every_format(score_of, align, seed, noise):
    rng = random.Random(seed)
    score = score_of(RIGHT.replace("| G4", "{end} | G4,trill"), LEFT)
    order = [
        min(7, first + i)
        for first in rng.choices(range(8), k=rng.randint(1, 4))
        for i in range(rng.randint(1, 5))
    ]
    notes = [
        (onset + rng.uniform(0, noise), rng.randrange(128) if rng.random() < noise**2 else key)
        for onset, key in keys(perform(score, order))
    ]
    alignment = align(score, notes)
    sounded = [row for row in alignment.notes if row.label != "missed"]
    # A key that chance strikes twice at once counts as a keyboard's copy.
    played = as_played(take(notes)).key_presses()
    assert [row.pitch for row in sounded] == [message.note for _, message in played]
    matched = [timed for timed in alignment.timed_score if timed.match is not None]
    assert len(matched) == len(matches(alignment))
    for timed in matched:
        assert (alignment.notes[timed.match].pitch - timed.note.pitch) % 12 == 0
    assert all(0 <= bar.start <= bar.end and 0 <= bar.confidence <= 1 for bar in alignment.bars)
    assert [bar.start for bar in alignment.bars] == sorted(bar.start for bar in alignment.bars)
    for suffix in FORMATS.keys() - set(PLOT_SUFFIXES):
        assert b"nan" not in FORMATS[suffix](alignment).split(b",")


@pytest.mark.parametrize(
    ("piece", "stem", "least"),
    [
        ("vienna-chopin-op38", "p01", 0.995),
        ("batik-kv281-2", "p01", 0.99),
        ("batik-kv333-2", "p01.practice", 0.985),
    ],
)
def test_real_takes(shared_data, piece, stem, least):
    folder = shared_data / "dev" / "piano" / piece
    score = load_score(folder / "score.musicxml")
    key_of = {note.id: (round(note.onset_quarters, 2), note.pitch) for note in score.notes}
    alignment = align_performance(score, folder / f"{stem}.mid")
    found = [row for row in alignment.notes if row.label == "match"]
    truth = csv.DictReader((folder / f"{stem}.truth.csv").read_text().splitlines())
    true = [row for row in truth if row["note_id"]]
    times = {}
    for row in found:
        times.setdefault(key_of[row.note_id], []).append(row.time)
    hits = 0
    for row in true:
        own_times = times.get(key_of.get(row["note_id"]), ())
        hits += any(abs(time - float(row["time"])) < 0.003 for time in own_times)
    assert 2 * hits / (len(true) + len(found)) >= least


@pytest.mark.parametrize("semitones", [-7, -5, -1, 2, 6])
def test_a_take_in_another_key(align, semitones):
    score = load_score("example:prelude")
    alignment = align(score, as_take(perform(score), semitones))
    assert not slips(alignment)
    assert not alignment.warnings
    assert (alignment.tuning_cents / 100 - semitones) % 12 == 0


@pytest.mark.parametrize("part", [0, 1])
def test_the_advice_on_solo_works_in_a_score_of_several_parts(score_of, align, part):
    score = score_of(parts={"Violin": [RIGHT.replace("5", "6")], "Piano": [RIGHT, LEFT]})
    notes = keys(each for each in perform(score) if each[2].part == part)
    (advice,) = align(score, notes).warnings
    assert not slips(align(score, notes, solo=advice.split()[-1]))


def test_a_score_of_one_note(score_of, align):
    assert [row.label for row in align(score_of("C5:4"), evenly("C5")).notes] == ["match"]
