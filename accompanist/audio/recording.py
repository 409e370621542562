"""Sound files, as mono samples at one rate."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile
import soxr

from accompanist.audio.spectrum import SAMPLES_PER_SECOND
from accompanist.support.arrays import Floats
from accompanist.support.errors import AccompanistError
from accompanist.support.files import opened
from accompanist.support.limits import RECORDING_HOURS
from accompanist.support.native import quiet_stderr

_UNKNOWN_FRAMES = 2**62
_BLOCK_SAMPLES = 1 << 16
_LOUDEST = 1e6  # a floating-point file may be scaled like a 16-bit one, but no square may overflow
_MIRRORED = -0.8  # a correlation
_DAMAGED = "part of the sound is damaged; what could be read is used"


class _Stream(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        return False  # or soundfile seeks after each block, which makes an MP3 click


def read_recording(path: Path, warnings: list[str]) -> Floats:
    """By its contents, whatever its suffix. What libsndfile cannot read goes to ffmpeg."""
    with opened(path) as file, quiet_stderr():
        try:
            samples = _joined(_libsndfile_blocks(file, warnings))
        except soundfile.SoundFileError:
            samples = _joined(_ffmpeg_blocks(path, warnings))
    if not samples.any():
        raise AccompanistError("the recording is silent; check the input that it was recorded from")
    return samples


def _joined(blocks: Iterator[Floats]) -> Floats:
    data = bytearray()
    for block in blocks:
        data += _finite(block).tobytes()
        _check_length(len(data) / block.itemsize / SAMPLES_PER_SECOND)
    return np.frombuffer(data, np.float32)


def _check_length(seconds: float) -> None:
    RECORDING_HOURS.check(seconds / 3600, "the recording")


def _finite(block: Floats) -> Floats:
    return np.where(np.abs(block) < _LOUDEST, block, np.float32(0))


def _libsndfile_blocks(file: BinaryIO, warnings: list[str]) -> Iterator[Floats]:
    with _Stream(file) as sound:
        _check_length(sound.frames / sound.samplerate * (sound.frames < _UNKNOWN_FRAMES))
        resampler = soxr.ResampleStream(sound.samplerate, SAMPLES_PER_SECOND, 1)
        is_first = True
        covariance = np.zeros((sound.channels, sound.channels))
        try:
            while len(block := sound.read(_BLOCK_SAMPLES, "float32", always_2d=True)):
                covariance += (block := _finite(block)).T @ block
                yield resampler.resample_chunk(block @ _mix(covariance))
                is_first = False
        except soundfile.SoundFileError:
            if is_first:
                raise
            warnings.append(_DAMAGED)
        yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _mix(covariance: Floats) -> Floats:
    """Equal weights, but a channel that mirrors the loudest, as from a balanced cable, would cancel it."""
    power = np.diag(covariance)
    mirrors = covariance[np.argmax(power)] < _MIRRORED * np.sqrt(power * power.max())
    return (np.where(mirrors, -1, 1) / len(power)).astype(np.float32)


def _ffmpeg_blocks(path: Path, warnings: list[str]) -> Iterator[Floats]:
    if not (ffmpeg := shutil.which("ffmpeg")):
        raise AccompanistError(
            "this is not MIDI, WAV, FLAC, Ogg or MP3; for M4A and video, install ffmpeg or convert it to WAV"
        )
    opening = [ffmpeg, "-nostdin", "-protocol_whitelist", "file", "-i", f"file:{path.absolute()}"]
    if hours := re.search(
        rb"^  Duration: (\d+):(\d+)", subprocess.run(opening, capture_output=True).stderr, re.M
    ):
        _check_length(3600 * int(hours[1]) + 60 * int(hours[2]))
    command = [
        *opening, "-v", "error", "-vn",
        "-af", "aresample=async=1:first_pts=0",  # keeps a video's time axis, if its sound starts late or has gaps
        "-ac", "1", "-ar", str(SAMPLES_PER_SECOND), "-f", "f32le", "-",
    ]  # fmt: skip
    with (
        tempfile.TemporaryFile() as said,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=said) as process,
    ):
        has_sound = False
        while process.stdout and (data := process.stdout.read(4 * _BLOCK_SAMPLES)):
            has_sound = True
            yield np.frombuffer(data, np.float32, len(data) // 4)
        if not has_sound:
            raise AccompanistError(
                "this is neither MIDI nor a file with sound in it; give a take or a recording"
            )
        if process.wait() or said.tell():
            warnings.append(_DAMAGED)
