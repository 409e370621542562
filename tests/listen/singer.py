"""A simulated singer of a short song, and an accompanist that hears them."""

import numpy as np
import soundfile
import soxr

from accompanist.accompany.assembly import assemble_for_microphone
from accompanist.accompany.replay_sound import replay_sound
from accompanist.audio.spectrum import SAMPLES_PER_SECOND
from accompanist.settings.model import make_settings
from accompanist.sound.voice import RATE, sing
from tests.notation import musicxml
from tests.playing import pitch

BARS = ["C4 E4 G4 F4", "A4 D4 D4 B4", "C5 G#4 A4 E4", "F4 B3 D4 C4"]
TUNE = " ".join(BARS)
BASS = "C3 C3 E3 D3 | F3 F2 G2 G3 | A2 E3 F3 C3 | D3 G2 G2 C3"
SONG = musicxml("{tempo 120} " + " | ".join(BARS), BASS, title="Song")
BEAT_SECONDS = 0.5
START_SECONDS = 0.5


def onsets(names=TUNE, beat=BEAT_SECONDS):
    """A dash is a beat of silence."""
    return [START_SECONDS + beat * i for i, name in enumerate(names.split()) if name != "-"]


def sung(names=TUNE, *, semitones=0.0, beat=BEAT_SECONDS, cents=None, seed=0):
    """`cents` says how sharp some notes are, by their numbers from 0."""
    pitches = [pitch(name) for name in names.split() if name != "-"]
    rows = [
        (seconds, seconds + beat, key + (cents or {}).get(number, 0) / 100)
        for number, (seconds, key) in enumerate(zip(onsets(names, beat), pitches, strict=True))
    ]
    voice = sing(rows, seed, vibrato=0.3, tuning=semitones)
    return soxr.resample(voice, RATE, SAMPLES_PER_SECOND).astype(np.float32)


def write(path, samples, rate=SAMPLES_PER_SECOND, **options):
    soundfile.write(path, soxr.resample(samples, SAMPLES_PER_SECOND, rate), rate, **options)
    return path


def listener(score, **settings):
    return assemble_for_microphone(score, make_settings(**{"solo": "right"} | settings))


def accompanied(score, samples, **settings):
    return replay_sound(listener(score, **settings), samples)


def events(result):
    return [heard.position.event for heard in result.trace]


def struck(result):
    return [message.note for _, message in result.accompaniment.key_presses()]


def keys(names):
    return [pitch(name) for name in names.replace("|", " ").split()]
