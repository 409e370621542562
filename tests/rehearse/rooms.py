"""`accompanist rehearse` as a real process, and its page in a real browser."""

import http.client
import json
import re
import time
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.daemon import Daemon
from tests.playing import COMMAND
from tests.rehearse.pupil import keys

RIGHT = [
    "C5 D5 E5 F5",
    "G5 A5 B5 C6",
    "D6 B5 G5 E5",
    "F5 D5 B4 G4",
    "A4 C5 F5 A5",
    "G5 E5 D5 B4",
    "E5 G4 A4 B4",
    "C5:4",
]
LEFT = "C3:2 D3 | E3:2 F3 | G3:2 A3 | B3:2 G2 | A2:2 B2 | F2:2 E2 | D2:2 G2 | C2:4"

expect.set_options(timeout=30_000)


class Room(Daemon):
    def __init__(self, data, *arguments):
        # With a lead of 0 nothing goes ahead of the player, so what a test sees does not hang on its own timing.
        flags = ["--no-browser", "--port", "0", "--lead", "0", "--data", data]
        super().__init__([*COMMAND, "rehearse", *flags, *map(str, arguments)])
        assert self.ready, (self.stop(), self.said)
        self.data = data
        self.url = re.search(r"http://\S+", self.printed[0])[0]
        self.address = urlsplit(self.url).netloc

    def ask(self, path, method="GET", body=None, **headers):
        connection = http.client.HTTPConnection(self.address, timeout=120)
        connection.request(
            method, path, body, {name.replace("_", "-"): value for name, value in headers.items()}
        )
        response = connection.getresponse()
        response.body = response.read() if response.status != 101 else b""
        connection.close()
        return response

    def json(self, path, method="GET"):
        return json.loads(self.ask(path, method).body)

    def takes(self):
        return sorted(self.data.glob("pieces/*/takes/*.mid"), key=lambda path: path.stem)

    def children(self):
        lists = Path(f"/proc/{self.pid}/task").glob("*/children")
        return [int(pid) for path in lists for pid in path.read_text().split()]

    def stage(self):
        (pid,) = (
            pid
            for pid in self.children()
            if b"rehearse.stage" in Path(f"/proc/{pid}/cmdline").read_bytes()
        )
        return pid


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Page:
    """A Playwright page, with the steps that tests share."""

    def __init__(self, browser, room, script="", **options):
        self.context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options)
        self._page = self.context.new_page()
        self.faults = []
        self._page.on("pageerror", self.faults.append.__call__)
        self._page.on(
            "console",
            lambda said: "Content Security" in said.text and self.faults.append(said.text),
        )
        self._page.on(
            "request", lambda asked: room.address in asked.url or self.faults.append(asked.url)
        )
        self._page.add_init_script(script)
        self._page.goto(room.url)

    def __getattr__(self, name):
        return getattr(self._page, name)

    def tap(self, names, gap=0.2):
        """On the on-screen keyboard, below the black keys."""
        for key in keys(names):
            shown = self.locator(f'[data-key="{key}"]')
            shown.click(position={"x": 11, "y": shown.bounding_box()["height"] - 8})
            time.sleep(gap)

    def click_bar(self, bar):
        self.mouse.click(*self.middle_of(bar))

    def middle_of(self, bar):
        (box,) = self.boxes(f'#score g.measure[data-bar="{bar - 1}"]')
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def sees(self, selector, text):
        expect(self.locator(selector)).to_contain_text(text)

    def sees_count(self, selector, count):
        expect(self.locator(selector)).to_have_count(count)

    def sees_pressed(self, selector):
        expect(self.locator(selector)).to_have_attribute("aria-pressed", "true")

    def sees_cursor(self, bar, note):
        """On the right hand's note of a bar, both from 1: by where it is drawn, and in sight."""
        expect(self.locator("#cursor")).to_have_attribute(
            "data-notes", re.compile(rf"\bp1-b{bar}-n{note}\b")
        )
        expect(self.locator("#bar")).to_have_text(str(bar))
        expect(self.locator("#cursor")).to_be_in_viewport()
        cursor, head = self.boxes("#cursor", f'#score [data-id="p1-b{bar}-n{note}"] .notehead')
        assert cursor["left"] < head["left"] and head["right"] < cursor["right"]

    def boxes(self, *selectors):
        """All at one moment, since the lines are replaced when the whole score is engraved."""
        measure = "all => all.map((each) => document.querySelector(each)?.getBoundingClientRect().toJSON())"
        return self.evaluate(measure, selectors)
