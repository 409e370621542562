"""The Viterbi path through a take, with a second look at where it jumps.

The follower's model makes the same trade between jumps and wrong notes everywhere. Offline, parts
of the take can be decoded again with other transition probabilities, and the better path kept.
"""

from dataclasses import replace

import numpy as np

from accompanist.follow.parameters import fitted_parameters
from accompanist.follow.tables import Tables
from accompanist.follow.transitions import STEPS_BACK
from accompanist.follow.whole_take import decode
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import Records

_PAUSE_SECONDS = 0.8  # a jump after this much silence was meant

# Removing detours
_WITHOUT_JUMPS = {
    "jump_after_pause": 0,
    "jump_without_pause": 0,
    "get_found": 0,
    "step_back": 0,
    "change_hands": 0,
    "change_octave": 0,
    "beam_floor": 1e-8,
}
_LONGEST_DETOUR_SECONDS = 60.0
_MOST_DETOUR_JUMPS = 8
_MARGIN_NOTES = 24  # that are decoded again on either side
# A detour ends on time within so many seconds, and a share of its length.
_ON_TIME_SECONDS = 0.6
_ON_TIME_SHARE = 0.5
# The straight path may lose so many matches for each jump, and a share of the detour's notes.
_LOST_PER_JUMP = 6
_LOST_SHARE = 0.2

# Adding jumps that have no pause before them
_WITH_FREE_JUMPS = {
    "jump_without_pause": 1e-3,
    "hasty_far_jump": 0.1,
    "jump_after_pause": 0.05,
    "beam_floor": 1e-8,
}
# The new path must gain so many matches, more for each added jump, and a share of the errors.
_LEAST_GAIN = 3
_GAIN_PER_JUMP = 3
_GAINED_SHARE = 0.6


class ViterbiPath:
    """`decisions` has a row for each performed note, and `jumps` the notes on which it lands."""

    def __init__(self, tables: Tables, pitches: Indices, seconds: Floats) -> None:
        self._tables = tables
        self._pitches = pitches
        self._seconds = seconds
        self._parameters = fitted_parameters("hybrid", True)
        self.decisions = self._decode_all({})
        self.jumps = self._find_jumps(self.decisions)

    def remove_detours(self) -> None:
        """Straighten the path where it jumps away and comes back to where the player is due.

        That happens in a muddled run, a free trill or a reprise.
        """
        jumps = sorted(self.jumps)
        written = self._tables.events["written_seconds"][self.decisions["event"]]
        kept: list[int] = []
        straight_until = 0
        for first, leaving in enumerate(jumps):
            if leaving < straight_until:
                continue
            # The longest detour is tried first.
            for last in reversed(range(first, min(len(jumps), first + _MOST_DETOUR_JUMPS))):
                if not self._lands_on_time(written, leaving, jumps[last]):
                    continue
                last_kept = kept[-1] if kept else 0
                next_jump = jumps[last + 1] if last + 1 < len(jumps) else len(self._seconds)
                start = max(leaving - _MARGIN_NOTES, last_kept + 1)
                end = min(jumps[last] + _MARGIN_NOTES, next_jump)
                if self._straighten(start, end, jumps[first : last + 1]):
                    straight_until = end
                    break
            else:
                kept.append(leaving)
        self.jumps = set(kept)

    def add_unpaused_jumps(self) -> None:
        """Decode again with cheap jumps, and take that path where it explains most errors.

        In practice people jump without a pause, and the beam may drop such a path before it has
        proved itself.
        """
        own = self.decisions
        other = self._decode_all(_WITH_FREE_JUMPS)
        other_jumps = self._find_jumps(other)
        agrees = (other["event"] == own["event"]) & (other["octave_shift"] == own["octave_shift"])
        edges = np.flatnonzero(np.diff(agrees, prepend=True, append=True))
        for start, end in edges.reshape(-1, 2).tolist():
            old_jumps = self.jumps.intersection(range(start, end + 1))
            new_jumps = other_jumps.intersection(range(start, end + 1))
            errors = np.count_nonzero(~own["matched"][start:end])
            gain = errors - np.count_nonzero(~other["matched"][start:end])
            added_jumps = max(0, len(new_jumps) - len(old_jumps))
            if gain >= max(_LEAST_GAIN + _GAIN_PER_JUMP * added_jumps, _GAINED_SHARE * errors):
                own[start:end] = other[start:end]
                self.jumps = (self.jumps - old_jumps) | new_jumps

    def _decode_all(self, changes: dict[str, float]) -> Records:
        parameters = replace(self._parameters, **changes)
        decisions = decode(self._tables, parameters, self._pitches, self._seconds)
        # The last event stands for "before the beginning", which becomes the first.
        decisions["event"] %= len(self._tables.events) - 1
        return decisions

    def _find_jumps(self, decisions: Records) -> set[int]:
        """A step back also counts as a jump, unless it is a written repeat."""
        events = decisions["event"]
        jumped = decisions["restart_note"] == np.arange(1, len(decisions) + 1)
        for note in np.flatnonzero(np.diff(events) < 0):
            source = self._tables.events[events[note]]
            written_steps = self._tables.steps[source["first_step"] : source["end_step"]]
            is_repeat = events[note + 1] in written_steps["target"]
            if events[note] - events[note + 1] <= STEPS_BACK and not is_repeat:
                jumped[note + 1] = True
        return {int(note) for note in np.flatnonzero(jumped) if note > 0}

    def _lands_on_time(self, written: Floats, leaving: int, landing: int) -> bool:
        """Whether the path lands, with no pause, where playing straight on would have led."""
        before = leaving - 1
        elapsed = self._seconds[landing] - self._seconds[before]
        expected = (written[landing] - written[before]) * self.decisions["stretch"][before]
        return bool(
            elapsed <= _LONGEST_DETOUR_SECONDS
            and abs(expected - elapsed) <= _ON_TIME_SECONDS + _ON_TIME_SHARE * elapsed
            and self._inter_onset_interval(landing) <= _PAUSE_SECONDS
        )

    def _straighten(self, start: int, end: int, jumps: list[int]) -> bool:
        """Decode these notes without jumps, and keep that if it explains nearly as many."""
        parameters = replace(self._parameters, **_WITHOUT_JUMPS)
        pitches = self._pitches[start:end]
        seconds = self._seconds[start:end]
        straight = decode(self._tables, parameters, pitches, seconds, self.decisions[start - 1])
        detour = self.decisions[start:end]
        unpaused = sum(self._inter_onset_interval(jump) < _PAUSE_SECONDS for jump in jumps)
        allowed = _LOST_PER_JUMP * unpaused + _LOST_SHARE * (jumps[-1] - jumps[0])
        lost = detour["matched"].sum() - straight["matched"].sum()
        if straight["event"][-1] != detour["event"][-1] or lost > allowed:
            return False
        self.decisions[start:end] = straight
        return True

    def _inter_onset_interval(self, note: int) -> float:
        return float(self._seconds[note] - self._seconds[note - 1])
