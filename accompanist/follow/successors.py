"""Which event comes after which, along every written way through the score."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from accompanist.score.events import Event
from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import Score


class Successor(NamedTuple):
    event: int
    written_seconds: float  # from the event before it


def successors(score: Score, events: Sequence[Event], tempo_map: TempoMap) -> list[list[Successor]]:
    """For each event, those that may come next. There are several before a repeat or a jump."""
    onsets = [tempo_map.written_seconds(event.onset_quarters) for event in events]
    bar_starts = [tempo_map.written_seconds(bar.onset_quarters) for bar in score.bars]
    bar_ends = [tempo_map.written_seconds(bar.end_quarters) for bar in score.bars]
    next_bars = score.form.next_bars
    first_in_bar: dict[int, int] = {}
    for index, event in enumerate(events):
        first_in_bar.setdefault(event.bar, index)

    def across_barline(own_bar: int, onset: float) -> list[Successor]:
        """Search breadth first, through the bars in which the soloist rests."""
        found = []
        seen = set()
        pending = deque((bar, bar_ends[own_bar] - onset) for bar in next_bars[own_bar])
        while pending:
            bar, seconds = pending.popleft()
            if bar in seen:
                continue
            seen.add(bar)
            if bar in first_in_bar:
                first = first_in_bar[bar]
                found.append(Successor(first, max(0.0, seconds + onsets[first] - bar_starts[bar])))
            else:
                to_its_end = seconds + bar_ends[bar] - bar_starts[bar]
                pending.extend((later, to_its_end) for later in next_bars[bar])
        return found

    following = []
    for index, event in enumerate(events):
        after = index + 1
        if after < len(events) and events[after].bar == event.bar:
            following.append([Successor(after, onsets[after] - onsets[index])])
        else:
            following.append(across_barline(event.bar, onsets[index]))
    return following
