"""The steps from a take to its transcription."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from accompanist.midi.performance import Performance
from accompanist.midi.smf import DEFAULT_SECONDS_PER_QUARTER, MidiFile, parse_midi
from accompanist.midi.takes import parse_take
from accompanist.score.model import COMMON_TIME
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.settings.checks import check_setting
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import read_bytes
from accompanist.transcribe.cues.cnn import RhythmCNN
from accompanist.transcribe.draft import Draft, draft_score
from accompanist.transcribe.hands import hands_of
from accompanist.transcribe.hints import NotationHints, check_usual_meter, read_wishes_in_any_meter
from accompanist.transcribe.meters import METERS, bar_ticks
from accompanist.transcribe.on_grid import has_default_grid, is_on_its_grid
from accompanist.transcribe.ornaments import find_ornaments
from accompanist.transcribe.parser.parse import Parser
from accompanist.transcribe.presses import presses_of
from accompanist.transcribe.rhythm.model import Weights, allowed_strengths, best_rhythm, evidence_of
from accompanist.transcribe.rhythm.search import (
    as_commonly_written,
    best_reading,
    readings_of,
    usual_pace,
)
from accompanist.transcribe.sequenced import transcribe_sequenced
from accompanist.transcribe.transcription import Transcription
from accompanist.transcribe.values import written_ends

_WIDTH = 200
_ROUGHLY = 1.35


def transcribe_take(
    take: str | os.PathLike[str],
    *,
    method: str | None = None,
    meter: str | None = None,
    tempo: float | None = None,
    key: str | None = None,
    shortest: int | None = None,
    upbeat: float | None = None,
    title: str | None = None,
) -> Transcription:
    """Write a MIDI file as a piano score. One that was sequenced keeps its own bars, tempos and keys.

    `method` is "hmm" (the default) or "parser". What is not given is inferred: `meter` as in "6/8", `tempo` roughly in
    quarters per minute, `key` as in "F#m", `upbeat` in quarters, and `shortest`, where 16 allows sixteenth notes.
    """
    wishes = read_wishes_in_any_meter(meter, tempo, key, shortest, upbeat)
    return transcribe_file(Path(take), wishes, check_setting("transcriber", method), title)


def transcribe_file(
    path: Path,
    wishes: NotationHints,
    method: str,
    title: str | None,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Transcription:
    """What could not be read is told in the score's warnings."""
    title = title or path.stem
    with naming(path):
        data = read_bytes(path)
        take = parse_take(data)
        file = parse_midi(data)
        if is_on_its_grid(file) and not _is_default_overruled(file, wishes):
            if file.meters or wishes.meter not in (None, *METERS):
                return transcribe_sequenced(file, wishes, title)
            # It has a tempo of its own, but its meter is still to be found.
            if len(file.tempos) == 1 and not has_default_grid(file) and not wishes.tempo:
                wishes = wishes._replace(tempo=round(60 / next(iter(file.tempos.values())), 2))
        check_usual_meter(wishes.meter, "; only a sequenced file can have another")
        score = draft_score(make_draft(take, wishes, method, on_progress), title)
        return Transcription(replace(score, warnings=take.warnings), wishes.key)


def _is_default_overruled(file: MidiFile, wishes: NotationHints) -> bool:
    """Whoever corrects a file's 4/4 at 120 says that its barlines mean nothing, so they are found anew."""
    differs = wishes.meter not in (None, COMMON_TIME) or wishes.tempo not in (
        None,
        60 / DEFAULT_SECONDS_PER_QUARTER,
    )
    return differs and has_default_grid(file) and wishes.meter in (None, *METERS)


def make_draft(
    take: Performance,
    wishes: NotationHints,
    method: str,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Draft:
    """`on_progress` is told the share of the parse that is done."""
    heard = presses_of(take)
    if not len(heard.seconds):
        raise AccompanistError("it has no notes to write down, other than drums")
    listener = RhythmCNN(heard)
    shortest = wishes.shortest_ticks
    cues = listener.cues()
    ornaments = find_ornaments(heard, cues, cues.hand.argmax(axis=1))
    presses = ornaments.presses
    cues = cues.only(ornaments.is_main)

    meters = (
        [wishes.meter]
        if wishes.meter
        else [m for m in METERS if m.unit < 8 or shortest < TICKS_PER_QUARTER]
    )
    asked_pace = wishes.tempo and 60 / wishes.tempo / TICKS_PER_QUARTER
    meters = [meter for meter in meters if bar_ticks(meter) > (wishes.upbeat_ticks or 0)] or meters
    meter, pace, _ = best_reading(
        readings_of(evidence_of(presses, cues), cues, meters, asked_pace, shortest)
    )
    if asked_pace and not _is_near(pace, asked_pace):
        # The listener has had its way, so it is told the tempo.
        told = {
            meter: listener.cues(meter, asked_pace * TICKS_PER_QUARTER).only(ornaments.is_main)
            for meter in meters
        }
        meter = best_reading(
            reading
            for each, told_cues in told.items()
            for reading in readings_of(
                evidence_of(presses, told_cues), cues, [each], asked_pace, shortest
            )
        ).meter
        pace = asked_pace
    if not (wishes.meter or wishes.tempo or wishes.upbeat_ticks):
        meter, pace = as_commonly_written(meter, pace)
    cues = listener.cues(meter, pace * TICKS_PER_QUARTER).only(ornaments.is_main)
    evidence = evidence_of(presses, cues)
    strength_of = allowed_strengths(meter, shortest)
    rhythm = best_rhythm(
        evidence,
        meter,
        pace,
        Weights(),
        width=_WIDTH,
        shortest=shortest,
        first=wishes.opening_place(meter),
    )

    hands = hands_of(presses, cues)
    if method == "parser":
        starts, ends, _ = Parser(rhythm, evidence, pace, strength_of).parse(
            presses, hands, on_progress
        )
    else:
        starts = rhythm.ticks[presses.cluster]
        ends = written_ends(presses, starts, hands, strength_of)
    tempo = float(
        np.round(60 / TICKS_PER_QUARTER / usual_pace([(evidence.seconds, rhythm.ticks)], pace))
    )
    return Draft(
        ornaments,
        hands,
        starts,
        ends,
        meter,
        wishes.tempo if wishes.tempo and _is_near(tempo, wishes.tempo) else tempo,
    )


def _is_near(found: float, asked: float) -> bool:
    return 1 / _ROUGHLY < found / asked < _ROUGHLY
