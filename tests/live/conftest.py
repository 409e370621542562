import signal
import subprocess
import threading
import time
from contextlib import closing

import pytest

from tests.jack import jack_server, wait_for
from tests.live.devices import Piano
from tests.notation import musicxml
from tests.playing import COMMAND


class Daemon(subprocess.Popen):
    """`accompanist play`, once it is ready."""

    def __init__(self, command):
        super().__init__(command, text=True, **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE))
        self.said = []
        self._reader = threading.Thread(target=lambda: [self.said.append(line) for line in self.stderr], daemon=True)
        self._reader.start()
        watchdog = threading.Timer(120, self.kill)
        watchdog.start()
        self.ready = self.stdout.readline()
        watchdog.cancel()

    def times_said(self, text):
        return sum(text in line for line in self.said)

    def wait_to_say(self, text, times=1):
        wait_for(lambda: self.times_said(text) >= times)

    def stop(self, number=signal.SIGINT):
        self.send_signal(number)
        code = self.wait(10)
        self._reader.join()
        return code


@pytest.fixture
def jack(only_our_server, request):
    with jack_server(synchronous=not hasattr(request, "param")) as server:
        yield server


@pytest.fixture
def piano(jack):
    with closing(Piano()) as piano:
        yield piano


@pytest.fixture
def play(piano):
    daemons = []

    def play(*arguments, command=COMMAND):
        daemons.append(daemon := Daemon([*command, "play", *map(str, arguments), "--api", "jack"]))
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
