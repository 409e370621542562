"""What a score holds, as plain data for `accompanist info`."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from accompanist.score.formats.parsed_score import Movement
from accompanist.score.model import SAME_ONSET_QUARTERS, Note, Score
from accompanist.score.parts.likely_solo import likely_solo
from accompanist.score.parts.solo import solo_names
from accompanist.score.size import played_seconds
from accompanist.support.errors import AccompanistError


def summarise(score: Score, movements: Sequence[Movement] = ()) -> dict[str, Any]:
    """Bars are given by their position, from 1. `printed_bars` has the printed number of each."""
    bar_onsets = [bar.onset_quarters - SAME_ONSET_QUARTERS for bar in score.bars]
    notes_on_staff = Counter((note.part, note.staff) for note in score.notes)
    solo = likely_solo(score)

    def bar_at(onset_quarters: float) -> int:
        return bisect_right(bar_onsets, onset_quarters)

    # Several parts may have the same words in one bar.
    tempo_words = dict.fromkeys(
        (bar_at(mark.onset_quarters), mark.text)
        for mark in score.marks
        if mark.kind == "tempo word"
    )
    other_marks = [mark for mark in score.marks if mark.kind not in ("dynamic", "tempo word")]
    return {
        "title": score.title,
        "composer": score.composer,
        "notes": len(score.notes),
        "bars": len(score.bars),
        "printed_bars": [bar.number for bar in score.bars],
        "played_bars": [index + 1 for index in score.form.played_bars],
        "seconds": round(played_seconds(score), 1),
        "pickup_quarters": score.bars[0].duration_quarters if score.bars[0].lead_in_quarters else 0,
        "movements": [_movement(number, movement) for number, movement in enumerate(movements, 1)],
        "parts": [_part(score, index) for index in range(len(score.parts))],
        "meters": [
            {"bar": index + 1, "meter": str(bar.meter)}
            for index, bar in enumerate(score.bars)
            if index == 0 or bar.meter != score.bars[index - 1].meter
        ],
        "tempos": [
            {
                "bar": bar_at(tempo.onset_quarters),
                "quarters_per_minute": round(tempo.quarters_per_minute, 1),
                "text": tempo.text,
                "estimated": tempo.estimated,
            }
            for tempo in score.tempos
        ],
        "tempo_words": [{"bar": bar, "text": text} for bar, text in tempo_words],
        "signs": [{"bar": bar + 1, "sign": name} for bar, name in score.form.signs],
        "ornaments": _tally(kind for note in score.notes for kind in _ornaments(note)),
        "special_notes": _tally(kind for note in score.notes for kind in _peculiarities(note)),
        "articulations": _tally(name for note in score.notes for name in note.articulations),
        "dynamics": _tally(mark.text for mark in score.marks if mark.kind == "dynamic"),
        "marks": _tally(mark.kind for mark in other_marks),
        "solo": {
            name: sum(notes_on_staff[staff] for staff in staves)
            for name, staves in solo_names(score).items()
        },
        "default_solo": solo.name,
        "default_solo_reason": solo.reason,
        "warnings": list(score.warnings),
    }


def _movement(number: int, movement: Movement) -> dict[str, Any]:
    """`first_bar` is a position in the whole score. All other positions are within the movement."""
    first_bar = None if movement.first_bar is None else movement.first_bar + 1
    entry = {"number": number, "title": movement.title, "first_bar": first_bar}
    try:
        score = movement.read().score
    except AccompanistError as error:  # one bad tune does not spoil a collection
        return entry | {"error": str(error)}
    return entry | {
        "meter": str(score.bars[0].meter),
        "notes": len(score.notes),
        "bars": len(score.bars),
        "printed_bars": [bar.number for bar in score.bars],
        "played_bars": [index + 1 for index in score.form.played_bars],
        "signs": [{"bar": bar + 1, "sign": name} for bar, name in score.form.signs],
        "seconds": round(played_seconds(score), 1),
    }


def _part(score: Score, index: int) -> dict[str, Any]:
    part = score.parts[index]
    notes = [note for note in score.notes if note.part == index]
    return {
        "name": part.name,
        "staves": part.staves,
        "voices": len({note.voice for note in notes}),
        "notes": len(notes),
        "transposition": part.transposition,
        "percussion": part.percussion,
    }


def _ornaments(note: Note) -> Iterator[str]:
    if note.grace:
        yield "grace"
    if note.arpeggio:
        yield "arpeggio"
    if note.ornament:
        yield note.ornament.kind


def _peculiarities(note: Note) -> list[str]:
    found = {
        "tied": note.tied_ids,
        "in tuplets": note.tuplet,
        "cue-sized": note.cue,
        "hidden": note.hidden,
    }
    return [name for name, present in found.items() if present]


def _tally(names: Iterable[str]) -> dict[str, int]:
    return dict(Counter(names).most_common())
