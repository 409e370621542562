"""Insertions that are no mistake: ornaments, ties struck again, bounces and second tries."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from accompanist.report.judging.notes import (
    TOGETHER_SECONDS,
    JudgedChord,
    JudgedNote,
    around,
    between,
    chords_of,
    index_at,
    with_verdict,
    within,
)

_STEP_SEMITONES = 2
# From one stroke of an ornament to the next. A key that is only brushed comes sooner.
_STROKE_SECONDS = (0.035, 0.2)
_OVERLAP_SECONDS = 0.1  # an ornament's key is let go about when the next goes down
_GRACE_SECONDS = (0.05, 0.13)
_GRACE_OVERLAP_SECONDS = 0.03
_LONGEST_TIE_CHORDS = 48
_SECOND_TRY_CHORDS = 4  # how far back a second try may begin
_BOUNCE_SECONDS = 0.08
_CORRECTION_SECONDS = 1.5


def allow_additions(rows: Sequence[JudgedNote]) -> None:
    chords = chords_of(rows)
    if not chords:
        return
    _allow_ornaments([row for row in rows if row.is_played])
    for row in with_verdict(rows, "missed", "wrong"):
        if row.note and row.note.grace:
            row.verdict = "allowed"
    right = with_verdict(rows, "match")
    wrong = with_verdict(rows, "wrong")
    for row in with_verdict(rows, "extra"):
        if _is_tied(row, chords) or _is_bounce(row, right) or _is_correction(row, wrong):
            row.verdict = "allowed"
    _find_second_tries(with_verdict(rows, "extra"), chords)


def _allow_ornaments(played: Sequence[JudgedNote]) -> None:
    """A mordent, turn or trill winds around its note. A lone grace note only leads to it."""
    extras = with_verdict(played, "extra")
    for main in with_verdict(played, "match"):
        # Most notes have no extra note near them, and this is the quick way to see that.
        if not within(extras, main.seconds, _STROKE_SECONDS[1]):
            continue
        before = list(_strokes(main, extras, -1))
        figure = before + list(_strokes(main, extras, 1))
        returns_to_main = any(stroke.pitch == main.pitch for stroke in figure)
        if len(figure) > 1 and returns_to_main:
            for stroke in figure:
                stroke.assign_to(main, "ornament")
        elif len(before) == 1 and _is_grace_note(before[0], main):
            before[0].assign_to(main, "ornament")


def _is_grace_note(stroke: JudgedNote, main: JudgedNote) -> bool:
    shortest, longest = _GRACE_SECONDS
    is_let_go = stroke.release <= main.seconds + _GRACE_OVERLAP_SECONDS
    return is_let_go and shortest <= main.seconds - stroke.seconds <= longest


def _strokes(
    main: JudgedNote, extras: Sequence[JudgedNote], direction: int
) -> Iterator[JudgedNote]:
    """The extra notes that go on from `main` by step: later if `direction` is 1, earlier if -1."""
    last = main
    while True:
        start, end = sorted(last.seconds + direction * gap for gap in _STROKE_SECONDS)
        nearest_first = between(extras, start, end)[::direction]
        stroke = next((row for row in nearest_first if _continues(last, row, main)), None)
        if stroke is None:
            return
        yield stroke
        last = stroke


def _continues(last: JudgedNote, stroke: JudgedNote, main: JudgedNote) -> bool:
    earlier, later = (last, stroke) if last.seconds < stroke.seconds else (stroke, last)
    is_step = 0 < abs(stroke.pitch - last.pitch) <= _STEP_SEMITONES
    stays_near = abs(stroke.pitch - main.pitch) <= _STEP_SEMITONES
    return is_step and stays_near and earlier.release <= later.seconds + _OVERLAP_SECONDS


def _is_tied(extra: JudgedNote, chords: Sequence[JudgedChord]) -> bool:
    """Whether it strikes a tied note again. Editions differ, and a tie looks like a slur."""
    index = index_at(chords, extra.seconds + TOGETHER_SECONDS)
    earlier = chords[max(0, index - _LONGEST_TIE_CHORDS) : index]
    for chord in earlier:
        if chord.passage != earlier[-1].passage:
            continue
        for row in chord.rows:
            if row.pitch == extra.pitch and row.note and row.note.tied_ids:
                end_quarters = chord.quarters + row.note.duration_quarters
                if earlier[-1].quarters < end_quarters:
                    return True
    return False


def _is_bounce(extra: JudgedNote, right: Sequence[JudgedNote]) -> bool:
    """No finger strikes twice so fast: it is the key or its hammer."""
    return any(row.pitch == extra.pitch for row in within(right, extra.seconds, _BOUNCE_SECONDS))


def _is_correction(extra: JudgedNote, wrong: Sequence[JudgedNote]) -> bool:
    """Whether it is the note that a wrong key, just before, was meant to be."""
    near = between(wrong, extra.seconds - _CORRECTION_SECONDS, extra.seconds)
    return any(row.note and row.note.pitch == extra.pitch for row in near)


def _find_second_tries(extras: Sequence[JudgedNote], chords: Sequence[JudgedChord]) -> None:
    """The aligner sees no jump back of a note or two. It is one stumble, not several extras."""
    gaps: dict[int, list[JudgedNote]] = defaultdict(list)  # by the index of the next chord
    for row in extras:
        distances = [abs(chord.seconds - row.seconds) for chord in around(chords, row.seconds)]
        if min(distances) > TOGETHER_SECONDS:
            gaps[index_at(chords, row.seconds)].append(row)
    for index, spare in gaps.items():
        near = chords[max(0, index - _SECOND_TRY_CHORDS) : index + 1]
        written = {row.note.pitch for chord in near for row in chord.rows if row.note}
        again = [row for row in spare if row.pitch in written]
        if index > 0 and len(again) > max(1, len(spare) / 2):
            for row in again:
                row.assign_to(chords[index - 1].rows[0], "again")
