"""A Performance as a WAV file."""

import io
import wave
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path

import numpy as np
from mido import Message

from accompanist.midi.performance import Performance
from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.sound.synthesizer import Synthesizer
from accompanist.support.arrays import Floats
from accompanist.support.errors import AccompanistError
from accompanist.support.files import write_atomically

LONGEST_MINUTES = 60  # about 700 MB, which are held in memory
_LONGEST_RING_SECONDS = 6
_BLOCK_FRAMES = FRAMES_PER_SECOND // 2
_FULL_SCALE = 32767
_SILENT = 1e-4
_SOLOIST_LEVEL = 0.1
_SOLOIST_PEAK = 0.6


def write_wav(
    path: Path,
    performance: Performance,
    *,
    soundfont: Path | None = None,
    beside: Floats | None = None,
) -> None:
    """Write 16-bit stereo, in which second 0 is the performance's second 0.

    `beside` is a soloist's recording, at the rate of `accompanist.audio`, to be mixed in.
    """
    if performance.messages and performance.messages[-1].seconds > 60 * LONGEST_MINUTES:
        raise AccompanistError(
            f"{path}: the music is over the limit of {LONGEST_MINUTES} minutes for a WAV file; "
            "write a .mid file"
        )
    contents = io.BytesIO()
    with _open_wav(contents, channels=2) as wav:
        for block in sound_blocks(performance, soundfont, beside):
            wav.writeframesraw(_pcm(block * _FULL_SCALE))
    write_atomically(path, contents.getvalue())


def sound_blocks(
    performance: Performance, soundfont: Path | None, beside: Floats | None = None
) -> Iterator[Stereo]:
    """From the performance's second 0 until all has died away."""
    soloist = np.zeros((0, 2), np.float32) if beside is None else _as_stereo(beside)
    with closing(Synthesizer(soundfont)) as synthesizer:
        frames_to_skip = synthesizer.delay_frames
        for whole in chain(_play(synthesizer, performance), _ring_out(synthesizer)):
            block = whole[frames_to_skip:]
            frames_to_skip = max(0, frames_to_skip - len(whole))
            mixed_in, soloist = np.split(soloist, [len(block)])
            block[: len(mixed_in)] += mixed_in
            yield np.clip(block, -1, 1)
    yield soloist


def _as_stereo(recording: Floats) -> Stereo:
    """At a level a little above the accompaniment's, whatever the microphone's gain was."""
    import soxr

    from accompanist.audio.spectrum import SAMPLES_PER_SECOND, playing_level

    gain = min(_SOLOIST_LEVEL / playing_level(recording), _SOLOIST_PEAK / abs(recording).max())
    mono = soxr.resample(gain * recording, SAMPLES_PER_SECOND, FRAMES_PER_SECOND)
    return np.broadcast_to(mono.astype(np.float32)[:, None], (len(mono), 2))


def samples_wav(presses: Sequence[Message], seconds_each: int) -> bytes:
    """Samples of the built-in piano, one for each key press, end to end in a mono WAV file."""
    contents = io.BytesIO()
    frames = seconds_each * FRAMES_PER_SECOND
    # The last quarter of each sample fades out.
    envelope = np.minimum(np.linspace(4, 0, frames), 1) * _FULL_SCALE
    with _open_wav(contents, channels=1) as wav:
        for press in presses:
            with closing(Synthesizer()) as synthesizer:
                synthesizer.receive(press)
                stereo = synthesizer.render(synthesizer.delay_frames + frames)[-frames:]
            wav.writeframesraw(_pcm(stereo.mean(axis=1) * envelope))
    return contents.getvalue()


@contextmanager
def _open_wav(contents: io.BytesIO, channels: int) -> Iterator[wave.Wave_write]:
    with wave.open(contents, "wb") as wav:
        wav.setnchannels(channels)
        wav.setsampwidth(2)
        wav.setframerate(FRAMES_PER_SECOND)
        yield wav


def _pcm(samples: Floats) -> bytes:
    return np.rint(samples).astype(np.int16).tobytes()


def _play(synthesizer: Synthesizer, performance: Performance) -> Iterator[Stereo]:
    """The blocks up to the last message."""
    frame = 0
    for seconds, message in performance.messages:
        message_frame = round(seconds * FRAMES_PER_SECOND)
        while frame < message_frame:
            frames = min(message_frame - frame, _BLOCK_FRAMES)
            yield synthesizer.render(frames)
            frame += frames
        synthesizer.receive(message)


def _ring_out(synthesizer: Synthesizer) -> Iterator[Stereo]:
    """The blocks after the last message, until the sound has died away."""
    most_blocks = _LONGEST_RING_SECONDS * FRAMES_PER_SECOND // _BLOCK_FRAMES
    for _ in range(most_blocks - 1):
        block = synthesizer.render(_BLOCK_FRAMES)
        yield block
        if np.abs(block).max() < _SILENT:
            return
    # A key that is never released may sound for ever.
    fade = np.linspace(1, 0, _BLOCK_FRAMES, dtype=np.float32)
    yield synthesizer.render(_BLOCK_FRAMES) * fade[:, None]
