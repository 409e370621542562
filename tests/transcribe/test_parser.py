import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from accompanist.score.model import COMMON_TIME
from accompanist.transcribe import GRAMMAR
from accompanist.transcribe.cues.features import cluster_seconds
from accompanist.transcribe.meters import STEPS, Strength, strengths
from accompanist.transcribe.parser.grammar import read_rules, ticks_of
from accompanist.transcribe.parser.parse import Parser
from accompanist.transcribe.parser.stacks import EMPTY, Stacks
from accompanist.transcribe.presses import presses_of
from accompanist.transcribe.rhythm.model import Evidence, Rhythm
from tests.transcribe.music import EIGHTHS, TRIPLETS, played

RULES = read_rules(GRAMMAR.read_text().splitlines())
STACKS = Stacks(RULES, "span96")


def test_the_grammar_is_a_distribution_and_keeps_time():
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
        if symbol.startswith(("note", "tie", "rest")):
            kind, first = next(
                (kind, first) for kind, first, last in notes if first <= start < last
            )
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
            for more, new in STACKS.advance(old, kind, end - start)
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
    assert min(finished_stacks(notes).values(), default=math.inf) == pytest.approx(
        least_cost_slowly(notes)
    )


def test_finished_stacks_are_synchronised_by_the_rules_of_voices():
    def line(*edges):
        return finished_stacks([("note", a, b) for a, b in itertools.pairwise(edges)])

    (three,) = line(0, 16, 32, 48, 96)
    (two,) = line(0, 24, 48, 96)
    assert not line(0, 3, 4, 96)
    costs = {
        str(rule).split(None, 1)[1].replace("span96", "").replace(" ", ""): rule.cost
        for rule in RULES
    }
    one_staff = costs["bar:->staff:"]
    one_voice = costs["staff:->"]
    assert STACKS.synchronise(((three, two), ())) == pytest.approx(costs["staff:->||"] + one_staff)
    assert STACKS.synchronise(((three,), (two,))) == pytest.approx(
        costs["bar:->staff:||staff:"] + 2 * one_voice
    )
    assert STACKS.synchronise(((three, two, two), ())) == math.inf
    ((_, unfinished), *_) = STACKS.advance(EMPTY, "note", 48)
    assert STACKS.synchronise(((three, unfinished), ())) == math.inf


@pytest.mark.parametrize("seed", range(3))
def test_by_itself_the_parser_parts_triplets_from_eighths_and_mends_its_guide(score_of, seed):
    """It is told no hands and gets no cues, and its guide has put everything on sixteenths."""
    score = score_of(TRIPLETS, EIGHTHS)
    presses = presses_of(played(score, 0.8, seed=seed))
    order = np.lexsort((presses.pitches, presses.cluster))
    true = np.array(
        sorted(
            (round(n.onset_quarters * 48), n.pitch, n.staff, round(n.end_quarters * 48))
            for n in score.notes
        )
    )
    count = presses.cluster[-1] + 1
    evidence = Evidence(
        cluster_seconds(presses),
        np.zeros((count, len(STEPS) + 1)),
        np.zeros((count, len(Strength))),
        None,
    )
    evidence.steps[1:, 0] = 200 * np.diff(evidence.seconds)
    guide = Rhythm(COMMON_TIME, (true[presses.firsts, 0] / 12).round().astype(int) * 12)
    parser = Parser(guide, evidence, 0.8 / 48, strengths(COMMON_TIME))
    starts, ends, voices = (
        column[order] for column in parser.parse(presses, np.zeros(len(order), int), lambda _: None)
    )
    assert starts.tolist() == true[:, 0].tolist() and ends[:-3].tolist() == true[:-3, 3].tolist()
    assert len(set(zip(voices[:-3], true[:-3, 2], strict=True))) == len(set(voices)) == 2
