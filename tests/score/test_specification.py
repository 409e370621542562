"""Corners of MusicXML and MIDI that few files use."""

from xml.etree import ElementTree

import pytest

from accompanist.engrave.accidentals import add_accidentals
from tests.notation import direction, musicxml
from tests.playing import smf


def lengths(score):
    return [(note.pitch, note.onset_quarters, note.duration_quarters) for note in score.notes]


def pedal(score):
    return [
        (mark.onset_quarters, mark.end_quarters) for mark in score.marks if mark.kind == "pedal"
    ]


def test_a_lost_release_does_not_take_that_of_a_later_note(load):
    score = load(smf("00903c40 60903e40 60803e00 00903c40 60803c00 00903e40 60803e00"))
    assert lengths(score) == [(60, 0, 1), (62, 1, 1), (60, 2, 1), (62, 3, 1)]


def test_all_notes_off_ends_the_notes(load):
    score = load(smf("00903c40 8300b07b00 00903c40 8140803c00 00903c40 8140803c00"))
    assert lengths(score) == [(60, 0, 4), (60, 4, 2), (60, 6, 2)]


def test_a_program_and_a_pedal_belong_to_the_channel(load):
    score = load(smf("00c028 00b0407f 60b04000 00b0407f 60b00764", "00903c40 8140803c00"))
    assert score.parts[0].program == 40
    assert pedal(score) == [(0, 1), (1, 2)]


def test_an_impossible_key_signature_is_told_once(load):
    assert len(load(smf("00ff59022a07 00ff59022a07 00903c40 60803c00")).warnings) == 1
    assert not load(smf("00ff5902f901 00903c40 60803c00")).warnings


def test_the_words_of_an_ending_are_not_its_number(score_of):
    ending = '<ending number="1, 2, 3" type="start">Repeat 3 times</ending>'
    first = f'[<barline location="left">{ending}</barline>]'
    score = score_of(f"C4:4 | {first} D4:4 {{/ending 1}} {{end}} | {{ending 4}} E4:4 {{/ending 4}}")
    assert score.form.played_bars == (0, 1, 0, 1, 0, 1, 0, 2)


def test_a_jump_on_several_passes_is_told(score_of):
    assert "just once" in score_of('C4:4 | D4:4 {sound dacapo="yes" time-only="1,2"}').warnings[0]


def test_the_sostenuto_pedal_does_not_lift_the_dampers(score_of):
    signs = (("sostenuto", 2), ("start", 1), ("stop", 2), ("stop", 1))
    marks = [direction(f'<pedal type="{kind}" number="{number}"/>') for kind, number in signs]
    assert pedal(score_of(" ".join(f"[{mark}] C4" for mark in marks))) == [(1, 3)]


def test_a_metronome_mark_of_tied_notes(score_of):
    tied = "<beat-unit-tied><beat-unit>eighth</beat-unit><beat-unit-dot/></beat-unit-tied>"
    mark = direction(
        f"<metronome><beat-unit>quarter</beat-unit>{tied}<per-minute>60</per-minute></metronome>"
    )
    assert score_of(f"[{mark}] C4:4").tempos[0].quarters_per_minute == 105


def test_a_part_with_one_drum_needs_not_name_it_on_each_note(load):
    xml = musicxml("[<note><unpitched/><duration>96</duration></note>]")
    triangle = '<midi-instrument id="T"><midi-unpitched>82</midi-unpitched></midi-instrument>'
    assert load(xml.replace("</score-part>", f"{triangle}</score-part>")).notes[0].pitch == 81


def test_a_tablature_of_the_same_music_is_left_out(score_of):
    details = '<staff-details number="2"><staff-type>alternate</staff-type></staff-details>'
    assert lengths(score_of(f"[<attributes>{details}</attributes>] E4:4", "E4:4")) == [(64, 0, 4)]


def test_each_staff_may_have_its_own_signature():
    sharps = '[<attributes><key number="2"><fifths>3</fifths></key></attributes>]'
    part = ElementTree.fromstring(musicxml(f"{sharps} F4:4", "F3:4")).find("part")
    add_accidentals(part)
    assert [note.findtext("accidental") for note in part.iter("note")] == [None, "natural"]


@pytest.mark.parametrize("meter", ["1/8192", "999/1"])
def test_an_absurd_meter_still_has_a_tempo(score_of, meter):
    assert score_of("C4", meter=meter).tempos[0].quarters_per_minute >= 10
