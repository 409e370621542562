"""Adds up the modes of every sounding note.

A mode is a complex number that turns and shrinks by a fixed factor in each frame. Its powers are tabled for one
stretch of frames, so the inner loop has no dependence between frames and is vectorized. Each note counts stretches
from its own onset, so the size of the blocks does not change the samples.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.sound.timbre import MOST_MODES, Timbre
from accompanist.support.kernels import Record, Records, kernel, kernel_part

STRETCH_FRAMES = 64
ATTACK_FRAMES = 64
_INAUDIBLE = 1e-5  # a third of a 16-bit step

NOTE = np.dtype(
    [
        ("sounding", np.bool_),
        ("timbre", np.int64),
        ("age_frames", np.int64),
        ("left", np.float64),
        ("right", np.float64),
        ("gain", np.float64),
        ("damping", np.float64),  # what each frame multiplies the gain by
        ("loudness", np.float64),
    ],
    align=True,
)


class Bank(NamedTuple):
    cosines: NDArray[np.float32]  # by timbre, mode and frame of the stretch, with the decay
    sines: NDArray[np.float32]
    strides: NDArray[np.complex128]  # by timbre and mode: the factor for a whole stretch
    notes: Records
    phasors: NDArray[np.complex128]  # by note and mode
    stretches: NDArray[np.float32]  # by note: the samples of its current stretch


def new_bank(timbres: Sequence[Timbre], slots: int) -> Bank:
    exponents = np.zeros((len(timbres), MOST_MODES), np.complex128)
    for row, timbre in zip(exponents, timbres, strict=True):
        row[: len(timbre.hertz)] = (
            2j * np.pi * timbre.hertz - 1 / timbre.decay_seconds
        ) / FRAMES_PER_SECOND
    powers = np.exp(exponents[:, :, None] * np.arange(STRETCH_FRAMES))
    return Bank(
        cosines=powers.real.astype(np.float32),
        sines=powers.imag.astype(np.float32),
        strides=np.exp(exponents * STRETCH_FRAMES),
        notes=np.zeros(slots, NOTE),
        phasors=np.zeros((slots, MOST_MODES), np.complex128),
        stretches=np.zeros((slots, STRETCH_FRAMES), np.float32),
    )


@kernel
def add_notes(bank: Bank, block: Stereo) -> None:
    for slot in range(len(bank.notes)):
        note = bank.notes[slot]
        stretch = bank.stretches[slot]
        frame = 0
        while note.sounding and frame < len(block):
            start = note.age_frames % STRETCH_FRAMES
            if start == 0:
                _next_stretch(bank, note, slot)
            count = min(STRETCH_FRAMES - start, len(block) - frame)
            gain = note.gain
            damping = note.damping
            left = note.left
            right = note.right
            for i in range(count):
                gain *= damping
                block[frame + i, 0] += stretch[start + i] * gain * left
                block[frame + i, 1] += stretch[start + i] * gain * right
            note.gain = gain
            note.age_frames += count
            frame += count


@kernel_part
def _next_stretch(bank: Bank, note: Record, slot: int) -> None:
    stretch = bank.stretches[slot]
    phasors = bank.phasors[slot]
    strides = bank.strides[note.timbre]
    cosines = bank.cosines[note.timbre]
    sines = bank.sines[note.timbre]
    for i in range(STRETCH_FRAMES):
        stretch[i] = 0
    total_power = 0.0
    for mode in range(MOST_MODES):
        phasor = phasors[mode]
        power = (phasor.real**2 + phasor.imag**2) * note.gain**2
        if power > _INAUDIBLE**2:
            total_power += power
            real = np.float32(phasor.real)
            imaginary = np.float32(phasor.imag)
            for i in range(STRETCH_FRAMES):
                stretch[i] += real * sines[mode, i] + imaginary * cosines[mode, i]
            phasors[mode] = phasor * strides[mode]
    for i in range(min(ATTACK_FRAMES - note.age_frames, STRETCH_FRAMES)):
        stretch[i] *= np.sin(np.pi / 2 * (note.age_frames + i) / ATTACK_FRAMES) ** 2
    note.loudness = np.sqrt(total_power)
    note.sounding = total_power > 0
