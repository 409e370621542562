"""`accompanist rehearse` on real JACK ports."""

import os
import signal
import threading
import time

import pytest
from playwright.sync_api import expect

from accompanist.midi.performance import ALL_NOTES_OFF
from accompanist.midi.takes import read_take
from tests.jack import wait_for
from tests.listen.singer import BARS, BASS, SONG, sung, write
from tests.live.singer import sing_into_microphone
from tests.playing import evenly, keys_left_down, take
from tests.rehearse.pupil import keys
from tests.rehearse.servers import LEFT, RIGHT, is_alive

PORTS = ("--api", "jack", "--in", "testkeys", "--out", "testsound")
WHOLE = " ".join(RIGHT).replace(":4", "")


def play(piano, names, gap=0.3):
    piano.play(take(evenly(names, gap=gap, start=gap - 0.05)))


def pressed(path):
    return [timed.message.note for timed in read_take(path).key_presses()]


def test_a_take_with_a_reload_in_mid_piece_then_a_loop_the_wait_mode_and_the_report(
    piano, rehearse, visit, study
):
    server = rehearse(study, *PORTS)
    page = visit(server)
    page.sees_cursor(1, 1)
    expect(page.locator("#keyboard")).to_be_hidden()
    playing = threading.Thread(target=play, args=(piano, WHOLE.replace("A5 B5", "A5 Bb5")))
    playing.start()
    wait_for(lambda: len(piano.struck()) >= 5)
    page.reload()
    playing.join()
    page.sees_cursor(8, 1)
    page.sees_count("#score .note.right", 28)
    page.sees_count("#score .wrong", 1)
    left_hand = set(keys(LEFT.replace(":2", "").replace(":4", "")))
    assert {key for _, key in piano.struck()} >= left_hand - set(keys("F3"))
    page.click("#to-report")
    page.sees(".report", "1 wrong note")

    page.click("nav >> text=Practise")
    page.mouse.move(*page.middle_of(2))
    page.mouse.down()
    page.mouse.move(*page.middle_of(3))
    page.mouse.up()
    page.sees_cursor(2, 1)
    piano.heard.clear()
    play(piano, " ".join(RIGHT[1:3] * 2))
    page.sees("#passes", "2 of 2")
    page.sees_cursor(2, 1)
    assert [key for _, key in piano.struck()] == keys("E3 F3 G3 A3") * 2

    page.click("[data-mode=wait]")
    page.sees_pressed("[data-mode=wait]")
    piano.heard.clear()
    play(piano, "G5 A5 Bb5 - - -")
    page.sees_cursor(2, 3)
    assert [key for _, key in piano.struck()] == keys("E3")
    play(piano, "B5")
    wait_for(lambda: [key for _, key in piano.struck()] == keys("E3 F3"))
    assert server.stop() == 0
    assert not keys_left_down(piano.messages())
    assert [len(pressed(path)) for path in server.takes()] == [29, 16, 4]


def test_a_keyboard_that_comes_late_or_is_unplugged(piano, rehearse, visit, study):
    piano.unplug("keys")
    page = visit(rehearse(study))
    expect(page.locator("#keyboard")).to_be_visible()
    piano.plug_in("keys")
    expect(page.locator("#input")).to_have_value("port testkeys:port")
    expect(page.locator("#output")).to_have_value("port testsound:port")
    page.sees_cursor(1, 1)
    time.sleep(0.3)
    play(piano, "C5 D5")
    page.sees_cursor(1, 2)
    piano.unplug("keys")
    page.sees("#state", "Keyboard unplugged")
    piano.plug_in("keys")
    page.sees("#state", "Waiting")
    page.select_option("#output", label="This page")
    time.sleep(0.5)
    piano.heard.clear()
    play(piano, "E5 F5 G5 A5")
    page.sees_cursor(2, 2)
    assert not piano.struck()


def test_the_music_goes_on_while_the_server_is_frozen_and_ends_in_order_when_it_is_killed(
    piano, rehearse, study
):
    server = rehearse(study, *PORTS)
    children = server.children()
    server.send_signal(signal.SIGSTOP)
    play(piano, " ".join(RIGHT[:2]) + " D6")
    wait_for(lambda: [key for _, key in piano.struck()] == keys("C3 D3 E3 F3 G3"))
    server.kill()
    wait_for(lambda: not any(map(is_alive, children)))
    assert not keys_left_down(piano.messages())
    assert pressed(server.takes()[0]) == keys(" ".join(RIGHT[:2]) + " D6")


@pytest.mark.parametrize("jack", ["a killed client does not hold it up"], indirect=True)
def test_killing_the_realtime_process_keeps_the_take_and_the_place(piano, rehearse, visit, study):
    server = rehearse(study, *PORTS)
    page = visit(server)
    page.sees_cursor(1, 1)
    page.click("#show-keys")
    page.tap(" ".join(RIGHT[:2]))
    page.sees_cursor(2, 4)
    # The take is on the disk while it is still being played.
    wait_for(lambda: server.takes() and len(pressed(server.takes()[0])) == 8)
    os.kill(server.realtime_pid(), signal.SIGKILL)
    page.sees("#notices", "Starting again")
    page.sees_cursor(2, 1)
    wait_for(lambda: any(message.is_cc(ALL_NOTES_OFF) for message in piano.messages()))
    page.tap("G5 A5")
    page.sees_cursor(2, 2)
    assert server.stop() == 0
    assert [pressed(path) for path in server.takes()] == [keys(" ".join(RIGHT[:2])), keys("G5 A5")]


def test_a_disk_that_refuses_costs_no_earlier_take_and_the_rest_is_saved_when_it_is_mended(
    piano, rehearse, study
):
    import resource  # Windows has none

    server = rehearse(study, *PORTS)
    play(piano, RIGHT[0], gap=0.1)
    time.sleep(0.3)
    server.ask("/takes/finish", "POST")
    earlier = {path: path.read_bytes() for path in server.takes()[0].parent.iterdir()}
    play(piano, RIGHT[1], gap=0.1)
    wait_for(lambda: len(server.takes()) == 2 and len(pressed(server.takes()[1])) == 4)
    resource.prlimit(server.realtime_pid(), resource.RLIMIT_FSIZE, (20, resource.RLIM_INFINITY))
    play(piano, RIGHT[2], gap=0.1)
    server.wait_to_say("kept in memory")
    server.ask("/takes/finish", "POST")
    assert pressed(server.takes()[1]) == keys(RIGHT[1])
    resource.prlimit(server.realtime_pid(), resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    wait_for(lambda: pressed(server.takes()[1]) == keys(" ".join(RIGHT[1:3])))
    assert earlier == {path: path.read_bytes() for path in earlier}


def test_a_singer_chooses_the_microphone_and_gets_marks_a_pitch_and_intonation(
    piano, rehearse, visit, tmp_path
):
    (tmp_path / "song.musicxml").write_text(SONG)
    page = visit(rehearse(tmp_path / "song.musicxml", "--solo", "right", *PORTS))
    page.sees_cursor(1, 1)
    expect(page.locator("#ear")).to_be_hidden()
    page.locator("#input").select_option(label="Microphone")
    expect(page.locator("#level")).to_be_visible()
    sound = write(tmp_path / "sung.wav", sung(f"{BARS[0]} {BARS[1]}"), 48_000)
    singing = threading.Thread(target=sing_into_microphone, args=(sound,))
    singing.start()
    page.sees("#pitch", "D4")
    singing.join()
    page.sees_count("#score .note.right", 8)
    assert [key for _, key in piano.struck()] == keys(BASS)[:8]
    page.get_by_role("link", name="Takes and report").click()
    page.sees_count("#report .cents", 8)
    page.get_by_role("link", name="Practise", exact=True).click()
    page.locator("#input").select_option("page")
    expect(page.locator("#ear")).to_be_hidden()
