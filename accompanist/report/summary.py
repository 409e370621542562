"""A take in a few sentences, and how it compares with the takes before."""

from collections.abc import Iterator, Sequence

from accompanist.report.findings import Review
from accompanist.report.tally import Tally
from accompanist.report.words import (
    DASH,
    BarNames,
    clock,
    counted,
    duration,
    listed,
    percent,
    solo_name,
)
from accompanist.score.model import Score

_FEW_NOTES = 12
_MOST_SPANS = 4
_PRACTICE_TRIES = 1.3  # for each time that a bar is written to be played
_NOTABLE_SHARE = 0.05
_FEWEST_SHARED_BARS = 2
_SAME_TEMPO = 0.04


def headline(score: Score, review: Review) -> str:
    tally = Tally(review.playings)
    if not review.played_notes:
        return "No notes were played in this take."
    if not review.playings and review.played_notes < _FEW_NOTES:
        return f"This take has only {counted(review.played_notes, 'note')}: too few to find their place in the score."
    if not review.playings:
        return f"None of the {review.played_notes:,} notes of this take could be placed in the score. Is it this piece?"
    first = min(tally.bars)
    last = max(tally.bars)
    what = f"{len(tally.bars)} of the {len(score.bars)} bars"
    if len(tally.bars) == len(score.bars):
        what = "the whole piece"
    elif len(tally.bars) == last - first + 1:
        what = "b" + BarNames(score).span(first, last)[1:]
    who = "The simulated player" if review.is_simulated else "You"
    part = f"{name} of " if (name := solo_name(score, review.solo)) else ""
    ending = "" if tally.slips or tally.stumbles else ", without a slip"
    if len(review.playings) > _PRACTICE_TRIES * sum(
        bar in tally.bars for bar in score.form.played_bars
    ):
        return f"{who} worked on {part}{what} for {duration(review.seconds)}{ending}."
    return f"{who} played {part}{what} in {duration(review.seconds)}{ending}."


def remarks(review: Review) -> Iterator[str]:
    """What was left out of the judging, and why."""
    if not review.playings:
        return
    if review.found_semitones:
        way = "higher" if review.found_semitones > 0 else "lower"
        yield f"It was played {counted(abs(review.found_semitones), 'semitone')} {way} than written, and is judged so."
    if not review.is_timed:
        yield "The accompanist waited for each note, so stops are not counted."
    if (
        partial := sum(playing.is_partial for playing in review.playings) / len(review.playings)
    ) >= _NOTABLE_SHARE:
        yield f"A hand or part was resting in {percent(partial)} of the bars played; its notes do not count as missed."
    if review.unplaced_spans or review.unplaced_notes >= _NOTABLE_SHARE * review.played_notes:
        longest = sorted(review.unplaced_spans, key=lambda span: span[0] - span[1])[:_MOST_SPANS]
        spans = [f"{clock(start)}{DASH}{clock(end)}" for start, end in sorted(longest)]
        where = (
            f" The longest {'stretches are' if len(spans) > 1 else 'stretch is'} at {listed(spans)}."
            * bool(spans)
        )
        count = f"{review.unplaced_notes:,} of the {review.played_notes:,} notes"
        yield f"Not placed in the score, and so not judged: {count}.{where}"


def progress(score: Score, review: Review, earlier: Sequence[Review]) -> str | None:
    """Against the latest take of the same part, on the bars that both have. Simulated playing is nobody's progress."""
    for other in () if review.is_simulated else reversed(earlier):
        shared = Tally(review.playings).bars & Tally(other.playings).bars
        is_alike = solo_name(score, other.solo) == solo_name(score, review.solo)
        if other.is_simulated or not is_alike or len(shared) < _FEWEST_SHARED_BARS:
            continue
        then, now = (Tally(p for p in each.playings if p.bar in shared) for each in (other, review))
        changes = [_change("right notes", percent(then.right_share), percent(now.right_share))]
        if other.is_timed and review.is_timed:
            changes.append(
                _change(
                    "stops and restarts in 100 bars",
                    *(f"{stumble_rate(t):.0f}" for t in (then, now)),
                )
            )
        if then.tempo and now.tempo:
            is_same = abs(now.tempo / then.tempo - 1) < _SAME_TEMPO
            tempos = f"{then.tempo:.0f}", f"{now.tempo:.0f}"
            changes.append(
                "the tempo was much the same" if is_same else _change("the tempo", *tempos)
            )
        return f"Since {other.name}, in the {len(shared)} bars that both takes have: {'; '.join(changes)}."
    return None


def stumble_rate(tally: Tally) -> float:
    return 100 * tally.stumbles / max(1, len(tally.playings))


def _change(what: str, then: str, now: str) -> str:
    return f"{what} stayed at {now}" if then == now else f"{what} went from {then} to {now}"
