"""The steps from a take to its Alignment."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from accompanist.align.alignment import AlignedNote, Alignment, Label, PlayedBar
from accompanist.align.doubts import FEWEST_NOTES
from accompanist.align.layout import Layout
from accompanist.align.midi.belief import doubts, without_chance_passages
from accompanist.align.midi.decoding import Pairs, Take, decode_take
from accompanist.align.midi.labels import explain
from accompanist.align.midi.matching import match
from accompanist.align.note_array import NoteArray
from accompanist.align.pairing import NONE
from accompanist.align.route import Route
from accompanist.midi.input_filter import as_played
from accompanist.midi.performance import SOFT_PEDAL, SUSTAIN_PEDAL, Performance, Stroke
from accompanist.support.errors import AccompanistError

_KEYS_TRIED = 3
_BETTER_SHARE = 0.25
_BRUSH_SECONDS = 0.05  # a key that is brushed with a bar's first chord may come before it


def align_take(
    sheet: NoteArray, performance: Performance, *, is_practice: bool = False
) -> Alignment:
    """With `is_practice` it takes longer, and looks harder for jumps that have no pause before them."""
    strokes = as_played(performance).strokes()
    if not strokes:
        raise AccompanistError("the take has no notes; record it again")
    route, take, pairs, semitones = _in_its_key(sheet, strokes, is_practice)
    layout = Layout(route, pairs.seconds(take), pairs.chances)
    explained = explain(route, take, pairs.notes, layout)

    rows = list(_played_rows(strokes, explained, layout, pairs))
    is_missed = layout.inside & ~route.slots["optional"]
    is_missed[[slot for _, slot in explained.values()]] = False
    for slot, due in zip(
        np.flatnonzero(is_missed).tolist(), layout.seconds[is_missed].tolist(), strict=True
    ):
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
        tuning_cents=100.0 * semitones or None,
        pedals=tuple(
            t
            for t in performance.messages
            if t.message.is_cc(SUSTAIN_PEDAL) or t.message.is_cc(SOFT_PEDAL)
        ),
        warnings=(*performance.warnings, *doubts(route, pairs, layout.inside, len(strokes), share)),
    )


def _in_its_key(
    sheet: NoteArray, strokes: Sequence[Stroke], is_practice: bool
) -> tuple[Route, Take, Pairs, int]:
    """A take that fits badly is tried in the keys that its pitch classes suggest. The decode finds octaves itself."""

    def attempt(semitones: int) -> tuple[Route, Take, Pairs, int]:
        moved = (
            [s._replace(pitch=min(max(s.pitch - semitones, 0), 127)) for s in strokes]
            if semitones
            else strokes
        )
        route, take = decode_take(sheet, moved, is_practice=is_practice)
        return route, take, without_chance_passages(route, take, match(route, take)), semitones

    def share(attempted: tuple[Route, Take, Pairs, int]) -> float:
        return int(np.count_nonzero(attempted[2].notes != NONE)) / len(strokes)

    as_written = attempt(0)
    if share(as_written) > 1 - _BETTER_SHARE or len(strokes) < FEWEST_NOTES:
        return as_written
    written, played = (
        np.bincount(np.mod(each, 12), minlength=12)
        for each in (sheet.presses["pitch"], [s.pitch for s in strokes])
    )
    likeliest = sorted(
        (up for up in range(-5, 7) if up),
        key=lambda up: -np.sqrt(np.roll(written, up) * played).sum(),
    )
    best = max(map(attempt, likeliest[:_KEYS_TRIED]), key=share)
    return (
        best
        if share(best) > max(share(as_written) + _BETTER_SHARE, 1 - _BETTER_SHARE)
        else as_written
    )


def _played_rows(
    strokes: Sequence[Stroke],
    explained: Mapping[int, tuple[Label, int]],
    layout: Layout,
    pairs: Pairs,
) -> Iterator[tuple[float, int, AlignedNote]]:
    """Each with its time, and the slot that it matches."""
    starts = [bar.start for bar in layout.bars]
    chances = pairs.chances.tolist()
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
    row = AlignedNote(None, stroke.pitch, None, "extra")
    index = bisect_right(starts, stroke.seconds + _BRUSH_SECONDS) - 1
    if index < 0 or stroke.seconds > (bar := bars[index]).end:
        return row
    return row._replace(bar=bar.bar, printed_bar=bar.printed_bar, passage=bar.passage)
