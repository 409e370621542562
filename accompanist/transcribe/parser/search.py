"""The beam search over multi-stacks and tempos: Takamune, Kameoka and Sagayama, section 3.2.

Their search is free, moves in steps of 30 ms and keeps thousands of hypotheses. Ours moves from
onset to onset, keeps a dozen, and only rescores the first pass. That gives it the meter and the
hands, and an onset stays within an eighth of where the first pass put it.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from accompanist.score.parts.hand_splitter import LEFT, RIGHT
from accompanist.support.arrays import Indices
from accompanist.transcribe.hmm.model import ClusterEmissions, CostWeights, DecodedRhythm
from accompanist.transcribe.hmm.tempo import update_tempo
from accompanist.transcribe.meters import USUAL_IOIS, Strength, Ticks
from accompanist.transcribe.note_array import PerformedNotes
from accompanist.transcribe.parser.pcfg import load_pcfg, voice_symbol
from accompanist.transcribe.parser.stacks import EMPTY, StackActions
from accompanist.transcribe.parser.voices import OpenChord, ParserVoice, VoiceAdvancer

_BEAM_WIDTH = 12
_BEAM_MARGIN = 14.0
_ONSETS_TRIED = 3  # for each cluster, beside that of the first pass
_SPLITS_TRIED = 2  # for each hand
_REACH_TICKS = 24
_STRAYING_COST = 0.5  # for each onset that is not where the first pass put it
_GRAMMAR_WEIGHT = 0.5
_PITCH_DEVIATION = 7.0  # semitones, as in the paper's equation (7) and section 4
_LARGEST_PITCH_COST = 4
_SECOND_VOICE_COST = 4.0
_HAND_SPAN = 14  # semitones
_WEIGHTS = CostWeights()
_IOI_CLASS = {ioi: index for index, ioi in enumerate(USUAL_IOIS.tolist())}

_StaffVoices = tuple[ParserVoice, ...]  # at most two
_Split = tuple[list[int], list[int]]  # a hand's notes, for its first voice and its second
_TempoState = tuple[float, float]  # drift and rubato
_ClosedChord = tuple[OpenChord, int, int]  # with its end, and its voice within the staff
_Trail = tuple[Sequence[_ClosedChord], "_Trail"] | None  # a linked list, from the latest chords


class ParsedNotes(NamedTuple):
    """By note. Ticks count from a downbeat."""

    starts: Ticks
    ends: Ticks
    voices: Ticks  # 0 or 1, within the staff


class _MultiStack(NamedTuple):
    """One hypothesis of the beam."""

    cost: float
    tick: int
    seconds: float
    tempo: _TempoState = (0.0, 0.0)
    staves: tuple[_StaffVoices, ...] = ((), ())
    trail: _Trail = None


class _OnsetOption(NamedTuple):
    cost: float
    tick: int
    tempo: _TempoState


class _FedStaff(NamedTuple):
    cost: float
    voices: _StaffVoices
    closed: tuple[_ClosedChord, ...] = ()


@cache
def _stack_actions(symbol: str) -> StackActions:
    return StackActions(load_pcfg(), symbol)


class LRParser:
    """The two-dimensional LR parser, for one take."""

    def __init__(
        self,
        notes: PerformedNotes,
        first_pass: DecodedRhythm,
        emissions: ClusterEmissions,
        tick_seconds: float,
        strength_of: Ticks,
    ) -> None:
        self._notes = notes
        self._first_pass = first_pass.ticks.tolist()
        self._emissions = emissions
        self._tick_seconds = tick_seconds
        self._strength_of = strength_of.tolist()
        self._bar = len(strength_of)
        self._actions = _stack_actions(voice_symbol(first_pass.meter))
        self._advancer = VoiceAdvancer(self._actions, strength_of)

    def parse(self, hands: Indices, on_progress: Callable[[float], None]) -> ParsedNotes:
        beam = [_MultiStack(0.0, self._first_pass[0], self._emissions.onsets[0])]
        edges = [*self._notes.cluster_firsts.tolist(), len(hands)]
        for cluster, (first, end) in enumerate(pairwise(edges)):
            splits = [
                self._splits([note for note in range(first, end) if hands[note] == hand])
                for hand in (RIGHT, LEFT)
            ]
            if cluster:
                beam = [moved for old in beam for moved in self._move_to(cluster, old)]
            beam = _prune(fed for old in beam for fed in self._feed(old, splits))
            on_progress(cluster / len(self._first_pass))
        best = min(map(self._finish, beam), key=lambda each: each.cost)
        return _read_trail(best.trail, len(hands))

    def _move_to(self, cluster: int, old: _MultiStack) -> Iterator[_MultiStack]:
        """To the likeliest written onsets of a cluster, over any barlines on the way."""
        now = float(self._emissions.onsets[cluster])
        guide = self._first_pass[cluster]
        options = list(self._onset_options(cluster, old))
        best = heapq.nsmallest(_ONSETS_TRIED, options)
        guided = [option for option in options if option.tick == guide]
        for cost, tick, tempo in dict.fromkeys([*best, *guided]):
            if cost >= best[0].cost + _BEAM_MARGIN / 2 and tick != guide:
                continue
            new = old._replace(cost=old.cost + cost, tempo=tempo)
            for bar in range(old.tick // self._bar + 1, tick // self._bar + 1):
                new = self._cross_barline(new, bar * self._bar)
            seconds = now if tick > old.tick else (now + old.seconds) / 2
            yield new._replace(tick=tick, seconds=seconds)

    def _onset_options(self, cluster: int, old: _MultiStack) -> Iterator[_OnsetOption]:
        """Each is scored as in the HMM, whose transitions the grammar replaces."""
        guide = self._first_pass[cluster]
        played = float(self._emissions.onsets[cluster]) - old.seconds
        ioi_costs = self._emissions.ioi_costs[cluster].tolist()
        strength_costs = self._emissions.strength_costs[cluster].tolist()
        earliest = max(guide - _REACH_TICKS, old.tick)
        latest = max(guide + _REACH_TICKS, old.tick)
        for tick in range(earliest, latest + 1):
            strength = self._strength_of[tick % self._bar]
            if strength == Strength.UNWRITABLE:
                continue
            ioi = tick - old.tick
            cost = _WEIGHTS.ioi * ioi_costs[_IOI_CLASS.get(ioi, -1)]
            tempo = old.tempo
            if ioi:
                nominal = ioi * self._tick_seconds
                misfit, drift, rubato = update_tempo(played, nominal, *old.tempo)
                cost = cost + _WEIGHTS.timing * misfit - _WEIGHTS.onset
                tempo = (drift, rubato)
            if tick == guide and cost > _WEIGHTS.leap:  # it may leap where the first pass did
                cost = _WEIGHTS.leap
                tempo = old.tempo
            cost += _WEIGHTS.strength * strength_costs[strength]
            if tick != guide:
                cost += _STRAYING_COST
            yield _OnsetOption(cost, tick, tempo)

    def _cross_barline(
        self, old: _MultiStack, barline: int, *, may_tie: bool = True
    ) -> _MultiStack:
        """Every stack reads to the end of the bar, and they are joined."""
        tick_seconds = self._local_tick_seconds(old)
        cost = 0.0
        staves = []
        full_stacks = []
        closed = []
        for staff in old.staves:
            voices = []
            for number, voice in enumerate(staff):
                if voice.chord is None and voice.stack == EMPTY:
                    continue  # a voice that was silent for a whole bar is dropped
                advanced = self._advancer.advance(voice, barline, tick_seconds, may_tie=may_tie)
                if advanced is None:
                    return old._replace(cost=math.inf)
                cost += advanced.cost
                voices.append(advanced.voice)
                if voice.chord and advanced.chord_end is not None:
                    closed.append((voice.chord, advanced.chord_end, number))
            full_stacks.append(tuple(voice.stack for voice in voices))
            staves.append(tuple(voice._replace(stack=EMPTY) for voice in voices))
        cost += self._actions.synchronise(tuple(full_stacks))
        total = old.cost + _GRAMMAR_WEIGHT * cost
        return old._replace(cost=total, staves=tuple(staves), trail=(closed, old.trail))

    def _finish(self, last: _MultiStack) -> _MultiStack:
        """The last chords may be tied into one more bar."""
        barline = (last.tick // self._bar + 1) * self._bar
        tied_over = self._cross_barline(last, barline)
        return self._cross_barline(tied_over, barline + self._bar, may_tie=False)

    def _splits(self, notes: list[int]) -> list[_Split]:
        """A hand's notes all go to either voice, or part where their lengths differ most."""
        if not notes:
            return []
        splits: list[_Split] = [(notes, []), ([], notes)]
        if len(notes) > 1:
            log_held = np.log(self._notes.releases[notes] - self._notes.onsets[notes] + 0.1)
            cut = int(abs(np.diff(log_held)).argmax()) + 1
            splits += [(notes[cut:], notes[:cut]), (notes[:cut], notes[cut:])]
        return splits

    def _feed(self, old: _MultiStack, splits: list[list[_Split]]) -> Iterator[_MultiStack]:
        """Give a cluster's notes to the stacks, in the best few ways for each hand."""
        by_staff = []
        for staff, ways in zip(old.staves, splits, strict=True):
            if ways:
                accepted = filter(None, (self._feed_staff(staff, way, old) for way in ways))
                by_staff.append(heapq.nsmallest(_SPLITS_TRIED, accepted, key=lambda fed: fed.cost))
            else:
                by_staff.append([_FedStaff(0.0, staff)])
        for right, left in product(*by_staff):
            yield old._replace(
                cost=old.cost + _GRAMMAR_WEIGHT * (right.cost + left.cost),
                staves=(right.voices, left.voices),
                trail=(right.closed + left.closed, old.trail),
            )

    def _feed_staff(self, staff: _StaffVoices, split: _Split, now: _MultiStack) -> _FedStaff | None:
        """A new stack is opened for a voice that has none. None is a rejection."""
        cost = 0.0
        voices = list(staff)
        closed = []
        for number, notes in enumerate(split):
            if not notes:
                continue
            if number > len(voices):
                return None  # there is no second voice without a first
            pitch = sum(self._notes.pitches[notes].tolist()) / len(notes)
            if number == len(voices):
                voices.append(ParserVoice(pitch, tick=now.tick // self._bar * self._bar))
                cost += _SECOND_VOICE_COST if number else 0.0
            voice = voices[number]
            cost += _pitch_cost(pitch, voice.pitch)
            if voice.chord and voice.chord.start == now.tick:
                notes = [*voice.chord.notes, *notes]
            else:
                advanced = self._advancer.advance(voice, now.tick, self._local_tick_seconds(now))
                if advanced is None:
                    return None
                if voice.chord and advanced.chord_end is not None:
                    closed.append((voice.chord, advanced.chord_end, number))
                cost += advanced.cost
                voice = advanced.voice
            chord, chord_cost = self._open_chord(notes, now.tick)
            cost += chord_cost
            voices[number] = ParserVoice(pitch, now.tick, voice.stack, chord)
        return _FedStaff(cost, tuple(voices), tuple(closed))

    def _open_chord(self, notes: list[int], tick: int) -> tuple[OpenChord, float]:
        """The chord, and the cost of giving all its notes one value and one stem."""
        onsets = self._notes.onsets
        releases = self._notes.releases
        held = sorted(max(float(releases[note] - onsets[note]), 0.02) for note in notes)
        last = notes[-1]
        sounding = max(float(self._notes.sound_offsets[last] - onsets[last]), held[-1])
        pitches = self._notes.pitches[notes].tolist()
        unevenness = 4 * math.log((held[-1] + 0.2) / (held[0] + 0.2)) ** 2
        overreach = max(max(pitches) - min(pitches) - _HAND_SPAN, 0)
        median_held = held[len(held) // 2]
        return OpenChord(tuple(notes), tick, median_held, sounding), unevenness + overreach

    def _local_tick_seconds(self, hypothesis: _MultiStack) -> float:
        drift, rubato = hypothesis.tempo
        return self._tick_seconds * math.exp(drift + rubato)


def _pitch_cost(pitch: float, previous: float) -> float:
    """Equation (7): a voice tends to move by small intervals. We cap the cost of a leap."""
    return min(((pitch - previous) / _PITCH_DEVIATION) ** 2 / 2, _LARGEST_PITCH_COST)


def _prune(hypotheses: Iterable[_MultiStack]) -> list[_MultiStack]:
    """The best few hypotheses. Of those that will go on alike, only the best is kept."""
    ranked = sorted(hypotheses, key=lambda each: each.cost)
    kept: dict[object, _MultiStack] = {}
    for each in ranked:
        if each.cost <= ranked[0].cost + _BEAM_MARGIN and len(kept) < _BEAM_WIDTH:
            kept.setdefault((each.tick, each.staves), each)
    return list(kept.values())


def _read_trail(trail: _Trail, note_count: int) -> ParsedNotes:
    parsed = ParsedNotes(*np.zeros((3, note_count), np.int64))
    while trail:
        closed, trail = trail
        for chord, end, voice in closed:
            notes = list(chord.notes)
            parsed.starts[notes] = chord.start
            parsed.ends[notes] = end
            parsed.voices[notes] = voice
    return parsed
