import numpy as np
import pytest
from mido import Message

from accompanist.midi.performance import TimedMessage
from accompanist.sound.wav import LONGEST_MINUTES, write_wav
from accompanist.support.errors import AccompanistError
from tests.sound.listening import (
    RATE,
    decibels,
    heard_key,
    onset_seconds,
    part,
    performance,
    press,
    read_wav,
    release,
)


@pytest.fixture
def written(tmp_path):
    def written(*messages, soundfont=None):
        write_wav(tmp_path / "out.wav", performance(*messages), soundfont=soundfont)
        return read_wav(tmp_path / "out.wav")

    return written


@pytest.mark.parametrize("seconds", [0, 0.0003, 0.7771, 20.0009])
def test_a_note_sounds_at_its_time_and_pitch_and_rings_out(written, soundfont_choice, seconds):
    # This sample of the SoundFont starts at once. Some have milliseconds of silence first.
    sound = written(press(seconds, 84), release(seconds + 0.3, 84), soundfont=soundfont_choice)
    assert onset_seconds(sound) == pytest.approx(
        seconds, abs=0.0015 if soundfont_choice else 0.0003
    )
    assert heard_key(part(sound, seconds, seconds + 0.3)) == pytest.approx(84, abs=0.15)
    assert decibels(part(sound, seconds + 0.3, seconds + 0.35)) > -50
    assert np.abs(sound[-1000:]).max() < 2e-4
    assert len(sound) < (seconds + 4) * RATE


def test_the_loudest_chord_stays_under_full_scale(written, soundfont_choice):
    sound = written(*(press(0, key, 127) for key in range(21, 109)), soundfont=soundfont_choice)
    assert 0.8 < np.abs(sound).max() < 0.9


def test_an_organ_key_that_is_never_released_fades_out(written, soundfont):
    organ = TimedMessage(0, Message("program_change", program=19))
    sound = written(organ, press(0, 60), soundfont=soundfont)
    assert decibels(part(sound, 5, 5.5)) > -40
    assert np.abs(sound[-10:]).max() < 1e-3


def test_no_messages_give_a_short_silence(written):
    sound = written()
    assert 0 < len(sound) < RATE
    assert not sound.any()


def test_too_long_a_performance_is_refused(written, tmp_path):
    with pytest.raises(AccompanistError, match=rf"out\.wav: .*limit of {LONGEST_MINUTES} minutes"):
        written(press(60 * LONGEST_MINUTES + 1, 60))
    assert not list(tmp_path.iterdir())


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(AccompanistError, match=r"out\.wav: cannot be written"):
        write_wav(tmp_path / "nowhere" / "out.wav", performance())
