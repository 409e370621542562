"""`accompanist rehearse` as a real process, and its page in a real browser."""

import http.client
import json
import re
import shutil
import time
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.daemon import Daemon
from tests.notation import musicxml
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

# The page's piano takes seconds to make and to decode, and few tests need it.
_WITHOUT_PIANO = """
const realFetch = window.fetch;
window.fetch = (path, options) =>
  path === "/piano.wav" ? new Promise(() => {}) : realFetch(path, options);
"""

expect.set_options(timeout=30_000)


class RehearsalServer(Daemon):
    def __init__(self, data, *arguments):
        # With a lead of 0 nothing goes ahead of the player, so a test's own timing matters little.
        flags = ["--no-browser", "--port", "0", "--lead", "0", "--data", data]
        super().__init__([*COMMAND, "rehearse", *flags, *map(str, arguments)])
        assert self.ready, (self.stop(), self.said)
        self.data = data
        self.url = re.search(r"http://\S+", self.printed[0])[0]
        self.address = urlsplit(self.url).netloc

    def ask(self, path, method="GET", body=None, **headers):
        connection = http.client.HTTPConnection(self.address, timeout=120)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        response.body = response.read() if response.status != 101 else b""
        connection.close()
        return response

    def json(self, path, method="GET"):
        return json.loads(self.ask(path, method).body)

    def upload(self, name, data):
        return self.ask(f"/pieces?name={name}", "POST", data)

    def open_afresh(self, path):
        """With no takes or remembered choices. An open piece saves itself, so another stands in."""
        assert self.upload("other.musicxml", musicxml("C4", "C3").encode()).status == 200
        self.ask("/takes/finish", "POST")
        for folder in self.data.glob("pieces/*"):
            if json.loads((folder / "piece.json").read_text())["file_name"] != "other.musicxml":
                shutil.rmtree(folder)
        assert self.upload(path.name, path.read_bytes()).status == 200

    def takes(self):
        return sorted(self.data.glob("pieces/*/takes/*.mid"), key=lambda path: path.stem)

    def children(self, command=""):
        """The ids of its processes whose command line holds a text."""
        lists = Path(f"/proc/{self.pid}/task").glob("*/children")
        pids = [int(pid) for path in lists for pid in path.read_text().split()]
        return [pid for pid in pids if command in Path(f"/proc/{pid}/cmdline").read_text()]

    def realtime_pid(self):
        (pid,) = self.children("rehearse.realtime")
        return pid


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Page:
    """A Playwright page, with the steps that tests share."""

    def __init__(self, browser, server, script="", *, with_piano=False, **options):
        options.setdefault("viewport", {"width": 1366, "height": 768})
        self.context = browser.new_context(**options)
        self.faults = []
        self._address = server.address
        self._page = self.context.new_page()
        self._page.on("pageerror", lambda error: self.faults.append(error))
        self._page.on("console", self._check_console)
        self._page.on("request", self._check_request)
        self._page.add_init_script(script if with_piano else _WITHOUT_PIANO + script)
        self._page.goto(server.url)

    def _check_console(self, line):
        if "Content Security" in line.text:
            self.faults.append(line.text)

    def _check_request(self, request):
        if self._address not in request.url:
            self.faults.append(request.url)

    def __getattr__(self, name):
        return getattr(self._page, name)

    def tap(self, names, gap=0.15):
        """On the on-screen keyboard, below the black keys. Without a gap they would be a chord."""
        for key in keys(names):
            began = time.monotonic()
            shown = self.locator(f'[data-key="{key}"]')
            shown.wait_for()
            shown.click(position={"x": 11, "y": shown.bounding_box()["height"] - 8})
            time.sleep(max(0.05, began + gap - time.monotonic()))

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
        note_id = re.compile(rf"\bp1-b{bar}-n{note}\b")
        expect(self.locator("#cursor")).to_have_attribute("data-notes", note_id)
        expect(self.locator("#bar")).to_have_text(str(bar))
        expect(self.locator("#cursor")).to_be_in_viewport()
        cursor, head = self.boxes("#cursor", f'#score [data-id="p1-b{bar}-n{note}"] .notehead')
        assert cursor["left"] < head["left"]
        assert head["right"] < cursor["right"]

    def boxes(self, *selectors):
        """All at one moment, since the lines are replaced when the whole score is engraved."""
        measure = """(selectors) => selectors.map(
          (selector) => document.querySelector(selector)?.getBoundingClientRect().toJSON())"""
        return self.evaluate(measure, selectors)
