"""`replay` and `demo`, and what `play` refuses before it opens a port."""

import csv
from pathlib import Path

import mido
import numpy as np
import pytest

from accompanist.midi.takes import read_take, write_take
from tests.cli.running import refusal, succeed
from tests.notation import musicxml
from tests.playing import evenly, keys_left_down, take
from tests.sound.listening import read_wav

REPLAY = "replay score.musicxml take.mid"
TOO_LONG_A_NAME = "x" * 300


@pytest.fixture(autouse=True)
def files(tmp_path):
    right = "{tempo 120} G4,id==cmd | C5 D5,tie D5,tied E5,trill {end}"
    (tmp_path / "score.musicxml").write_text(musicxml(right, "r | C3:2 G3", first_number=0))
    write_take(tmp_path / "take.mid", {"Solo": take(evenly("G4 C5 D5 - E5"))})
    write_take(tmp_path / "other.mid", {"Solo": take(evenly("F#2 A#1 C#3 G#2"))})


def test_replay_writes_the_trace_and_the_accompaniment_alone():
    done = succeed(f"{REPLAY} --trace trace.csv -o out.mid")
    assert done.stdout == "Heard 4 notes, 4 of them placed in the score; played 2 notes.\n"

    rows = list(csv.DictReader(Path("trace.csv").read_text().splitlines()))
    assert list(rows[0])[:7] == ["time", "pitch", "note_id", "bar", "beat", "tempo", "confidence"]
    assert [(row["time"], row["bar"], row["printed_bar"], row["beat"]) for row in rows] == [
        ("1.0", "1", "0", "4.0"),
        ("1.5", "2", "1", "1.0"),
        ("2.0", "2", "1", "2.0"),
        ("3.0", "2", "1", "4.0"),
    ]
    # A spreadsheet must not take the id for a formula.
    assert rows[0]["note_id"] == "'=cmd"

    presses = read_take(Path("out.mid")).key_presses()
    played = [(round(seconds, 1), message.note) for seconds, message in presses]
    assert played == [(1.5, 48), (2.5, 55)]


@pytest.mark.parametrize(("name", "start"), [("plot.png", b"\x89PNG"), ("plot.SVG", b"<?xml")])
def test_replay_draws_a_plot(name, start):
    succeed(f"{REPLAY} --plot {name} --model hsmm --config paper")
    assert Path(name).read_bytes().startswith(start)


def test_replay_sounds_the_notes_that_it_writes():
    for name in ("out.mid", "out.wav"):
        succeed(f"{REPLAY} -o {name} --transpose 2 --keys written")
    (onset, first), _ = read_take(Path("out.mid")).key_presses()
    assert first.note == 50
    samples = read_wav(Path("out.wav"))[:, 0]
    first_sample = np.argmax(np.abs(samples) > 0.002)
    assert first_sample / 48000 == pytest.approx(onset, abs=0.003)


def test_another_piece_gets_a_warning():
    assert "little of it fits" in succeed("replay score.musicxml other.mid").stderr


def test_a_drum_track_is_not_followed():
    melody = "C5 D5 E5 G5 | F5 E5 D5 B4 | C5 E5 A5 G5 | F5 D5 B4 C5"
    bass = "C3:4 | C3:4 | C3:4 | C3:4"
    Path("song.xml").write_text(musicxml("{tempo 120} " + melody, bass))
    drums = take([(1 + index / 4, key) for index, key in enumerate([36, 42, 38, 42] * 8)])
    write_take(Path("band.mid"), {"Piano": take(evenly(melody)), "Drums": drums.on_channel(9)})
    assert "16 of them placed" in succeed("replay song.xml band.mid").stdout


def test_a_recording_of_both_parts_is_a_take_and_a_rehearsal():
    first = succeed(f"{REPLAY} --record both.mid")
    names = [track.name for track in mido.MidiFile("both.mid").tracks]
    assert names == ["Soloist", "Accompaniment"]
    again = succeed("replay score.musicxml both.mid --learn-from both.mid")
    assert again.stdout == first.stdout
    assert again.stderr == ""


def test_a_rehearsal_of_another_piece_is_left_out():
    assert "nothing is learned" in succeed(f"{REPLAY} --learn-from other.mid").stderr


@pytest.mark.parametrize("score", ["", "example:prelude", "example:silent-night", "score.musicxml"])
def test_demo_tells_what_happened_and_writes_both_parts(score):
    story = succeed(f"demo {score} -o both.mid").stdout
    assert "simulated soloist" in story
    assert "starts again" in story
    for track in mido.MidiFile("both.mid").tracks:
        assert any(message.type == "note_on" for message in track)
        assert not keys_left_down(track)


@pytest.mark.usefixtures("only_our_server")
def test_with_no_sound_device_demo_writes_a_wav():
    story = succeed("demo score.musicxml").stdout
    assert "no sound device, so both parts are in accompanist-demo.wav" in story
    assert 0.1 < np.abs(read_wav(Path("accompanist-demo.wav"))).max() < 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("replay score.musicxml score.musicxml", "neither MIDI nor a file with sound"),
        (f"{REPLAY} --solo oboe", "score.musicxml: solo 'oboe'"),
        (f"{REPLAY} --latency -1", "latency -1 is outside 0..1000"),
        (f"{REPLAY} --model best", "model 'best' is not one of"),
        (f"{REPLAY} -o ./take.mid", "also an input"),
        (f"{REPLAY} -o out.txt", "use .mid"),
        (f"{REPLAY} --trace no/out.csv", "there is no folder"),
        (f"{REPLAY} -o x.mid --record ./x.mid", "named for both"),
        ("play score.musicxml --solo oboe", "solo 'oboe'"),
        ("play score.musicxml --record take.wav", "use .mid"),
        ("demo --config nothing", "no such file or preset"),
        (f"demo --config {TOO_LONG_A_NAME}", "no such file or preset"),
        (f"demo -o {TOO_LONG_A_NAME}/out.mid", "there is no folder"),
        ("demo --lead 2", "lead 2 is outside 0..1"),
        ("demo --mute right", "mute 'right' is no part of the accompaniment"),
        ("demo --mute oboe", "mute 'oboe' is not in this score"),
        ("demo --mix oboe volume=1", "mix 'oboe' is not in this score"),
        ("demo --mix left loud", "mix 'left': 'loud' is not one of"),
        ("demo --soundfont take.mid", "take.mid: this is not a SoundFont"),
        (
            "demo --learn-from score.musicxml",
            "score.musicxml: this is neither MIDI nor a file with sound",
        ),
        ("demo --learn-from take.mid -o take.mid", "also an input"),
    ],
)
def test_bad_input_is_refused(line, cause):
    assert cause in refusal(line)
