"""The back ends that a test machine lacks, on a stand-in that follows python-rtmidi's source."""

import json
import os
import signal
import sys
import threading
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from mido import Message

from accompanist import AccompanistError
from accompanist.live import connections, windows
from accompanist.live.port_manager import open_ports
from accompanist.live.recorder import Recorder
from accompanist.live.remembered import choices_path
from accompanist.midi.takes import read_take
from accompanist.settings.model import make_settings
from accompanist.sound.child_process import NoSoundDevice
from accompanist.sound.fluid import load_fluidsynth
from accompanist.support import files


class StandInClient:
    def __init__(self, system, side, api, name, queue_size=None):
        self.system = system
        self.side = side
        self.is_windows = api == system.API_WINDOWS_MM
        self.device = None
        self.virtual_name = None
        self.queue = []
        self.is_deleted = False
        system.clients.append(self)

    def set_error_callback(self, callback):
        self.fail = lambda text: callback(0, text, None)

    def get_port_count(self):
        return len(self.system.devices[self.side])

    def get_port_name(self, number, encoding="auto"):
        name = self.system.devices[self.side][number]
        if self.is_windows:
            name += f" {number}"
        return name.encode().decode("latin1" if encoding == "auto" else encoding)

    def open_port(self, number, name):
        device = self.system.devices[self.side][number]
        if (self.side, device) in self.system.busy:
            self.fail("error creating Windows MM MIDI port")
        else:
            self.device = device

    def open_virtual_port(self, name):
        self.virtual_name = name
        self.system.devices["out" if self.side == "in" else "in"].append(name)

    def get_message(self):
        return (self.queue.pop(0), 0.0) if self.queue else None

    def send_message(self, data):
        if self.device in self.system.loopbacks:
            for client in input_clients(self.system, self.device):
                client.queue.append(data)

    def close_port(self):
        is_dead = self.device and self.device not in self.system.devices[self.side]
        if is_dead and self.is_windows and self.side == "in":
            pytest.fail("this frees memory that is in use")

    def delete(self):
        self.close_port()
        self.is_deleted = True


def input_clients(system, device):
    return [client for client in system.clients if client.side == "in" and client.device == device]


@pytest.fixture
def system(monkeypatch):
    def no_speakers(_):
        raise NoSoundDevice("no sound device")

    monkeypatch.setattr(connections, "Speakers", no_speakers)
    system = SimpleNamespace(devices={"in": [], "out": []}, clients=[], busy=set(), loopbacks=set())
    system.API_MACOSX_CORE = 1
    system.API_LINUX_ALSA = 2
    system.API_UNIX_JACK = 3
    system.API_WINDOWS_MM = 4
    system.get_compiled_api = lambda: [1, 2, 4]
    system.RtMidiError = OSError
    system.MidiIn = lambda *arguments: StandInClient(system, "in", *arguments)
    system.MidiOut = lambda *arguments: StandInClient(system, "out", *arguments)
    system.plug_in = lambda *names: system.devices.update({"in": [*names], "out": [*names]})
    monkeypatch.setitem(sys.modules, "rtmidi", system)
    monkeypatch.setitem(sys.modules, "supriya_midi", None)
    return system


def news(port_manager, checks=3):
    return [change.text for _ in range(checks) for change in port_manager.check()]


def test_watching_and_reconnecting_ports_leaves_no_clients_behind(system):
    system.plug_in("Piano:Piano MIDI 1 24:0")
    changes = []
    with closing(open_ports(make_settings(api="alsa"))) as port_manager:
        for ports in [], ["Piano:Piano MIDI 1 28:0"], [], ["Piano:Piano MIDI 1 32:0"]:
            system.plug_in(*ports)
            changes += [
                change.is_connected
                for _ in range(100)
                for change in port_manager.check()
                if change.is_input
            ]
        assert sum(not client.is_deleted for client in system.clients) == 4
    assert changes == [False, True, False, True]
    assert len(system.clients) == 8
    assert all(client.is_deleted for client in system.clients)


def test_on_windows_a_vanished_input_is_left_alone_and_a_new_client_hears_it(system):
    system.plug_in("Digital Piano")
    arrived = threading.Event()
    with closing(open_ports(make_settings(api="windows"))) as port_manager:
        port_manager.listen(lambda *_: arrived.set())
        system.plug_in()
        assert "is gone" in news(port_manager)[0]
        system.plug_in("2- Digital Piano")
        assert news(port_manager)[0] == "The keyboard, 2- Digital Piano 0, is back."
        (client,) = input_clients(system, "2- Digital Piano")
        client.queue.append([0x90, 60, 1])
        assert arrived.wait(5)


def test_on_windows_a_port_that_is_renumbered_stays_open(system):
    system.plug_in("loopMIDI Port", "Digital Piano")
    with closing(open_ports(make_settings(api="windows"))) as port_manager:
        system.plug_in("Digital Piano")
        assert news(port_manager) == []
        assert len(system.clients) == 4


def test_on_windows_it_waits_for_a_keyboard_and_then_takes_its_sound(system):
    system.devices["out"] = ["Microsoft GS Wavetable Synth"]
    with closing(open_ports(make_settings(api="windows"))) as port_manager:
        assert (port_manager.keyboards.connections, port_manager.sound.name) == (
            [],
            "Microsoft GS Wavetable Synth 0",
        )
        system.devices["in"].append("Digital Piano")
        system.devices["out"].append("Digital Piano")
        assert news(port_manager) == [
            "Listening to Digital Piano 0.",
            "The accompaniment sounds on Digital Piano 1, "
            "because that is your keyboard's own sound.",
        ]


def test_when_the_sounding_piano_goes_another_takes_over(system):
    system.plug_in("Digital Piano", "Clavinova")
    with closing(open_ports(make_settings(api="coremidi"))) as port_manager:
        assert port_manager.sound.name == "Digital Piano"
        system.plug_in("Clavinova")
        assert news(port_manager)[-1].startswith("The accompaniment sounds on Clavinova")


def test_ports_that_another_program_holds_are_passed_over(system):
    system.plug_in("Digital Piano", "Keystation 49")
    system.devices["out"].append("VirtualMIDISynth #1")
    system.busy = {("in", "Keystation 49"), ("out", "Digital Piano")}
    with closing(open_ports(make_settings(api="windows"))) as port_manager:
        assert (port_manager.input_names, port_manager.sound.name) == (
            "Digital Piano 0",
            "VirtualMIDISynth #1 2",
        )
        assert "close other programs" in port_manager.output.troubles[0]
        assert len(port_manager.keyboards.refusals) == 1
    refusal = r"cannot open 'Keystation 49 1'.*close other programs"
    with pytest.raises(AccompanistError, match=refusal):
        open_ports(make_settings(api="windows", input="keystation"))


@pytest.mark.parametrize(
    ("name", "comes_back", "allows_loopback", "is_chosen"),
    [
        ("Mine", False, False, True),
        ("Mine", True, False, False),
        ("To Pianoteq", True, False, False),
        ("UM-ONE", True, False, True),
        ("Mine", True, True, True),
    ],
)
def test_a_loopback_is_not_chosen_whatever_its_name(
    system, name, comes_back, allows_loopback, is_chosen
):
    system.plug_in(name)
    system.devices["out"].append("Microsoft GS Wavetable Synth")
    system.loopbacks = {name} if comes_back else set()
    with closing(
        open_ports(make_settings(api="windows"), allows_loopback=allows_loopback)
    ) as port_manager:
        assert port_manager.sound.name == (
            f"{name} 0" if is_chosen else "Microsoft GS Wavetable Synth 1"
        )


def test_on_windows_a_number_in_a_remembered_name_is_not_taken_for_an_index(system):
    system.devices = {"in": ["Keys"], "out": ["Other", "loopMIDI Port", "loopMIDI Port 1"]}
    with closing(
        open_ports(make_settings(api="windows", output="loopMIDI Port 1 2"))
    ) as port_manager:
        port_manager.remember_output("loopMIDI Port 1 2", thru=False)
    with closing(open_ports(make_settings(api="windows"))) as port_manager:
        assert port_manager.sound.name == "loopMIDI Port 1 2"


@pytest.mark.parametrize("api", ["windows", "coremidi"])
def test_names_are_read_as_utf_8(system, api):
    system.plug_in("Flügel", "ピアノ")
    with closing(
        open_ports(make_settings(api=api, input="Flügel", output="ピアノ"))
    ) as port_manager:
        assert port_manager.input_names.startswith("Flügel")
        assert port_manager.sound.name.startswith("ピアノ")


def test_on_macos_our_virtual_ports_carry_our_name_and_are_not_taken_for_instruments(system):
    with closing(open_ports(make_settings(api="coremidi"))) as port_manager:
        names = [client.virtual_name for client in system.clients[2:]]
        assert names == ["Accompanist in", "Accompanist out"]
        assert (
            port_manager.system.ports("in")
            == port_manager.system.ports("out")
            == news(port_manager)
            == []
        )


@pytest.mark.parametrize("side", ["input", "output"])
def test_a_virtual_port_on_windows_asks_for_a_loopback_driver_and_lists_the_ports(system, side):
    system.plug_in("Digital Piano")
    with pytest.raises(AccompanistError, match=r"loopback driver.*Digital Piano 0"):
        open_ports(make_settings(api="windows", **{side: "virtual"}))


def test_when_alsa_makes_no_client_one_line_gives_the_remedies(system):
    def refuse(*_):
        raise OSError("error creating ALSA sequencer client object")

    system.MidiIn = refuse
    with pytest.raises(AccompanistError, match=r"modprobe snd-seq.*audio group") as caught:
        open_ports(make_settings(api="alsa"))
    assert "\n" not in str(caught.value)


STORED = {
    "format": "accompanist outputs",
    "version": 1,
    "keyboards": {"P-45": {"output": "FLUID Synth:Synth input port", "thru": True}},
}
PIANO = "P-45:P-45 MIDI 1 24:0"
FLUID = "FLUID Synth (7):Synth input port (7:0) 128:0"


def test_a_choice_is_stored_for_its_keyboard_without_the_numbers_that_change(system):
    system.devices = {"in": [PIANO], "out": [PIANO, FLUID]}
    with closing(open_ports(make_settings(api="alsa", output="fluid"))) as port_manager:
        port_manager.remember_output("fluid", thru=True)
    assert json.loads(choices_path().read_text()) == STORED


@pytest.mark.parametrize(
    ("text", "keyboard", "outputs", "output"),
    [
        (json.dumps(STORED), PIANO.replace("24", "32"), [FLUID.replace("7", "99")], "FLUID"),
        (json.dumps(STORED), PIANO, [], "P-45"),
        (json.dumps(STORED), "Digital Piano:Digital Piano MIDI 1 24:0", [FLUID], "Digital Piano"),
        (json.dumps(STORED)[:-9], PIANO, [FLUID], "P-45"),
        (json.dumps(STORED | {"keyboards": {"P-45": 3}}), PIANO, [FLUID], "P-45"),
    ],
)
def test_a_stored_choice_holds_if_it_is_readable_and_its_devices_are_there(
    system, text, keyboard, outputs, output
):
    choices_path().parent.mkdir(parents=True)
    choices_path().write_text(text)
    system.devices = {"in": [keyboard], "out": [keyboard, *outputs]}
    with closing(open_ports(make_settings(api="alsa"))) as port_manager:
        assert port_manager.sound.name.startswith(output)
        assert port_manager.output.wants_thru == (output == "FLUID")


def test_closing_a_windows_console_is_a_sigterm_and_ctrl_c_is_left_to_python(monkeypatch):
    monkeypatch.setattr(windows, "_GRACE_SECONDS", 0.01)
    received = []
    before = signal.signal(signal.SIGTERM, lambda number, _: received.append(number))
    try:
        assert [windows.on_console_event(event) for event in (0, 1, 2)] == [False, False, True]
    finally:
        signal.signal(signal.SIGTERM, before)
    assert received == [signal.SIGTERM]


@pytest.mark.parametrize(("refusals", "name"), [(2, "take.mid"), (1000, "take-2.mid")])
def test_a_take_that_another_program_has_open_is_saved_all_the_same(
    tmp_path, monkeypatch, refusals, name
):
    recorder = Recorder(tmp_path / "take.mid", 0, print)
    recorder.heard(Message("note_on", note=60), 0)
    recorder.close()
    recorder.heard(Message("note_on", note=62), 1)
    replace = Path.replace
    left = iter(range(refusals))

    def as_on_windows(draft, target):
        if target.name == "take.mid" and next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(files, "_REPLACE_WAITS_SECONDS", (0, 0, 0))
    assert recorder.close_under_any_name()
    assert recorder.path.name == name
    assert len(read_take(tmp_path / name).key_presses()) == 2


def test_on_macos_fluidsynth_is_sought_where_homebrew_puts_it(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setitem(sys.modules, "fluidsynth", None)
    with pytest.raises(AccompanistError, match="brew install"):
        load_fluidsynth()
    assert os.environ == {"HOMEBREW_PREFIX": "/opt/homebrew"}
