"""Measures what the judge does not show of the renderer: the paper's tables, touch and speed.

Run it as `python -m scripts.measure.renderer`. The tables are those of Shimizu et al.: the number
of fragments (table 1), and the closed test (table 2), in which a piece's own take is its only case.
"""

import argparse
import csv
import os
import timeit
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from accompanist import Rendering, align_performance, load_score, render_score
from accompanist.render.cases.measure import measure_expression
from accompanist.render.expression import Expression
from accompanist.render.fragments.tree import Level
from accompanist.render.output.notes import grid_times
from accompanist.render.renderer import Renderer
from accompanist.render.segmented_score import SegmentedScore
from accompanist.settings.model import Settings
from accompanist.support.arrays import Flags, Floats
from scripts.data.corpus import DATA
from scripts.measure.time_start_and_size import lengthened

CORPORA = ("vienna", "batik", "asap")
Figures = dict[str, float]


def velocity_error(rendering: Rendering, truth: Path) -> float:
    """E_v of section 5.2: the mean squared difference of velocities, on each first playing.

    The data's labels say which note is which, and not our aligner.
    """
    rows = list(csv.DictReader(truth.read_text(encoding="utf-8").splitlines()))
    human = {row["note_id"]: int(row["velocity"]) for row in reversed(rows)}
    ours = {note.note_id: note.velocity for note in reversed(rendering.notes)}
    differences = [ours[note_id] - human[note_id] for note_id in ours if note_id in human]
    return float(np.mean(np.square(differences)))


def paper_figures(folder: Path) -> Figures:
    score = load_score(folder / "score.musicxml")
    take = folder / "p01.mid"
    figures = {}
    counts = {}
    for splitting in ("beatlist", "divisions"):
        counts[splitting] = np.sum(SegmentedScore(score, splitting).tree.levels < Level.NOTE)
        for basis in ("prototypes", "none"):
            rendering = render_score(score, cases=take, splitting=splitting, basis=basis)
            error = velocity_error(rendering, folder / "p01.truth.csv")
            figures[f"closed test, {splitting}, basis {basis}"] = error
    figures["fragments, % of those by divisions"] = 100 * counts["beatlist"] / counts["divisions"]
    return figures


def touch_figures(folder: Path) -> Figures:
    """The default rendering beside a take, as our aligner measures that take."""
    score = load_score(folder / "score.musicxml")
    renderer = Renderer(score, Settings())
    piece = renderer.piece
    ours = renderer.played
    human = measure_expression(align_performance(score, folder / "p01.mid"), piece)

    has_length = np.isfinite(human.held)
    length_correlation = np.corrcoef(ours.held[has_length], human.held[has_length])[0, 1]
    has_velocity = np.isfinite(human.velocity)
    velocity_spread = ours.velocity[has_velocity].std() / human.velocity[has_velocity].std()
    our_stretches = bar_stretches(piece, ours)
    human_stretches = bar_stretches(piece, human)
    has_tempo = np.isfinite(human_stretches)
    tempo_spread = np.nanstd(our_stretches[has_tempo]) / human_stretches[has_tempo].std()
    return {
        "correlation of note lengths, as shares of their values": length_correlation,
        "spread of velocities, % of the pianist's": 100 * velocity_spread,
        "spread of the bars' tempos, % of the pianist's": 100 * tempo_spread,
        **pedal_figures(renderer, human),
    }


def bar_stretches(piece: SegmentedScore, played: Expression) -> Floats:
    """The logarithm of each bar's length over its written length."""
    first_steps = piece.tree.points_at(piece.unfolding.barline_quarters[:-1])
    played_seconds = np.add.reduceat(played.seconds, first_steps)
    written_seconds = np.add.reduceat(piece.deadpan.seconds, first_steps)
    return np.log(played_seconds / written_seconds)


def pedal_figures(renderer: Renderer, human: Expression) -> Figures:
    times = grid_times(renderer.piece, renderer.played)
    middles = (times[1:] + times[:-1]) / 2
    ours_is_down = np.searchsorted(np.ravel(renderer.rendering().pedal), middles) % 2 == 1
    human_is_down = human.pedal > 1.5
    is_known = np.isfinite(human.pedal)

    def percent_of_time(flags: Flags) -> float:
        if not is_known.any():
            return np.nan
        return 100 * np.average(flags[is_known], weights=renderer.played.seconds[is_known])

    return {
        "pedal down, % of the time": percent_of_time(ours_is_down),
        "the pianist's pedal down, %": percent_of_time(human_is_down),
        "the two pedals agree, %": percent_of_time(ours_is_down == human_is_down),
    }


def all_figures(folder: Path) -> Figures:
    return paper_figures(folder) | touch_figures(folder)


def print_table(folders: list[Path]) -> None:
    values = defaultdict(lambda: defaultdict(list))  # by figure, and then by corpus
    with ProcessPoolExecutor() as pool:
        for folder, figures in zip(folders, pool.map(all_figures, folders), strict=True):
            corpus = folder.name.split("-")[0]
            for name, value in figures.items():
                values[name][corpus].append(value)
                values[name]["all"].append(value)
    headings = ["", *CORPORA, "all", "least", "most"]
    print_row(headings)
    print_row(["---"] * len(headings))
    for name, by_corpus in values.items():
        cells = [np.nanmean(by_corpus[corpus]) for corpus in (*CORPORA, "all")]
        cells += [np.nanmin(by_corpus["all"]), np.nanmax(by_corpus["all"])]
        print_row([name, *(f"{cell:.2f}" for cell in cells)])


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |")


def seconds_of(work: Callable[[], object]) -> float:
    """The best of three runs, with the garbage collector on as it is for a user."""
    return min(timeit.repeat(work, setup="gc.enable()", repeat=3, number=1))


def print_speed(path: Path) -> None:
    score = load_score(path)
    reading = seconds_of(lambda: load_score(path))
    rendering = seconds_of(lambda: render_score(score))
    print(
        f"{path.parent.name}: read in {reading:.2f} s, rendered in {rendering:.2f} s, "
        f"{rendering / reading:.1f} times that"
    )
    with_case = seconds_of(lambda: render_score(score, cases=path.with_name("p01.mid")))
    print(f"with its take as a cached case: {with_case:.2f} s")
    short = lengthened(score, 1)
    long = lengthened(score, 10)
    factor = seconds_of(lambda: render_score(long)) / seconds_of(lambda: render_score(short))
    print(f"ten times the score takes {factor:.1f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    piano = parser.parse_args().data / "piano"
    print_table([folder for folder in sorted(piano.iterdir()) if folder.name.startswith(CORPORA)])
    sonatas = piano.glob("*-beethoven-*/score.musicxml")
    print_speed(max(sonatas, key=lambda path: path.stat().st_size))


if __name__ == "__main__":
    main()
