import re
from xml.etree import ElementTree

import pytest

from accompanist import load_score
from accompanist.cli.terminal import Progress
from accompanist.midi.takes import write_take
from tests.playing import run
from tests.transcribe.music import WALTZ, facts, played


@pytest.fixture
def transcribe(tmp_path, score_of):
    write_take(tmp_path / "take.mid", {"Take": played(score_of(*WALTZ, meter="3/4"))})
    return lambda *arguments: run("transcribe", *arguments, cwd=tmp_path)


def test_one_take_to_three_files(transcribe, tmp_path):
    done = transcribe(
        "take.mid", "-o", "a.musicxml", "-o", "a.mid", "-o", "a.svg", "--method", "parser"
    )
    assert re.fullmatch(
        r"Wrote 61 notes in 9 bars of 3/4, in G major, at 1\d\d quarters a minute\.\n", done.stdout
    )
    assert facts(load_score(tmp_path / "a.musicxml")) == facts(
        load_score(tmp_path / "score.musicxml")
    )
    assert len(load_score(tmp_path / "a.mid").notes) == 61
    assert (
        sum(each.get("class") == "note" for each in ElementTree.parse(tmp_path / "a.svg").iter())
        == 61
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("take.mid", "Missing option '-o'"),
        ("take.mid -o take.mid", "input"),
        ("take.mid -o a.musicxml -o a.pdf", "a.pdf"),
        ("score.musicxml -o a.musicxml", "score.musicxml: "),
        ("take.mid -o a.musicxml --meter 7/8", "is not one of 2/4"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(transcribe, tmp_path, arguments, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = transcribe(*arguments.split())
    assert done.returncode == 2 and cause in done.stderr and done.stderr.count("\n") == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_only_long_work_shows_progress(capsys):
    Progress("Quick").show(0.2)
    Progress("Long", every_seconds=0).show(0.5)
    assert capsys.readouterr().err == "Long: 50%\n"
