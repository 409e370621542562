import contextlib

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from accompanist import AccompanistError
from accompanist.midi.takes import read_take, write_take
from tests.playing import chunk, evenly, smf, take

TWO_NOTES = "00903c40 60803c00 00903e40 60803e00"  # half a second apart
CLEAN = smf(TWO_NOTES)
SAVED_AS = {
    "running status and velocity 0": smf("00903c40 603c00 003e40 603e00"),
    "an impossible key": smf("00ff59022a07" + TWO_NOTES),
    "odd sysex": smf("00f003ff90f7" + TWO_NOTES),
    "a tempo of zero": smf("00ff5103000000" + TWO_NOTES),
    "a velocity above 127": smf("00903cc8 60803c00 00903e40"),
    "trailing bytes": CLEAN + b"\x00\x1a",
    "an unknown chunk": CLEAN[:14] + chunk(b"XFIH", b"abc") + CLEAN[14:],
    "cut short": CLEAN[:-6],
    "riff": b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + CLEAN,
    "smpte": smf("00ff51030f4240 00903c40 8374903e40", division=0xE728),
    "type 2": smf("00903c40 60803c00", "00903e40", file_type=2),
}


@pytest.fixture
def presses(tmp_path):
    def presses(data):
        (tmp_path / "take.mid").write_bytes(data)
        return [
            (round(seconds, 3), message.note)
            for seconds, message in read_take(tmp_path / "take.mid").key_presses()
        ]

    return presses


@pytest.mark.parametrize("data", SAVED_AS.values(), ids=SAVED_AS)
def test_however_it_was_saved_the_notes_are_the_same(presses, data):
    assert presses(data) == [(0, 60), (0.5, 62)]


def test_times_sum_over_the_tempos_of_all_tracks(presses):
    data = smf("00903c40 8220903e40", "60ff51030f4240", "8140ff510303d090")
    assert presses(data) == [(0, 60), (1.75, 62)]


def test_damage_is_told_once(tmp_path):
    (tmp_path / "take.mid").write_bytes(smf("00903cc8 00903ec8"))
    assert len(read_take(tmp_path / "take.mid").warnings) == 1


def test_another_kind_of_file_is_refused(presses):
    with pytest.raises(AccompanistError, match=r"take\.mid: this is not a MIDI file"):
        presses(b"RIFF....WAVEfmt ")


@given(
    st.dictionaries(st.integers(4, len(CLEAN) - 1), st.integers(0, 255), max_size=4),
    st.integers(4, len(CLEAN)),
)
def test_damage_raises_nothing_but_our_error(presses, load, changes, length):
    data = bytes(changes.get(i, byte) for i, byte in enumerate(CLEAN[:length]))
    with contextlib.suppress(AccompanistError):
        assert len(presses(data)) == len(load(data).notes)


def test_mido_reads_what_we_write(tmp_path):
    played = take(evenly("C4 E4+G4 C5", gap=0.3217))
    write_take(tmp_path / "out.mid", {"Solo": played})
    now = 0
    times = []
    for message in mido.MidiFile(tmp_path / "out.mid"):
        now += message.time
        if not message.is_meta:
            times.append(now)
    assert times == pytest.approx([seconds for seconds, _ in played.messages], abs=0.0003)


def test_a_file_that_is_cut_anywhere_in_its_notes_says_so(tmp_path):
    whole = smf(TWO_NOTES, TWO_NOTES)
    for length in range(22, len(whole)):
        (tmp_path / "take.mid").write_bytes(whole[:length])
        assert "cut short" in read_take(tmp_path / "take.mid").warnings[0], length
