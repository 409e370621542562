"""Hand separation, by a beam search over the ways in which each chord can be shared.

The search keeps each hand's moves small and its stretch within reach. That is enough for a MIDI
score. A transcription also gives each note the CNN's cost for either hand, which lets hands cross.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from accompanist.score.model import Note

RIGHT, LEFT = range(2)

_BEAM_WIDTH = 6
_FINGERS = 5
_REACH_SEMITONES = 12
_LEGATO_QUARTERS = 0.1  # an overlap that does not count as holding a note
# Where each hand tends to be, as MIDI pitches.
_LEFT_HOME = 52.0
_RIGHT_HOME = 70.0
# Costs, beside 1 for each semitone that a hand moves.
_AWAY_COST = 0.2  # for each semitone from its home
_OVERREACH_COST = 4.0  # for each semitone beyond its reach
_HOLDING_COST = 3.0  # for playing while it still holds a note
_SURPRISE_COST = 3.0  # for each unit of a note's `surprises`
_MOST_SURPRISE = 2.0  # a way of sharing a chord that is so much worse than the best is not tried

# What a lone melody may have at most.
_OVERLAPPING_SHARE = 0.05
_LEAPING_SHARE = 0.1
_RANGE_SEMITONES = 28

_LEAP_SEMITONES = 9
_LOWEST_TREBLE_PITCH = 57


class HandNote(NamedTuple):
    """The times are in any one unit. The notes of a chord have the same onset."""

    onset: float
    held_until: float
    pitch: int
    surprises: Sequence[float] = (0.0, 0.0)  # the negative log probabilities of RIGHT and LEFT


class _HandState(NamedTuple):
    centre: float
    held: tuple[HandNote, ...] = ()


class _Sharing(NamedTuple):
    """One way to play a chord."""

    hands: tuple[int, ...]
    left: tuple[HandNote, ...]
    right: tuple[HandNote, ...]
    surprise: float


class _HandsPath(NamedTuple):
    cost: float
    left: _HandState
    right: _HandState
    hands: tuple[int, ...] = ()  # of the latest chord
    previous: "_HandsPath | None" = None


def assign_hands(notes: Sequence[Note]) -> None:
    """Move the left hand's notes to staff 2. A melody alone stays on staff 1."""
    ordered = sorted(notes, key=lambda note: (note.onset_quarters, note.pitch))
    hands = split_hands(
        [HandNote(n.onset_quarters, n.end_quarters - _LEGATO_QUARTERS, n.pitch) for n in ordered]
    )
    if RIGHT in hands:
        for note, hand in zip(ordered, hands, strict=True):
            note.staff = hand + 1


def split_hands(notes: Sequence[HandNote]) -> list[int]:
    """RIGHT or LEFT for each note. The notes are sorted by onset and then by pitch."""
    if _is_lone_melody(notes):
        is_low = median(note.pitch for note in notes) < _LOWEST_TREBLE_PITCH
        return [LEFT if is_low else RIGHT] * len(notes)
    beam = [_HandsPath(0.0, _HandState(_LEFT_HOME), _HandState(_RIGHT_HOME))]
    for _, chord in groupby(notes, key=lambda note: note.onset):
        sharings = _sharings(tuple(chord))
        paths = [_extend(path, sharing) for path in beam for sharing in sharings]
        beam = _best(paths)
    backwards: list[int] = []
    path = beam[0]
    while path.previous:
        backwards += reversed(path.hands)
        path = path.previous
    return backwards[::-1]


def _best(paths: list[_HandsPath]) -> list[_HandsPath]:
    """The cheapest paths. Of those that leave the hands in the same places, one is enough."""
    kept: dict[tuple[int, int], _HandsPath] = {}
    for path in sorted(paths, key=lambda path: path.cost)[:_BEAM_WIDTH]:
        kept.setdefault((round(path.left.centre), round(path.right.centre)), path)
    return list(kept.values())


def _is_lone_melody(notes: Sequence[HandNote]) -> bool:
    pitches = [note.pitch for note in notes]
    overlaps = sum(
        note.onset == following.onset or note.held_until > after_that.onset
        for note, following, after_that in zip(notes, notes[1:], notes[2:], strict=False)
    )
    leaps = sum(abs(later - earlier) > _LEAP_SEMITONES for earlier, later in pairwise(pitches))
    return (
        overlaps <= _OVERLAPPING_SHARE * len(notes)
        and leaps <= _LEAPING_SHARE * len(notes)
        and max(pitches) - min(pitches) <= _RANGE_SEMITONES
    )


def _sharings(chord: tuple[HandNote, ...]) -> list[_Sharing]:
    """The left hand takes the lowest notes, or each note goes to its likelier hand."""
    size = len(chord)
    choices = [(LEFT,) * count + (RIGHT,) * (size - count) for count in range(size + 1)]
    likeliest = tuple(int(note.surprises[LEFT] < note.surprises[RIGHT]) for note in chord)
    if likeliest not in choices:
        choices.append(likeliest)
    sharings = [_share(chord, hands) for hands in choices]
    least = min(sharing.surprise for sharing in sharings)
    return [sharing for sharing in sharings if sharing.surprise <= least + _MOST_SURPRISE]


def _share(chord: tuple[HandNote, ...], hands: tuple[int, ...]) -> _Sharing:
    pairs = list(zip(chord, hands, strict=True))
    left = tuple(note for note, hand in pairs if hand == LEFT)
    right = tuple(note for note, hand in pairs if hand == RIGHT)
    return _Sharing(hands, left, right, sum(note.surprises[hand] for note, hand in pairs))


def _extend(path: _HandsPath, sharing: _Sharing) -> _HandsPath:
    left_cost, left = _play(path.left, sharing.left, _LEFT_HOME)
    right_cost, right = _play(path.right, sharing.right, _RIGHT_HOME)
    cost = path.cost + left_cost + right_cost + _SURPRISE_COST * sharing.surprise
    return _HandsPath(cost, left, right, sharing.hands, path)


def _play(hand: _HandState, notes: tuple[HandNote, ...], home: float) -> tuple[float, _HandState]:
    """The cost of playing some notes of a chord, and the hand afterwards."""
    if not notes:
        return 0.0, hand
    still_held = [note for note in hand.held if note.held_until > notes[0].onset]
    down = (*still_held, *notes)
    pitches = [note.pitch for note in down]
    overreach = max(0, max(pitches) - min(pitches) - _REACH_SEMITONES)
    holding_cost = _HOLDING_COST if still_held else 0.0
    moving_cost = sum(
        abs(note.pitch - hand.centre) + _AWAY_COST * abs(note.pitch - home) for note in notes
    )
    straining_cost = _OVERREACH_COST * overreach + holding_cost
    chord_centre = (notes[0].pitch + notes[-1].pitch) / 2
    moved = _HandState((hand.centre + chord_centre) / 2, down[-_FINGERS:])
    return moving_cost + straining_cost, moved
