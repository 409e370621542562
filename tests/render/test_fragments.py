import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from accompanist import AccompanistError
from accompanist.render.expression import Expression, apply_ratios, log_ratios
from accompanist.render.fragments.dividing import groups_from, read_dividing
from accompanist.render.fragments.groups import infer_groups
from accompanist.render.fragments.tree import Level
from accompanist.render.segmented_score import SegmentedScore
from accompanist.render.unfolded_notes import UnfoldedNotes
from tests.render.music import dividing_xml

# The rhythm of figure 10 in Shimizu et al.
PAPERS_BAR = "C4:1/4 D4 E4 F4 G4:1/6 A4 B4 C5 D5 E5"
# Six bars, of which no two are alike.
SCALES = ["C4 D4 E4 F4", "C4 E4 G4 B4", "C4 F4 B4 E4", "C4 G4 D4 A4", "C4 A4 F4 D4", "C4 B4 A4 G4"]


def beat_lists(piece, divisions=24):
    """The first bar as nested lists of onsets."""
    tree = piece.tree
    first_notes, _ = tree.note_ranges

    def nested(row):
        parts = np.flatnonzero((tree.parents == row) & (tree.levels == Level.PART))
        if len(parts):
            return [nested(part) for part in parts]
        return round(piece.notes.starts[first_notes[row]] * divisions)

    return nested(np.flatnonzero(tree.levels == Level.BAR)[0])


def test_the_papers_bar_is_halved_until_the_triplets_fall_apart(score_of):
    piece = SegmentedScore(score_of(PAPERS_BAR, meter="2/4"))
    assert (piece.notes.onsets * 24).round().tolist() == [0, 6, 12, 18, 24, 28, 32, 36, 40, 44]
    assert beat_lists(piece) == [[[0, 6], [12, 18]], [[24, 28, 32], [36, 40, 44]]]


def test_the_older_splitting_goes_down_to_one_division_whatever_the_notes(score_of):
    tree = SegmentedScore(score_of(PAPERS_BAR, meter="2/4"), "divisions").tree
    part_quarters = (tree.ends - tree.starts)[tree.levels == Level.PART]
    lengths, counts = np.unique((part_quarters * 12).round(), return_counts=True)
    assert dict(zip(lengths, counts, strict=True)) == {12: 2, 6: 4, 3: 8, 1: 24}


@pytest.mark.parametrize(
    ("meter", "bar", "expected"),
    [
        ("3/4", "C4 D4:.5 E4 F4:1", [0, [24, 36], 48]),
        ("6/8", "C4:.5 D4 E4 F4:1.5", [[0, 12, 24], 36]),
        ("4/4", "C4:3 D4:.5 E4", [0, [72, 84]]),
        ("4/4", "r:2 C4:1 D4", [48, 72]),
        ("5/8", "C4:.5 D4 E4 F4 G4", [0, 12, 24, 36, 48]),
        ("4/4", "C4:4", 0),
    ],
)
def test_the_meter_decides_down_to_the_beat_and_no_part_is_empty(score_of, meter, bar, expected):
    assert beat_lists(SegmentedScore(score_of(bar, meter=meter))) == expected


def staff_text(bars):
    written = [" ".join(f"{pitch}:{quarters}" for pitch, quarters in bar) for bar in bars]
    return " | ".join([*written, "C5"])


notes = st.tuples(
    st.sampled_from(["C4", "E4+G4", "r", "A4"]),
    st.sampled_from(["1/4", "1/3", "1/2", "1", "3/2", "3"]),
)
staves = st.lists(st.lists(notes, min_size=1, max_size=7), min_size=1, max_size=6).map(staff_text)


@given(
    staves,
    st.sampled_from(["4/4", "3/4", "6/8", "7/8"]),
    st.sampled_from(["beatlist", "divisions"]),
)
def test_children_fill_their_parent_and_ratios_give_a_performance_back(
    score_of, staff, meter, splitting
):
    piece = SegmentedScore(score_of(staff, meter=meter), splitting)
    tree = piece.tree
    first_notes, end_notes = tree.note_ranges
    for parent in np.unique(tree.parents):
        children = np.flatnonzero(tree.parents[1:] == parent) + 1
        edges = [first_notes[parent], *end_notes[children]]
        assert edges == [*first_notes[children], end_notes[parent]]

    rng = np.random.default_rng(0)
    played = Expression(*(values * rng.uniform(0.5, 2, len(values)) for values in piece.marked))
    ratios, _ = log_ratios(tree, played, piece.marked)
    back = apply_ratios(tree, piece.marked, ratios)
    np.testing.assert_allclose(back.velocity, played.velocity, rtol=1e-6)
    first_steps, end_steps = tree.step_ranges
    for bar in np.flatnonzero(tree.levels == Level.BAR):
        steps = slice(first_steps[bar], end_steps[bar])
        assert back.seconds[steps].sum() == pytest.approx(played.seconds[steps].sum())


def first_cut(groups):
    later = groups[1]
    while not isinstance(later, int):
        later = later[0]
    return later


DOUBLE_BAR = '[<barline location="right"><bar-style>light-light</bar-style></barline>]'


@pytest.mark.parametrize(
    ("bars", "cut"),
    [
        (SCALES, 4),
        ([*SCALES[:2], f"{SCALES[2]} {DOUBLE_BAR}", *SCALES[3:]], 3),
        ([*SCALES[:2], "C4:2 r", *SCALES[3:]], 3),
        ([*SCALES[:2], f"{SCALES[2]},fermata", *SCALES[3:]], 3),
        ([*SCALES[:3], *SCALES[:3]], 3),
        (
            [
                "C4,slur D4 E4 F4",
                SCALES[1],
                f"{SCALES[2]},slurred",
                "G4,slur D4 G4 E4",
                SCALES[4],
                "C4:4,slurred",
            ],
            3,
        ),
    ],
    ids=["square", "double bar", "rest", "fermata", "recurrence", "slurs"],
)
def test_groups_are_inferred_from_what_stands_at_a_barline(score_of, bars, cut):
    assert first_cut(infer_groups(UnfoldedNotes(score_of(" | ".join(bars))))) == cut


def test_a_section_and_its_repeat_are_one_group(score_of):
    score = score_of(" | ".join([*SCALES[:2], f"{SCALES[2]} {{end}}", *SCALES[3:]]))
    assert infer_groups(UnfoldedNotes(score)) == (((0, 1, 2), (3, 4, 5)), (6, 7, 8))


@pytest.fixture
def grouped(score_of, tmp_path):
    def grouped(text, bars=SCALES, encoding="utf-8", **options):
        path = tmp_path / "groups.xml"
        path.write_text(text, encoding)
        score = score_of(" | ".join(bars), **options)
        return groups_from(read_dividing(path), UnfoldedNotes(score))

    return grouped


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_dividing_file_gives_the_groups_by_printed_numbers(grouped, encoding):
    text = dividing_xml([[[0, 1], [2, 3, 4]], [5]])
    assert grouped(text, encoding=encoding, first_number=0) == (((0, 1), (2, 3, 4)), 5)


def test_a_repeated_group_is_there_twice_and_bars_left_out_are_grouped(grouped):
    bars = [SCALES[0], f"{SCALES[1]} {{end}}", *SCALES[2:]]
    assert grouped(dividing_xml([1, 2]), bars) == ((0, 1), (2, 3), ((4, 5), (6, 7)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (dividing_xml([1, 9]), "the score has no bar '9'"),
        (dividing_xml([]), "it groups no bars"),
        (dividing_xml([1, 2])[:-8], "see docs/how-to/render.md for DividingXML"),
        ("<kagurame/>", "its root is <kagurame>"),
        (f"<dividing>{'<group>' * 2000}{'</group>' * 2000}</dividing>", "limit of 100 levels"),
        (f"<dividing>{'<group>' * 40}{'</group>' * 40}</dividing>", "nested over 32 deep"),
    ],
    ids=range(6),
)
def test_a_faulty_dividing_file_is_named_with_its_fault(grouped, text, cause):
    with pytest.raises(AccompanistError, match=f"groups.xml: .*{cause}"):
        grouped(text)
