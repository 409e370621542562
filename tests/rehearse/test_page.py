"""The page with no MIDI system at all."""

import base64
import re
import time

import mido
import pytest
from playwright.sync_api import expect

from accompanist.midi.takes import read_take
from tests.jack import wait_for
from tests.notation import musicxml
from tests.playing import smf
from tests.rehearse.pupil import keys
from tests.rehearse.rooms import LEFT, RIGHT

HOSTILE = '<img src=x onerror=alert(1)><script>alert(1)</script>&amp;"Co"'
# Notes when each sample starts, and the peak of what it holds.
LISTENING = """
window.started = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when, offset, seconds) {
  const from = offset * this.buffer.sampleRate;
  const peak = Math.max(...this.buffer.getChannelData(0).subarray(from, from + 4000));
  started.push({ key: Math.round(21 + 3 * offset / 4 + 12 * Math.log2(this.playbackRate.value)), peak });
  return start.call(this, when, offset, seconds);
};
"""
# Chromium's Web MIDI needs ALSA's sequencer, so this stands in for a device.
WEB_MIDI = """
window.device = { name: "Mock piano", state: "connected", sent: [], send(bytes) { this.sent.push(bytes); } };
window.access = { inputs: new Map([["1", device]]), outputs: new Map([["1", device]]) };
navigator.requestMIDIAccess = async () => access;
"""


def test_a_take_on_the_screen_keys_through_a_reload_to_its_report(rehearse, visit, study, tmp_path):
    room = rehearse(study)
    page = visit(room)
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
    download.value.save_as(tmp_path / "exported.mid")
    assert [track.name for track in mido.MidiFile(tmp_path / "exported.mid").tracks] == [
        "Soloist",
        "Accompaniment",
    ]
    assert [t.message.note for t in read_take(tmp_path / "exported.mid").key_presses()][:4] == keys(
        RIGHT[0]
    )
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
    assert not list(room.data.glob("pieces/*/takes/*"))


def test_a_loop_and_the_wait_mode_on_the_screen_keys(rehearse, visit, study):
    page = visit(rehearse(study), viewport={"width": 820, "height": 1180})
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


def test_the_computers_keys_play_and_direct_and_the_page_sounds_both_parts(rehearse, visit, study):
    page = visit(rehearse(study), script=LISTENING)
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
    page.keyboard.press("3")
    page.sees_pressed("[data-mode=steady]")
    page.keyboard.press("Space")
    page.sees("#state", "Finished")
    page.sees_cursor(8, 1)
    page.keyboard.press("?")
    expect(page.locator("#shortcuts")).to_be_visible()


def test_web_midi_in_and_out(rehearse, visit, study):
    page = visit(rehearse(study), script=WEB_MIDI)
    page.sees_cursor(1, 1)
    page.select_option("#input", label="Web MIDI…")
    page.select_option("#output", label="Mock piano (Web MIDI)")
    expect(page.locator("#keyboard")).to_be_hidden()
    for key in keys("C5 D5 E5"):
        page.evaluate(
            "key => [[0xf8], [0x90, key, 70], [0x80, key, 0]].forEach(data => device.onmidimessage({ data }))",
            key,
        )
        time.sleep(0.3)
    page.sees_cursor(1, 3)
    wait_for(
        lambda: (
            keys("D3")[0] in [data[1] for data in page.evaluate("device.sent") if data[0] == 0x90]
        )
    )
    page.evaluate("device.state = 'disconnected'; access.onstatechange()")
    page.sees("#state", "Keyboard unplugged")


def test_show_me_scrolls_ahead_and_its_take_is_called_simulated(rehearse, visit, tmp_path):
    (tmp_path / "long.musicxml").write_text(
        musicxml(
            "{tempo 400} " + " | ".join(RIGHT[:7] * 9), " | ".join([LEFT.rpartition("|")[0]] * 9)
        )
    )
    room = rehearse(tmp_path / "long.musicxml")
    page = visit(room, viewport={"width": 1100, "height": 700}, reduced_motion="reduce")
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
    room = rehearse()
    page = visit(room)
    page.click("text=Silent Night")
    page.sees("#title", "Silent Night")
    page.sees_count("#cursor", 1)
    page.select_option("#solo", label="Piano")
    page.sees_count("#score .line >> nth=0 >> g.measure >> nth=0 >> g.staff.other", 1)

    def drop(name, data):
        script = """([name, data]) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], name));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }"""
        page.evaluate(script, [name, base64.b64encode(data).decode()])

    drop("scan.pdf", b"%PDF-1.4")
    expect(page.locator("#notices")).to_have_text(
        "scan.pdf: this is a picture of music; scan it to MusicXML first, for instance with Audiveris"
    )
    drop("../../<b>tune.mid", smf("00903c40 60803c00 00903e40 60803e00"))
    page.sees("#title", "<b>tune")
    page.sees_count("#score g.note", 2)
    drop(
        "x.xml",
        musicxml(
            parts={HOSTILE: [f"{{words {HOSTILE}}} C5:4"], "B": ["C3:4"]}, title=HOSTILE
        ).encode(),
    )
    page.sees("#title", HOSTILE)
    page.sees("#score", "onerror")
    page.click("nav >> text=Pieces")
    page.sees("#recent", HOSTILE)
    page.sees_count("img, body script", 0)

    page.click("#recent >> text=Silent Night")
    expect(page.locator("#solo")).to_have_value("part:2")
    assert sorted(path.name for path in room.data.glob("pieces/*/score*")) == [
        "score.mid",
        "score.musicxml",
        "score.xml",
    ]


def test_a_finger_marks_a_loop_and_transposing_rewrites_the_notes(rehearse, visit, study):
    page = visit(rehearse(study), viewport={"width": 820, "height": 1180}, has_touch=True)
    page.sees_cursor(1, 1)
    (left, y) = page.middle_of(2)
    (right, _) = page.middle_of(4)
    touch = page.context.new_cdp_session(page.main_frame.page)
    for kind, x in [
        ("touchStart", left),
        *(("touchMove", left + (right - left) * i / 8) for i in range(1, 9)),
    ]:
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
    room = rehearse(study)
    pupil = visit(room)
    teacher = visit(room)
    teacher.click("nav >> text=Takes")
    teacher.sees("#report", "No takes yet")
    pupil.tap("C5 D5")
    teacher.reload()
    teacher.sees("#learned", re.compile("."))
    pupil.tap("E5 F5")
    room.ask("/pieces/example/minuet", "POST")
    teacher.sees("#title", "Minuet")
    teacher.sees("#report", "No takes yet")
    assert room.stop() == 0 and [len(read_take(path).key_presses()) for path in room.takes()] == [4]
    pupil.sees("#state", "Not connected")
    rehearse("--port", room.address.partition(":")[2])
    pupil.click("#recent >> text=Study")
    pupil.sees_cursor(1, 1)


@pytest.mark.parametrize("size", [(1366, 650), (820, 1180), (1180, 820)])
def test_every_control_is_in_plain_sight(rehearse, visit, study, size):
    page = visit(rehearse(study), viewport=dict(zip(("width", "height"), size, strict=True)))
    page.sees_cursor(1, 1)
    for name in (
        "state",
        "bar",
        "tempo",
        "solo",
        "loop",
        "loop-last",
        "step",
        "listen",
        "show",
        "volume",
        "transpose",
        "input",
        "output",
    ):
        expect(page.locator(f"#{name}")).to_be_in_viewport(ratio=1)
