"""A Performance as a WAV file."""

import io
import wave
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
from mido import Message

from accompanist.midi.performance import Performance
from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.sound.synthesizer import Synthesizer
from accompanist.support.errors import AccompanistError
from accompanist.support.files import write_atomically

LONGEST_MINUTES = 60  # about 700 MB, which are held in memory
_LONGEST_RING_SECONDS = 6
_BLOCK_FRAMES = FRAMES_PER_SECOND // 2
_FULL_SCALE = 32767
_SILENT = 1e-4


def write_wav(path: Path, performance: Performance, *, soundfont: Path | None = None) -> None:
    """16-bit stereo, in which second 0 is the performance's second 0."""
    if performance.messages and performance.messages[-1].seconds > 60 * LONGEST_MINUTES:
        raise AccompanistError(
            f"{path}: the music is over the limit of {LONGEST_MINUTES} minutes for a WAV file; write a .mid file"
        )
    contents = io.BytesIO()
    with closing(Synthesizer(soundfont)) as synthesizer, wave.open(contents, "wb") as wav:
        wav.setparams((2, 2, FRAMES_PER_SECOND, 0, "NONE", ""))
        early_frames = synthesizer.delay_frames
        for block in _blocks(synthesizer, performance):
            wav.writeframesraw(
                np.rint(block[early_frames:] * _FULL_SCALE).astype(np.int16).tobytes()
            )
            early_frames = max(0, early_frames - len(block))
    write_atomically(path, contents.getvalue())


def samples_wav(strokes: Sequence[Message], seconds_each: int) -> bytes:
    """The built-in piano's answer to each message by itself, end to end, in mono."""
    contents = io.BytesIO()
    frames = seconds_each * FRAMES_PER_SECOND
    fading = np.minimum(np.linspace(4, 0, frames), 1) * _FULL_SCALE
    with wave.open(contents, "wb") as wav:
        wav.setparams((1, 2, FRAMES_PER_SECOND, 0, "NONE", ""))
        for stroke in strokes:
            with closing(Synthesizer()) as synthesizer:
                synthesizer.receive(stroke)
                sound = synthesizer.render(synthesizer.delay_frames + frames)[-frames:].mean(axis=1)
            wav.writeframesraw(np.rint(sound * fading).astype(np.int16).tobytes())
    return contents.getvalue()


def _blocks(synthesizer: Synthesizer, performance: Performance) -> Iterator[Stereo]:
    frame = 0
    for seconds, message in performance.messages:
        while (frames := min(round(seconds * FRAMES_PER_SECOND) - frame, _BLOCK_FRAMES)) > 0:
            yield synthesizer.render(frames)
            frame += frames
        synthesizer.receive(message)
    for _ in range(_LONGEST_RING_SECONDS * FRAMES_PER_SECOND // _BLOCK_FRAMES - 1):
        yield (block := synthesizer.render(_BLOCK_FRAMES))
        if np.abs(block).max() < _SILENT:
            return
    # A key that is never released may sound for ever.
    yield (
        synthesizer.render(_BLOCK_FRAMES)
        * np.linspace(1, 0, _BLOCK_FRAMES, dtype=np.float32)[:, None]
    )
