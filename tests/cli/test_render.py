import csv
import re
import shutil
from pathlib import Path

import mido
import pytest
import soundfile

from accompanist import load_score
from accompanist.midi.takes import read_take
from tests.align.music import LEFT, RIGHT
from tests.cli.running import refusal, succeed
from tests.notation import musicxml
from tests.playing import keys_left_down
from tests.render.music import dividing_xml, kagurame_xml, play

RENDER = "render score.musicxml"


@pytest.fixture(autouse=True)
def files(tmp_path):
    """Writes score.musicxml and takes/monday.mid."""
    text = musicxml(f"{{p}} {RIGHT}", LEFT, title="$ <b>Étude")
    (tmp_path / "score.musicxml").write_text(text, encoding="utf-8")
    play(tmp_path / "takes" / "monday.mid", load_score(tmp_path / "score.musicxml"))


def test_the_csv_and_the_midi_file_hold_the_same_playing():
    line = f"{RENDER} --transpose 2 --mute left"
    summary = succeed(f"{line} -o a.mid --plot a.png").stdout
    assert re.fullmatch(r"Rendered 29 notes in 0:\d\d\.\n", summary)
    assert Path("a.png").stat().st_size > 10_000
    succeed(f"{line} -o a.csv")

    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    presses = read_take(Path("a.mid")).key_presses()
    for row, (seconds, message) in zip(rows, presses, strict=True):
        assert seconds == pytest.approx(float(row["time"]), abs=0.002)
        assert message.note == int(row["pitch"])
        assert message.velocity == int(row["velocity"])
    assert rows[0]["pitch"] == "74"
    assert not keys_left_down(each for each in mido.MidiFile("a.mid") if not each.is_meta)


def test_a_wav_file_is_as_long_as_the_tempo_asks():
    summary = succeed(f"{RENDER} --deadpan --tempo 320 -o a.wav").stdout
    assert summary == "Rendered 44 notes in 0:06.\n"
    samples, rate = soundfile.read("a.wav")
    assert 6 <= len(samples) / rate < 9
    assert abs(samples).max() > 0.05


def test_explain_names_the_marks_and_the_prototypes():
    explanation = succeed(f"{RENDER} --explain 1").stdout
    assert "Written here: p." in explanation
    assert re.search(r"of the tempo: prototype \d+, the mean of \d+ fragments", explanation)


def test_explain_names_the_users_cases():
    explanation = succeed(f"{RENDER} --explain 3 --cases takes").stdout
    assert re.search(r"Bar 3: tempo .*\n +(100|9\d)% takes.monday.mid, bar 3\n", explanation)


def test_it_caches_cases_and_never_learns_from_its_own_output(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    shutil.copy("takes/monday.mid", "takes/monday copy.mid")
    line = f"{RENDER} --cases takes -o takes/out.mid"
    first = succeed(line)
    second = succeed(line)
    assert "Aligning" in first.stderr
    assert first.stdout.endswith("after 1 take.\n")
    assert second.stderr == ""
    assert second.stdout == first.stdout


def test_the_papers_files_stand_for_the_score():
    Path("groups.xml").write_text(dividing_xml([[1, 2, 3], [4, 5, 6, 7, 8]]))
    Path("run.xml").write_text(kagurame_xml("groups.xml", ("groups.xml", "takes/monday.mid")))
    assert re.search("takes.monday.mid, bars 4-8", succeed("render run.xml --explain 5").stdout)
    # The groups are also found beside the score.
    assert "Bars 1-3: " in succeed(f"{RENDER} --explain 2").stdout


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
def test_bad_input_is_refused(arguments, cause):
    assert cause in refusal(f"{RENDER} {arguments}")
