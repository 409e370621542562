"""Times our aligners beside parangonar and synctoolbox in one run, and measures the memory for an hour of audio.

The peers need environments of their own, since they want different versions of numpy:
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


def cpu_seconds(work, cases: list) -> float:
    """After one run that loads and compiles. Reading the score is not timed."""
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
    written = min(
        (each.note_array(include_grace_notes=True) for each in unfoldings),
        key=lambda n: abs(len(n) - len(played)),
    )
    return lambda: parangonar.DualDTWNoteMatcher()(written, played)


def synctoolbox(notes: list, audio: str):
    """Tuning, chroma and DLNCO features at 50 Hz, the chroma shift, and MrMsDTW. It is told the order of play."""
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
        heard = features(
            pitch.audio_to_pitch_features(samples, **tuned),
            pitch_onset.audio_to_pitch_onset_features(samples, **tuned),
        )
        table = pandas.DataFrame(notes, columns=["start", "duration", "pitch"]).assign(
            velocity=64.0, instrument="piano"
        )
        written = features(
            csv_tools.df_to_pitch_features(table, 50), csv_tools.df_to_pitch_onset_features(table)
        )
        shift = utils.compute_optimal_chroma_shift(heard[0][:, ::50], written[0][:, ::50])
        written = [np.roll(each, shift, axis=0) for each in written]
        mrmsdtw.sync_via_mrmsdtw(
            heard[0],
            written[0],
            heard[1],
            written[1],
            step_weights=np.array([1.5, 1.5, 2]),
            threshold_rec=10**6,
        )

    return align


def ours(score: str, performance: str):
    """Reading the performance, and the tables made from the score, are timed."""
    from accompanist import align_performance, load_score

    loaded = load_score(score)
    return lambda: align_performance(loaded, performance)


def as_peer(python: str, name: str, cases: list) -> float:
    command = [python, "-W", "ignore", __file__, "--as-peer", name]
    done = subprocess.run(
        command, input=json.dumps(cases), text=True, check=True, stdout=subprocess.PIPE
    )
    return float(done.stdout.splitlines()[-1])


def report_midi(data: Path, python: str) -> None:
    from accompanist.midi.takes import read_take

    takes = [
        path
        for path in sorted(data.glob("piano/*/p01.mid"))
        if not path.parent.name.startswith("novice")
    ]
    cases = [(str(path.with_name("score.musicxml")), str(path)) for path in takes]
    thousands = sum(len(read_take(path).key_presses()) for path in takes) / 1000
    own = cpu_seconds(ours, cases) / thousands
    peer = as_peer(python, "parangonar", cases) / thousands
    print(
        f"MIDI, CPU seconds for 1,000 notes: ours {own:.3f}, parangonar {peer:.2f}, {peer / own:.0f} times ours"
    )


def report_audio(data: Path, python: str) -> None:
    import soundfile

    cases = [
        (str(path.with_name("score.musicxml")), str(path))
        for path in sorted(data.glob("audio/*/audio.*"))
    ]
    seconds = sum(soundfile.info(audio).duration for _, audio in cases)
    told = [
        ([(n.start, n.end - n.start, n.note.pitch) for n in ours(*case)().timed_score], case[1])
        for case in cases
    ]
    own = cpu_seconds(ours, cases) / seconds
    peer = as_peer(python, "synctoolbox", told) / seconds
    print(
        f"audio, CPU time over playing time: ours {own:.4f}, synctoolbox {peer:.4f}, {peer / own:.1f} times ours"
    )


def report_hour(data: Path) -> None:
    """One recording again and again, in 44.1 kHz stereo, against a score that is as long. It runs in a new process."""
    import soundfile
    import soxr

    samples, rate = soundfile.read(
        next((data / "audio" / HOUR_PIECE).glob("audio.*")), always_2d=True
    )
    samples, times = (
        soxr.resample(samples[:, [0, -1]], rate, 44100),
        int(3600 * rate / len(samples)) + 1,
    )
    with tempfile.TemporaryDirectory() as folder:
        with soundfile.SoundFile(Path(folder, "hour.wav"), "w", 44100, 2) as file:
            for _ in range(times):
                file.write(samples)
        score = data / "audio" / HOUR_PIECE / "score.musicxml"
        subprocess.run(
            [sys.executable, __file__, "--hour", score, str(times), Path(folder, "hour.wav")],
            check=True,
        )


def align_hour(score: str, times: str, audio: str) -> None:
    from accompanist import align_performance, load_score
    from scripts.measure.time_start_and_size import lengthened

    long = lengthened(load_score(score), int(times))
    alignment = align_performance(long, audio)
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    seconds = alignment.bars[-1].end
    print(
        f"{seconds / 60:.0f} minutes: {peak:.2f} GB, CPU {time.process_time() / seconds:.4f} of the playing time,",
        end=" ",
    )
    print(
        f"{len(alignment.notes)} of {len(long.notes)} notes placed, {alignment.matched_share:.0%} heard"
    )


def main() -> None:
    from scripts.data.corpus import DATA

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--parangonar", metavar="MIDI/bin/python")
    parser.add_argument("--synctoolbox", metavar="AUDIO/bin/python")
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    args = parser.parse_args()
    report_hour(args.data)
    if args.synctoolbox:
        report_audio(args.data, args.synctoolbox)
    if args.parangonar:
        report_midi(args.data, args.parangonar)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--as-peer"]:
        print(
            "\n",
            cpu_seconds(
                {"parangonar": parangonar, "synctoolbox": synctoolbox}[sys.argv[2]],
                json.load(sys.stdin),
            ),
        )
    elif sys.argv[1:2] == ["--hour"]:
        align_hour(*sys.argv[2:])
    else:
        main()
