"""What the judge does not show of the renderer: the paper's two tables, touch and pedal, and speed."""

import argparse
import csv
import os
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from accompanist import Rendering, align_performance, load_score, render_score
from accompanist.render.cases.measure import measure
from accompanist.render.fragments.tree import Level
from accompanist.render.output.notes import grid_times
from accompanist.render.piece import Piece
from accompanist.render.renderer import Renderer
from accompanist.settings.model import Settings
from scripts.data.corpus import DATA
from scripts.measure.time_start_and_size import lengthened

GROUPS = ("vienna", "batik", "asap")


def velocity_error(rendering: Rendering, truth: Path) -> float:
    """The paper's mean square. The labels, not our aligner, say which note is which, on its first playing."""
    rows = list(csv.DictReader(truth.read_text(encoding="utf-8").splitlines()))
    human = {row["note_id"]: int(row["velocity"]) for row in reversed(rows)}
    ours = {note.note_id: note.velocity for note in reversed(rendering.notes)}
    return float(
        np.mean([(velocity - human[each]) ** 2 for each, velocity in ours.items() if each in human])
    )


def paper_figures(folder: Path) -> dict[str, float]:
    score = load_score(folder / "score.musicxml")
    found = {}
    counts = []
    for splitting in ("beatlist", "divisions"):
        counts.append(np.sum(Piece(score, splitting).tree.levels < Level.NOTE))
        for basis in ("prototypes", "none"):
            rendering = render_score(
                score, cases=folder / "p01.mid", splitting=splitting, basis=basis
            )
            found[f"closed test, {splitting}, basis {basis}"] = velocity_error(
                rendering, folder / "p01.truth.csv"
            )
    return found | {"fragments, % of those by divisions": 100 * counts[0] / counts[1]}


def touch_figures(folder: Path) -> dict[str, float]:
    """The default rendering beside a take, as our aligner measures that."""
    score = load_score(folder / "score.musicxml")
    renderer = Renderer(score, Settings())
    piece = renderer.piece
    ours = renderer.played
    human = measure(align_performance(score, folder / "p01.mid"), piece)

    def known(aspect: str) -> list[np.ndarray]:
        return [
            getattr(each, aspect)[np.isfinite(getattr(human, aspect))] for each in (ours, human)
        ]

    def tempo_spread(seconds: np.ndarray) -> float:
        by_bar = np.add.reduceat(
            [seconds, piece.deadpan.seconds], piece.tree.points_at(piece.layout.barlines[:-1]), 1
        )
        return np.nanstd(np.log(by_bar[0] / by_bar[1])[np.isfinite(bars_played)])

    bars_played = np.add.reduceat(human.seconds, piece.tree.points_at(piece.layout.barlines[:-1]))
    times = grid_times(piece, ours)
    is_down = (
        np.searchsorted(np.ravel(renderer.rendering().pedal), (times[1:] + times[:-1]) / 2) % 2
    )
    steps = np.isfinite(human.pedal)

    def percent_of_time(flags: np.ndarray) -> float:
        return (
            100 * np.average(flags[steps], weights=ours.seconds[steps]) if steps.any() else np.nan
        )

    return {
        "correlation of note lengths, as shares of their values": np.corrcoef(known("held"))[0, 1],
        "spread of velocities, % of the pianist's": 100
        * np.divide(*map(np.std, known("velocity"))),
        "spread of the bars' tempos, % of the pianist's": 100
        * tempo_spread(ours.seconds)
        / tempo_spread(human.seconds),
        "pedal down, % of the time": percent_of_time(is_down),
        "the pianist's pedal down, %": percent_of_time(human.pedal > 1.5),
        "the two pedals agree, %": percent_of_time(is_down == (human.pedal > 1.5)),
    }


def print_table(folders: list[Path]) -> None:
    table = defaultdict(lambda: defaultdict(list))
    with ProcessPoolExecutor() as pool:
        results = zip(
            folders, pool.map(paper_figures, folders), pool.map(touch_figures, folders), strict=True
        )
    for folder, paper, touch in results:
        for name, value in (paper | touch).items():
            for group in (folder.name.split("-")[0], "all"):
                table[name][group].append(value)
    print(f"| | {' | '.join(GROUPS)} | all | least | most |\n{'|---' * (len(GROUPS) + 4)}|")
    for name, row in table.items():
        cells = [
            *(np.nanmean(row[group]) for group in (*GROUPS, "all")),
            np.nanmin(row["all"]),
            np.nanmax(row["all"]),
        ]
        print(f"| {name} | {' | '.join(f'{cell:.2f}' for cell in cells)} |")


def seconds_of(work: Callable[[], object]) -> float:
    found = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        found.append(time.perf_counter() - start)
    return min(found)


def print_speed(folder: Path) -> None:
    score = load_score(path := folder / "score.musicxml")
    reading = seconds_of(lambda: load_score(path))
    rendering = seconds_of(lambda: render_score(score))
    print(
        f"{folder.name}: read in {reading:.2f} s, rendered in {rendering:.2f} s, {rendering / reading:.1f} times that"
    )
    print(
        f"with its take as a cached case: {seconds_of(lambda: render_score(score, cases=folder / 'p01.mid')):.2f} s"
    )
    once, tenfold = (
        seconds_of(lambda s=s: render_score(s))
        for s in (lengthened(score, 1), lengthened(score, 10))
    )
    print(f"ten times the score takes {tenfold / once:.1f} times as long")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    piano = parser.parse_args().data / "piano"
    print_table([folder for folder in sorted(piano.iterdir()) if folder.name.startswith(GROUPS)])
    print_speed(
        max(
            piano.glob("*-beethoven-*"),
            key=lambda folder: (folder / "score.musicxml").stat().st_size,
        )
    )
