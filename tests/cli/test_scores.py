"""What the commands that take a score share: movements, lists of names, and a score with nothing to accompany."""

import json

import pytest
from click.testing import CliRunner

from accompanist import AccompanistError
from accompanist.cli.main import accompanist
from accompanist.midi.takes import read_take, write_take
from accompanist.settings.load import load_settings
from tests.notation import musicxml
from tests.playing import evenly, take
from tests.score.test_movements import SONATA, numbered

MELODY = "C5 D5 E5 G5 | F5 E5 D5 B4"
TRIO = {"Voice": [MELODY], "Viola": ["E4:4 | D4:4"], "Cello": ["C3:4 | G2:4"]}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sonata").write_text(numbered(musicxml(SONATA), "1 2 3 0 1 2 1 2"))
    (tmp_path / "trio").write_text(musicxml(parts=TRIO))
    (tmp_path / "melody").write_text(musicxml(MELODY))
    write_take(tmp_path / "take.mid", {"Take": take(evenly(MELODY))})
    return lambda line: CliRunner().invoke(accompanist, line.split(), catch_exceptions=False)


def pitches(path):
    return [message.note for _, message in read_take(path).key_presses()]


def test_info_lists_the_movements(run):
    text = run("info sonata").stdout
    assert (
        "Menuetto, 3/4, 3 bars" in text
        and "played 0-2, 0-1" in text
        and "D.C. in bar 2 of movement 2" in text
    )
    movements = json.loads(run("info sonata --json").stdout)["movements"]
    assert [(each["first_bar"], each["played_bars"]) for each in movements] == [
        (1, [1, 2, 1, 2, 3]), (4, [1, 2, 3, 1, 2]), (7, [1, 2, 1, 2]),
    ]  # fmt: skip


def test_the_flag_and_the_setting_pick_a_movement(run, tmp_path):
    (tmp_path / "my.yaml").write_text("movement: presto")
    for choice in ("--movement 3", "--config my.yaml"):
        run(f"render sonata {choice} --deadpan -o out.mid")
        assert pitches(tmp_path / "out.mid") == [83, 84] * 2


@pytest.mark.parametrize(
    "line",
    [
        "info S",
        "demo S",
        "replay S take.mid",
        "align S take.mid",
        "align S take.mid -o all",
        "report S take.mid -o a.html",
    ],
)
def test_every_command_heeds_it(run, line):
    with pytest.raises(AccompanistError, match="no movement 9"):
        run(f"{line.replace('S', 'sonata')} --movement 9")


def test_a_list_may_be_given_in_several_flags(run, tmp_path):
    run("render trio --deadpan --mute viola --mute cello -o out.mid")
    assert min(pitches(tmp_path / "out.mid")) == 71
    run("replay trio take.mid --solo voice --solo viola -o out.mid")
    assert set(pitches(tmp_path / "out.mid")) == {48, 43}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("replay melody take.mid", "every note is yours"),
        ("demo melody -o out.mid", "every note is yours"),
        ("replay trio take.mid --mute viola --mix cello volume=0", "every other part is muted"),
        ("replay trio take.mid --mute viola", None),
        ("replay melody take.mid --solo all", None),
    ],
)
def test_nothing_to_accompany_is_a_warning(run, line, cause):
    done = run(line)
    told = [said for said in done.stderr.splitlines() if "nothing to accompany" in said]
    assert done.exit_code == 0 and [cause in said for said in told] == [True] * bool(cause)


@pytest.mark.parametrize(
    "text",
    [
        "solo: right\n\tlead: 0",
        "mute:\n\tlead: 0",
        "mix:\n\tCello:\n    Viola:",
        "lead: 0\nsolo\tright\n",
    ],
)
def test_a_tab_that_spoils_a_settings_file_is_named(tmp_path, text):
    (tmp_path / "my.yaml").write_text(text)
    with pytest.raises(AccompanistError, match=r"my\.yaml: line 2 .* a tab"):
        load_settings(str(tmp_path / "my.yaml"), {})
