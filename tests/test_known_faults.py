"""Faults that users of similar programs meet, where no other test looks for them."""

import re
import subprocess
import sys
import time
import tracemalloc
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import soundfile
from mido import Message
from packaging.requirements import Requirement

from accompanist import AccompanistError, Follower, align_performance
from accompanist.engrave.engraver import engrave
from accompanist.engrave.notation import load_notation
from accompanist.midi.takes import read_take, write_take
from accompanist.score.markings.tempo import TempoMap
from accompanist.settings.model import make_settings
from tests.accompany.music import strikes
from tests.align.music import LEFT, RIGHT, as_take, onset_errors, perform, record
from tests.daemon import Daemon
from tests.engrave.drawing import assert_complete, heads
from tests.notation import direction, musicxml
from tests.playing import evenly, needs_unix, pitch, run, smf
from tests.rehearse.pupil import Pupil, keys

ROOT = Path(__file__).resolve().parents[1]


def follow(score, notes):
    follower = Follower(score, solo="all")
    return [follower.hear(key, seconds) for seconds, key in sorted(notes)]


def test_info_shows_the_order_that_endings_and_a_jump_make(tmp_path):
    bars = (
        "* | {segno} {start} * | {ending 1} * {/ending 1} {end} | {ending 2} * {/ending 2} | "
        "* {words To Coda} | * {words D.S. al Coda} | {coda} *"
    )
    (tmp_path / "a.musicxml").write_text(musicxml(bars.replace("*", "C4:4"), first_number=11))
    assert "11-13, 12, 14-16, 12, 14-15, 17" in run("info", tmp_path / "a.musicxml").stdout


@pytest.mark.parametrize(
    ("grace_seconds", "main_seconds"), [(2, 2.12), (1.88, 2)], ids=["on", "before"]
)
def test_a_grace_chord_may_come_on_the_beat_or_before_it(score_of, grace_seconds, main_seconds):
    score = score_of("{tempo 120} C5 D5 F5+A5,grace E5:2 | G5:4")
    notes = evenly("C5 D5 - - G5")
    notes += evenly("F5+A5", start=grace_seconds)
    notes += evenly("E5", start=main_seconds)
    followed = [position.note_id for position in follow(score, notes)]
    assert followed == [note.id for note in score.notes]


def test_a_whole_bar_rest_in_a_pickup_leaves_the_cursor_on_the_drawn_notes(tmp_path):
    (tmp_path / "a.musicxml").write_text(musicxml("G4 | C5 D5 E5 F5", "R:4 | C3:4", first_number=0))
    notation = load_notation(tmp_path / "a.musicxml")
    systems = engrave(notation)
    assert_complete(systems, notation.score)
    pupil = Pupil(notation.score)
    shown = []
    for name in "G4", "C5", "D5", "E5":
        pupil.play(name)
        shown.append(max(heads(systems)[note_id].pitch for note_id in pupil.status["notes"]))
    assert shown == keys("G4 C5 D5 E5")


def test_both_halves_of_a_split_bar_keep_their_printed_number(load):
    text = musicxml("G4 | C5:3 {end} | D5 | E5:4", first_number=0)
    text = text.replace('<measure number="2"', '<measure number="1"')
    score = load(text.replace('number="3"', 'number="2"'))
    assert [bar.number for bar in score.bars] == ["0", "1", "1", "2"]
    positions = follow(score, evenly("G4 C5 - - D5 E5"))
    places = [(position.bar, position.beat) for position in positions]
    assert places == [(1, 4), (2, 1), (3, 4), (4, 1)]


def test_transposing_instruments_are_followed_and_played_as_they_sound(score_of):
    down = "[<attributes><transpose><chromatic>{}</chromatic></transpose></attributes>]".format
    score = score_of(
        parts={"Clarinet in Bb": [f"{down(-3)} C5 D5 E5 F5"], "Horn in F": [f"{down(-9)} C4:2 G4"]}
    )
    follower = Follower(score)
    played = evenly("A4 B4 C#5 D5")
    assert all(follower.hear(key, seconds).matched for seconds, key in played)
    assert [key for _, key in strikes(score, played)] == keys("Eb3 Bb3")


def test_the_notes_at_both_ends_of_an_ottava_keep_their_octave(score_of):
    start = direction('<octave-shift type="down" size="8"/>')
    stop = direction('<octave-shift type="stop" size="8"/>')
    score = score_of(f"B5 [{start}] C6 D6 E6 | F6 [{stop}] G5 A5 B5")
    assert [note.pitch for note in score.notes] == keys("B5 C6 D6 E6 F6 G5 A5 B5")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (smf("00903c40")[:11], "ends inside its header"),
        (smf("00903c40", division=0), "time base is zero"),
    ],
    ids=["cut", "no time base"],
)
def test_midi_beyond_recovery_is_named_with_the_reason(load, tmp_path, data, cause):
    for read in (lambda: load(data, "a.mid")), (lambda: read_take(tmp_path / "a.mid")):
        with pytest.raises(AccompanistError, match=rf"a\.mid: .*{cause}"):
            read()


def test_a_midi_score_with_data_bytes_above_127_keeps_its_notes_and_warns_once(load):
    score = load(smf("00c0ff 00b007c8 00903cc8 60803cff 00903e40 60803e00"))
    assert [(note.pitch, note.onset_quarters) for note in score.notes] == [(60, 0), (62, 1)]
    assert len(score.warnings) == 1


def test_a_midi_score_has_the_tempos_of_all_its_tracks(load):
    score = load(smf("00903c40 8220903e40", "60ff51030f4240", "8140ff510303d090"))
    seconds = TempoMap(score.tempos).written_seconds(score.notes[1].onset_quarters)
    assert seconds == pytest.approx(0.5 + 1 + 0.25)


# `play` on a stand-in for rtmidi. It takes keys from standard input, and tells on standard error
# what happens.
PLAY = """
import os, sys, threading, time
from unittest.mock import Mock
from numba.core import event
from accompanist.cli.main import main
from accompanist.live.loop import Loop

def tell(text, stderr=os.dup(2)):  # a copy, as closing the ports quiets the original
    os.write(stderr, f"{text}\\n".encode())

def press(key):
    waiting.append(([0x90, key, 70], 0.0))

def perform(self, *arguments, perform=Loop.perform):
    listener = Mock(event.Listener, notify=lambda _: tell("compiling late"))
    event.register("numba:compiler_lock", listener)
    press(72)
    while waiting:
        time.sleep(0.01)
    time.sleep(0.01)
    threading.Thread(target=lambda: [press(int(line)) for line in open(0)], daemon=True).start()
    perform(self, *arguments)

def client(side):
    made = Mock(get_port_count=lambda: 1, get_port_name=lambda *_, **__: "Piano")
    made.close_port = lambda: made.open_port.called and tell(f"{side} closed")
    made.get_message = lambda: waiting.pop(0) if waiting else None
    made.send_message = lambda data: data[0] >> 4 == 9 and data[2] and tell(f"struck {data[1]}")
    return made

waiting = []
sys.modules["supriya_midi"] = None
sys.modules["rtmidi"] = rtmidi = Mock(RtMidiError=OSError, get_compiled_api=lambda: [2])
rtmidi.API_MACOSX_CORE = 1
rtmidi.API_LINUX_ALSA = 2
rtmidi.API_UNIX_JACK = 3
rtmidi.API_WINDOWS_MM = 4
rtmidi.MidiIn = lambda *_: client("input")
rtmidi.MidiOut = lambda *_: client("output")
Loop.perform = perform
main()
"""


@needs_unix
def test_play_is_warm_when_ready_drops_earlier_keys_and_closes_its_ports(tmp_path):
    (tmp_path / "a.musicxml").write_text(musicxml("{tempo 120} C5:4 | D5:4", "C3:4 | D3:4"))
    arguments = ["play", tmp_path / "a.musicxml", "--lead", "0", "--headless"]
    with Daemon([sys.executable, "-c", PLAY, *arguments]) as daemon:
        try:
            assert "You play staff:1" in daemon.ready, daemon.said
            time.sleep(0.3)
            assert not daemon.times_said("struck")
            print(pitch("C5"), file=daemon.stdin, flush=True)
            daemon.wait_to_say("struck")
            assert daemon.stop() == 0
        finally:
            daemon.kill()
    told = [
        line.strip() for line in daemon.said if re.match("struck|compiling late|.*put closed", line)
    ]
    assert told == [f"struck {pitch('C3')}", "input closed", "output closed"]


@pytest.mark.parametrize("mode", ["follow", "wait"])
@pytest.mark.parametrize(
    "meanwhile",
    [
        [],
        [Message("control_change", control=64, value=127), Message("note_off", note=72)],
        [Message("note_on", note=72, velocity=0)],
    ],
    ids=["held", "pedalled", "released by velocity 0"],
)
def test_only_a_fresh_press_moves_on_through_repeated_notes(score_of, mode, meanwhile):
    score = score_of("{tempo 120} C5 C5 C5 C5", "C3 D3 E3 F3")
    pupil = Pupil(score, make_settings(lead=0), mode=mode)
    for message in Message("note_on", note=72), *meanwhile:
        pupil.session.receive(message, pupil.now)
        pupil.wait(0.25)
    pupil.wait(0.5)
    assert (pupil.heard(), pupil.marks()) == (keys("C3"), (keys("C5"), []))
    pupil.play("C5")
    assert pupil.heard() == keys("C3 D3")


@pytest.mark.parametrize("tempo", [30, 60, 180])
def test_a_trill_of_one_speed_is_followed_at_any_tempo(score_of, tempo):
    score = score_of(f"{{tempo {tempo}}} G5 F5 E5 G5 | D5:2,trill E5:1 D5 | C5:4")
    gap = 60 / tempo
    trill = evenly("D5 E5 " * round(gap / 0.09), 0.09, start=1 + 4 * gap)[:-1]
    positions = follow(score, evenly("G5 F5 E5 G5 - - E5 D5 C5", gap) + trill)
    places = [(position.bar, position.beat) for position in positions[4:]]
    assert places == [(2, 1)] * len(trill) + [(2, 3), (2, 4), (3, 1)]


def test_the_loop_is_in_sight_and_takes_printed_bar_numbers(browser, only_our_server, tmp_path):
    from playwright.sync_api import expect

    from tests.rehearse.servers import Page, RehearsalServer

    (tmp_path / "a.musicxml").write_text(musicxml(RIGHT, LEFT, first_number=21))
    with RehearsalServer(tmp_path / "data", tmp_path / "a.musicxml") as room:
        try:
            page = Page(browser, room)
            with closing(page.context):
                page.sees("#bar", "21")
                for field, number in ("#loop-first", "23"), ("#loop-last", "24"):
                    expect(page.locator(field)).to_be_in_viewport(ratio=1)
                    page.fill(field, number)
                    page.keyboard.press("Enter")
                    page.sees_pressed("#loop")
                page.sees("#bar", "23")
                expect(page.locator("#cursor")).to_have_attribute(
                    "data-notes", re.compile(r"\bp1-b3-n1\b")
                )
        finally:
            room.stop()


def test_a_midi_file_named_as_sound_is_aligned_as_midi(score_of, tmp_path):
    score = score_of(RIGHT, LEFT)
    write_take(tmp_path / "take.wav", {"Take": as_take(perform(score))})
    alignment = align_performance(score, tmp_path / "take.wav")
    assert alignment.kind == "midi"
    assert [row.label for row in alignment.notes] == ["match"] * len(score.notes)


def test_dtw_passes_over_digital_silence_at_the_start_middle_and_end(score_of, tmp_path):
    score = score_of(RIGHT, LEFT)
    played = perform(score)
    samples, rate = soundfile.read(record(tmp_path / "a.wav", played))
    cut = next(onset for onset, _, note in played if note.bar == 4) - 0.02
    silence = np.zeros((3 * rate, 2))
    parts = silence, samples[: int(cut * rate)], silence, samples[int(cut * rate) :], silence
    soundfile.write(tmp_path / "a.wav", np.concatenate(parts), rate)
    alignment = align_performance(score, tmp_path / "a.wav", features="chroma", method="dtw")
    moved = [(onset + (6 if onset > cut else 3), 0, note) for onset, _, note in played]
    assert onset_errors(alignment, moved).max() < 0.08
    assert np.isfinite([row.confidence for row in alignment.notes]).all()


def test_dtws_memory_grows_no_faster_than_the_music(score_of, tmp_path):
    played = perform(score_of(RIGHT, LEFT), start=0.05, rubato=0)
    samples, rate = soundfile.read(record(tmp_path / "a.wav", played))
    once = samples[: round(32 * 0.4 * rate), 0]

    def peak_bytes(times):
        score = score_of("{tempo 150} " + " | ".join([RIGHT] * times), " | ".join([LEFT] * times))
        soundfile.write(tmp_path / "a.wav", np.tile(once, times), rate)
        tracemalloc.start()
        try:
            alignment = align_performance(
                score, tmp_path / "a.wav", features="chroma", method="dtw", tuning="none"
            )
            assert len(alignment.notes) == len(score.notes)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(1)  # loads the kernels
    short = peak_bytes(6)
    long = peak_bytes(24)
    assert long < 4 * short


def test_every_dependency_has_a_range_that_holds_the_tested_version():
    project = (ROOT / "pyproject.toml").read_text()
    listed = re.search(r"^dependencies = \[(.*?)^\]", project, re.M | re.S)[1]
    locked = re.findall(r"^(\S+)==(\S+)", (ROOT / "requirements.lock").read_text(), re.M)
    requirements = [Requirement(text) for text in re.findall(r'^ *"(.*)",', listed, re.M)]
    assert "numba" in {requirement.name for requirement in requirements}
    for requirement in requirements:
        versions = [version for name, version in locked if name == requirement.name]
        assert {clause.operator for clause in requirement.specifier} >= {">=", "<"}, requirement
        assert versions, requirement
        assert all(version in requirement.specifier for version in versions), requirement


@pytest.mark.parametrize("version", ["3.10", "3.11", "3.12", "3.13", "3.14"])
def test_each_python_gets_the_one_binding_that_has_wheels_for_it(version):
    project = (ROOT / "pyproject.toml").read_text()
    bindings = map(Requirement, re.findall(r'"((?:python-rtmidi|supriya-midi).*)",', project))
    required = [
        binding.name for binding in bindings if binding.marker.evaluate({"python_version": version})
    ]
    assert required == ["python-rtmidi" if version <= "3.12" else "supriya-midi"]


def test_every_module_imports_without_rtmidi():
    paths = (path.relative_to(ROOT) for path in (ROOT / "accompanist").rglob("[!_]*.py"))
    imports = "; ".join(f"import {'.'.join(path.with_suffix('').parts)}" for path in sorted(paths))
    code = f"import sys; sys.modules['rtmidi'] = sys.modules['supriya_midi'] = None; {imports}"
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, stdin=subprocess.DEVNULL
    )
    assert "accompanist.live.ports" in imports
    assert done.returncode == 0, done.stderr
