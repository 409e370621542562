"""A score as plain data.

Times are in quarter notes from the start of the first bar, as written: no bar is repeated. Swing
is part of a note's value, so a swung note has the onset and duration with which it sounds.

Bars and parts are referred to by their index in `Score.bars` and `Score.parts`, from 0. Staves
count from 1 within their part, and beats from 1 within their bar.
"""

import math
from dataclasses import dataclass
from typing import Literal

# Notation programs round tuplets, so simultaneous notes may differ by this much.
SAME_ONSET_QUARTERS = 0.004

# The signs for each kind of ornament are listed in markings/ornaments.py.
OrnamentKind = Literal["trill", "mordent", "turn", "tremolo"]
MarkKind = Literal["dynamic", "crescendo", "diminuendo", "pedal", "slur", "fermata", "tempo word"]


@dataclass(frozen=True, slots=True)
class Ornament:
    """An ornament sign on a note.

    Attributes
    ----------
    kind : {"trill", "mordent", "turn", "tremolo"}
        What is played.
    pitches : tuple of int
        The MIDI pitches that it adds to the written note, in the order of playing. A tremolo
        between two chords has those of the other chord, and a tremolo on one chord has none.
    delayed : bool
        True for a turn that comes after its note, and for the second chord of a tremolo.
    strokes : int
        The number of strokes through a tremolo's stem. It is 0 for other ornaments.

    Examples
    --------
    >>> from accompanist import load_score
    >>> notes = load_score("example:minuet").notes
    >>> next(note.ornament for note in notes if note.ornament)
    Ornament(kind='mordent', pitches=(71,), delayed=False, strokes=0)
    """

    kind: OrnamentKind
    pitches: tuple[int, ...]
    delayed: bool = False
    strokes: int = 0


@dataclass(frozen=True, slots=True)
class Grace:
    """The place of a grace note in its group.

    A grace note has no duration, and has the onset at which its group ends.

    Attributes
    ----------
    steps_before : int
        Its place, counted back from the end of the group: 1 for the last grace note. The notes of
        a grace chord share a step.
    main_id : str or None
        The id of the note that it decorates, if there is one.
    after_note : bool
        True if it closes its main note, as at the end of a trill, rather than leading to it.
    slashed : bool
        True for an acciaccatura, which has a slash through its stem.

    Examples
    --------
    >>> from accompanist import load_score
    >>> notes = load_score("example:minuet").notes
    >>> grace = next(note.grace for note in notes if note.grace)
    >>> grace.steps_before, grace.after_note
    (1, False)
    """

    steps_before: int
    main_id: str | None
    after_note: bool
    slashed: bool


@dataclass(slots=True)
class Note:
    """One key press. Tied notes are joined into one, under the id of the first.

    Attributes
    ----------
    id : str
        Unique in the score. It is the file's own id, or else one made from the note's place.
    pitch : int
        The MIDI pitch as it sounds, where 60 is middle C. In a percussion part it is the General
        MIDI drum.
    onset_quarters : float
        Its start, in quarter notes from the start of the score. Repeats are not counted.
    duration_quarters : float
        Its length in quarter notes, with the notes that are tied to it. It is 0 for a grace note.
    bar : int
        The index of its bar in `Score.bars`, from 0. This is not the printed number.
    part : int
        The index of its part in `Score.parts`, from 0.
    staff : int
        Its staff within the part, from 1 at the top.
    voice : str
        The file's name for its voice within the part.
    tied_ids : tuple of str
        The ids of the later notes that are tied to it.
    grace : Grace or None
        Set if it is a grace note.
    ornament : Ornament or None
        Its trill, mordent, turn or tremolo.
    arpeggio : bool
        True if it belongs to a rolled chord.
    articulations : tuple of str
        MusicXML's names for its articulation marks, such as ``"staccato"`` and ``"accent"``.
    slurred : bool
        True if a slur leads on from it to the next note.
    tuplet : bool
        True if it is written in a tuplet.
    cue : bool
        True if it is a cue note, or is printed at that size.
    hidden : bool
        True if the file says that it is not printed.
    tied_over_jump : bool
        True if it is tied from a bar that is not the one before, as in a second ending.
    velocity : int or None
        Its MIDI velocity, from 1 to 127. Only the notes of a MIDI score have one.
    letter : str
        The letter of its name, from ``"A"`` to ``"G"``. It is empty for drums, in a MIDI score,
        and where the part transposes by anything but octaves.

    Examples
    --------
    >>> from accompanist import load_score
    >>> score = load_score("example:minuet")
    >>> note = next(note for note in score.notes if note.staff == 1)
    >>> note.pitch, note.letter, note.onset_quarters, note.end_quarters
    (74, 'D', 0.0, 1.0)
    >>> note.bar, score.bars[note.bar].number
    (0, '1')
    """

    id: str
    pitch: int
    onset_quarters: float
    duration_quarters: float
    bar: int
    part: int
    staff: int = 1
    voice: str = "1"
    tied_ids: tuple[str, ...] = ()
    grace: Grace | None = None
    ornament: Ornament | None = None
    arpeggio: bool = False
    articulations: tuple[str, ...] = ()
    slurred: bool = False
    tuplet: bool = False
    cue: bool = False
    hidden: bool = False
    tied_over_jump: bool = False
    velocity: int | None = None
    letter: str = ""

    @property
    def end_quarters(self) -> float:
        """Its end, in quarter notes from the start of the score."""
        return self.onset_quarters + self.duration_quarters

    @property
    def optional(self) -> bool:
        """Whether a player may or may not strike it.

        Scores use cue-sized and hidden notes both for notes that are played and for notes that are
        not. A note that is tied over a jump is struck only if its key is not already down.
        """
        return self.cue or self.hidden or self.tied_over_jump


@dataclass(frozen=True, slots=True)
class Meter:
    """A time signature. An additive one, such as 3+2/8, is given as its sum.

    Attributes
    ----------
    count : int
        The upper number.
    unit : int
        The lower number: 4 for quarter notes, 8 for eighths.

    Examples
    --------
    >>> from accompanist import load_score
    >>> meter = load_score("example:silent-night").bars[0].meter
    >>> str(meter), meter.bar_quarters, meter.beat_quarters
    ('6/8', 3.0, 1.5)
    """

    count: int
    unit: int

    @property
    def bar_quarters(self) -> float:
        """The length of a full bar, in quarter notes."""
        return 4 * self.count / self.unit

    @property
    def beat_quarters(self) -> float:
        """The length of the felt beat, in quarter notes. It is dotted in 6/8, 9/8 and the like."""
        compound = self.count > 3 and self.count % 3 == 0
        return (12 if compound else 4) / self.unit

    def __str__(self) -> str:
        return f"{self.count}/{self.unit}"


COMMON_TIME = Meter(4, 4)


@dataclass(frozen=True, slots=True)
class Bar:
    """One written bar, which all parts share.

    Attributes
    ----------
    number : str
        The bar number as it is printed. It need not be unique, nor a number.
    onset_quarters : float
        Its start, in quarter notes from the start of the score.
    duration_quarters : float
        Its length in quarter notes. That of a pickup or a cadenza differs from the meter's.
    meter : Meter
        The time signature in force. It is 4/4 if the file gives none.
    lead_in_quarters : float
        The quarter notes that a pickup, or the second half of a split bar, lacks at its start.
        It is 0 for a bar that starts on its downbeat.
    swung : tuple of (float, float)
        For each offbeat that swing has moved: where it sounds and where it is written, both in
        quarter notes from the start of the score.

    Examples
    --------
    >>> from accompanist import load_score
    >>> bar = load_score("example:minuet").bars[1]
    >>> bar.number, bar.onset_quarters, bar.end_quarters
    ('2', 3.0, 6.0)
    >>> bar.beat_at(4.5)
    2.5
    >>> bar.beats()
    [(1, 3.0), (2, 4.0), (3, 5.0)]
    """

    number: str
    onset_quarters: float
    duration_quarters: float
    meter: Meter
    lead_in_quarters: float = 0.0
    swung: tuple[tuple[float, float], ...] = ()

    @property
    def end_quarters(self) -> float:
        """Its end, in quarter notes from the start of the score."""
        return self.onset_quarters + self.duration_quarters

    def beat_at(self, onset_quarters: float) -> float:
        """Find the beat on which a place in this bar falls.

        Parameters
        ----------
        onset_quarters : float
            The place, in quarter notes from the start of the score.

        Returns
        -------
        float
            The beat, where the downbeat is 1. A swung note is on the beat at which it is written.
        """
        offset = self.written_quarters(onset_quarters) - self.onset_quarters
        return 1 + (offset + self.lead_in_quarters) / self.meter.beat_quarters

    def written_quarters(self, quarters: float) -> float:
        """Undo swing for one place in this bar.

        Parameters
        ----------
        quarters : float
            Where a note sounds, in quarter notes from the start of the score.

        Returns
        -------
        float
            Where it is written, in the same unit. Without swing the two are equal.
        """
        for played, written in self.swung:
            if abs(played - quarters) < SAME_ONSET_QUARTERS:
                return written
        return quarters

    def beats(self) -> list[tuple[int, float]]:
        """List the beats that this bar holds.

        Returns
        -------
        list of (int, float)
            Each beat's number, where the downbeat is 1, and its onset in quarter notes from the
            start of the score.
        """
        rounding = 0.01
        first = math.ceil(self.beat_at(self.onset_quarters) - rounding)
        end = math.ceil(self.beat_at(self.end_quarters) - rounding)
        downbeat = self.onset_quarters - self.lead_in_quarters
        beat_quarters = self.meter.beat_quarters
        return [(beat, downbeat + (beat - 1) * beat_quarters) for beat in range(first, end)]


@dataclass(frozen=True, slots=True)
class Part:
    """One instrument or voice, on one or more staves.

    Attributes
    ----------
    name : str
        A name that no other part of the score has.
    staves : int
        The number of its staves.
    transposition : int
        The semitones from written to sounding pitch at its start: -2 for a clarinet in B flat.
        `Note.pitch` already includes them.
    percussion : bool
        True if its notes are unpitched drums.
    program : int or None
        Its General MIDI program, from 0 (piano) to 127. It is None if the instrument is not known.
    syllables : int
        How many of its notes have lyrics.
    tablatures : tuple of int
        Its staves, counted from 1, that show another staff's music again as a tablature.

    Examples
    --------
    >>> from accompanist import load_score
    >>> [(part.name, part.staves) for part in load_score("example:silent-night").parts]
    [('Melody', 1), ('Piano', 2)]
    """

    name: str
    staves: int = 1
    transposition: int = 0
    percussion: bool = False
    program: int | None = None
    syllables: int = 0
    tablatures: tuple[int, ...] = ()

    @property
    def notated_staves(self) -> list[int]:
        """Its staves, counted from 1, that are not among its `tablatures`."""
        return [staff for staff in range(1, self.staves + 1) if staff not in self.tablatures]

    @property
    def has_grand_staff(self) -> bool:
        """Whether it has two or more notated staves, as a piano has."""
        return len(self.notated_staves) > 1


@dataclass(frozen=True, slots=True)
class Mark:
    """An instruction for one place, or for a stretch of music.

    Attributes
    ----------
    kind : {"dynamic", "crescendo", "diminuendo", "pedal", "slur", "fermata", "tempo word"}
        What it is.
    onset_quarters : float
        Its start, in quarter notes from the start of the score.
    end_quarters : float
        Its end, in the same unit. A mark for one place ends where it starts. A slur ends at the
        onset of its last note, and a fermata at the end of its note.
    part : int
        The index of its part in `Score.parts`, from 0.
    text : str
        Its words, such as ``"mf"`` or ``"rit."``. It is empty for a mark that is only drawn.

    Examples
    --------
    >>> from accompanist import load_score
    >>> marks = load_score("example:silent-night").marks
    >>> next(mark.text for mark in marks if mark.kind == "dynamic")
    'p'
    """

    kind: MarkKind
    onset_quarters: float
    end_quarters: float
    part: int
    text: str = ""


@dataclass(frozen=True, slots=True)
class Tempo:
    """A written tempo, which holds until the next one.

    Attributes
    ----------
    onset_quarters : float
        Where it begins, in quarter notes from the start of the score.
    quarters_per_minute : float
        The tempo in quarter notes a minute, whatever the meter's beat is.
    text : str
        The words that go with it, such as ``"Allegro"``.
    estimated : bool
        True if the file gives no number, so that the tempo was guessed from a word or the meter.

    Examples
    --------
    >>> from accompanist import load_score
    >>> tempo = load_score("example:minuet").tempos[0]
    >>> tempo.quarters_per_minute, tempo.estimated
    (120.0, False)
    """

    onset_quarters: float
    quarters_per_minute: float
    text: str = ""
    estimated: bool = False


@dataclass(frozen=True, slots=True)
class Form:
    """The order of play. Every bar is given by its index in `Score.bars`, from 0.

    Attributes
    ----------
    played_bars : tuple of int
        The bars in the order in which they are played, with every repeat and jump taken.
    next_bars : tuple of tuple of int
        For each bar, the bars that may follow it if the player may take or leave any repeat.
    signs : tuple of (int, str)
        The bar and the name of each repeat sign and jump, such as ``":|"`` or ``"D.C."``. The
        names are meant for people to read.
    double_bars : tuple of int
        The bars that end in a double barline, apart from the last bar.

    Examples
    --------
    The first half of the minuet, of 16 bars, is repeated.

    >>> from accompanist import load_score
    >>> form = load_score("example:minuet").form
    >>> form.played_bars[14:18]
    (14, 15, 0, 1)
    >>> form.next_bars[15]
    (0, 16)
    """

    played_bars: tuple[int, ...]
    next_bars: tuple[tuple[int, ...], ...]
    signs: tuple[tuple[int, str], ...] = ()
    double_bars: tuple[int, ...] = ()


@dataclass(frozen=True, repr=False)
class Score:
    """A piece of written music, as `load_score` returns it.

    Each written bar and note is here once, and `form` tells the order in which they are played.
    Times are in quarter notes from the start of the first bar. Bars and parts are referred to by
    their index, from 0. Staves count from 1 within their part.

    Attributes
    ----------
    title : str
        The title, or the file's name if it has none.
    composer : str
        The composer. It is empty if the file names none.
    parts : tuple of Part
        The parts, from the top of the page down.
    bars : tuple of Bar
        The bars in written order. `Bar.number` holds the printed number of each.
    notes : tuple of Note
        The notes of all parts, sorted by bar, onset and pitch. Grace notes come before the chord
        at their onset.
    marks : tuple of Mark
        Dynamics, hairpins, pedal marks, slurs, fermatas and tempo words, sorted by onset.
    tempos : tuple of Tempo
        The tempos, sorted by onset. There is always one at onset 0.
    form : Form
        The order of play.
    warnings : tuple of str
        One line for each kind of thing that the reader mended, doubted or left out.

    Examples
    --------
    >>> from accompanist import load_score
    >>> score = load_score("example:minuet")
    >>> len(score.bars), len(score.form.played_bars)
    (32, 64)

    The pitches of the upper staff in the first bar:

    >>> [note.pitch for note in score.notes if note.bar == 0 and note.staff == 1]
    [74, 67, 69, 71, 72]
    """

    title: str
    composer: str
    parts: tuple[Part, ...]
    bars: tuple[Bar, ...]
    notes: tuple[Note, ...]
    marks: tuple[Mark, ...]
    tempos: tuple[Tempo, ...]
    form: Form
    warnings: tuple[str, ...] = ()

    @property
    def has_own_bar_numbers(self) -> bool:
        """Whether a printed number names one bar. In variations and suites, numbers start again."""
        return len({bar.number for bar in self.bars}) > 0.9 * len(self.bars)

    def __repr__(self) -> str:
        return f"<Score {self.title!r}: {len(self.bars)} bars, {len(self.notes)} notes>"


def playing_order(note: Note) -> tuple[int, float, int, int]:
    """The sort key of Score.notes: grace notes come before the chord at their onset."""
    grace_order = -note.grace.steps_before if note.grace else 0
    return note.bar, note.onset_quarters, grace_order, note.pitch
