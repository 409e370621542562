"""The steps from a recording to its Alignment."""

import numpy as np

from accompanist.align.alignment import Alignment
from accompanist.align.arrays import Floats
from accompanist.align.audio.bands import chord_seconds
from accompanist.align.audio.features import OnsetFeatures, make_features, probability
from accompanist.align.audio.onsets import note_seconds
from accompanist.align.audio.survey import settle_semitones, survey
from accompanist.align.audio.tuning import METHODS, estimate_cents
from accompanist.align.doubts import ANOTHER_PIECE, FEWEST_NOTES, trust
from accompanist.align.layout import Layout
from accompanist.align.route import Route
from accompanist.align.sheet import Sheet
from accompanist.config import Settings

_HEARD_ODDS = -2.0  # a peak this high, where the score expects one, is as likely the note as not
_FITTING_NATS = 0.8  # a frame; the same for a chord, by the paper's features
_LEAST_SHARE = 0.55
_LEAST_PASSAGE_NOTES = 8  # a shorter one beside others is a ringing chord, or chance


def align_recording(sheet: Sheet, samples: Floats, settings: Settings, warnings: list[str]) -> Alignment:
    tuning = settings.tuning
    if isinstance(tuning, str):
        cents = estimate_cents(samples, tuning) if tuning in METHODS else 0.0
        features = make_features(settings.features, samples, cents)
        semitones = settle_semitones(sheet, features) if tuning in METHODS else 0
    else:
        semitones = round(tuning / 100)
        cents = tuning - 100 * semitones
        features = make_features(settings.features, samples, cents)

    surveyed = survey(sheet, features, semitones)
    route = Route(sheet, surveyed.visits)
    seconds, fits = chord_seconds(route, surveyed, features, semitones, settings.method)
    confidences = probability(3 * (fits - _FITTING_NATS))
    if isinstance(features, OnsetFeatures) and not np.isnan(seconds).all():
        seconds, odds = note_seconds(route, seconds, features.struck_odds, semitones)
        confidences = probability(odds - _HEARD_ODDS)
    seconds, confidences = _without_chance_passages(route, seconds, confidences)

    placed = ~np.isnan(seconds)
    is_required = placed & ~route.slots["optional"]
    share = float(confidences[is_required].mean()) if is_required.any() else 0.0
    if placed.sum() < FEWEST_NOTES <= len(sheet.presses) and surveyed.covered > _LEAST_SHARE:
        warnings.append("it has too few notes to be sure of the place")
    elif share * surveyed.covered < _LEAST_SHARE:
        warnings.append(ANOTHER_PIECE)
        confidences = confidences * share * surveyed.covered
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
        tuning_cents=cents + 100 * semitones,
        warnings=tuple(warnings),
    )


def _without_chance_passages(route: Route, seconds: Floats, confidences: Floats) -> tuple[Floats, Floats]:
    heard = np.bincount(route.passage, np.where(np.isnan(seconds), 0, confidences), 1)
    is_kept = (heard >= min(_LEAST_PASSAGE_NOTES, heard.max()))[route.passage]
    seconds = np.where(is_kept, seconds, np.nan)
    return seconds, np.where(np.isnan(seconds), 0, confidences * trust(heard)[route.passage])
