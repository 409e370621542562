"""What the commands that take a score share: movements, lists of names, and scores with gaps."""

import json
import re
from pathlib import Path

import pytest

from accompanist.midi.takes import read_take, write_take
from tests import playing
from tests.cli.running import refusal, succeed
from tests.notation import musicxml
from tests.playing import evenly, take
from tests.score.test_movements import SONATA, numbered

MELODY = "C5 D5 E5 G5 | F5 E5 D5 B4"
TRIO = {"Voice": [MELODY], "Viola": ["E4:4 | D4:4"], "Cello": ["C3:4 | G2:4"]}
NO_NOTES = r"Error: rests: .*no (pitched )?notes.*\n"


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "sonata").write_text(numbered(musicxml(SONATA), "1 2 3 0 1 2 1 2"))
    (tmp_path / "trio").write_text(musicxml(parts=TRIO))
    (tmp_path / "melody").write_text(musicxml(MELODY))
    (tmp_path / "rests").write_text(musicxml("R:4 | r:4"))
    write_take(tmp_path / "take.mid", {"Take": take(evenly(MELODY))})


def pitches(name):
    return [message.note for _, message in read_take(Path(name)).key_presses()]


def test_info_lists_the_movements():
    text = succeed("info sonata").stdout
    assert "Menuetto, 3/4, 3 bars" in text
    assert "played 0-2, 0-1" in text
    assert "D.C. in bar 2 of movement 2" in text
    movements = json.loads(succeed("info sonata --json").stdout)["movements"]
    assert [(each["first_bar"], each["played_bars"]) for each in movements] == [
        (1, [1, 2, 1, 2, 3]),
        (4, [1, 2, 3, 1, 2]),
        (7, [1, 2, 1, 2]),
    ]


@pytest.mark.parametrize("choice", ["--movement 3", "--config my.yaml"])
def test_the_flag_and_the_setting_pick_a_movement(choice):
    Path("my.yaml").write_text("movement: presto")
    succeed(f"render sonata {choice} --deadpan -o out.mid")
    assert pitches("out.mid") == [83, 84, 83, 84]


@pytest.mark.parametrize(
    "line",
    [
        "info sonata",
        "demo sonata",
        "replay sonata take.mid",
        "align sonata take.mid",
        "align sonata take.mid -o all",
        "report sonata take.mid -o a.html",
    ],
)
def test_every_command_heeds_the_movement(line):
    assert "no movement 9" in refusal(f"{line} --movement 9")


def test_a_list_may_be_given_in_several_flags():
    succeed("render trio --deadpan --mute viola --mute cello -o out.mid")
    assert min(pitches("out.mid")) == 71
    succeed("replay trio take.mid --solo voice --solo viola -o out.mid")
    assert set(pitches("out.mid")) == {48, 43}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("replay melody take.mid", "every note is yours"),
        ("demo melody -o out.mid", "every note is yours"),
        ("replay trio take.mid --mute viola --mix cello volume=0", "every other part is muted"),
    ],
)
def test_nothing_to_accompany_is_a_warning(line, cause):
    remarks = succeed(line).stderr.splitlines()
    (warning,) = [remark for remark in remarks if "nothing to accompany" in remark]
    assert cause in warning


@pytest.mark.parametrize(
    "line", ["replay trio take.mid --mute viola", "replay melody take.mid --solo all"]
)
def test_there_is_no_such_warning_if_a_part_is_left_or_none_is_wanted(line):
    assert "nothing to accompany" not in succeed(line).stderr


@pytest.mark.parametrize(
    "line",
    [
        "demo rests -o a.mid",
        "play rests",
        "render rests -o a.mid",
        "replay rests take.mid",
        "align rests take.mid",
        "report rests take.mid -o a.html",
        "correct rests -o a.mid",
    ],
)
def test_a_score_of_rests_has_no_notes(line):
    assert re.fullmatch(NO_NOTES, refusal(line))


def test_rehearse_ends_if_its_score_has_no_notes(tmp_path):
    done = playing.run("rehearse", "rests", "--no-browser", "--data", tmp_path, timeout=60)
    assert done.returncode == 2
    assert re.fullmatch(NO_NOTES, done.stderr)


@pytest.mark.parametrize(
    "text",
    [
        "solo: right\n\tlead: 0",
        "mute:\n\tlead: 0",
        "mix:\n\tCello:\n    Viola:",
        "lead: 0\nsolo\tright\n",
    ],
)
def test_a_tab_that_spoils_a_settings_file_is_named(text):
    Path("my.yaml").write_text(text)
    assert re.search(r"my\.yaml: line 2 .* a tab", refusal("info trio --config my.yaml"))
