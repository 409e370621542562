import pytest

from accompanist import Follower
from accompanist.engrave.engraver import engrave
from accompanist.engrave.notation import load_notation
from accompanist.rehearse.library.pieces import music_key
from accompanist.score.markings.swing import as_written
from tests.notation import direction, musicxml

PAIRS = "C5:0.5 D5 E5 F5"
STRAIGHT = "[<sound><swing><straight/></swing></sound>]"
EVEN = [0, 0.5, 1, 1.5]
LONG_SHORT = [0, 0.667, 1, 1.667]


def swing(first=2, second=1, value="eighth"):
    ratio = f"<first>{first}</first><second>{second}</second><swing-type>{value}</swing-type>"
    return f"[<sound><swing>{ratio}</swing></sound>]"


def offsets(score, bar=0, part=0):
    start = score.bars[bar].onset_quarters
    return [
        round(n.onset_quarters - start, 3) for n in score.notes if (n.bar, n.part) == (bar, part)
    ]


@pytest.mark.parametrize(
    ("music", "wanted"),
    [
        (f"{swing()} {PAIRS}", LONG_SHORT),
        (f"{swing(3, 2)} {PAIRS}", [0, 0.6, 1, 1.6]),
        (f"{{words Swing}} {swing(3, 1)} {PAIRS}", [0, 0.75, 1, 1.75]),
        (f"{swing(3, 1)} {{words Swing}} {PAIRS}", [0, 0.75, 1, 1.75]),
        (f"{swing(3, 1, '16th')} C5:0.25 D5 E5 F5 G5:0.5 A5", [0, 0.375, 0.5, 0.875, 1, 1.5]),
        (f"{swing()} C5:1/3 D5 E5 F5:0.5 G5", [0, 0.333, 0.667, 1, 1.667]),
        (f"{swing()} C5:0.25 D5 E5 F5 G5:0.75 A5:0.25", [0, 0.25, 0.5, 0.75, 1, 1.75]),
        (f"{swing()} r:0.5 C5:1 D5:0.5", [0.667, 1.667]),
        (f"{swing()} C5:1.5 E5:0.5,grace D5", [0, 1.667, 1.667]),
        (f"{swing()} C5:0.5 D5 {STRAIGHT} E5 F5", [0, 0.667, 1, 1.5]),
    ],
)
def test_offbeats_come_late_and_nothing_else_moves(score_of, music, wanted):
    assert offsets(score_of(music, meter="2/4")) == wanted


@pytest.mark.parametrize(
    "words", ["Swing", "Medium swing", "Swung 8ths", "Shuffle feel", "Fast Swing (q = 180)"]
)
def test_a_word_is_enough(score_of, words):
    assert offsets(score_of(f"{{words {words}}} {PAIRS}", meter="2/4")) == LONG_SHORT


@pytest.mark.parametrize(
    ("words", "wanted"),
    [("Straight", EVEN), ("even 8ths", EVEN), ("no swing", EVEN), ("straight mute", LONG_SHORT)],
)
def test_a_word_ends_it(score_of, words, wanted):
    score = score_of(f"{swing()} {PAIRS} | {{words {words}}} {PAIRS}", meter="2/4")
    assert offsets(score, bar=1) == wanted


def test_a_title_and_a_compound_meter_do_not_swing(score_of):
    assert offsets(score_of(f"{{words Swing low, sweet chariot}} {PAIRS}", meter="2/4")) == EVEN
    assert offsets(score_of(f"{{words Shuffle}} {PAIRS} G5 A5", meter="6/8")) == [*EVEN, 2, 2.5]


def test_two_eighths_set_equal_to_a_triplet(score_of):
    note = "<metronome-note><metronome-type>{}</metronome-type></metronome-note>".format
    equals = "<metronome-relation>equals</metronome-relation>"
    mark = f"<metronome>{note('eighth') * 2}{equals}{note('quarter')}{note('eighth')}</metronome>"
    assert offsets(score_of(f"[{direction(mark)}] {PAIRS}", meter="2/4")) == LONG_SHORT


def test_a_mark_in_one_part_holds_for_all_unless_a_part_has_its_own(score_of):
    parts = {
        "Voice": [f"{swing()} C5:2 | C5:2"],
        "Bass": [f"{PAIRS} | {STRAIGHT} {PAIRS}"],
        "Horn": [f"R:2 | {PAIRS}"],
    }
    score = score_of(parts=parts, meter="2/4")
    assert offsets(score, bar=0, part=1) == LONG_SHORT
    assert offsets(score, bar=1, part=1) == EVEN
    assert offsets(score, bar=1, part=2) == LONG_SHORT


def test_a_pickup_and_a_tie_keep_their_places_in_the_bar(score_of):
    score = score_of(f"C5:0.5 D5 E5,tie | {swing()} E5:0.5,tied F5 G5:1", meter="2/4")
    assert [(round(n.onset_quarters, 3), round(n.end_quarters, 3)) for n in score.notes] == [
        (0.167, 0.5), (0.5, 1.167), (1.167, 2.167), (2.167, 2.5), (2.5, 3.5),
    ]  # fmt: skip


def test_a_swinging_soloist_is_followed_at_one_tempo_and_on_the_written_beats(score_of):
    score = score_of(
        f"{{tempo 120}} {swing()} {PAIRS} | G5:0.5 A5 B5 C6 | B5:0.5 G5 E5 D5", meter="2/4"
    )
    follower = Follower(score)
    positions = [follower.hear(note.pitch, 1 + note.onset_quarters / 2) for note in score.notes]
    assert [position.beat for position in positions] == [1, 1.5, 2, 2.5] * 3
    assert [position.tempo for position in positions] == pytest.approx([120] * 12, abs=2)


def test_the_page_and_the_library_know_it_as_written(tmp_path, score_of):
    (tmp_path / "swung").write_text(musicxml(f"{swing()} {PAIRS}", meter="2/4"))
    notation = load_notation(tmp_path / "swung")
    plain = score_of(PAIRS, meter="2/4")
    assert as_written(notation.score) == plain
    assert music_key(notation.score) == music_key(plain)
    for is_plain in (False, True):
        (system,) = engrave(notation, plain=is_plain)
        assert len(system.heads) == 4
        assert "tuplet" not in system.svg
