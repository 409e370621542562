"""Times our aligners beside parangonar and synctoolbox, and measures an hour of audio's memory.

The peers need environments of their own, since they want different versions of numpy. This module
runs again in those, so it imports Accompanist only inside its functions.

    python3.11 -m venv MIDI && MIDI/bin/pip install parangonar==3.4.0 tqdm
    python3.11 -m venv AUDIO && AUDIO/bin/pip install synctoolbox==1.4.2
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import numpy as np

HOUR_PIECE = "synth-asap-chopin-etudes-op-10-12"
ROOT = Path(__file__).resolve().parents[2]


def cpu_seconds(work, cases: list) -> float:
    """`work(*case)` prepares a case, and returns the function that is timed.

    One untimed run comes first, to load and compile.
    """
    work(*cases[-1])()
    total = 0.0
    for case in cases:
        timed = work(*case)
        start = time.process_time()
        timed()
        total += time.process_time() - start
    return total


def parangonar(score: str, take: str):
    """Reading the take and unfolding the repeats are not timed."""
    import parangonar
    import partitura

    part = partitura.score.merge_parts(partitura.load_musicxml(score).parts)
    played = partitura.load_performance_midi(take).note_array()
    unfoldings = (
        partitura.score.unfold_part_minimal(part),
        partitura.score.unfold_part_maximal(part),
    )
    note_arrays = [each.note_array(include_grace_notes=True) for each in unfoldings]
    written = min(note_arrays, key=lambda notes: abs(len(notes) - len(played)))
    return lambda: parangonar.DualDTWNoteMatcher()(written, played)


def synctoolbox(notes: list, audio: str):
    """Tuning, chroma and DLNCO features at 50 Hz, the chroma shift, and MrMsDTW.

    It is told the order of play.
    """
    import librosa
    import pandas
    from synctoolbox.dtw import mrmsdtw, utils
    from synctoolbox.feature import chroma, csv_tools, dlnco, pitch, pitch_onset
    from synctoolbox.feature.utils import estimate_tuning

    def features(energies, peaks):
        quantised = chroma.quantize_chroma(chroma.pitch_to_chroma(energies))
        return quantised, dlnco.pitch_onset_features_to_DLNCO(peaks, quantised.shape[1], 50)

    def align():
        samples = librosa.load(audio, sr=22050)[0]
        tuned = {"Fs": 22050, "tuning_offset": estimate_tuning(samples, 22050)}
        heard_chroma, heard_onsets = features(
            pitch.audio_to_pitch_features(samples, **tuned),
            pitch_onset.audio_to_pitch_onset_features(samples, **tuned),
        )
        table = pandas.DataFrame(notes, columns=["start", "duration", "pitch"])
        table = table.assign(velocity=64.0, instrument="piano")
        written_chroma, written_onsets = features(
            csv_tools.df_to_pitch_features(table, 50),
            csv_tools.df_to_pitch_onset_features(table),
        )
        shift = utils.compute_optimal_chroma_shift(heard_chroma[:, ::50], written_chroma[:, ::50])
        mrmsdtw.sync_via_mrmsdtw(
            heard_chroma,
            np.roll(written_chroma, shift, axis=0),
            heard_onsets,
            np.roll(written_onsets, shift, axis=0),
            step_weights=np.array([1.5, 1.5, 2]),
            threshold_rec=10**6,
        )

    return align


def ours(score: str, performance: str):
    """Reading the performance, and the tables made from the score, are timed."""
    from accompanist import align_performance, load_score

    loaded = load_score(score)
    return lambda: align_performance(loaded, performance)


ALIGNERS = {"ours": ours, "parangonar": parangonar, "synctoolbox": synctoolbox}


def run_again(python: str, arguments: list[str], stdin: str = "") -> str:
    """Run this module in a new process, and return the last line that it prints.

    By its file's path, its folder would come first on sys.path, and there the script
    accompanist.py would hide the package.
    """
    # Not resolved, since a link leads out of its environment
    python = str(Path(python).absolute()) if os.sep in python else python
    command = [python, "-W", "ignore", "-m", "scripts.measure.time_aligners", *arguments]
    printed = subprocess.check_output(command, input=stdin, text=True, cwd=ROOT)
    return printed.splitlines()[-1]


def peer_seconds(python: str, name: str, cases: list) -> float:
    return float(run_again(python, ["--as-peer", name], json.dumps(cases)))


def with_score(performance: Path) -> tuple[str, str]:
    return str(performance.with_name("score.musicxml")), str(performance)


def report_midi(data: Path, python: str) -> None:
    from accompanist.midi.takes import read_take

    paths = sorted(data.glob("piano/*/p01.mid"))
    takes = [path for path in paths if not path.parent.name.startswith("novice")]
    cases = [with_score(path) for path in takes]
    thousands = sum(len(read_take(path).key_presses()) for path in takes) / 1000
    own = cpu_seconds(ours, cases) / thousands
    peer = peer_seconds(python, "parangonar", cases) / thousands
    figures = f"ours {own:.3f}, parangonar {peer:.2f}, {peer / own:.0f} times ours"
    print(f"MIDI, CPU seconds for 1,000 notes: {figures}")


def report_audio(data: Path, python: str) -> None:
    import soundfile

    from accompanist import align_performance

    cases = [with_score(path) for path in sorted(data.glob("audio/*/audio.*"))]
    seconds = sum(soundfile.info(audio).duration for _, audio in cases)
    peer_cases = []
    for score, audio in cases:
        timed_score = align_performance(score, audio).timed_score
        notes = [(each.start, each.end - each.start, each.note.pitch) for each in timed_score]
        peer_cases.append((notes, audio))
    own = cpu_seconds(ours, cases) / seconds
    peer = peer_seconds(python, "synctoolbox", peer_cases) / seconds
    figures = f"ours {own:.4f}, synctoolbox {peer:.4f}, {peer / own:.1f} times ours"
    print(f"audio, CPU time over playing time: {figures}")


def report_long_recording(data: Path, minutes: float) -> None:
    """One recording again and again, in 44.1 kHz stereo, against a score that is as long."""
    import soundfile
    import soxr

    piece = data / "audio" / HOUR_PIECE
    samples, rate = soundfile.read(next(piece.glob("audio.*")), always_2d=True)
    copies = int(60 * minutes * rate / len(samples)) + 1
    stereo = soxr.resample(samples[:, [0, -1]], rate, 44100)
    with tempfile.TemporaryDirectory() as folder:
        audio = Path(folder, "long.wav")
        with soundfile.SoundFile(audio, "w", 44100, 2) as file:
            for _ in range(copies):
                file.write(stereo)
        # In a new process, so that the peak of memory is the aligner's
        arguments = ["--align-long", str(piece / "score.musicxml"), str(copies), str(audio)]
        print(run_again(sys.executable, arguments))


def align_long_recording(score_path: str, copies: str, audio: str) -> None:
    from accompanist import align_performance, load_score
    from scripts.measure.time_start_and_size import lengthened

    score = lengthened(load_score(score_path), int(copies))
    alignment = align_performance(score, audio)
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    peak_bytes = 1024 * int(status.split("VmHWM:")[1].split()[0])
    seconds = alignment.bars[-1].end
    print(
        f"{seconds / 60:.0f} minutes: {peak_bytes / 1e9:.2f} GB,",
        f"CPU {time.process_time() / seconds:.4f} of the playing time,",
        f"{len(alignment.notes)} of {len(score.notes)} notes placed,",
        f"{alignment.matched_share:.0%} heard",
    )


def main() -> None:
    from scripts.data.corpus import DATA

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--parangonar", metavar="MIDI/bin/python")
    parser.add_argument("--synctoolbox", metavar="AUDIO/bin/python")
    parser.add_argument("--minutes", type=float, default=60, help="of the long recording")
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    arguments = parser.parse_args()
    data = arguments.data.resolve()
    report_long_recording(data, arguments.minutes)
    if arguments.synctoolbox:
        report_audio(data, arguments.synctoolbox)
    if arguments.parangonar:
        report_midi(data, arguments.parangonar)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--as-peer", name]:
            # On a line of its own, whatever the peer has printed
            print("\n", cpu_seconds(ALIGNERS[name], json.load(sys.stdin)))
        case ["--align-long", *rest]:
            align_long_recording(*rest)
        case _:
            main()
