"""Long runs that look for stuck keys, growing memory and late notes. They need Linux.

    python -m scripts.measure.soak engine
    python -m scripts.measure.soak ports --minutes 10

`engine` replays each practice session twice through one Engine. `ports` plays a take through JACK
ports beside a busy process, and then floods the input.
"""

import argparse
import math
import os
import signal
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from mido import Message

from accompanist import Follower, Score, load_score
from accompanist.accompany.assembly import assemble_for_midi, prepare
from accompanist.accompany.midi_source import MidiSource
from accompanist.accompany.replay import replay
from accompanist.midi.held_keys import HeldKeys
from accompanist.midi.performance import Performance, TimedMessage, is_key_press, merge
from accompanist.midi.takes import read_take
from accompanist.score.parts.solo import split_notes
from accompanist.settings.model import Settings
from scripts.data.corpus import DATA

PIECE = "dev/piano/asap-beethoven-21-1"
SAME_NOTE_SECONDS = 0.1
FLOOD_SECONDS = 10
FLOOD_MESSAGES_PER_SECOND = 5000


def megabytes(pid: int | str = "self") -> float:
    """A process's resident memory."""
    status = Path(f"/proc/{pid}/status").read_text()
    kibibytes = int(status.split("VmRSS:")[1].split()[0])
    return kibibytes * 1024 / 1e6


def count_left_down(messages: Iterable[TimedMessage]) -> int:
    held = HeldKeys()
    for _, message in messages:
        held.see(message)
    return len(held.release_all())


def make_accompanist(score: Score) -> MidiSource:
    """As `play` makes it when it is given no flags."""
    settings = Settings()
    prepared = prepare(score, settings)
    return assemble_for_midi(score, settings, prepared.expected, prepared.phrasing)


def solo_of(score: Score, session: Performance) -> Performance:
    """A session holds both hands, so take out the presses that a follower gives to the other."""
    follower = Follower(score, solo="all")
    _, accompaniment = split_notes(score, None)
    accompaniment_ids = {note.id for note in accompaniment}
    kept = []
    for timed in session.messages:
        if is_key_press(timed.message):
            position = follower.hear(timed.message.note, timed.seconds)
            if position.note_id in accompaniment_ids:
                continue
        kept.append(timed)
    return Performance(tuple(kept))


def replay_and_count(source: MidiSource, take: Performance) -> tuple[int, int]:
    """How many notes the accompaniment played, and how many keys it left down."""
    accompaniment = replay(source, take).accompaniment
    return len(accompaniment.key_presses()), count_left_down(accompaniment.messages)


def soak_engine(data: Path) -> None:
    print("| session | minutes | notes heard | played | stuck | MB grown in a second pass |")
    print("|---|---|---|---|---|---|")
    for path in sorted(data.glob("sessions/*/s*.mid")):
        score = load_score(path.with_name("score.musicxml"))
        source = make_accompanist(score)
        take = solo_of(score, read_take(path))
        seconds = take.messages[-1].seconds
        second_take = take.delayed(seconds + 60)
        played, stuck = replay_and_count(source, take)
        before = megabytes()
        _, stuck_again = replay_and_count(source, second_take)
        grown = megabytes() - before
        print(
            f"| {path.parent.name}-{path.stem} | {seconds / 60:.0f} | {len(take.key_presses())} "
            f"| {played} | {stuck + stuck_again} | {grown:.1f} |",
            flush=True,
        )


def start(stack: ExitStack, command: list[str], **options: Any) -> subprocess.Popen:
    """Start a process that ends with the stack."""
    process = stack.enter_context(subprocess.Popen(command, stdin=subprocess.DEVNULL, **options))
    stack.callback(process.terminate)
    return process


class JackPiano:
    """A private JACK server, with a keyboard and a sound that logs what it gets."""

    def __init__(self, stack: ExitStack) -> None:
        import rtmidi

        os.environ.update(JACK_DEFAULT_SERVER="accompanist-timing", JACK_NO_START_SERVER="1")
        jackd = ["jackd", "--no-realtime", "--sync", "-d", "dummy", "-r", "48000", "-p", "128"]
        start(stack, jackd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        time.sleep(1.5)
        self._log: list[tuple[float, list[int]]] = []
        self.keys = rtmidi.MidiOut(rtmidi.API_UNIX_JACK, "soakkeys")
        sound = rtmidi.MidiIn(rtmidi.API_UNIX_JACK, "soaksound")
        for port in self.keys, sound:
            port.open_virtual_port("port")
            stack.callback(port.delete)
        sound.set_callback(lambda event, _: self._log.append((time.perf_counter(), event[0])))

    def heard(self, zero: float) -> Performance:
        timed = (TimedMessage(when - zero, Message.from_bytes(data)) for when, data in self._log)
        return Performance(tuple(timed))


def looped(take: Performance, seconds: float) -> Performance:
    """The take again and again, with short pauses, cut off at a length."""
    period = take.messages[-1].seconds + 5
    whole = merge(take.delayed(i * period) for i in range(math.ceil(seconds / period)))
    return Performance(tuple(timed for timed in whole.messages if timed.seconds < seconds))


def sleep_until(deadline: float) -> None:
    time.sleep(max(0.0, deadline - time.perf_counter()))


def flood(piano: JackPiano) -> float:
    """Send random presses and releases. Returns how many went out in a second."""
    random = np.random.default_rng(0)
    count = FLOOD_MESSAGES_PER_SECOND * FLOOD_SECONDS
    zero = time.perf_counter()
    for i in range(count):
        sleep_until(zero + i / FLOOD_MESSAGES_PER_SECOND)
        velocity = 80 if i % 2 else 0
        piano.keys.send_message([0x90, int(random.integers(21, 109)), velocity])
    return count / (time.perf_counter() - zero)


def soak_ports(piece: Path, minutes: float) -> None:
    score = str(piece / "score.musicxml")
    take = looped(read_take(piece / "p01.solo.mid"), 60 * minutes)
    replayed = replay(make_accompanist(load_score(score)), take).accompaniment.key_presses()
    # The flood changes what is played at the very end.
    expected = [press for press in replayed if press.seconds < 60 * minutes - 1]
    sizes: list[float] = []
    overshoots = []
    with ExitStack() as stack:
        piano = JackPiano(stack)
        play = [sys.executable, "-m", "accompanist", "play", score, "--api", "jack", "--headless"]
        daemon = start(stack, play, stdout=subprocess.PIPE)
        daemon.stdout.readline()
        start(stack, [sys.executable, "-c", "while True: pass"])
        zero = time.perf_counter() + 1
        for seconds, message in take.messages:
            sleep_until(zero + seconds)
            overshoots.append(time.perf_counter() - zero - seconds)
            piano.keys.send_message(message.bytes())
            if seconds > 60 * len(sizes):
                sizes.append(megabytes(daemon.pid))
        rate = flood(piano)
        flooded_size = megabytes(daemon.pid)
        daemon.send_signal(signal.SIGINT)
        status = daemon.wait(10)
        time.sleep(0.2)
    heard = piano.heard(zero)
    delays = delays_of(expected, heard)
    print(f"{len(delays)} of replay's {len(expected)} notes came, later by {percentiles(delays)}")
    print(f"The sender's own sleeps overshot by {percentiles(overshoots)}")
    print(f"MB each minute: {', '.join(f'{size:.1f}' for size in sizes)}")
    print(
        f"After {FLOOD_SECONDS} s of {rate:.0f} key messages a second: "
        f"{flooded_size:.1f} MB, exit status {status}"
    )
    print(f"Keys and pedals left down: {count_left_down(heard.messages)}")


def delays_of(expected: list[TimedMessage], heard: Performance) -> list[float]:
    """How late each expected note came. One that did not come near its time is left out."""
    onsets = defaultdict(list)
    for seconds, message in heard.key_presses():
        onsets[message.note].append(seconds)
    delays = []
    for seconds, message in expected:
        offsets = (onset - seconds for onset in onsets[message.note])
        nearest = min(offsets, key=abs, default=math.inf)
        if abs(nearest) < SAME_NOTE_SECONDS:
            delays.append(nearest)
    return delays


def percentiles(seconds: list[float]) -> str:
    return ", ".join(
        f"{percent}%: {1000 * np.percentile(seconds, percent):.1f} ms"
        for percent in (5, 50, 95, 99, 99.9)
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("through", choices=["engine", "ports"])
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--minutes", type=float, default=10)
    arguments = parser.parse_args()
    if arguments.through == "engine":
        soak_engine(arguments.data)
    else:
        soak_ports(arguments.data / PIECE, arguments.minutes)


if __name__ == "__main__":
    main()
