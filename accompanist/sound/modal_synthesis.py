"""Modal synthesis: adds up the decaying sinusoids, or modes, of every sounding voice.

A mode is a phasor: a complex number that turns and shrinks by a fixed factor in each frame. That
factor's powers are tabled for one chunk of frames, so the inner loop has no dependence between
frames, and is vectorised. Each voice counts chunks from its own onset, so the size of the blocks
does not change the samples.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.sound.timbre import MOST_MODES, Timbre
from accompanist.support.kernels import Record, Records, kernel, kernel_part

CHUNK_FRAMES = 64
ATTACK_FRAMES = 64
_INAUDIBLE = 1e-5  # a third of a 16-bit step

# A voice sounds one note.
VOICE = np.dtype(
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


class ModeBank(NamedTuple):
    cosines: NDArray[np.float32]  # by timbre, mode and frame of the chunk, with the decay
    sines: NDArray[np.float32]
    strides: NDArray[np.complex128]  # by timbre and mode: the factor for a whole chunk
    voices: Records
    phasors: NDArray[np.complex128]  # by voice and mode
    chunks: NDArray[np.float32]  # by voice: the samples of its current chunk


def new_bank(timbres: Sequence[Timbre], slots: int) -> ModeBank:
    exponents = np.zeros((len(timbres), MOST_MODES), np.complex128)
    for row, timbre in zip(exponents, timbres, strict=True):
        poles = 2j * np.pi * timbre.hertz - 1 / timbre.decay_seconds
        row[: len(poles)] = poles / FRAMES_PER_SECOND
    powers = np.exp(exponents[:, :, None] * np.arange(CHUNK_FRAMES))
    return ModeBank(
        cosines=powers.real.astype(np.float32),
        sines=powers.imag.astype(np.float32),
        strides=np.exp(exponents * CHUNK_FRAMES),
        voices=np.zeros(slots, VOICE),
        phasors=np.zeros((slots, MOST_MODES), np.complex128),
        chunks=np.zeros((slots, CHUNK_FRAMES), np.float32),
    )


@kernel
def add_voices(bank: ModeBank, block: Stereo) -> None:
    for slot in range(len(bank.voices)):
        voice = bank.voices[slot]
        chunk = bank.chunks[slot]
        frame = 0
        while voice.sounding and frame < len(block):
            start = voice.age_frames % CHUNK_FRAMES
            if start == 0:
                _next_chunk(bank, voice, slot)
            count = min(CHUNK_FRAMES - start, len(block) - frame)
            # Local copies can stay in registers.
            gain = voice.gain
            damping = voice.damping
            left = voice.left
            right = voice.right
            for i in range(count):
                gain *= damping
                block[frame + i, 0] += chunk[start + i] * gain * left
                block[frame + i, 1] += chunk[start + i] * gain * right
            voice.gain = gain
            voice.age_frames += count
            frame += count


@kernel_part
def _next_chunk(bank: ModeBank, voice: Record, slot: int) -> None:
    """Compute a voice's next chunk. It stops sounding when all its modes are inaudible."""
    chunk = bank.chunks[slot]
    phasors = bank.phasors[slot]
    strides = bank.strides[voice.timbre]
    cosines = bank.cosines[voice.timbre]
    sines = bank.sines[voice.timbre]
    for i in range(CHUNK_FRAMES):
        chunk[i] = 0
    total_power = 0.0
    for mode in range(MOST_MODES):
        phasor = phasors[mode]
        power = (phasor.real**2 + phasor.imag**2) * voice.gain**2
        if power > _INAUDIBLE**2:
            total_power += power
            real = np.float32(phasor.real)
            imaginary = np.float32(phasor.imag)
            for i in range(CHUNK_FRAMES):
                chunk[i] += real * sines[mode, i] + imaginary * cosines[mode, i]
            phasors[mode] = phasor * strides[mode]
    # A raised-cosine attack keeps the onset from clicking.
    for i in range(min(ATTACK_FRAMES - voice.age_frames, CHUNK_FRAMES)):
        chunk[i] *= np.sin(np.pi / 2 * (voice.age_frames + i) / ATTACK_FRAMES) ** 2
    voice.loudness = np.sqrt(total_power)
    voice.sounding = total_power > 0
