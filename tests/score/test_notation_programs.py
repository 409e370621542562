"""What notation programs and scanners write: bar repeats, drums, tablatures and faulty lengths."""

import re

import pytest

from accompanist.engrave.engraver import engrave
from accompanist.engrave.notation import load_notation
from accompanist.score.parts.solo import solo_names, split_notes
from tests.notation import direction, musicxml


def sounding(score, part=0, staff=1):
    return [(n.onset_quarters, n.pitch) for n in score.notes if (n.part, n.staff) == (part, staff)]


def named_bars(score):
    return [re.findall(r"bar (\d+)", warning) for warning in score.warnings]


def style(sign, kind, text="", staff=""):
    number = f' number="{staff}"' if staff else ""
    element = f'<{sign} type="{kind}">{text}</{sign}>'
    return f"[<attributes><measure-style{number}>{element}</measure-style></attributes>]"


def bars_from(count, staff=""):
    return style("measure-repeat", "start", count, staff)


def clef(sign, staff=1):
    return f'[<attributes><clef number="{staff}"><sign>{sign}</sign></clef></attributes>]'


STOP = style("measure-repeat", "stop")
BEATS = style("beat-repeat", "start")
NO_BEATS = style("beat-repeat", "stop")
ABBREVIATED = {
    "one bar": (f"C4 D4 | {bars_from(1)} R:2 | r:2 | {STOP} R:2", "C4 D4 | C4 D4 | C4 D4 | R:2"),
    "two bars": (
        f"C4:2 | D4:2 | {bars_from(2)} R:2 | R:2 | R:2 | R:2",
        "C4:2 | D4:2 | C4:2 | D4:2 | C4:2 | D4:2",
    ),
    "four bars": (
        f"C4:2 | D4:2 | R:2 | F4:2 | {bars_from(4)} R:2 | R:2 | R:2 | R:2 | {STOP} R:2",
        "C4:2 | D4:2 | R:2 | F4:2 | C4:2 | D4:2 | R:2 | F4:2 | R:2",
    ),
    "empty bars": (
        f"C4+E4 D4 & G3:2 | {bars_from(1)} | {STOP} E4:2",
        "C4+E4 D4 & G3:2 | C4+E4 D4 & G3:2 | E4:2",
    ),
    "written out already": (f"C4:2 | {bars_from(1)} C4:2 | {STOP} E4:2", "C4:2 | C4:2 | E4:2"),
    "a stop at the end of its bar": (
        f"C4:2 | {bars_from(1)} R:2 {STOP} | R:2",
        "C4:2 | C4:2 | R:2",
    ),
    "no stop": (f"C4:2 | {bars_from(1)} R:2 | E4:2 | R:2", "C4:2 | C4:2 | E4:2 | R:2"),
    "a stop and a new start": (
        f"C4:2 | D4:2 | {bars_from(1)} R:2 | {STOP} {bars_from(3)} R:2",
        "C4:2 | D4:2 | D4:2 | C4:2",
    ),
    "typed": ("C4 D4 | {words %} R:2 | R:2", "C4 D4 | C4 D4 | R:2"),
    "beats": (f"C4:0.5 D4 {BEATS} r:1 | r {NO_BEATS} r", "C4:0.5 D4 C4 D4 | C4:0.5 D4 r:1"),
    "beats written out": (f"C4 {BEATS} C4 | {NO_BEATS} E4:2", "C4 C4 | E4:2"),
}


@pytest.mark.parametrize(("short", "full"), ABBREVIATED.values(), ids=ABBREVIATED)
def test_a_sign_for_repeated_bars_or_beats_sounds_as_they_do(score_of, short, full):
    score = score_of(short, meter="2/4")
    wanted = score_of(full, meter="2/4")
    assert (sounding(score), score.bars, score.warnings) == (sounding(wanted), wanted.bars, ())
    assert len({note.id for note in score.notes}) == len(score.notes)


def test_a_bar_repeat_keeps_to_its_staff_and_is_drawn(tmp_path):
    (tmp_path / "s").write_text(
        musicxml(f"C5:4 | {bars_from(1, staff=2)} R:4", "C3 D3 E3 F3 | R:4")
    )
    notation = load_notation(tmp_path / "s")
    assert sounding(notation.score) == [(0, 72)]
    assert sounding(notation.score, staff=2) == list(enumerate([48, 50, 52, 53] * 2))
    assert set(engrave(notation)[0].heads) == {note.id for note in notation.score.notes}


def test_a_rest_of_several_bars_in_one_measure(load):
    rest = "<measure-style><multiple-rest>3</multiple-rest></measure-style>"
    text = musicxml(f"C4:4 | [<attributes>{rest}</attributes>] R:4 | D4:4")
    score = load(text.replace('<measure number="3"', '<measure number="5"'))
    assert sounding(score) == [(0, 60), (16, 62)]


def with_listing(text, listing):
    return text.replace("</part-name>", f"</part-name>{listing}", 1)


def sound(name):
    contents = f"<instrument-name/><instrument-sound>{name}</instrument-sound>"
    return f'<score-instrument id="I">{contents}</score-instrument>'


@pytest.mark.parametrize(
    ("name", "listing", "music", "keys"),
    [
        ("Part", "", f"{clef('percussion')} F4 C5 F4 C5", [36, 38, 36, 38]),
        ("Drum Set", "", "F4 C5 A4 E5", [36, 38, 43, 48]),
        ("Player 3", sound("drum.group.set"), "F4 C5 F4 C5", [36, 38, 36, 38]),
        ("Drums", "", "C2 D2 F#2 C#3", [36, 38, 42, 49]),
        ("Triangle", "", f"{clef('percussion')} B4:4", [81]),
    ],
)
def test_drums_that_are_written_with_pitches(load, name, listing, music, keys):
    score = load(with_listing(musicxml(parts={name: [music]}), listing))
    assert score.parts[0].percussion
    assert [note.pitch for note in score.notes] == keys
    assert not score.warnings


@pytest.mark.parametrize(
    ("name", "listing"),
    [
        ("Timpani", ""),
        ("Marimba", ""),
        ("Steel Drums", ""),
        ("Percussion", sound("pitched-percussion.glockenspiel")),
    ],
)
def test_tuned_percussion_keeps_its_pitches(load, name, listing):
    score = load(with_listing(musicxml(parts={name: [f"{clef('percussion')} C3:2 G3"]}), listing))
    assert not score.parts[0].percussion
    assert sounding(score) == [(0, 48), (2, 55)]


PICKED = "E3 G3 B3 E4 | A3:4"


def guitar(*staves, tablature=2, **others):
    text = musicxml(parts={"Guitar": staves, **others})
    return re.sub(f'(<clef number="{tablature}"><sign>).', r"\1TAB", text, count=1)


@pytest.mark.parametrize(
    "text",
    [
        guitar(PICKED, PICKED),
        guitar(PICKED, "E2 G2 B2 E3 | A2:4"),
        guitar(PICKED, PICKED, tablature=1),
        guitar(PICKED, "R:4 | R:4"),
        guitar("E3 G3 B3 E4 | R:4", PICKED),
        guitar(PICKED, tablature=1),
        guitar(PICKED, tablature=1, **{"Acoustic Guitar": [PICKED]}),
    ],
    ids=["below", "an octave lower", "above", "empty", "with more notes", "alone", "as a part"],
)
def test_a_tablature_sounds_once_and_is_no_left_hand(tmp_path, score_of, text):
    (tmp_path / "s").write_text(text)
    notation = load_notation(tmp_path / "s")
    score = notation.score
    assert "left" not in solo_names(score)
    assert [note.pitch for note in score.notes] == [note.pitch for note in score_of(PICKED).notes]
    assert len(split_notes(score, None)[0]) == len(engrave(notation)[0].heads) == 5
    assert not score.warnings


def test_a_tablature_keeps_its_number_and_stands_for_its_staff(load):
    score = load(guitar(PICKED, PICKED, Piano=["C5:4 | D5:4", "C3:4 | R:4"]))
    names = ("staff:1", "staff:2", "staff:3", "staff:4", "right", "left")
    assert [len(split_notes(score, name)[0]) for name in names] == [5, 5, 2, 1, 2, 1]


def test_a_tablature_in_unison_with_a_singer_stays(load):
    assert len(load(guitar(PICKED, tablature=1, Voice=[PICKED])).notes) == 10


UNIT = "<divisions>24</divisions>"
TUNE = musicxml("C4:4 | D4 E4 F4 G4")


@pytest.mark.parametrize(
    ("text", "bars"),
    [
        (
            TUNE.replace(UNIT, "").replace("</note>", f"</note><attributes>{UNIT}</attributes>", 1),
            [],
        ),
        (
            TUNE.replace(UNIT, "").replace(
                'number="2">', f'number="2"><attributes>{UNIT}</attributes>'
            ),
            [],
        ),
        (TUNE.replace(UNIT, ""), []),
        (TUNE.replace(UNIT, "<divisions>1</divisions>"), [["1"]]),
        (TUNE.replace("<duration>24<", "<duration>6144<", 1), [["2"]]),
        (TUNE.replace('number="2">', 'number="2"><sound tempo="1.5"/>'), [["2"]]),
    ],
    ids=[
        "after a note",
        "in the next bar",
        "never",
        "wrong",
        "an absurd duration",
        "an absurd tempo",
    ],
)
def test_a_faulty_unit_of_time_does_not_stretch_the_music(load, text, bars):
    score = load(text)
    clean = load(TUNE)
    assert (score.notes, score.bars, score.tempos) == (clean.notes, clean.bars, clean.tempos)
    assert named_bars(score) == bars


def test_the_metronome_mark_beats_an_absurd_playback_tempo(load):
    score = load(musicxml("{tempo 90} C4:4").replace('tempo="90"', 'tempo="1.5"'))
    assert score.tempos[0].quarters_per_minute == 90


SLASH = (
    "[<note><pitch><step>B</step><octave>4</octave></pitch><duration>96</duration>"
    "<notehead>slash</notehead></note>]"
)
GLISSANDO = (
    '[<note><rest/><duration>96</duration><notations><glissando type="start"/></notations></note>]'
)


@pytest.mark.parametrize(
    ("upper", "lower", "bars"),
    [
        ("C5:4 | C5:4.5 | C5:4", "C3:4 | C3:4 | C3:4", [["2"]]),
        ("C5:4 | C5:4.5 | C5:5", "C3:4 | R:4 | C3:4", [["2", "3"]]),
        ("C5:4 | C5:3 | C5:4", "C3:4 | C3:3 | C3:4", [["2"]]),
        (f"C5:4 | {SLASH} | C5:4", "C3:4 | C3:4 | C3:4", [["2"]]),
        (f"C5:4 | C5:4 | {GLISSANDO}", "C3:4 | C3:4 | C3:4", [["3"]]),
        (
            "C5:4 | [<note><unpitched/><duration>96</duration></note>] | C5:4",
            "C3:4 | C3:4 | C3:4",
            [["2"]],
        ),
        (f"{bars_from(1)} R:4 | {STOP} C5:4", "C3:4 | C3:4", [["1"]]),
        ("C5:4 | C5:4 D5:3,cue | C5:4", "C3:4 | C3:4 | C3:4", []),
        (f"C5:4 | [{direction('<words>Cadenza</words>')}] C5:9 | C5:4", "C3:4 | R:4 | C3:4", []),
        ("C5:4 | C5:8 | C5:4", "C3:4 | C3:8 | C3:4", []),
        ("C5 | C5:4 | C5:3 {end} | C5 | C5:3", "C3 | C3:4 | C3:3 | C3 | C3:3", []),
    ],
)
def test_each_doubt_gets_one_warning_that_names_its_bars(score_of, upper, lower, bars):
    assert named_bars(score_of(parts={"Flute": [upper], "Cello": [lower]})) == bars


def test_many_faulty_bars_make_one_line(score_of):
    (warning,) = score_of(" | ".join(["C4:5"] * 40)).warnings
    assert warning.startswith("bar 1, bar 2, bar 3, bar 4, bar 5 and 35 more: ")
