"""Which keys one of the soloist's events asks for, or allows."""

from accompanist.score.events import Event
from accompanist.score.model import Note


def required_pitches(event: Event | None) -> set[int]:
    if event is None:
        return set()
    return {note.pitch for note in event.notes if not note.optional}


def ornament_pitches(event: Event | None) -> set[int]:
    """The keys that may be struck any number of times while an event lasts."""
    if event is None:
        return set()
    pitches: set[int] = set()
    for note in (*event.notes, *event.running):
        if note.ornament:
            pitches.update((note.pitch, *note.ornament.pitches))
    return pitches


def notes_of(event: Event, pitch: int) -> list[Note]:
    """The notes that one key plays: several, where voices meet in a unison."""
    return [note for note in event.notes if note.pitch == pitch]
