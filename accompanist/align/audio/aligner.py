"""The steps from a recording to its Alignment."""

import numpy as np

from accompanist.align.alignment import Alignment
from accompanist.align.audio.bands import chord_seconds
from accompanist.align.audio.belief import believed
from accompanist.align.audio.features import SpectralFeatures, make_features, probability
from accompanist.align.audio.onsets import note_seconds
from accompanist.align.audio.survey import settle_semitones, survey
from accompanist.align.layout import Layout
from accompanist.align.note_array import NoteArray
from accompanist.align.route import Route
from accompanist.audio.spectrum import FRAME_SECONDS, LOWEST_KEY
from accompanist.audio.tuning import METHODS, estimate_cents
from accompanist.settings.model import Settings
from accompanist.support.arrays import Floats

_USUAL_HERTZ = (380, 480)
_HEARD_ODDS = -2.0  # a peak this high, where the score expects one, is as likely the note as not


def align_recording(
    sheet: NoteArray, samples: Floats, settings: Settings, warnings: list[str]
) -> Alignment:
    tuning = settings.aligning.tuning
    if isinstance(tuning, str):
        cents = estimate_cents(samples, tuning) if tuning in METHODS else 0.0
        features = make_features(settings.aligning.features, samples, cents)
        semitones = settle_semitones(sheet, features) if tuning in METHODS else 0
    else:
        semitones = round(tuning / 100)
        cents = tuning - 100 * semitones
        features = make_features(settings.aligning.features, samples, cents)

    surveyed = survey(sheet, features, semitones)
    route = Route(sheet, surveyed.visits)
    seconds = chord_seconds(route, surveyed, features, semitones, settings.aligning.method)
    if isinstance(features, SpectralFeatures):
        frames = np.rint(np.nan_to_num(seconds) / FRAME_SECONDS).astype(np.int64)
        confidences = features.confidences(route.slots["pitch"] + semitones - LOWEST_KEY, frames)
    else:
        seconds, odds = note_seconds(route, seconds, features.struck_odds, semitones)
        confidences = probability(odds - _HEARD_ODDS)
    seconds, confidences, share, doubts = believed(route, seconds, confidences, surveyed.covered)
    if doubts and not isinstance(tuning, str) and _USUAL_HERTZ[0] <= tuning <= _USUAL_HERTZ[1]:
        doubts.append(f"the tuning is in cents; for hertz, write {tuning:g}Hz")
    layout = Layout(route, seconds, confidences)
    inside = np.flatnonzero(layout.inside)
    voices = [
        (slot, voice)
        for slot in inside[np.argsort(layout.seconds[inside], kind="stable")].tolist()
        for voice in range(len(sheet.unisons[route.press[slot]]))
    ]
    notes = (
        layout.note(slot, "match", voice)._replace(
            time=float(layout.seconds[slot]), confidence=float(confidences[slot])
        )
        for slot, voice in voices
    )
    return Alignment(
        score=sheet.score,
        kind="audio",
        notes=tuple(notes),
        bars=tuple(layout.bars),
        timed_score=layout.timed_score({voice: row for row, voice in enumerate(voices)}),
        matched_share=share,
        tuning_cents=cents + 100 * semitones if voices else None,
        warnings=(*warnings, *doubts),
    )
