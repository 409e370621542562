"""Writes simulated recordings of the training takes, on which to choose the aligner's constants.

    python -m scripts.simulate.recordings OUT
    python ../shared/bench/judge.py audio --data OUT

They have the benchmark's layout. The groups are whole takes, practice takes, and takes on other
instruments. All have applause at either end.
"""

import argparse
import csv
import shutil
from pathlib import Path

import numpy as np
import soundfile
from mido import Message

from accompanist.audio.spectrum import SAMPLES_PER_SECOND, playing_level
from accompanist.midi.performance import SUSTAIN_PEDAL, Performance, TimedMessage
from accompanist.midi.takes import read_take
from accompanist.sound.synthesizer import Synthesizer
from accompanist.support.files import csv_bytes
from scripts.data.corpus import DATA
from scripts.simulate.synthesis import SOUNDFONTS, claps, in_a_room, synthesise

PIANO = 0
INSTRUMENTS = (6, 19, 24, 48, 71)  # harpsichord, organ, guitar, strings, clarinet
APPLAUSE_SECONDS = 6
LONGEST_SECONDS = 400


def on_instrument(take: Performance, program: int) -> Performance:
    """Only the notes, and for a piano the sustain pedal."""
    kept = [TimedMessage(0, Message("program_change", program=program))]
    for timed in take.on_channel(0).messages:
        is_pedal = program == PIANO and timed.message.is_cc(SUSTAIN_PEDAL)
        if is_pedal or timed.message.type.startswith("note"):
            kept.append(timed)
    return Performance(tuple(kept))


def record(
    take_path: Path, folder: Path, synthesizer: Synthesizer, program: int, rng: np.random.Generator
) -> None:
    delay = APPLAUSE_SECONDS + rng.uniform(0.5, 4)
    take = on_instrument(read_take(take_path).delayed(delay), program)
    seconds = min(take.messages[-1].seconds + 1 + APPLAUSE_SECONDS, LONGEST_SECONDS)
    samples = synthesise(synthesizer, take, seconds, rng.uniform(-1.5, 1.5))
    applause = claps(APPLAUSE_SECONDS * SAMPLES_PER_SECOND, 200, rng)
    applause *= playing_level(samples) / applause.std()
    samples[: len(applause)] += applause
    if seconds < LONGEST_SECONDS:
        samples[-len(applause) :] += applause
    samples = in_a_room(samples, rng)
    folder.mkdir(parents=True, exist_ok=True)
    soundfile.write(folder / "audio.flac", samples / np.abs(samples).max(), SAMPLES_PER_SECOND)
    shutil.copyfile(take_path.with_name("score.musicxml"), folder / "score.musicxml")
    (folder / "truth.csv").write_bytes(delayed_truth(take_path, delay, seconds))


def delayed_truth(take_path: Path, delay: float, end: float) -> bytes:
    lines = take_path.with_suffix(".truth.csv").read_text(encoding="utf-8").splitlines()
    rows = []
    for row in csv.DictReader(lines):
        time = float(row["time"]) + delay
        if time < end:
            rows.append((time, row["pitch"], row["note_id"]))
    return csv_bytes(("time", "pitch", "note_id"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("out", type=Path)
    parser.add_argument("--soundfonts", type=Path, nargs="+", default=SOUNDFONTS, metavar="SF2")
    parser.add_argument("--most", type=int, metavar="N", help="recordings in each group")
    arguments = parser.parse_args()
    rng = np.random.default_rng(0)
    synthesizers = [Synthesizer(path) for path in arguments.soundfonts]
    takes = DATA / "training" / "piano"
    groups = {
        "piano": sorted(takes.glob("*/p01.mid"))[7::3],
        "practice": sorted(takes.glob("*/p01.practice.mid"))[3::4][:6],
        "other": sorted(takes.glob("*/p01.mid"))[::12][: len(INSTRUMENTS)],
    }
    for group, paths in groups.items():
        for number, path in enumerate(paths[: arguments.most]):
            folder = arguments.out / "audio" / f"{group}-{path.parent.name}"
            program = INSTRUMENTS[number] if group == "other" else PIANO
            record(path, folder, synthesizers[number % len(synthesizers)], program, rng)


if __name__ == "__main__":
    main()
