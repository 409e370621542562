"""Which staves are the right hand and the left: those of one part, or parts of their own."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from accompanist.score.model import Part, Score
from accompanist.score.parts.instrument_words import HANDS, STAVES
from accompanist.score.parts.instruments import (
    HARP,
    KEYBOARDS,
    hand_of,
    name_words,
    program_of_name,
    range_of,
    same_family,
)
from accompanist.score.parts.names import Staff, own_name, staves_of


class HandParts(NamedTuple):
    """Indices into Score.parts."""

    right: list[int]
    left: list[int]


def find_hands(score: Score) -> list[frozenset[Staff]]:
    """The right hand's staves and the left's. A lone line is a right hand; a band may have none."""
    if hands := hand_parts(score):
        return [staves_of(score, parts) for parts in hands]
    for index, part in enumerate(score.parts):
        if part.has_grand_staff:
            return [frozenset({(index, staff)}) for staff in part.notated_staves[:2]]
    pitched = [
        index
        for index, part in enumerate(score.parts)
        if part.notated_staves and not part.percussion
    ]
    last_two = pitched[-2:] if len(pitched) <= 3 else []
    if len(last_two) == 2:
        upper = hand_of(own_name(score.parts[last_two[0]]))
        if upper and upper.is_left:
            last_two.reverse()
    return [staves_of(score, [index]) for index in last_two]


def hand_parts(score: Score) -> HandParts | None:
    """The hands, if they are parts of their own: by their names, else by their mean pitch."""
    candidates = [index for index, part in enumerate(score.parts) if _may_be_a_hand(part)]
    named = _named_hands(score.parts, HANDS, candidates)
    if named and any(score.parts[index].staves == 1 for index in (*named.right, *named.left)):
        return named
    if any(part.has_grand_staff for part in score.parts):
        return None
    keyboards = [index for index, part in enumerate(score.parts) if _may_be_a_keyboard(part)]
    return _named_hands(score.parts, STAVES, keyboards) or _hands_by_pitch(score, keyboards)


def _named_hands(
    parts: Sequence[Part], patterns: Sequence[tuple[str, str]], among: Sequence[int]
) -> HandParts | None:
    """The parts that are named for the hands. Of several players, the first one's are taken.

    "Piano 2 RH" is another player's hand, but "Piano RH 2" is another voice of the same hand.
    """
    everyone = HandParts([], [])
    players: dict[tuple[str, ...], HandParts] = defaultdict(lambda: HandParts([], []))
    for index in among:
        name = own_name(parts[index])
        if hand := hand_of(name, patterns):
            seat = [word for word in name_words(name) if word in ("primo", "secondo")]
            player = (*seat, *name_words(hand.player))
            for hands in (players[player], everyone):
                side = hands.left if hand.is_left else hands.right
                side.append(index)
    complete = [player for player, hands in players.items() if hands.right and hands.left]
    if len(complete) > 1:
        return players[min(complete, key=lambda player: "secondo" in player)]
    return everyone if everyone.right and everyone.left else None


def _hands_by_pitch(score: Score, keyboards: Sequence[int]) -> HandParts | None:
    programs = [score.parts[index].program for index in keyboards]
    if len(programs) != 2 or not _sound_alike(*programs):
        return None
    pitches: dict[int, list[int]] = {index: [] for index in keyboards}
    for note in score.notes:
        if note.part in pitches:
            pitches[note.part].append(note.pitch)
    if not all(pitches.values()):
        return None
    right, left = sorted(keyboards, key=lambda index: -fmean(pitches[index]))
    return HandParts([right], [left])


def _sound_alike(program: int | None, other: int | None) -> bool:
    return program == other if program is None or other is None else same_family(program, other)


def _may_be_a_hand(part: Part) -> bool:
    """In "Guitar left" and "Strings R", the side is that of a stereo mix."""
    return not part.percussion and program_of_name(own_name(part)) in (None, HARP, *KEYBOARDS)


def _may_be_a_keyboard(part: Part) -> bool:
    is_singer = range_of(own_name(part)) not in (None, "bass")
    return _may_be_a_hand(part) and (part.program or 0) in KEYBOARDS and not is_singer
