"""What `align` prints about an alignment."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from accompanist.align.alignment import LABELS, Alignment
from accompanist.cli.wording import bar_runs, counted

_UNSURE_CONFIDENCE = 0.5
_MOST_RUNS = 12


def summarise_alignment(alignment: Alignment) -> list[str]:
    return [describe_notes(alignment), *_describe_bars(alignment)]


def describe_notes(alignment: Alignment) -> str:
    """One line, which is all that a batch prints of a performance."""
    if alignment.kind == "midi":
        return _describe_take(alignment)
    return _describe_recording(alignment)


def _describe_take(alignment: Alignment) -> str:
    counts = Counter(note.label for note in alignment.notes)
    played = counted(counts.total() - counts["missed"], "played note")
    labels = ", ".join(f"{counts[label]} {label}" for label in LABELS)
    line = f"The score explains {alignment.matched_share:.1%} of {played}: {labels}."
    if alignment.tuning_cents:
        line += f" It is transposed by {alignment.tuning_cents / 100:+.0f}."
    return line


def _describe_recording(alignment: Alignment) -> str:
    cents = alignment.tuning_cents
    if cents is None:
        return "Placed no notes."
    notes = counted(len(alignment.notes), "note")
    hertz = 440 * 2 ** (cents / 1200)
    return (
        f"Placed {notes}, and heard {alignment.matched_share:.1%} of them. "
        f"Tuning: {round(cents):+d} cents (A = {hertz:.1f} Hz)."
    )


def _describe_bars(alignment: Alignment) -> list[str]:
    bars = alignment.bars
    if not bars:
        return []
    score = alignment.score
    if score.has_own_bar_numbers:
        heading = "Bars"
        printed = [bar.number for bar in score.bars]
    else:
        heading = "Bars by position"
        printed = [str(index + 1) for index in range(len(score.bars))]

    passages = [[bar.bar for bar in run] for _, run in groupby(bars, key=lambda bar: bar.passage)]
    runs = [run for passage in passages for run in bar_runs(passage, printed)]
    played = f"{heading}: {_first_runs(runs)}, from {bars[0].start:.1f} to {bars[-1].end:.1f} s"
    if len(passages) > 1:
        played += f", with {counted(len(passages) - 1, 'jump')}"
    lines = [f"{played}."]

    unsure = sorted({bar.bar for bar in bars if bar.confidence < _UNSURE_CONFIDENCE})
    if unsure:
        lines.append(f"Unsure of: {_first_runs(bar_runs(unsure, printed))}.")
    return lines


def _first_runs(runs: Sequence[str]) -> str:
    listed = ", ".join(runs[:_MOST_RUNS])
    if len(runs) > _MOST_RUNS:
        return f"{listed} and {len(runs) - _MOST_RUNS} more"
    return listed
