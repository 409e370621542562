from contextlib import closing

import pytest

from accompanist import AccompanistError
from accompanist.live.port_names import VIRTUAL, choose_input, choose_output, find_again
from accompanist.live.ports import find_systems

THROUGH, PIANO, SYNTH = (
    "Midi Through:Midi Through Port-0 14:0",
    "P-45:P-45 MIDI 1 24:0",
    "FLUID Synth:Synth input 128:0",
)
TWIN = "P-45:P-45 MIDI 1 28:0"


@pytest.mark.parametrize(
    ("ports", "wanted", "chosen"),
    [
        ([THROUGH, PIANO], None, PIANO),
        ([PIANO, "P-45:P-45 MIDI 2 24:1"], None, PIANO),
        (["IAC Driver Bus 1", "Digital Piano"], None, "Digital Piano"),
        ([PIANO, "Accompanist out:out"], None, PIANO),
        ([THROUGH], None, VIRTUAL),
        ([PIANO], "virtual", VIRTUAL),
        ([THROUGH, PIANO], "through", THROUGH),
        ([THROUGH, PIANO], TWIN, PIANO),
        ([PIANO, TWIN], "28:0", TWIN),
        (["Piano", "Piano 2"], "piano", "Piano"),
    ],
)
def test_the_input(ports, wanted, chosen):
    assert choose_input(ports, wanted) == chosen


def test_the_output_is_the_keyboards_own_sound_or_the_one_synthesiser():
    assert choose_output([THROUGH, SYNTH, PIANO], None, PIANO) == PIANO
    assert choose_output([THROUGH, SYNTH], None, PIANO) == SYNTH
    assert choose_output([SYNTH, PIANO], "fluid", PIANO) == SYNTH
    assert (
        choose_output(["Microsoft GS Wavetable Synth 0", "Digital Piano 1"], None, "Digital Piano 0")
        == "Digital Piano 1"
    )


@pytest.mark.parametrize(("ports", "wanted"), [([PIANO, TWIN], None), ([PIANO, TWIN], "p-45"), ([PIANO], "korg")])
def test_no_match_or_several_lists_the_candidates(ports, wanted):
    with pytest.raises(AccompanistError, match="--in") as caught:
        choose_input(ports, wanted)
    assert all(port in str(caught.value) for port in ports)


@pytest.mark.parametrize(
    ("lost", "others", "ports", "found"),
    [
        (PIANO, [THROUGH], [THROUGH, TWIN], TWIN),
        (PIANO, [TWIN], [TWIN], None),
        (PIANO, [TWIN], [TWIN, "P-45:P-45 MIDI 1 32:0"], "P-45:P-45 MIDI 1 32:0"),
        (PIANO, [], ["P-45:P-45 MIDI 2 28:1", SYNTH], None),
        ("Digital Piano 0", [], ["Synth 0", "2- Digital Piano 1"], "2- Digital Piano 1"),
        (
            "a2j:P-45 [24] (capture): P-45 MIDI",
            [],
            ["a2j:P-45 [28] (capture): P-45 MIDI"],
            "a2j:P-45 [28] (capture): P-45 MIDI",
        ),
    ],
)
def test_a_port_is_found_again_under_new_numbers_but_its_twin_is_not_taken_for_it(lost, others, ports, found):
    assert find_again(ports, lost, others) == found


def test_without_virtual_ports_a_keyboard_is_needed():
    with pytest.raises(AccompanistError, match="no MIDI input; plug it in"):
        choose_input([], None, has_virtual=False)


@pytest.mark.parametrize("side", ["in", "out"])
def test_another_port_can_follow_a_virtual_one(piano, side):
    with closing(find_systems("jack")[0]) as system:
        keyboard = next(name for name in system.ports(side) if name.startswith("test"))
        for name in ("virtual", keyboard, "virtual"):
            system.open(side, name)
            system.close_port(side)
        assert keyboard in system.ports(side)
