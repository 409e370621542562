import time

import pytest

from tests.daemon import Daemon
from tests.notation import musicxml
from tests.playing import COMMAND


@pytest.fixture
def play(piano):
    """Starts `accompanist play`, and waits until it is ready."""
    daemons = []

    def play(*arguments, command=COMMAND):
        daemon = Daemon([*command, "play", *map(str, arguments), "--api", piano.api])
        daemons.append(daemon)
        assert daemon.ready.startswith("Ready"), (daemon.stop(), daemon.said)
        time.sleep(0.1)
        return daemon

    yield play
    for daemon in daemons:
        with daemon:
            try:
                daemon.stop()  # a synchronous server would wait long for a killed client
            finally:
                daemon.kill()


@pytest.fixture
def long_chord(tmp_path):
    (tmp_path / "long.musicxml").write_text(musicxml("{tempo 10} C5:4", "C3+G3:4"))
    return tmp_path / "long.musicxml"


@pytest.fixture
def scale(tmp_path):
    """Arguments for `play` that answer each note with one, whatever the machine's timing."""
    path = tmp_path / "scale.musicxml"
    path.write_text(musicxml("{tempo 240} C5 D5 E5 F5 | G5 A5 B5 C6", "C3 D3 E3 F3 | G3 A3 B3 C4"))
    return path, "--lead", "0", "--headless"
