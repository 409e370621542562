import re

import pytest

from accompanist import load_score
from accompanist.engrave.engraver import engrave
from accompanist.engrave.notation import load_notation

HEADER = "X:1\nT:Tune\nM:2/4\nL:1/4\nK:C\n"


def notes(score):
    return [
        (n.pitch, round(n.onset_quarters, 2), round(n.duration_quarters, 2)) for n in score.notes
    ]


def played(score):
    return "".join(str(bar + 1) for bar in score.form.played_bars)


SAME_AS = {
    "octaves": ("C, c' | B2 |]", "C3 C6 | B4:2"),
    "lengths": ("C3/2 D/ | E// F// G/ A |]", "C4:1.5 D4:0.5 | E4:0.25 F4 G4:0.5 A4:1"),
    "broken rhythm": ("C>D | E<F |]", "C4:1.5 D4:0.5 | E4:0.5 F4:1.5"),
    "tuplets": ("(3CDE | (3:2:2C2D |]", "C4:2/3 D4 E4 | C4:4/3 D4:2/3"),
    "accidentals": ("^F F | F _B- | B B |]", "F#4 F#4 | F4 Bb4,tie | Bb4,tied B4"),
    "tied chords": ("[CE]-[CE] | [C-G][CA] |]", "C4+E4:2 | C4:2 & G4 A4"),
    "a change of key": ("F2 | [K:D] F2 |\nK:Gdor\nB F |]", "F4:2 | F#4:2 | Bb4 F4"),
    "a change of meter": (
        "C2 |\nM:3/4\nD3 | [M:1/4] E |]",
        "C4:2 | {meter 3/4} D4:3 | {meter 1/4} E4",
    ),
    "only a closing barline": ("C D E F G A |]", "C4 D4 | E4 F4 | G4 A4"),
    "a note across an unwritten barline": (
        "C D4 E F2 |]",
        "C4 D4,tie | D4:2,tied,tie | D4:1,tied E4 | F4:2",
    ),
    "no barline at the end of a line": ("C D | E F\nG A | B c |]", "C4 D4 | E4 F4 | G4 A4 | B4 C5"),
    "blank lines": ("\nC D\n\nE F\n\nLearned from a fiddler.", "C4 D4 | E4 F4"),
    "old chords": ("+CEG+ +ff+D | E2 |]", "C4+E4+G4 D4 | E4:2"),
    "a key in lower case": ("K:g\nF G | A B |]", "F#4 G4 | A4 B4"),
    "an octave with no clef": ("K:E phr -8va\nE F | G A |]", "E3 F3 | G3 A3"),
    "a change of unit": ("C D | [L:1/8] CDEF |]", "C4 D4 | C4:0.5 D4 E4 F4"),
    "rests": ("C x | Z2 | z D |]", "C4 r | R:2 | R:2 | r D4"),
    "two voices on a staff": ("c d & E2 | F2 |]", "C5 D5 & E4:2 | F4:2"),
    "pickups after a repeat": ("C | D2 | E :| F | G2 |]", "C4 | D4:2 | E4 | F4 | G4:2"),
    "no barlines": ("CD EF", "C4 D4 | E4 F4"),
    "words and comments": (
        '"Am"C D | % aside\nw: la la\nE2 |]\n\nNotes follow, as ever.',
        "C4 D4 | E4:2",
    ),
    "swing": ('"^Swing" C/D/ E |]', "{words Swing} C4:0.5 D4 E4:1"),
}


@pytest.mark.parametrize(("abc", "meant"), SAME_AS.values(), ids=SAME_AS)
def test_abc_loses_no_note(load, score_of, abc, meant):
    score = load(HEADER + abc)
    assert notes(score) == notes(score_of(meant, meter="2/4"))
    assert not score.warnings


@pytest.mark.parametrize(
    ("abc", "order"),
    [
        ("|: C2 :: D2 :| E2 |]", "11223"),
        ("C2 |1 D2 :|2 E2 | F2 :|", "121344"),
        ("C2 || D2 | E2 :|", "12323"),
        ("C2 |[1,2 D2 :|[3 E2 |]", "121213"),
        ("C2 !fine! || D2 !D.C.! |]", "121"),
        ("C2 | S D2 !dacoda! | E2 !D.S.! || O F2 |]", "12324"),
    ],
)
def test_abc_repeats_and_jumps(load, abc, order):
    assert played(load(HEADER + abc)) == order


def test_abc_parts_are_played_in_the_order_of_the_header(load):
    header = HEADER.replace("K:", "P:(AB)2A\nK:")
    assert played(load(header + "P:A\nC2 |\nP:B\n|: D2 :|")) == "1221221"


def test_abc_marks_voices_and_the_page(tmp_path):
    voices = 'Q:3/8=60\nV:1 name="Flute"\nV:2 name="Cello" clef=bass octave=-1\nK:'
    music = '[V:1] !p!"G7"TC {g}HD | (.E !mordent!F) |]\n[V:2] C2 | D2 |]'
    (tmp_path / "tune").write_text(HEADER.replace("K:", voices) + music)
    notation = load_notation(tmp_path / "tune")
    score = notation.score
    assert [part.name for part in score.parts] == ["Flute", "Cello"]
    assert score.tempos[0].quarters_per_minute == 90
    assert [note.pitch for note in score.notes if note.part] == [48, 50]
    assert [note.ornament.kind for note in score.notes if note.ornament] == ["trill", "mordent"]
    assert [mark.kind for mark in score.marks] == ["dynamic", "fermata", "slur"]
    assert len(engrave(notation)[0].heads) == len(score.notes) == 7


@pytest.mark.parametrize("fault", ["C D E", "!gliss!C D", "C # D", "^/C D"])
def test_a_doubt_in_abc_names_its_bar(load, fault):
    (warning,) = load(f"{HEADER}C2 | {fault} | E2 |]").warnings
    assert re.findall(r"bar \d+", warning) == ["bar 2"]


KERN = "**kern\n*M2/4\n=1\n4c\n4e\n=2\n2g\n==\n*-\n"


@pytest.mark.parametrize("line_end", ["\r", "\r\n"])
@pytest.mark.parametrize("text", [HEADER + "C E | G2 |]\n", KERN], ids=["abc", "kern"])
def test_any_line_ends_will_do(load, text, line_end):
    assert notes(load(text.replace("\n", line_end))) == [(60, 0, 1), (64, 1, 1), (67, 2, 2)]


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "C E | G2 |]\n\nX:2\nT:Other\nM:2/4\nL:1/4\nK:C\nD E | G2 |]\n",
        f"{KERN}!!!OTL: Other\n{KERN.replace('4c', '4d')}",
    ],
    ids=["abc", "kern"],
)
def test_of_several_tunes_the_first_is_read_unless_one_is_picked(load, tmp_path, text):
    first = load(text, "tunes")
    assert first.notes[0].pitch == 60
    assert "--movement" in first.warnings[0]
    for name in (2, "other"):
        other = load_score(tmp_path / "tunes", movement=name)
        assert (other.notes[0].pitch, other.title, other.warnings) == (62, "Other", ())


def test_kern_keeps_short_bars_dynamics_and_its_list_of_sections(load):
    rows = [
        "**kern\t**dynam", "*>[A,A,B,A]",
        "*>A", "*M2/4", "4c\tp", "=1", "2d\t.", "=2", "4e\t.", "=:|!",
        "*>B", "4f\tf", "=3", "2g\t.", "==", "*-",
    ]  # fmt: skip
    score = load("".join(f"{row}\n" if "\t" in row else f"{row}\t{row}\n" for row in rows))
    assert [note.onset_quarters for note in score.notes] == [0, 1, 3, 4, 5]
    assert played(score) == "12312345123"
    assert [mark.text for mark in score.marks] == ["p", "f"]
    assert not score.warnings
