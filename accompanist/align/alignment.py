"""The result of aligning, as plain data. Times are in seconds from the start of the file."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from accompanist.midi.performance import TimedMessage
from accompanist.score.model import Note, Score

Label = Literal["match", "ornament", "wrong", "extra", "missed"]
LABELS: tuple[Label, ...] = ("match", "ornament", "wrong", "extra", "missed")


class AlignedNote(NamedTuple):
    """A note that was played, or a score note that was missed.

    Read the fields by name, because more may be added.

    Attributes
    ----------
    time : float or None
        The onset, in seconds from the start of the performance's file. None for a missed note.
    pitch : int
        The MIDI number that was played. For a recording or a missed note, the written one.
    note_id : str or None
        The id of the score note. For an ornament it is the note that is decorated, and for a
        wrong note the one that was meant. None for an extra note.
    label : {"match", "ornament", "wrong", "extra", "missed"}
        What the note is. Every note of a recording is a "match".
    bar : int or None
        The bar's position in the score, from 1. None for a note outside every passage.
    printed_bar : str or None
        The bar's number as the score prints it.
    beat : float or None
        The position in the bar, in felt beats. The downbeat is 1. None for an extra note.
    passage : int or None
        From 1. It goes up by one each time that the player restarts or skips.
    duration : float or None
        How long the key was down, in seconds. None for a recording or a missed note.
    velocity : int or None
        The MIDI velocity, from 1 to 127. None for a recording or a missed note.
    confidence : float or None
        How sure a match is, from 0 to 1. None for the other labels.
    due : float or None
        When a missed note would have come, in seconds. None for the other labels.

    Examples
    --------
    >>> from mido import Message, MidiFile
    >>> from accompanist import align_performance
    >>> keys = [60, 64, 67, 72, 76, 67, 72, 76] * 2  # the prelude's first bar
    >>> take = MidiFile()
    >>> take.add_track().extend(Message("note_on", note=key, time=240) for key in keys)
    >>> take.save("take.mid")
    >>> note = align_performance("example:prelude", "take.mid").notes[4]
    >>> note.time, note.pitch, note.label, note.bar, note.beat
    (1.25, 76, 'match', 1, 2.0)
    """

    time: float | None
    pitch: int
    note_id: str | None
    label: Label
    bar: int | None = None
    printed_bar: str | None = None
    beat: float | None = None
    passage: int | None = None
    duration: float | None = None
    velocity: int | None = None
    confidence: float | None = None
    due: float | None = None


class Beat(NamedTuple):
    """When one beat of a bar was played, whether or not a note falls on it.

    Attributes
    ----------
    number : int
        The position in the bar, in felt beats: a bar of 6/8 has two. The downbeat is 1.
    time : float
        In seconds from the start of the performance's file.

    Examples
    --------
    >>> from mido import Message, MidiFile
    >>> from accompanist import align_performance
    >>> keys = [60, 64, 67, 72, 76, 67, 72, 76] * 2  # the prelude's first bar
    >>> take = MidiFile()
    >>> take.add_track().extend(Message("note_on", note=key, time=240) for key in keys)
    >>> take.save("take.mid")
    >>> bar = align_performance("example:prelude", "take.mid").bars[0]
    >>> bar.beats[:2]
    (Beat(number=1, time=0.25), Beat(number=2, time=1.25))
    """

    number: int
    time: float


class PlayedBar(NamedTuple):
    """One playing of a bar, or of as much of it as was played before or after a jump.

    Attributes
    ----------
    bar : int
        The bar's position in the score, from 1. A pickup counts.
    printed_bar : str
        The bar's number as the score prints it.
    passage : int
        From 1. It goes up at each restart or skip, but not at a written repeat.
    start, end : float
        In seconds from the start of the performance's file.
    confidence : float
        The mean confidence of its notes, from 0 to 1. A wrong or missed note counts as 0.
    beats : tuple of Beat
        Its beats, from the first onset of the passage to the last.

    Examples
    --------
    >>> from mido import Message, MidiFile
    >>> from accompanist import align_performance
    >>> keys = [60, 64, 67, 72, 76, 67, 72, 76] * 2  # the prelude's first bar
    >>> take = MidiFile()
    >>> take.add_track().extend(Message("note_on", note=key, time=240) for key in keys)
    >>> take.save("take.mid")
    >>> played = align_performance("example:prelude", "take.mid").bars[0]
    >>> played.bar, played.passage, played.start, played.end
    (1, 1, 0.25, 4.25)
    """

    bar: int
    printed_bar: str
    passage: int
    start: float
    end: float
    confidence: float
    beats: tuple[Beat, ...]


class TimedNote(NamedTuple):
    """One playing of a score note, in the time of the performance.

    Attributes
    ----------
    note : Note
        The note, from `Score.notes`.
    played_bar : int
        An index into `Alignment.bars`, from 0.
    start : float
        The onset in seconds. If the note did not sound, it is estimated from its neighbours.
    end : float
        When its written length is over, in seconds. This is not when the key was released.
    match : int or None
        An index into `Alignment.notes`, from 0. None if no played note matches it.

    Examples
    --------
    >>> from mido import Message, MidiFile
    >>> from accompanist import align_performance
    >>> keys = [60, 64, 67, 72, 76, 67, 72, 76] * 2  # the prelude's first bar
    >>> take = MidiFile()
    >>> take.add_track().extend(Message("note_on", note=key, time=240) for key in keys)
    >>> take.save("take.mid")
    >>> alignment = align_performance("example:prelude", "take.mid")
    >>> timed = alignment.timed_score[0]
    >>> alignment.notes[timed.match].note_id == timed.note.id
    True
    """

    note: Note
    played_bar: int
    start: float
    end: float
    match: int | None


@dataclass(frozen=True, repr=False)
class Alignment:
    """A performance laid against its score, as `align_performance` returns it.

    Attributes
    ----------
    score : Score
        The score that was aligned to.
    kind : {"midi", "audio"}
        Whether the performance is a MIDI take or a recording.
    notes : tuple of AlignedNote
        In order of time. A take has one for each key press and each missed note. A recording
        has one for each playing of a score note.
    bars : tuple of PlayedBar
        In the order in which they were played.
    timed_score : tuple of TimedNote
        Every score note of those bars, with its start and end in the performance.
    matched_share : float
        From 0 to 1. For a take, the share of its notes that are matches or ornaments. For a
        recording, the share of the placed score notes that are heard.
    tuning_cents : float or None
        How far the performance is above the score at A = 440 Hz, with any transposition. None
        for a take in the written key, and for a recording in which no note was placed.
    pedals : tuple of TimedMessage
        The messages of a take's sustain and soft pedals, each with its `seconds`.
    warnings : tuple of str
        Reasons to doubt the result, such as a performance of another piece.

    Examples
    --------
    >>> from mido import Message, MidiFile
    >>> from accompanist import align_performance
    >>> keys = [60, 64, 67, 72, 76, 67, 72, 76] * 2  # the prelude's first bar
    >>> take = MidiFile()
    >>> take.add_track().extend(Message("note_on", note=key, time=240) for key in keys)
    >>> take.save("take.mid")
    >>> alignment = align_performance("example:prelude", "take.mid")
    >>> alignment.kind, len(alignment.bars), alignment.warnings
    ('midi', 1, ())
    """

    score: Score
    kind: Literal["midi", "audio"]
    notes: tuple[AlignedNote, ...]
    bars: tuple[PlayedBar, ...]
    timed_score: tuple[TimedNote, ...]
    matched_share: float
    tuning_cents: float | None = None
    pedals: tuple[TimedMessage, ...] = ()
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        summary = f"{len(self.bars)} bars, {self.matched_share:.1%} matched"
        return f"<Alignment of {self.score.title!r}: {summary}>"
