"""Writes simulated recordings of the training takes in the benchmark's layout, to choose the aligner's constants on.

    python -m scripts.simulate.recordings OUT && python ../shared/bench/judge.py audio --data OUT

The groups are whole takes, practice takes, and takes on other instruments. All have applause at either end.
"""

import argparse
import csv
import shutil
from pathlib import Path

import numpy as np
import soundfile
from mido import Message

from accompanist.audio.spectrum import SAMPLES_PER_SECOND, playing_level
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.midi.takes import read_take
from accompanist.sound.synthesizer import Synthesizer
from accompanist.support.files import csv_bytes
from scripts.data.corpus import DATA
from scripts.simulate.synthesis import SOUNDFONTS, claps, in_a_room, synthesise

INSTRUMENTS = (6, 19, 24, 48, 71)  # harpsichord, organ, guitar, strings, clarinet
APPLAUSE_SECONDS = 6
LONGEST_SECONDS = 400


def record(
    take_path: Path, folder: Path, voice: Synthesizer, program: int, rng: np.random.Generator
) -> None:
    take = (
        read_take(take_path).on_channel(0).delayed(lead := APPLAUSE_SECONDS + rng.uniform(0.5, 4))
    )
    kept = [
        t
        for t in take.messages
        if t.message.type.startswith("note") or (t.message.is_cc(64) and not program)
    ]
    take = Performance((TimedMessage(0, Message("program_change", program=program)), *kept))
    seconds = min(kept[-1].seconds + 1 + APPLAUSE_SECONDS, LONGEST_SECONDS)
    samples = synthesise(voice, take, seconds, rng.uniform(-1.5, 1.5))
    applause = claps(APPLAUSE_SECONDS * SAMPLES_PER_SECOND, 200, rng)
    applause *= playing_level(samples) / applause.std()
    samples[: len(applause)] += applause
    samples[-len(applause) :] += applause * (seconds < LONGEST_SECONDS)
    samples = in_a_room(samples, rng)
    folder.mkdir(parents=True, exist_ok=True)
    soundfile.write(folder / "audio.flac", samples / np.abs(samples).max(), SAMPLES_PER_SECOND)
    shutil.copyfile(take_path.with_name("score.musicxml"), folder / "score.musicxml")
    rows = csv.DictReader(
        take_path.with_suffix(".truth.csv").read_text(encoding="utf-8").splitlines()
    )
    truth = [
        (time, r["pitch"], r["note_id"])
        for r in rows
        if (time := float(r["time"]) + lead) < seconds
    ]
    (folder / "truth.csv").write_bytes(csv_bytes(("time", "pitch", "note_id"), truth))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("out", type=Path)
    out = parser.parse_args().out / "audio"
    rng = np.random.default_rng(0)
    voices = [Synthesizer(path) for path in SOUNDFONTS]
    takes = DATA / "training" / "piano"
    groups = {
        "piano": sorted(takes.glob("*/p01.mid"))[7::3],
        "practice": sorted(takes.glob("*/p01.practice.mid"))[3::4][:6],
        "other": sorted(takes.glob("*/p01.mid"))[::12][: len(INSTRUMENTS)],
    }
    for group, paths in groups.items():
        for i, path in enumerate(paths):
            program = INSTRUMENTS[i] if group == "other" else 0
            record(path, out / f"{group}-{path.parent.name}", voices[i % len(voices)], program, rng)


if __name__ == "__main__":
    main()
