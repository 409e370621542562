import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from accompanist.score.model import COMMON_TIME
from accompanist.transcribe.hmm.model import ClusterEmissions, DecodedRhythm
from accompanist.transcribe.meters import IOI_CLASSES, Strength, strengths
from accompanist.transcribe.note_array import performed_notes
from accompanist.transcribe.parser.pcfg import TERMINAL_KINDS, load_pcfg, read_rules, ticks_of
from accompanist.transcribe.parser.search import LRParser
from accompanist.transcribe.parser.stacks import EMPTY, StackActions
from tests.transcribe.music import EIGHTHS, TRIPLETS, played

RULES = load_pcfg()
ACTIONS = StackActions(RULES, "span96")


def test_the_pcfg_is_a_distribution_and_keeps_time():
    totals = Counter()
    for rule in RULES:
        totals[rule.left] += rule.probability
        lengths = [ticks_of(symbol) for symbol in rule.right]
        assert ticks_of(rule.left) == (max(lengths) if rule.splits_voices else sum(lengths))
    assert list(totals.values()) == pytest.approx([1] * len(totals), abs=1e-3)
    assert read_rules(map(str, RULES)) == RULES


def least_cost_slowly(notes):
    """Top down, over every tree."""
    edges = {tick for _, start, end in notes for tick in (start, end)}

    @cache
    def cost(symbol, start):
        end = start + ticks_of(symbol)
        if symbol.startswith(TERMINAL_KINDS):
            kind, first, _ = next(note for note in notes if note[1] <= start < note[2])
            fits = symbol.startswith("tie" if kind == "note" and first < start else kind)
            return 0 if fits and not any(start < tick < end for tick in edges) else math.inf
        return min(
            rule.cost
            + sum(cost(part, start + i * ticks_of(part)) for i, part in enumerate(rule.right))
            for rule in RULES
            if rule.left == symbol
        )

    return cost("span96", 0)


def finished_stacks(notes):
    stacks = {EMPTY: 0.0}
    for kind, start, end in notes:
        found = [
            (cost + more, new)
            for old, cost in stacks.items()
            for more, new in ACTIONS.advance(old, kind, end - start)
        ]
        stacks = {stack: cost for cost, stack in sorted(found, reverse=True)}
    return stacks


@given(
    st.sets(st.sampled_from([3, 4, 6, 8, 12, 16, 24, 32, 36, 40, 48, 56, 64, 72, 84]), max_size=5),
    st.randoms(),
)
def test_the_lr_parser_finds_what_trying_every_tree_finds(cuts, rng):
    edges = [0, *sorted(cuts), 96]
    notes = tuple((rng.choice(["note", "rest"]), a, b) for a, b in itertools.pairwise(edges))
    least_cost = min(finished_stacks(notes).values(), default=math.inf)
    assert least_cost == pytest.approx(least_cost_slowly(notes))


def test_finished_stacks_are_synchronised_by_the_rules_of_voices():
    def line(*edges):
        return finished_stacks([("note", a, b) for a, b in itertools.pairwise(edges)])

    (three,) = line(0, 16, 32, 48, 96)
    (two,) = line(0, 24, 48, 96)
    assert not line(0, 3, 4, 96)
    costs = {(rule.left, len(rule.right)): rule.cost for rule in RULES}
    on_one_staff = costs["bar:span96", 1] + costs["staff:span96", 2]
    on_two_staves = costs["bar:span96", 2] + 2 * costs["staff:span96", 1]
    assert ACTIONS.synchronise(((three, two), ())) == pytest.approx(on_one_staff)
    assert ACTIONS.synchronise(((three,), (two,))) == pytest.approx(on_two_staves)
    assert ACTIONS.synchronise(((three, two, two), ())) == math.inf
    ((_, unfinished), *_) = ACTIONS.advance(EMPTY, "note", 48)
    assert ACTIONS.synchronise(((three, unfinished), ())) == math.inf


@pytest.mark.parametrize("seed", range(3))
def test_the_parser_parts_triplets_from_eighths_and_mends_the_first_pass(score_of, seed):
    """It gets no hands and no CNN, and the first pass has put everything on sixteenths."""
    score = score_of(TRIPLETS, EIGHTHS)
    notes = performed_notes(played(score, 0.8, seed=seed))
    true = sorted(score.notes, key=lambda note: (round(48 * note.onset_quarters), note.pitch))
    true_starts = np.array([round(48 * note.onset_quarters) for note in true])
    true_ends = [round(48 * note.end_quarters) for note in true]
    count = len(notes.cluster_firsts)
    ioi_costs = np.zeros((count, IOI_CLASSES))
    ioi_costs[1:, 0] = 200 * np.diff(notes.cluster_onsets)
    emissions = ClusterEmissions(notes.cluster_onsets, ioi_costs, np.zeros((count, len(Strength))))
    sixteenths = (true_starts[notes.cluster_firsts] / 12).round().astype(int)
    first_pass = DecodedRhythm(COMMON_TIME, 12 * sixteenths)

    parser = LRParser(notes, first_pass, emissions, 0.8 / 48, strengths(COMMON_TIME))
    starts, ends, voices = parser.parse(np.zeros(len(true), int), lambda _: None)

    assert starts.tolist() == true_starts.tolist()
    # The last three notes are the closing chord.
    assert ends[:-3].tolist() == true_ends[:-3]
    assert len(set(voices)) == 2
    assert len(set(zip(voices[:-3], (note.staff for note in true[:-3]), strict=True))) == 2
