"""The passages to practise next."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from accompanist.rehearse.report.findings import Review
from accompanist.rehearse.report.tally import Tally, by_bar, trouble
from accompanist.rehearse.report.words import BarNames, key_name, listed, staves_name, times
from accompanist.score.model import Score

_PASSAGES, _MOST_BARS = 3, 4
_LEAST_NEED = 0.3  # about one wrong note in a plain bar
_BAR_COST = 0.25  # of the neediest bar's need: what a further bar must add
_FADING = 0.8  # from one playing of a bar to the one before: what was put right since counts for less
_EARLIER_TAKES, _TROUBLED = 3, 0.25
_ONE_HAND_SHARE, _ONE_HAND_SLIPS = 0.8, 4


class Passage(NamedTuple):
    first: int
    last: int
    title: str
    reason: str
    details: tuple[str, ...]


def passages_to_practise(score: Score, review: Review, earlier: Sequence[Review] = ()) -> list[Passage]:
    """The neediest first. Trouble that `earlier` takes had too counts for more."""
    bars, names = by_bar(review), BarNames(score)
    history = [by_bar(each) for each in earlier if not each.is_simulated and not review.is_simulated][-_EARLIER_TAKES:]
    needs = {bar: _need(tally) * (1 + _troubled_takes(history, [bar]) / _EARLIER_TAKES) for bar, tally in bars.items()}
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
        first, last = core[0], core[-1]
        if len(core) < _MOST_BARS and first - 1 in needs:  # the way in is part of the difficulty
            first -= 1
        elif len(core) == 1 and last + 1 in needs:
            last += 1
        span = range(first, last + 1)
        tally = Tally(playing for bar in span for playing in bars[bar].playings)
        tries = max(len(bars[bar].playings) for bar in span)
        reason = listed(tally.faults()) + f" in {tries} tries" * (tries > 1) + "."
        details = list(_details(score, names, tally))
        if count := _troubled_takes(history, core):
            details.append(f"It gave trouble in {'an earlier take' if count == 1 else f'{count} earlier takes'} too.")
        passages.append(Passage(first, last, names.span(first, last), reason, tuple(details)))
        needs = {bar: need for bar, need in needs.items() if bar not in span}
    return passages


def _need(tally: Tally) -> float:
    weights = [_FADING**age for age in reversed(range(len(tally.playings)))]
    total = sum(weight * trouble(playing) for weight, playing in zip(weights, tally.playings, strict=True))
    return float(total / sum(weights) ** 0.7)  # between the mean and the sum: what recurs is more than bad luck


def _troubled_takes(history: Sequence[Mapping[int, Tally]], bars: Sequence[int]) -> int:
    return sum(any(bar in take and take[bar].trouble >= _TROUBLED for bar in bars) for take in history)


def _details(score: Score, names: BarNames, tally: Tally) -> Iterator[str]:
    slips = [slip for playing in tally.playings for slip in playing.slips]
    stumbles = [stumble for playing in tally.playings for stumble in playing.stumbles]
    notes = {note.id: note for note in score.notes}

    def place(note_id: str) -> str:
        note = notes[note_id]
        return f"bar {names.printed[note.bar]}, beat {int(score.bars[note.bar].beat_at(note.onset_quarters) + 0.01)}"

    recurring = Counter((slip.kind, slip.note_id, slip.pitch) for slip in slips).most_common(1)
    for (kind, note_id, pitch), count in recurring:
        meant = key_name(notes[note_id].pitch, notes[note_id].letter)
        what = {
            "wrong": f"played {key_name(pitch)} for {meant}",
            "missed": f"left out {meant}",
            "extra": f"added {key_name(pitch)}",
        }[kind]
        if count > 1 or len(slips) == 1:
            yield f"In {place(note_id)}, you {what}{f' {times(count)}' * (count > 1)}."
    for (how, where), count in Counter((each.kind, place(each.note_id)) for each in stumbles).most_common(1):
        if count > 1 or len(stumbles) == 1:
            verb = "stopped" if how == "stop" else "broke off"
            yield f"You {verb}{f' {times(count)}' * (count > 1)} at {where}."
    played = {(notes[each].part, notes[each].staff) for playing in tally.playings for each in playing.right_ids}
    for staff, count in Counter((notes[slip.note_id].part, notes[slip.note_id].staff) for slip in slips).most_common(1):
        if len(played) > 1 and count >= max(_ONE_HAND_SLIPS, _ONE_HAND_SHARE * len(slips)):
            hand = staves_name(score, frozenset({staff}))
            yield f"The slips are {'all' if count == len(slips) else 'mostly'} in {hand}: try it alone."
