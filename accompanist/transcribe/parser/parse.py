"""The beam search over multi-stacks and tempos.

The first pass prunes it: it gives the meter and the hands, and an onset stays within an eighth of where that put it.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from accompanist.support.arrays import Indices
from accompanist.transcribe import GRAMMAR
from accompanist.transcribe.meters import STEPS, Strength, Ticks, pulse_ticks
from accompanist.transcribe.parser.grammar import line_symbol, read_rules
from accompanist.transcribe.parser.stacks import EMPTY, Stacks
from accompanist.transcribe.parser.voices import Chord, Voice, VoiceReader
from accompanist.transcribe.presses import Presses
from accompanist.transcribe.rhythm.model import Evidence, Rhythm, Weights
from accompanist.transcribe.rhythm.tempo import timing

_WIDTH = 12
_MARGIN = 14.0
_POSITIONS = 3
_REACH_TICKS = 24
_PITCH_SPREAD = 7.0
_NEW_VOICE_COST = 4.0
_GRAMMAR_WEIGHT = 0.5
_HAND_SPAN = 14  # semitones
_STRAYING_COST = 0.5  # for each onset that is not where the first pass put it
_STEP_CLASS = {step: index for index, step in enumerate(STEPS.tolist())}

Staff = tuple[Voice, ...]  # one or two; a voice that has no stack in this bar is only remembered
Written = tuple[
    tuple[Chord, int, int], ...
]  # chords with their ends, and their voices within the staff


class Parse(NamedTuple):
    """By press."""

    starts: Ticks
    ends: Ticks
    voices: Ticks


class _Hypothesis(NamedTuple):
    cost: float
    tick: int
    seconds: float
    tempo: tuple[float, float, float]
    staves: tuple[Staff, ...]
    trail: Any = None  # a pair: what was Written last, and the trail before


@cache
def _stacks(line: str) -> Stacks:
    return Stacks(read_rules(GRAMMAR.read_text(encoding="utf-8").splitlines()), line)


class Parser:
    def __init__(
        self, guide: Rhythm, evidence: Evidence, tick_seconds: float, strength_of: Ticks
    ) -> None:
        self._guide = guide.ticks.tolist()
        self._evidence = evidence
        self._tick_seconds = tick_seconds
        self._strength_of = strength_of.tolist()
        self._bar = len(strength_of)
        self._weights = Weights()
        self._stacks = _stacks(line_symbol(self._bar, pulse_ticks(guide.meter)))
        self._reader = VoiceReader(self._stacks, strength_of)

    def parse(
        self, presses: Presses, hands: Indices, on_progress: Callable[[float], None]
    ) -> Parse:
        self._presses = presses
        beam = [
            _Hypothesis(0.0, self._guide[0], self._evidence.seconds[0], (0.0, 0.0, 0.0), ((), ()))
        ]
        for cluster, (first, end) in enumerate(pairwise([*presses.firsts.tolist(), len(hands)])):
            by_hand = [[i for i in range(first, end) if hands[i] == hand] for hand in (0, 1)]
            sharings = [self._sharings(each) for each in by_hand]
            moved = (each for old in beam for each in self._moved(old, cluster))
            beam = _pruned(new for each in moved for new in self._struck(each, sharings))
            on_progress(cluster / len(self._guide))
        best = min((self._finished(each) for each in beam), key=lambda each: each.cost)
        found = np.zeros((3, len(hands)), np.int64)
        trail = best.trail
        while trail:
            written, trail = trail
            for chord, end, voice in written:
                found[:, chord.presses] = [[chord.start], [end], [voice]]
        return Parse(*found)

    def _moved(self, old: _Hypothesis, cluster: int) -> Iterator[_Hypothesis]:
        """To the likeliest positions of a cluster, with the tempo that each implies, and over any barlines."""
        if not cluster:
            yield old
            return
        weights = self._weights
        guide = self._guide[cluster]
        now = float(self._evidence.seconds[cluster])
        steps = self._evidence.steps[cluster].tolist()
        strengths = self._evidence.strengths[cluster].tolist()
        options = []
        for tick in range(
            max(guide - _REACH_TICKS, old.tick), max(guide + _REACH_TICKS, old.tick) + 1
        ):
            if (strength := self._strength_of[tick % self._bar]) == Strength.UNWRITABLE:
                continue
            step = tick - old.tick
            tempo = old.tempo
            cost = weights.step * steps[_STEP_CLASS.get(step, -1)]
            if step:
                misfit, drift, swing, late = timing(
                    now - old.seconds, step * self._tick_seconds, *old.tempo
                )
                cost = cost + weights.timing * misfit - weights.onset
                tempo = (drift, swing, late)
            if tick == guide and cost > weights.leap:
                cost = weights.leap
                tempo = old.tempo
            options.append(
                (
                    cost
                    + weights.strength * strengths[strength]
                    + _STRAYING_COST * (tick != guide),
                    tick,
                    tempo,
                )
            )
        chosen = heapq.nsmallest(_POSITIONS, options)
        for cost, tick, tempo in dict.fromkeys(
            [*chosen, *(option for option in options if option[1] == guide)]
        ):
            if cost < chosen[0][0] + _MARGIN / 2 or tick == guide:
                new = old._replace(cost=old.cost + cost, tempo=tempo)
                for barline in range(old.tick // self._bar + 1, tick // self._bar + 1):
                    new = self._over_barline(new, barline * self._bar)
                yield new._replace(
                    tick=tick, seconds=now if tick > old.tick else (now + old.seconds) / 2
                )

    def _over_barline(self, old: _Hypothesis, barline: int, *, may_tie: bool = True) -> _Hypothesis:
        """Every stack reads to the end of the bar, and they are joined. A voice that was silent in it is dropped."""
        cost = 0.0
        staves = []
        finished = []
        written = []
        for staff in old.staves:
            kept = []
            stacks = []
            for number, voice in enumerate(staff):
                if voice.chord is None and voice.stack == EMPTY:
                    continue
                if (
                    closed := self._reader.read_up_to(
                        voice, barline, self._pace(old), may_tie=may_tie
                    )
                ) is None:
                    return old._replace(cost=math.inf)
                cost += closed.cost
                stacks.append(closed.voice.stack)
                kept.append(closed.voice._replace(stack=EMPTY))
                written += [(voice.chord, closed.end, number)] if closed.end else []
            staves.append(tuple(kept))
            finished.append(tuple(stacks))
        cost += self._stacks.synchronise(tuple(finished))
        return old._replace(
            cost=old.cost + _GRAMMAR_WEIGHT * cost, staves=tuple(staves), trail=(written, old.trail)
        )

    def _finished(self, last: _Hypothesis) -> _Hypothesis:
        barline = (last.tick // self._bar + 1) * self._bar
        return self._over_barline(
            self._over_barline(last, barline), barline + self._bar, may_tie=False
        )

    def _sharings(self, own: list[int]) -> list[tuple[list[int], ...]]:
        """The ways to share one hand's presses between two voices: all to either, or parted where the releases are."""
        if len(own) < 2:
            return [(own, []), ([], own)] if own else []
        held = np.log(self._presses.releases[own] - self._presses.seconds[own] + 0.1)
        cut = int(abs(np.diff(held)).argmax()) + 1
        return [(own, []), ([], own), (own[cut:], own[:cut]), (own[:cut], own[cut:])]

    def _struck(
        self, old: _Hypothesis, sharings: list[list[tuple[list[int], ...]]]
    ) -> Iterator[_Hypothesis]:
        options = []
        for staff, ways in zip(old.staves, sharings, strict=True):
            found = filter(None, (self._fed(staff, way, old) for way in ways))
            options.append(
                heapq.nsmallest(2, found, key=lambda each: each[0]) if ways else [(0.0, staff, ())]
            )
        for (right_cost, right, first), (left_cost, left, second) in product(*options):
            cost = old.cost + _GRAMMAR_WEIGHT * (right_cost + left_cost)
            yield old._replace(cost=cost, staves=(right, left), trail=(first + second, old.trail))

    def _fed(
        self, staff: Staff, way: tuple[list[int], ...], now: _Hypothesis
    ) -> tuple[float, Staff, Written] | None:
        """Give presses to the staff's stacks, opening a new one where there is none."""
        cost = 0.0
        voices = list(staff)
        written = []
        for number, presses in enumerate(way):
            if not presses:
                continue
            pitch = sum(self._presses.pitches[presses].tolist()) / len(presses)
            if number > len(voices):
                return None
            if number == len(voices):
                voices.append(Voice(pitch, now.tick // self._bar * self._bar))
                cost += _NEW_VOICE_COST * number
            voice = voices[number]
            cost += min(((pitch - voice.pitch) / _PITCH_SPREAD) ** 2 / 2, 4)
            if voice.chord and voice.chord.start == now.tick:
                presses = [*voice.chord.presses, *presses]
            elif closed := self._reader.read_up_to(voice, now.tick, self._pace(now)):
                written += [(voice.chord, closed.end, number)] if voice.chord else []
                cost = cost + closed.cost
                voice = closed.voice
            else:
                return None
            chord, spread = self._chord(tuple(presses), now.tick)
            cost += spread
            voices[number] = Voice(pitch, now.tick, voice.stack, chord)
        return cost, tuple(voices), tuple(written)

    def _chord(self, presses: tuple[int, ...], tick: int) -> tuple[Chord, float]:
        """And the cost of giving its notes one value and one stem."""
        seconds, releases, ringing = self._presses[:3]
        held = sorted(max(float(releases[i] - seconds[i]), 0.02) for i in presses)
        rings = max(float(ringing[presses[-1]] - seconds[presses[-1]]), held[-1])
        pitches = self._presses.pitches[list(presses)].tolist()
        cost = 4 * math.log((held[-1] + 0.2) / (held[0] + 0.2)) ** 2 + max(
            max(pitches) - min(pitches) - _HAND_SPAN, 0
        )
        return Chord(presses, tick, held[len(held) // 2], rings), cost

    def _pace(self, hypothesis: _Hypothesis) -> float:
        return self._tick_seconds * math.exp(hypothesis.tempo[0] + hypothesis.tempo[1])


def _pruned(hypotheses: Iterator[_Hypothesis]) -> list[_Hypothesis]:
    """Of those that will go on alike, the best; and of these, the best few."""
    ranked = sorted(hypotheses, key=lambda each: each.cost)
    best: dict[object, _Hypothesis] = {}
    for each in ranked:
        if each.cost <= ranked[0].cost + _MARGIN and len(best) < _WIDTH:
            best.setdefault((each.tick, each.staves), each)
    return list(best.values())
