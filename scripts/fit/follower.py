"""Fits accompanist/follow/fitted.json on the benchmark's training takes.

A coordinate search raises the probability that the model gives to the true place of each note.
Every model gets the same takes and the same number of rounds. The confidence is then calibrated.
"""

import argparse
import os
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from accompanist.follow.parameters import (
    FITTED,
    FITTED_KIND,
    Parameters,
    fitted_parameters,
    read_fitted,
    structure,
    variant_name,
)
from accompanist.support.records import write_record
from scripts.data.corpus import DATA, Followed, Take, follow, load_takes, make_take
from scripts.simulate import playing as simulated

VARIANTS = {
    variant_name(model, memory): (model, memory)
    for memory in (True, False)
    for model in ("hybrid", "hsmm", "hmm")
}
CONFIDENCE = (
    "confidence_share_bias",
    "confidence_share_weight",
    "confidence_fit_bias",
    "confidence_fit_weight",
)
NOT_FITTED = {
    # The model's structure, and the search's size, which is a choice of speed
    "memory", "semi_markov_chords", "semi_markov_ornaments", "beam_paths", "beam_floor",
    # No labelled take changes hands or octave midway, plays something else, trills slowly or
    # returns to one place on purpose, so a fit would only switch these off.
    "change_hands", "change_octave", "restart_hands", "restart_octave", "get_lost", "get_found",
    "lost_pitch", "same_restart", "start_elsewhere", "from_the_top", "long_break", "fit_smoothing",
    "slow_trill_share", "adrift_above", "adrift_below", "keep_time_share", "keep_time_width_share",
    # The tempo filter's limits, and its drift, which was chosen for accompanying
    "drift", "start_spread", "largest_surprise",
    # The training takes have no real beginners and few cue notes. These two were chosen on the
    # development takes.
    "far_off", "skip_optional",
    # These are calibrated afterwards.
    *CONFIDENCE,
}  # fmt: skip
# The parameters that are no probabilities or shares
ABOVE_ONE = {
    "count_spread",
    "markov_extra_notes",
    "skip_further_event",
    "slip_again",
    "wrong_entry",
    "late_note",
    "late_grace",
    "late_step_factor",
    "step_doubt_share",
    "free_step_share",
    "pause",
    "bar_start_weight",
    "phrase_start_weight",
    "near_back_bars",
    "near_ahead_bars",
    "back_centre",
    "back_width",
    "extra_width",
    "overdue_share",
}
# The labelled practice is spliced with pauses. In unedited practice, people loop without any.
LEAST_HASTY_JUMP = 3e-6
FURTHEST_FACTOR = 10  # from a parameter's starting value
LEAST_GAIN = 0.0005  # of the loss; less is noise
WeightedSets = list[tuple[float, list[Take]]]
pool = ThreadPoolExecutor(os.cpu_count())


def opening(take: Take, notes: int) -> Take:
    return make_take(take.name, take.piece, take.played[:notes])


def training_sets(folder: Path) -> WeightedSets:
    """Each set with its weight."""
    rng = random.Random(0)
    concert = [opening(take, 1500) for take in load_takes(folder, practice=False, most_per_piece=2)]
    practice = [opening(take, 700) for take in load_takes(folder, practice=True)]
    kinds = ("trill", "tremolo", "arpeggio")
    chains = [simulated.ornament_chain(kind, rng) for kind in kinds for _ in range(4)]
    return [
        (1.0, concert),
        (0.3, [simulated.upper_staff(take) for take in concert[::3]]),
        (0.25, practice),
        (0.1, [simulated.hastier(take, rng) for take in practice[::2]]),
        (0.2, [simulated.learner(take, rng) for take in concert[::2]]),
        (0.02, chains),
    ]


def follow_all(takes: list[Take], parameters: Parameters) -> list[Followed]:
    return list(pool.map(lambda take: follow(take, parameters), takes))


def loss(sets: WeightedSets, parameters: Parameters) -> float:
    """A log loss, bounded because some labels are wrong."""
    total = 0.0
    for weight, takes in sets:
        losses = []
        for take, followed in zip(takes, follow_all(takes, parameters), strict=True):
            true_share = followed.true_share[take.labelled]
            losses.append(-np.log(0.2 + 0.8 * true_share).mean())
        total += weight * np.mean(losses)
    return float(total)


def nudged(parameters: Parameters, name: str, factor: float) -> Parameters:
    """With one value scaled. A probability or share moves by its odds, so that it stays below 1."""
    old = getattr(parameters, name)
    value = old * factor
    if name not in ABOVE_ONE:
        value /= 1 - old + old * factor
    start = getattr(Parameters, name)
    value = min(max(value, start / FURTHEST_FACTOR), start * FURTHEST_FACTOR)
    return replace(parameters, **{name: float(f"{value:.4g}")})


def coordinate_search(
    sets: WeightedSets, parameters: Parameters, names: list[str], steps: list[float]
) -> Parameters:
    """Move each parameter up for as long as that helps, or else down."""
    best = loss(sets, parameters)
    for step in steps:
        for name in names:
            for factor in (step, 1 / step):
                before = parameters
                while True:
                    trial = nudged(parameters, name, factor)
                    trial_loss = loss(sets, trial)
                    if trial_loss > best * (1 - LEAST_GAIN):
                        break
                    parameters = trial
                    best = trial_loss
                if parameters is not before:
                    break
        print(f"  after steps of {step}: loss {best:.5f}", flush=True)
    return parameters


def calibration_notes(sets: WeightedSets, parameters: Parameters) -> Followed:
    """The labelled notes, and notes from no piece or from another, which count as wrong."""
    rng = random.Random(1)
    _, concert = sets[0]
    takes = [take for _, group in sets[:-1] for take in group]
    foreign = [simulated.another_piece(take, rng.choice(concert)) for take in concert[::5]]
    foreign += [simulated.noodling(take, rng) for take in concert[::5]]
    results = follow_all(foreign, parameters)
    labelled = [
        Followed(*(column[take.labelled] for column in followed))
        for take, followed in zip(takes, follow_all(takes, parameters), strict=True)
    ]
    return Followed(*map(np.concatenate, zip(*labelled, *results, strict=True)))


def calibrate(sets: WeightedSets, parameters: Parameters) -> Parameters:
    """Fit the confidence, a product of two logistic curves, by Fisher scoring."""
    notes = calibration_notes(sets, parameters)
    share = notes.share.clip(1e-6, 1 - 1e-6)
    ones = np.ones_like(share)
    # By curve, weight and note
    features = np.array([[ones, np.log(share / (1 - share))], [ones, notes.fit]])
    weights = np.array([getattr(Parameters, name) for name in CONFIDENCE])
    for _ in range(60):
        curves = 1 / (1 + np.exp(-np.einsum("ck,ckn->cn", weights.reshape(2, 2), features)))
        predicted = curves.prod(axis=0).clip(1e-9, 1 - 1e-9)
        slopes = (features * (predicted * (1 - curves))[:, None]).reshape(4, -1)
        scaled = slopes / (predicted * (1 - predicted))
        weights += 0.5 * np.linalg.solve(scaled @ slopes.T, scaled @ (notes.right - predicted))
    return replace(parameters, **dict(zip(CONFIDENCE, weights.round(3).tolist(), strict=True)))


def fit_variant(
    sets: WeightedSets, variant: str, steps: list[float], *, resume: bool
) -> dict[str, float]:
    """The values to store for one variant of the model."""
    model, memory = VARIANTS[variant]
    fixed = structure(model, memory)
    start = fitted_parameters(model, memory) if resume else Parameters(**fixed)
    names = [name for name in asdict(start) if name not in NOT_FITTED and name not in fixed]
    found = coordinate_search(sets, start, names, steps)
    found = replace(found, jump_without_pause=max(found.jump_without_pause, LEAST_HASTY_JUMP))
    found = calibrate(sets, found)
    return {name: getattr(found, name) for name in sorted([*names, *CONFIDENCE])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "variants", nargs="*", default=list(VARIANTS), help=f"of: {', '.join(VARIANTS)}"
    )
    parser.add_argument("--data", type=Path, default=DATA / "training")
    parser.add_argument(
        "--steps",
        type=float,
        nargs="*",
        default=[2.0],
        help="a round for each; none: only calibrate",
    )
    parser.add_argument("--resume", action="store_true", help="start from the fitted values")
    parser.add_argument("--out", type=Path, default=FITTED, help="instead of the shipped file")
    args = parser.parse_args()
    sets = training_sets(args.data)
    fitted = read_fitted()
    for variant in args.variants:
        print(variant, flush=True)
        fitted[variant] = fit_variant(sets, variant, args.steps, resume=args.resume)
        write_record(args.out, FITTED_KIND, {"variants": fitted})


if __name__ == "__main__":
    main()
