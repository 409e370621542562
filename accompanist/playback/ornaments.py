"""How we play ornaments. They are timed in seconds, so that a trill stays a trill at any tempo.

To play a new kind of ornament, give it a branch in `realise_ornament`. The accompanist and the
renderer both take their key presses from there.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from accompanist.score.events import written_out_ornaments
from accompanist.score.model import SAME_ONSET_QUARTERS, Note, playing_order

SHORTEST_NOTE_SECONDS = 0.04
ORNAMENT_LOUDNESS = 0.88  # of the later presses, as a share of the first one's velocity
_INNER_HELD_SHARE = 0.75  # of the time to the next press

# From one key press to the next.
GRACE_SECONDS = 0.07
_TRILL_SECONDS = 0.085
_TREMOLO_SECONDS = 0.09
_MORDENT_SECONDS = 0.065
_TURN_SECONDS = 0.08
_ARPEGGIO_SECONDS = 0.035

_WIDEST_ARPEGGIO_SECONDS = 0.15
_UNMEASURED_STROKES = 3  # a tremolo with fewer strokes is shorthand for notes in tempo
_MOST_REPETITIONS = 128


@dataclass(frozen=True, slots=True)
class RealisedOrnament:
    """The key presses that one written note stands for. The last is held for the rest of it.

    In the methods, `count` is the number of presses that have gone before.
    """

    pitches: tuple[int, ...]
    step_seconds: float = 0.0  # from one press to the next
    delay_seconds: float = 0.0  # before the first press
    loops: bool = False  # the pitches repeat while the note lasts, and end on the first
    closes: bool = False  # after the first press, the others come at the end of the note

    def fitted(self, note_seconds: float) -> "RealisedOrnament | None":
        """The ornament hurried to fit a short note, or None if it would be too fast to play."""
        if len(self.pitches) == 1:
            return self
        press_count = len(self.pitches) + 1 if self.loops else len(self.pitches)
        step = min(self.step_seconds, note_seconds / (press_count + 0.5))
        if step < SHORTEST_NOTE_SECONDS:
            return None
        return replace(self, step_seconds=step)

    def pitch_at(self, count: int) -> int:
        return self.pitches[count % len(self.pitches)]

    def ends_at(self, count: int, seconds_left: float) -> bool:
        """Whether this press is the last."""
        size = len(self.pitches)
        if not self.loops:
            return count == size - 1
        another_round_seconds = size * self.step_seconds + SHORTEST_NOTE_SECONDS
        return count % size == 0 and seconds_left < another_round_seconds

    def step_after(self, count: int, seconds_left: float) -> float:
        """The seconds from this press to the next."""
        if self.closes and count == 0:
            return max(self.step_seconds, seconds_left - len(self.pitches) * self.step_seconds)
        return self.step_seconds


def inner_length(step_seconds: float) -> float:
    """For how many seconds a press of an ornament is held, if it is not the last."""
    return max(step_seconds * _INNER_HELD_SHARE, step_seconds - GRACE_SECONDS / 2)


def realise_ornament(note: Note, chord: Sequence[Note]) -> RealisedOrnament | None:
    """None for a note that is simply struck. `chord` holds all the notes that begin with it."""
    if note.grace:
        return None
    ornament = note.ornament
    main = note.pitch
    if ornament and ornament.kind == "tremolo":
        # Two chords take turns, so each is struck half as often, and the second starts later.
        step = 2 * _TREMOLO_SECONDS if ornament.pitches else _TREMOLO_SECONDS
        delay = _TREMOLO_SECONDS if ornament.delayed else 0.0
        return RealisedOrnament((main,), step, delay, loops=True)

    delay = _arpeggio_delay(note, chord)
    if not ornament or not ornament.pitches:
        return RealisedOrnament((main,), delay_seconds=delay) if delay else None
    auxiliary = ornament.pitches[0]
    if ornament.kind == "trill":
        return RealisedOrnament((main, auxiliary), _TRILL_SECONDS, delay, loops=True)
    if ornament.kind == "mordent":
        return RealisedOrnament((main, auxiliary, main), _MORDENT_SECONDS, delay)
    turn = (auxiliary, main, ornament.pitches[-1], main)
    if ornament.delayed:
        return RealisedOrnament((main, *turn), _TURN_SECONDS, delay, closes=True)
    return RealisedOrnament(turn, _TURN_SECONDS, delay)


def _arpeggio_delay(note: Note, chord: Sequence[Note]) -> float:
    if not note.arpeggio:
        return 0.0
    rolled = sorted({other.pitch for other in chord if other.arpeggio})
    step = min(_ARPEGGIO_SECONDS, _WIDEST_ARPEGGIO_SECONDS / max(1, len(rolled) - 1))
    return rolled.index(note.pitch) * step


def spell_out(notes: Sequence[Note]) -> list[Note]:
    """The notes as they are to be played, in playing order.

    A measured tremolo becomes plain notes, and the two chords of an unmeasured one begin and end
    together. Hidden notes that write a sign out are dropped in favour of the sign, since they would
    slow down with the tempo.
    """
    dropped_ids = set()
    for main_id, written_out in written_out_ornaments(notes).items():
        dropped_ids.update([note.id for note in written_out if note.id != main_id])
    spelled: list[Note] = []
    for note in notes:
        if note.id not in dropped_ids:
            spelled += _spell_tremolo(note)
    return sorted(spelled, key=playing_order)


def _spell_tremolo(note: Note) -> Iterator[Note]:
    tremolo = note.ornament
    if not tremolo or tremolo.kind != "tremolo" or note.duration_quarters < SAME_ONSET_QUARTERS:
        yield note
        return
    chord_count = 2 if tremolo.pitches else 1
    quarters = note.duration_quarters * chord_count
    onset = note.onset_quarters
    if tremolo.delayed:
        onset -= note.duration_quarters
    if not 0 < tremolo.strokes < _UNMEASURED_STROKES:
        yield replace(note, onset_quarters=onset, duration_quarters=quarters)
        return

    # Between two chords, a tuplet sign only halves their values and makes no triplet.
    is_triplet = note.tuplet and chord_count == 1
    notated_quarters = quarters / (2 / 3) if is_triplet else quarters
    # Each stroke halves the value, as does each flag that the note has already.
    flags = max(0, math.ceil(-math.log2(notated_quarters) - 0.01))
    count = round(notated_quarters * 2 ** (tremolo.strokes + flags))
    count = min(max(count, chord_count), _MOST_REPETITIONS)
    first = 1 if tremolo.delayed else 0
    for index in range(first, count, chord_count):
        start = onset + index * quarters / count
        yield replace(note, onset_quarters=start, duration_quarters=quarters / count, ornament=None)
