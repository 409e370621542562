"""Drives an Engine from a recording, a frame at a time, on a virtual clock."""

import math
from collections.abc import Callable
from pathlib import Path

from accompanist.accompany.microphone_source import MicrophoneSource
from accompanist.accompany.replay import HeardNote, ReplayedTake, run_until
from accompanist.audio.spectrum import FRAME_SECONDS, HOP_SAMPLES, playing_level
from accompanist.listen.front_end import FrontEnd
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.sound.leak import Leak, leak_level
from accompanist.support.arrays import Floats


def replay_sound(
    source: MicrophoneSource, samples: Floats, leak: Leak | None = None
) -> ReplayedTake:
    """The source gets each frame when its last sample is over, never earlier."""
    engine = source.engine
    front_end = FrontEnd()
    trace: list[HeardNote] = []
    sent: list[TimedMessage] = []
    heard: list[TimedMessage] = []

    taken_keys = []
    pitched_frames = 0
    placed_frames = 0

    now = 0.0
    engine.begin(now)
    for index in range(len(samples) // HOP_SAMPLES):
        end = (index + 1) * FRAME_SECONDS
        played = run_until(engine, now, end)
        now = end
        sent += played
        for _, message in played:
            front_end.see(message)
        block = samples[index * HOP_SAMPLES : (index + 1) * HOP_SAMPLES]
        if leak:
            block = block + leak.next_frame(played)
        [frame] = front_end.hear(block)
        move, _, notes, taken_key = source.hear(frame, now)
        if taken_key is not None:
            taken_keys.append(taken_key)
        heard += notes
        if not math.isnan(frame.pitch):
            pitched_frames += 1
            placed_frames += source.follower.is_in_score
        if move:
            pitch = source.follower.events[move.event].notes[-1].pitch
            trace.append(HeardNote(max(move.onset_seconds, 0.0), pitch, move, now))
    heard += source.last_notes(now)
    sent += run_until(engine, now, math.inf)
    parts = (Performance(tuple(sent)), Performance(tuple(heard)))
    return ReplayedTake(
        tuple(trace), *parts, placed_frames / max(pitched_frames, 1), tuple(taken_keys)
    )


def replay_with_leak(
    make_source: Callable[[], MicrophoneSource],
    samples: Floats,
    decibels: float,
    soundfont: Path | None = None,
    latency_seconds: float = 0.0,
) -> ReplayedTake:
    """The accompaniment sounds into the recording as it runs, `decibels` above the soloist.

    A first run in silence finds how loud the accompaniment is. Only the simulated room knows that.
    """
    in_silence = replay_sound(make_source(), samples)
    if not in_silence.accompaniment.key_presses():
        return in_silence
    own_level = leak_level(in_silence.accompaniment, soundfont)
    gain = 10 ** (decibels / 20) * playing_level(samples) / own_level
    with Leak(soundfont, gain, latency_seconds) as leak:
        return replay_sound(make_source(), samples, leak)
