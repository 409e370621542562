import re

import pytest

from accompanist import AccompanistError, load_score
from accompanist.engrave.engraver import engrave
from accompanist.engrave.notation import load_notation
from accompanist.score.load import as_score, read_source
from tests.notation import musicxml
from tests.score.test_load import MEI

FINAL = '[<barline location="right"><bar-style>light-heavy</bar-style></barline>]'
SONATA = (
    f"{{words Allegro}} C5:4 | D5:4 {{end}} | E5:4 {FINAL} | "
    "{meter 3/4} {words Menuetto} F5 | G5:3 {words Fine} | "
    f"{{words Trio}} A5:3 {{words D.C.}} {FINAL} | "
    "{words Presto} B5:3 | C6:3 {end}"
)


def numbered(text, numbers):
    left = iter(numbers.split())
    return re.sub(r'<measure number="\d+"', lambda _: f'<measure number="{next(left)}"', text)


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "score.musicxml").write_text(text)
        return tmp_path / "score.musicxml"

    return saved


def starts(path):
    return [movement.first_bar for movement in read_source(path).movements]


@pytest.mark.parametrize(
    "numbers", ["1 2 3 0 1 2 1 2", "1 2 3 X1 1 2 1 2", "1 2 3 0 1 1 1 2", "1 2 3 4 5 6 7 8"]
)
def test_each_movement_has_its_own_repeats_and_jumps(saved, numbers):
    path = saved(numbered(musicxml(SONATA), numbers))
    assert [(each.title, each.first_bar) for each in read_source(path).movements] == [
        ("Allegro", 0), ("Menuetto", 3), ("Presto", 6),
    ]  # fmt: skip
    assert load_score(path).form.played_bars == (0, 1, 0, 1, 2, 3, 4, 5, 3, 4, 6, 7, 6, 7)
    minuet = load_score(path, movement=2)
    assert [bar.number for bar in minuet.bars] == numbers.split()[3:6]
    assert minuet.form.played_bars == (0, 1, 2, 0, 1)
    notes = [(note.pitch, note.onset_quarters) for note in minuet.notes]
    assert notes == [(77, 0), (79, 1), (81, 4)]
    assert minuet.title == "Test: Menuetto"
    assert minuet.bars[0].lead_in_quarters == 2


def test_a_movement_inherits_signatures_clefs_and_tempo(saved):
    transposing = "[<attributes><transpose><chromatic>-2</chromatic></transpose></attributes>]"
    text = musicxml(
        f"{transposing} {{tempo 77}} C5:3 | C5:3 | E5:3,trill",
        "C3:3 | C3:3 | D3:3",
        meter="3/4",
        fifths=1,
    )
    notation = load_notation(saved(numbered(text, "1 2 1")), 2)
    score = notation.score
    assert [(note.pitch, note.staff) for note in score.notes] == [(48, 2), (74, 1)]
    assert score.notes[1].ornament.pitches == (76,)
    assert score.tempos[0].quarters_per_minute == 77
    assert str(score.bars[0].meter) == "3/4"
    assert len(engrave(notation)[0].heads) == 2


@pytest.mark.parametrize(
    ("music", "numbers"),
    [
        (
            f"C5:4 | D5:4 {{words Fine}} {FINAL} | {{words Presto}} E5:4 | F5:4 {{words D.C.}}",
            "1 2 1 2",
        ),
        (f"C5:4 | D5:4 {FINAL} | {{words Trio}} E5:4 | F5:4 {{words D.C.}}", "1 2 1 2"),
        (f"C5:4 | D5:4 {FINAL} | {{words Var. I}} E5:4 | F5:4", "1 2 3 4"),
        ("{words Adagio} C5:4 | D5:2 r | {meter 3/4} {words Allegro} E5:3 | F5:3", "1 2 3 4"),
        ("C5:4 | D5:3 {end} | E5 | F5:4", "1 2 0 3"),
    ],
    ids=["da capo", "trio", "variation", "introduction", "half a bar"],
)
def test_what_belongs_together_is_one_movement(saved, music, numbers):
    assert starts(saved(numbered(musicxml(music), numbers))) == []


def test_movements_with_no_barline_between_them(saved):
    first = " | ".join(["C5:4"] * 24)
    second = " | ".join(["D5:3"] * 24)
    text = musicxml(f"{first} | C5 r:3 | {{meter 3/4}} {{words Andante}} {second}")
    assert starts(saved(text)) == [0, 25]


def test_a_warning_names_the_movement_and_stays_with_it(saved):
    path = saved(numbered(musicxml("C5:4 | C5:4 | D5:4 | D5:5 | D5:4"), "1 2 1 2 3"))
    assert load_score(path).warnings[0].startswith("bar 2 of movement 2: ")
    assert not load_score(path, movement=1).warnings
    assert load_score(path, movement=2).warnings[0].startswith("bar 2: ")


@pytest.mark.parametrize(
    ("wanted", "cause"), [(4, "choose from 1 to 3"), (0, "1 to 3"), ("Largo", "no movement has")]
)
def test_a_movement_that_is_not_there(saved, wanted, cause):
    with pytest.raises(AccompanistError, match=f"score.musicxml: .*{cause}"):
        load_score(saved(musicxml(SONATA)), movement=wanted)


def test_the_divisions_of_mei_are_movements(saved):
    first = re.search("<mdiv>.*</mdiv>", MEI, re.S)[0]
    second = first.replace('pname="c"', 'pname="d"')
    second = second.replace("</measure>", '<trill tstamp="1"/></measure>')
    path = saved(MEI.replace(first, first + second))
    assert "--movement" in load_score(path).warnings[0]
    score = load_score(path, movement=2)
    assert [note.pitch for note in score.notes] == [62, 64]
    assert score.warnings == ("bar 1: an ornament is left out",)


def test_a_single_movement_is_the_first():
    assert load_score("example:minuet", movement=1) == as_score("example:minuet")
    with pytest.raises(AccompanistError, match="only one"):
        load_score("example:minuet", movement=2)
    with pytest.raises(AccompanistError, match="not as NoneType"):
        as_score(None)
