"""A private JACK server. The `only_our_server` fixture names it."""

import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest


def wait_for(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def jack_ports(containing):
    listed = subprocess.run(["jack_lsp"], capture_output=True, text=True).stdout
    return [port for port in listed.splitlines() if containing in port]


@contextmanager
def jack_server(*, synchronous=True):
    """A synchronous server waits for a slow client instead of dropping its messages.

    But it waits many seconds for a killed one. So tests that kill use an asynchronous server, with
    a period that is long enough to keep the messages.
    """
    if not shutil.which("jackd"):
        pytest.skip("JACK's jackd is not installed")
    mode = ["--sync"] if synchronous else []
    period = "256" if synchronous else "1024"
    command = ["jackd", "--no-realtime", *mode, "-d", "dummy", "-r", "48000", "-p", period]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            wait_for(lambda: jack_ports("playback"))
            yield server
        finally:
            server.terminate()
