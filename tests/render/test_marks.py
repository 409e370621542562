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
    found = rendered(
        "{tempo 120} {pp} C5,accent D5,staccato E5:2,fermata | {tempo 60} {ff} F5 G5:3",
        deadpan=True,
    )
    assert [(n.time, n.duration, n.velocity) for n in found.notes] == [
        (0, 0.5, 64), (0.5, 0.5, 64), (1, 1, 64), (2, 1, 64), (3, 3, 64)
    ]  # fmt: skip
    assert not found.pedal


def test_amount_scales_the_expression_and_tempo_only_the_pace(rendered):
    little, usual, much = (
        rendered(f"{{tempo 100}} {RIGHT}", LEFT, amount=amount) for amount in (0.3, 1, 2)
    )
    for spread in (lambda r: np.log(gaps(r)).std(), lambda r: column(r, "velocity").std()):
        assert 0 < 2 * spread(little) < spread(usual) < spread(much) / 1.5
    slow = rendered(f"{{tempo 100}} {RIGHT}", LEFT, tempo=50)
    assert gaps(slow) == pytest.approx(2 * gaps(usual), abs=0.03)
    assert column(slow, "velocity").tolist() == column(usual, "velocity").tolist()


def test_dynamics_hairpins_and_accents_are_heard(rendered):
    plain = column(rendered(f"{FOUR_BARS} | {FOUR_BARS}"), "velocity")
    terraced = column(rendered(f"{{p}} {FOUR_BARS} | {{f}} {FOUR_BARS}"), "velocity")
    assert terraced[16:].mean() > terraced[:16].mean() + 10
    swelling = column(
        rendered(f"{{p}} {{wedge crescendo}} {FOUR_BARS} {{wedge stop}} | {{f}} {FOUR_BARS}"),
        "velocity",
    )
    assert (np.diff((swelling - plain)[:16].reshape(4, 4).mean(axis=1)) > 1).all()
    accented = column(rendered(f"{FOUR_BARS.replace('A5', 'A5,accent')} | {FOUR_BARS}"), "velocity")
    assert np.argmax(accented - plain) == 5 and accented[5] >= plain[5] + 3


@pytest.mark.parametrize(
    ("word", "least", "most"),
    [("rit.", 1.25, 2.2), ("poco rall.", 1.1, 1.6), ("accel.", 0.6, 0.9), ("dolce", 0.9, 1.1)],
)
def test_a_tempo_word_bends_the_tempo_until_a_tempo(rendered, word, least, most):
    marked, plain = (
        gaps(rendered(f"{FOUR_BARS} | {first} {FOUR_BARS} | {second} {FOUR_BARS}"))
        for first, second in ((f"{{words {word}}}", "{words a tempo}"), ("", ""))
    )
    ratios = marked / plain / np.median((marked / plain)[:16])
    assert least < ratios[28:31].mean() < most and ratios[33:42].mean() == pytest.approx(
        1, abs=0.08
    )


@pytest.mark.parametrize(
    "ending", ["{end} |", "| {tempo 60}", "| {tempo 120}", "| {words Tempo I}"]
)
def test_a_repeat_sign_or_a_tempo_ends_a_ritardando(rendered, ending):
    found = gaps(
        rendered(
            f"{{tempo 60}} {FOUR_BARS} | {{words rit.}} C5 D5 E5 F5 {ending} {FOUR_BARS}",
            basis="marks",
        )
    )
    assert found[19] > 1.3 and found[-15:] == pytest.approx(0.5 if "120" in ending else 1)


@pytest.mark.parametrize(
    "text", ["sul G string", "Strings", "senza rit.", "non rall.", "Allegro ritmico"]
)
def test_words_that_only_look_like_a_change_of_tempo_make_none(rendered, text):
    assert np.ptp(gaps(rendered(f"{{words {text}}} {FOUR_BARS}", basis="marks"))) < 0.001


def test_much_expression_keeps_the_basic_tempo_and_stays_on_the_scale(rendered):
    right = f"{{tempo 60}} {{fff}} {FOUR_BARS} | {{ppp}} {{words rit.}} C5 D5 E5 F5,fermata"
    usual, much = (
        rendered(right, "C2+C3:4 | G2:4 | C3:4 | G2:4 | C2:4", amount=amount) for amount in (1, 3)
    )
    assert np.median(gaps(much)) == pytest.approx(np.median(gaps(usual)), rel=0.05)
    assert all(15 < note.velocity < 127 for note in much.notes)


def test_a_low_solo_part_stands_in_front_of_the_piano(score_of):
    piano = [" | ".join([chords] * 4) for chords in ("E4+G4+C5 E4+G4+C5 F4+A4+C5 E4+G4+C5", "C2:4")]
    notes = render_score(
        score_of(parts={"Cello": [FOUR_BARS.replace("5", "3")], "Piano": piano})
    ).notes
    assert (
        np.mean([n.velocity for n in notes if n.part == 1])
        > np.mean([n.velocity for n in notes if n.pitch == 72]) + 3
    )


def test_a_fermata_is_held_and_the_music_goes_on_in_tempo(rendered):
    found = gaps(rendered(f"{FOUR_BARS},fermata | {FOUR_BARS}"))
    assert 1.7 < found[15] / np.median(found) < 4 and found[16:24].mean() == pytest.approx(
        found[:8].mean(), rel=0.1
    )


def test_a_slur_is_legato_and_a_staccato_short(rendered):
    found = rendered(
        "C5,slur D5 E5 F5,slurred | G5,staccato A5,staccato G5,staccato F5,staccato | E5:4"
    )
    held = column(found, "duration")[:-1] / gaps(found)
    assert held[:3].min() > 0.97 and held[4:].max() < 0.6


def test_the_melody_is_louder_than_its_chords_and_leads_them_slightly(rendered):
    found = rendered(
        f"{FOUR_BARS} | {FOUR_BARS}", " | ".join(["C3+E3+G3 C3+F3+A3 C3+E3+G3 B2+D3+G3"] * 8)
    )
    assert column(found, "velocity").mean() > column(found, "velocity", 2).mean() + 8
    assert (
        0.004
        < np.median(column(found, "time", 2).reshape(-1, 3).mean(axis=1) - column(found, "time"))
        < 0.04
    )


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
    assert gaps(found).min() > 0.01 and found.notes[0].time >= 0


@pytest.mark.parametrize("tempo", [50, 140])
def test_a_trill_has_its_own_speed_at_any_tempo(rendered, tempo):
    trill = rendered("E5:4,trill | C5:4", tempo=tempo).notes[:-1]
    assert (
        {n.pitch for n in trill} == {76, 77}
        and trill[-1].pitch == 76
        and len({n.note_id for n in trill}) == 1
    )
    assert 0.06 < np.median(np.diff([n.time for n in trill])) < 0.11


def test_repeats_are_played(rendered):
    assert column(rendered("C5:4 | {start} D5:4 {end} | E5:4"), "bar").tolist() == [1, 2, 2, 3]


def test_a_written_pedal_catches_its_chord_and_rises_where_it_ends(rendered):
    found = rendered("{pedal start} C5 D5 E5 F5 | {pedal change} G5:4 {pedal stop} | A5:4 | B5:4")
    times = column(found, "time")
    assert np.ravel(found.pedal) == pytest.approx(
        [times[0] + 0.06, times[4], times[4] + 0.06, times[5]], abs=0.06
    )


def test_without_marks_the_pedal_changes_with_the_harmony(rendered):
    left = "C2+C3:2 G2+E3 | F2+C3:2 F2+A3 | G1+G2:2 D3+B3 | C2+C3:4"
    found = rendered("{tempo 60} G4+C5+E5:4 | A4+C5+F5:4 | G4+B4+D5:4 | E4+G4+C5:4", left)
    assert sum(up - down for down, up in found.pedal) > found.seconds / 2
    assert not any(
        down < time - 0.05 and up > time + 0.05
        for down, up in found.pedal
        for time in column(found, "time")
    )


def test_a_long_stretch_without_pedal_marks_is_left_to_the_pianist(rendered):
    chords = ["C3+G3+E4+C5:4", "F2+C3+A4+F5:4"]
    marked = f"{{tempo 60}} {{pedal start}} {chords[0]} {{pedal stop}}"
    short, long = (rendered(" | ".join([marked, *chords * count])) for count in (2, 3))
    assert len(short.pedal) == 1 and len(long.pedal) == 7


def test_only_a_piano_is_pedalled(load):
    flute = '<midi-instrument id="I"><midi-program>74</midi-program></midi-instrument></score-part>'
    text = musicxml(
        parts={"Flute": [FOUR_BARS], "Piano": [f"{{pedal start}} {FOUR_BARS} {{pedal stop}}"]}
    )
    messages = as_performance(
        render_score(load(text.replace("</score-part>", flute, 1))), Settings()
    ).messages
    (flute_channel,) = (
        m.channel for _, m in messages if m.type == "program_change" and m.program == 73
    )
    assert (
        {m.channel for _, m in messages if m.is_cc(64)}
        == {m.channel for _, m in messages} - {flute_channel}
        != set()
    )


signs = st.sampled_from(
    [
        "",
        "",
        "{ff}",
        "{ppp}",
        "{words molto rit.}",
        "{words accel.}",
        "{tempo 300}",
        "{pedal start}",
    ]
)
marks = st.sampled_from(
    ["", "", ",trill", ",grace", ",fermata", ",staccato", ",turn", ",arpeggio", ",tremolo-single"]
)
words = st.tuples(
    signs,
    st.sampled_from(["C4", "C4+D4+C5", "G9", "r"]),
    st.sampled_from(["1/8", "1/3", "1", "4"]),
    marks,
)
bars = st.lists(words, min_size=1, max_size=5).map(
    lambda bar: " ".join(f"{s} {n}:{q}{m}" for s, n, q, m in bar)
)


@given(st.lists(st.tuples(bars, bars), min_size=1, max_size=3), st.sampled_from([0, 1, 3]))
def test_any_score_gives_playable_notes_and_leaves_nothing_down(rendered, both, amount):
    found = rendered(
        *(" | ".join([*staff, "E4"]) for staff in zip(*both, strict=True)), amount=amount
    )
    assert all(n.time >= 0 and 0 < n.duration < 300 and 0 < n.velocity < 128 for n in found.notes)
    assert (np.diff(np.ravel(found.pedal)) > 0).all()
    assert not keys_left_down(message for _, message in as_performance(found, Settings()).messages)


@pytest.mark.parametrize("name", example_scores())
def test_every_example_is_rendered_whole_and_the_same_each_time(name):
    score = load_score(f"example:{name}")
    found = render_score(score)
    assert {note.note_id for note in found.notes} == {note.id for note in score.notes}
    assert found == render_score(score) and found.seconds == pytest.approx(
        render_score(score, amount=0).seconds, 0.25
    )


def test_a_setting_outside_its_range_is_refused(rendered):
    with pytest.raises(AccompanistError, match=r"amount 4 is outside 0\.\.3"):
        rendered("C5", amount=4)
