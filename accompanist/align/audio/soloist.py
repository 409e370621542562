"""Aligns a recording of one singer or instrumentalist, with the model that follows them live."""

import statistics
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from accompanist.align.audio.confidence import TrustedOnsets
from accompanist.align.confidence import ANOTHER_PIECE, FEWEST_NOTES, TOO_FEW
from accompanist.align.note_array import NoteArray
from accompanist.align.unfolded import PassageBar, UnfoldedNoteArray, shortest_written_path
from accompanist.listen.whole_take import (
    LEAST_EXPLAINED_SHARE,
    DecodedNote,
    DecodedRecording,
    decode_recording,
)
from accompanist.support.arrays import Floats

_WRONG_CONFIDENCE = 0.4  # of a note that came in its place, but at another pitch


def soloist_onsets(
    note_array: NoteArray, samples: Floats
) -> tuple[UnfoldedNoteArray, TrustedOnsets, float]:
    """The bars that were played, the onset of each of their notes, and the tuning in cents."""
    decoded = decode_recording(note_array.score, note_array.solo, samples)
    notes = [note for note in decoded.notes if not note.is_extra]
    visits, visit_of_note = _visits(note_array, decoded, notes)
    unfolded = UnfoldedNoteArray(note_array, visits)

    copies = zip(unfolded.visit.tolist(), unfolded.press.tolist(), strict=True)
    score_note_of = {copy: index for index, copy in enumerate(copies)}
    press_of = note_array.presses_by_id()
    onsets = np.full(len(unfolded.notes), np.nan)
    confidences = np.zeros(len(unfolded.notes))
    for note, visit in zip(notes, visit_of_note, strict=True):
        for written in decoded.follower.events[note.event].notes:
            if written.id not in press_of:  # percussion
                continue
            score_note = score_note_of[visit, press_of[written.id]]
            onsets[score_note] = note.seconds
            confidences[score_note] = 1.0 if note.is_matched else _WRONG_CONFIDENCE

    matched = [note for note in notes if note.is_matched]
    explained = decoded.explained_share()
    warnings = []
    if explained < LEAST_EXPLAINED_SHARE:
        warnings.append(ANOTHER_PIECE)
        confidences *= explained
    elif len(notes) < FEWEST_NOTES <= len(note_array.presses):
        warnings.append(TOO_FEW)
    trusted = TrustedOnsets(onsets, confidences, len(matched) / max(len(notes), 1), warnings)
    return unfolded, trusted, 100 * statistics.median([note.key for note in matched] or [0])


def _visits(
    note_array: NoteArray, decoded: DecodedRecording, notes: Sequence[DecodedNote]
) -> tuple[list[PassageBar], list[int]]:
    """The bars in the order in which they were played, and the index among them of each note."""
    if not notes:
        return [], []
    events = decoded.follower.events
    visits = [PassageBar(events[notes[0].event].bar, 0)]
    visit_of_note = [0]
    for before, note in pairwise(notes):
        last_bar, passage = visits[-1]
        bar = events[note.event].bar
        if not decoded.goes_on(before, note):
            visits.append(PassageBar(bar, passage + 1))
        elif bar != last_bar or note.event <= before.event:
            between = shortest_written_path(note_array.score.form, last_bar, bar) or [bar]
            visits += [PassageBar(each, passage) for each in between]
        visit_of_note.append(len(visits) - 1)
    return visits, visit_of_note
