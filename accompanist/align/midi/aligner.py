"""The steps from a take to its Alignment."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from accompanist.align.alignment import AlignedNote, Alignment, Label, PlayedBar
from accompanist.align.doubts import ANOTHER_PIECE, FEWEST_NOTES, TOO_FEW, trust
from accompanist.align.layout import Layout
from accompanist.align.midi.decoding import Pairs, Take, decode_take
from accompanist.align.midi.labels import explain
from accompanist.align.midi.matching import match
from accompanist.align.pairing import NONE
from accompanist.align.route import Route
from accompanist.align.sheet import Sheet
from accompanist.errors import AccompanistError
from accompanist.midi.performance import DRUM_CHANNEL, SOFT_PEDAL, SUSTAIN_PEDAL, Performance, Stroke

# A passage's support is its matched notes less its other played notes. Any two pieces share a few notes here and there.
_LEAST_SUPPORT, _SURE_SUPPORT = 3, 24
_LEAST_SHARE = 0.5
_SILENT_HAND_SHARE = 0.05
_BRUSH_SECONDS = 0.05  # a key that is brushed with a bar's first chord may come before it


def align_take(sheet: Sheet, performance: Performance) -> Alignment:
    strokes = performance.strokes()
    strokes = [stroke for stroke in strokes if stroke.channel != DRUM_CHANNEL] or strokes
    if not strokes:
        raise AccompanistError("the take has no notes; record it again")
    route, take = decode_take(sheet, strokes)
    pairs = _without_chance_passages(route, take, match(route, take))
    layout = Layout(route, pairs.seconds(take), pairs.chances)
    explained = explain(route, take, pairs.notes, layout)

    rows = list(_played_rows(strokes, explained, layout, pairs))
    is_missed = layout.inside & ~route.slots["optional"]
    is_missed[[slot for _, slot in explained.values()]] = False
    for slot, due in zip(np.flatnonzero(is_missed).tolist(), layout.seconds[is_missed].tolist(), strict=True):
        rows.append((due, NONE, layout.note(slot, "missed")._replace(due=due)))
    rows.sort(key=lambda entry: entry[0])
    share = sum(label != "wrong" for label, _ in explained.values()) / len(strokes)
    return Alignment(
        score=sheet.score,
        kind="midi",
        notes=tuple(row for *_, row in rows),
        bars=tuple(layout.bars),
        timed_score=layout.timed_score({(slot, 0): i for i, (_, slot, _) in enumerate(rows)}),
        matched_share=share,
        pedals=tuple(t for t in performance.messages if t.message.is_cc(SUSTAIN_PEDAL) or t.message.is_cc(SOFT_PEDAL)),
        warnings=(*performance.warnings, *_doubts(route, pairs, layout, len(strokes), share)),
    )


def _without_chance_passages(route: Route, take: Take, pairs: Pairs) -> Pairs:
    """If most of the take is something else, only long passages are believed. Short ones are never sure."""
    played = np.bincount(take.passages, minlength=route.visits[-1].passage + 1)
    matched = np.bincount(route.passage, pairs.notes != NONE, len(played))
    support = 2 * matched - played
    is_kept = support >= min(_LEAST_SUPPORT, len(take.seconds))
    if matched[is_kept].sum() < _LEAST_SHARE * len(take.seconds):
        is_kept = support >= _SURE_SUPPORT
    if len(played) == 1 or (matched[0] > _LEAST_SHARE * len(take.seconds)):  # however faulty, it never left the score
        is_kept[0] = matched[0] >= _LEAST_SHARE * played[0]
    kept = is_kept[route.passage]
    return Pairs(np.where(kept, pairs.notes, NONE), pairs.chances * kept * trust(matched)[route.passage])


def _played_rows(
    strokes: Sequence[Stroke], explained: Mapping[int, tuple[Label, int]], layout: Layout, pairs: Pairs
) -> Iterator[tuple[float, int, AlignedNote]]:
    """Each with its time, and the slot that it matches."""
    starts, chances = [bar.start for bar in layout.bars], pairs.chances.tolist()
    for i, stroke in enumerate(strokes):
        label, slot = explained.get(i, ("extra", NONE))
        row = _extra(layout.bars, starts, stroke) if slot == NONE else layout.note(slot, label)
        yield (
            stroke.seconds,
            slot if label == "match" else NONE,
            row._replace(
                time=stroke.seconds,
                pitch=stroke.pitch,
                duration=stroke.release_seconds - stroke.seconds,
                velocity=stroke.velocity,
                confidence=chances[slot] if label == "match" else None,
            ),
        )


def _extra(bars: Sequence[PlayedBar], starts: Sequence[float], stroke: Stroke) -> AlignedNote:
    row, index = (
        AlignedNote(None, stroke.pitch, None, "extra"),
        bisect_right(starts, stroke.seconds + _BRUSH_SECONDS) - 1,
    )
    if index < 0 or stroke.seconds > (bar := bars[index]).end:
        return row
    return row._replace(bar=bar.bar, printed_bar=bar.printed_bar, passage=bar.passage)


def _doubts(route: Route, pairs: Pairs, layout: Layout, count: int, share: float) -> Iterator[str]:
    if count < FEWEST_NOTES <= len(route.sheet.presses) or count == 1:
        yield TOO_FEW
    elif share < _LEAST_SHARE:
        yield ANOTHER_PIECE
    else:
        for is_upper, silent, other in ((False, "lower", "right"), (True, "upper", "left")):
            hand = layout.inside & (route.slots["upper"] == is_upper)
            if hand.sum() >= FEWEST_NOTES and np.mean(pairs.notes[hand] != NONE) < _SILENT_HAND_SHARE:
                yield f"the {silent} part is not played, so it counts as missed; name what is, as in --solo {other}"
