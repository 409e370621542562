"""What only a process of its own can show: imports, the shell, devices and caches."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from accompanist.midi.takes import write_take
from tests.cli.running import succeed
from tests.playing import COMMAND, evenly, needs_unix, run, take

MIDI_BINDINGS = ["rtmidi", "supriya_midi"]


def run_without(modules, line):
    code = (
        f"import sys; sys.modules.update(dict.fromkeys({modules}));"
        "from accompanist.cli.main import main; main()"
    )
    command = [sys.executable, "-c", code, *line.split()]
    return subprocess.run(command, capture_output=True, text=True)


def test_help_waits_for_no_large_library():
    assert "Set up:" in run_without(["numba", "numpy"], "--help").stdout


def test_replay_needs_no_midi_binding_and_finds_the_follower_compiled():
    write_take(Path("take.mid"), {"Take": take(evenly("D5 G4 A4 B4 C5 D5"))})
    line = "replay example:minuet take.mid"
    succeed(line)
    done = run_without(MIDI_BINDINGS, line)
    assert done.returncode == 0
    assert done.stderr == ""


def test_ports_says_how_to_get_a_missing_midi_binding():
    assert "library is missing; pip install" in run_without(MIDI_BINDINGS, "ports").stderr


@needs_unix
def test_tab_completes_commands_flags_values_and_files(tmp_path):
    offers = {
        "reh": "rehearse",
        "play --lat": "--latency",
        "play --model h": "hmm hsmm hybrid",
        "play --config pat": "patient",
        "play so": "files",
    }
    launcher = tmp_path / "accompanist"
    launcher.write_text(f'#!/bin/sh\nexec {" ".join(COMMAND)} "$@"\n')
    launcher.chmod(0o755)
    script = ['compopt() { echo -n "files"; }', 'eval "$(accompanist completion bash)"']
    for typed in offers:
        script += [
            f"COMP_WORDS=(accompanist {typed}); COMP_CWORD={len(typed.split())}; COMPREPLY=()",
            '_accompanist_completion accompanist; echo "${COMPREPLY[*]}"',
        ]
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    command = ["bash", "-c", "\n".join(script)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.stdout.splitlines() == list(offers.values())


@pytest.mark.usefixtures("only_our_server")
def test_doctor_names_each_trouble_with_its_remedy(tmp_path, monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "file"))
    done = run("doctor", "--api", "jack")
    assert done.returncode == 1
    assert "Error" not in done.stderr
    verdicts = [
        "FAILS +MIDI .*start its server",
        "FAILS +speakers ",
        "ok +cache ",
        "FAILS +takes .*--data",
    ]
    for verdict in verdicts:
        assert re.search(f"^{verdict}", done.stdout, re.M)


@pytest.mark.usefixtures("piano")
def test_doctor_finds_the_keyboard(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    done = run("doctor", "--api", "jack")
    assert re.search("^ok +MIDI +jack, from testkeys", done.stdout, re.M)


@needs_unix
def test_with_no_home_a_private_folder_is_the_cache(tmp_path, monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("HOME", f"{tmp_path}/file")
    monkeypatch.setenv("XDG_CACHE_HOME", f"{tmp_path}/file/cache")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    code = "import accompanist.support.kernels, numba; print(numba.config.CACHE_DIR)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    folder = tmp_path / f"accompanist-{os.getuid()}"
    assert done.stdout.strip() == str(folder / "numba")
    assert folder.stat().st_mode & 0o777 == 0o700
