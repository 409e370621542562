"""Short simulated recordings with their true piano rolls, on which the note detector is fitted."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from mido import Message

from accompanist.audio.detector import BANDS_PER_SEMITONE, MultiResolutionSpectrogram
from accompanist.audio.spectrum import FRAME_SECONDS, KEYS, LOWEST_KEY, SEMITONES, playing_level
from accompanist.midi.performance import (
    SUSTAIN_PEDAL,
    Performance,
    TimedMessage,
    is_key_press,
    is_key_release,
)
from accompanist.midi.takes import read_take
from accompanist.sound.synthesizer import Synthesizer
from scripts.data.corpus import DATA
from scripts.simulate.synthesis import SOUNDFONTS, claps, in_a_room, synthesise

# Pieces of which the benchmark has recordings
LEFT_OUT = ("vienna", "asap-beethoven-8-3", "asap-schumann-kreisleriana-4")
CLIP_FRAMES = 512
CLIP_SECONDS = CLIP_FRAMES * FRAME_SECONDS
BANDS = sum(BANDS_PER_SEMITONE.values())
SYNTHESIZER_SHARES = (0.3, 0.4, 0.12, 0.12, 0.06)  # of the SoundFonts, then the built-in piano
PIANO_SHARE = 0.85
# General MIDI programs
PIANOS = (0, 0, 0, 0, 0, 1, 1, 2, 3)
OTHERS = (4, 5, 6, 11, 19, 21, 24, 40, 42, 46, 48, 52, 56, 65, 68, 71, 73)
# Each octave has a channel, so that the octaves can be tuned as wide as a piano's.
CHANNELS = range(9)
BEND_PER_CENT = 40.96


def excerpt(take: Performance, is_piano: bool, rng: np.random.Generator) -> Performance:
    """A random stretch of the take, transposed, at another tempo and with another touch."""
    start = rng.uniform(-3, take.messages[-1].seconds - 4)
    speed = rng.uniform(0.8, 1.25)
    semitones = int(rng.integers(-5, 6))
    octave_stretch = rng.uniform(0, 1)
    touch = rng.uniform(0.7, 1.3)
    timed = [TimedMessage(0, message) for message in instrument(is_piano, octave_stretch, rng)]
    for seconds, message in take.messages:
        when = (seconds - start) / speed
        if not 0 <= when < CLIP_SECONDS:
            continue
        if message.is_cc(SUSTAIN_PEDAL) and is_piano:
            timed += [TimedMessage(when, message.copy(channel=channel)) for channel in CHANNELS]
        elif message.type in ("note_on", "note_off"):
            note = message.note + semitones
            velocity = min(127, int(np.ceil(message.velocity * touch)))
            if LOWEST_KEY <= note < LOWEST_KEY + KEYS:
                moved = message.copy(note=note, channel=note // 12 - 1, velocity=velocity)
                timed.append(TimedMessage(when, moved))
    return Performance(tuple(timed))


def instrument(
    is_piano: bool, octave_stretch: float, rng: np.random.Generator
) -> Iterator[Message]:
    """Each octave's sound and tuning. If it is no piano, high octaves may have a second sound."""
    main_program = int(rng.choice(PIANOS if is_piano else OTHERS))
    second_program = int(rng.choice(OTHERS))
    for channel in CHANNELS:
        cents = octave_stretch * 0.6 * (channel - 4.3) ** 3 + rng.normal(0, 3)
        is_second = channel >= 5 and not is_piano and rng.random() < 0.5
        program = second_program if is_second else main_program
        yield Message("program_change", channel=channel, program=program)
        yield Message("pitchwheel", channel=channel, pitch=round(cents * BEND_PER_CENT))


def true_roll(take: Performance, semitones: int) -> np.ndarray:
    """[frame, key, struck or held]. An onset is a triangle of a frame and a half to either side."""
    roll = np.zeros((CLIP_FRAMES, KEYS, 2), "f2")
    struck = roll[..., 0]
    held = roll[..., 1]
    for seconds, message in take.messages:
        if not hasattr(message, "note"):
            continue
        key = message.note + semitones - LOWEST_KEY
        if not 0 <= key < KEYS:
            continue
        frames_after = np.arange(CLIP_FRAMES) - seconds / FRAME_SECONDS
        if is_key_press(message):
            struck[:, key] = np.maximum(struck[:, key], np.minimum(1, 1.5 - np.abs(frames_after)))
            held[frames_after >= 0, key] = 1
        elif is_key_release(message):
            held[frames_after >= 2, key] = 0
    return roll


def simulate_clips(
    count: int, soundfonts: Sequence[Path] = SOUNDFONTS
) -> tuple[np.ndarray, np.ndarray]:
    """The detector's inputs as [clip, frame, semitone, band], and the true roll of each clip."""
    rng = np.random.default_rng(0)
    paths = sorted((DATA / "training").glob("piano/*/p01.mid"))
    takes = [read_take(path) for path in paths if not path.parent.name.startswith(LEFT_OUT)]
    synthesizers = [Synthesizer(path) for path in (*soundfonts, None)]
    inputs = np.zeros((count, CLIP_FRAMES, SEMITONES, BANDS), "f2")
    rolls = []
    for clip in range(count):
        whole_take = takes[rng.integers(len(takes))]
        take = excerpt(whole_take, rng.random() < PIANO_SHARE, rng)
        semitones = int(rng.integers(-3, 4))
        synthesizer = synthesizers[rng.choice(len(synthesizers), p=SYNTHESIZER_SHARES)]
        samples = synthesise(synthesizer, take, CLIP_SECONDS, semitones + rng.normal(0, 0.05))
        if rng.random() < 0.3:
            knocks = claps(len(samples), 10 ** rng.uniform(-0.5, 2.3), rng)
            samples = samples + knocks * playing_level(samples) * 10 ** rng.uniform(-1.5, 0)
        spectrogram = MultiResolutionSpectrogram(in_a_room(samples, rng), 0)
        inputs[clip] = np.minimum(spectrogram(range(CLIP_FRAMES)), 1e4)
        rolls.append(true_roll(take, semitones))
    return inputs, np.array(rolls)
