"""The order in which a take plays the bars, by Viterbi decoding of the follower's model."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from accompanist.align.midi.jumps import ViterbiPath
from accompanist.align.midi.notes import DecodedTake
from accompanist.align.note_array import NoteArray
from accompanist.align.pairing import NONE
from accompanist.align.unfolded import PassageBar, UnfoldedNoteArray, shortest_written_path
from accompanist.follow.tables import build_tables
from accompanist.midi.performance import MidiNote
from accompanist.score.events import build_events
from accompanist.score.model import Form
from accompanist.support.arrays import Indices


def decode_take(
    note_array: NoteArray, midi_notes: Sequence[MidiNote], *, is_practice: bool = False
) -> tuple[UnfoldedNoteArray, DecodedTake]:
    columns = map(np.array, zip(*midi_notes, strict=True))
    seconds, releases, pitches, velocities, _ = columns
    tables, key_notes = build_tables(note_array.score, build_events(note_array.notes))
    path = ViterbiPath(tables, pitches, seconds)
    path.remove_detours()
    if is_practice:
        path.add_unpaused_jumps()
    decisions = path.decisions

    bar_of_event = tables.events["bar"].tolist()
    events = decisions["event"].tolist()
    visits, visit_of_note = _visits(note_array.score.form, bar_of_event, events, path.jumps)
    unfolded = UnfoldedNoteArray(note_array, visits)

    presses_by_id = note_array.presses_by_id()
    presses = np.array([presses_by_id[note.id] for note in key_notes])[decisions["key"]]
    pitches = pitches - decisions["octave_shift"]
    is_match = decisions["matched"] & (note_array.presses["pitch"][presses] == pitches)
    take = DecodedTake(
        seconds=seconds,
        durations=releases - seconds,
        pitches=pitches,
        velocities=velocities,
        passages=unfolded.passage_of_visit[visit_of_note],
        score_notes=np.where(is_match, _score_notes(unfolded, presses, visit_of_note), NONE),
    )
    return unfolded, take


def _visits(
    form: Form, bar_of_event: list[int], events: list[int], jumps: set[int]
) -> tuple[list[PassageBar], Indices]:
    """From the event that each performed note reached: the visits, and each note's visit."""
    visits = [PassageBar(bar_of_event[events[0]], 0)]
    visit_of_note = [0]
    for note, (previous, event) in enumerate(pairwise(events), 1):
        last_bar, passage = visits[-1]
        bar = bar_of_event[event]
        if note in jumps:
            visits.append(PassageBar(bar, passage + 1))
        elif bar != last_bar or event < previous:
            if bars := shortest_written_path(form, last_bar, bar):
                visits += [PassageBar(each, passage) for each in bars]
            else:
                visits.append(PassageBar(bar, passage + 1))
        visit_of_note.append(len(visits) - 1)
    return visits, np.array(visit_of_note)


def _score_notes(unfolded: UnfoldedNoteArray, presses: Indices, visits: Indices) -> Indices:
    """The copy of each key press in its visit, or in the visit before if it was played late."""
    note_array = unfolded.note_array
    bars = note_array.presses["bar"][presses]
    bar_of_visit = unfolded.unfolding.bar_of_visit
    is_late = bars != bar_of_visit[visits]
    visits = np.maximum(0, visits - is_late)
    copies = unfolded.visit.searchsorted(visits) + presses - note_array.first_presses[bars]
    return np.where(bars == bar_of_visit[visits], copies, NONE)
