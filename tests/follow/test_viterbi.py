import random
from dataclasses import replace
from functools import partial

import pytest

from accompanist import load_score
from accompanist.accompany.simulation import simulate_soloist
from accompanist.follow.beam import make_beam, reset_beam
from accompanist.follow.parameters import fitted_parameters
from accompanist.follow.tables import build_tables
from accompanist.follow.viterbi import viterbi_step
from accompanist.score.events import build_events
from accompanist.settings.model import make_settings
from tests.follow.dense import DenseViterbi

CHORDS = [
    "C4",
    "D4",
    "E4+G4",
    "C4+E4+G4,arpeggio",
    "D4,trill",
    "E4,mordent",
    "F4,grace G4,grace A4",
    "G4,fermata",
    "r",
]
NO_BEAM = {"beam_paths": 2000, "beam_floor": 1e-16}
NO_TEMPO = {"start_spread": 0, "change_spread": 0, "drift": 0}


def start(score, parameters):
    """The tables, the beam, and a function that hears a note."""
    tables, _ = build_tables(score, build_events(score.notes))
    beam = make_beam(tables, parameters)
    reset_beam(beam, tables, parameters, 1.0)
    return tables, beam, partial(viterbi_step, parameters.as_record(), tables, beam)


@pytest.mark.parametrize("model", ["hmm", "hsmm", "hybrid"])
@pytest.mark.parametrize("seed", range(6))
def test_every_state_has_the_probability_of_a_dense_viterbi(score_of, model, seed):
    rng = random.Random(seed)
    bars = [f"C4 {rng.choice(CHORDS)} {rng.choice(CHORDS)}" for _ in range(3)]
    if seed % 2:
        bars[1] += " {end}"
    score = score_of("|".join(bars), meter="3/4")
    fitted = fitted_parameters(model, False)
    parameters = replace(
        fitted,
        get_found=0,
        hands_mean=fitted.chord_mean,
        skip_own_hand=0.02,
        skip_further_event=1,
        **NO_BEAM,
        **NO_TEMPO,
    )
    tables, beam, hear = start(score, parameters)
    dense = DenseViterbi(tables, parameters)
    seconds = 0.0
    for note in score.notes[:12]:
        pitch = note.pitch if rng.random() < 0.8 else rng.randint(58, 72)
        seconds += rng.choice([0.01, 0.08, 0.6, 0.6, 2.0])
        hear(pitch, seconds)
        dense.hear(pitch, seconds)
        paths = beam.paths[: beam.state["paths"][0]]
        found = {dense.state(path["event"], path["count"]): path["probability"] for path in paths}
        for state in found.keys() | dense.best.keys():
            expected = pytest.approx(dense.best.get(state, 0), rel=1e-3, abs=1e-9)
            assert found.get(state, 0) == expected, state


@pytest.mark.parametrize("model", ["hmm", "hsmm", "hybrid"])
def test_the_beam_finds_what_the_whole_search_finds(model):
    score = load_score("example:minuet")
    notes = simulate_soloist(score, make_settings(solo="all")).take.key_presses()
    parameters = fitted_parameters(model, True)
    _, _, narrow = start(score, parameters)
    _, _, wide = start(score, replace(parameters, **NO_BEAM))
    same = [narrow(key.note, seconds)[0] == wide(key.note, seconds)[0] for seconds, key in notes]
    assert sum(same) >= 0.99 * len(same)


def test_a_full_beam_keeps_the_best_path(score_of):
    """Every bar is a landing for the first note, many times more than there is room for."""
    score = score_of("|".join(["C4 D4 E4 F4"] * 300 + ["C4 G4 A4 B4"]))
    _, beam, hear = start(score, replace(fitted_parameters("hybrid", True), beam_paths=4))
    events = [hear(pitch, 0.6 * i)[1] for i, pitch in enumerate([60, 62, 64, 65, 60])]
    assert events == [0, 1, 2, 3, 4]
    assert beam.state["paths"][0] <= 4
