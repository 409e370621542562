"""Long runs, on Linux: every practice session through the Engine, or a take through JACK ports on a busy machine."""

import argparse
import os
import signal
import subprocess
import sys
import time
from bisect import bisect_left
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from mido import Message

from accompanist import Follower, Score, load_score
from accompanist.accompany.replay import replay
from accompanist.cli.common import open_accompanist
from accompanist.midi.performance import HeldKeys, Performance, is_key_press
from accompanist.midi.takes import read_take
from accompanist.score.solo import split_notes
from accompanist.settings.model import Settings
from scripts.data.corpus import DATA

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
SAME_NOTE_SECONDS = 0.1


def megabytes(pid: int | str = "self") -> float:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmRSS:")[1].split()[0]) * 1024 / 1e6


def left_down(messages: list[Message]) -> int:
    held = HeldKeys()
    for message in messages:
        held.see(message)
    return len(held.release_all())


def solo_of(score: Score, take: Performance) -> Performance:
    """A session holds both hands, so the presses that a follower of both gives to the accompaniment are taken out."""
    follower = Follower(score, solo="all")
    others = {note.id for note in split_notes(score, None)[1]}
    kept = (
        t
        for t in take.messages
        if not is_key_press(t.message)
        or follower.hear(t.message.note, t.seconds).note_id not in others
    )
    return Performance(tuple(kept))


def soak_engine(data: Path) -> None:
    print(
        "| session | minutes | notes heard | played | stuck | MB grown in a second pass |\n|---|---|---|---|---|---|"
    )
    for path in sorted(data.glob("sessions/*/s*.mid")):
        score = load_score(path.with_name("score.musicxml"))
        keyboard = open_accompanist(path.name, score, Settings())
        take = solo_of(score, read_take(path))
        seconds, again = take.messages[-1].seconds, take.delayed(take.messages[-1].seconds + 60)
        sent = [message for _, message in replay(keyboard, take).accompaniment.messages]
        played = sum(map(is_key_press, sent))
        stuck = left_down(sent)
        del sent
        before = megabytes()
        stuck += left_down(
            [message for _, message in replay(keyboard, again).accompaniment.messages]
        )
        figures = (
            f"{seconds / 60:.0f}",
            len(take.key_presses()),
            played,
            stuck,
            f"{megabytes() - before:.1f}",
        )
        print(f"| {path.parent.name}-{path.stem} | {' | '.join(map(str, figures))} |", flush=True)


def start(stack: ExitStack, command: list, **options) -> subprocess.Popen:
    process = stack.enter_context(subprocess.Popen(command, stdin=subprocess.DEVNULL, **options))
    stack.callback(process.terminate)
    return process


def jack_piano(stack: ExitStack, heard: list):
    """Starts a private server with a keyboard, which it returns, and a sound that notes what it gets and when."""
    import rtmidi

    os.environ.update(JACK_DEFAULT_SERVER="accompanist-timing", JACK_NO_START_SERVER="1")
    start(
        stack,
        ["jackd", "--no-realtime", "--sync", "-d", "dummy", "-r", "48000", "-p", "128"],
        **QUIET,
    )
    time.sleep(1.5)
    keys = rtmidi.MidiOut(rtmidi.API_UNIX_JACK, "soakkeys")
    sound = rtmidi.MidiIn(rtmidi.API_UNIX_JACK, "soaksound")
    for port in keys, sound:
        port.open_virtual_port("port")
        stack.callback(port.delete)
    sound.set_callback(lambda event, _: heard.append((time.perf_counter(), event[0])))
    return keys


def soak_ports(piece: Path, minutes: float, flood_seconds: float) -> None:
    score = piece / "score.musicxml"
    take = read_take(piece / "p01.solo.mid")
    rounds = range(int(60 * minutes / take.messages[-1].seconds) + 1)
    timed = (
        each for i in rounds for each in take.delayed(i * (take.messages[-1].seconds + 5)).messages
    )
    take = Performance(tuple(each for each in timed if each.seconds < 60 * minutes))
    expected = replay(
        open_accompanist(str(score), load_score(score), Settings()), take
    ).accompaniment.key_presses()
    heard = []
    sizes = []
    with ExitStack() as stack:
        keys = jack_piano(stack, heard)
        play = [sys.executable, "-m", "accompanist", "play", score, "--api", "jack", "--headless"]
        daemon = start(stack, play, stdout=subprocess.PIPE)
        daemon.stdout.readline()
        start(stack, [sys.executable, "-c", "while True: pass"])
        zero = time.perf_counter() + 1
        slips = []
        for seconds, message in take.messages:
            time.sleep(max(0.0, zero + seconds - time.perf_counter()))
            slips.append(time.perf_counter() - zero - seconds)
            keys.send_message(message.bytes())
            if seconds > 60 * len(sizes):
                sizes.append(megabytes(daemon.pid))
        rng = np.random.default_rng(0)
        flood_start = time.perf_counter()
        for i in range(int(5000 * flood_seconds)):
            time.sleep(max(0.0, flood_start + i / 5000 - time.perf_counter()))
            keys.send_message([0x90, int(rng.integers(21, 109)), 80 * (i % 2)])
        rate = 5000 * flood_seconds / (time.perf_counter() - flood_start)
        flooded = megabytes(daemon.pid)
        daemon.send_signal(signal.SIGINT)
        code = daemon.wait(10)
        time.sleep(0.2)
    messages = [(when - zero, Message.from_bytes(data)) for when, data in heard]
    report_spread([(s, m.note) for s, m in expected if s < 60 * minutes - 1], messages)
    print(f"The sender's own sleeps overshot by {percentiles(slips)}")
    print(f"MB each minute: {', '.join(f'{size:.1f}' for size in sizes)}")
    print(
        f"After {flood_seconds:.0f} s of {rate:.0f} key messages a second: {flooded:.1f} MB, exit status {code}"
    )
    print(f"Keys and pedals left down: {left_down([message for _, message in messages])}")


def percentiles(seconds: list[float]) -> str:
    return ", ".join(
        f"{p}%: {1000 * np.percentile(seconds, p):.1f} ms" for p in (5, 50, 95, 99, 99.9)
    )


def report_spread(expected: list[tuple[float, int]], heard: list[tuple[float, Message]]) -> None:
    onsets = defaultdict(lambda: [-np.inf])
    for seconds, message in heard:
        if is_key_press(message):
            onsets[message.note].append(seconds)
    nearest = (
        min((onset - seconds for onset in onsets[pitch][i - 1 : i + 1]), key=abs)
        for seconds, pitch in expected
        for i in [bisect_left(onsets[pitch], seconds)]
    )
    late = [seconds for seconds in nearest if abs(seconds) < SAME_NOTE_SECONDS]
    print(f"{len(late)} of replay's {len(expected)} notes came, later by {percentiles(late)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("through", choices=["engine", "ports"])
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--minutes", type=float, default=10)
    args = parser.parse_args()
    if args.through == "engine":
        soak_engine(args.data)
    else:
        soak_ports(args.data / "dev/piano/asap-beethoven-21-1", args.minutes, flood_seconds=10)
