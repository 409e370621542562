"""What the written marks ask for, step by step."""

import re
from typing import NamedTuple

import numpy as np

from accompanist.playback.ornaments import GRACE_SECONDS
from accompanist.render.layout import Layout
from accompanist.score.model import SAME_ONSET_QUARTERS, Mark, MarkKind, Score
from accompanist.score.tempo import A_TEMPO, SLOWING, TempoMap
from accompanist.support.arrays import Flags, Floats

_QUICKENING = re.compile(r"\b(accel|string(\.|endo)|schneller|pi[uù] (mosso|vivo|allegro))", re.I)
_FOR_GOOD = re.compile(r"\b(meno|pi[uù]) (mosso|vivo|lento|allegro)|langsamer|schneller", re.I)
_AT_ONCE = re.compile(r"\b(riten|retenu)", re.I)
_LITTLE = re.compile(r"\b(poco(?! a poco)(?<!a poco)|peu|etwas)\b", re.I)
_MUCH = re.compile(r"\b(molto|assai)\b", re.I)
_NEW_PACE_SHARE = 0.4  # of a whole ritardando
# that a ritardando lasts if nothing ends it, and if something does
_USUAL_BARS = 2
_MOST_BARS = 8
_LONGEST_FERMATA_BEATS = 3.0


class MarkCurves(NamedTuple):
    """A value for each step of a grid."""

    slowing: Floats  # 1 at the end of a ritardando, and below 0 in an accelerando
    fermata_beats: (
        Floats  # how much of the held note or rest lies in the step; all is put in its last
    )
    grace_seconds: Floats  # what the grace notes before the next step need
    crescendo: Floats  # how far through one it is; 0 outside
    diminuendo: Floats
    slur: Floats
    pedal: Flags


def mark_curves(layout: Layout, grid: Floats) -> MarkCurves:
    starts = layout.unfolding.written_quarters(grid[:-1])
    middles = starts + np.diff(grid) / 2
    score = layout.score
    graces = np.zeros(len(grid))
    np.maximum.at(
        graces, grid.searchsorted(layout.starts - SAME_ONSET_QUARTERS), layout.grace_seconds
    )
    beat_quarters = layout.beat_quarters[layout.unfolding.visits_at(grid[:-1])]
    return MarkCurves(
        _slowing(layout, middles),
        np.minimum(
            _fermata_quarters(score, starts, starts + np.diff(grid)) / beat_quarters,
            _LONGEST_FERMATA_BEATS,
        ),
        np.where(graces[1:] > 0, graces[1:] + GRACE_SECONDS, 0),
        _progress(score, "crescendo", middles),
        _progress(score, "diminuendo", middles),
        _progress(score, "slur", middles),
        _progress(score, "pedal", middles) > 0,
    )


def _progress(score: Score, kind: MarkKind, quarters: Floats) -> Floats:
    """The share of the latest mark of a kind that has passed, while it lasts. A word such as "cresc." lasts a bar."""
    marks = [mark for mark in score.marks if mark.kind == kind]
    if not marks:
        return np.zeros(len(quarters))
    starts, ends = np.array([(mark.onset_quarters, mark.end_quarters) for mark in marks]).T
    ends = np.where(ends > starts, ends, starts + score.bars[0].meter.bar_quarters)
    latest = np.maximum(starts.searchsorted(quarters) - 1, 0)
    share = (quarters - starts[latest]) / (ends - starts)[latest]
    return np.where((share > 0) & (share < 1), share, 0.0)


def _fermata_quarters(score: Score, starts: Floats, ends: Floats) -> Floats:
    """One over a barline holds the last beat."""
    held: dict[float, float] = {}
    for mark in score.marks:
        if mark.kind == "fermata":
            end = round(mark.end_quarters, 3)
            held[end] = max(held.get(end, 0.0), mark.end_quarters - mark.onset_quarters or 1.0)
    closings = np.array([*sorted(held), np.inf])
    first = closings.searchsorted(starts + SAME_ONSET_QUARTERS)
    lengths = np.array([*(held[end] for end in sorted(held)), 0.0])
    return np.where(closings[first] < ends + SAME_ONSET_QUARTERS, lengths[first], 0.0)


def _slowing(layout: Layout, quarters: Floats) -> Floats:
    score = layout.score
    section_ends = [layout.bars[visit].end_quarters for visit in layout.section_ends()]
    words = list(
        {
            m.onset_quarters: m for m in score.marks if m.kind == "tempo word" and not _is_rubato(m)
        }.values()
    )
    order = np.argsort(quarters)
    ordered = quarters[order]
    curve = np.zeros(len(quarters))
    tempo_map = TempoMap(score.tempos)
    for i, word in enumerate(words):
        if not (size := _size(word.text)):
            continue
        before = tempo_map.quarters_per_minute(word.onset_quarters - SAME_ONSET_QUARTERS)
        # A notation program may have spelled the change out in hidden metronome marks, which do not end it.
        resets = [
            t.onset_quarters for t in score.tempos if size * (before - t.quarters_per_minute) <= 0
        ]
        end = _end_of_change(score, words[i:], section_ends, resets)
        span = slice(*ordered.searchsorted([word.onset_quarters, end]))
        progress = (ordered[span] - word.onset_quarters) / max(
            end - word.onset_quarters, SAME_ONSET_QUARTERS
        )
        is_spelled_out = any(
            size * (before - t.quarters_per_minute) > 0
            and word.onset_quarters <= t.onset_quarters < end
            for t in score.tempos
        )
        if _FOR_GOOD.search(word.text):
            progress = np.full(len(progress), _NEW_PACE_SHARE * (not is_spelled_out))
        elif _AT_ONCE.search(word.text):
            progress = 0.4 + 0.4 * progress
        curve[order[span]] += size * progress * (0.3 if is_spelled_out else 1.0)
    return np.clip(curve, -1.5, 2)


def _is_rubato(word: Mark) -> bool:
    return "rubato" in word.text.lower() and not A_TEMPO.search(word.text)


def _size(text: str) -> float:
    """How much a word slows the music, where a plain ritardando is 1."""
    way = (
        1.0
        if SLOWING.search(text) or "più lento" in text.lower()
        else -0.6
        if _QUICKENING.search(text)
        else 0.0
    )
    return way * (0.6 if _LITTLE.search(text) else 1.4 if _MUCH.search(text) else 1.0)


def _end_of_change(
    score: Score, words: list[Mark], section_ends: list[float], resets: list[float]
) -> float:
    """Where the first word's effect ends: at a word or tempo that does not go its way, a fermata or a section's end."""
    start = words[0].onset_quarters
    way = _size(words[0].text)
    if _FOR_GOOD.search(words[0].text):
        later = (
            w.onset_quarters for w in words[1:] if _FOR_GOOD.search(w.text) or not _size(w.text)
        )
        return min(
            next(later, np.inf), score.bars[-1].end_quarters, *(r for r in resets if r > start)
        )
    bar_quarters = next(
        bar for bar in reversed(score.bars) if bar.onset_quarters <= max(start, 0)
    ).meter.bar_quarters
    ends = [
        *(word.onset_quarters for word in words[1:] if way * _size(word.text) <= 0),
        *(mark.end_quarters for mark in score.marks if mark.kind == "fermata"),
        *section_ends,
        *resets,
    ]
    end = min((end for end in ends if end > start + SAME_ONSET_QUARTERS), default=start)
    return end if end - start <= _MOST_BARS * bar_quarters else start + _USUAL_BARS * bar_quarters
