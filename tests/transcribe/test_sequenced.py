from xml.etree import ElementTree

import numpy as np
import pytest

from accompanist import AccompanistError, transcribe_take
from tests.sequencer import line, meta, meter, sequence, tempo, track
from tests.transcribe.music import WALTZ, facts, played

SCALE = [72, 74, 76, 77, 79, 81, 83, 84]


@pytest.fixture
def sequenced(tmp_path):
    def sequenced(signs, right, left=(), *, gate=1.0, **hints):
        hands = track("Right", right, gate=gate), track("Left", left, channel=1, gate=gate)
        (tmp_path / "song.mid").write_bytes(sequence(signs, *hands))
        return transcribe_take(tmp_path / "song.mid", **hints)

    return sequenced


def wanted(right, left=()):
    notes = [(*note, staff) for staff, hand in enumerate((right, left), 1) for note in hand]
    return sorted(
        (round(onset, 3), pitch, round(length, 3), staff) for onset, length, pitch, staff in notes
    )


def bars(score):
    return [(bar.number, str(bar.meter), bar.duration_quarters) for bar in score.bars]


def key(name, quarters=0):
    return meta(quarters, "key_signature", key=name)


def signatures(found):
    measures = ElementTree.fromstring(found.musicxml()).iter("measure")
    return {
        bar.get("number"): int(fifths)
        for bar in measures
        if (fifths := bar.findtext("attributes/key/fifths"))
    }


@pytest.mark.parametrize("gate", [1, 0.9, 0.8])
@pytest.mark.parametrize(
    ("signature", "quarters", "step", "speed"),
    [
        ("3/4", 3, 1 / 3, 72),
        ("5/4", 5, 1, 100),
        ("7/8", 3.5, 0.5, 132),
        ("6/4", 6, 1 / 6, 60),
        ("4/4", 4, 0.25, 120),
        ("3/2", 6, 2 / 3, 200),
        ("9/16", 2.25, 0.25, 90),
        ("2/4", 2, 0.125, 40),
    ],
)
def test_a_sequenced_file_keeps_its_meter_tempo_and_values(
    sequenced, load, signature, quarters, step, speed, gate
):
    right = line((SCALE * 20)[: round(4 * quarters / step)], step)
    left = line([48, 43, 45, 48], quarters)
    found = sequenced([meter(signature), tempo(speed)], right, left, gate=gate)
    assert (found.meter, found.tempo, len(found.score.bars)) == (signature, speed, 4)
    assert facts(found.score) == facts(load(found.musicxml())) == wanted(right, left)


def test_it_keeps_its_pickup_and_its_changes_of_meter_tempo_and_key(sequenced, load):
    signs = [
        meter("1/4"),
        meter("3/4", 1),
        meter("5/8", 7),
        tempo(80),
        tempo(84, 4),
        tempo(60, 8.5),
        key("Eb"),
        key("A", 7),
    ]
    right = line(SCALE * 3, 0.5)
    found = sequenced(signs, right)
    for score in load(found.musicxml()), load(found.midi(), "again.mid"):
        assert bars(score) == [
            ("0", "3/4", 1),
            ("1", "3/4", 3),
            ("2", "3/4", 3),
            ("3", "5/8", 2.5),
            ("4", "5/8", 2.5),
        ]
        assert [mark.onset_quarters for mark in score.tempos] == [0, 4, 8.5]
        assert [round(mark.quarters_per_minute) for mark in score.tempos] == [80, 84, 60]
        assert facts(score) == wanted(right)
    assert signatures(found) == {"0": -3, "3": 3}
    assert found.svg()


def test_a_default_c_major_counts_only_if_the_notes_agree(sequenced):
    signs = [meter("4/4"), tempo(90), key("C")]
    assert sequenced(signs, line(SCALE * 4)).key == "C major"
    assert sequenced(signs, line([pitch + 4 for pitch in SCALE * 4])).key == "E major"


def test_what_the_user_gives_goes_before_the_file(sequenced):
    signs = [meter("5/4"), tempo(100), key("D")]
    tune = line(SCALE * 2 + SCALE[:4])
    rebarred = sequenced(signs, tune, meter="7/4", upbeat=1, key="F", tempo=90)
    assert bars(rebarred.score)[:2] == [("0", "7/4", 1), ("1", "7/4", 7)]
    assert facts(rebarred.score) == wanted(tune)
    assert (rebarred.key, rebarred.tempo) == ("F major", 90)
    halved = sequenced(signs, tune, tempo=50)
    assert (halved.meter, halved.tempo) == ("5/4", 50)
    assert facts(halved.score) == wanted(line(SCALE * 2 + SCALE[:4], 0.5))
    coarse = sequenced(signs, line(SCALE * 5, 0.25), shortest=8)
    assert coarse.meter == "5/4"
    assert all(onset % 0.5 == value % 0.5 == 0 for onset, _, value, _ in facts(coarse.score))


def test_triplets_become_the_eighths_of_a_given_compound_meter(sequenced):
    found = sequenced([meter("2/4"), tempo(80)], line(SCALE * 3, 1 / 3), meter="6/8")
    assert (found.meter, found.tempo) == ("6/8", 120)
    assert facts(found.score) == wanted(line(SCALE * 3, 0.5))


def test_rests_before_the_first_note_stay_unless_it_is_called_an_upbeat(sequenced):
    signs = [meter("3/4"), tempo(90)]
    tune = line(SCALE[:7], start=2)
    assert facts(sequenced(signs, tune).score) == wanted(tune)
    assert bars(sequenced(signs, tune, upbeat=1).score) == [
        ("0", "3/4", 1),
        ("1", "3/4", 3),
        ("2", "3/4", 3),
    ]


def test_playing_to_a_click_keeps_the_bars(sequenced):
    tune = line(SCALE * 5, 0.5, start=5)
    errors = np.random.default_rng(0).uniform(-0.04, 0.04, len(tune))
    loose = [
        (onset + error, length, pitch)
        for (onset, length, pitch), error in zip(tune, errors, strict=True)
    ]
    found = sequenced([meter("5/4"), tempo(100)], loose, gate=0.93)
    assert found.meter == "5/4"
    assert facts(found.score) == wanted(tune)


@pytest.mark.parametrize(("signature", "speed"), [("4/4", 120), ("5/4", 60)])
def test_free_playing_pays_no_heed_to_the_files_grid(sequenced, score_of, signature, speed):
    strokes = played(score_of(*WALTZ, meter="3/4")).midi_notes()
    notes = [
        (s.seconds * speed / 60, (s.release_seconds - s.seconds) * speed / 60, s.pitch)
        for s in strokes
    ]
    found = sequenced([meter(signature), tempo(speed)], notes)
    assert found.meter == "3/4"
    assert found.tempo == pytest.approx(109, rel=0.06)
    with pytest.raises(AccompanistError, match="only a sequenced file can have another"):
        sequenced([meter(signature), tempo(speed)], notes, meter="5/4")


def test_one_track_is_shared_between_the_hands_and_drums_and_layers_are_left_out(tmp_path):
    right = line(SCALE * 2 + SCALE[:4])
    left = line([48, 43, 45, 48], 5)
    others = track("", right, channel=1) + track("", line([38] * 40), channel=9)
    (tmp_path / "song.mid").write_bytes(sequence([meter("5/4"), *track("", right + left), *others]))
    found = transcribe_take(tmp_path / "song.mid")
    assert facts(found.score) == wanted(right, left)
    assert len(found.score.bars) == 4


def test_notes_below_c0_are_written_in_octaves_that_musicxml_has(sequenced, load):
    right = [*line(SCALE * 2), (0, 1, 5), (1, 1, 127)]
    left = [(0, 4, 48), (4, 2, 0), (6, 4, 11), (10, 2, 36), (12, 4, 48)]
    found = sequenced([meter("4/4"), tempo(90), key("C#")], right, left)
    root = ElementTree.fromstring(found.musicxml())
    assert all(0 <= int(octave.text) <= 9 for octave in root.iter("octave"))
    written = {fact[:2] for fact in facts(load(found.musicxml()))}
    assert written == {fact[:2] for fact in wanted(right, left)}
    signs = [
        (bar.get("number"), sign.findtext("staff"))
        for bar in root.iter("measure")
        for sign in bar.findall("direction[staff]")
    ]
    assert sorted(signs) == [("1", "1"), ("2", "1"), ("2", "2"), ("4", "2")]
    assert {words.text for words in root.iter("words")} == {"sounds an octave lower", "as written"}
