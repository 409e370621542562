"""Prints the follower's tables: the paper's three, unusual players, and the confidence."""

import argparse
import random
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from accompanist import Follower
from accompanist.follow.parameters import fitted_parameters
from scripts.data.corpus import DATA, Take, follow, load_takes, make_take, wrong_percent
from scripts.simulate import playing as simulated

VARIANTS = [(model, memory) for memory in (True, False) for model in ("hsmm", "hybrid", "hmm")]
HEADINGS = [model if memory else f"{model} (paper)" for model, memory in VARIANTS]
JUST_AFTER_NOTES = 3
CONFIDENCE_EDGES = [0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.97, 1]


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (headings, ["---"] * len(headings), *rows):
        cells = [f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row]
        print(f"| {' | '.join(cells)} |")


def mean_wrong(takes: Sequence[Take], model: str = "hybrid", memory: bool = True) -> float:
    parameters = fitted_parameters(model, memory)
    return float(np.mean([wrong_percent(take, follow(take, parameters)) for take in takes]))


def by_corpus(takes: Sequence[Take]) -> dict[str, list[Take]]:
    corpora = sorted({take.name.split("-")[0] for take in takes})
    return {name: [take for take in takes if take.name.startswith(name)] for name in corpora}


def without_hidden(take: Take) -> Take:
    """The take with no labels on the notes that spell out an ornament."""
    played = [
        each._replace(note=None) if each.note and each.note.hidden else each for each in take.played
    ]
    return make_take(take.name, take.piece, played)


def print_error_rates(takes: list[Take], practice: list[Take]) -> None:
    """The paper's table 1."""
    sets = by_corpus(takes) | {"all": takes, "practice": practice}
    for name in ("asap", "practice"):
        sets[f"{name}, hidden notes not counted"] = [without_hidden(take) for take in sets[name]]
    rows = []
    for name, group in sets.items():
        rows.append([name, *(mean_wrong(group, *variant) for variant in VARIANTS)])
    print_table("Wrong notes by model, %", ["takes", *HEADINGS], rows)


def kinds_of(take: Take) -> list[str]:
    """The kind of each played note, or "" for one without a label."""
    kinds = []
    since_ornament = JUST_AFTER_NOTES
    for played in take.played:
        note = played.note
        if note is None:
            kinds.append("")
            continue
        since_ornament += 1
        if note.hidden:
            kinds.append("hidden: ornaments written out")
        elif note.ornament:
            kinds.append(note.ornament.kind)
            since_ornament = 0
        elif note.grace or note.arpeggio:
            kinds.append("grace note" if note.grace else "arpeggio")
            since_ornament = 0
        elif since_ornament <= JUST_AFTER_NOTES:
            kinds.append("just after an ornament")
        else:
            kinds.append("other")
    return kinds


def print_errors_by_kind(takes: Sequence[Take], rng: random.Random) -> None:
    """The paper's table 2, with simulated chains of ornaments too."""
    labelled = [(take, kinds_of(take)) for take in takes]
    for ornament in ("trill", "tremolo", "arpeggio"):
        for _ in range(10):
            chain = simulated.ornament_chain(ornament, rng)
            labelled.append((chain, [chain.name if each.note else "" for each in chain.played]))
    totals = Counter(kind for _, kinds in labelled for kind in kinds if kind)
    rows = {kind: [kind, totals[kind]] for kind in sorted(totals)}
    for variant in VARIANTS:
        parameters = fitted_parameters(*variant)
        errors = Counter[str]()
        for take, kinds in labelled:
            errors.update(np.array(kinds)[~follow(take, parameters).right])
        for kind, row in rows.items():
            row.append(errors[kind])
    print_table("Errors by kind of note", ["kind", "notes", *HEADINGS], rows.values())


def microseconds_per_note(take: Take, model: str, memory: bool) -> int:
    follower = Follower(take.piece.score, solo="all", model=model, memory=memory)
    start = time.perf_counter()
    for played in take.played:
        follower.hear(played.pitch, played.seconds)
    return round(1e6 * (time.perf_counter() - start) / len(take.played))


def print_times(takes: Sequence[Take]) -> None:
    """The paper's table 3, on the longest take of each corpus."""
    rows = []
    for group in by_corpus(takes).values():
        take = max(group, key=lambda take: len(take.played))
        piece = take.name.split("/")[0]
        events = len(take.piece.tables.events) - 1
        times = [microseconds_per_note(take, *variant) for variant in VARIANTS]
        rows.append([piece, events, *times])
    print_table("Mean microseconds for a note", ["piece", "events", *HEADINGS], rows)


def print_players(takes: Sequence[Take], practice: Sequence[Take], rng: random.Random) -> None:
    def changed(**changes: float) -> list[Take]:
        return [simulated.changed(take, **changes) for take in takes]

    players = {
        "as recorded": takes,
        "right hand alone": [simulated.one_hand(take, upper=True) for take in takes],
        "left hand alone": [simulated.one_hand(take, upper=False) for take in takes],
        "a third of the tempo": changed(stretch=3),
        "a learner who fumbles and stumbles": [simulated.learner(take, rng) for take in takes],
        "an octave up": changed(semitones=12),
        "two octaves down": changed(semitones=-24),
        "beginning in the middle": changed(start_share=0.4),
        "beginning in the middle, an octave down": changed(start_share=0.4, semitones=-12),
    }
    hasty = [simulated.hastier(take, rng) for take in practice]
    players["practice, with hasty and mid-bar restarts"] = hasty
    improvising = [simulated.improvising(take, rng) for take in takes]
    players["improvising for a few seconds, twice a minute"] = improvising
    rows = [[name, mean_wrong(group)] for name, group in players.items()]
    print_table("Unusual players", ["simulated from the takes", "wrong notes, %"], rows)


def print_reliability(takes: Sequence[Take]) -> None:
    parameters = fitted_parameters("hybrid", True)
    results = [(follow(take, parameters), take.labelled) for take in takes]
    confidence = np.concatenate([followed.confidence[labelled] for followed, labelled in results])
    right = np.concatenate([followed.right[labelled] for followed, labelled in results])
    bins = np.digitize(confidence, CONFIDENCE_EDGES[1:-1])
    rows = []
    for index in np.unique(bins):
        inside = bins == index
        name = f"{CONFIDENCE_EDGES[index]} to {CONFIDENCE_EDGES[index + 1]}"
        rows.append([name, int(inside.sum()), confidence[inside].mean(), right[inside].mean()])
    print_table("Reliability", ["confidence", "notes", "mean confidence", "share right"], rows)


def print_foreign_playing(takes: Sequence[Take], rng: random.Random) -> None:
    def with_another_piece(take: Take) -> Take:
        others = [other for other in takes if other.piece is not take.piece]
        return simulated.another_piece(take, rng.choice(others))

    players = {
        "noodling on the piece's pitches": [simulated.noodling(take, rng) for take in takes],
        "another piece": [with_another_piece(take) for take in takes],
    }
    parameters = fitted_parameters("hybrid", True)
    rows = []
    for name, group in players.items():
        confidence = np.concatenate([follow(take, parameters).confidence for take in group])
        rows.append([name, confidence.mean(), 100 * np.mean(confidence > 0.5)])
    headings = ["simulated player", "mean confidence", "notes above 0.5, %"]
    print_table("Playing something else", headings, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    folder = parser.parse_args().data
    rng = random.Random(2)
    takes = load_takes(folder, practice=False)
    practice = load_takes(folder, practice=True)
    print_error_rates(takes, practice)
    print_errors_by_kind(takes, rng)
    print_times(takes)
    print_players(takes, practice, rng)
    print_reliability(takes + practice)
    print_foreign_playing(takes + practice, rng)


if __name__ == "__main__":
    main()
