"""The commands that take a recording of a soloist, who is simulated."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

from accompanist import Accompanist, align_performance
from accompanist.midi.takes import read_take
from tests.cli.running import refusal, succeed
from tests.listen.singer import BARS, BASS, SONG, TUNE, keys, onsets, sung, write
from tests.notation import musicxml


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("song.musicxml").write_text(SONG)
    Path("tune.musicxml").write_text(musicxml("{tempo 120} " + " | ".join(BARS)))
    write("sung.wav", sung())


def rows(name):
    with Path(name).open() as file:
        return list(csv.DictReader(file))


def played(name):
    return read_take(Path(name), both_parts=True).key_presses()


def test_replay_writes_the_trace_the_accompaniment_and_both_parts():
    outputs = "--trace t.csv -o out.mid --record both.wav"
    outcome = succeed(f"replay song.musicxml sung.wav --solo right {outputs}")
    assert outcome.stdout == "Followed 16 notes, from bar 1 to bar 4; played 16 notes.\n"
    assert not outcome.stderr
    assert [int(row["pitch"]) for row in rows("t.csv")] == keys(TUNE)
    assert all(0 < float(row["heard_at"]) - float(row["time"]) < 0.2 for row in rows("t.csv"))
    assert [message.note for _, message in played("out.mid")] == keys(BASS)
    assert soundfile.info("both.wav").duration > 8.5


@pytest.mark.parametrize(
    ("name", "rate", "channels"),
    [
        ("quiet.flac", 44_100, (0.003,)),
        ("one-sided.wav", 96_000, (0, 0.5)),
        ("inverted.wav", 48_000, (0.5, -0.5)),
        ("telephone.wav", 8000, (0.5,)),
    ],
)
def test_any_microphone_gives_what_a_good_one_does(name, rate, channels):
    write(name, np.outer(sung(), channels), rate, subtype="PCM_24")
    for take, trace in (("sung.wav", "good.csv"), (name, "other.csv")):
        succeed(f"replay song.musicxml {take} --solo right --trace {trace}")
    good, other = rows("good.csv"), rows("other.csv")
    assert [row["note_id"] for row in other] == [row["note_id"] for row in good]
    shifts = [float(a["time"]) - float(b["time"]) for a, b in zip(good, other, strict=True)]
    assert np.median(np.abs(shifts)) < 0.02


def test_a_file_that_is_cut_short_gives_the_same_rows_up_to_the_cut():
    samples, rate = soundfile.read(
        write("whole.wav", np.outer(sung(), (1, -1)), 44_100), dtype="int16"
    )
    succeed("replay song.musicxml whole.wav --solo right --trace whole.csv")
    heard_at = float(rows("whole.csv")[6]["heard_at"])
    soundfile.write("cut.wav", samples[: int(np.ceil(heard_at * rate))], rate)
    succeed("replay song.musicxml cut.wav --solo right --trace cut.csv")
    assert rows("cut.csv") == rows("whole.csv")[:7]


def test_a_leak_changes_what_is_heard_but_not_what_is_played():
    succeed("replay song.musicxml sung.wav --solo right --trace dry.csv")
    succeed("replay song.musicxml sung.wav --solo right --leak 0 --trace wet.csv -o out.mid")
    assert rows("wet.csv") != rows("dry.csv")
    assert [message.note for _, message in played("out.mid")] == keys(BASS)


def test_bad_input_gets_one_line():
    succeed("render song.musicxml -o take.mid")
    write("silent.wav", np.zeros(16_000))
    assert "needs a sound file" in refusal("replay song.musicxml take.mid --leak 0")
    assert "silent" in refusal("replay song.musicxml silent.wav")
    assert "--leak" in refusal("replay song.musicxml sung.wav --leak nan")
    assert "sung.wav" in refusal("replay song.musicxml sung.wav --record sung.wav")


def test_another_tune_gets_a_warning():
    write("other.wav", sung("E4 E4 C#4 F#4 F#4 A#3 G4 G4 D#4 A4 A#4 C#4 C#4 G4 F#4 B3", beat=0.4))
    assert "little of it fits" in succeed("replay song.musicxml other.wav --solo right").stderr
    assert align_performance("tune.musicxml", "other.wav").warnings
    assert "little of it fits" in succeed("report tune.musicxml other.wav -o report.html").stderr
    learning = "replay song.musicxml sung.wav --solo right --learn-from other.wav"
    assert "nothing is learned" in succeed(learning).stderr


def test_replay_says_which_key_it_took():
    write("low.wav", sung(semitones=-3))
    said = succeed("replay song.musicxml low.wav --solo right --take-key").stdout
    assert "takes your key, 3 semitones down" in said


def test_a_recording_is_learned_from():
    write("slow.wav", sung(beat=0.8))
    succeed("replay song.musicxml slow.wav --solo right --learn-from slow.wav --trace t.csv")
    assert float(rows("t.csv")[0]["tempo"]) == pytest.approx(75, rel=0.1)


def test_align_finds_a_singer_in_another_key_through_a_restart():
    names = f"{BARS[0]} {BARS[1]} {BARS[2]} - - - {BARS[1]} {BARS[2]} {BARS[3]}"
    alignment = align_performance("tune.musicxml", write("low.wav", sung(names, semitones=-13.3)))
    assert [(bar.bar, bar.passage) for bar in alignment.bars] == [
        *((bar, 1) for bar in (1, 2, 3)),
        *((bar, 2) for bar in (2, 3, 4)),
    ]
    assert [note.time for note in alignment.notes] == pytest.approx(onsets(names), abs=0.08)
    assert alignment.tuning_cents == pytest.approx(-1330, abs=15)
    assert not alignment.warnings


def reported_cents(samples):
    write("take.wav", samples)
    said = succeed("report song.musicxml take.wav --solo right -o report.html").stdout
    page = Path("report.html").read_text().replace("\N{MINUS SIGN}", "-")
    return said, [int(each) for each in re.findall(r'class="cents[^>]*>([-+\d]+)<', page)]


def test_a_report_gives_each_notes_intonation():
    # The simulated singer has small errors of its own, which are the same each time.
    _, usual = reported_cents(sung(semitones=-0.3))
    said, cents = reported_cents(sung(semitones=-0.3, cents={2: 40, 13: -40}))
    assert re.search(r"you were (2\d|3\d) cents flat", said)
    expected = [{2: 40, 13: -40}.get(number, 0) for number in range(16)]
    assert np.subtract(cents, usual) == pytest.approx(expected, abs=10)


def test_a_report_counts_a_wrong_note_and_gives_it_no_intonation():
    said, cents = reported_cents(sung(TUNE.replace("G4", "B4")))
    assert "1 wrong" in said
    assert len(cents) == 15


def test_the_demo_needs_no_hardware():
    outcome = succeed("demo song.musicxml --solo right --mic -o demo.wav")
    assert "hears only the sound" in outcome.stdout
    assert re.search(r"last note +believes bar 4, beat 4", outcome.stdout)
    assert soundfile.info("demo.wav").duration > 10


def test_python_replays_a_recording():
    replay = Accompanist("song.musicxml", solo="right", learn_from="sung.wav").replay("sung.wav")
    assert [heard.pitch for heard in replay.trace] == keys(TUNE)
    assert all(heard.heard_seconds > heard.seconds for heard in replay.trace)
