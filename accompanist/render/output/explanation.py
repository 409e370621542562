"""In words: the marks and cases behind one bar."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from accompanist.render.expression import HELD, SECONDS, VELOCITY, log_ratios
from accompanist.render.fragments.tree import Level
from accompanist.render.prototypes import shipped_prototypes
from accompanist.render.renderer import Renderer
from accompanist.score.model import Score
from accompanist.support.arrays import Floats, Indices
from accompanist.support.errors import AccompanistError

_NAMED = {SECONDS: "tempo", VELOCITY: "loudness", HELD: "length"}
_MOST_CASES = 3
_LEAST_SHARE = 0.005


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
    """The fragments from the piece down to the bar's first playing, each with its ratios and its heaviest cases."""
    piece, tree, layout = renderer.piece, renderer.piece.tree, renderer.piece.layout
    visit = layout.bar_of_visit.tolist().index(bar)
    start, end = layout.barlines[visit : visit + 2]
    ratios = log_ratios(tree, renderer.played, piece.deadpan)[0]
    yield f"Bar {layout.bars[visit].number}. A figure compares a fragment with its parent, or the piece with deadpan."
    yield f"Written here: {_marks(piece.score, bar) or 'no marks'}."
    for row in np.flatnonzero(
        (tree.levels <= Level.BAR) & (tree.starts < start + 1e-6) & (tree.ends > end - 1e-6)
    ):
        first, last = (
            layout.bars[i].number
            for i in layout.unfolding.visits_at(np.array([tree.starts[row], tree.ends[row] - 0.01]))
        )
        bars = layout.bar_of_visit[
            slice(*layout.barlines.searchsorted([tree.starts[row], tree.ends[row]]))
        ]
        name = _bars(first, last).capitalize() + ", with repeats" * (len(set(bars)) < len(bars))
        yield f"{name if row else 'The piece'}: {_figures(ratios[row])}"
        yield from _sources(renderer, np.array([row]))
    inside = (tree.starts > start - 1e-6) & (tree.ends < end + 1e-6)
    for level, name in ((Level.PART, "parts of the bar"), (Level.NOTE, "notes of its chords")):
        if len(rows := np.flatnonzero(inside & (tree.levels == level))):
            yield f"The {len(rows)} {name}: {_figures(ratios[rows].min(axis=0), ratios[rows].max(axis=0))}"
            yield from _sources(renderer, rows)


def _marks(score: Score, index: int) -> str:
    bar = score.bars[index]
    here = (m for m in score.marks if m.onset_quarters < bar.end_quarters - 0.01)
    here = (
        m
        for m in here
        if m.onset_quarters >= bar.onset_quarters or m.end_quarters > bar.onset_quarters
    )
    signs = (sign for note in score.notes if note.bar == index for sign in note.articulations)
    return ", ".join(dict.fromkeys((*(mark.text or mark.kind for mark in here), *signs)))


def _figures(*rows: Floats) -> str:
    found = []
    for aspect, name in _NAMED.items():
        percents = sorted(
            {
                round(100 * float(np.expm1(row[aspect] * (-1 if aspect == SECONDS else 1))))
                for row in rows
            }
        )
        found.append(f"{name} {' to '.join(f'{percent:+d}%' for percent in percents)}")
    return ", ".join(found)


def _bars(first: str, last: str) -> str:
    return f"bar {first}" if first == last else f"bars {first}-{last}"


def _sources(renderer: Renderer, rows: Indices) -> Iterator[str]:
    """Of fragments of one level, taken together."""
    if renderer.interpretation.basis != "prototypes" and not renderer.cases:
        return
    keys = renderer.interpretation.keys[rows]
    level = Level(renderer.piece.tree.levels[rows[0]])
    if renderer.cases:
        own: Counter[str] = Counter()
        for key in keys:
            for share, name, first, last in renderer.cases.sources(level, key, _MOST_CASES):
                own[f"{name}, {_bars(first, last)}"] += share / len(keys)  # type: ignore[assignment]
        yield from (
            f"  {share:4.0%} {name}"
            for name, share in own.most_common(_MOST_CASES)
            if share > _LEAST_SHARE
        )
        if own.total() > 0.95:  # whatever the prototypes did, these undo
            return
    if renderer.interpretation.basis == "prototypes":
        for aspect, name in _NAMED.items():
            if found := shipped_prototypes().heaviest(level, aspect, keys):
                yield f"  {found[0]:4.0%} of the {name}: {found[1]}"
