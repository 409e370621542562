import re

import pytest

from accompanist.engrave.engraver import engrave
from accompanist.engrave.notation import load_notation
from accompanist.report.advice import passages_to_practise
from accompanist.report.drawing.marks import marked_lines
from accompanist.report.page import report_document, report_fragment
from accompanist.report.summary import headline, progress
from tests.align.music import LEFT, RIGHT
from tests.notation import musicxml
from tests.report.music import bars, played

HOSTILE = '<img src=x onerror="alert(1)">&'
WRONG_IN_3 = "E5+E3 A5 B5+C4 C6"
MUDDLE_IN_7 = "B4+G3 G5 - - - - E5+A2 C#5"


@pytest.fixture
def engraved(tmp_path):
    (tmp_path / "study.musicxml").write_text(musicxml(RIGHT, LEFT, title=HOSTILE, first_number=11))
    notation = load_notation(tmp_path / "study.musicxml")
    return notation.score, engrave(notation, width_spaces=60)


def test_the_worst_passage_comes_first_in_printed_numbers(engraved, review):
    score, _ = engraved
    found = review(score, played(bars(b3=WRONG_IN_3, b7=MUDDLE_IN_7)))
    worst, other = passages_to_practise(score, found)
    assert worst[:4] == (5, 6, "Bars 16\N{EN DASH}17", "2 wrong notes and 1 stop.")
    assert other.last == 2
    assert other.details[0] == "In bar 13, beat 2, you played A5 for G5."
    assert passages_to_practise(score, review(score, played(bars()))) == []


def test_what_was_put_right_needs_no_more_practice(study, review):
    wrong = bars(2, 4, b3=WRONG_IN_3)
    right = bars(2, 4)
    worsening = review(study, played(*[right] * 6, *[wrong] * 3), loops=[(1, 3)])
    improving = review(study, played(*[wrong] * 3, *[right] * 6), loops=[(1, 3)])
    assert passages_to_practise(study, worsening)
    assert not passages_to_practise(study, improving)


def test_bars_are_told_apart_where_the_numbers_start_again(load, review):
    text = musicxml(RIGHT, LEFT)
    for number in range(5, 9):
        text = text.replace(f'measure number="{number}"', f'measure number="{number - 4}"')
    score = load(text)
    (passage,) = passages_to_practise(score, review(score, played(bars(b7=MUDDLE_IN_7))))
    assert passage.title == "Bars 2\N{EN DASH}3 (6\N{EN DASH}7 from the start)"


def test_many_tries_show_only_what_recurs_on_the_lines_played(engraved, review):
    score, systems = engraved
    laps = [bars(2, 3, b3=WRONG_IN_3)] * 20
    laps += [bars(2, 3, b2="D5+D3 F#5 A5+A3 F5")]
    laps += [bars(2, 3)] * 9
    lines = marked_lines(score, systems, review(score, played(*laps), loops=[(1, 2)]))
    (mark,) = (mark for line in lines for mark in line.marks)
    assert len(lines) < len(systems)
    assert mark.title == "A5 for G5, 20 times in 30 tries"
    assert mark.meant.y - mark.y == pytest.approx(systems[0].space / 2)


def test_simulated_takes_are_no_progress(study, review):
    first = review(study, played(bars(b3=WRONG_IN_3), gap=0.6), "Monday")
    last = review(study, played(bars()))
    shown = review(study, played(bars()), "Show me", is_simulated=True)
    told = progress(study, last, [first, shown])
    assert "Since Monday" in told
    assert "from 98% to 100%" in told
    assert "from 100 to 120" in told
    assert progress(study, shown, [first]) is None
    assert "simulated" in headline(study, shown)


@pytest.mark.parametrize(
    ("text", "words"), [("", "No notes"), ("C5 E5", "too few"), ("F#1 C#7 " * 20, "this piece")]
)
def test_a_take_with_nothing_to_judge_says_why(engraved, review, text, words):
    score, systems = engraved
    html = report_fragment(score, systems, [review(score, played(text))], 0)
    assert words in html
    assert "<svg" not in html


def test_the_fragment_has_the_pages_controls_and_nothing_that_its_policy_forbids(engraved, review):
    score, systems = engraved
    found = review(score, played(bars(1, 4, b3=WRONG_IN_3), bars(3, 4)), HOSTILE)
    html = report_fragment(score, systems, [found], 0)
    assert not re.search(r"<script|<style|<img|\sstyle=", html)
    assert re.search(r'<button[^>]* data-loop="\d \d"', html)
    times = dict(re.findall(r'<rect class="bar" data-bar="(\d+)" data-times="(.*?)"', html))
    assert list(times) == ["0", "1", "2", "3"]
    starts = [float(span.split(":")[0]) for span in times["2"].split()]
    assert starts == pytest.approx([5, 11], abs=0.02)


def test_the_file_stands_alone_and_its_marks_lie_on_the_notes(engraved, review, browser, tmp_path):
    score, systems = engraved
    reviews = [
        review(score, played(bars(b3=WRONG_IN_3, b7=b7)), HOSTILE * 9)
        for b7 in (MUDDLE_IN_7, bars(7, 7))
    ]
    document = report_document(score, systems, reviews, 1, midi=b"MThd")
    (tmp_path / "report.html").write_text(document, encoding="utf-8")
    requests = []
    with browser.new_page(viewport={"width": 820, "height": 1180}) as page:
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        assert page.inner_text("h1") == HOSTILE
        assert page.locator("script, button, img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 820
        ring = page.locator(".mark circle").bounding_box()
        note_id = reviews[1].slips[0].note_id
        head = page.locator(f'.note[data-id="{note_id}"] .notehead').bounding_box()
        for start, size in ("x", "width"), ("y", "height"):
            head_centre = head[start] + head[size] / 2
            assert ring[start] + ring[size] / 2 == pytest.approx(head_centre, abs=2)
        page.click("text=See it in the score")
        assert page.locator("rect.advised:target").count() == 1
        with page.expect_download() as download:
            page.click("text=Save the take as MIDI")
        assert download.value.path().read_bytes() == b"MThd"
    assert all(url.startswith(("file:", "data:")) for url in requests)
