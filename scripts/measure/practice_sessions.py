"""Follows every unedited practice session, and plots each.

The sessions have no labels, so the plots are there to be read.
"""

import argparse
from itertools import pairwise
from pathlib import Path

from accompanist import Follower, load_score
from accompanist.accompany.replay import HeardNote
from accompanist.accompany.trace import trace_plot
from accompanist.midi.takes import read_take
from scripts.data.corpus import DATA


def figures_of(trace: list[HeardNote]) -> list[float]:
    """Minutes, notes, the percentages that were placed and unsure, and jumps."""
    sure = [note.position for note in trace if note.position.confidence >= 0.5]
    placed = sum(position.matched for position in sure) / len(trace)
    unsure = 1 - len(sure) / len(trace)
    jumps = sum(not 0 <= after.bar - before.bar <= 1 for before, after in pairwise(sure))
    return [trace[-1].seconds / 60, len(trace), 100 * placed, 100 * unsure, jumps]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a folder for the plots")
    parser.add_argument("--data", type=Path, default=DATA / "sessions")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    print("| session | minutes | notes | placed, % | unsure, % | jumps |")
    print("|---|---|---|---|---|---|")
    for path in sorted(args.data.glob("*/s*.mid")):
        score = load_score(path.with_name("score.musicxml"))
        follower = Follower(score, solo="all")
        trace = [
            HeardNote(seconds, message.note, follower.hear(message.note, seconds))
            for seconds, message in read_take(path).key_presses()
        ]
        name = f"{path.parent.name}-{path.stem}"
        (args.out / f"{name}.png").write_bytes(trace_plot(score, trace, ".png"))
        cells = " | ".join(f"{figure:.0f}" for figure in figures_of(trace))
        print(f"| {name} | {cells} |")


if __name__ == "__main__":
    main()
