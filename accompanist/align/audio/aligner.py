"""The steps from a recording to its Alignment."""

import numpy as np

from accompanist.align.alignment import AlignedNote, Alignment
from accompanist.align.audio.coarse import align_coarsely
from accompanist.align.audio.confidence import trusted_onsets
from accompanist.align.audio.emissions import DetectorEmissions, SpectralEmissions, emission_model
from accompanist.align.audio.fine import chord_onsets
from accompanist.align.audio.onsets import note_onsets
from accompanist.align.audio.transposition import find_transposition
from accompanist.align.note_array import NoteArray
from accompanist.align.timed_score import TimedScore
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.audio.tuning import ESTIMATORS, estimate_cents
from accompanist.settings.model import AligningSettings
from accompanist.support.arrays import Floats

_USUAL_HERTZ = (380, 480)  # a tuning of so many cents may have been meant as the frequency of A


def align_recording(
    note_array: NoteArray, samples: Floats, settings: AligningSettings, warnings: list[str]
) -> Alignment:
    """`warnings` are those from reading the file, and are passed on."""
    semitones, cents = _tuning(samples, settings.tuning)
    emissions = emission_model(settings.features, samples, cents)
    if settings.tuning in ESTIMATORS:
        semitones = find_transposition(note_array, emissions)

    coarse = align_coarsely(note_array, emissions, semitones)
    unfolded = UnfoldedNoteArray(note_array, coarse.visits)
    onsets = chord_onsets(unfolded, coarse, emissions, semitones, settings.method)
    onsets, confidences = _heard_notes(unfolded, onsets, emissions, semitones)
    trusted = trusted_onsets(unfolded, onsets, confidences, coarse.coverage)

    timed = TimedScore(unfolded, trusted.onsets, trusted.confidences)
    rows = _rows(unfolded, timed, trusted.confidences)
    advice = _hertz_advice(settings.tuning) if trusted.warnings else []
    return Alignment(
        score=note_array.score,
        kind="audio",
        notes=tuple(rows.values()),
        bars=tuple(timed.bars),
        timed_score=timed.timed_notes({voice: row for row, voice in enumerate(rows)}),
        matched_share=trusted.heard_share,
        tuning_cents=cents + 100 * semitones if rows else None,
        warnings=(*warnings, *trusted.warnings, *advice),
    )


def _tuning(samples: Floats, tuning: str | float) -> tuple[int, float]:
    """Whole semitones and the cents that remain. An estimator finds only the cents."""
    if not isinstance(tuning, str):
        semitones = round(tuning / 100)
        return semitones, tuning - 100 * semitones
    if tuning in ESTIMATORS:
        return 0, estimate_cents(samples, tuning)
    return 0, 0.0


def _heard_notes(
    unfolded: UnfoldedNoteArray,
    chord_seconds: Floats,
    emissions: DetectorEmissions | SpectralEmissions,
    semitones: int,
) -> tuple[Floats, Floats]:
    """Each score note's onset and confidence. Only the detector parts the notes of a chord."""
    if isinstance(emissions, DetectorEmissions):
        return note_onsets(unfolded, chord_seconds, emissions.activations.struck, semitones)
    return chord_seconds, emissions.confidences(unfolded.notes["pitch"] + semitones, chord_seconds)


def _rows(
    unfolded: UnfoldedNoteArray, timed: TimedScore, confidences: Floats
) -> dict[tuple[int, int], AlignedNote]:
    """A row for each score note and each voice of its unison, in order of time."""
    placed = np.flatnonzero(timed.in_passage)
    rows = {}
    for score_note in placed[np.argsort(timed.starts[placed], kind="stable")].tolist():
        time = float(timed.starts[score_note])
        confidence = float(confidences[score_note])
        unison = unfolded.note_array.unisons[unfolded.press[score_note]]
        for voice in range(len(unison)):
            note = timed.aligned_note(score_note, "match", voice)
            rows[score_note, voice] = note._replace(time=time, confidence=confidence)
    return rows


def _hertz_advice(tuning: str | float) -> list[str]:
    lowest, highest = _USUAL_HERTZ
    if isinstance(tuning, str) or not lowest <= tuning <= highest:
        return []
    return [f"the tuning is in cents; for hertz, write {tuning:g}Hz"]
