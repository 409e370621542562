"""Prints the melody corrector's figures beside the judge's: harm, ends, delay, beat, a simulated voice and speed."""

import argparse
import os
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import soundfile

from accompanist import Correction, correct_melody, load_score
from accompanist.correct.corrector import correct
from accompanist.correct.language.style import shipped_style
from accompanist.correct.melody import Melody
from accompanist.correct.sources import Sung
from accompanist.score.model import Score
from accompanist.settings.model import Settings, make_settings
from accompanist.transcribe.hints import NotationHints
from scripts.data.corpus import DATA
from scripts.data.sung_melodies import Case, f_measure, read_cases
from scripts.simulate.voice import RATE, sing

PAPER = make_settings(corrector="paper")
DEFAULT = Settings()
NOTHING = NotationHints()


def corrected(
    frame: Score, melody: Melody, settings: Settings = DEFAULT, *, has_bars: bool = True
) -> Correction:
    return correct(
        Sung(frame, melody, is_recording=not has_bars), NOTHING, shipped_style(), settings
    )


def columns(found: Correction) -> np.ndarray:
    """Ticks from a downbeat, pitches and ends."""
    lead = found.score.bars[0].lead_in_quarters
    return np.array(
        [
            (48 * (n.onset_quarters + lead), n.pitch, 48 * (n.end_quarters + lead))
            for n in found.score.notes
        ]
    ).T


def f_of(found: Correction, truth: Melody) -> float:
    return f_measure(*columns(found)[:2], truth)


def f_in_any_bars(found: Correction, truth: Melody) -> tuple[float, float]:
    """With a shift by eighths and a factor of two forgiven; and 100 if it needs none but whole bars."""
    (ticks, pitches, _) = columns(found)
    bar = truth.barring.meter.bar_quarters * 48
    ways = [(scale, shift) for scale in (1, 2, 0.5) for shift in range(-192, 481, 24)]
    scale, shift = max(ways, key=lambda way: f_measure(ticks * way[0] + way[1], pitches, truth))
    is_barred = (
        scale == 1 and shift % bar == 0 and found.score.bars[0].meter.bar_quarters * 48 % bar == 0
    )
    return f_measure(ticks * scale + shift, pitches, truth), 100 * is_barred


def right_ends(ticks: np.ndarray, pitches: np.ndarray, ends: np.ndarray, truth: Melody) -> float:
    is_right = (abs(ticks[:, None] - truth.starts) <= 6) & (pitches[:, None] == truth.pitches)
    return 100 * (is_right & (abs(ends[:, None] - truth.ends) <= 6)).sum() / max(is_right.sum(), 1)


def case_figures(case: Case, frame: Score, wav: Path) -> dict[str, object]:
    _, sung, truth = case
    late = sung._replace(
        starts=sung.starts + (delay := 0.12 / sung.tick_seconds), ends=sung.ends + delay
    )
    seconds = (np.array([truth.starts, truth.ends]) - truth.starts[0]) * truth.tick_seconds + 0.5
    soundfile.write(
        wav, sing(list(zip(*seconds, truth.pitches, strict=True)), len(sung.starts)), RATE
    )
    return {
        "F of the truth as the input: default, paper": [
            f_of(corrected(frame, truth, s), truth) for s in (DEFAULT, PAPER)
        ],
        "F at strength 0, 0.5, 1 and 2": [
            f_of(corrected(frame, sung, make_settings(strength=s)), truth) for s in (0, 0.5, 1, 2)
        ],
        "F when 120 ms late: before, after": [
            f_measure(late.starts, late.pitches, truth),
            f_of(corrected(frame, late), truth),
        ],
        "right ends of right notes: before, after": [
            right_ends(sung.starts, sung.pitches, sung.ends, truth),
            right_ends(*columns(corrected(frame, sung)), truth),
        ],
        "with no bars given: F, right barlines": f_in_any_bars(
            corrected(frame, sung, has_bars=False), truth
        ),
        "a simulated voice: F, right barlines": f_in_any_bars(correct_melody(wav), truth),
        "the same with its tempo": f_in_any_bars(
            correct_melody(wav, tempo=truth.quarters_per_minute), truth
        ),
    }


def report_speed(cases: list[Case], frame: Score) -> None:
    def seconds_for(notes: int, settings: Settings) -> float:
        parts = [case.sung for case in cases if case.sung.barring.meter.count == 4] * 9
        shifts = np.cumsum([0, *(part.ends[-1] // 192 * 192 + 192 for part in parts)])
        rows = [
            (p.starts + shift, p.ends + shift, p.pitches, p.velocities)
            for p, shift in zip(parts, shifts, strict=False)
        ]
        song = Melody(*map(np.concatenate, zip(*rows, strict=True)), *parts[0][4:]).only(
            slice(notes)
        )
        start = time.perf_counter()
        corrected(frame, song, settings).midi()
        return time.perf_counter() - start

    short = seconds_for(300, DEFAULT)
    long = seconds_for(3000, DEFAULT)
    paper = seconds_for(300, PAPER)
    print(
        f"300 notes: {short:.2f} s, {short / paper:.1f} times the paper's; 3000: {long / short:.1f} times that"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    folder = parser.parse_args().data / "melody"
    cases = read_cases(folder)
    frames = [load_score(folder / case.name / "input.mid") for case in cases]
    with tempfile.TemporaryDirectory() as scratch:
        found = [
            case_figures(case, frame, Path(scratch, "voice.wav"))
            for case, frame in zip(cases, frames, strict=True)
        ]
    for name in found[0]:
        print(
            f"{name}: {', '.join(f'{mean:.1f}' for mean in np.mean([each[name] for each in found], axis=0))}"
        )
    report_speed(cases, frames[0])


if __name__ == "__main__":
    main()
