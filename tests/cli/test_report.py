from pathlib import Path

import pytest

from accompanist.midi.takes import ACCOMPANIMENT, SOLOIST, write_take
from accompanist.rehearse.library.takes import TakeDetails, write_details
from tests.align.music import LEFT, RIGHT
from tests.cli.running import refusal, succeed
from tests.notation import musicxml
from tests.playing import evenly, take
from tests.report.music import bars, played


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "study.musicxml").write_text(musicxml(RIGHT, LEFT))
    (tmp_path / "takes").mkdir()
    with_a_slip = played(bars(b3="E5+E3 G#5 B5+C4 C6"))
    write_take(tmp_path / "takes" / "a.mid", {"Take": take(with_a_slip)})


def test_a_folder_of_takes_is_judged_as_they_were_saved():
    two_laps = played(bars(2, 4), bars(2, 4, b4="A5+F3 - D5+G3 B4"))
    a_tone_higher = [(seconds, key + 2) for seconds, key in two_laps]
    path = Path("takes/b.mid")
    write_take(path, {SOLOIST: take(a_tone_higher), ACCOMPANIMENT: take(evenly("F#1 " * 20))})
    write_details(path, TakeDetails(started="2025-03-01T10:00", semitones=2, loops=((1, 3),)))

    lines = succeed("report study.musicxml takes -o report.html").stdout.splitlines()
    assert lines[0].startswith("1 Mar 2025, 10:00: You worked on bars 2")
    assert lines[1].endswith("right, with 1 missed note.")
    assert lines[2].startswith("Since a.mid")
    assert "F5 missed, once in 2 tries" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("takes -o report.pdf", "use .html"),
        ("gone.mid -o report.html", "gone.mid: no such file"),
        ("study.musicxml -o report.html", "study.musicxml: "),
        ("takes --solo tuba -o report.html", "'tuba' is not in this score"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    assert cause in refusal(f"report study.musicxml {arguments}")
