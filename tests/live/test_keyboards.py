"""Several keyboards, and the choice of output, on real ports."""

import time
from contextlib import closing

from mido import Message

from tests.jack import wait_for
from tests.live.devices import Piano
from tests.live.scale import UNDER_TUNE, keys_struck, tune
from tests.notation import musicxml
from tests.playing import keys_left_down, take


def test_it_listens_to_every_keyboard_and_to_one_that_comes_later(piano, play, scale):
    with closing(Piano(piano.api, names=("second", None))) as second:
        daemon = play(*scale)
        assert "testkeys" in daemon.ready
        assert "second" in daemon.ready
        piano.play(tune(0, 3))
        second.play(tune(3, 6))
        with closing(Piano(piano.api, names=("third", None))) as third:
            daemon.wait_to_say("Listening to third")
            time.sleep(0.1)
            third.play(tune(6))
            assert keys_struck(piano, 8) == UNDER_TUNE


def test_a_keyboard_that_is_named_is_the_only_one(piano, play, scale):
    with closing(Piano(piano.api, names=("second", None))) as second:
        play(*scale, "--in", "second")
        piano.play(tune(4, 7))
        second.play(tune(0, 2))
        assert keys_struck(piano, 2) == UNDER_TUNE[:2]


def test_notes_that_come_twice_and_a_drum_machine_are_not_followed(piano, play, scale):
    with closing(Piano(piano.api, names=("second", None))) as second:
        daemon = play(*scale)
        for key in 36, 42, 38, 42:
            piano.keys.send_message(Message("note_on", channel=9, note=key).bytes())
        zero = time.perf_counter()
        for seconds, message in tune().messages:
            time.sleep(max(0, zero + seconds - time.perf_counter()))
            for copy in message, message.copy(channel=1), message.copy(channel=9, note=42):
                piano.keys.send_message(copy.bytes())
            second.keys.send_message(message.bytes())
        daemon.wait_to_say("Finished")
        assert keys_struck(piano, 8) == UNDER_TUNE


def test_a_piano_that_comes_later_takes_over_and_the_old_output_is_released(piano, play, tmp_path):
    (tmp_path / "song.musicxml").write_text(musicxml("{tempo 10} R:4 | C5:4", "C3:4 | D3:4"))
    piano.unplug("keys")
    daemon = play(tmp_path / "song.musicxml", "--start", "now", "--headless")
    daemon.wait_to_say("No keyboard was found")
    assert keys_struck(piano, 1) == [48]
    with closing(Piano(piano.api, names=(None, "Digital Piano"))) as late:
        piano.plug_in("keys")
        daemon.wait_to_say("The accompaniment sounds on Digital Piano")
        assert not keys_left_down(piano.messages())
        time.sleep(0.1)
        piano.play(take([(0, 72)]))
        assert keys_struck(late, 1) == [50]


def test_it_says_why_it_chose_the_output_and_remembers_another_choice(piano, play, scale):
    def reason(*flags):
        daemon = play(*scale, *flags)
        piano.play(tune(0, 1))
        wait_for(lambda: piano.struck() or synth.struck())
        assert daemon.stop() == 0
        sounded = [len(each.struck()) for each in (piano, synth)]
        for each in piano, synth:
            each.heard.clear()
        return sounded, "".join(line.partition("because ")[2].strip() for line in daemon.said)

    with closing(Piano(piano.api, names=(None, "fluidsynth"))) as synth:
        assert reason("--out", "testsound", "--thru") == ([2, 0], "")
        assert reason() == ([2, 0], "you chose it before.")
        assert reason("--out", "auto") == ([0, 1], "that synthesiser is running.")
        assert reason() == ([0, 1], "that synthesiser is running.")
