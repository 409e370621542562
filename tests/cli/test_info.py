import json
from pathlib import Path

import pytest

from tests.cli.running import refusal, succeed
from tests.notation import musicxml


@pytest.fixture(autouse=True)
def score_file(tmp_path):
    right = "{tempo 120} G4 | C5 D5,tie D5,tied E5,trill {end}"
    text = musicxml(right, "r | C3:2 G3", title="A\x9b2J title", first_number=0)
    (tmp_path / "score.musicxml").write_text(text, encoding="utf-8")


def test_the_json_counts_notes_and_bars_and_keeps_the_title_as_it_is():
    summary = json.loads(succeed("info score.musicxml --json").stdout)
    assert summary["title"] == "A\x9b2J title"
    assert summary["notes"] == 6
    assert summary["bars"] == 2
    assert summary["played_bars"] == [1, 2, 1, 2]


def test_the_json_states_the_version_of_its_format():
    assert json.loads(succeed("info score.musicxml --json").stdout)["version"] == 1


def test_the_text_has_printed_bar_numbers_and_no_control_codes():
    text = succeed("info score.musicxml").stdout
    assert text.startswith("A 2J title")
    for words in ("pickup", "0-1, 0-1", "1 trill", "right = staff:1"):
        assert words in text


def test_a_score_of_rests_is_described():
    Path("rests.musicxml").write_text(musicxml("R:4"))
    assert "0 notes" in succeed("info rests.musicxml").stdout


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("info nothing.xml", "nothing.xml: no such file"),
        ("info .", "cannot be read"),
        ("info", "Missing argument 'SCORE'. See `accompanist info --help`."),
        ("frobnicate", "No such command"),
    ],
)
def test_bad_input_is_refused(line, cause):
    assert cause in refusal(line)
