"""How much of a recording's alignment to believe. Some path is always the best, even through another piece."""

import numpy as np

from accompanist.align.doubts import ANOTHER_PIECE, FEWEST_NOTES, LEAST_SHARE, TOO_FEW, trust
from accompanist.align.route import Route
from accompanist.support.arrays import Floats

# a confidence; so many at an end may be soft, or another edition's
_UNHEARD = 0.3
_MOST_UNHEARD_CHORDS = 3
_LEAST_PASSAGE_NOTES = 8  # a shorter one beside others is a ringing chord, or chance
_NOTES_PER_JUMP = 4  # that it finds by chance, being free to land anywhere
_SURE_PASSAGE_NOTES = 30
_SURE_SHARE = 0.8


def believed(
    route: Route, seconds: Floats, confidences: Floats, covered: float
) -> tuple[Floats, Floats, float, list[str]]:
    """The slots' seconds and confidences without what is chance, the share of notes that are heard, and warnings."""
    seconds = _without_unheard_ends(route, seconds, confidences)
    counted = ~np.isnan(seconds) & (~route.slots["optional"] | (confidences > _UNHEARD))
    heard, placed = (
        np.bincount(route.passage, weights, 1) for weights in (confidences * counted, counted)
    )
    is_kept = heard >= min(_LEAST_PASSAGE_NOTES, heard.max())
    warnings = []
    doubt = 1.0
    is_sure = heard >= np.maximum(_SURE_PASSAGE_NOTES, _SURE_SHARE * placed)
    fit = (
        covered
        * (heard[is_kept].sum() - _NOTES_PER_JUMP * (is_kept.sum() - 1))
        / max(1, placed[is_kept].sum())
    )
    if fit < LEAST_SHARE and is_sure.any():  # the piece among other music
        is_kept = is_sure
    elif fit < LEAST_SHARE:
        warnings = [ANOTHER_PIECE]
        doubt = max(fit, 0)
    elif placed.sum() < FEWEST_NOTES <= len(route.sheet.presses):
        warnings = [TOO_FEW]
    seconds = np.where(is_kept[route.passage], seconds, np.nan)
    confidences = np.where(np.isnan(seconds), 0, confidences * trust(heard)[route.passage] * doubt)
    return (
        seconds,
        confidences,
        float(heard[is_kept].sum() / max(1, placed[is_kept].sum())),
        warnings,
    )


def _without_unheard_ends(route: Route, seconds: Floats, confidences: Floats) -> Floats:
    """While the last chord of an excerpt rings, the survey may hurry on through bars that were never played."""
    places = route.slots["place"]
    seconds = seconds.copy()
    doubts = _UNHEARD - np.bincount(places, confidences) / np.maximum(np.bincount(places), 1)
    for passage in np.unique(route.passage):
        own = np.unique(places[(route.passage == passage) & ~np.isnan(seconds)])
        for inwards in own, own[::-1]:
            sums = np.cumsum(doubts[inwards])
            if sums.max(initial=0) > _UNHEARD * _MOST_UNHEARD_CHORDS:
                seconds[np.isin(places, inwards[: np.argmax(sums) + 1])] = np.nan
    return seconds
