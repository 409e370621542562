import re
from xml.etree import ElementTree

import pytest

from accompanist import load_score
from accompanist.cli.terminal import Progress
from accompanist.midi.takes import write_take
from tests import playing
from tests.cli.running import refusal, succeed
from tests.transcribe.music import WALTZ, facts, played


@pytest.fixture(autouse=True)
def waltz(tmp_path, score_of):
    """Writes score.musicxml and take.mid."""
    score = score_of(*WALTZ, meter="3/4")
    write_take(tmp_path / "take.mid", {"Take": played(score)})
    return score


def test_one_take_to_three_files(waltz):
    summary = succeed("transcribe take.mid -o a.musicxml -o a.mid -o a.svg --method parser").stdout
    expected = r"Wrote 61 notes in 9 bars of 3/4, in G major, at 1\d\d quarters a minute\.\n"
    assert re.fullmatch(expected, summary)
    assert facts(load_score("a.musicxml")) == facts(waltz)
    assert len(load_score("a.mid").notes) == 61
    classes = [element.get("class") for element in ElementTree.parse("a.svg").iter()]
    assert classes.count("note") == 61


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
def test_bad_input_is_refused(arguments, cause):
    assert cause in refusal(f"transcribe {arguments}")


def test_only_the_first_start_compiles_and_says_so(tmp_path, monkeypatch):
    """Every command does this. The transcriber's kernel is the quickest to compile."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    arguments = ("transcribe", "take.mid", "-o", "a.mid")
    assert "compiling" in playing.run(*arguments).stderr
    assert "compiling" not in playing.run(*arguments).stderr


def test_only_long_work_shows_progress(capsys):
    Progress("Quick").show(0.2)
    Progress("Long", every_seconds=0).show(0.5)
    assert capsys.readouterr().err == "Long: 50%\n"
