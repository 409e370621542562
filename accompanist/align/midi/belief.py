"""How much of a take's alignment to believe. Any two pieces share a few notes here and there."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from accompanist.align.doubts import ANOTHER_PIECE, FEWEST_NOTES, LEAST_SHARE, TOO_FEW, trust
from accompanist.align.midi.decoding import Pairs, Take
from accompanist.align.pairing import NONE
from accompanist.align.route import Route
from accompanist.score.solo import solo_names
from accompanist.support.arrays import Flags

# a passage's matched notes, less its other played notes
_LEAST_SUPPORT = 3
_SURE_SUPPORT = 24
_SILENT_SHARE = 0.05


def without_chance_passages(route: Route, take: Take, pairs: Pairs) -> Pairs:
    """If most of the take is something else, only long passages are believed. Short ones are never sure."""
    played = np.bincount(take.passages, minlength=route.visits[-1].passage + 1)
    matched = np.bincount(route.passage, pairs.notes != NONE, len(played))
    support = 2 * matched - played
    is_kept = support >= _LEAST_SUPPORT
    if matched[is_kept].sum() < LEAST_SHARE * len(take.seconds):
        is_kept = support >= _SURE_SUPPORT
    is_kept |= 2 * matched >= len(take.seconds)  # however short or faulty, it is most of the take
    kept = is_kept[route.passage]
    return Pairs(
        np.where(kept, pairs.notes, NONE), pairs.chances * kept * trust(matched)[route.passage]
    )


def doubts(
    route: Route, pairs: Pairs, inside: Flags, played_notes: int, share: float
) -> Iterator[str]:
    if played_notes < FEWEST_NOTES <= len(route.sheet.presses):
        yield TOO_FEW
    elif share < LEAST_SHARE:
        yield ANOTHER_PIECE
    elif solo := _lone_staves(route, pairs, inside):
        yield f"some staves are not played, and count as missed; to leave them out, add --solo {solo}"


def _lone_staves(route: Route, pairs: Pairs, inside: Flags) -> str | None:
    """The name of the staves that were played, if others were not."""
    staves = [(unison[0].part, unison[0].staff) for unison in route.sheet.unisons]
    is_alone = np.array([len(unison) == 1 for unison in route.sheet.unisons])[
        route.press
    ]  # a unison is anyone's
    written, matched = (
        Counter(staves[i] for i in route.press[own & is_alone].tolist())
        for own in (inside, pairs.notes != NONE)
    )
    played = {staff for staff, count in written.items() if matched[staff] >= _SILENT_SHARE * count}
    if sum(count for staff, count in written.items() if staff not in played) < FEWEST_NOTES:
        return None
    names = solo_names(route.sheet.score)
    singles = ",".join(
        name for name, named in names.items() if name.startswith("staff:") and named <= played
    )
    return next((name for name, named in names.items() if named == played), singles)
