"""The passages to practise next."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from accompanist.report.findings import Review
from accompanist.report.spelling import Speller
from accompanist.report.tally import Tally, by_bar, trouble
from accompanist.report.words import BarNames, listed, staves_name, times
from accompanist.score.model import Note, Score
from accompanist.score.solo import Staff

_PASSAGES = 3
_MOST_BARS = 4
_LEAST_NEED = 0.15  # about one wrong note in a full bar
_BAR_COST = 0.25  # of the neediest bar's need: what a further bar must add
_FADING = (
    0.8  # from one playing of a bar to the one before: what was put right since counts for less
)
_EARLIER_TAKES = 3
_TROUBLED = 0.25
_SLIP_WORDS = {
    "wrong": "played {key} for {meant}",
    "missed": "left out {meant}",
    "extra": "added {key}",
}
_RUSHED_SHARE = 0.85
_SLOWER = 0.75
_HABIT_TRIES = 3
_HABIT_SHARE = 0.8
_ONE_HAND_SHARE = 0.75
_ONE_HAND_SLIPS = 4


class Passage(NamedTuple):
    first: int
    last: int
    title: str
    reason: str
    details: tuple[str, ...]


def passages_to_practise(
    score: Score, review: Review, earlier: Sequence[Review] = ()
) -> list[Passage]:
    """The neediest first. Trouble that `earlier` takes had too counts for more."""
    bars = by_bar(review)
    names = BarNames(score)
    history = [
        by_bar(each) for each in earlier if not each.is_simulated and not review.is_simulated
    ][-_EARLIER_TAKES:]
    needs = {
        bar: _need(tally) * (1 + _troubled_takes(history, [bar]) / _EARLIER_TAKES)
        for bar, tally in bars.items()
    }
    passages: list[Passage] = []
    while len(passages) < _PASSAGES and (cost := _BAR_COST * max(needs.values(), default=0)):
        spans = [
            range(first, first + length)
            for first in needs
            for length in range(1, _MOST_BARS + 1)
            if all(bar in needs for bar in range(first, first + length))
        ]
        core = max(spans, key=lambda span: sum(needs[bar] - cost for bar in span))
        if sum(needs[bar] for bar in core) < _LEAST_NEED:
            break
        first = core[0]
        last = core[-1]
        if len(core) < _MOST_BARS and first - 1 in needs and not names.starts_again(first):
            # The way in is part of the difficulty.
            first -= 1
        elif len(core) == 1 and last + 1 in needs:
            last += 1
        span = range(first, last + 1)
        tally = Tally(playing for bar in span for playing in bars[bar].playings)
        tries = max(len(bars[bar].playings) for bar in span)
        reason = listed(tally.faults()) + f" in {tries} tries" * (tries > 1) + "."
        details = list(_details(score, names, tally))
        if count := _troubled_takes(history, core):
            details.insert(
                0,
                f"It gave trouble in {'an earlier take' if count == 1 else f'{count} earlier takes'} too.",
            )
        passages.append(Passage(first, last, names.span(first, last), reason, tuple(details)))
        needs = {bar: need for bar, need in needs.items() if bar not in span}
    return passages


def _need(tally: Tally) -> float:
    weights = [_FADING**age for age in reversed(range(len(tally.playings)))]
    total = sum(
        weight * trouble(playing) for weight, playing in zip(weights, tally.playings, strict=True)
    )
    return float(
        total / sum(weights) ** 0.7
    )  # between the mean and the sum: what recurs is more than bad luck


def _troubled_takes(history: Sequence[Mapping[int, Tally]], bars: Sequence[int]) -> int:
    return sum(
        any(bar in take and take[bar].trouble >= _TROUBLED for bar in bars) for take in history
    )


def _details(score: Score, names: BarNames, tally: Tally) -> Iterator[str]:
    """The commonest slip and stumble, if one stands out, and a way to practise."""
    slips = [slip for playing in tally.playings for slip in playing.slips]
    stumbles = [
        stumble
        for playing in tally.playings
        for stumble in playing.stumbles
        if stumble.kind != "repeat"
    ]
    notes = {note.id: note for note in score.notes}
    speller = Speller(score)
    is_habit = False

    def place(note: Note) -> str:
        return f"bar {names.printed[note.bar]}, beat {int(score.bars[note.bar].beat_at(note.onset_quarters) + 0.01)}"

    for (kind, note_id, pitch), count in Counter(
        (s.kind, s.note_id, s.pitch) for s in slips
    ).most_common(1):
        note = notes[note_id]
        tries = tally.tries()[note_id]
        what = _SLIP_WORDS[kind].format(
            key=speller.name(pitch, note), meant=speller.name(note.pitch, note)
        )
        if is_habit := count >= max(_HABIT_TRIES, _HABIT_SHARE * tries):
            yield f"In {place(note)}, you {what} {'nearly ' * (count < tries)}every time: check it against the score."
        elif count > 1 or len(slips) == 1:
            yield f"In {place(note)}, you {what}{f', {times(count)}' * (count > 1)}."
    for (how, where), count in Counter(
        (each.kind, place(notes[each.note_id])) for each in stumbles
    ).most_common(1):
        if count > 1 or len(stumbles) == 1:
            yield f"You {'stopped' if how == 'stop' else 'broke off'}{f' {times(count)}' * (count > 1)} at {where}."
    if not is_habit:  # no way of practising mends a misreading
        yield from _remedy(score, notes, tally)


def _remedy(score: Score, notes: Mapping[str, Note], tally: Tally) -> Iterator[str]:
    def staff(note_id: str) -> Staff:
        return notes[note_id].part, notes[note_id].staff

    played = {staff(note_id) for playing in tally.playings for note_id in playing.right_ids}
    # An extra note may be either hand's.
    at_fault = Counter(
        staff(s.note_id) for playing in tally.playings for s in playing.slips if s.kind != "extra"
    )
    worst, count = max(at_fault.items(), key=lambda each: each[1], default=((0, 1), 0))
    if len(played) > 1 and count >= max(_ONE_HAND_SLIPS, _ONE_HAND_SHARE * tally.slips):
        hand = staves_name(score, frozenset({worst}))
        yield f"The slips are {'all' if count == tally.slips else 'mostly'} in {hand}: try it alone."
    elif tally.tempo and tally.right_share < _RUSHED_SHARE:
        yield f"You took it at {tally.tempo:.0f} quarters a minute: try {_SLOWER * tally.tempo:.0f}."
