"""What holds for every command."""

import os
import re
import subprocess

import pytest
from click.testing import CliRunner

from accompanist.cli.main import accompanist
from accompanist.midi.takes import write_take
from tests.notation import musicxml
from tests.playing import COMMAND, evenly, needs_unix, run, take

MELODY = "C5 D5 E5 G5 | F5 E5 D5 B4 | C5 E5 A5 G5 | F5 D5 B4 C5"


@pytest.mark.parametrize("name", accompanist.commands)
def test_the_help_has_an_example_and_explains_every_flag(name):
    assert re.search(
        rf"Example.*accompanist {name}", CliRunner().invoke(accompanist, [name, "--help"]).output
    )
    assert all(
        option.help
        for option in accompanist.commands[name].params
        if option.param_type_name == "option"
    )


@pytest.mark.parametrize(
    "arguments",
    ["demo S -o a.mid", "play S", "rehearse S --no-browser", "render S -o a.mid", "replay S t.mid", "align S t.mid",
     "report S t.mid -o a.html", "correct S -o a.mid"],
)  # fmt: skip
def test_a_score_of_rests_has_no_notes(tmp_path, arguments):
    (tmp_path / "S").write_text(musicxml("R:4 | r:4"))
    write_take(tmp_path / "t.mid", {"Take": take(evenly(MELODY))})
    done = run(
        *arguments.split(),
        cwd=tmp_path,
        env=os.environ | {"XDG_DATA_HOME": str(tmp_path)},
        timeout=60,
    )
    assert done.returncode == 2 and re.fullmatch(
        r"Error: S: .*no (pitched )?notes.*\n", done.stderr
    )


def test_info_takes_rests_and_sends_no_control_codes(tmp_path):
    (tmp_path / "S").write_text(musicxml("R:4", title="a\x9b31mb"), encoding="utf-8")
    done = run("info", tmp_path / "S")
    assert done.stdout.startswith("a 31mb") and "0 notes" in done.stdout


def test_a_drum_track_is_not_followed(tmp_path):
    (tmp_path / "s.xml").write_text(musicxml("{tempo 120} " + MELODY, " | ".join(["C3:4"] * 4)))
    drums = take([(1 + i / 4, [36, 42, 38, 42][i % 4]) for i in range(32)]).on_channel(9)
    write_take(tmp_path / "t.mid", {"Piano": take(evenly(MELODY)), "Drums": drums})
    assert "16 of them placed" in run("replay", tmp_path / "s.xml", tmp_path / "t.mid").stdout


@needs_unix
def test_tab_completes_commands_flags_values_and_files(tmp_path):
    (tmp_path / "accompanist").write_text(f'#!/bin/sh\nexec {" ".join(COMMAND)} "$@"\n')
    (tmp_path / "accompanist").chmod(0o755)
    script = 'compopt() { echo -n "files"; }; eval "$(accompanist completion bash)"\n'
    for line in ("reh", "play --lat", "play --model h", "play --config pat", "play so"):
        script += f"COMP_WORDS=(accompanist {line}); COMP_CWORD={len(line.split())}; COMPREPLY=()\n"
        script += '_accompanist_completion accompanist; echo "${COMPREPLY[*]}"\n'
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.stdout.splitlines() == [
        "rehearse",
        "--latency",
        "hmm hsmm hybrid",
        "patient",
        "files",
    ]


def test_doctor_names_each_trouble_with_its_remedy(only_our_server, tmp_path):
    (tmp_path / "file").touch()
    done = run(
        "doctor", "--api", "jack", env=os.environ | {"XDG_DATA_HOME": str(tmp_path / "file")}
    )
    assert done.returncode == 1 and not done.stderr.replace("First start", "").count("Error")
    for line in (
        "FAILS +MIDI .*start its server",
        "FAILS +speakers ",
        "ok +cache ",
        "FAILS +takes .*--data",
    ):
        assert re.search(f"^{line}", done.stdout, re.M)


def test_doctor_finds_the_keyboard(piano, tmp_path):
    done = run("doctor", "--api", "jack", env=os.environ | {"XDG_DATA_HOME": str(tmp_path)})
    assert re.search("^ok +MIDI +jack, from testkeys", done.stdout, re.M)


@needs_unix
def test_with_no_home_a_private_folder_is_the_cache(tmp_path):
    (tmp_path / "file").touch()
    homeless = {
        "HOME": f"{tmp_path}/file",
        "XDG_CACHE_HOME": f"{tmp_path}/file/a",
        "TMPDIR": str(tmp_path),
    }
    code = "import accompanist.support.kernels, numba; print(numba.config.CACHE_DIR)"
    environment = {
        name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"
    } | homeless
    done = subprocess.run([COMMAND[0], "-c", code], env=environment, capture_output=True, text=True)
    folder = tmp_path / f"accompanist-{os.getuid()}"
    assert done.stdout.strip() == str(folder / "numba") and folder.stat().st_mode & 0o777 == 0o700
