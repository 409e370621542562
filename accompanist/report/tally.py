"""Sums over playings of bars."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import sqrt
from statistics import median

from accompanist.report.findings import SLIP_KINDS, Playing, Review
from accompanist.report.words import counted

_SLIP_WEIGHTS = {"wrong": 1.0, "missed": 0.6, "extra": 0.6}
_STUMBLE_WEIGHTS = {"stop": 0.8, "restart": 0.8, "repeat": 0.2}  # a repeat may be plain drilling
_FEWEST_NOTES = 6
_MOST_FROM_SLIPS = 1.5


def trouble(playing: Playing) -> float:
    """0 for a clean bar, and about 1 for one that broke down. A slip weighs less among many notes."""
    notes = max(len(playing.right_ids) + len(playing.slips), _FEWEST_NOTES)
    slips = sum(_SLIP_WEIGHTS[slip.kind] for slip in playing.slips) / sqrt(notes)
    return min(slips, _MOST_FROM_SLIPS) + sum(
        _STUMBLE_WEIGHTS[stumble.kind] for stumble in playing.stumbles
    )


class Tally:
    def __init__(self, playings: Iterable[Playing]) -> None:
        self.playings = list(playings)
        self.right = sum(len(playing.right_ids) for playing in self.playings)
        self.counts: Counter[str] = Counter(
            slip.kind for playing in self.playings for slip in playing.slips
        )
        self.slips = self.counts.total()
        self.counts.update(
            stumble.kind for playing in self.playings for stumble in playing.stumbles
        )
        self.stumbles = self.counts["stop"] + self.counts["restart"]
        self.tempos = [
            playing.quarters_per_minute for playing in self.playings if playing.quarters_per_minute
        ]
        self.velocities = [playing.velocity for playing in self.playings if playing.velocity]

    @property
    def right_share(self) -> float:
        """Of the right, wrong, missed and extra notes together."""
        return self.right / max(1, self.right + self.slips)

    @property
    def bars(self) -> set[int]:
        return {playing.bar for playing in self.playings}

    @property
    def tempo(self) -> float | None:
        return median(self.tempos) if self.tempos else None

    @property
    def trouble(self) -> float:
        return sum(map(trouble, self.playings)) / max(1, len(self.playings))

    def tries(self) -> Counter[str]:
        """How often each note was due, by its id."""
        return Counter(
            note_id
            for playing in self.playings
            for note_id in {*playing.right_ids, *(slip.note_id for slip in playing.slips)}
        )

    def faults(self) -> list[str]:
        """Such as "2 wrong notes" and "1 stop"."""
        nouns = {kind: f"{kind} note" for kind in SLIP_KINDS} | {
            kind: kind for kind in _STUMBLE_WEIGHTS
        }
        return [
            counted(self.counts[kind], noun) for kind, noun in nouns.items() if self.counts[kind]
        ]


def by_bar(review: Review) -> dict[int, Tally]:
    playings = defaultdict(list)
    for playing in review.playings:
        playings[playing.bar].append(playing)
    return {bar: Tally(playings[bar]) for bar in sorted(playings)}
