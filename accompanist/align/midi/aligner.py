"""The steps from a MIDI take to its Alignment."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from accompanist.align.alignment import AlignedNote, Alignment, PlayedBar
from accompanist.align.confidence import FEWEST_NOTES
from accompanist.align.midi.confidence import take_warnings, without_chance_passages
from accompanist.align.midi.decoding import decode_take
from accompanist.align.midi.labels import NoteLabels
from accompanist.align.midi.matching import match_notes
from accompanist.align.midi.notes import DecodedTake, NoteMatches
from accompanist.align.note_array import NoteArray
from accompanist.align.pairing import NONE
from accompanist.align.timed_score import TimedScore
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.midi.input_filter import as_played
from accompanist.midi.performance import SOFT_PEDAL, SUSTAIN_PEDAL, MidiNote, Performance
from accompanist.support.errors import AccompanistError

_TRANSPOSITIONS_TRIED = 3
_GOOD_SHARE = 0.75  # of a take's notes that match
_TRANSPOSED_GAIN = 0.25  # by which a transposition must raise that share
_EARLY_EXTRA_SECONDS = 0.05  # a key that is brushed with a bar's first chord may come before it


class _MatchedTake(NamedTuple):
    unfolded: UnfoldedNoteArray
    take: DecodedTake
    matches: NoteMatches
    semitones: int  # by which the take is above the score

    def share(self) -> float:
        return int(self.matches.is_matched.sum()) / len(self.take.seconds)


class _AlignmentRow(NamedTuple):
    seconds: float
    score_note: int  # NONE unless it is a match
    note: AlignedNote


def align_take(
    note_array: NoteArray, performance: Performance, *, is_practice: bool = False
) -> Alignment:
    """With `is_practice` it takes longer, and looks harder for jumps that follow no pause."""
    midi_notes = as_played(performance).midi_notes()
    if not midi_notes:
        raise AccompanistError("the take has no notes; record it again")
    unfolded, take, matches, semitones = _match_in_best_key(note_array, midi_notes, is_practice)
    timed = TimedScore(unfolded, matches.onsets(take), matches.probabilities)
    labels = NoteLabels(unfolded, take, matches, timed)

    rows = [*_performed_rows(midi_notes, labels, timed, matches), *_missed_rows(labels, timed)]
    rows.sort(key=lambda row: row.seconds)
    row_of_voice = {(row.score_note, 0): index for index, row in enumerate(rows)}
    share = sum(label != "wrong" for label, _ in labels.by_note.values()) / len(midi_notes)
    warnings = take_warnings(unfolded, matches, timed.in_passage, len(midi_notes), share)
    pedals = tuple(
        each
        for each in performance.messages
        if each.message.is_cc(SUSTAIN_PEDAL) or each.message.is_cc(SOFT_PEDAL)
    )
    return Alignment(
        score=note_array.score,
        kind="midi",
        notes=tuple(row.note for row in rows),
        bars=tuple(timed.bars),
        timed_score=timed.timed_notes(row_of_voice),
        matched_share=share,
        tuning_cents=100.0 * semitones if semitones else None,
        pedals=pedals,
        warnings=(*performance.warnings, *warnings),
    )


def _match_in_best_key(
    note_array: NoteArray, midi_notes: Sequence[MidiNote], is_practice: bool
) -> _MatchedTake:
    """A take that fits badly is tried in other keys. The decoder finds octave shifts itself."""
    as_written = _match(note_array, midi_notes, 0, is_practice)
    if as_written.share() > _GOOD_SHARE or len(midi_notes) < FEWEST_NOTES:
        return as_written
    transposed = (
        _match(note_array, midi_notes, semitones, is_practice)
        for semitones in _likely_transpositions(note_array, midi_notes)
    )
    best = max(transposed, key=_MatchedTake.share)
    needed = max(as_written.share() + _TRANSPOSED_GAIN, _GOOD_SHARE)
    return best if best.share() > needed else as_written


def _match(
    note_array: NoteArray, midi_notes: Sequence[MidiNote], semitones: int, is_practice: bool
) -> _MatchedTake:
    if semitones:
        midi_notes = [
            each._replace(pitch=min(max(each.pitch - semitones, 0), 127)) for each in midi_notes
        ]
    unfolded, take = decode_take(note_array, midi_notes, is_practice=is_practice)
    matches = without_chance_passages(unfolded, take, match_notes(unfolded, take))
    return _MatchedTake(unfolded, take, matches, semitones)


def _likely_transpositions(note_array: NoteArray, midi_notes: Sequence[MidiNote]) -> list[int]:
    """By the Bhattacharyya coefficient of the two pitch class histograms."""
    written = np.bincount(note_array.presses["pitch"] % 12, minlength=12)
    played = np.bincount([midi_note.pitch % 12 for midi_note in midi_notes], minlength=12)

    def similarity(semitones: int) -> float:
        return float(np.sqrt(np.roll(written, semitones) * played).sum())

    transpositions = [semitones for semitones in range(-5, 7) if semitones]
    return sorted(transpositions, key=similarity, reverse=True)[:_TRANSPOSITIONS_TRIED]


def _performed_rows(
    midi_notes: Sequence[MidiNote], labels: NoteLabels, timed: TimedScore, matches: NoteMatches
) -> Iterator[_AlignmentRow]:
    bar_starts = [bar.start for bar in timed.bars]
    probabilities = matches.probabilities.tolist()
    for index, midi_note in enumerate(midi_notes):
        label, score_note = labels.by_note.get(index, ("extra", NONE))
        if label == "extra":
            note = _extra_note(timed.bars, bar_starts, midi_note)
        else:
            note = timed.aligned_note(score_note, label)
        note = note._replace(
            time=midi_note.seconds,
            pitch=midi_note.pitch,
            duration=midi_note.release_seconds - midi_note.seconds,
            velocity=midi_note.velocity,
            confidence=probabilities[score_note] if label == "match" else None,
        )
        yield _AlignmentRow(midi_note.seconds, score_note if label == "match" else NONE, note)


def _missed_rows(labels: NoteLabels, timed: TimedScore) -> Iterator[_AlignmentRow]:
    for score_note in np.flatnonzero(labels.is_missed()).tolist():
        due = float(timed.starts[score_note])
        note = timed.aligned_note(score_note, "missed")._replace(due=due)
        yield _AlignmentRow(due, NONE, note)


def _extra_note(
    bars: Sequence[PlayedBar], starts: Sequence[float], midi_note: MidiNote
) -> AlignedNote:
    """It is given the bar that was being played at its time, if there is one."""
    note = AlignedNote(None, midi_note.pitch, None, "extra")
    index = bisect_right(starts, midi_note.seconds + _EARLY_EXTRA_SECONDS) - 1
    if index < 0 or midi_note.seconds > bars[index].end:
        return note
    bar = bars[index]
    return note._replace(bar=bar.bar, printed_bar=bar.printed_bar, passage=bar.passage)
