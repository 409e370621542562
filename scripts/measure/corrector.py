"""Prints the melody corrector's figures that the benchmark's judge does not.

They are the harm to right tunes, the strengths, a delay, note ends, beat tracking, a simulated
voice, and speed.
"""

import argparse
import os
import tempfile
import time
from itertools import cycle, product
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import soundfile

from accompanist import Correction, correct_melody, load_score
from accompanist.correct.corrector import correct
from accompanist.correct.language.style_file import shipped_style
from accompanist.correct.melody import EIGHTH, Melody
from accompanist.correct.sources import SungInput
from accompanist.score.model import Score
from accompanist.score.ticks import TICKS_PER_QUARTER, to_ticks
from accompanist.settings.model import make_settings
from accompanist.sound.voice import RATE, sing
from accompanist.transcribe.hints import NotationHints
from scripts.data.corpus import DATA
from scripts.data.sung_melodies import TOLERANCE_TICKS, SungCase, f_measure, matches, read_cases

BAR_TICKS = 4 * TICKS_PER_QUARTER


def corrected(
    score: Score, melody: Melody, has_bars: bool = True, **settings: object
) -> Correction:
    sung = SungInput(score, melody, is_recording=not has_bars)
    return correct(sung, NotationHints(), shipped_style(), make_settings(**settings))


def note_columns(correction: Correction) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Starts and ends in ticks from a downbeat, and pitches."""
    notes = correction.score.notes
    lead_in = correction.score.bars[0].lead_in_quarters
    starts = np.array([note.onset_quarters + lead_in for note in notes]) * TICKS_PER_QUARTER
    ends = np.array([note.end_quarters + lead_in for note in notes]) * TICKS_PER_QUARTER
    return starts, ends, np.array([note.pitch for note in notes])


def f_of(correction: Correction, truth: Melody) -> float:
    starts, _, pitches = note_columns(correction)
    return f_measure(starts, pitches, truth)


def f_in_any_bars(correction: Correction, truth: Melody) -> list[float]:
    """F with a shift by eighths and a factor of two forgiven, and 100 if the barlines are right."""
    starts, _, pitches = note_columns(correction)
    shifts = range(-8 * EIGHTH, 21 * EIGHTH, EIGHTH)
    scores = {
        (scale, shift): f_measure(starts * scale + shift, pitches, truth)
        for scale, shift in product((1, 2, 0.5), shifts)
    }
    scale, shift = max(scores, key=scores.__getitem__)
    true_bar = to_ticks(truth.grid.meter.bar_quarters)
    own_bar = to_ticks(correction.score.bars[0].meter.bar_quarters)
    has_right_barlines = scale == 1 and shift % true_bar == 0 and own_bar % true_bar == 0
    return [scores[scale, shift], 100 if has_right_barlines else 0]


def right_ends(starts: np.ndarray, ends: np.ndarray, pitches: np.ndarray, truth: Melody) -> float:
    """As a percentage of the right notes."""
    is_right = matches(starts, pitches, truth)
    has_right_end = abs(ends[:, None] - truth.ends) <= TOLERANCE_TICKS
    return 100 * (is_right & has_right_end).sum() / max(is_right.sum(), 1)


def case_figures(case: SungCase, score: Score, wav: Path) -> dict[str, list[float]]:
    _, sung, truth = case
    late = sung.shifted(0.12 / sung.tick_seconds)
    seconds = (np.array([truth.starts, truth.ends]) - truth.starts[0]) * truth.tick_seconds + 0.5
    voice = sing(list(zip(*seconds, truth.pitches, strict=True)), seed=len(sung.starts))
    soundfile.write(wav, voice, RATE)
    without_bars = corrected(score, sung, has_bars=False)
    with_tempo = correct_melody(wav, tempo=truth.quarters_per_minute)
    return {
        "F of the truth as the input: default, paper": [
            f_of(corrected(score, truth), truth),
            f_of(corrected(score, truth, corrector="paper"), truth),
        ],
        "F at strength 0, 0.5, 1 and 2": [
            f_of(corrected(score, sung, strength=strength), truth) for strength in (0, 0.5, 1, 2)
        ],
        "F when 120 ms late: before, after": [
            f_measure(late.starts, late.pitches, truth),
            f_of(corrected(score, late), truth),
        ],
        "right ends of right notes: before, after": [
            right_ends(sung.starts, sung.ends, sung.pitches, truth),
            right_ends(*note_columns(corrected(score, sung)), truth),
        ],
        "with no bars given: F, right barlines": f_in_any_bars(without_bars, truth),
        "a simulated voice: F, right barlines": f_in_any_bars(correct_melody(wav), truth),
        "the same with its tempo": f_in_any_bars(with_tempo, truth),
    }


def long_song(cases: list[SungCase], notes: int) -> Melody:
    """The cases in 4/4 one after another, each from a new bar."""
    parts: list[Melody] = []
    start = 0.0
    for melody in cycle(case.sung for case in cases if case.sung.grid.meter.count == 4):
        if sum(len(part.starts) for part in parts) >= notes:
            break
        parts.append(melody.shifted(start))
        start += (melody.ends[-1] // BAR_TICKS + 1) * BAR_TICKS
    columns = {
        name: np.concatenate([getattr(part, name) for part in parts])[:notes]
        for name in ("starts", "ends", "pitches", "velocities")
    }
    return parts[0]._replace(**columns)


def print_speed(cases: list[SungCase], score: Score) -> None:
    def seconds_for(notes: int, **settings: object) -> float:
        song = long_song(cases, notes)
        start = time.perf_counter()
        corrected(score, song, **settings).midi()
        return time.perf_counter() - start

    short = seconds_for(300)
    long = seconds_for(3000)
    paper = seconds_for(300, corrector="paper")
    print(
        f"300 notes: {short:.2f} s, {short / paper:.1f} times the paper's;"
        f" 3000: {long / short:.1f} times that"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    folder = parser.parse_args().data / "melody"
    cases = read_cases(folder)
    scores = [load_score(folder / case.name / "input.mid") for case in cases]
    with tempfile.TemporaryDirectory() as scratch:
        wav = Path(scratch, "voice.wav")
        by_case = [case_figures(*pair, wav) for pair in zip(cases, scores, strict=True)]
    for name in by_case[0]:
        means = np.mean([figures[name] for figures in by_case], axis=0)
        print(f"{name}: {', '.join(f'{mean:.1f}' for mean in means)}")
    print_speed(cases, scores[0])


if __name__ == "__main__":
    main()
