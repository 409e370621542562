"""Choosing ports, on lists that are typed as each system names them."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import pytest

from accompanist import AccompanistError
from accompanist.live.port_choice import rank_outputs, wanted_inputs
from accompanist.live.port_names import find_again, is_ours, parse_port

THROUGH = "Midi Through:Midi Through Port-0 14:0"
PIANO = "P-45:P-45 MIDI 1 24:0"
TWIN = "P-45:P-45 MIDI 1 28:0"
KEYSTATION = "Keystation 49 MK3:Keystation 49 MK3 MIDI 1 28:0"
SCARLETT = "Scarlett 4i4 USB:Scarlett 4i4 USB MIDI 1 20:0"
UNKNOWN = "USB MIDI Interface:USB MIDI Interface MIDI 1 32:0"
FLUID = "FLUID Synth (4711):Synth input port (4711:0) 128:0"
WAVETABLE = "Microsoft GS Wavetable Synth 0"
LAUNCHKEY = "Launchkey MK3 49 LKMK3"
LAUNCHKEY_KEYS = f"{LAUNCHKEY} MIDI Out"
LAUNCHKEY_DAW = f"{LAUNCHKEY} DAW Out"
WINDOWS_LAUNCHKEY = ["LKMK3 MIDI 0", "MIDIIN2 (LKMK3 MIDI) 1"]
DECOMPOSED = unicodedata.normalize("NFD", "Flügel")


def parsed(names, api):
    return [parse_port(name, api) for name in names]


def heard(names, wanted, api):
    return [port.name for port in wanted_inputs(parsed(names, api), wanted, api)]


def bridged(pattern, direction):
    devices = [
        ("Midi Through", 14, "Midi Through Port-0"),
        ("Digital Piano", 24, "Digital Piano MIDI 1"),
    ]
    return [
        pattern.format(device=device, number=number, port=port, way=direction)
        for device, number, port in devices
    ]


class Studio(NamedTuple):
    """Some ports, and the output to choose. Of the inputs, only `ignored` are not listened to."""

    api: str
    inputs: list
    outputs: list
    chosen: str
    ignored: Sequence = ()


MAC_LOOPBACKS = ["IAC Driver Bus 1", "Network Session 1"]
TRANSLATED_LOOPBACKS = ["IACドライバ バス1", "Netzwerk Session 1"]
STUDIOS = [
    Studio("alsa", [THROUGH, PIANO], [THROUGH, FLUID, PIANO], PIANO, [THROUGH]),
    Studio("alsa", [THROUGH, PIANO, TWIN], [THROUGH, PIANO, TWIN], PIANO, [THROUGH]),
    Studio("alsa", [THROUGH, KEYSTATION], [THROUGH, KEYSTATION, FLUID], FLUID, [THROUGH]),
    Studio("alsa", [THROUGH, KEYSTATION], [THROUGH, KEYSTATION], "speakers", [THROUGH]),
    Studio("alsa", [SCARLETT, KEYSTATION], [SCARLETT, KEYSTATION], "speakers"),
    Studio("alsa", [SCARLETT, PIANO], [SCARLETT, PIANO], PIANO),
    Studio("alsa", [KEYSTATION, PIANO], [KEYSTATION, PIANO], PIANO),
    Studio("alsa", [UNKNOWN], [THROUGH, UNKNOWN], UNKNOWN),
    Studio("alsa", [UNKNOWN], [UNKNOWN, FLUID], FLUID),
    Studio("alsa", [THROUGH], [THROUGH, "PipeWire-System:input 142:0"], "speakers", [THROUGH]),
    Studio("alsa", [], ["aseqdump:aseqdump 128:0", "Rosegarden:record in 129:0"], "speakers"),
    Studio("jack", ["keys:out"], ["module:in"], "module:in"),
    Studio(
        "jack",
        inputs=["Digital Piano:out"],
        outputs=["fluidsynth:midi_00", "Digital Piano-01:in"],
        chosen="Digital Piano-01:in",
    ),
    Studio(
        "jack",
        inputs=["system:midi_capture_2"],
        outputs=["system:midi_playback_1", "system:midi_playback_2"],
        chosen="system:midi_playback_2",
    ),
    Studio("coremidi", ["Launchpad X", "Grand"], ["Launchpad X", "Grand"], "Grand"),
    Studio("coremidi", ["Flügel MIDI Out"], ["Flügel MIDI In"], "Flügel MIDI In"),
    Studio(
        "coremidi",
        inputs=[*MAC_LOOPBACKS, "Digital Piano"],
        outputs=[*MAC_LOOPBACKS, "Digital Piano"],
        chosen="Digital Piano",
        ignored=MAC_LOOPBACKS,
    ),
    Studio(
        "coremidi",
        inputs=TRANSLATED_LOOPBACKS,
        outputs=TRANSLATED_LOOPBACKS[:1],
        chosen="speakers",
        ignored=TRANSLATED_LOOPBACKS,
    ),
    Studio(
        "coremidi",
        inputs=[LAUNCHKEY_KEYS, LAUNCHKEY_DAW],
        outputs=[f"{LAUNCHKEY} MIDI In", f"{LAUNCHKEY} DAW In"],
        chosen="speakers",
        ignored=[LAUNCHKEY_DAW],
    ),
    Studio(
        "coremidi",
        inputs=["Keystation 49", "GarageBand Virtual Out"],
        outputs=["Keystation 49", "GarageBand Virtual In"],
        chosen="GarageBand Virtual In",
        ignored=["GarageBand Virtual Out"],
    ),
    Studio(
        "coremidi",
        inputs=["Nord Stage 3 MIDI Output"],
        outputs=["Nord Stage 3 MIDI Input"],
        chosen="Nord Stage 3 MIDI Input",
    ),
    Studio("windows", ["Digital Piano 0"], [WAVETABLE, "Digital Piano 1"], "Digital Piano 1"),
    Studio("windows", ["2- UM-ONE 0"], [WAVETABLE, "2- UM-ONE 1"], "2- UM-ONE 1"),
    Studio("windows", ["Keys 0"], [WAVETABLE], "speakers"),
    Studio(
        "windows",
        inputs=WINDOWS_LAUNCHKEY,
        outputs=[WAVETABLE, "LKMK3 MIDI 1", "MIDIOUT2 (LKMK3 MIDI) 2"],
        chosen="speakers",
    ),
    Studio(
        "windows",
        inputs=["loopMIDI Port 0", "Oxygen 49 1"],
        outputs=[WAVETABLE, "loopMIDI Port 1", "VirtualMIDISynth #1 2"],
        chosen="VirtualMIDISynth #1 2",
        ignored=["loopMIDI Port 0"],
    ),
]


@pytest.mark.parametrize(Studio._fields, STUDIOS)
def test_with_no_flags(api, inputs, outputs, chosen, ignored):
    keyboards = [name for name in inputs if name not in ignored]
    assert heard(inputs, None, api) == keyboards
    ranked = rank_outputs(parsed(outputs, api), parsed(inputs, api), parsed(keyboards, api))
    assert ranked[0].port.name == chosen


@pytest.mark.parametrize(
    "pattern",
    [
        "a2j:{device} [{number}] ({way}): {port}",
        "a2j:{device} ({way}): {port}",
        "Midi-Bridge:{device}:({way}_0) {port}",
        "Midi-Bridge:{device}: {port} ({way})",
        "Midi-Bridge:{port} ({way})",
    ],
)
def test_devices_behind_a_bridge_are_told_apart(pattern):
    inputs, outputs = (parsed(bridged(pattern, way), "jack") for way in ("capture", "playback"))
    assert inputs[0].device != inputs[1].device == outputs[1].device
    keyboards = wanted_inputs(inputs, None, "jack")
    assert keyboards == inputs[1:]
    best = rank_outputs(outputs, inputs, keyboards)[0]
    assert best.port == outputs[1]
    assert best.reason == "that is your keyboard's own sound"


@pytest.mark.parametrize(
    ("api", "name"),
    [("alsa", THROUGH), ("coremidi", "IAC Driver Bus 1"), ("windows", "loopMIDI Port 0")],
)
def test_a_loopback_that_is_the_input_is_not_the_output(api, name):
    ports = parsed([name], api)
    assert [output.port.name for output in rank_outputs(ports, ports, ports)] == ["speakers"]


def test_windows_own_synthesiser_serves_when_there_are_no_speakers():
    ranked = rank_outputs(parsed([WAVETABLE], "windows"), [], [])
    assert [output.port.name for output in ranked] == ["speakers", WAVETABLE]


@pytest.mark.parametrize(
    ("api", "names", "wanted", "chosen"),
    [
        ("alsa", [PIANO], "virtual", ["virtual"]),
        ("alsa", [THROUGH, PIANO], "through", [THROUGH]),
        ("alsa", [THROUGH, PIANO], TWIN, [PIANO]),
        ("alsa", [PIANO, TWIN], "28:0", [TWIN]),
        ("alsa", [FLUID], FLUID.replace("4711", "52"), [FLUID]),
        ("coremidi", ["Piano", "Piano 2"], "piano", ["Piano"]),
        ("coremidi", [DECOMPOSED], "FLÜGEL", [DECOMPOSED]),
        ("coremidi", [LAUNCHKEY_KEYS, LAUNCHKEY_DAW], "launchkey", [LAUNCHKEY_KEYS]),
        ("coremidi", [LAUNCHKEY_KEYS, LAUNCHKEY_DAW], "daw", [LAUNCHKEY_DAW]),
        ("windows", WINDOWS_LAUNCHKEY, "lkmk3", WINDOWS_LAUNCHKEY),
        ("windows", ["Keys 0", "Digital Piano 1"], "Digital Piano 0", ["Digital Piano 1"]),
    ],
)
def test_an_input_by_name(api, names, wanted, chosen):
    assert heard(names, wanted, api) == chosen


@pytest.mark.parametrize(("names", "wanted"), [([PIANO, TWIN], "p-45"), ([PIANO], "korg")])
def test_no_match_or_several_devices_lists_the_candidates(names, wanted):
    with pytest.raises(AccompanistError, match="--in") as caught:
        heard(names, wanted, "alsa")
    assert all(name in str(caught.value) for name in names)


@pytest.mark.parametrize(
    ("api", "name"),
    [
        ("alsa", "Accompanist:in 129:0"),
        ("jack", "Accompanist-01:in"),
        ("jack", "Midi-Bridge:Accompanist:(capture_0) out"),
        ("jack", "a2j:Accompanist [129] (playback): in"),
        ("coremidi", "Accompanist in"),
    ],
)
def test_our_own_ports_are_known(api, name):
    assert is_ours(parse_port(name, api))


@pytest.mark.parametrize(
    ("api", "lost", "others", "names", "found"),
    [
        ("alsa", PIANO, [THROUGH], [THROUGH, TWIN], TWIN),
        ("alsa", PIANO, [TWIN], [TWIN], None),
        ("alsa", PIANO, [TWIN], [TWIN, "P-45:P-45 MIDI 1 32:0"], "P-45:P-45 MIDI 1 32:0"),
        ("alsa", PIANO, [], ["P-45:P-45 MIDI 2 28:1", FLUID], None),
        ("alsa", FLUID, [], [FLUID.replace("4711", "90210")], FLUID.replace("4711", "90210")),
        (
            "alsa",
            "Client-128:synth 128:0",
            [],
            ["Client-130:synth 130:0"],
            "Client-130:synth 130:0",
        ),
        ("coremidi", "Interface Port 1", [], ["Interface Port 2"], None),
        ("windows", "Digital Piano 0", [], ["Synth 0", "2- Digital Piano 1"], "2- Digital Piano 1"),
        ("windows", "Digital Piano 0", ["2- Digital Piano 1"], ["2- Digital Piano 0"], None),
        (
            "jack",
            "a2j:P-45 [24] (capture): 1",
            [],
            ["a2j:P-45 [28] (capture): 1"],
            "a2j:P-45 [28] (capture): 1",
        ),
    ],
)
def test_a_port_is_found_again_under_new_numbers_but_not_its_twin(api, lost, others, names, found):
    port = find_again(parsed(names, api), parse_port(lost, api), parsed([lost, *others], api), api)
    assert (port and port.name) == found
