"""The soloist's notes as score events, which are the follower's states."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from accompanist.score.markings.ornaments import CONTINUOUS_KINDS
from accompanist.score.model import SAME_ONSET_QUARTERS, Note

_NEIGHBOUR_SEMITONES = 2  # how far the notes of an ornament lie from its main note


@dataclass(frozen=True, slots=True)
class Event:
    """A chord, with any ornaments on it, or the group of grace notes before a chord."""

    notes: tuple[Note, ...]
    bar: int
    onset_quarters: float
    grace_steps: int  # how many grace notes or chords follow each other in it; 0 for a chord
    running: tuple[Note, ...]  # trills and tremolos that go on during it, its own and earlier ones
    optional: bool  # it holds nothing but cue-sized and hidden notes

    @property
    def required(self) -> bool:
        """Whether a player who follows the score is sure to play it, and on its beat."""
        return not self.optional and not self.grace_steps

    @property
    def arpeggio_steps(self) -> int:
        return max(0, sum(note.arpeggio for note in self.notes) - 1)


def group_by_onset(notes: Sequence[Note]) -> Iterator[list[Note]]:
    """Runs of notes, given in playing order, that start together in one bar."""
    group: list[Note] = []
    for note in notes:
        if group and (
            note.bar != group[0].bar
            or note.onset_quarters - group[0].onset_quarters > SAME_ONSET_QUARTERS
        ):
            yield group
            group = []
        group.append(note)
    if group:
        yield group


def written_out_ornaments(notes: Sequence[Note]) -> dict[str, list[Note]]:
    """The hidden notes in which a score spells out an ornament, by the id of the signed note."""
    hidden = defaultdict(list)
    for note in notes:
        if note.hidden:
            hidden[note.part, note.bar].append(note)
    found = {}
    for note in notes:
        if not note.ornament:
            continue
        near = [
            other
            for other in hidden[note.part, note.bar]
            if note.onset_quarters <= other.onset_quarters < note.end_quarters
            and abs(other.pitch - note.pitch) <= _NEIGHBOUR_SEMITONES
        ]
        if any(other.pitch != note.pitch for other in near):
            found[note.id] = near
    return found


def build_events(notes: Sequence[Note]) -> list[Event]:
    """The events of some notes, which are given in the order of `Score.notes`."""
    # Where an ornament is written out, its notes tell more than its sign.
    written_out = written_out_ornaments(notes)
    notes = [replace(note, ornament=None) if note.id in written_out else note for note in notes]

    events: list[Event] = []
    running: tuple[Note, ...] = ()
    for group in group_by_onset(notes):
        bar = group[0].bar
        onset = group[0].onset_quarters
        running = tuple(note for note in running if note.end_quarters > onset + SAME_ONSET_QUARTERS)
        if graces := tuple(note for note in group if note.grace):
            steps = max(note.grace.steps_before for note in graces if note.grace)
            optional = all(note.optional for note in graces)
            events.append(Event(graces, bar, onset, steps, running, optional))
        if chord := tuple(note for note in group if not note.grace):
            running += tuple(
                note for note in chord if note.ornament and note.ornament.kind in CONTINUOUS_KINDS
            )
            optional = all(note.optional for note in chord)
            events.append(Event(chord, bar, onset, 0, running, optional))
    return events
