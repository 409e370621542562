"""The passages to practise next.

Each bar gets a need: its trouble over all tries, with the later tries counting for more. The
neediest runs of bars are then picked greedily.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from accompanist.report.findings import Review
from accompanist.report.spelling import KeySpeller
from accompanist.report.tally import Tally, by_bar, real_takes_before, trouble
from accompanist.report.words import BarNames, listed, staves_name, times
from accompanist.score.model import Note, Score
from accompanist.score.parts.solo import Staff

_MOST_PASSAGES = 3
_MOST_BARS = 4
_LEAST_NEED = 0.15  # about one wrong note in a full bar
_BAR_COST = 0.25  # what a further bar must add, as a share of the neediest bar's need
_FADING = 0.8  # the weight of a try against the next: what was put right since counts for less
# 1 would give the mean over the tries, and 0 their sum. What recurs is more than bad luck.
_AVERAGING_POWER = 0.7

_EARLIER_TAKES = 3
_TROUBLED = 0.25  # the trouble from which a bar of an earlier take counts

# A slip that is made so often, and in such a share of the tries, is probably a misreading.
_HABIT_TRIES = 3
_HABIT_SHARE = 0.8

# So many slips, and such a share of all, in one hand: practise that hand alone.
_ONE_HAND_SLIPS = 4
_ONE_HAND_SHARE = 0.75

# With a smaller share of right notes than this, practise at such a share of the tempo.
_RUSHED_SHARE = 0.85
_SLOWER = 0.75

_SLIP_WORDS = {
    "wrong": "played {key} for {meant}",
    "missed": "left out {meant}",
    "extra": "added {key}",
}


class PracticePassage(NamedTuple):
    first: int  # indices into Score.bars
    last: int
    title: str
    reason: str
    details: tuple[str, ...]


def passages_to_practise(
    score: Score, review: Review, earlier: Sequence[Review] = ()
) -> list[PracticePassage]:
    """The neediest first. Trouble that `earlier` takes had too counts for more."""
    bars = by_bar(review)
    names = BarNames(score)
    history = [by_bar(each) for each in real_takes_before(review, earlier)[-_EARLIER_TAKES:]]
    needs = {
        bar: _need(tally) * (1 + _troubled_takes(history, [bar]) / _EARLIER_TAKES)
        for bar, tally in bars.items()
    }
    passages: list[PracticePassage] = []
    while len(passages) < _MOST_PASSAGES and (core := _neediest_run(needs)):
        span = _with_context(core, needs, names)
        tally = Tally(playing for bar in span for playing in bars[bar].playings)
        reason = listed(tally.faults())
        tries = max(len(bars[bar].playings) for bar in span)
        if tries > 1:
            reason += f" in {tries} tries"
        details = list(_details(score, names, tally))
        if count := _troubled_takes(history, core):
            takes = "an earlier take" if count == 1 else f"{count} earlier takes"
            details.insert(0, f"It gave trouble in {takes} too.")
        title = names.span(span[0], span[-1])
        passages.append(PracticePassage(span[0], span[-1], title, f"{reason}.", tuple(details)))
        needs = {bar: need for bar, need in needs.items() if bar not in span}
    return passages


def _need(tally: Tally) -> float:
    weights = [_FADING**age for age in reversed(range(len(tally.playings)))]
    troubles = map(trouble, tally.playings)
    total = sum(weight * each for weight, each in zip(weights, troubles, strict=True))
    return float(total / sum(weights) ** _AVERAGING_POWER)


def _troubled_takes(history: Sequence[Mapping[int, Tally]], bars: Sequence[int]) -> int:
    return sum(
        any(bar in take and take[bar].trouble >= _TROUBLED for bar in bars) for take in history
    )


def _neediest_run(needs: Mapping[int, float]) -> range | None:
    """None if no run of bars is worth practising."""
    if not needs:
        return None
    cost = _BAR_COST * max(needs.values())
    runs = [range(first, first + length) for first in needs for length in range(1, _MOST_BARS + 1)]
    played = [run for run in runs if all(bar in needs for bar in run)]
    best = max(played, key=lambda run: sum(needs[bar] - cost for bar in run))
    return best if sum(needs[bar] for bar in best) >= _LEAST_NEED else None


def _with_context(core: range, needs: Mapping[int, float], names: BarNames) -> range:
    """Add the bar before, for the way in is part of the difficulty. A lone bar may get the next."""
    first = core[0]
    if len(core) < _MOST_BARS and first - 1 in needs and not names.starts_again(first):
        return range(first - 1, core.stop)
    if len(core) == 1 and first + 1 in needs:
        return range(first, first + 2)
    return core


def _details(score: Score, names: BarNames, tally: Tally) -> Iterator[str]:
    """The commonest slip and the commonest stumble, if they stand out, and a way to practise."""
    notes = {note.id: note for note in score.notes}

    def place(note_id: str) -> str:
        note = notes[note_id]
        beat = int(score.bars[note.bar].beat_at(note.onset_quarters) + 0.01)
        return f"bar {names.printed[note.bar]}, beat {beat}"

    slips = Counter(
        (slip.kind, slip.note_id, slip.pitch)
        for playing in tally.playings
        for slip in playing.slips
    )
    is_habit = False
    if slips:
        (kind, note_id, pitch), count = slips.most_common(1)[0]
        what = _slip_in_words(KeySpeller(score), kind, notes[note_id], pitch)
        opening = f"In {place(note_id)}, you {what}"
        tries = tally.tries()[note_id]
        is_habit = count >= max(_HABIT_TRIES, _HABIT_SHARE * tries)
        if is_habit:
            how_often = "nearly every time" if count < tries else "every time"
            yield f"{opening} {how_often}: check it against the score."
        elif count > 1:
            yield f"{opening}, {times(count)}."
        elif len(slips) == 1:
            yield f"{opening}."

    stumbles = Counter(
        ("stopped" if stumble.kind == "stop" else "broke off", place(stumble.note_id))
        for playing in tally.playings
        for stumble in playing.stumbles
        if stumble.kind != "repeat"
    )
    if stumbles:
        (verb, where), count = stumbles.most_common(1)[0]
        if count > 1:
            yield f"You {verb} {times(count)} at {where}."
        elif len(stumbles) == 1:
            yield f"You {verb} at {where}."

    # No way of practising mends a misreading.
    if not is_habit and (remedy := _remedy(score, notes, tally)):
        yield remedy


def _slip_in_words(speller: KeySpeller, kind: str, note: Note, pitch: int) -> str:
    key = speller.name(pitch, note)
    meant = speller.name(note.pitch, note)
    return _SLIP_WORDS[kind].format(key=key, meant=meant)


def _remedy(score: Score, notes: Mapping[str, Note], tally: Tally) -> str | None:
    def staff(note_id: str) -> Staff:
        return notes[note_id].part, notes[note_id].staff

    played = {staff(note_id) for playing in tally.playings for note_id in playing.right_ids}
    slips = [slip for playing in tally.playings for slip in playing.slips]
    # An extra note may be either hand's.
    at_fault = Counter(staff(slip.note_id) for slip in slips if slip.kind != "extra")
    if at_fault and len(played) > 1:
        worst, count = at_fault.most_common(1)[0]
        if count >= max(_ONE_HAND_SLIPS, _ONE_HAND_SHARE * tally.slips):
            share = "all" if count == tally.slips else "mostly"
            hand = staves_name(score, frozenset({worst}))
            return f"The slips are {share} in {hand}: try it alone."
    if tally.tempo and tally.right_share < _RUSHED_SHARE:
        slower = _SLOWER * tally.tempo
        return f"You took it at {tally.tempo:.0f} quarters a minute: try {slower:.0f}."
    return None
