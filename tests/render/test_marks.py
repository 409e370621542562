"""What is heard of a score's signs, with the prototypes unless a test says otherwise."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from accompanist import AccompanistError, load_score, render_score
from accompanist.render.output.rendering import as_performance
from accompanist.settings.model import Settings
from accompanist.support.bundled import example_scores
from tests.align.music import LEFT, RIGHT
from tests.notation import musicxml
from tests.playing import keys_left_down, pitch
from tests.render.music import FOUR_BARS, column, gaps


@pytest.fixture
def rendered(score_of):
    return lambda *staves, **options: render_score(score_of(*staves), **options)


def test_deadpan_is_the_written_tempo_and_values_at_one_loudness(rendered):
    staff = "{tempo 120} {pp} C5,accent D5,staccato E5:2,fermata | {tempo 60} {ff} F5 G5:3"
    found = rendered(staff, deadpan=True)
    assert column(found, "time").tolist() == [0, 0.5, 1, 2, 3]
    assert column(found, "duration").tolist() == [0.5, 0.5, 1, 1, 3]
    assert column(found, "velocity").tolist() == [64] * 5
    assert not found.pedal


def test_amount_scales_the_expression_and_tempo_only_the_pace(rendered):
    right = f"{{tempo 100}} {RIGHT}"
    renderings = [rendered(right, LEFT, amount=amount) for amount in (0.3, 1, 2)]
    tempo_spreads = [np.log(gaps(each)).std() for each in renderings]
    velocity_spreads = [column(each, "velocity").std() for each in renderings]
    for little, usual, much in (tempo_spreads, velocity_spreads):
        assert 0 < 2 * little < usual < much / 1.5

    in_tempo = renderings[1]
    slow = rendered(right, LEFT, tempo=50)
    assert gaps(slow) == pytest.approx(2 * gaps(in_tempo), abs=0.03)
    assert column(slow, "velocity").tolist() == column(in_tempo, "velocity").tolist()


def test_dynamics_hairpins_and_accents_are_heard(rendered):
    def velocities(first_half, second_half=FOUR_BARS):
        return column(rendered(f"{first_half} | {second_half}"), "velocity")

    plain = velocities(FOUR_BARS)
    forte = f"{{f}} {FOUR_BARS}"
    terraced = velocities(f"{{p}} {FOUR_BARS}", forte)
    assert terraced[16:].mean() > terraced[:16].mean() + 10

    swelling = velocities(f"{{p}} {{wedge crescendo}} {FOUR_BARS} {{wedge stop}}", forte)
    by_bar = (swelling - plain)[:16].reshape(4, 4).mean(axis=1)
    assert (np.diff(by_bar) > 1).all()

    accented = velocities(FOUR_BARS.replace("A5", "A5,accent"))
    assert np.argmax(accented - plain) == 5
    assert accented[5] >= plain[5] + 3


@pytest.mark.parametrize(
    ("word", "least", "most"),
    [("rit.", 1.25, 2.2), ("poco rall.", 1.1, 1.6), ("accel.", 0.6, 0.9), ("dolce", 0.9, 1.1)],
)
def test_a_tempo_word_bends_the_tempo_until_a_tempo(rendered, word, least, most):
    marked = f"{FOUR_BARS} | {{words {word}}} {FOUR_BARS} | {{words a tempo}} {FOUR_BARS}"
    plain = f"{FOUR_BARS} | {FOUR_BARS} | {FOUR_BARS}"
    ratios = gaps(rendered(marked)) / gaps(rendered(plain))
    ratios /= np.median(ratios[:16])
    assert least < ratios[28:31].mean() < most
    assert ratios[33:42].mean() == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize(
    "ending", ["{end} |", "| {tempo 60}", "| {tempo 120}", "| {words Tempo I}"]
)
def test_a_repeat_sign_or_a_tempo_ends_a_ritardando(rendered, ending):
    staff = f"{{tempo 60}} {FOUR_BARS} | {{words rit.}} C5 D5 E5 F5 {ending} {FOUR_BARS}"
    found = gaps(rendered(staff, basis="marks"))
    assert found[19] > 1.3
    assert found[-15:] == pytest.approx(0.5 if "120" in ending else 1)


@pytest.mark.parametrize(
    "text", ["sul G string", "Strings", "senza rit.", "non rall.", "Allegro ritmico"]
)
def test_words_that_only_look_like_a_change_of_tempo_make_none(rendered, text):
    assert np.ptp(gaps(rendered(f"{{words {text}}} {FOUR_BARS}", basis="marks"))) < 0.001


def test_much_expression_keeps_the_basic_tempo_and_stays_on_the_scale(rendered):
    right = f"{{tempo 60}} {{fff}} {FOUR_BARS} | {{ppp}} {{words rit.}} C5 D5 E5 F5,fermata"
    left = "C2+C3:4 | G2:4 | C3:4 | G2:4 | C2:4"
    usual = rendered(right, left)
    much = rendered(right, left, amount=3)
    assert np.median(gaps(much)) == pytest.approx(np.median(gaps(usual)), rel=0.05)
    assert all(15 < note.velocity < 127 for note in much.notes)


def test_a_low_solo_part_stands_in_front_of_the_piano(score_of):
    right = " | ".join(["E4+G4+C5 E4+G4+C5 F4+A4+C5 E4+G4+C5"] * 4)
    left = " | ".join(["C2:4"] * 4)
    score = score_of(parts={"Cello": [FOUR_BARS.replace("5", "3")], "Piano": [right, left]})
    notes = render_score(score).notes
    cello = [note.velocity for note in notes if note.part == 1]
    top_of_piano = [note.velocity for note in notes if note.pitch == pitch("C5")]
    assert np.mean(cello) > np.mean(top_of_piano) + 3


def test_a_fermata_is_held_and_the_music_goes_on_in_tempo(rendered):
    found = gaps(rendered(f"{FOUR_BARS},fermata | {FOUR_BARS}"))
    assert 1.7 < found[15] / np.median(found) < 4
    assert found[16:24].mean() == pytest.approx(found[:8].mean(), rel=0.1)


def test_a_slur_is_legato_and_a_staccato_short(rendered):
    staccato = "G5,staccato A5,staccato G5,staccato F5,staccato"
    found = rendered(f"C5,slur D5 E5 F5,slurred | {staccato} | E5:4")
    held = column(found, "duration")[:-1] / gaps(found)
    assert held[:3].min() > 0.97
    assert held[4:].max() < 0.6


def test_the_melody_is_louder_than_its_chords_and_leads_them_slightly(rendered):
    chords = " | ".join(["C3+E3+G3 C3+F3+A3 C3+E3+G3 B2+D3+G3"] * 8)
    found = rendered(f"{FOUR_BARS} | {FOUR_BARS}", chords)
    assert column(found, "velocity").mean() > column(found, "velocity", staff=2).mean() + 8
    chord_times = column(found, "time", staff=2).reshape(-1, 3).mean(axis=1)
    assert 0.004 < np.median(chord_times - column(found, "time")) < 0.04


@pytest.mark.parametrize(
    ("written", "played"),
    [
        ("E5:2,mordent", "E5 D5 E5"),
        ("E5:2,inverted-mordent", "E5 F5 E5"),
        ("E5:2,turn", "F5 E5 D5 E5"),
        ("D5,grace E5:2", "D5 E5"),
        ("C5+E5+G5:2,arpeggio", "C5 E5 G5"),
    ],
)
def test_ornaments_are_spelled_out_in_order(rendered, written, played):
    found = rendered(f"{written} A4:2")
    assert column(found, "pitch").tolist() == [*map(pitch, played.split()), pitch("A4")]
    assert gaps(found).min() > 0.01
    assert found.notes[0].time >= 0


@pytest.mark.parametrize("tempo", [50, 140])
def test_a_trill_has_its_own_speed_at_any_tempo(rendered, tempo):
    trill = rendered("E5:4,trill | C5:4", tempo=tempo).notes[:-1]
    assert {note.pitch for note in trill} == {pitch("E5"), pitch("F5")}
    assert trill[-1].pitch == pitch("E5")
    assert len({note.note_id for note in trill}) == 1
    assert 0.06 < np.median(np.diff([note.time for note in trill])) < 0.11


def test_repeats_are_played(rendered):
    assert column(rendered("C5:4 | {start} D5:4 {end} | E5:4"), "bar").tolist() == [1, 2, 2, 3]


def test_a_written_pedal_catches_its_chord_and_rises_where_it_ends(rendered):
    found = rendered("{pedal start} C5 D5 E5 F5 | {pedal change} G5:4 {pedal stop} | A5:4 | B5:4")
    times = column(found, "time")
    expected = [times[0] + 0.06, times[4], times[4] + 0.06, times[5]]
    assert np.ravel(found.pedal) == pytest.approx(expected, abs=0.06)


def test_without_marks_the_pedal_changes_with_the_harmony(rendered):
    left = "C2+C3:2 G2+E3 | F2+C3:2 F2+A3 | G1+G2:2 D3+B3 | C2+C3:4"
    found = rendered("{tempo 60} G4+C5+E5:4 | A4+C5+F5:4 | G4+B4+D5:4 | E4+G4+C5:4", left)
    assert sum(up - down for down, up in found.pedal) > found.seconds / 2
    for time in column(found, "time"):
        assert not any(down + 0.05 < time < up - 0.05 for down, up in found.pedal)


def test_a_long_stretch_without_pedal_marks_is_left_to_the_pianist(rendered):
    chords = ["C3+G3+E4+C5:4", "F2+C3+A4+F5:4"]
    marked = f"{{tempo 60}} {{pedal start}} {chords[0]} {{pedal stop}}"
    assert len(rendered(" | ".join([marked, *chords * 2])).pedal) == 1
    assert len(rendered(" | ".join([marked, *chords * 3])).pedal) == 7


def test_only_a_piano_is_pedalled(load):
    flute = '<midi-instrument id="I"><midi-program>74</midi-program></midi-instrument></score-part>'
    piano = f"{{pedal start}} {FOUR_BARS} {{pedal stop}}"
    text = musicxml(parts={"Flute": [FOUR_BARS], "Piano": [piano]})
    found = render_score(load(text.replace("</score-part>", flute, 1)))
    messages = [message for _, message in as_performance(found, Settings()).messages]
    programs = [message for message in messages if message.type == "program_change"]
    (flute_channel,) = (message.channel for message in programs if message.program == 73)
    pedalled = {message.channel for message in messages if message.is_cc(64)}
    assert pedalled
    assert pedalled == {message.channel for message in messages} - {flute_channel}


SIGNS = ["{ff}", "{ppp}", "{words molto rit.}", "{words accel.}", "{tempo 300}", "{pedal start}"]
MARKS = [",trill", ",grace", ",fermata", ",staccato", ",turn", ",arpeggio", ",tremolo-single"]
notes = st.builds(
    "{} {}:{}{}".format,
    st.sampled_from(["", "", *SIGNS]),
    st.sampled_from(["C4", "C4+D4+C5", "G9", "r"]),
    st.sampled_from(["1/8", "1/3", "1", "4"]),
    st.sampled_from(["", "", *MARKS]),
)
bars = st.lists(notes, min_size=1, max_size=5).map(" ".join)


@given(st.lists(st.tuples(bars, bars), min_size=1, max_size=3), st.sampled_from([0, 1, 3]))
def test_any_score_gives_playable_notes_and_leaves_nothing_down(rendered, both, amount):
    staves = [" | ".join([*staff, "E4"]) for staff in zip(*both, strict=True)]
    found = rendered(*staves, amount=amount)
    for note in found.notes:
        assert note.time >= 0
        assert 0 < note.duration < 300
        assert 0 < note.velocity < 128
    assert (np.diff(np.ravel(found.pedal)) > 0).all()
    assert not keys_left_down(message for _, message in as_performance(found, Settings()).messages)


@pytest.mark.parametrize("name", example_scores())
def test_every_example_is_rendered_whole_and_the_same_each_time(name):
    score = load_score(f"example:{name}")
    found = render_score(score)
    assert {note.note_id for note in found.notes} == {note.id for note in score.notes}
    assert found == render_score(score)
    assert found.seconds == pytest.approx(render_score(score, amount=0).seconds, rel=0.25)


def test_a_setting_outside_its_range_is_refused(rendered):
    with pytest.raises(AccompanistError, match=r"amount 4 is outside 0\.\.3"):
        rendered("C5", amount=4)
