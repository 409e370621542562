"""Reads a sound file as mono samples at one rate, a block at a time."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr

from accompanist.audio.mono_stream import CausalResampler, Downmix
from accompanist.audio.spectrum import SAMPLES_PER_SECOND
from accompanist.support.arrays import Floats
from accompanist.support.errors import AccompanistError
from accompanist.support.files import opened
from accompanist.support.limits import RECORDING_HOURS
from accompanist.support.native import quiet_stderr

_UNKNOWN_FRAMES = 2**62  # libsndfile reports more than this if the header gives no length
_BLOCK_SAMPLES = 1 << 16
_CAUSAL_BLOCK_SAMPLES = 512
_SAMPLE_BYTES = 4
_LOUDEST = 1e6  # a floating-point file may be scaled like a 16-bit one, but no square may overflow
_DAMAGED = "part of the sound is damaged; what could be read is used"
# This filter keeps a video's time axis, even if its sound starts late or has gaps.
_FFMPEG_KEEP_TIME = "aresample=async=1:first_pts=0"


class _SequentialSoundFile(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        # Otherwise soundfile seeks after each block, which makes an MP3 click.
        return False


def read_recording(path: Path, warnings: list[str], *, is_causal: bool = False) -> Floats:
    """The contents tell the format, not the suffix. What libsndfile cannot read goes to ffmpeg.

    A damaged file is read as far as it goes, and a line is added to `warnings`. With `is_causal`,
    it is converted as a microphone's sound is, so that no sample depends on a later one.
    """
    with opened(path) as file, quiet_stderr():
        try:
            convert = _converted_causally if is_causal else _converted
            with _SequentialSoundFile(file) as sound:
                samples = _joined(convert(_libsndfile_blocks(sound, warnings), sound.samplerate))
        except soundfile.SoundFileError:
            samples = _joined(_ffmpeg_blocks(path, warnings))
    if not samples.any():
        raise AccompanistError("the recording is silent; check the input that it was recorded from")
    return samples


def _joined(blocks: Iterator[Floats]) -> Floats:
    data = bytearray()
    for block in blocks:
        data += _finite(block).tobytes()
        _check_length(len(data) / _SAMPLE_BYTES / SAMPLES_PER_SECOND)
    return np.frombuffer(data, np.float32)


def _check_length(seconds: float) -> None:
    RECORDING_HOURS.check(seconds / 3600, "the recording")


def _finite(block: Floats) -> Floats:
    """With 0 in place of NaN and absurd values."""
    return np.where(np.abs(block) < _LOUDEST, block, np.float32(0))


def _libsndfile_blocks(sound: _SequentialSoundFile, warnings: list[str]) -> Iterator[Floats]:
    """As [sample, channel], at the file's own rate."""
    if sound.frames < _UNKNOWN_FRAMES:
        _check_length(sound.frames / sound.samplerate)
    has_sound = False
    try:
        while len(block := sound.read(_BLOCK_SAMPLES, "float32", always_2d=True)):
            yield _finite(block)
            has_sound = True
    except soundfile.SoundFileError:
        if not has_sound:
            raise
        warnings.append(_DAMAGED)


def _converted(blocks: Iterator[Floats], rate: int) -> Iterator[Floats]:
    downmix = Downmix()
    resampler = soxr.ResampleStream(rate, SAMPLES_PER_SECOND, 1)
    for block in blocks:
        yield resampler.resample_chunk(downmix(block))
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _converted_causally(blocks: Iterator[Floats], rate: int) -> Iterator[Floats]:
    downmix = Downmix()
    resampler = CausalResampler(rate)
    for block in blocks:
        for first in range(0, len(block), _CAUSAL_BLOCK_SAMPLES):
            yield resampler(downmix(block[first : first + _CAUSAL_BLOCK_SAMPLES]))


def _ffmpeg_blocks(path: Path, warnings: list[str]) -> Iterator[Floats]:
    command = _ffmpeg_input(path)
    _check_length(_stated_seconds(command))
    command += ["-v", "error", "-vn", "-af", _FFMPEG_KEEP_TIME]
    command += ["-ac", "1", "-ar", str(SAMPLES_PER_SECOND), "-f", "f32le", "-"]
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        assert process.stdout
        has_sound = False
        while data := process.stdout.read(_SAMPLE_BYTES * _BLOCK_SAMPLES):
            has_sound = True
            yield np.frombuffer(data, np.float32, len(data) // _SAMPLE_BYTES)
        if not has_sound:
            raise AccompanistError(
                "this is neither MIDI nor a file with sound in it; give a take or a recording"
            )
        if process.wait() or errors.tell():
            warnings.append(_DAMAGED)


def _ffmpeg_input(path: Path) -> list[str]:
    """The start of a command that opens the file, and lets no playlist in it reach a network."""
    ffmpeg = shutil.which("ffmpeg")
    if not ffmpeg:
        raise AccompanistError(
            "this is not MIDI, WAV, FLAC, Ogg or MP3; "
            "for M4A and video, install ffmpeg or convert it to WAV"
        )
    return [ffmpeg, "-nostdin", "-protocol_whitelist", "file", "-i", f"file:{path.absolute()}"]


def _stated_seconds(ffmpeg_input: list[str]) -> int:
    """The length in the file's header, to the minute. 0 if it gives none."""
    description = subprocess.run(ffmpeg_input, capture_output=True).stderr
    found = re.search(rb"^  Duration: (\d+):(\d+)", description, re.M)
    return 3600 * int(found[1]) + 60 * int(found[2]) if found else 0
