"""The steps from a recording to its Alignment."""

from dataclasses import replace

import numpy as np

from accompanist.align.alignment import AlignedNote, Alignment
from accompanist.align.audio.coarse import align_coarsely
from accompanist.align.audio.confidence import TrustedOnsets, trusted_onsets
from accompanist.align.audio.emissions import DetectorEmissions, SpectralEmissions, emission_model
from accompanist.align.audio.fine import chord_onsets
from accompanist.align.audio.onsets import note_onsets
from accompanist.align.audio.transposition import find_transposition
from accompanist.align.note_array import NoteArray
from accompanist.align.timed_score import TimedScore
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.audio.tuning import ESTIMATORS, estimate_cents
from accompanist.score.parts.solo import default_solo
from accompanist.settings.model import AligningSettings
from accompanist.support.arrays import Floats

_SINGLE_SHARE = 0.6  # of the onsets of a single line, which may have some double stops
_USUAL_HERTZ = (380, 480)  # a tuning of so many cents may have been meant as the frequency of A


def align_recording(
    note_array: NoteArray, samples: Floats, settings: AligningSettings, warnings: list[str]
) -> Alignment:
    """`warnings` are those from reading the file, and are passed on."""
    is_plain = settings.tuning in ESTIMATORS and settings.method == "hsmm"
    may_be_soloist = settings.features == "auto" and is_plain and _is_single_line(note_array)
    by_soloist = None
    if may_be_soloist or settings.features == "soloist":
        # Imported here, so that a pianist does not wait for it.
        from accompanist.align.audio.soloist import soloist_onsets

        by_soloist = _alignment(*soloist_onsets(note_array, samples), warnings)
        if by_soloist.warnings == tuple(warnings) or not may_be_soloist:
            return by_soloist
    # What does not fit a soloist alone may hold an accompaniment too.
    by_keys = _align_by_keys(note_array, samples, settings, warnings)
    return by_soloist if by_soloist and by_keys.warnings != tuple(warnings) else by_keys


def align_solo_instead(
    poor: Alignment, samples: Floats, settings: AligningSettings, warnings: list[str]
) -> Alignment:
    """A recording that fits the whole score badly may be of its singer or soloist alone."""
    solo = NoteArray(poor.score, default_solo(poor.score))
    if len(poor.score.parts) == 1 or not _is_single_line(solo):
        return poor
    alone = align_recording(solo, samples, replace(settings, features="soloist"), warnings)
    return alone if alone.warnings == tuple(warnings) else poor


def _is_single_line(note_array: NoteArray) -> bool:
    """Whether the notes are those of one voice or melody instrument."""
    parts = {note.part for note in note_array.notes}
    if len(parts) > 1 or note_array.score.parts[min(parts)].staves > 1:
        return False
    chord_sizes = np.bincount(note_array.presses["chord"])
    return bool(np.mean(chord_sizes == 1) >= _SINGLE_SHARE)


def _align_by_keys(
    note_array: NoteArray, samples: Floats, settings: AligningSettings, warnings: list[str]
) -> Alignment:
    semitones, cents = _tuning(samples, settings.tuning)
    features = "onsets" if settings.features == "auto" else settings.features
    emissions = emission_model(features, samples, cents)
    if settings.tuning in ESTIMATORS:
        semitones = find_transposition(note_array, emissions)

    coarse = align_coarsely(note_array, emissions, semitones)
    unfolded = UnfoldedNoteArray(note_array, coarse.visits)
    onsets = chord_onsets(unfolded, coarse, emissions, semitones, settings.method)
    onsets, confidences = _heard_notes(unfolded, onsets, emissions, semitones)
    trusted = trusted_onsets(unfolded, onsets, confidences, coarse.coverage)
    if trusted.warnings:
        trusted.warnings.extend(_hertz_advice(settings.tuning))
    return _alignment(unfolded, trusted, cents + 100 * semitones, warnings)


def _alignment(
    unfolded: UnfoldedNoteArray, trusted: TrustedOnsets, cents: float, warnings: list[str]
) -> Alignment:

    timed = TimedScore(unfolded, trusted.onsets, trusted.confidences)
    rows = _rows(unfolded, timed, trusted.confidences)
    return Alignment(
        score=unfolded.note_array.score,
        kind="audio",
        notes=tuple(rows.values()),
        bars=tuple(timed.bars),
        timed_score=timed.timed_notes({voice: row for row, voice in enumerate(rows)}),
        matched_share=trusted.heard_share,
        tuning_cents=cents if rows else None,
        warnings=(*warnings, *trusted.warnings),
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
