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


def median_microseconds(step, items) -> float:
    """Of the calls of `step`, each with one item as its arguments."""
    times = []
    for item in items:
        start = time.perf_counter()
        step(*item)
        times.append(1e6 * (time.perf_counter() - start))
    return statistics.median(times)


def time_peers(score: str, take: str) -> dict[str, float]:
    """Runs in the peers' environment. Only their updates are timed, not their features."""
    import partitura
    from matchmaker import Matchmaker
    from parangonar.match.online_matchers import TOLTWMatcher

    tracker = TOLTWMatcher(partitura.load_score(score).note_array(), tracker_type="SLT_OLTW")
    played = partitura.load_performance_midi(take).note_array()
    results = {"parangonar TOLTW": median_microseconds(tracker, [(note,) for note in played])}
    for method in MATCHMAKER_METHODS:
        maker = Matchmaker(score, take, input_type="midi", method=method)
        with maker.stream:
            maker.stream.stream_start.wait()
            queued = iter(maker.stream.queue.get, object())
            items = list(takewhile(lambda item: item is None or isinstance(item, tuple), queued))
        updates = [item for item in items if item is not None and item[0] is not None]
        results[f"pymatchmaker {method}"] = median_microseconds(maker.score_follower, updates)
    return results


def run_peers(python: str, score: Path, take) -> dict[str, float]:
    """Run this file in the peers' environment, on a Performance."""
    from accompanist.midi.takes import write_take

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "take.mid")
        write_take(path, {"Take": take})
        command = [python, "-W", "ignore", __file__, "--as-peer", score, path]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return json.loads(output.splitlines()[-1])


def main() -> None:
    # The peers' environment has no Accompanist, so these are not imported at the top.
    from accompanist import Follower
    from accompanist.midi.performance import Performance
    from accompanist.midi.takes import read_take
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
        take = Performance(tuple(each for each in messages if each.seconds < SECONDS_OF_TAKE))
        peers = run_peers(args.python, score, take)
        notes = [(message.note, seconds) for seconds, message in take.key_presses()]
        ours = median_microseconds(Follower(score, solo="all").hear, notes)
        print(f"{piece}: ours {ours:.0f} us")
        for name, microseconds in peers.items():
            print(f"  {name}: {microseconds:.0f} us, {microseconds / ours:.1f} times ours")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--as-peer"]:
        print(json.dumps(time_peers(*sys.argv[2:])))
    else:
        main()
