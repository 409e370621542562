import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

from accompanist import load_score
from accompanist.engrave.engraver import engrave
from accompanist.engrave.notation import load_notation
from accompanist.support.errors import AccompanistError
from tests.engrave.drawing import assert_complete, groups, heads, midi_file, texts, tree
from tests.notation import musicxml

TIMEWISE = """<score-timewise><part-list><score-part id="A"/></part-list><measure><part id="A">
<note><pitch><step>C</step><octave>4</octave></pitch><duration>3</duration></note></part></measure></score-timewise>"""
SOURCES = {
    "timewise, with nothing that may be left out": TIMEWISE,
    "UTF-16": musicxml("C4 D4 E4 F4").replace("UTF-8", "UTF-16").encode("utf-16"),
    "doubled and odd ids": musicxml(
        "C4,id=a D4,id=a E4,id=#1 F4,id=note-0 | r,id=note-1 G4:3,id=é"
    ),
    "parts of unequal length": musicxml(parts={"A": ["C5:4"], "B": ["C4:4 | D4:4 | E4:4"]}),
    "a chord after a backup": musicxml("C5:4 & E4:4").replace(
        "<pitch><step>E", "<chord/><pitch><step>E"
    ),
    "MIDI": midi_file([(60, 0, 1), (64, 1, 6), (36, 0, 4)]),
    "MIDI without notes": midi_file([]),
    "kern": "**kern\n*M2/4\n=1\n4c\n4d\n=2\n2e\n*-\n",
    "ABC": "X:1\nM:2/4\nL:1/4\nK:G\nGA|B2|\n",
}


@pytest.mark.parametrize("name", SOURCES)
def test_every_note_and_bar_of_any_source_is_drawn(name, notation_from, tmp_path, capfd):
    notation = notation_from(SOURCES[name])
    assert notation.score == load_score(tmp_path / "score")
    assert_complete(engrave(notation), notation.score)
    assert capfd.readouterr() == ("", "")


def test_bad_input_is_one_line(notation_from, notation_of):
    with pytest.raises(AccompanistError, match="score: the XML is malformed"):
        notation_from("<score-partwise>")
    with pytest.raises(AccompanistError, match=r"outside 20\.\.1000"):
        engrave(notation_of("C4"), width_spaces=0)


def test_plain_data_needs_no_heavy_library():
    code = (
        "import sys; from accompanist.engrave import font, notation, systems; font.text_font_css();"
        "assert not {'verovio', 'numba', 'music21'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


def test_heads_stand_on_their_lines(notation_of):
    (system,) = engrave(
        notation_of("F5,id=top E4,id=bottom B#3,id=sharp C4,hidden,id=unseen", "G2:4,id=bass")
    )
    (box,) = system.bars
    head = system.heads
    assert head["top"].y == box.y
    assert head["bass"].y == box.y + box.height
    degrees = head["top"].degree - head["bottom"].degree
    assert head["bottom"].y - head["top"].y == degrees * system.space / 2
    assert box.x < head["top"].x < head["bottom"].x < box.x + box.width
    assert head["sharp"][2:] == (60, 27)
    assert "unseen" not in head


def test_a_tie_has_one_head_and_one_id(notation_of):
    (system,) = engrave(notation_of("C5:4,tie,id=first | C5:4,tied,id=second"))
    assert [note.get("data-id") for note in groups(tree(system), "note")] == ["first", "first"]
    assert list(system.heads) == ["first"]
    assert system.heads["first"].x < system.bars[1].x


def test_staves_count_down_the_score_and_hold_their_own_notes(notation_from):
    text = musicxml(
        parts={"Flute": ["C6:4,id=a"], "Piano": ["C5:2,id=b,slur C3,id=c,slurred", "C2:4,id=d"]}
    )
    (system,) = engrave(notation_from(re.sub(r'(id="c".*?<staff>)1', r"\g<1>2", text)))
    staves = {staff.get("data-staff"): staff for staff in groups(tree(system), "staff")}
    ids = {
        name: {note.get("data-id") for note in groups(staff, "note")}
        for name, staff in staves.items()
    }
    assert ids == {"1": {"a"}, "2": {"b"}, "3": {"c", "d"}}
    assert groups(staves["2"], "slur")
    assert sorted(texts(system, "label")) == ["Flute", "Piano"]


def test_bars_are_as_written_and_lines_bear_their_printed_numbers(notation_of):
    style = "<measure-style><multiple-rest>3</multiple-rest></measure-style>"
    rests = f"[<attributes>{style}</attributes>] R:4 | R:4 | R:4"
    mark = "[<direction><direction-type><rehearsal>A</rehearsal></direction-type></direction>]"
    endings = "{ending 1} C5:4 {/ending 1} {end} | {ending 2} D5:4 {/ending 2}"
    notation = notation_of(f"{mark} {rests} | {endings}" + " | C5 D5 E5 F5" * 8, first_number=17)
    systems = engrave(notation, width_spaces=50)
    assert_complete(systems, notation.score)
    assert len(systems) > 2
    for system in systems:
        assert texts(system, "mNum") == [str(17 + system.bars[0].bar)]
    assert [text for system in systems for text in texts(system, "ending")] == ["1", "2"]
    assert not texts(systems[0], "label")
    assert {system.width / system.space for system in systems} == {50}


@pytest.mark.parametrize(
    ("semitones", "degrees"),
    [(1, [33, 35, 39]), (-2, [31, 33, 37]), (6, [36, 38, 42]), (-12, [25, 27, 31])],
)
def test_transposing_spells_in_the_simplest_key(notation_of, semitones, degrees):
    notation = notation_of("G4 Bb4 F#5:2", fifths=1)
    moved = list(heads(engrave(notation, semitones=semitones)).values())
    assert [head.pitch for head in moved] == [pitch + semitones for pitch in (67, 70, 78)]
    assert [head.degree for head in moved] == degrees
    assert moved[0].y - moved[2].y == 30


def test_chord_symbols_are_transposed(notation_of):
    chord = "[<harmony><root><root-step>C</root-step></root><kind>minor</kind></harmony>]"
    assert texts(engrave(notation_of(f"{chord} C5:4"), semitones=2)[0], "harm") == ["Dm"]


def test_a_transposing_instrument_gives_the_pitch_that_sounds(notation_of):
    clarinet = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
    notation = notation_of(f"[<attributes>{clarinet}</attributes>] C5:4")
    (head,) = heads(engrave(notation)).values()
    assert (head.pitch, head.degree) == (70, 34)


def test_accidentals_are_printed_for_a_file_that_has_none(notation_of):
    (system,) = engrave(notation_of("F#4 F#4 F4 F#5 | F#4:4"))
    glyph_counts = [len(note.findall(".//{*}use")) for note in groups(tree(system), "note")]
    assert glyph_counts == [2, 1, 2, 2, 2]


@pytest.mark.parametrize("plain", [False, True])
def test_the_opening_is_how_the_whole_begins(plain):
    notation = load_notation("example:prelude")
    before = ElementTree.tostring(notation.tree)
    options = {"width_spaces": 70, "semitones": 2, "plain": plain}
    opening = engrave(notation, opening=True, **options)
    whole = engrave(notation, **options)
    assert 1 < len(opening) < len(whole)
    assert [(line.bars, line.heads) for line in opening] == [
        (line.bars, line.heads) for line in whole[: len(opening)]
    ]
    assert_complete(whole, notation.score)
    assert ElementTree.tostring(notation.tree) == before


def test_what_verovio_cannot_draw_is_written_anew(notation_from):
    notation = notation_from(
        musicxml("C4 D4 E4 F4").replace("<staff>", "<notehead>none</notehead><staff>")
    )
    assert_complete(engrave(notation), notation.score)


def test_another_thread_can_engrave(notation_of):
    notation = notation_of("C4:4")
    with ThreadPoolExecutor(1) as pool:
        assert_complete(pool.submit(engrave, notation).result(), notation.score)


def test_the_format_suite_is_drawn(shared_data, capfd):
    drawn = 0
    visible = 0
    for path in sorted((shared_data / "formats" / "musicxml").glob("*.*")):
        try:
            notation = load_notation(path)
        except AccompanistError:
            continue
        systems = engrave(notation)
        assert sum(len(system.bars) for system in systems) == len(notation.score.bars), path.name
        drawn += len(heads(systems))
        visible += sum(not note.hidden for note in notation.score.notes)
    assert drawn > 0.995 * visible
    assert capfd.readouterr() == ("", "")
