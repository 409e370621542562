"""Simulated talk, which should start no accompaniment.

It needs piper-tts and huggingface_hub (the `fit` extra), and fetches the voices on first use.
"""

from functools import cache

import numpy as np
import soxr

from accompanist.audio.spectrum import SAMPLES_PER_SECOND

# Of rhasspy/piper-voices. All three were made from recordings in the public domain.
FITTING_VOICES = ("en_US-ljspeech-medium", "en_US-john-medium")
TESTING_VOICE = "en_GB-cori-high"
_SENTENCES = (
    "Is it on? All right, let me just find the page.",
    "Okay. One, two, three, and.",
    "No, wait, sorry. Can we go back to the beginning?",
    "I think that was too fast, and I ran out of breath near the end.",
    "Could somebody close the window, please? Thank you.",
    "Good evening, everyone. The next piece is a short song about the sea.",
    "Yes. Well, hmm, maybe a little lower this time.",
    "Where did I leave my pencil? Oh, here it is.",
    "Remember to stand tall, relax your shoulders, and look up from the music.",
    "Hello? I am practising now, so I will call you back in half an hour.",
    "Bar twelve, on the upbeat. Are you ready?",
    "Why does that note always go wrong? Once more, slowly.",
)


@cache
def utterances(name: str) -> list[np.ndarray]:
    """The samples of each sentence, in one voice."""
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice

    locale, speaker, quality = name.split("-")
    model = f"{locale[:2]}/{locale}/{speaker}/{quality}/{name}.onnx"
    files = [hf_hub_download("rhasspy/piper-voices", file) for file in (model, f"{model}.json")]
    voice = PiperVoice.load(*files)
    spoken = []
    for sentence in _SENTENCES:
        samples = np.concatenate([part.audio_float_array for part in voice.synthesize(sentence)])
        spoken.append(soxr.resample(samples, voice.config.sample_rate, SAMPLES_PER_SECOND))
    return spoken
