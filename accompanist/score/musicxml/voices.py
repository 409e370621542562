"""What joins the notes of a part to each other: grace groups, slurs, tremolos and ties."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from accompanist.score.bars import ROUNDING_QUARTERS
from accompanist.score.model import Grace, Note, Ornament, playing_order


@dataclass(slots=True)
class Chord:
    """The notes on one stem, in file order; none for a rest."""

    bar: int
    offset_quarters: float
    voice: str
    is_grace: bool
    slashed: bool = False
    steals_from_previous: bool = False
    opens_tremolo: bool = False
    slur_signs: list[tuple[str, bool]] = field(
        default_factory=list
    )  # each one's number, and whether it goes on
    notes: list[Note] = field(default_factory=list)


def link_chords(chords: Sequence[Chord]) -> None:
    voices = defaultdict(list)
    for chord in chords:
        voices[chord.voice].append(chord)
    for voice in voices.values():
        _link_voice(voice)
        _mark_slurred(voice)


def _link_voice(voice: Sequence[Chord]) -> None:
    previous: Chord | None = None
    graces: list[Chord] = []
    for chord in voice:
        if graces and (chord.bar, chord.offset_quarters) != (
            graces[0].bar,
            graces[0].offset_quarters,
        ):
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


def _mark_slurred(voice: Sequence[Chord]) -> None:
    """A slur may end in another voice, or never, so a rest ends it too."""
    slurs: dict[str, bool] = {}
    for chord in voice:
        slurs = slurs | dict(sorted(chord.slur_signs)) if chord.notes else {}
        for note in chord.notes:
            note.slurred = any(slurs.values())


def _attach_graces(
    graces: Sequence[Chord], previous: Chord | None, following: Chord | None
) -> None:
    for i, chord in enumerate(graces):
        after_note = chord.steals_from_previous or following is None or not following.notes
        main = previous if after_note else following
        main_id = main.notes[0].id if main and main.notes else None
        for note in chord.notes:
            note.grace = Grace(len(graces) - i, main_id, after_note, chord.slashed)


def _alternate(first: Chord, second: Chord) -> None:
    strokes = max((note.ornament.strokes for note in first.notes if note.ornament), default=0)
    for chord, partner in ((first, second), (second, first)):
        for note in chord.notes:
            note.ornament = Ornament(
                "tremolo", tuple(other.pitch for other in partner.notes), chord is second, strokes
            )


def _share_tremolo(chord: Chord) -> None:
    """The strokes go through the stem, though a file gives them to one note of the chord."""
    tremolo = next(
        (n.ornament for n in chord.notes if n.ornament and n.ornament.kind == "tremolo"), None
    )
    for note in chord.notes:
        note.ornament = note.ornament or tremolo


def join_ties(notes: Sequence[Note], starts: set[str], stops: set[str]) -> list[Note]:
    """Join a tie only to the same pitch starting where the note ends, in any voice or staff.

    `starts` and `stops` hold the ids of the notes with those tie signs. A dangling tie keeps its note.
    """
    kept: list[Note] = []
    held: dict[int, list[tuple[float, str, Note]]] = defaultdict(
        list
    )  # by pitch: a tie's end, voice and first note
    for note in sorted(notes, key=playing_order):
        first = note
        end = note.end_quarters
        if note.id in stops:
            ties = held[note.pitch] = [
                t for t in held[note.pitch] if t[0] > note.onset_quarters - ROUNDING_QUARTERS
            ]
            meeting = [tie for tie in ties if tie[0] < note.onset_quarters + ROUNDING_QUARTERS]
            if meeting:
                first = min(meeting, key=lambda tie: tie[1] != note.voice)[2]
        if first is note:
            kept.append(note)
        else:
            first.duration_quarters = max(first.duration_quarters, end - first.onset_quarters)
            first.tied_ids += (note.id,)
            first.ornament = first.ornament or note.ornament
        if note.id in starts:
            held[note.pitch].append((end, note.voice, first))
    return kept
