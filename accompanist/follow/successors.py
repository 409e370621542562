"""Which event comes after which, along every written way through the score."""

from collections.abc import Sequence

from accompanist.score.events import Event
from accompanist.score.model import Score
from accompanist.score.tempo import TempoMap


def successors(
    score: Score, events: Sequence[Event], tempo_map: TempoMap
) -> list[list[tuple[int, float]]]:
    """For each event, those that may come next and the written seconds to them: several before a repeat or jump."""
    onsets = [tempo_map.written_seconds(event.onset_quarters) for event in events]
    starts = [tempo_map.written_seconds(bar.onset_quarters) for bar in score.bars]
    ends = [tempo_map.written_seconds(bar.end_quarters) for bar in score.bars]
    first_in_bar = {event.bar: i for i, event in reversed(list(enumerate(events)))}

    def across_barline(i: int) -> list[tuple[int, float]]:
        found = []
        seen = set()
        pending = [
            (bar, ends[events[i].bar] - onsets[i]) for bar in score.form.next_bars[events[i].bar]
        ]
        for bar, seconds in pending:  # it grows, through bars in which the soloist rests
            if bar not in seen:
                seen.add(bar)
                if bar in first_in_bar:
                    found.append(
                        (
                            first_in_bar[bar],
                            max(0.0, seconds + onsets[first_in_bar[bar]] - starts[bar]),
                        )
                    )
                else:
                    pending += [
                        (later, seconds + ends[bar] - starts[bar])
                        for later in score.form.next_bars[bar]
                    ]
        return found

    return [
        [(i + 1, onsets[i + 1] - onsets[i])]
        if i + 1 < len(events) and events[i + 1].bar == event.bar
        else across_barline(i)
        for i, event in enumerate(events)
    ]
