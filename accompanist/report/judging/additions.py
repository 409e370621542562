"""Key presses that match no note, and yet are no extra notes."""

from collections.abc import Iterator, Sequence

from accompanist.report.judging.entries import Chord, Entry, between, chords_of, having, index_at

_STEP_SEMITONES = 2
_STROKE_SECONDS = (
    0.035,
    0.2,
)  # from one stroke of an ornament to the next; keys that are brushed come sooner
_OVERLAP_SECONDS = 0.1  # an ornament's key is let go about when the next goes down
_GRACE_SECONDS = (0.05, 0.13)
_GRACE_OVERLAP_SECONDS = 0.03
_TIE_CHORDS = 48
_TOGETHER_SECONDS = 0.08
_AGAIN_CHORDS = 4
_BOUNCE_SECONDS = 0.08
_CORRECTION_SECONDS = 1.5


def allow_additions(entries: Sequence[Entry]) -> None:
    if not (chords := chords_of(entries)):
        return
    _allow_ornaments([entry for entry in entries if entry.is_played])
    for entry in having(entries, "missed", "wrong"):
        if entry.note and entry.note.grace:
            entry.verdict = "allowed"
    right = having(entries, "match")
    wrong = having(entries, "wrong")
    for entry in having(entries, "extra"):
        if _is_tied(entry, chords) or _is_bounce(entry, right) or _is_correction(entry, wrong):
            entry.verdict = "allowed"
    _find_second_tries(having(entries, "extra"), chords)


def _allow_ornaments(played: Sequence[Entry]) -> None:
    """A mordent, turn or trill winds around its note and comes back to it. A lone grace note just leads to it."""
    extras = having(played, "extra")
    for main in having(played, "match"):
        if not between(
            extras, main.seconds - _STROKE_SECONDS[1], main.seconds + _STROKE_SECONDS[1]
        ):
            continue
        before = list(_strokes(main, extras, -1))
        after = list(_strokes(main, extras, 1))
        figure = before + after
        is_grace = (
            len(before) == 1
            and _GRACE_SECONDS[0] <= main.seconds - before[0].seconds <= _GRACE_SECONDS[1]
        )
        is_grace = (
            is_grace
            and before[0].seconds + before[0].length <= main.seconds + _GRACE_OVERLAP_SECONDS
        )
        winds = len(figure) > 1 and any(entry.pitch == main.pitch for entry in figure)
        for entry in figure if winds else before if is_grace else ():
            entry.stand_for(main, "ornament")


def _strokes(main: Entry, extras: Sequence[Entry], direction: int) -> Iterator[Entry]:
    """The extra notes that go on from `main` by step, forwards or backwards in time."""
    last = main
    while True:
        start, end = sorted(last.seconds + direction * gap for gap in _STROKE_SECONDS)
        for entry in between(extras, start, end)[::direction]:
            earlier, later = (last, entry)[::direction]
            is_step = (
                0
                < abs(entry.pitch - last.pitch)
                <= _STEP_SEMITONES
                >= abs(entry.pitch - main.pitch)
            )
            if is_step and earlier.seconds + earlier.length <= later.seconds + _OVERLAP_SECONDS:
                yield (last := entry)
                break
        else:
            return


def _is_tied(extra: Entry, chords: Sequence[Chord]) -> bool:
    """Editions differ in their ties, and a tie looks like a slur."""
    index = index_at(chords, extra.seconds + _TOGETHER_SECONDS)
    earlier = chords[max(0, index - _TIE_CHORDS) : index]
    return any(
        entry.pitch == extra.pitch
        and entry.note is not None
        and bool(entry.note.tied_ids)
        and chord.passage == earlier[-1].passage
        and earlier[-1].quarters < chord.quarters + entry.note.duration_quarters
        for chord in earlier
        for entry in chord.entries
    )


def _is_bounce(extra: Entry, right: Sequence[Entry]) -> bool:
    """No finger strikes twice so fast: it is the key or its hammer."""
    near = between(right, extra.seconds - _BOUNCE_SECONDS, extra.seconds + _BOUNCE_SECONDS)
    return any(entry.pitch == extra.pitch for entry in near)


def _is_correction(extra: Entry, wrong: Sequence[Entry]) -> bool:
    near = between(wrong, extra.seconds - _CORRECTION_SECONDS, extra.seconds)
    return any(entry.note and entry.note.pitch == extra.pitch for entry in near)


def _find_second_tries(extras: Sequence[Entry], chords: Sequence[Chord]) -> None:
    """Going back a note or two is too short a way for the aligner. It is one stumble, not several extra notes."""
    gaps: dict[int, list[Entry]] = {}
    for entry in extras:
        index = index_at(chords, entry.seconds)
        if all(
            abs(chord.seconds - entry.seconds) > _TOGETHER_SECONDS
            for chord in chords[max(0, index - 1) : index + 1]
        ):
            gaps.setdefault(index, []).append(entry)
    for index, spare in gaps.items():
        near = chords[max(0, index - _AGAIN_CHORDS) : index + 1]
        written = {entry.note.pitch for chord in near for entry in chord.entries if entry.note}
        again = [entry for entry in spare if entry.pitch in written]
        if index and len(again) > max(1, len(spare) / 2):
            for entry in again:
                entry.stand_for(chords[index - 1].entries[0], "again")
