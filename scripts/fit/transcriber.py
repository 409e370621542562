"""Fits the transcriber's rhythm prior, grammar and note values on the training takes, less the Vienna ones."""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from accompanist.support.network import Network
from accompanist.support.weights import save_weights
from accompanist.transcribe import FITTED, GRAMMAR, STEP_COSTS
from accompanist.transcribe.cues.cnn import MAIN
from accompanist.transcribe.meters import (
    METERS,
    STEPS,
    Strength,
    bar_ticks,
    pulse_ticks,
    step_classes,
    strengths,
)
from accompanist.transcribe.parser.grammar import (
    KINDS,
    NOTE,
    REST,
    TIE,
    Rule,
    line_symbol,
    ticks_of,
)
from accompanist.transcribe.values import Endings
from scripts.data.corpus import DATA
from scripts.data.written_takes import WrittenTake, training_takes, varied
from scripts.fit.adam import fit_network, logistic_loss, save_networks
from scripts.simulate.random_takes import MADE_UP, made_up_take

# every piece counts as so many steps or rules
_PIECE_WEIGHT = 300
_SMOOTHING = 4.0
_MADE_UP_PIECES = 150
_SPLITS = {
    "span192": ["span96 2"], "span144": ["span48 3"], "span96": ["span48 2", "span32 3"],
    "span48": ["span24 2", "span16 3"], "span32": ["span16 2"], "span24": ["span12 2", "span8 3"],
    "span16": ["span8 2"], "span12": ["span6 2", "span4 3"], "span8": ["span4 2"], "span6": ["span3 2"],
    "span4": [], "span3": [], "dotted288": ["dotted144 2"], "dotted216": ["dotted72 3"],
    "dotted144": ["dotted72 2"], "dotted72": ["span24 3", "span36 2"], "span36": ["span12 3"],
}  # fmt: skip
_HEADING = """\
# The two-dimensional grammar, with probabilities counted by scripts/fit/transcriber.py.
# A number is a length, with 48 to the quarter. Parts follow each other in time, but those around || sound together.
# note, tie and rest are the terminals. A note is a chord too, and a dotted note is a note and a tie.
"""


def step_costs(takes: list[WrittenTake], pulse: int) -> np.ndarray:
    """Counts by the last step and the place, which fall back on each of the two alone."""
    classes = len(STEPS) + 1
    counts = np.zeros((classes, pulse, classes))
    for take in takes:
        ticks, _, firsts = take.onsets()
        kinds = step_classes(np.diff(ticks))
        written = take.written[firsts[1:-1]]
        rows = np.isin(
            written["meter"], [i for i, meter in enumerate(METERS) if pulse_ticks(meter) == pulse]
        )
        weight = _PIECE_WEIGHT / len(rows) / (10 if take.name == MADE_UP else 1)
        np.add.at(
            counts, (kinds[:-1][rows], written["place"][rows] % pulse, kinds[1:][rows]), weight
        )

    def shares(table: np.ndarray) -> np.ndarray:
        return table / table.sum(axis=-1, keepdims=True)

    overall = shares(counts.sum(axis=(0, 1)) + 5)
    meter = next(meter for meter in METERS if pulse_ticks(meter) == pulse)
    landing = strengths(meter)[(np.arange(pulse)[:, None] + np.append(STEPS, 0)) % pulse].clip(
        Strength.BEAT
    )
    by_place = shares(counts.sum(axis=0) + _SMOOTHING * shares(overall * 0.5**landing))
    by_last = shares(counts.sum(axis=1) + 5 * _SMOOTHING * overall) / overall
    return -np.log(shares(counts + 2 * _SMOOTHING * shares(by_place * by_last[:, None]))).clip(-12)


def derivation(symbol: str, start: int, notes: dict[int, int]) -> list[tuple] | None:
    """The fewest rules that write a voice's notes, given by start and end, within a symbol's span."""
    end = start + ticks_of(symbol)
    if not any(start < tick < end for pair in notes.items() for tick in pair):
        kind = (
            NOTE
            if start in notes
            else TIE
            if any(a < start < b for a, b in notes.items())
            else REST
        )
        return [(symbol, f"{kind}{ticks_of(symbol)}")]
    found = []
    for part, count in map(str.split, _SPLITS[symbol]):
        parts = [derivation(part, tick, notes) for tick in range(start, end, ticks_of(part))]
        if all(parts):
            found.append(
                [(symbol, *[part] * int(count)), *(rule for rules in parts for rule in rules)]
            )
    return min(found, key=len, default=None)


def rules_used(take: WrittenTake) -> Iterator[tuple]:
    bars: dict[tuple, dict] = defaultdict(lambda: defaultdict(lambda: defaultdict(dict)))
    for _, hand, voice, meter, ticks, place, value in take.written[
        take.written["meter"] >= 0
    ].tolist():
        for start in range(ticks - place, ticks + value, bar_ticks(METERS[meter])) if value else ():
            bars[start, METERS[meter]][hand][voice][ticks] = ticks + value
    for (start, meter), staves in bars.items():
        yield "bar", len(staves)
        for voices in staves.values():
            yield "staff", min(len(voices), 2)
            for notes in voices.values():
                yield from (
                    derivation(line_symbol(bar_ticks(meter), pulse_ticks(meter)), start, notes)
                    or ()
                )


def grammar_text(takes: list[WrittenTake]) -> str:
    counts: Counter = Counter()
    for take in takes:
        used = Counter(rules_used(take))
        counts.update(
            {rule: count * 10 * _PIECE_WEIGHT / used.total() for rule, count in used.items()}
        )
    groups = []
    for line in dict.fromkeys(
        line_symbol(bar_ticks(meter), pulse_ticks(meter)) for meter in METERS
    ):
        groups.append([])
        for name, part in (("bar", f"staff:{line}"), ("staff", line)):
            total = counts[name, 1] + counts[name, 2]
            groups[-1] += [
                Rule(f"{name}:{line}", (part,) * n, counts[name, n] / total, n > 1) for n in (1, 2)
            ]
    for symbol, splits in _SPLITS.items():
        rights = [(part,) * int(count) for part, count in map(str.split, splits)]
        rights += [(f"{kind}{ticks_of(symbol)}",) for kind in KINDS]
        found = [counts[(symbol, *right)] + 1 for right in rights]
        groups.append(
            [Rule(symbol, right, n / sum(found)) for right, n in zip(rights, found, strict=True)]
        )
    return _HEADING + "".join("\n" + "".join(f"{rule}\n" for rule in group) for group in groups)


def value_examples(take: WrittenTake) -> Iterator[tuple[np.ndarray, ...]]:
    """With the true rhythm and hands."""
    take = take.in_whole_bars()
    is_main = take.written["role"] == MAIN
    presses = take.presses.only(is_main)
    written = take.written[is_main]
    ticks = written["ticks"]
    for hand in np.unique(written["hand"]):
        endings = Endings(
            presses, ticks, np.flatnonzero(written["hand"] == hand), hand, strengths(take.meter)
        )
        rows, ends, features = endings.choices(slice(None))
        is_right = ends == (ticks + written["value"])[endings.notes[rows]]
        yield features.astype("f4"), is_right, np.full(len(rows), max(len(ticks), 1500) ** -0.7)


def fit_values(takes: list[WrittenTake]) -> Network:
    rng = np.random.default_rng(0)
    found = [
        each
        for take in takes
        for one in (take, varied(take, rng))[: 1 + (take.name != MADE_UP)]
        for each in value_examples(one)
    ]
    inputs, targets, weights = map(np.concatenate, zip(*found, strict=True))
    return fit_network(
        inputs, targets, weights * (1 + 2 * targets), [64, 32, 1], logistic_loss, 20_000, decay=0.3
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "training")
    takes = training_takes(parser.parse_args().data)
    made_up = [made_up_take(np.random.default_rng(seed)) for seed in range(_MADE_UP_PIECES)]
    save_weights(
        STEP_COSTS,
        {str(pulse): step_costs(takes + made_up, pulse).astype("f2") for pulse in (48, 72)},
    )
    GRAMMAR.write_text(grammar_text(takes), encoding="utf-8")
    save_networks(FITTED, {"values": fit_values(takes + made_up)})
    print(f"Wrote {STEP_COSTS}, {GRAMMAR} and {FITTED}")


if __name__ == "__main__":
    main()
