"""Prints the follower's tables for docs/figures.md: the paper's three, unusual players, and the confidence."""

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
HEADINGS = [model + " (paper)" * (not memory) for model, memory in VARIANTS]
_JUST_AFTER_NOTES = 3


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (headings, ["---"] * len(headings), *rows):
        print(
            "| "
            + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
            + " |"
        )


def mean_wrong(takes: Sequence[Take], model: str = "hybrid", memory: bool = True) -> float:
    return float(
        np.mean(
            [wrong_percent(take, follow(take, fitted_parameters(model, memory))) for take in takes]
        )
    )


def without_hidden(take: Take) -> Take:
    return make_take(
        take.name,
        take.piece,
        [p._replace(note=None) if p.note and p.note.hidden else p for p in take.played],
    )


def kinds_of(take: Take) -> list[str]:
    kinds = []
    since_ornament = _JUST_AFTER_NOTES
    for note in (played.note for played in take.played):
        since_ornament += note is not None
        if note is None:
            kinds.append("")
        elif note.hidden:
            kinds.append("hidden: ornaments written out")
        elif note.ornament or note.arpeggio or note.grace:
            kinds.append(
                note.ornament.kind if note.ornament else "grace note" if note.grace else "arpeggio"
            )
            since_ornament = 0
        else:
            kinds.append(
                "just after an ornament" if since_ornament <= _JUST_AFTER_NOTES else "other"
            )
    return kinds


def ornament_rows(takes: Sequence[Take], chains: Sequence[Take]) -> list[list[object]]:
    labelled = [(take, kinds_of(take)) for take in takes]
    labelled += [
        (take, [take.name if played.note else "" for played in take.played]) for take in chains
    ]
    totals = Counter(kind for _, kinds in labelled for kind in kinds if kind)
    errors = [Counter[str]() for _ in VARIANTS]
    for variant, counter in zip(VARIANTS, errors, strict=True):
        for take, kinds in labelled:
            counter.update(np.array(kinds)[~follow(take, fitted_parameters(*variant)).right])
    return [[kind, totals[kind], *(counter[kind] for counter in errors)] for kind in sorted(totals)]


def microseconds_per_note(take: Take, model: str, memory: bool) -> int:
    follower = Follower(take.piece.score, solo="all", model=model, memory=memory)
    start = time.perf_counter()
    for played in take.played:
        follower.hear(played.pitch, played.seconds)
    return round(1e6 * (time.perf_counter() - start) / len(take.played))


def player_rows(
    takes: Sequence[Take], practice: Sequence[Take], rng: random.Random
) -> list[list[object]]:
    players = {
        "as recorded": takes,
        "right hand alone": [simulated.one_hand(take, upper=True) for take in takes],
        "left hand alone": [simulated.one_hand(take, upper=False) for take in takes],
        "a third of the tempo": [simulated.changed(take, stretch=3) for take in takes],
        "a learner who fumbles and stumbles": [simulated.learner(take, rng) for take in takes],
        "an octave up": [simulated.changed(take, semitones=12) for take in takes],
        "two octaves down": [simulated.changed(take, semitones=-24) for take in takes],
        "beginning in the middle": [simulated.changed(take, start_share=0.4) for take in takes],
        "beginning in the middle, an octave down": [
            simulated.changed(t, start_share=0.4, semitones=-12) for t in takes
        ],
        "practice, with hasty and mid-bar restarts": [
            simulated.hastier(take, rng) for take in practice
        ],
        "improvising for a few seconds, twice a minute": [
            simulated.improvising(take, rng) for take in takes
        ],
    }
    return [[name, mean_wrong(group)] for name, group in players.items()]


def confidence_tables(takes: Sequence[Take], rng: random.Random) -> None:
    parameters = fitted_parameters("hybrid", True)
    results = [(follow(take, parameters), take.labelled) for take in takes]
    confidence = np.concatenate([followed.confidence[labelled] for followed, labelled in results])
    right = np.concatenate([followed.right[labelled] for followed, labelled in results])
    edges = [0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.97, 1]
    bins = np.digitize(confidence, edges[1:-1])
    rows = [
        [
            f"{edges[i]} to {edges[i + 1]}",
            int(np.sum(bins == i)),
            confidence[bins == i].mean(),
            right[bins == i].mean(),
        ]
        for i in np.unique(bins)
    ]
    table("Reliability", ["confidence", "notes", "mean confidence", "share right"], rows)
    foreign = {
        "noodling on the piece's pitches": [simulated.noodling(take, rng) for take in takes],
        "another piece": [
            simulated.another_piece(
                take, rng.choice([t for t in takes if t.piece is not take.piece])
            )
            for take in takes
        ],
    }
    found = {
        name: np.concatenate([follow(t, parameters).confidence for t in group])
        for name, group in foreign.items()
    }
    rows = [[name, values.mean(), 100 * np.mean(values > 0.5)] for name, values in found.items()]
    table(
        "Playing something else",
        ["simulated player", "mean confidence", "notes above 0.5, %"],
        rows,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "dev")
    folder = parser.parse_args().data
    rng = random.Random(2)
    takes = load_takes(folder, practice=False)
    practice = load_takes(folder, practice=True)
    groups = {
        name: [t for t in takes if t.name.startswith(name)]
        for name in sorted({t.name.split("-")[0] for t in takes})
    }
    sets = groups | {"all": takes, "practice": practice}
    sets |= {
        f"{name}, hidden notes not counted": list(map(without_hidden, sets[name]))
        for name in ("asap", "practice")
    }
    rows = [
        [name, *(mean_wrong(group, *variant) for variant in VARIANTS)]
        for name, group in sets.items()
    ]
    table("Wrong notes by model, %", ["takes", *HEADINGS], rows)
    chains = [
        simulated.ornament_chain(kind, rng)
        for kind in ("trill", "tremolo", "arpeggio")
        for _ in range(10)
    ]
    table("Errors by kind of note", ["kind", "notes", *HEADINGS], ornament_rows(takes, chains))
    longest = [max(group, key=lambda take: len(take.played)) for group in groups.values()]
    rows = [
        [
            t.name.split("/")[0],
            len(t.piece.tables.events) - 1,
            *(microseconds_per_note(t, *v) for v in VARIANTS),
        ]
        for t in longest
    ]
    table("Mean microseconds for a note", ["piece", "events", *HEADINGS], rows)
    table(
        "Unusual players",
        ["simulated from the takes", "wrong notes, %"],
        player_rows(takes, practice, rng),
    )
    confidence_tables([*takes, *practice], rng)


if __name__ == "__main__":
    main()
