"""The text of `render --explain`: the marks and the cases behind one bar."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from accompanist.render.cases.case_base import CaseBase
from accompanist.render.expression import HELD, SECONDS, VELOCITY, log_ratios
from accompanist.render.fragments.tree import Level
from accompanist.render.prototypes import shipped_prototypes
from accompanist.render.renderer import Renderer
from accompanist.render.segmented_score import SegmentedScore
from accompanist.score.model import Score
from accompanist.support.arrays import Floats, Indices
from accompanist.support.errors import AccompanistError

_ASPECT_NAMES = {SECONDS: "tempo", VELOCITY: "loudness", HELD: "length"}
_LEVEL_NAMES = {Level.PART: "parts of the bar", Level.NOTE: "notes of its chords"}
_MOST_CASES = 3
_LEAST_SHARE = 0.005
_DECISIVE_SHARE = 0.95  # cases with more than this undo whatever the prototypes did


def find_bar(score: Score, printed: str) -> int:
    """The index of the first bar that has this printed number and is played."""
    for index in score.form.played_bars:
        if score.bars[index].number == printed.strip():
            return index
    numbers = f"{score.bars[0].number} to {score.bars[-1].number}"
    raise AccompanistError(
        f"--explain: no bar {printed!r:.20} is played; the printed numbers run from {numbers}"
    )


def explain(renderer: Renderer, bar: int) -> Iterator[str]:
    """Lines on each fragment from the piece down into the bar's first playing."""
    piece = renderer.piece
    tree = piece.tree
    visit = piece.unfolding.bar_of_visit.tolist().index(bar)
    start, end = piece.unfolding.barline_quarters[visit : visit + 2]
    ratios, _ = log_ratios(tree, renderer.played, piece.deadpan)
    yield (
        f"Bar {piece.score.bars[bar].number}. "
        "A figure compares a fragment with its parent, or the piece with deadpan."
    )
    yield f"Written here: {_marks_in(piece.score, bar) or 'no marks'}."

    holds_bar = (tree.starts < start + 1e-6) & (tree.ends > end - 1e-6)
    for row in np.flatnonzero(holds_bar & (tree.levels <= Level.BAR)).tolist():
        yield f"{_fragment_name(piece, row)}: {_percentages(ratios[[row]])}"
        yield from _sources(renderer, np.array([row]))

    is_in_bar = (tree.starts > start - 1e-6) & (tree.ends < end + 1e-6)
    for level, name in _LEVEL_NAMES.items():
        rows = np.flatnonzero(is_in_bar & (tree.levels == level))
        if len(rows):
            yield f"The {len(rows)} {name}: {_percentages(ratios[rows])}"
            yield from _sources(renderer, rows)


def _marks_in(score: Score, index: int) -> str:
    bar = score.bars[index]
    start = bar.onset_quarters
    names = []
    for mark in score.marks:
        is_past = mark.onset_quarters < start and mark.end_quarters <= start
        if not is_past and mark.onset_quarters < bar.end_quarters - 0.01:
            names.append(mark.text or mark.kind)
    for note in score.notes:
        if note.bar == index:
            names += note.articulations
    return ", ".join(dict.fromkeys(names))


def _fragment_name(piece: SegmentedScore, row: int) -> str:
    if row == 0:
        return "The piece"
    span = np.array([piece.tree.starts[row], piece.tree.ends[row] - 0.01])
    first, last = piece.unfolding.visits_at(span)
    bars = piece.unfolding.bars
    name = _bar_range(bars[first].number, bars[last].number).capitalize()
    indices = piece.unfolding.bar_of_visit[first : last + 1]
    has_repeats = len(set(indices)) < len(indices)
    return f"{name}, with repeats" if has_repeats else name


def _bar_range(first: str, last: str) -> str:
    return f"bar {first}" if first == last else f"bars {first}-{last}"


def _percentages(ratios: Floats) -> str:
    """The range of each aspect over some fragments. `ratios` is [fragment, aspect]."""
    texts = []
    for aspect, name in _ASPECT_NAMES.items():
        # More seconds are a lower tempo.
        logarithms = -ratios[:, aspect] if aspect == SECONDS else ratios[:, aspect]
        percents = [round(100 * change) for change in np.expm1(logarithms).tolist()]
        text = f"{name} {min(percents):+d}%"
        if max(percents) > min(percents):
            text += f" to {max(percents):+d}%"
        texts.append(text)
    return ", ".join(texts)


def _sources(renderer: Renderer, rows: Indices) -> Iterator[str]:
    """The most important cases and prototypes of some fragments of one level, taken together."""
    uses_prototypes = renderer.interpretation.basis == "prototypes"
    if not uses_prototypes and not renderer.cases:
        return
    vectors = renderer.interpretation.vectors[rows]
    level = Level(renderer.piece.tree.levels[rows[0]])
    shares = _shares_by_passage(renderer.cases, level, vectors) if renderer.cases else {}
    for passage in sorted(shares, key=shares.__getitem__, reverse=True)[:_MOST_CASES]:
        if shares[passage] > _LEAST_SHARE:
            yield f"  {shares[passage]:4.0%} {passage}"

    if not uses_prototypes or sum(shares.values()) > _DECISIVE_SHARE:
        return
    for aspect, name in _ASPECT_NAMES.items():
        best = shipped_prototypes().most_important(level, aspect, vectors)
        if best:
            share, description = best
            yield f"  {share:4.0%} of the {name}: {description}"


def _shares_by_passage(cases: CaseBase, level: Level, vectors: Floats) -> dict[str, float]:
    shares: dict[str, float] = defaultdict(float)
    for vector in vectors:
        for source in cases.most_important(level, vector, _MOST_CASES):
            passage = f"{source.name}, {_bar_range(source.first_bar, source.last_bar)}"
            shares[passage] += source.share / len(vectors)
    return shares
