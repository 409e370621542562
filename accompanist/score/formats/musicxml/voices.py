"""What joins the notes of a part to each other: grace groups, slurs, tremolos and ties."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from accompanist.score.bars import ROUNDING_QUARTERS
from accompanist.score.model import Grace, Note, Ornament, playing_order


@dataclass(slots=True)
class StemChord:
    """The notes on one stem, in file order; none for a rest."""

    bar: int
    offset_quarters: float
    voice: str
    is_grace: bool
    slashed: bool = False
    steals_from_previous: bool = False
    opens_tremolo: bool = False
    # The number of each slur that is marked here, and whether it goes on.
    slur_signs: list[tuple[str, bool]] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def starts_with(self, other: "StemChord") -> bool:
        return self.bar == other.bar and self.offset_quarters == other.offset_quarters


class _OpenTie(NamedTuple):
    end_quarters: float
    voice: str
    first: Note  # of the tied notes


def link_chords(chords: Sequence[StemChord]) -> None:
    voices = defaultdict(list)
    for chord in chords:
        voices[chord.voice].append(chord)
    for voice in voices.values():
        _link_voice(voice)
        _mark_slurred(voice)


def _link_voice(voice: Sequence[StemChord]) -> None:
    previous: StemChord | None = None
    graces: list[StemChord] = []
    for chord in voice:
        if graces and not chord.starts_with(graces[0]):
            _attach_graces(graces, previous, None)
            graces = []
        if chord.is_grace:
            graces.append(chord)
            continue
        _attach_graces(graces, previous, chord)
        _share_tremolo(chord)
        if previous and previous.opens_tremolo:
            _alternate(previous, chord)
        previous = chord
        graces = []
    _attach_graces(graces, previous, None)


def _mark_slurred(voice: Sequence[StemChord]) -> None:
    """A slur may end in another voice, or never, so a rest ends it too."""
    slurs: dict[str, bool] = {}
    for chord in voice:
        if chord.notes:
            slurs.update(sorted(chord.slur_signs))
        else:
            slurs.clear()
        for note in chord.notes:
            note.slurred = any(slurs.values())


def _attach_graces(
    graces: Sequence[StemChord], previous: StemChord | None, following: StemChord | None
) -> None:
    for index, chord in enumerate(graces):
        after_note = chord.steals_from_previous or following is None or not following.notes
        main = previous if after_note else following
        main_id = main.notes[0].id if main and main.notes else None
        for note in chord.notes:
            note.grace = Grace(len(graces) - index, main_id, after_note, chord.slashed)


def _alternate(first: StemChord, second: StemChord) -> None:
    """Make a tremolo between two chords."""
    strokes = max((note.ornament.strokes for note in first.notes if note.ornament), default=0)
    for chord, partner in ((first, second), (second, first)):
        pitches = tuple(other.pitch for other in partner.notes)
        for note in chord.notes:
            note.ornament = Ornament("tremolo", pitches, delayed=chord is second, strokes=strokes)


def _share_tremolo(chord: StemChord) -> None:
    """The strokes go through the stem, though a file gives them to one note of the chord."""
    for marked in chord.notes:
        if marked.ornament and marked.ornament.kind == "tremolo":
            for note in chord.notes:
                note.ornament = note.ornament or marked.ornament
            return


def join_ties(notes: Sequence[Note], starts: set[str], stops: set[str]) -> list[Note]:
    """Join a tie only to the same pitch starting where the note ends, in any voice or staff.

    `starts` and `stops` hold the ids of the notes with those signs. A dangling tie keeps its note.
    """
    kept: list[Note] = []
    open_ties: dict[int, list[_OpenTie]] = defaultdict(list)  # by pitch
    for note in sorted(notes, key=playing_order):
        first = note
        end = note.end_quarters
        if note.id in stops:
            earliest = note.onset_quarters - ROUNDING_QUARTERS
            latest = note.onset_quarters + ROUNDING_QUARTERS
            ties = [tie for tie in open_ties[note.pitch] if tie.end_quarters > earliest]
            open_ties[note.pitch] = ties
            meeting = [tie for tie in ties if tie.end_quarters < latest]
            if meeting:
                # A tie in the note's own voice goes first.
                first = min(meeting, key=lambda tie: tie.voice != note.voice).first
        if first is note:
            kept.append(note)
        else:
            first.duration_quarters = max(first.duration_quarters, end - first.onset_quarters)
            first.tied_ids += (note.id,)
            first.ornament = first.ornament or note.ornament
        if note.id in starts:
            open_ties[note.pitch].append(_OpenTie(end, note.voice, first))
    return kept
