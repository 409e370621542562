import csv
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from accompanist import load_score
from accompanist.score.order.form import unfold
from accompanist.score.order.repeats import BarSigns

FIRST = "{ending 1} * {/ending 1} {end}"
SECOND = "{ending 2} * {/ending 2}"
FINAL = '<barline location="right"><bar-style>light-heavy</bar-style></barline>'
ORDERS = {
    "no repeats": ("* | * | *", "1 2 3"),
    "a count": ("* | {start} * {end 3} | *", "1 2 2 2 3"),
    "no opening signs": ("* {end} | * | * {end} | * {end}", "1 1 2 3 2 3 4 4"),
    "nested": ("{start} * | {start} * {end} | * {end}", "1 2 2 3 1 2 2 3"),
    "endings": (f"* | {FIRST} | {SECOND} | *", "1 2 1 3 4"),
    "endings with no repeat sign": (f"* | {{ending 1}} * {{/ending 1}} | {SECOND}", "1 2 1 3"),
    "a shared ending": ("* | {ending 1, 2} * {/ending 1, 2} {end} | {ending 3} *", "1 2 1 2 1 3"),
    "a range of passes": ("* | {ending 1.-3.} * {end} | {ending 4} *", "1 2 1 2 1 2 1 3"),
    "a first ending alone": (f"* | {FIRST} | *", "1 2 1 3"),
    "a short bracket": (f"* | {{ending 1}} * {{/ending 1}} | * {{end}} | {SECOND}", "1 2 3 1 4"),
    "a section after endings": (f"* | {FIRST} | {SECOND} | * {{end}}", "1 2 1 3 4 4"),
    "D.C. alone": ("* | * {words D.C.}", "1 2 1 2"),
    "D.C. al fine in words": ("* {words Fine} {end} | * {words D.C. al Fine} {end}", "1 1 2 2 1"),
    "D.C. al fine in sound": ('* {sound fine="yes"} | * {sound dacapo="yes"}', "1 2 1"),
    "da capo in a sentence": ("* {words Fine} | * {words Menuetto da capo}", "1 2 1"),
    "repeats after the jump": ("* {words Fine} {end} | * {words D.C. con rep.}", "1 1 2 1 1"),
    "D.S. al coda in words": (
        "* | {segno} * {words To Coda} | * {words D.S. al Coda} | {coda} *",
        "1 2 3 2 4",
    ),
    "D.S. al coda in symbols": (
        "* | {segno} * {coda} | * {words Dal Segno} | {coda} *",
        "1 2 3 2 4",
    ),
    "D.S. al coda in sound": (
        '* | {sound segno="s"} * {sound tocoda="c"} | * {sound dalsegno="s"} | '
        '* | {sound coda="c"} *',
        "1 2 3 2 5",
    ),
    "a coda after the fine": (
        "* {words Fine} | * {words D.C. e poi la coda} | {words Coda} *",
        "1 2 1 3",
    ),
    "endings and a jump": (
        f"* | {{segno}} {{start}} * | {FIRST} | {SECOND} | "
        "* {words To Coda} | * {words D.S. al Coda} | {coda} * {end}",
        "1 2 3 2 4 5 6 2 4 5 7 7",
    ),
    "two trios": ("* {words Fine} | * {words D.C.} | * {words D.C. al Fine}", "1 2 1 3 1"),
    "a trio and no fine": ("* {end} | {words Trio} * {words Menuetto D.C.}", "1 1 2 1"),
    "a later movement": (f"* [{FINAL}] | * {{words Fine}} | * {{words D.C.}}", "1 2 3 2"),
    "two coda signs in sound": (
        '* {sound coda="1"} | * {words D.C. al Coda} | {sound coda="2"} *',
        "1 2 1 3",
    ),
    "signs in a music font": (
        "* | {words $} * {words To Coda} | * {words D.S. al Coda} | {words Ø} *",
        "1 2 3 2 4",
    ),
    "a count in words": ("* {words 3x} {end} | *", "1 1 1 2"),
    "words that are no signs": ("* {words accel. al fine} | {words Coda} * {words dolce}", "1 2"),
}


def played(score):
    return " ".join(str(bar + 1) for bar in score.form.played_bars)


@pytest.mark.parametrize(("bars", "order"), ORDERS.values(), ids=ORDERS)
def test_order_of_play(score_of, bars, order):
    score = score_of(bars.replace("*", "C4:4"))
    assert (played(score), score.warnings) == (order, ())


@pytest.mark.parametrize(
    ("bars", "warning"),
    [
        ("* | {ending 1, 2} * {end} | {ending 2} *", "endings from bar 2"),
        ("* | {start} * | *", "opens in bar 2 is never closed"),
        ("* | * {words To Coda} | *", "to coda in bar 2 has no da capo"),
        ("* | * | * {words D.S.}", "dal segno in bar 3"),
        ("* | {start} * {end 999999} | *", "around bar 2"),
    ],
)
def test_nonsense_is_played_straight_through_with_a_warning(score_of, bars, warning):
    score = score_of(bars.replace("*", "C4:4"))
    assert played(score) == "1 2 3"
    assert warning in score.warnings[0]


def test_a_jump_that_finds_no_fine_is_told(score_of):
    assert "bar 2 finds no fine" in score_of("C4:4 | C4:4 {words D.C. al Fine}").warnings[0]


def test_a_repeat_may_be_taken_or_left(score_of):
    score = score_of(f"* | {FIRST} | {SECOND} | * {{end}} | *".replace("*", "C4:4"))
    assert score.form.next_bars == ((1, 2), (0,), (3,), (3, 4), ())


def test_the_public_test_suite(shared_data):
    rows = list(csv.DictReader((shared_data / "formats/unfolding.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        assert played(load_score(shared_data / "formats/musicxml" / row["file"])) == row["bars"]


rarely = st.sampled_from([False, False, False, True])
name = st.sampled_from([None, None, None, None, "", "b"])
bar_signs = st.builds(
    BarSigns,
    number=st.just("1"),
    repeat_start=rarely,
    repeat_times=st.sampled_from([0, 0, 2, 3]),
    repeat_after_jump=rarely,
    ending_start=st.none() | st.frozensets(st.integers(1, 3), max_size=2),
    ending_stop=rarely,
    opens_movement=rarely,
    segno=name,
    coda=name,
    to_coda=name,
    fine=rarely,
    da_capo=rarely,
    dal_segno=name,
)


@given(st.lists(bar_signs, min_size=1, max_size=10))
def test_any_signs_give_an_order_that_the_follower_can_take(signs):
    form = unfold(signs, [])
    assert form.played_bars
    assert all(following in form.next_bars[bar] for bar, following in pairwise(form.played_bars))
