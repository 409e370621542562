"""Times our follower beside parangonar's and pymatchmaker's, on the same take and in one run.

The peers need an environment of their own:
    python3.11 -m venv PEERS && PEERS/bin/pip install pymatchmaker==0.3.0 parangonar==3.4.0 tqdm
    PEERS/bin/pip uninstall pyfluidsynth    # with it, partitura tries to download a sound font
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import takewhile
from pathlib import Path

PIECES = ("vienna-schubert-d783", "asap-liszt-2-la-campanella")
MATCHMAKER_METHODS = ("arzt", "outerhmm", "pthmm")
SECONDS_OF_TAKE = 60


def timed(step, items) -> float:
    """The median microseconds of a call."""
    times = []
    for item in items:
        start = time.perf_counter()
        step(*item)
        times.append(1e6 * (time.perf_counter() - start))
    return statistics.median(times)


def time_peers(score: str, take: str) -> dict[str, float]:
    """Runs in the peers' environment. Only their updates are timed: features are made beforehand."""
    import partitura
    from matchmaker import Matchmaker
    from parangonar.match.online_matchers import TOLTWMatcher

    tracker = TOLTWMatcher(partitura.load_score(score).note_array(), tracker_type="SLT_OLTW")
    played = partitura.load_performance_midi(take).note_array()
    results = {"parangonar TOLTW": timed(tracker, [(note,) for note in played])}
    for method in MATCHMAKER_METHODS:
        maker = Matchmaker(score, take, input_type="midi", method=method)
        with maker.stream:
            maker.stream.stream_start.wait()
            queued = iter(maker.stream.queue.get, object())
            items = list(takewhile(lambda item: item is None or isinstance(item, tuple), queued))
        updates = [item for item in items if item is not None and item[0] is not None]
        results[f"pymatchmaker {method}"] = timed(maker.score_follower, updates)
    return results


def main() -> None:
    from accompanist import Follower, load_score
    from accompanist.midi.performance import Performance
    from accompanist.midi.takes import read_take, write_take
    from scripts.data.corpus import DATA

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("python", help="PEERS/bin/python")
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    args = parser.parse_args()
    for piece in PIECES:
        score = args.data / "piano" / piece / "score.musicxml"
        messages = read_take(score.with_name("p01.mid")).messages
        take = Performance(tuple(timed for timed in messages if timed.seconds < SECONDS_OF_TAKE))
        with tempfile.TemporaryDirectory() as folder:
            write_take(Path(folder, "take.mid"), {"Take": take})
            command = [
                args.python,
                "-W",
                "ignore",
                __file__,
                "--as-peer",
                score,
                Path(folder, "take.mid"),
            ]
            peers = json.loads(
                subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()[-1]
            )
        follower = Follower(load_score(score), solo="all")
        ours = timed(
            follower.hear, [(message.note, seconds) for seconds, message in take.key_presses()]
        )
        print(f"{piece}: ours {ours:.0f} us")
        for name, microseconds in peers.items():
            print(f"  {name}: {microseconds:.0f} us, {microseconds / ours:.1f} times ours")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--as-peer"]:
        print(json.dumps(time_peers(*sys.argv[2:])))
    else:
        main()
