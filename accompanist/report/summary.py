"""A take in a few sentences, and how it compares with the takes before."""

from collections.abc import Iterator, Sequence
from heapq import nlargest

from accompanist.report.findings import IN_TUNE_CENTS, Intonation, Review
from accompanist.report.tally import Tally, real_takes_before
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
_PRACTICE_TRIES = 1.3  # more tries than this for each written playing is "working on" the bars
_NOTABLE_CENTS = 10
_NOTABLE_SHARE = 0.05
_FEWEST_SHARED_BARS = 2
_SAME_TEMPO_SHARE = 0.04


def headline(score: Score, review: Review) -> str:
    if not review.playings:
        return _why_nothing_was_judged(review.played_notes)
    tally = Tally(review.playings)
    bars = tally.bars
    who = "The simulated player" if review.is_simulated else "You"
    what = _bars_in_words(score, bars)
    if part := solo_name(score, review.solo):
        what = f"{part} of {what}"
    ending = "" if tally.slips or tally.stumbles else ", without a slip"
    written_playings = sum(bar in bars for bar in score.form.played_bars)
    if len(review.playings) > _PRACTICE_TRIES * written_playings:
        return f"{who} worked on {what} for {duration(review.seconds)}{ending}."
    return f"{who} played {what} in {duration(review.seconds)}{ending}."


def _why_nothing_was_judged(played_notes: int) -> str:
    notes = counted(played_notes, "note")
    if not played_notes:
        return "No notes were played in this take."
    if played_notes < _FEW_NOTES:
        return f"This take has only {notes}: too few to find their place in the score."
    return f"None of the {notes} of this take could be placed in the score. Is it this piece?"


def _bars_in_words(score: Score, bars: set[int]) -> str:
    if len(bars) == len(score.bars):
        return "the whole piece"
    if len(bars) == max(bars) - min(bars) + 1:
        return BarNames(score).span(min(bars), max(bars)).replace("Bar", "bar", 1)
    return f"{len(bars)} of the {len(score.bars)} bars"


def remarks(review: Review) -> Iterator[str]:
    """The intonation, and what was left out of the judging."""
    if not review.playings:
        return
    if review.found_semitones:
        interval = counted(abs(review.found_semitones), "semitone")
        way = "higher" if review.found_semitones > 0 else "lower"
        yield f"It was played {interval} {way} than written, and is judged so."
    if review.intonation:
        yield _intonation_remark(review.intonation)
    if not review.is_timed:
        yield "The accompanist waited for each note, so stops are not counted."
    partial_share = sum(playing.is_partial for playing in review.playings) / len(review.playings)
    if partial_share >= _NOTABLE_SHARE:
        yield (
            f"A hand or part was resting in {percent(partial_share)} of the bars played; "
            "its notes do not count as missed."
        )
    if review.unplaced_spans or review.unplaced_notes >= _NOTABLE_SHARE * review.played_notes:
        yield _unplaced_remark(review)


def _intonation_remark(intonation: Intonation) -> str:
    usual = round(intonation.usual_cents)
    tuning = "On the whole you were in tune"
    if abs(usual) >= _NOTABLE_CENTS:
        tuning = f"On the whole you were {abs(usual)} cents {'sharp' if usual > 0 else 'flat'}"
    in_tune = [abs(cents) <= IN_TUNE_CENTS for cents in intonation.cents.values()]
    share = percent(sum(in_tune) / len(in_tune))
    return (
        f"{tuning}. Beside your own tuning, {share} of the notes were within "
        f"{IN_TUNE_CENTS} cents. A semitone has 100."
    )


def _unplaced_remark(review: Review) -> str:
    count = f"{review.unplaced_notes:,} of the {review.played_notes:,} notes"
    remark = f"Not placed in the score, and so not judged: {count}."
    longest = nlargest(_MOST_SPANS, review.unplaced_spans, key=lambda span: span[1] - span[0])
    spans = [f"{clock(start)}{DASH}{clock(end)}" for start, end in sorted(longest)]
    if spans:
        subject = "stretches are" if len(spans) > 1 else "stretch is"
        remark += f" The longest {subject} at {listed(spans)}."
    return remark


def progress(score: Score, review: Review, earlier: Sequence[Review]) -> str | None:
    """A comparison with the latest real take of the same part, on the bars that both have."""
    bars = Tally(review.playings).bars
    part = solo_name(score, review.solo)
    for other in reversed(real_takes_before(review, earlier)):
        shared = bars & Tally(other.playings).bars
        if len(shared) >= _FEWEST_SHARED_BARS and solo_name(score, other.solo) == part:
            changes = "; ".join(_changes(other, review, shared))
            return f"Since {other.name}, in the {len(shared)} bars that both takes have: {changes}."
    return None


def _changes(earlier: Review, review: Review, bars: set[int]) -> Iterator[str]:
    then = Tally(playing for playing in earlier.playings if playing.bar in bars)
    now = Tally(playing for playing in review.playings if playing.bar in bars)
    yield _change("right notes", percent(then.right_share), percent(now.right_share))
    if earlier.is_timed and review.is_timed:
        what = "stops and restarts in 100 bars"
        yield _change(what, f"{stumble_rate(then):.0f}", f"{stumble_rate(now):.0f}")
    if then.tempo and now.tempo:
        if abs(now.tempo / then.tempo - 1) < _SAME_TEMPO_SHARE:
            yield "the tempo was much the same"
        else:
            yield _change("the tempo", f"{then.tempo:.0f}", f"{now.tempo:.0f}")


def stumble_rate(tally: Tally) -> float:
    """Stops and restarts in 100 bars."""
    return 100 * tally.stumbles / max(1, len(tally.playings))


def _change(what: str, then: str, now: str) -> str:
    return f"{what} stayed at {now}" if then == now else f"{what} went from {then} to {now}"
