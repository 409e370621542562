"""One voice of a hypothesis: its stack, and the chord whose length is not yet known."""

import math
from typing import NamedTuple

from accompanist.transcribe.meters import Strength, Ticks
from accompanist.transcribe.parser.grammar import NOTE, REST, TIE
from accompanist.transcribe.parser.stacks import EMPTY, Stack, Stacks

# How far a release deviates from its written end: as a logarithm of the value when early, and in seconds when late.
_EARLY_SPREAD = 0.7
_LATE_SPREAD_SECONDS = 0.1
_FREEDOM = 4.0
_PEDAL_SHARE = 0.5  # of the time for which only the pedal holds a note, that counts as holding it
_VALUES = (6, 8, 12, 16, 24, 36, 48, 72, 96, 144)


class Chord(NamedTuple):
    presses: tuple[int, ...]
    start: int
    held_seconds: float
    ringing_seconds: float


class Voice(NamedTuple):
    pitch: float  # of its latest chord
    tick: int  # up to which the stack has read
    stack: Stack = EMPTY
    chord: Chord | None = None  # sounds at that tick


class Closed(NamedTuple):
    cost: float
    voice: Voice
    end: int = 0  # of the chord that it had, unless that goes on


def offset_cost(chord: Chord, written_seconds: float) -> float:
    late = (chord.held_seconds - written_seconds) / (_LATE_SPREAD_SECONDS + 0.1 * written_seconds)
    heard = chord.held_seconds + _PEDAL_SHARE * (
        min(chord.ringing_seconds, written_seconds) - chord.held_seconds
    )
    deviation = late if late > 0 else math.log(heard / written_seconds) / _EARLY_SPREAD
    return (_FREEDOM + 1) / 2 * math.log1p(deviation**2 / _FREEDOM)


class VoiceReader:
    def __init__(self, stacks: Stacks, strength_of: Ticks) -> None:
        self._stacks = stacks
        self._bar = len(strength_of)
        self._is_writable = (strength_of < Strength.UNWRITABLE).tolist()

    def read_up_to(
        self, voice: Voice, tick: int, tick_seconds: float, *, may_tie: bool = False
    ) -> Closed | None:
        """Its best reading up to a tick of its bar: the chord lasts so long, or a rest follows. None is a rejection."""
        stacks = self._stacks
        chord = voice.chord
        best = None
        least = math.inf
        kind = REST if chord is None else NOTE if chord.start == voice.tick else TIE
        owed_before = 0.0 if voice.stack == EMPTY else stacks.still_owed(voice.stack)
        for end in self._ends(voice, tick):
            misfit = offset_cost(chord, (end - chord.start) * tick_seconds) if chord else 0.0
            goes_on = False
            if chord and may_tie and end == tick:
                tied = min(self._tie_cost(chord, tick + more, tick_seconds) for more in _VALUES[2:])
                misfit, goes_on = min(misfit, tied), tied < misfit
            for cost, sounded in (
                stacks.advance(voice.stack, kind, end - voice.tick) if misfit < least else ()
            ):
                for more, stack in stacks.advance(sounded, REST, tick - end):
                    if (total := misfit + cost + more + stacks.still_owed(stack)) < least:
                        after = Voice(voice.pitch, tick, stack, chord if goes_on else None)
                        best = Closed(
                            total - owed_before, after, 0 if goes_on or not chord else end
                        )
                        least = total
        return best

    def _tie_cost(self, chord: Chord, end: int, tick_seconds: float) -> float:
        """Only a key that is still down is tied over a barline."""
        return 1.5 + offset_cost(
            chord._replace(ringing_seconds=chord.held_seconds), (end - chord.start) * tick_seconds
        )

    def _ends(self, voice: Voice, tick: int) -> list[int]:
        if voice.chord is None:
            return [tick]
        ends = (voice.tick + value for value in _VALUES)
        return [tick, *(end for end in ends if end < tick and self._is_writable[end % self._bar])]
