"""Making sound, and measuring it from its samples."""

import wave
from contextlib import closing
from pathlib import Path

import numpy as np
from mido import Message

from accompanist.midi.performance import Performance, TimedMessage
from accompanist.sound.audio import FRAMES_PER_SECOND as RATE
from accompanist.sound.synthesizer import Synthesizer

SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")


def press(seconds, key, velocity=80, channel=0):
    return TimedMessage(seconds, Message("note_on", note=key, velocity=velocity, channel=channel))


def release(seconds, key, channel=0):
    return TimedMessage(seconds, Message("note_off", note=key, channel=channel))


def control(seconds, number, value, channel=0):
    return TimedMessage(
        seconds, Message("control_change", control=number, value=value, channel=channel)
    )


def performance(*messages):
    return Performance(tuple(sorted(messages, key=lambda timed: timed.seconds)))


def sound_of(messages, seconds, soundfont=None, block_frames=RATE):
    blocks = []
    frame = 0
    with closing(Synthesizer(soundfont)) as synthesizer:
        for when, message in (*performance(*messages).messages, control(seconds, 1, 0)):
            while frame < round(when * RATE):
                frames = min(round(when * RATE) - frame, block_frames)
                blocks.append(synthesizer.render(frames))
                frame += frames
            synthesizer.receive(message)
    return np.concatenate(blocks)


def read_wav(path):
    with wave.open(str(path)) as wav:
        assert wav.getparams()[:3] == (2, 2, RATE)
        return np.frombuffer(wav.readframes(wav.getnframes()), np.int16).reshape(-1, 2) / 32768


def part(sound, start_seconds, end_seconds):
    assert end_seconds * RATE <= len(sound) + 1
    return sound[round(start_seconds * RATE) : round(end_seconds * RATE)]


def decibels(sound):
    return 10 * np.log10(np.mean(np.square(sound, dtype=float)) + 1e-20)


def spectrum(sound):
    """Hertz, and the power at each."""
    size = 2 ** (len(sound).bit_length() + 1)
    power = np.abs(np.fft.rfft(sound.mean(axis=1) * np.hanning(len(sound)), size)) ** 2
    return np.fft.rfftfreq(size, 1 / RATE), power


def centroid_hertz(sound):
    hertz, power = spectrum(sound)
    return np.average(hertz, weights=power)


def heard_key(sound):
    """The lowest strong peak, as a MIDI key with a fraction."""
    hertz, power = spectrum(sound)
    is_peak = (power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])
    is_strong = power[1:-1] > power.max() / 100
    first = (is_peak & is_strong).argmax()
    below, top, above = np.log(power[first : first + 3])
    between_bins = (below - above) / (below - 2 * top + above) / 2
    return 69 + 12 * np.log2((first + 1 + between_bins) * hertz[1] / 440)


def onset_seconds(sound, threshold=1e-3):
    return np.flatnonzero(np.abs(sound).max(axis=1) > threshold)[0] / RATE
