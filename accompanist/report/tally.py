"""Sums over playings of bars."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from math import sqrt
from statistics import median

from accompanist.report.findings import SLIP_KINDS, BarPlaying, Review
from accompanist.report.words import counted

_SLIP_WEIGHTS = {"wrong": 1.0, "missed": 0.6, "extra": 0.6}
_STUMBLE_WEIGHTS = {"stop": 0.8, "restart": 0.8, "repeat": 0.2}  # a repeat may be plain drilling
_FEWEST_NOTES = 6
_MOST_FROM_SLIPS = 1.5


def trouble(playing: BarPlaying) -> float:
    """0 for a clean bar, and about 1 for a breakdown. A slip weighs less among many notes."""
    notes = max(len(playing.right_ids) + len(playing.slips), _FEWEST_NOTES)
    slips = sum(_SLIP_WEIGHTS[slip.kind] for slip in playing.slips) / sqrt(notes)
    stumbles = sum(_STUMBLE_WEIGHTS[stumble.kind] for stumble in playing.stumbles)
    return min(slips, _MOST_FROM_SLIPS) + stumbles


class Tally:
    """The sums over some playings: of one bar, of a passage, or of a whole take."""

    def __init__(self, playings: Iterable[BarPlaying]) -> None:
        self.playings = list(playings)
        self.right = 0
        self.counts: Counter[str] = Counter()  # of each kind of slip and stumble
        self.tempos: list[float] = []
        self.velocities: list[float] = []
        for playing in self.playings:
            self.right += len(playing.right_ids)
            self.counts.update(slip.kind for slip in playing.slips)
            self.counts.update(stumble.kind for stumble in playing.stumbles)
            if playing.quarters_per_minute:
                self.tempos.append(playing.quarters_per_minute)
            if playing.velocity:
                self.velocities.append(playing.velocity)
        self.slips = sum(self.counts[kind] for kind in SLIP_KINDS)
        self.stumbles = self.counts["stop"] + self.counts["restart"]  # a repeat is no fault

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
        tries: Counter[str] = Counter()
        for playing in self.playings:
            slipped = {slip.note_id for slip in playing.slips}
            tries.update(slipped.union(playing.right_ids))
        return tries

    def faults(self) -> list[str]:
        """Such as "2 wrong notes" and "1 stop"."""
        counts = self.counts
        slips = [counted(counts[kind], f"{kind} note") for kind in SLIP_KINDS if counts[kind]]
        stumbles = [counted(counts[kind], kind) for kind in _STUMBLE_WEIGHTS if counts[kind]]
        return slips + stumbles


def by_bar(review: Review) -> dict[int, Tally]:
    playings = defaultdict(list)
    for playing in review.playings:
        playings[playing.bar].append(playing)
    return {bar: Tally(playings[bar]) for bar in sorted(playings)}


def real_takes_before(review: Review, earlier: Sequence[Review]) -> list[Review]:
    """The takes that a take may be compared with. Simulated playing is nobody's progress."""
    if review.is_simulated:
        return []
    return [each for each in earlier if not each.is_simulated]
