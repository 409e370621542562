"""Times `rehearse` on JACK ports and in Chromium: its first line, its cursor, and its notes.

python -m scripts.measure.time_rehearsal [line] [cursor] [sending]
"""

import argparse
import multiprocessing
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from accompanist import load_score
from accompanist.accompany.replay import replay
from accompanist.cli.inputs import open_accompanist
from accompanist.midi.performance import Performance
from accompanist.midi.takes import read_take
from accompanist.settings.model import Settings
from scripts.data.corpus import DATA
from scripts.measure.soak import JackPiano, delays_of, percentiles, start

COMMAND = [sys.executable, "-m", "accompanist"]
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
VEROVIO_ALONE = (
    "import sys, verovio; t = verovio.toolkit(); t.loadFile(sys.argv[1]); t.renderToSVG(1)"
)
RUNS = 5
NEW_CHORD_SECONDS = 0.1
# Notes the time just after each frame that shows a change.
WATCH = """
window.painted = { line: [], cursor: [] };
const afterFrame = (list) =>
  requestAnimationFrame(() => setTimeout(() => list.push(Date.now() / 1000)));
let shown = null;
new MutationObserver(() => {
  if (!window.hasLine && document.querySelector("#score g.note")) {
    window.hasLine = true;
    afterFrame(painted.line);
  }
  const notes = document.getElementById("cursor")?.dataset.notes;
  if (notes !== shown) afterFrame(painted.cursor);
  shown = notes;
}).observe(document, { subtree: true, childList: true, attributeFilter: ["data-notes"] });
"""


def rehearse(stack: ExitStack, score: Path, *flags: str) -> tuple[subprocess.Popen, str]:
    data = stack.enter_context(tempfile.TemporaryDirectory())
    command = [*COMMAND, "rehearse", score, "--no-browser", "--port", "0", "--data", data, *flags]
    server = start(stack, command, stdout=subprocess.PIPE, text=True)
    return server, re.search(r"http://\S+", server.stdout.readline())[0]


def new_page(stack: ExitStack):
    playwright = stack.enter_context(sync_playwright())
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
    stack.callback(browser.close)
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.add_init_script(WATCH)
    return page


@contextmanager
def ahead_of_the_rest() -> Iterator[None]:
    """The test keyboard and JACK stand for hardware, which a busy browser does not delay."""
    with suppress(PermissionError):
        os.setpriority(os.PRIO_PROCESS, 0, -15)
    try:
        yield
    finally:
        os.setpriority(os.PRIO_PROCESS, 0, 0)


@ahead_of_the_rest()
def perform(keys, take: Performance) -> float:
    """Returns the take's time zero on the wall clock."""
    zero = time.perf_counter() + 1
    wall = time.time() + 1
    for seconds, message in take.messages:
        time.sleep(max(0.0, zero + seconds - time.perf_counter()))
        keys.send_message(message.bytes())
    time.sleep(1)
    return wall


def opening(path: Path, seconds: float) -> Performance:
    """The first seconds of a take, without the silence before it."""
    take = read_take(path)
    messages = take.delayed(1 - take.key_presses()[0].seconds).messages
    return Performance(tuple(timed for timed in messages if 0 <= timed.seconds < seconds))


def time_first_line(score: Path) -> None:
    """From starting the command, with the browser already running."""
    runs = []
    for _ in range(RUNS + 1):
        with ExitStack() as stack:
            page = new_page(stack)
            began = time.time()
            page.goto(rehearse(stack, score)[1])
            page.wait_for_function("() => painted.line.length && document.getElementById('cursor')")
            line = page.evaluate("painted.line[0]") - began
            ready = time.time() - began
        began = time.time()
        command = [sys.executable, "-c", VEROVIO_ALONE, score]
        subprocess.run(command, check=True, stderr=subprocess.DEVNULL)
        runs.append((line, ready, time.time() - began))
    # The first run only fills the caches.
    line, ready, bare = map(statistics.median, zip(*runs[1:], strict=True))
    print(
        f"First line after {line:.2f} s, {line / bare:.2f} times Verovio's first page by itself; "
        f"cursor {ready:.2f} s"
    )


def time_cursor(keys, score: Path, take: Performance) -> None:
    """With `--solo all`, only the player moves the cursor.

    A chord that does not move it counts until the next move.
    """
    with ExitStack() as stack:
        page = new_page(stack)
        page.goto(rehearse(stack, score, "--solo", "all")[1])
        page.wait_for_selector("body[data-piano]", timeout=120_000)
        wall = perform(keys, take)
        painted = np.array([*page.evaluate("painted.cursor"), np.inf]) - wall
    presses = np.array([seconds for seconds, _ in take.key_presses()])
    chords = presses[np.diff(presses, prepend=-1) > NEW_CHORD_SECONDS]
    delays = 1000 * np.minimum(painted[painted.searchsorted(chords)] - chords, 9)
    median, most = np.percentile(delays, (50, 90))
    print(f"Cursor, {len(chords)} chords: median {median:.0f} ms, 90%: {most:.0f} ms")


def watch(url: str, how: str, is_open, is_over) -> None:
    """In a process of its own, so as not to disturb the sender."""
    with ExitStack() as stack:
        page = new_page(stack)
        page.goto(url)
        page.wait_for_selector("body[data-piano]", timeout=120_000)
        if how == "a page slowed 20 times":
            page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": 20})
        is_open.set()
        while not is_over.wait(3):
            if how == "a page reloaded every 3 s":
                page.reload()


def keep_page_open(stack: ExitStack, url: str, how: str) -> None:
    spawning = multiprocessing.get_context("spawn")
    is_open = spawning.Event()
    is_over = spawning.Event()
    watcher = spawning.Process(target=watch, args=(url, how, is_open, is_over))
    watcher.start()
    stack.callback(watcher.join)
    stack.callback(is_over.set)
    is_open.wait(180)


def record(keys, score: Path, take: Performance, how: str, folder: Path) -> Path:
    """Play a take to `play` or to `rehearse`. Returns the take as that saved it."""
    with ExitStack() as stack:
        if how == "play":
            command = [*COMMAND, "play", score, "--headless", "--record", folder / "take.mid"]
            server = start(stack, command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        else:
            server, url = rehearse(stack, score, "--data", str(folder))
        server.stdout.readline()  # it is ready
        if how.startswith("a page"):
            keep_page_open(stack, url, how)
        perform(keys, take)
    (saved,) = folder.rglob("*.mid")
    return saved


def time_sending(keys, score: Path, take: Performance) -> None:
    """A saved take has the time of each key and each sent note, so its replay shows the delay."""
    for how in ("play", "no page", "a page", "a page slowed 20 times", "a page reloaded every 3 s"):
        with tempfile.TemporaryDirectory() as folder:
            saved = record(keys, score, take, how, Path(folder))
            solo = read_take(saved)
            both = read_take(saved, both_parts=True)
        source = open_accompanist(str(score), load_score(score), Settings())
        replayed = replay(source, solo).accompaniment
        last = solo.key_presses()[-1].seconds
        expected = [press for press in replayed.key_presses() if press.seconds < last]
        own = {(seconds, message.note) for seconds, message in solo.key_presses()}
        sent = [each for each in both.key_presses() if (each.seconds, each.message.note) not in own]
        delays = delays_of(expected, Performance(tuple(sent)))
        came = f"{len(delays)} of replay's {len(expected)} notes came"
        print(f"{how}: {came}, later by {percentiles(delays)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", nargs="*", default=["line", "cursor", "sending"])
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--seconds", type=float, default=45)
    args = parser.parse_args()
    concerto = args.data / "sessions/rachmaninoff-concerto3-1"
    sonata = args.data / "dev/piano/asap-beethoven-21-1"
    with ExitStack() as stack:
        with ahead_of_the_rest():
            keys = JackPiano(stack).keys
        if "line" in args.what:
            time_first_line(concerto / "score.musicxml")
        if "cursor" in args.what:
            for path in (sonata / "p01.mid", concerto / "s01.mid"):
                time_cursor(keys, path.with_name("score.musicxml"), opening(path, args.seconds))
        if "sending" in args.what:
            take = opening(sonata / "p01.solo.mid", args.seconds)
            time_sending(keys, sonata / "score.musicxml", take)


if __name__ == "__main__":
    main()
