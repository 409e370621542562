import csv
import json
import os
import subprocess
import sys

import mido
import numpy as np
import pytest

from accompanist.midi.takes import read_take, write_take
from tests.notation import musicxml
from tests.playing import evenly, keys_left_down, run, take
from tests.sound.listening import read_wav


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "score.musicxml").write_text(
        musicxml(
            "{tempo 120} G4,id==cmd | C5 D5,tie D5,tied E5,trill {end}",
            "r | C3:2 G3",
            title="A\x9b2J title",
            first_number=0,
        ),
        encoding="utf-8",
    )
    write_take(tmp_path / "take.mid", {"Solo": take(evenly("G4 C5 D5 - E5"))})
    return tmp_path


def test_info(folder):
    summary = json.loads(run("info", "score.musicxml", "--json").stdout)
    assert (summary["title"], summary["notes"], summary["bars"]) == ("A\x9b2J title", 6, 2)
    assert summary["played_bars"] == [1, 2, 1, 2]
    text = run("info", "score.musicxml").stdout
    assert all(
        part in text for part in ("A 2J title", "pickup", "0-1, 0-1", "1 trill", "right = staff:1")
    )


def test_replay_writes_the_trace_and_the_accompaniment_alone(folder):
    done = run("replay", "score.musicxml", "take.mid", "--trace", "trace.csv", "-o", "out.mid")
    assert done.stdout == "Heard 4 notes, 4 of them placed in the score; played 2 notes.\n"
    rows = list(csv.DictReader((folder / "trace.csv").read_text().splitlines()))
    assert list(rows[0])[:7] == ["time", "pitch", "note_id", "bar", "beat", "tempo", "confidence"]
    assert [(row["time"], row["bar"], row["printed_bar"], row["beat"]) for row in rows] == [
        ("1.0", "1", "0", "4.0"), ("1.5", "2", "1", "1.0"), ("2.0", "2", "1", "2.0"), ("3.0", "2", "1", "4.0"),
    ]  # fmt: skip
    assert rows[0]["note_id"] == "'=cmd"
    assert [(round(s, 1), m.note) for s, m in read_take(folder / "out.mid").key_presses()] == [
        (1.5, 48),
        (2.5, 55),
    ]


@pytest.mark.parametrize(("name", "start"), [("plot.png", b"\x89PNG"), ("plot.SVG", b"<?xml")])
def test_replay_draws_a_plot(folder, name, start):
    done = run(
        "replay",
        "score.musicxml",
        "take.mid",
        "--plot",
        name,
        "--model",
        "hsmm",
        "--config",
        "paper",
    )
    assert done.returncode == 0 and (folder / name).read_bytes().startswith(start)


def test_another_piece_gets_a_warning(folder):
    write_take(folder / "other.mid", {"Solo": take(evenly("F#2 A#1 C#3 G#2"))})
    assert "little of it fits" in run("replay", "score.musicxml", "other.mid").stderr


@pytest.mark.parametrize(
    "score", [[], ["example:prelude"], ["example:silent-night"], ["score.musicxml"]]
)
def test_demo_tells_what_happened_and_writes_both_parts(folder, score):
    done = run("demo", *score, "-o", "both.mid")
    assert (
        done.returncode == 0
        and "simulated soloist" in done.stdout
        and "starts again" in done.stdout
    )
    for track in mido.MidiFile("both.mid").tracks:
        assert any(message.type == "note_on" for message in track) and not keys_left_down(track)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("info nothing.xml", "nothing.xml: no such file"),
        ("info .", "cannot be read"),
        ("info", "Missing argument"),
        ("frobnicate", "No such command"),
        ("replay score.musicxml score.musicxml", "not a MIDI file"),
        ("replay score.musicxml take.mid --solo oboe", "score.musicxml: solo 'oboe'"),
        ("replay score.musicxml take.mid --latency -1", "latency -1 is outside 0..1000"),
        ("replay score.musicxml take.mid --model best", "model 'best' is not one of"),
        ("replay score.musicxml take.mid -o ./take.mid", "also an input"),
        ("replay score.musicxml take.mid -o out.txt", "use .mid"),
        ("replay score.musicxml take.mid --trace no/out.csv", "there is no folder"),
        ("play score.musicxml --solo oboe", "solo 'oboe'"),
        (f"demo --config {'x' * 300}", "no such file or preset"),
        (f"demo -o {'x' * 300}/out.mid", "there is no folder"),
        ("demo --mute right", "mute 'right' is no part of the accompaniment"),
        ("replay score.musicxml take.mid -o x.mid --record ./x.mid", "named for both"),
        ("demo --lead 2", "lead 2 is outside 0..1"),
        ("demo --mute oboe", "mute 'oboe' is not in this score"),
        ("demo --mix oboe volume=1", "mix 'oboe' is not in this score"),
        ("demo --mix left loud", "mix 'left': 'loud' is not one of"),
        ("demo --soundfont take.mid", "take.mid: this is not a SoundFont"),
        ("demo --learn-from score.musicxml", "score.musicxml: this is not a MIDI file"),
        ("demo --learn-from take.mid -o take.mid", "also an input"),
        ("play score.musicxml --record take.wav", "use .mid"),
        ("demo --config nothing", "no such file or preset"),
    ],
)
def test_bad_input_gets_one_line_and_nothing_is_touched(folder, arguments, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = run(*arguments.split())
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (
        2,
        "",
        1,
    ) and cause in done.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_with_no_sound_device_demo_writes_a_wav(folder, only_our_server):
    done = run("demo", "score.musicxml")
    assert "no sound device, so both parts are in accompanist-demo.wav" in done.stdout
    assert 0.1 < np.abs(read_wav(folder / "accompanist-demo.wav")).max() < 1


def test_replay_sounds_the_notes_that_it_writes(folder):
    for name in "out.mid", "out.wav":
        run(
            "replay",
            "score.musicxml",
            "take.mid",
            "-o",
            name,
            "--transpose",
            "2",
            "--keys",
            "written",
            check=True,
        )
    (onset, first), _ = read_take(folder / "out.mid").key_presses()
    samples = read_wav(folder / "out.wav")[:, 0]
    assert first.note == 50 and np.argmax(np.abs(samples) > 0.002) / 48000 == pytest.approx(
        onset, abs=0.003
    )


def test_a_recording_of_both_parts_is_a_take_and_a_rehearsal(folder):
    first = run("replay", "score.musicxml", "take.mid", "--record", "both.mid")
    assert [track.name for track in mido.MidiFile("both.mid").tracks] == [
        "Soloist",
        "Accompaniment",
    ]
    again = run("replay", "score.musicxml", "both.mid", "--learn-from", "both.mid")
    assert (again.stdout, again.stderr) == (first.stdout, "")


def test_a_rehearsal_of_another_piece_is_left_out(folder):
    write_take(folder / "other.mid", {"Solo": take(evenly("F#2 A#1 C#3 G#2"))})
    assert (
        "nothing is learned"
        in run("replay", "score.musicxml", "take.mid", "--learn-from", "other.mid").stderr
    )


def test_only_the_first_start_compiles_and_says_so(folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    first, second = (run("replay", "score.musicxml", "take.mid", env=environment) for _ in range(2))
    assert "compiling" in first.stderr and second.stderr == ""


def test_files_need_no_rtmidi_and_help_needs_no_numba(folder):
    def without(modules, *arguments):
        hiding = f"import sys; sys.modules.update(dict.fromkeys({modules.split()}))"
        code = f"{hiding}; from accompanist.cli.main import main; main()"
        return subprocess.run(
            [sys.executable, "-c", code, *arguments], capture_output=True, text=True
        )

    assert without("rtmidi supriya_midi", "replay", "score.musicxml", "take.mid").returncode == 0
    assert "library is missing; pip install" in without("rtmidi supriya_midi", "ports").stderr
    assert "demo" in without("numba", "--help").stdout
