"""The page with no MIDI system at all."""

import base64
import json
import re
import time

import mido
from playwright.sync_api import expect

from accompanist.midi.takes import read_take
from tests.jack import wait_for
from tests.notation import musicxml
from tests.playing import smf
from tests.rehearse.pupil import keys
from tests.rehearse.servers import LEFT, RIGHT

HOSTILE = '<img src=x onerror=alert(1)><script>alert(1)</script>&amp;"Co"'
# Notes when each sample starts, and the peak of what it holds.
LISTENING = """
window.started = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when, offset, seconds) {
  const from = offset * this.buffer.sampleRate;
  const peak = Math.max(...this.buffer.getChannelData(0).subarray(from, from + 4000));
  const key = Math.round(21 + 3 * offset / 4 + 12 * Math.log2(this.playbackRate.value));
  started.push({ key, peak });
  return start.call(this, when, offset, seconds);
};
"""
# Chromium's Web MIDI needs ALSA's sequencer, so this stands in for a device.
WEB_MIDI = """
window.device = { name: "Mock piano", state: "connected", sent: [] };
device.send = (bytes) => device.sent.push(bytes);
window.access = { inputs: new Map([["1", device]]), outputs: new Map([["1", device]]) };
navigator.requestMIDIAccess = async () => access;
window.strike = (key) => {
  for (const data of [[0xf8], [0x90, key, 70], [0x80, key, 0]]) device.onmidimessage({ data });
};
"""
DROP_FILE = """([name, base64]) => {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([bytes], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
KEEP_SOCKET = """
window.WebSocket = class extends WebSocket {
  constructor(address) {
    super(address);
    window.socket = this;
  }
};
"""
TABLET = {"width": 820, "height": 1180}


def test_a_take_on_the_screen_keys_through_a_reload_to_its_report(server, visit, tmp_path):
    page = visit(server)
    page.sees_cursor(1, 1)
    page.sees("#state", "Waiting")
    page.tap(f"{RIGHT[0]} G5 A5 Bb5 C6 D6")
    page.sees_cursor(3, 1)
    page.reload()
    page.sees_cursor(3, 1)
    page.sees_count("#score .note.right", 8)
    page.sees("#score .wrong", "B♭")
    page.tap(" ".join(["B5 G5 E5", *RIGHT[3:7], "C5"]))
    page.sees("#state", "Finished")

    page.click("#to-report")
    page.sees("#take-list", "29 notes")
    page.sees(".report", "1 wrong note")
    with page.expect_download() as download:
        page.click("#export-midi")
    exported = tmp_path / "exported.mid"
    download.value.save_as(exported)
    assert [track.name for track in mido.MidiFile(exported).tracks] == ["Soloist", "Accompaniment"]
    pressed = [timed.message.note for timed in read_take(exported).key_presses()]
    assert pressed[:4] == keys(RIGHT[0])
    with page.expect_download() as download:
        page.click("#export-report")
    assert "1 wrong note" in download.value.path().read_text()
    page.click("#hear-take")
    expect(page.locator(".report .sounding")).to_be_attached()

    page.locator("[data-loop]").first.click()
    page.sees_pressed("#loop")
    assert int(page.input_value("#loop-first")) <= 2 <= int(page.input_value("#loop-last"))
    page.sees_cursor(int(page.input_value("#loop-first")), 1)

    page.keyboard.press("7")
    page.sees("#learned", "foresees")
    page.click("#forget")
    page.sees("#learned", "score alone")
    page.once("dialog", lambda dialog: dialog.accept())
    page.click("#delete-take")
    page.sees("#report", "No takes yet")
    assert not list(server.data.glob("pieces/*/takes/*"))


def test_a_loop_and_the_wait_mode_on_the_screen_keys(server, visit):
    page = visit(server, viewport=TABLET)
    page.sees_cursor(1, 1)
    page.click_bar(5)
    page.sees_cursor(5, 1)
    page.click("[data-mode=wait]")
    page.select_option("#step", "4")
    for field, number in (("#loop-first", "2"), ("#loop-last", "99"), ("#loop-last", "2")):
        page.fill(field, number)
        page.keyboard.press("Enter")
        page.sees_pressed("#loop")
    page.sees("#notices", "no bar 99")
    page.sees_cursor(2, 1)
    page.sees_count("#score .loop-edge", 2)
    page.tap("G5 F5")
    page.sees("#score .wrong", "F")
    page.sees_cursor(2, 2)
    page.sees_count("#score .awaited", 1)
    expect(page.locator("#keyboard .next")).to_have_attribute("data-key", str(keys("A5")[0]))
    page.tap("A5 B5 C6")
    page.sees("#passes", "0 of 1")
    page.sees_cursor(2, 1)
    page.tap(RIGHT[1])
    page.sees("#passes", "1 of 2")
    page.sees_count("#score .wrong", 0)
    expect(page.locator("#set-tempo")).to_have_value("204")


def test_the_computers_keys_play_and_direct_and_the_page_sounds_both_parts(server, visit):
    page = visit(server, script=LISTENING, with_piano=True)
    page.sees_cursor(1, 1)
    expect(page.locator("body")).to_have_attribute("data-piano", "loaded", timeout=120_000)
    page.keyboard.press("2")
    page.sees_pressed("[data-mode=wait]")
    for key in ("x", "a", "s", "d"):
        page.keyboard.press(key, delay=150)
    page.sees_cursor(1, 4)
    wait_for(lambda: {each["key"] for each in page.evaluate("started")} >= set(keys("C5 D5 E5 D3")))
    assert min(each["peak"] for each in page.evaluate("started")) > 0.02
    page.keyboard.press("Enter")
    page.sees_cursor(2, 1)
    page.keyboard.press("ArrowRight")
    page.sees_cursor(3, 1)
    page.click_bar(7)
    page.sees_cursor(7, 1)
    page.keyboard.press("3")
    page.sees_pressed("[data-mode=steady]")
    page.keyboard.press("Space")
    page.sees("#state", "Finished")
    page.sees_cursor(8, 1)
    page.keyboard.press("?")
    expect(page.locator("#shortcuts")).to_be_visible()


def test_web_midi_in_and_out(server, visit):
    page = visit(server, script=WEB_MIDI)
    page.sees_cursor(1, 1)
    page.select_option("#input", label="Web MIDI…")
    page.select_option("#output", label="Mock piano (Web MIDI)")
    expect(page.locator("#keyboard")).to_be_hidden()
    for key in keys("C5 D5 E5"):
        page.evaluate(f"strike({key})")
        time.sleep(0.3)  # a beat
    page.sees_cursor(1, 3)
    (accompanying_key,) = keys("D3")
    wait_for(
        lambda: [0x90, accompanying_key] in [sent[:2] for sent in page.evaluate("device.sent")]
    )
    page.evaluate("device.state = 'disconnected'; access.onstatechange()")
    page.sees("#state", "Keyboard unplugged")


def test_show_me_scrolls_ahead_and_its_take_is_called_simulated(server, visit):
    right = " | ".join(RIGHT[:7] * 5)
    left = " | ".join(LEFT.split(" | ")[:7] * 5)
    server.upload("long.musicxml", musicxml("{tempo 400} " + right, left).encode())
    page = visit(server, viewport={"width": 1100, "height": 560}, reduced_motion="reduce")
    page.sees_cursor(1, 1)
    page.click("#show")
    page.sees("#state", "Showing you")
    wait_for(lambda: page.evaluate("document.getElementById('score').scrollTop") > 0, seconds=60)
    page.keyboard.press("Escape")
    page.sees("#state", "Waiting")
    page.click("nav >> text=Takes")
    page.sees("#take-list", "simulated")
    page.sees("#learned", "score alone")


def test_choosing_pieces_and_dropping_files_whose_text_stays_text(rehearse, visit):
    server = rehearse()
    page = visit(server)
    page.click("text=Silent Night")
    page.sees("#title", "Silent Night")
    page.sees_count("#cursor", 1)
    page.select_option("#solo", label="Piano")
    page.sees_count("#score .line >> nth=0 >> g.measure >> nth=0 >> g.staff.other", 1)

    def drop(name, data):
        page.evaluate(DROP_FILE, [name, base64.b64encode(data).decode()])

    drop("scan.pdf", b"%PDF-1.4")
    expect(page.locator("#notices")).to_have_text(
        "scan.pdf: this is a picture of music; "
        "scan it to MusicXML first, for instance with Audiveris"
    )
    drop("../../<b>tune.mid", smf("00903c40 60803c00 00903e40 60803e00"))
    page.sees("#title", "<b>tune")
    page.sees_count("#score g.note", 2)
    parts = {HOSTILE: [f"{{words {HOSTILE}}} C5:4"], "B": ["C3:4"]}
    drop("x.xml", musicxml(parts=parts, title=HOSTILE).encode())
    page.sees("#title", HOSTILE)
    page.sees("#score", "onerror")
    page.click("nav >> text=Pieces")
    page.sees("#recent", HOSTILE)
    page.sees_count("img, body script", 0)

    page.click("#recent >> text=Silent Night")
    expect(page.locator("#solo")).to_have_value("part:2")
    copies = sorted(path.name for path in server.data.glob("pieces/*/score*"))
    assert copies == ["score.mid", "score.musicxml", "score.xml"]


def test_a_finger_marks_a_loop_and_transposing_rewrites_the_notes(server, visit):
    page = visit(server, viewport=TABLET, has_touch=True)
    page.sees_cursor(1, 1)
    left, y = page.middle_of(2)
    right, _ = page.middle_of(4)
    touch = page.context.new_cdp_session(page.main_frame.page)
    for step in range(9):
        kind = "touchMove" if step else "touchStart"
        x = left + (right - left) * step / 8
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.sees_count("#score .looped", 3)

    def height():
        head, top_line = page.boxes('[data-id="p1-b1-n1"] .notehead', "#score .staff > path")
        return head["top"] - top_line["top"]

    before = height()
    page.fill("#transpose", "7")
    page.keyboard.press("Enter")
    wait_for(lambda: height() < before - 12)
    page.tap("D6 E6")
    page.sees_cursor(2, 2)


def test_a_second_page_disturbs_nothing_and_pages_outlive_the_server(rehearse, visit, study):
    server = rehearse(study)
    pupil = visit(server)
    teacher = visit(server)
    teacher.click("nav >> text=Takes")
    teacher.sees("#report", "No takes yet")
    pupil.tap("C5 D5")
    teacher.reload()
    teacher.sees("#learned", re.compile("."))
    pupil.tap("E5 F5")
    server.ask("/pieces/example/minuet", "POST")
    teacher.sees("#title", "Minuet")
    teacher.sees("#report", "No takes yet")
    assert server.stop() == 0
    assert [len(read_take(path).key_presses()) for path in server.takes()] == [4]
    pupil.sees("#state", "Not connected")
    rehearse("--port", server.address.partition(":")[2])
    pupil.click("#recent >> text=Study")
    pupil.sees_cursor(1, 1)


def test_a_page_that_meets_another_version_says_to_reload(server, visit):
    page = visit(server, script=KEEP_SOCKET)
    page.sees_cursor(1, 1)
    expect(page.locator("#reload")).to_be_hidden()
    update = json.dumps({"type": "notice", "text": "from a later release", "version": 2})
    page.evaluate("(data) => socket.dispatchEvent(new MessageEvent('message', { data }))", update)
    expect(page.locator("#reload")).to_be_in_viewport()
    page.sees("#state", "Reload this page")
    expect(page.locator("#notices")).to_be_empty()
    wait_for(lambda: page.evaluate("socket.readyState === WebSocket.CLOSED"))
    page.reload()
    page.sees_cursor(1, 1)
    expect(page.locator("#reload")).to_be_hidden()


def test_every_control_is_in_plain_sight(server, visit):
    page = visit(server)
    page.sees_cursor(1, 1)
    controls = "state bar tempo solo loop loop-last step listen show volume transpose input output"
    for width, height in (1366, 650), (820, 1180), (1180, 820):
        page.set_viewport_size({"width": width, "height": height})
        for name in controls.split():
            expect(page.locator(f"#{name}")).to_be_in_viewport(ratio=1)
