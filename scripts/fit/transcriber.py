"""Fits the transcriber's transition probabilities, its PCFG and its network for note values."""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from accompanist.support.network import Network
from accompanist.support.weights import save_weights
from accompanist.transcribe.cnn.network import MAIN
from accompanist.transcribe.hmm.model import TRANSITIONS
from accompanist.transcribe.meters import (
    IOI_CLASSES,
    METERS,
    USUAL_IOIS,
    Strength,
    bar_ticks,
    ioi_classes,
    pulse_ticks,
    strengths,
)
from accompanist.transcribe.note_values import NOTE_VALUE_WEIGHTS, OffsetCandidates
from accompanist.transcribe.parser.pcfg import (
    NOTE,
    PCFG_FILE,
    REST,
    TERMINAL_KINDS,
    TIE,
    ProductionRule,
    ticks_of,
    voice_symbol,
)
from scripts.data.corpus import DATA
from scripts.data.written_takes import UNKNOWN, WrittenTake, training_takes, varied
from scripts.fit.adam import fit_network, logistic_loss, save_networks
from scripts.simulate.random_takes import MADE_UP, made_up_take

# Every piece counts as so many transitions or rules, whatever its length.
_TRANSITIONS_PER_PIECE = 300
_TRANSITIONS_PER_MADE_UP_PIECE = 30
_RULES_PER_PIECE = 3000
_SMOOTHING = 4.0
_MADE_UP_PIECES = 150
# The ways in which each nonterminal may split in time: into which symbol, and how many of it.
_SPLITS = {
    "span192": [("span96", 2)],
    "span144": [("span48", 3)],
    "span96": [("span48", 2), ("span32", 3)],
    "span48": [("span24", 2), ("span16", 3)],
    "span32": [("span16", 2)],
    "span24": [("span12", 2), ("span8", 3)],
    "span16": [("span8", 2)],
    "span12": [("span6", 2), ("span4", 3)],
    "span8": [("span4", 2)],
    "span6": [("span3", 2)],
    "span4": [],
    "span3": [],
    "dotted288": [("dotted144", 2)],
    "dotted216": [("dotted72", 3)],
    "dotted144": [("dotted72", 2)],
    "dotted72": [("span24", 3), ("span36", 2)],
    "span36": [("span12", 3)],
}
_HEADING = """\
# The two-dimensional PCFG, with probabilities counted by scripts/fit/transcriber.py.
# A number is a length, with 48 to the quarter.
# Symbols follow each other in time, but those around || sound together.
# The terminals are note, tie and rest. A chord is one note, and a dotted note is a note and a tie.
"""


def transition_counts(takes: list[WrittenTake], pulse: int) -> np.ndarray:
    """[class of the last inter-onset interval, tick within the pulse, class of the next]."""
    counts = np.zeros((IOI_CLASSES, pulse, IOI_CLASSES))
    meters = [index for index, meter in enumerate(METERS) if pulse_ticks(meter) == pulse]
    for take in takes:
        ticks, _, firsts = take.onsets()
        classes = ioi_classes(np.diff(ticks))
        between = take.written[firsts[1:-1]]
        rows = np.isin(between["meter"], meters)
        total = _TRANSITIONS_PER_MADE_UP_PIECE if take.name == MADE_UP else _TRANSITIONS_PER_PIECE
        cells = (classes[:-1][rows], between["position"][rows] % pulse, classes[1:][rows])
        np.add.at(counts, cells, total / len(rows))
    return counts


def fit_transitions(takes: list[WrittenTake], pulse: int) -> np.ndarray:
    """As costs. The counts back off to those by the position alone and by the last IOI alone."""

    def shares(table: np.ndarray) -> np.ndarray:
        return table / table.sum(axis=-1, keepdims=True)

    counts = transition_counts(takes, pulse)
    overall = shares(counts.sum(axis=(0, 1)) + 5)
    meter = next(meter for meter in METERS if pulse_ticks(meter) == pulse)
    landings = (np.arange(pulse)[:, None] + np.append(USUAL_IOIS, 0)) % pulse
    weakness = strengths(meter)[landings].clip(Strength.BEAT)
    by_position = shares(counts.sum(axis=0) + _SMOOTHING * shares(overall * 0.5**weakness))
    by_last = shares(counts.sum(axis=1) + 5 * _SMOOTHING * overall) / overall
    backed_off = shares(by_position * by_last[:, None])
    return -np.log(shares(counts + 2 * _SMOOTHING * backed_off)).clip(-12)


def terminal_kind(tick: int, notes: dict[int, int]) -> str:
    if tick in notes:
        return NOTE
    return TIE if any(start < tick < end for start, end in notes.items()) else REST


def derivation(symbol: str, start: int, notes: dict[int, int]) -> list[tuple] | None:
    """The fewest rules that write a voice within a symbol's span. `notes` has ends by starts."""
    end = start + ticks_of(symbol)
    if not any(start < tick < end for edges in notes.items() for tick in edges):
        return [(symbol, f"{terminal_kind(start, notes)}{ticks_of(symbol)}")]
    derivations = []
    for child, count in _SPLITS[symbol]:
        below = [derivation(child, tick, notes) for tick in range(start, end, ticks_of(child))]
        if all(below):
            split = (symbol, *[child] * count)
            derivations.append([split, *(rule for rules in below for rule in rules)])
    return min(derivations, key=len, default=None)


def rules_used(take: WrittenTake) -> Iterator[tuple]:
    """A rule in time is its symbols. A rule of voices is "bar" or "staff", and how many."""
    # By downbeat and meter, then hand, then voice: the end of each note by its start.
    bars: dict[tuple, dict] = defaultdict(lambda: defaultdict(lambda: defaultdict(dict)))
    written = take.written[(take.written["meter"] != UNKNOWN) & (take.written["value"] != 0)]
    for _, hand, voice, meter_index, start, position, value in written.tolist():
        meter = METERS[meter_index]
        for downbeat in range(start - position, start + value, bar_ticks(meter)):
            bars[downbeat, meter][hand][voice][start] = start + value
    for (downbeat, meter), staves in bars.items():
        yield "bar", len(staves)
        for voices in staves.values():
            yield "staff", min(len(voices), 2)
            for notes in voices.values():
                yield from derivation(voice_symbol(meter), downbeat, notes) or ()


def voice_rules(voice: str, counts: Counter) -> Iterator[ProductionRule]:
    for level, child in (("bar", f"staff:{voice}"), ("staff", voice)):
        left = f"{level}:{voice}"
        total = counts[level, 1] + counts[level, 2]
        yield ProductionRule(left, (child,), counts[level, 1] / total)
        yield ProductionRule(left, (child, child), counts[level, 2] / total, splits_voices=True)


def time_rules(symbol: str, counts: Counter) -> Iterator[ProductionRule]:
    rights = [(child,) * count for child, count in _SPLITS[symbol]]
    rights += [(f"{kind}{ticks_of(symbol)}",) for kind in TERMINAL_KINDS]
    smoothed = {right: counts[(symbol, *right)] + 1 for right in rights}
    for right, count in smoothed.items():
        yield ProductionRule(symbol, right, count / sum(smoothed.values()))


def pcfg_text(takes: list[WrittenTake]) -> str:
    counts: Counter = Counter()
    for take in takes:
        used = Counter(rules_used(take))
        for rule, count in used.items():
            counts[rule] += count * _RULES_PER_PIECE / used.total()
    groups = [voice_rules(voice, counts) for voice in dict.fromkeys(map(voice_symbol, METERS))]
    groups += [time_rules(symbol, counts) for symbol in _SPLITS]
    paragraphs = ["".join(f"{rule}\n" for rule in group) for group in groups]
    return "\n".join([_HEADING, *paragraphs])


def note_value_examples(take: WrittenTake) -> Iterator[tuple[np.ndarray, ...]]:
    """Features, targets and weights of each hand's candidates, given the true onsets and hands."""
    take = take.in_whole_bars()
    is_main = take.written["role"] == MAIN
    notes = take.notes.select(is_main)
    written = take.written[is_main]
    ticks = written["ticks"]
    true_offsets = ticks + written["value"]
    weight = max(len(ticks), 1500) ** -0.7  # long pieces count for little more than short ones
    for hand in np.unique(written["hand"]):
        own = OffsetCandidates(notes, ticks, written["hand"], hand, strengths(take.meter))
        rows, offsets, features = own.candidates(slice(None))
        is_true = offsets == true_offsets[own.indices[rows]]
        yield features.astype("f4"), is_true, np.full(len(rows), weight)


def fit_note_values(takes: list[WrittenTake], steps: int) -> Network:
    rng = np.random.default_rng(0)
    examples = []
    for take in takes:
        examples += note_value_examples(take)
        if take.name != MADE_UP:
            examples += note_value_examples(varied(take, rng))
    inputs, targets, weights = map(np.concatenate, zip(*examples, strict=True))
    weights *= np.where(targets, 3, 1)  # few of the candidates are true
    return fit_network(inputs, targets, weights, [64, 32, 1], logistic_loss, steps, decay=0.3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "training")
    parser.add_argument("--steps", type=int, default=20_000, help="for the network")
    parser.add_argument("--out", type=Path, help="a folder to write to, in place of the package")
    arguments = parser.parse_args()

    def destination(shipped: Path) -> Path:
        return arguments.out / shipped.name if arguments.out else shipped

    takes = training_takes(arguments.data)
    made_up = [made_up_take(np.random.default_rng(seed)) for seed in range(_MADE_UP_PIECES)]
    transitions = {
        str(pulse): fit_transitions(takes + made_up, pulse).astype("f2") for pulse in (48, 72)
    }
    save_weights(destination(TRANSITIONS), transitions)
    destination(PCFG_FILE).write_text(pcfg_text(takes), encoding="utf-8")
    network = fit_note_values(takes + made_up, arguments.steps)
    save_networks(destination(NOTE_VALUE_WEIGHTS), {"values": network})
    print("Wrote", *map(destination, (TRANSITIONS, PCFG_FILE, NOTE_VALUE_WEIGHTS)))


if __name__ == "__main__":
    main()
