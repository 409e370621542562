import csv
import re
import shutil

import mido
import pytest
import soundfile

from accompanist import load_score
from tests.align.music import LEFT, RIGHT
from tests.notation import musicxml
from tests.playing import keys_left_down, run
from tests.render.music import dividing_xml, kagurame_xml, play


@pytest.fixture
def render(tmp_path):
    """Runs in a folder with score.musicxml and takes/monday.mid."""
    (tmp_path / "score.musicxml").write_text(musicxml(f"{{p}} {RIGHT}", LEFT, title="$ <b>Étude"))
    play(tmp_path / "takes" / "monday.mid", load_score(tmp_path / "score.musicxml"))
    return lambda *arguments: run("render", *arguments, cwd=tmp_path)


def test_the_csv_and_the_midi_file_hold_the_same_playing(render, tmp_path):
    flags = ("--transpose", 2, "--mute", "left")
    done = render("score.musicxml", "-o", "a.mid", "--plot", "a.png", *flags)
    assert (
        re.fullmatch(r"Rendered 29 notes in 0:\d\d\.\n", done.stdout)
        and (tmp_path / "a.png").stat().st_size > 10_000
    )
    render("score.musicxml", "-o", "a.csv", *flags)
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    now = 0
    presses = []
    for message in (messages := list(mido.MidiFile(tmp_path / "a.mid"))):
        now += message.time
        presses += [(now, message.note, message.velocity)] if message.type == "note_on" else []
    assert presses == [
        (pytest.approx(float(r["time"]), abs=0.002), int(r["pitch"]), int(r["velocity"]))
        for r in rows
    ]
    assert presses[0][1] == 74 and not keys_left_down(m for m in messages if not m.is_meta)


def test_a_wav_file_is_as_long_as_the_tempo_asks(render, tmp_path):
    assert (
        render("score.musicxml", "--deadpan", "--tempo", 320, "-o", "a.wav").stdout
        == "Rendered 44 notes in 0:06.\n"
    )
    samples, rate = soundfile.read(tmp_path / "a.wav")
    assert 6 <= len(samples) / rate < 9 and abs(samples).max() > 0.05


def test_explain_names_the_marks_the_prototypes_and_the_users_cases(render):
    usual = render("score.musicxml", "--explain", 1).stdout
    assert "Written here: p." in usual and re.search(
        r"of the tempo: prototype \d+, the mean of \d+ fragments", usual
    )
    own = render("score.musicxml", "--explain", 3, "--cases", "takes").stdout
    assert re.search(r"Bar 3: tempo .*\n +(100|9\d)% takes.monday.mid, bar 3\n", own)


def test_it_caches_cases_and_never_learns_from_its_own_output(render, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    shutil.copy(tmp_path / "takes" / "monday.mid", tmp_path / "takes" / "monday copy.mid")
    first, second = (
        render("score.musicxml", "--cases", "takes", "-o", "takes/out.mid") for _ in range(2)
    )
    assert "Aligning" in first.stderr and not second.stderr and first.stdout == second.stdout
    assert first.stdout.endswith("after 1 take.\n")


def test_the_papers_files_stand_for_the_score(render, tmp_path):
    (tmp_path / "groups.xml").write_text(dividing_xml([[1, 2, 3], [4, 5, 6, 7, 8]]))
    (tmp_path / "run.xml").write_text(
        kagurame_xml("groups.xml", ("groups.xml", "takes/monday.mid"))
    )
    assert "takes/monday.mid, bars 4-8" in render("run.xml", "--explain", 5).stdout.replace(
        "\\", "/"
    )
    assert (
        "Bars 1-3: " in render("score.musicxml", "--explain", 2).stdout
    )  # it is found beside the score


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "nothing to write"),
        ("-o a.mp4", "a.mp4"),
        ("-o takes/monday.mid --cases takes", "input"),
        ("-o a.mid --explain 9", "no bar '9' is played; the printed numbers run from 1 to 8"),
        ("-o a.mid --mute all", "no note is left"),
        ("-o a.mid --amount -1", "outside 0..3"),
        ("-o a.mid --groups score.musicxml", "that of DividingXML is <dividing>"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(render, tmp_path, arguments, cause):
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    done = render("score.musicxml", *arguments.split())
    assert done.returncode == 2 and cause in done.stderr and done.stderr.count("\n") == 1
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before
