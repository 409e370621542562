"""The band of the transition matrix: the near moves between events, along every written way through the score."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from accompanist.follow.parameters import Parameters
from accompanist.score.events import Event
from accompanist.score.model import Score
from accompanist.score.tempo import TempoMap

_MOST_OPTIONAL_EVENTS = 400  # that one move may pass over


class Move(NamedTuple):
    target: int
    probability: float
    written_seconds: float


def successors(score: Score, events: Sequence[Event], tempo_map: TempoMap) -> list[list[Move]]:
    """For each event, those that may come next. There are several before a repeat sign or a jump."""
    onsets = [tempo_map.written_seconds(event.onset_quarters) for event in events]
    starts = [tempo_map.written_seconds(bar.onset_quarters) for bar in score.bars]
    ends = [tempo_map.written_seconds(bar.end_quarters) for bar in score.bars]
    first_in_bar = {event.bar: i for i, event in reversed(list(enumerate(events)))}

    def across_barline(i: int) -> list[Move]:
        found, seen = [], set()
        pending = [(bar, ends[events[i].bar] - onsets[i]) for bar in score.form.next_bars[events[i].bar]]
        for bar, seconds in pending:  # it grows, through bars in which the soloist rests
            if bar not in seen:
                seen.add(bar)
                if bar in first_in_bar:
                    found.append((first_in_bar[bar], seconds + onsets[first_in_bar[bar]] - starts[bar]))
                else:
                    pending += [(later, seconds + ends[bar] - starts[bar]) for later in score.form.next_bars[bar]]
        return [Move(target, 1 / len(found), max(0.0, seconds)) for target, seconds in found]

    return [
        [Move(i + 1, 1.0, onsets[i + 1] - onsets[i])]
        if i + 1 < len(events) and events[i + 1].bar == event.bar
        else across_barline(i)
        for i, event in enumerate(events)
    ]


def forward_moves(
    source: int, events: Sequence[Event], following: Sequence[Sequence[Move]], parameters: Parameters
) -> list[Move]:
    """The next event, skips over one or two, and skips over a whole run of events that need not be played."""
    step = 1 - parameters.insertion - sum(parameters.skip) - sum(parameters.back) - parameters.jump
    moves: list[Move] = []
    reached: Sequence[Move] = following[source]
    for probability in (step, *parameters.skip):
        moves += [Move(target, share * probability, seconds) for target, share, seconds in reached]
        reached = [further for move in reached for further in _one_further(move, following)]
    for move in following[source]:
        if not events[move.target].required:
            for target, share, seconds in _past_optional(move, events, following):
                moves.append(Move(target, share * parameters.skip_optional, seconds))
    return list({move.target: move for move in sorted(moves, key=lambda move: move.probability)}.values())


def _one_further(move: Move, following: Sequence[Sequence[Move]]) -> Iterator[Move]:
    for target, share, seconds in following[move.target]:
        yield Move(target, move.probability * share, move.written_seconds + seconds)


def _past_optional(move: Move, events: Sequence[Event], following: Sequence[Sequence[Move]]) -> Iterator[Move]:
    pending = [move]
    for reached in pending:
        if events[reached.target].required:
            yield reached
        elif len(pending) < _MOST_OPTIONAL_EVENTS:
            pending += _one_further(reached, following)
