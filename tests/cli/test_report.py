import pytest

from accompanist.midi.takes import ACCOMPANIMENT, SOLOIST, write_take
from accompanist.rehearse.library.takes import TakeDetails, write_details
from tests.align.music import LEFT, RIGHT
from tests.notation import musicxml
from tests.playing import evenly, run, take
from tests.report.music import bars, played


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "study.musicxml").write_text(musicxml(RIGHT, LEFT))
    (tmp_path / "takes").mkdir()
    write_take(tmp_path / "takes" / "a.mid", {"Take": take(played(bars(b3="E5+E3 G#5 B5+C4 C6")))})
    return tmp_path


def test_a_folder_of_takes_is_judged_as_they_were_saved(folder):
    laps = [
        (seconds, key + 2) for seconds, key in played(bars(2, 4), bars(2, 4, b4="A5+F3 - D5+G3 B4"))
    ]
    write_take(
        folder / "takes" / "b.mid", {SOLOIST: take(laps), ACCOMPANIMENT: take(evenly("F#1 " * 20))}
    )
    write_details(
        folder / "takes" / "b.mid",
        TakeDetails(started="2025-03-01T10:00", semitones=2, loops=((1, 3),)),
    )
    done = run("report", "study.musicxml", "takes", "-o", "report.html", cwd=folder)
    assert done.returncode == 0, done.stderr
    lines = done.stdout.splitlines()
    assert lines[0].startswith("1 Mar 2025, 10:00: You worked on bars 2")
    assert lines[1].endswith("right, with 1 missed note.") and lines[2].startswith("Since a.mid")
    assert "F5 missed, once in 2 tries" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("takes -o report.pdf", "use .html"),
        ("gone.mid -o report.html", "gone.mid: no such file"),
        ("study.musicxml -o report.html", "study.musicxml: "),
        ("takes --solo tuba -o report.html", "'tuba' is not in this score"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(folder, arguments, words):
    done = run("report", "study.musicxml", *arguments.split(), cwd=folder)
    assert done.returncode == 2 and words in done.stderr and len(done.stderr.splitlines()) == 1
    assert not list(folder.glob("report.*"))
