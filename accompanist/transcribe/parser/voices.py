"""One voice of a hypothesis: its stack, and the chord whose note value is not yet known."""

import math
from typing import NamedTuple

from accompanist.transcribe.hmm.tempo import student_cost
from accompanist.transcribe.meters import Strength, Ticks
from accompanist.transcribe.parser.pcfg import NOTE, REST, TIE
from accompanist.transcribe.parser.stacks import EMPTY, Stack, StackActions

_EARLY_SCALE = 0.7  # of the logarithm of the note value
_LATE_SCALE_SECONDS = 0.1
_DEGREES_OF_FREEDOM = 4.0
_PEDAL_SHARE = 0.5  # how much it counts that only the pedal holds a note
_TIE_COST = 1.5
# The lengths that are tried before a rest, and after a barline.
_VALUES = (6, 8, 12, 16, 24, 36, 48, 72, 96, 144)
_TIED_VALUES = _VALUES[2:]


class OpenChord(NamedTuple):
    notes: tuple[int, ...]  # indices into the take's notes
    start: int
    held_seconds: float
    sounding_seconds: float  # with the pedal


class ParserVoice(NamedTuple):
    pitch: float  # of its latest chord
    tick: int  # up to which the stack has read
    stack: Stack = EMPTY
    chord: OpenChord | None = None  # which sounds at that tick


class AdvancedVoice(NamedTuple):
    cost: float
    voice: ParserVoice
    chord_end: int | None  # of the chord that it had, unless that is tied over


def offset_cost(chord: OpenChord, written_seconds: float) -> float:
    """The cost of the deviation of a release from its written offset.

    It stands for equation (3) of Takamune, Kameoka and Sagayama, which is a Gaussian. Ours is
    Student's t, wider for early releases than for late ones, as their section 4 suggests.
    """
    overhang = chord.held_seconds - written_seconds
    if overhang > 0:
        deviation = overhang / (_LATE_SCALE_SECONDS + 0.1 * written_seconds)
    else:
        pedalled = min(chord.sounding_seconds, written_seconds) - chord.held_seconds
        heard = chord.held_seconds + _PEDAL_SHARE * pedalled
        deviation = math.log(heard / written_seconds) / _EARLY_SCALE
    return student_cost(deviation, _DEGREES_OF_FREEDOM)


class VoiceAdvancer:
    """Feeds a voice's stack with the terminals up to some tick."""

    def __init__(self, actions: StackActions, strength_of: Ticks) -> None:
        self._actions = actions
        self._bar = len(strength_of)
        self._is_writable = (strength_of < Strength.UNWRITABLE).tolist()

    def advance(
        self, voice: ParserVoice, tick: int, tick_seconds: float, *, may_tie: bool = False
    ) -> AdvancedVoice | None:
        """The best way to reach a tick of its bar: the chord lasts so long, or a rest follows.

        None is a rejection.
        """
        actions = self._actions
        chord = voice.chord
        kind = _terminal_kind(voice)
        already_paid = 0.0 if voice.stack == EMPTY else actions.completion_cost(voice.stack)
        best = None
        least = math.inf
        for end in self._possible_ends(voice, tick):
            misfit = offset_cost(chord, (end - chord.start) * tick_seconds) if chord else 0.0
            tied_chord = None
            if chord and may_tie and end == tick:
                tied_misfit = _tie_cost(chord, tick, tick_seconds)
                if tied_misfit < misfit:
                    misfit = tied_misfit
                    tied_chord = chord
            if misfit >= least:
                continue
            chord_end = end if chord and not tied_chord else None
            for note_cost, sounded in actions.advance(voice.stack, kind, end - voice.tick):
                for rest_cost, stack in actions.advance(sounded, REST, tick - end):
                    total = misfit + note_cost + rest_cost + actions.completion_cost(stack)
                    if total < least:
                        least = total
                        advanced = ParserVoice(voice.pitch, tick, stack, tied_chord)
                        best = AdvancedVoice(total - already_paid, advanced, chord_end)
        return best

    def _possible_ends(self, voice: ParserVoice, tick: int) -> list[int]:
        if voice.chord is None:
            return [tick]
        ends = (voice.tick + value for value in _VALUES)
        return [tick, *(end for end in ends if end < tick and self._is_writable[end % self._bar])]


def _terminal_kind(voice: ParserVoice) -> str:
    if voice.chord is None:
        return REST
    return NOTE if voice.chord.start == voice.tick else TIE


def _tie_cost(chord: OpenChord, barline: int, tick_seconds: float) -> float:
    """Only a key that is still down is tied over a barline, so the pedal does not count."""
    unpedalled = chord._replace(sounding_seconds=chord.held_seconds)
    lengths = (barline + value - chord.start for value in _TIED_VALUES)
    return _TIE_COST + min(offset_cost(unpedalled, ticks * tick_seconds) for ticks in lengths)
